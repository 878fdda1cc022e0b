"""Changes to the feed, and replays."""

import shutil

import pytest

from headwater.curate import steps
from headwater.curate.evolution import evolution, shape_of
from headwater.curate.request import Replay
from headwater.errors import UsageError
from headwater.ingest import batch
from headwater.lake import maintenance
from headwater.manifests import Manifests
from headwater.query.database import Database
from local_lake import Lake
from support import settings_for

FEED = {"columns": {"id": "int", "n": "int"}, "key": ["id"], "maxRejectRate": 0.5}


def changed(**columns):
    return {**FEED, "columns": {**FEED["columns"], **columns}}


def plan(old, new):
    before, after = settings_for(old), settings_for(new)
    found = evolution(shape_of(before.tables.main, before.feed), shape_of(after.tables.main, after.feed))
    return {name: value for name, value in vars(found).items() if value}


@pytest.mark.parametrize(
    ("old", "new", "kind"),
    [
        ("int", "bigint", "widenings"),
        ("decimal(5,2)", "decimal(9,2)", "widenings"),
        ("int", "double", "reloads"),
        ("int", "decimal(12,2)", "reloads"),
        ("decimal(5,2)", "decimal(6,3)", "reloads"),
        ("date", "timestamp", "reloads"),
        ("boolean", "string", "reloads"),
        ("bigint", "int", "losses"),
        ("bigint", "double", "losses"),
        ("decimal(5,2)", "decimal(5,3)", "losses"),
        ("timestamp", "date", "losses"),
        ("string", "int", "losses"),
    ],
)
def test_what_a_change_of_type_takes(old, new, kind):
    assert list(plan(changed(n=old), changed(n=new))) == [kind]


def test_what_other_changes_take():
    assert plan(FEED, changed(n={"type": "int", "min": 1})) == {}
    assert plan(changed(x="int"), FEED) == {"losses": ["the column x would be dropped"]}
    assert plan(FEED, {**FEED, "key": ["n"]}) == {"losses": ["the key changes from [id] to [n]"]}
    assert plan(FEED, {**FEED, "latestBy": "n"}) == {"reloads": ["latestBy changes"]}
    assert plan(FEED, {**FEED, "partitionBy": ["n"]}) == {"repartitions": True}


def test_a_replay_covers_the_batches_from_its_day():
    assert [Replay("2024-02-01").covers(f"{day}T000000000Z") for day in ("20240131", "20240201")] == [False, True]


def test_a_table_grows_with_its_feed_and_refuses_to_shrink(spark, tmp_path):
    lake = Lake(tmp_path, FEED, spark)
    lake.load({"a.csv": "id,n,colour\n1,5,red\n"})

    lake.feed = changed(n="bigint", colour="string")
    lake.load({"b.csv": "id,n,colour\n2,5000000000,blue\n"})
    assert lake.table().read().columns[:4] == ["id", "n", "colour", "hw_file"]
    assert lake.rows("n", "colour", "hw_extra") == [(5, None, {"colour": "red"}), (5_000_000_000, "blue", {})]

    assert lake.curate(Replay(since="2000-01-01")) == [("a.csv", "loaded", 1, 0, 0), ("b.csv", "loaded", 1, 0, 0)]
    assert lake.rows("n", "colour", "hw_extra") == [(5, "red", {}), (5_000_000_000, "blue", {})]

    lake.feed = {**changed(n="string", colour="string"), "partitionBy": ["colour"]}
    lake.curate()
    assert lake.rows("n", "colour") == [("5", "red"), ("5000000000", "blue")]
    assert str(lake.table().iceberg().spec().fields()[0].name()) == "colour"

    lake.feed = FEED
    with pytest.raises(UsageError, match=r"(?s)colour would be dropped.*from string to int.*replay f --rebuild"):
        lake.curate()
    assert len(lake.rows()) == 2
    assert lake.curate(Replay(rebuild=True)) == [("a.csv", "loaded", 1, 0, 0), ("b.csv", "held", 0, 0, 0)]
    assert lake.rows("n", "hw_extra") == [(5, {"colour": "red"})]
    assert lake.rows("hw_file", "status", of="loads") == [("a.csv", "loaded"), ("b.csv", "held")]


