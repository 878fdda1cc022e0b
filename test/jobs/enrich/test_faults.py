"""A run that dies between any two of its writes is made good by the next."""

import pytest

from enrich.lakes import ScratchLake
from faults import crashes_during
from headwater.lake.table import Table

pytestmark = pytest.mark.slow


def outcome(lake, roles):
    exports = {name: path.read_bytes() for name, path in lake.exported().items()}
    return {**{role: lake.rows(role) for role in roles}, **exports}


def test_corrections_with_a_paid_engine_and_an_export(spark, tmp_path, comprehend):
    rows = [
        {"id": n, "shop": "north", "body": f"{mood} red hat"} for n, mood in enumerate(["good", "bad", "both", "good"])
    ]
    text = {"terms": {"by": "shop", "minSupport": 1}}
    exports = {"moods": {"format": "csv", "partitionBy": ["sentiment"]}}
    lake = ScratchLake(spark, tmp_path, {"shop": "string"}, text, comprehend.engine, exports=exports).add(rows).enrich()
    lake.replace(
        [rows[0], {**rows[1], "body": "good blue coat"}, rows[3], {**rows[0], "id": 4, "body": "plain old sock"}]
    )
    crashes = crashes_during(lake.enrich, tmp_path)
    roles = ["text", "phrases", "terms", "engine_cache"]
    undisturbed = outcome(lake, roles)
    assert [row[:2] for row in undisturbed["phrases"]] == [
        (0, "red hat"),
        (1, "blue coat"),
        (3, "red hat"),
        (4, "old sock"),
    ]

    calls = []
    for _ in crashes:
        comprehend.calls.clear()
        assert outcome(lake.enrich(), roles) == undisturbed, f"after write {len(calls) + 1}"
        calls.append(len(comprehend.calls))
    # Only what was never answered is asked again.
    assert calls == [2, 2, 1] + [0] * 15


def test_a_first_run_that_trains_a_model(spark, tmp_path):
    bodies = [f"{['iron', 'wool'][n % 2]} {'a' * (n + 2)}" for n in range(30)]
    rows = [{"id": n, "body": body, "kind": body[:4]} for n, body in enumerate(bodies)]
    lake = ScratchLake(spark, tmp_path, {"kind": "string"}, {"classify": {"label": "kind"}}).add(rows)
    crashes = crashes_during(lake.enrich, tmp_path, also=[(Table, "ensure")])
    roles = ["text", "phrases", "predictions"]
    undisturbed = outcome(lake, roles)
    assert {row[1] for row in undisturbed["predictions"]} == {"iron", "wool"}
    assert [outcome(lake.enrich(), roles) for _ in crashes] == [undisturbed] * 12
