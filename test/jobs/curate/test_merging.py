import json
from datetime import date, datetime
from decimal import Decimal
from unittest.mock import patch

import pyarrow as pa
import pytest

from headwater.curate import events, job
from headwater.curate.job import is_current
from headwater.curate.request import Erase, Request
from headwater.curate.validate import Validation
from headwater.lake import merge_pruning
from headwater.lake.merge_pruning import Keys, ranges_of
from headwater.lake.table import spark_type
from headwater.reading import splits
from local_lake import Lake

ORDERS = {
    "columns": {"id": "bigint", "day": "date", "version": "int", "note": "string"},
    "key": ["id"],
    "latestBy": "version",
    "partitionBy": ["month(day)"],
    "maxRejectRate": 0.5,
}
HEADER = "id,day,version,note\n"


def test_one_winner_per_key_within_and_across_batches(spark, tmp_path):
    spark.catalog.clearCache()
    lake = Lake(tmp_path, ORDERS, spark)
    first = {
        "a.csv": f"{HEADER}1,2024-01-01,2,greatest\n2,2024-01-01,1,a\n3,2024-01-01,1,x\n3,2024-01-01,1,later row\n",
        "b.csv": f"{HEADER}1,2024-01-01,1,older\n2,2024-01-01,1,later file\n3,2024-01-01,,null\n,2024-01-01,1,no key\n",
    }
    assert lake.load(first) == [("a.csv", "loaded", 2, 2, 0), ("b.csv", "loaded", 1, 2, 1)]
    assert lake.rows("id", "note", "hw_file", "hw_row") == [
        (1, "greatest", "a.csv", 1),
        (2, "later file", "b.csv", 2),
        (3, "later row", "a.csv", 4),
    ]
    assert lake.rows("hw_file", "hw_row", "reason", "raw", "rule", of="rejects") == [
        ("b.csv", 4, "id is empty, and a key cannot be null", ",2024-01-01,1,no key", "id: key")
    ]

    second = {"c.csv": f"{HEADER}1,2024-01-01,1,late copy\n2,2024-03-05,1,moved\n4,,1,new\n"}
    assert lake.load(second) == [("c.csv", "loaded", 2, 1, 0)]
    assert lake.rows("id", "day", "note") == [
        (1, date(2024, 1, 1), "greatest"),
        (2, date(2024, 3, 5), "moved"),
        (3, date(2024, 1, 1), "later row"),
        (4, None, "new"),
    ]

    assert spark._jsparkSession.sharedState().cacheManager().isEmpty()  # Or each night would slow the next.

    snapshot = lake.table().iceberg().currentSnapshot().snapshotId()
    assert is_current(lake.settings)
    assert lake.load({}) == []
    assert lake.table().iceberg().currentSnapshot().snapshotId() == snapshot