def test_an_empty_table_takes_any_change(spark, tmp_path):
    lake = Lake(tmp_path, changed(n="date"), spark)
    assert lake.load({"a.csv": "id,n\n1,5\n"}) == [("a.csv", "held", 0, 0, 0)]
    lake.feed = FEED
    lake.curate()
    assert lake.rows("id", "n") == [(1, 5)]


def test_a_replay_under_new_rules(spark, tmp_path):
    lake = Lake(tmp_path, FEED, spark)
    lake.load({"a.csv": "id,n\n1,5\n"})
    lake.load({"b.csv": "id,n\n1,50\n2,6\nx,1\n3,7\n"})

    lake.feed = changed(n={"type": "int", "max": 1})
    with pytest.raises(UsageError, match=r"b\.csv would now be held \(4 of its 4 rows"):
        lake.curate(Replay())

    # Glue's bookmark is rewound by one batch, which reads the files again as they were read before.
    lake.feed = changed(n={"type": "int", "max": 10})
    lake.curate()
    lake.curate(bookmarked=Manifests(lake.settings).batches()[1:])
    assert lake.rows("id", "n") == [(1, 50), (2, 6), (3, 7)]

    # The row that the rejected one had replaced comes back.
    lake.curate(Replay(since="2000-01-01"))
    assert lake.rows("id", "n") == [(1, 5), (2, 6), (3, 7)]
    assert lake.rows("raw", of="rejects") == [("1,50",), ("x,1",)]

    next((lake.folder / "landing").rglob("*b.csv")).unlink()
    with pytest.raises(UsageError, match=r"Its landed copy, .*b\.csv, is gone"):
        lake.curate(Replay())


@pytest.mark.slow
def test_old_rows_keep_the_reading_of_their_own_feed(spark, tmp_path):
    feed = {"columns": {"id": "int", "day": "date", "zip": {"type": "int", "from": "code"}}, "key": ["id"]}
    lake = Lake(tmp_path, {**feed, "format": {"dateOrder": "mdy"}}, spark)
    lake.load({"a.csv": "id,day,code\n1,01/02/2024,007\n"})
    lake.feed = {**feed, "columns": {**feed["columns"], "zip": "int"}, "format": {"dateOrder": "dmy"}}
    lake.load({"b.csv": "id,day,zip\n2,01/02/2024,8\n"})
    lake.feed["partitionBy"] = ["month(day)"]
    lake.curate()
    assert lake.rows("string(day)", "zip") == [("2024-01-02", 7), ("2024-02-01", 8)]
    lake.feed["columns"]["zip"] = "string"
    lake.curate()
    assert lake.rows("string(day)", "zip") == [("2024-01-02", "007"), ("2024-02-01", "8")]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("partition", "after"),
    [
        ("month(day)", changed(day="string")),
        ("month(day)", changed()),
        ("day", changed(day="string") | {"partitionBy": ["day"]}),
    ],
    ids=["retyped", "dropped", "retyped and kept"],
)
def test_merges_work_after_a_partition_column_has_changed(spark, tmp_path, partition, after):
    lake = Lake(tmp_path, {**changed(day="date"), "partitionBy": [partition]}, spark)
    lake.load({"a.csv": "id,n,day\n1,1,2024-01-31\n"})
    lake.feed = after
    lake.curate(Replay(rebuild=True))
    lake.load({"b.csv": "id,n,day\n1,2,2024-01-31\n"})
    assert lake.rows("id", "n") == [(1, 2)]


