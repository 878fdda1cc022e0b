"""A run that follows the changes must leave what a comparison of every row would."""

import shutil

import pytest

from byte_search import files_holding
from enrich.lakes import events
from enrich.subjects import FOUR, posts
from headwater.enrich import analytics, job, progress
from headwater.erasing.journal import Journal, Record, time_now
from headwater.lake.commits import counts_since, current_snapshot
from local_lake import Lake

pytestmark = pytest.mark.slow

FEED = {
    "columns": {"id": "bigint", "shop": "string", "stars": "int", "body": "string", "op": "string"},
    "key": ["id"],
    "load": {"deleteWhen": {"column": "op", "oneOf": ["D"]}},
    "text": {
        "column": "body",
        "rating": {"column": "stars", "negativeUpTo": 2, "positiveFrom": 4},
        "terms": {"by": "shop", "minSupport": 2},
        "topics": {"count": 4},
    },
}
HEADER = "id,shop,stars,body,op\n"
FIRST = "".join(f"{id},{shop},{1 + id % 5},{body},\n" for id, (shop, body) in enumerate(posts(FOUR, 100)))


@pytest.fixture
def night(spark, tmp_path, capsys, monkeypatch):
    """Loads some rows and enriches them. Tells whether every row was compared, and how many were analysed."""
    monkeypatch.setattr(progress, "FEWEST_TEXTS_TO_FOLLOW", 100)
    lake = Lake(tmp_path, FEED, spark)

    def play(rows=None):
        if rows:
            lake.load({f"{len(list(lake.drop.iterdir()))}.csv": HEADER + rows})
        capsys.readouterr()
        job.run(spark, lake.settings, ["a batch"])
        [event] = events(capsys, "analysed")
        return "whole" if event["is_full_comparison"] else "followed", int(event["message"].split()[1])

    play.lake = lake
    return play


def contents(lake):
    tables = {role: lake.table(role).read() for role in ("text", "phrases", "topics")}
    tables["terms"] = lake.table("terms").read().selectExpr("shop", "term", "occurrences", "tf_idf", "log_odds")
    return {role: sorted(map(tuple, rows.collect()), key=repr) for role, rows in tables.items()}


def test_following_agrees_with_the_full_comparison(night):
    lake = night.lake
    assert night(FIRST) == ("whole", 400)
    assert night("1000,banking,5,rare kettle lid,\n1001,banking,5,,\n") == ("followed", 1)
    assert night() == ("followed", 0)
    # A new row, whose term reaches minSupport; another text; another group; a text emptied; a text filled in.
    corrections = "1002,banking,1,broken kettle,\n0,cooking,1,burnt toast and burnt jam,\n"
    corrections += "1000,cooking,5,rare kettle lid,\n1,football,2,,\n1001,banking,5,kettle fee,\n"
    assert night(corrections) == ("followed", 3)
    followed = contents(lake)
    assert ("banking", "kettle", 2) in [row[:3] for row in followed["terms"]]

    shutil.rmtree(lake.folder / "state/f/enrich")
    assert night() == ("whole", 0)
    assert contents(lake) == followed

    # Whatever else happens is left to the full comparison: a deletion, a model removed, and more than a few changes.
    assert night("2,,,,D\n1003,banking,5,late fee,\n") == ("whole", 1)
    assert (2,) not in lake.rows("id", of="text")
    shutil.rmtree(lake.folder / "models/f/topics")
    assert night() == ("whole", 0)
    assert night("".join(f"{2000 + id},banking,3,fee {id},\n" for id in range(21))) == ("whole", 21)


def test_a_corrected_text_leaves_no_vector_and_after_a_purge_no_counted_word(night, monkeypatch):
    lake = night.lake
    lake.feed = {**FEED, "text": {"column": "body", "terms": {"by": "shop"}}}
    lake.load({"first.csv": f"{HEADER}{FIRST}1000,banking,5,zzquokka,\n1001,banking,5,fee,\n1002,banking,5,fee,\n"})
    vectors = lake.table().read().selectExpr("xxhash64(body) AS hw_hash", "'earlier' AS encoder", "NULL AS vector")
    lake.table("vectors").ensure().append(vectors.distinct())
    assert night() == ("whole", 403)

    with monkeypatch.context() as patched:  # Another writer's commit may hold rows that the run has not seen.
        patched.setattr(analytics, "maintain", lambda _: lake.table().iceberg().newAppend().commit())
        assert night("1000,banking,5,,\n1001,banking,5,,\n") == ("followed", 0)
    assert progress.read_progress(lake.settings).baseline is None
    assert lake.rows("hw_hash", of="vectors") == sorted(set(lake.rows("hw_hash", of="text")), key=str)

    counts, dropped = lake.folder / "warehouse/f/_f_term_counts", lake.folder / "warehouse/f/_f_vectors"
    assert files_holding(counts, ["zzquokka"])
    shutil.rmtree(dropped / "metadata")  # Glue drops a table without its files.
    Journal(lake.settings).write("curate", "e1", Record("e1", time_now(), {}, []))
    assert night() == ("whole", 0)
    assert not files_holding(counts, ["zzquokka"])
    assert not list(dropped.rglob("*.parquet"))


def test_a_snapshot_that_lacks_a_new_column_is_not_followed(spark, tmp_path):
    main = Lake(tmp_path, FEED, spark).table().ensure()
    main.iceberg().newAppend().commit()
    snapshot = current_snapshot(main)
    assert counts_since(main, snapshot) == (0, 0)
    spark.sql(f"ALTER TABLE {main.name} ADD COLUMN region string")
    assert counts_since(main, snapshot) is None
