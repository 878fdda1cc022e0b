"""A run may die after any of its writes."""

import json

import pytest

from faults import crashes_during
from headwater.curate.request import Replay
from local_lake import Lake

pytestmark = pytest.mark.slow

COLUMNS = {"columns": {"id": "int", "n": "int"}, "maxRejectRate": 0.5}
KEYED = {**COLUMNS, "key": ["id"]}
DELETING = {**KEYED, "latestBy": "n", "load": {"deleteWhen": {"column": "op", "oneOf": ["D"]}}}


def prepared(spark, folder, before, after):
    lake = Lake(folder, before, spark)
    lake.load({"a.csv": "id,n\n1,5\n2,5\n"})
    lake.feed = after
    lake.put("a.csv", "id,n,op\n1,1,\n3,1,\n3,2,\n2,6,D\nx,1,\n")
    lake.put("held.csv", "other\n1\n")
    lake.ingest()
    return lake


def distinct(crashes):
    """Leaves out the crashes that differ from the one before only in files that nothing refers to yet."""
    states = [{path: it for path, it in crash.files.items() if "-of-" not in path.name} for crash in crashes[:]]
    return [crash for at, crash in enumerate(crashes[:]) if at == 0 or states[at] != states[at - 1]]


@pytest.mark.parametrize(
    ("before", "after"),
    [(DELETING, DELETING), (COLUMNS, COLUMNS), (KEYED, {**KEYED, "latestBy": "n"})],
    ids=["merge", "no key", "rebuild"],
)
def test_the_run_after_a_crash_ends_as_an_undisturbed_one(spark, tmp_path, capsys, before, after):
    lake = prepared(spark, tmp_path, before, after)

    def tables():
        return [lake.rows(of=role) for role in ("main", "rejects", "loads")]

    crashes = distinct(crashes_during(lake.curate, lake.folder))
    undisturbed, alerted = tables(), []
    assert len(crashes) >= 6
    for crash in crashes:
        crash.restore()
        capsys.readouterr()
        lake.curate()
        assert tables() == undisturbed
        alerted.append(any(json.loads(line)["event"] == "alert" for line in capsys.readouterr().out.splitlines()))
    # Only the last of these crashes comes after the alert was sent.
    assert alerted == [True] * (len(crashes) - 1) + [False]


def test_after_a_kill_and_a_stricter_rule_the_log_and_the_rows_agree(spark, tmp_path):
    lake = Lake(tmp_path, KEYED, spark)
    lake.put("a.csv", "id,n\n1,5\n")
    lake.ingest()
    crashes, outcomes = distinct(crashes_during(lake.curate, lake.folder)), set()
    lake.feed = {**KEYED, "columns": {"id": "int", "n": {"type": "int", "max": 1}}}
    for crash in crashes:
        crash.restore()
        lake.curate()
        outcomes.add((*lake.rows("status", of="loads"), len(lake.rows())))
    assert outcomes == {(("held",), 0), (("loaded",), 1)}


def test_a_killed_rebuild_leaves_no_consent_behind(spark, tmp_path):
    lake = Lake(tmp_path, KEYED, spark)
    lake.load({"a.csv": "id,n\n1,5\n"})
    lake.feed = {**KEYED, "columns": {"id": "int", "n": "date"}}
    untouched = {path: path.read_bytes() for path in (lake.folder / "warehouse").rglob("*") if path.is_file()}
    crashes = distinct(crashes_during(lambda: lake.curate(Replay(rebuild=True)), lake.folder))
    early = [crash for crash in crashes if all(crash.files.get(path) == it for path, it in untouched.items())]
    assert len(early) >= 2
    lake.feed = KEYED
    for crash in early:
        crash.restore()
        lake.curate()
        assert lake.rows("id", "n") == [(1, 5)]