@pytest.mark.slow
def test_partitions_may_have_names_that_iceberg_uses(spark, tmp_path, monkeypatch):
    monkeypatch.setattr(maintenance, "SNAPSHOTS_BEFORE_UPKEEP", 1)
    names = {"pos": "int", "row": "int", "partition": "int", "file_path": "string"}
    layout = {"partitionBy": [*names, "month(d)"]}
    lake = Lake(tmp_path, changed(**names, d="date") | layout, spark)
    header = "id,n,pos,row,partition,file_path,d,d_month\n"
    lake.load({"a.csv": header + "".join(f"{id},1,1,1,1,x,2024-01-31,Jan\n" for id in range(9))})
    lake.feed = changed(**names, d="date", d_month="string") | layout
    lake.load({"b.csv": f"{header}1,2,1,1,1,x,2024-01-31,Jan\n"})
    assert lake.rows("count(*)", "sum(n)", "max(d_month)", "max(pos)") == [(9, 10, "Jan", 1)]
    table = {"columns": {"pos": "int", "d_month": "string"}, "location": str(lake.folder / "warehouse/f/f")}
    with Database({"f": table}) as database, database.select("SELECT sum(pos), max(d_month) FROM f") as answer:
        assert answer.fetchall() == [(9, "Jan")]


@pytest.mark.slow
def test_a_refused_replay_leaves_no_column_behind(spark, tmp_path):
    lake = Lake(tmp_path, FEED, spark)
    lake.load({"a.csv": "id,n\n1,5\n"})
    lake.feed = changed(more={"type": "int", "required": True})
    with pytest.raises(UsageError, match="would now be held"):
        lake.curate(Replay())
    lake.feed = FEED
    assert lake.load({"b.csv": "id,n\n2,5\n"}) == [("b.csv", "loaded", 1, 0, 0)]


@pytest.mark.slow
def test_old_files_never_block_new_ones(spark, tmp_path, capsys):
    keyless = {"columns": FEED["columns"]}
    lake = Lake(tmp_path, keyless, spark)
    lake.load({"a.csv": "id\n1\n"})
    lake.load({"a.csv": "id,n\n2,5\n"})
    lake.feed = {"columns": {"id": "int", "n": {"type": "int", "required": True}}}
    assert lake.curate(Replay()) == [("a.csv", "loaded", 1, 0, 0)]

    for landed in (lake.folder / "landing").rglob("*.csv"):
        landed.unlink()
    lake.put("b.csv", "id,n\n3,5\n")
    lake.ingest()
    assert lake.curate(bookmarked=Manifests(lake.settings).batches()) == [("b.csv", "loaded", 1, 0, 0)]
    assert lake.rows("id") == [(2,), (3,)]
    assert "older files could not be loaded" in capsys.readouterr().out


@pytest.mark.slow
def test_a_lost_history_is_made_again_from_the_manifests_and_the_log(spark, tmp_path):
    lake = Lake(tmp_path, {"columns": FEED["columns"]}, spark)
    lake.load({"a.csv": "id,n\n1,5\n", "b.csv": "id,n\n2,5\n"})
    lake.retract("b.csv")
    lake.move("a.csv", "archive/a.csv")
    lake.load({"a.csv": "id,n\n3,5\n"})
    before = lake.rows()
    shutil.rmtree(lake.folder / "state")
    assert lake.load({}) == []
    assert lake.rows() == before
    lake.load({"a.csv": "id,n\n4,5\n"})
    assert lake.rows("id", "hw_file") == [(1, "archive/a.csv"), (4, "a.csv")]


@pytest.mark.slow
def test_a_backlog_counts_step_by_step(spark, tmp_path, monkeypatch):
    monkeypatch.setattr(batch, "FILES_PER_BATCH", 1)
    monkeypatch.setattr(steps, "FILES_PER_STEP", 1)
    lake = Lake(tmp_path, FEED, spark)
    assert len(lake.load({"a.csv": "id,n\n1,1\n", "b.csv": "id,n\n1,2\n"})) == 2
    assert lake.table().iceberg().history().size() == 2
    assert lake.rows("n") == [(2,)]


@pytest.mark.slow
def test_a_column_is_widened_and_later_retyped_on_nights_with_corrections(spark, tmp_path):
    lake = Lake(tmp_path, FEED, spark)
    lake.load({"a.csv": "id,n\n1,\n2,5\n"})
    lake.feed = changed(n="bigint")
    lake.load({"b.csv": "id,n\n2,5000000000\n"})
    lake.feed = changed(n={"type": "string", "required": True})
    lake.load({"c.csv": "id,n\n3,x\n"})
    assert lake.rows("id", "n") == [(1, None), (2, "5000000000"), (3, "x")]
