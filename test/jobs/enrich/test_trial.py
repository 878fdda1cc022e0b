"""A second engine on a share of the rows: what it is asked, what it may spend, and what it must leave alone."""

import random
from itertools import product

import pytest

from enrich.lakes import ScratchLake, events, texts
from headwater.enrich.job import is_current

pytestmark = pytest.mark.slow

RATING = {"column": "stars", "negativeUpTo": 2, "positiveFrom": 4}


def commits(lake, role):
    return lake.table(role).iceberg().history().size()


def test_a_greater_share_pays_only_for_its_new_rows_and_answers_outlast_a_run_that_may_not_ask(
    spark, tmp_path, comprehend
):
    def lake_with(share, trial="comprehend"):
        engine = {**comprehend.engine, "name": "local", "trial": trial}
        return ScratchLake(spark, tmp_path, {}, {"trial": {"engine": "comprehend", "share": share}}, engine)

    rows = texts(*(f"{['good', 'both'][n % 2]} lovely parcel {n}" for n in range(400)))
    lake = lake_with(0.1).add(rows).enrich()
    first, own_commits = lake.by_id("trial"), commits(lake, "text")
    assert 25 <= len(first) <= 55
    assert is_current(lake.settings)

    lake = lake_with(0.3).enrich()
    second = lake.by_id("trial")
    assert first.items() < second.items()
    assert comprehend.billed == {("sentiment", rows[n]["body"]): 1 for n in second}
    assert commits(lake, "text") == own_commits
    columns = ("sentiment", "engine", "trial_sentiment", "trial_engine", "is_final", "characters")
    assert {n: tuple(row[name] for name in columns) for n, row in second.items()} == {
        n: ("POSITIVE", "local", ["POSITIVE", "MIXED"][n % 2], "comprehend", True, len(rows[n]["body"])) for n in second
    }

    comprehend.calls.clear()
    gone, changed, *others = second
    kept = [row for row in rows if row["id"] not in (gone, changed)]
    lake = lake_with(0.3, trial=None).replace([*kept, {"id": changed, "body": "bad awful parcel"}]).enrich()
    third = lake.by_id("trial")
    unasked = third.pop(changed)
    assert (unasked["sentiment"], unasked["trial_sentiment"], unasked["is_final"]) == ("NEGATIVE", None, False)
    assert third == {n: second[n] for n in others}
    assert comprehend.calls == []
    assert is_current(lake.settings)
    assert not is_current(lake_with(0.3).settings)


def test_the_trial_gets_what_is_left_of_the_cap_and_its_failures_stop_nothing(
    spark, tmp_path, azure, comprehend, capsys
):
    def lake_with(**engine):
        text = {"trial": {"engine": "azure", "share": 1}}
        engines = {**comprehend.engine, "trial": "azure", "azure": azure.engine["azure"], **engine}
        return ScratchLake(spark, tmp_path, {}, text, engines, exports={"all": {}})

    def alerts():
        return [alert["message"] for alert in events(capsys, "alert")]

    # Ten texts cost $0.006 at Comprehend, which leaves enough for four at Azure.
    rows = texts(*(f"good parcel {n}" for n in range(10)))
    lake = lake_with(maxDollarsPerRun=0.01).add(rows).enrich()
    assert lake.rows("text", "sentiment", "engine") == [("POSITIVE", "comprehend")] * 10
    assert lake.rows("trial", "is_final", "trial_sentiment") == [(False, None)] * 6 + [(True, "POSITIVE")] * 4
    assert "cap of $0.01. 6 texts of the trial wait" in alerts()[0]
    assert not is_current(lake.settings)

    azure.broken_with = 403
    lake.enrich()
    assert "The trial of azure failed, and the next run tries again. Azure AI Language refused" in alerts()[0]

    [export] = lake.exported().values()
    before = export.read_bytes()
    lake = lake_with(azure=None).replace(rows[1:]).enrich()
    assert "The azure engine has no endpoint and key" in alerts()[0]
    assert lake.rows("trial", "id") == lake.rows("text", "id") == [(n,) for n in range(1, 10)]
    assert export.read_bytes() != before
    assert not is_current(lake.settings)

    azure.broken_with = None
    lake = lake_with().enrich()
    assert lake.rows("trial", "is_final", "trial_sentiment", "note") == [(True, "POSITIVE", None)] * 9
    assert set(azure.billed.values()) == {1}
    assert is_current(lake.settings)


def test_an_engine_gets_no_credit_for_ratings_that_it_has_learned_by_heart(spark, tmp_path):
    """The stars are random, and the words are many enough for a model to fit them all."""
    choose, words = random.Random(1), ["".join(letters) for letters in product("bdkmpz", "aiou", "fglrt", "aiou")]
    rows = [{"id": n, "body": " ".join(choose.sample(words, 20)), "stars": choose.randint(1, 5)} for n in range(150)]
    text = {"rating": RATING, "trial": {"engine": "local", "share": 1}}
    lake = ScratchLake(spark, tmp_path, {"stars": "int"}, text, {"name": "local", "trial": "local"}).add(rows).enrich()
    trial = lake.by_id("trial")
    polarities = ["NEGATIVE", "NEGATIVE", None, "POSITIVE", "POSITIVE"]
    assert [trial[row["id"]]["expected"] for row in rows] == [polarities[row["stars"] - 1] for row in rows]
    rated = [row for row in trial.values() if row["expected"]]
    for verdict in ("sentiment", "trial_sentiment"):
        assert 0.3 < sum(row[verdict] == row["expected"] for row in rated) / len(rated) < 0.7
