"""What moves, copies and overwritten files do to the table."""

import pytest

from headwater.curate.request import Replay
from local_lake import Lake

pytestmark = pytest.mark.slow

KEYLESS = {"columns": {"id": "int", "v": "string"}}
KEYED = {**KEYLESS, "key": ["id"]}


def csv(*values, id=1):
    return "id,v\n" + "".join(f"{id},{value}\n" for value in values)


def values(lake):
    return [value for (value,) in lake.rows("v")]


def message(lake, path):
    return dict(lake.rows("hw_file", "message", of="loads"))[path]


@pytest.mark.parametrize("feed", [KEYED, KEYLESS], ids=["key", "no key"])
def test_a_good_file_that_is_moved_back_over_a_bad_one_wins(spark, tmp_path, feed):
    lake = Lake(tmp_path, feed, spark)
    lake.load({"a.csv": csv("good")})
    lake.move("a.csv", "bak/a.csv")
    lake.load({"a.csv": csv("bad")})
    lake.move("bak/a.csv", "a.csv")
    lake.load({})
    assert values(lake) == ["good"]


def test_moving_one_loaded_file_over_another_replaces_it(spark, tmp_path):
    lake = Lake(tmp_path, KEYLESS, spark)
    lake.load({"a.csv": csv("a"), "b.csv": csv("b")})
    lake.move("b.csv", "a.csv")
    assert lake.load({}) == []
    assert values(lake) == ["b"]
    assert lake.rows("hw_file", "state", of="loads") == [("a.csv", "replaced"), ("b.csv", "loaded")]


def test_an_archived_copy_is_no_delivery_but_an_equal_file_of_another_day_is(spark, tmp_path):
    lake = Lake(tmp_path, KEYED, spark)
    lake.load({"stock_mon.csv": csv("first"), "stock_tue.csv": csv("corrected")})
    (lake.drop / "stock_mon.csv").unlink()
    assert lake.load({"archive/stock_mon.csv": csv("first")}) == []
    assert values(lake) == ["corrected"]
    assert "archive/stock_mon.csv has the same bytes. It was taken for a copy" in message(lake, "stock_mon.csv")

    lake.load({"stock_wed.csv": csv("first")})
    assert values(lake) == ["first"]
    assert "same bytes as the earlier archive/stock_mon.csv" in message(lake, "stock_wed.csv")


def test_an_archived_file_keeps_its_rows_whatever_takes_its_name(spark, tmp_path):
    dated = {"columns": {"day": "date"}, "format": {"dateOrder": "mdy"}}
    lake = Lake(tmp_path, dated, spark)
    lake.load({"daily.csv": "day\n01/02/2024\n"})
    lake.move("daily.csv", "archive/1.csv")
    assert lake.load({"daily.csv": "other\n1\n"}) == [("daily.csv", "held", 0, 0, 0)]
    assert lake.rows("hw_file", "string(day)") == [("daily.csv", "2024-01-02")]

    lake.feed = {**dated, "format": {"dateOrder": "dmy"}}
    assert lake.load({"daily.csv": "day\n01/03/2024\n"}) == [("daily.csv", "loaded", 1, 0, 0)]
    assert lake.rows("hw_file", "string(day)") == [("archive/1.csv", "2024-01-02"), ("daily.csv", "2024-03-01")]


def test_rotating_names_load_one_file_a_night(spark, tmp_path):
    lake = Lake(tmp_path, KEYLESS, spark)
    for night in range(4):
        for number in reversed(range(night)):
            lake.move(f"d.{number}", f"d.{number + 1}")
        assert lake.load({"d.0": csv(night)}) == [("d.0", "loaded", 1, 0, 0)]
    assert values(lake) == ["0", "1", "2", "3"]
    assert lake.rows("count(DISTINCT hw_file, hw_row)") == [(4,)]


def test_a_blank_file_replaces_nothing_but_a_header_alone_does(spark, tmp_path):
    lake = Lake(tmp_path, KEYLESS, spark)
    assert lake.load({"a.csv": csv("a"), "b.csv": ""})[1] == ("b.csv", "loaded", 0, 0, 0)
    assert lake.load({"a.csv": ""}) == [("a.csv", "held", 0, 0, 0)]
    assert lake.load({"a.csv": "\ufeff\r\n"}) == [("a.csv", "held", 0, 0, 0)]
    assert values(lake) == ["a"]
    lake.load({"a.csv": csv()})
    assert values(lake) == []


def test_a_file_of_another_source_folder_replaces_nothing(spark, tmp_path):
    lake = Lake(tmp_path, KEYLESS, spark)
    lake.load({"a.csv": csv("old"), "same.csv": csv("same")})
    lake.feed = {**KEYLESS, "source": {"path": "/elsewhere"}}
    assert lake.load({"a.csv": csv("new")}) == [("a.csv", "loaded", 1, 0, 0)]
    assert values(lake) == ["new", "old", "same"]
    lake.load({"a.csv": csv("newer"), "same.csv": csv("changed")})
    assert values(lake) == ["changed", "newer", "old"]


def test_a_held_file_that_was_replaced_stays_out(spark, tmp_path):
    lake = Lake(tmp_path, {**KEYED, "columns": {"id": "int", "v": {"type": "string", "oneOf": ["good"]}}}, spark)
    lake.load({"a.csv": csv("withdrawn", id=2)})
    lake.load({"a.csv": csv("good")})
    lake.feed = KEYED
    assert lake.curate() == []
    lake.curate(Replay())
    assert values(lake) == ["good"]
    assert lake.rows("status", "state", of="loads") == [("held", "replaced"), ("loaded", "loaded")]


def test_adding_and_removing_the_key_keeps_the_order_and_every_day(spark, tmp_path):
    lake = Lake(tmp_path, KEYLESS, spark)
    lake.load({"daily.csv": csv("monday"), "fix.csv": csv("fixed")})
    lake.move("daily.csv", "archive/monday.csv")
    lake.load({"daily.csv": csv("tuesday", id=2)})
    lake.feed = KEYED
    lake.curate(Replay(rebuild=True))
    assert values(lake) == ["fixed", "tuesday"]
    lake.move("daily.csv", "archive/tuesday.csv")
    lake.load({"daily.csv": csv("wednesday", id=3)})
    lake.feed = KEYLESS
    lake.curate(Replay(rebuild=True))
    assert values(lake) == ["fixed", "monday", "tuesday", "wednesday"]
