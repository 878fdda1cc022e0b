"""A run that follows the changes must leave what a comparison of every row would."""

import shutil

import pytest

from enrich.lakes import events
from enrich.subjects import FOUR, posts
from headwater.enrich import job, progress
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
    assert 2 not in lake.rows("id", of="text")
    shutil.rmtree(lake.folder / "models/f/topics")
    assert night() == ("whole", 0)
    assert night("".join(f"{2000 + id},banking,3,fee {id},\n" for id in range(21))) == ("whole", 21)