@pytest.mark.parametrize("is_large", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_all_columns_are_compared_only_where_latest_by_is_the_same(spark, tmp_path, monkeypatch, is_large):
    if is_large:
        monkeypatch.setattr(events, "MOST_ROWS_BROADCAST", 0)
        monkeypatch.setattr(merge_pruning, "_MOST_KEYS", 0)
    lake = Lake(tmp_path, ORDERS, spark)
    with patch.object(Validation, "compare_all", autospec=True, side_effect=Validation.compare_all) as compare_all:
        lake.load({"a.csv": f"{HEADER}1,,1,a\n2,,1,a\n3,,1,a\n4,,1,a\n"})
        lake.load({"b.csv": f"{HEADER}1,,2,b\n4,,0,b\n5,,1,b\n"})
        assert compare_all.call_count == 0
        lake.load({"c.csv": f"{HEADER}1,,2,b\n2,,1,c\n5,,1,\n"})
        assert compare_all.call_count == 1
    assert lake.rows("id", "note", "hw_file") == [
        (1, "b", "b.csv"),
        (2, "c", "c.csv"),
        (3, "a", "a.csv"),
        (4, "a", "a.csv"),
        (5, None, "c.csv"),
    ]
    assert lake.rows("hw_file", "rows_unchanged", of="loads") == [("a.csv", 0), ("b.csv", 0), ("c.csv", 1)]


@pytest.mark.slow
@pytest.mark.parametrize(("batch", "mode"), [("NULL", "merge"), ("NULL", "snapshot"), (r"'0\\b'", "merge")])
def test_a_row_that_was_added_by_hand_is_replaced_like_any_other(spark, tmp_path, batch, mode):
    lake = Lake(tmp_path, {**ORDERS, "load": {"mode": mode}}, spark)
    lake.load({})
    spark.sql(f"INSERT INTO {lake.table().name} (id, version, hw_batch) VALUES (1, 1, {batch}), (2, 1, {batch})")
    lake.load({"a.csv": f"{HEADER}1,,2,newer\n2,,1,as new\n"})
    assert lake.rows("id", "note") == [(1, "newer"), (2, "as new")]


@pytest.mark.slow
def test_an_erased_row_is_noted_as_gone_only_once_where_latest_by_is_in_the_key(spark, tmp_path):
    lake = Lake(tmp_path, {**ORDERS, "key": ["id", "version"], "load": {"mode": "snapshot"}}, spark)
    job.run(spark, lake.settings, Request(erase=Erase("e1", "note", ["ann@example.org"])))
    lake.load({"a.csv": f"{HEADER}1,,1,ann@example.org\n2,,1,a\n"})
    lake.load({"b.csv": f"{HEADER}2,,1,b\n"})
    lake.load({"c.csv": f"{HEADER}2,,1,c\n"})
    assert lake.rows("id", "note") == [(2, "c")]
    assert lake.rows("latest", of="deletes") == [("1",), (None,)]


@pytest.mark.parametrize(
    ("keys", "are_distinct"),
    [(["1, 'a'", "1, 'b'"], True), (["1, 'a'", "2, ''", "1, 'a'"], False), (["0D, 'a'", "-0D, 'a'"], False)],
)
def test_keys_are_distinct_only_if_a_join_would_find_them_so(spark, keys, are_distinct):
    rows = spark.sql(f"VALUES {', '.join(f'({key})' for key in keys)}")
    assert Keys(rows, len(keys)).are_surely_distinct() == are_distinct


def test_every_type_and_awkward_names_and_keys(spark, tmp_path):
    columns = {"select": "string", "order": "timestamp", "d": "decimal(9,2)", "f": "double", "b": "boolean"}
    lake = Lake(tmp_path, {"columns": columns, "key": ["select", "order"], "partitionBy": ["select"]}, spark)
    key = "o'brien\\ `x` ${y} {z} ../%"
    lake.load({"it's.csv": f"select,order,d,f,b,More\n{key},1500-01-01 00:00:00.5,1,2,no,old\n"})
    lake.load({"b.csv": f"select,order,d,f,b,More\n{key},1500-01-01 00:00:00.5,1.5,2.5,yes,new\n"})
    moment = datetime(1500, 1, 1, 0, 0, 0, 500_000)
    assert lake.rows("`select`", "`order`", "d", "f", "b", "hw_extra") == [
        (key, moment, Decimal("1.50"), 2.5, True, {"More": "new"})
    ]


def test_without_a_key_a_changed_file_replaces_its_own_rows(spark, tmp_path):
    lake = Lake(tmp_path, {"columns": {"n": "int"}}, spark)
    lake.load({"a.csv": "n\n1\n1\n2\n", "b.csv": "n\n1\n"})
    assert lake.rows("hw_file", "hw_row", "n") == [("a.csv", 1, 1), ("a.csv", 2, 1), ("a.csv", 3, 2), ("b.csv", 1, 1)]
    lake.put("a.csv", "n\n7\n8\n")
    lake.ingest()
    assert lake.load({"a.csv": "n\n9\n", "b.csv": "n\nbad\n"}) == [
        ("a.csv", "loaded", 0, 2, 0),
        ("a.csv", "loaded", 1, 0, 0),
        ("b.csv", "held", 0, 0, 0),
    ]
    assert lake.rows("hw_file", "hw_row", "n") == [("a.csv", 1, 9), ("b.csv", 1, 1)]


def test_a_held_file_blocks_nothing_and_is_tried_when_it_or_the_feed_changes(spark, tmp_path, capsys):
    lake = Lake(tmp_path, ORDERS, spark)
    files = {
        "unclear.csv": f"{HEADER}1,01/02/2024,1,a\nx,,,b\n",
        "wrong.csv": "name\nAda\n",
        "good.csv": f"{HEADER}2,01/02/2024,1,a\n3,25/02/2024,1,a\n",
    }
    assert [status for _, status, *_ in lake.load(files)] == ["held", "held", "loaded"]
    assert lake.rows("id", "day") == [(2, date(2024, 2, 1)), (3, date(2024, 2, 25))]
    assert lake.rows(of="rejects") == []
    [alert] = [event for event in map(json.loads, capsys.readouterr().out.splitlines()) if event["event"] == "alert"]
    assert "unclear.csv was held." in alert["message"]
    assert "Set format.dateOrder" in alert["message"]

    assert lake.load({"wrong.csv": "id\n4\n"}) == [("wrong.csv", "loaded", 1, 0, 0)]
    lake.feed = {**ORDERS, "format": {"dateOrder": "dmy"}}
    assert not is_current(lake.settings)
    assert lake.curate() == [("unclear.csv", "loaded", 1, 0, 1)]
    assert lake.rows("id") == [(1,), (2,), (3,), (4,)]
    assert lake.rows("hw_file", "status", "is_latest", of="loads") == [
        ("good.csv", "loaded", True),
        ("unclear.csv", "loaded", True),
        ("wrong.csv", "held", False),
        ("wrong.csv", "loaded", True),
    ]


def test_a_file_read_in_pieces_keeps_its_row_numbers(spark, tmp_path, monkeypatch):
    monkeypatch.setattr(splits, "SPLIT_BYTES", 2000)
    lake = Lake(tmp_path, ORDERS, spark)
    rows = "".join(f"{n % 900},2024-01-01,{'x' if n == 950 else 1},{n}\n" for n in range(1, 1001))
    assert lake.load({"big.csv": HEADER + rows}) == [("big.csv", "loaded", 900, 99, 1)]
    assert {row for (row,) in lake.rows("hw_row - cast(note AS int)")} == {0}
    assert lake.rows("hw_row", of="rejects") == [(950,)]


def test_tables_exist_before_the_first_delivery(spark, tmp_path):
    lake = Lake(tmp_path, ORDERS, spark)
    assert lake.load({}) == []
    assert lake.rows() == lake.rows(of="rejects") == lake.rows(of="loads") == []
    assert lake.table().iceberg().operations().current().formatVersion() == 2


@pytest.mark.parametrize("kind", ["int", "string", "decimal(9,8)", "date", "timestamp", "boolean"])
def test_narrowing_keeps_each_wanted_row_and_few_others(spark, kind):
    first = {"date": "date_from_unix_date(int(id))", "timestamp": "timestamp_micros(id)", "decimal(9,8)": "id / 1e8"}
    rows = spark.range(10_000).selectExpr(f"CAST({first.get(kind, 'id')} AS {spark_type(kind)}) AS a", "id AS b")
    wanted = rows.where("b % 100 = 0")
    keys = Keys(wanted, 100)
    kept = {
        row.b for row in rows.alias("stored").where(" AND ".join([keys.in_range(), *keys.bloom_filter()])).collect()
    }
    assert kept >= set(range(0, 10_000, 100))
    assert len(kept) < 400


@pytest.mark.parametrize(
    ("keys", "ranges"),
    [
        ([7], [(7, 7)]),
        ([3, 1, 2, 2], [(1, 3)]),
        ([1, 5, 9, None, 9000, 9001], [(1, 9), (9000, 9001)]),
        ([-(2**63), 2**63 - 2, 2**63 - 1], [(-(2**63), -(2**63)), (2**63 - 2, 2**63 - 1)]),
        (["b", "z", "a"], [("a", "z")]),
    ],
)
def test_keys_that_lie_far_apart_get_ranges_of_their_own(keys, ranges):
    assert ranges_of(pa.chunked_array([keys])) == ranges
