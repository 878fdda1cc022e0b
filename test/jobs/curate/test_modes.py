"""Snapshots, deletions, appending, unchanged rows and retraction."""

import shutil

import pytest

from headwater.curate.request import Replay
from headwater.errors import UsageError
from local_lake import Lake

STORES = {"columns": {"id": "int", "region": "string", "n": "int"}, "key": ["id"], "maxRejectRate": 0.5}
SNAPSHOT = {**STORES, "load": {"mode": "snapshot"}}
CHANGES = {
    "columns": {"id": "int", "name": {"type": "string", "required": True}, "at": "timestamp"},
    "key": ["id"],
    "latestBy": "at",
    "load": {"deleteWhen": {"column": "op", "oneOf": ["D"]}},
}


def csv(rows):
    return "id,region,n\n" + rows.replace(" ", "\n")


def ids(lake):
    return [id for (id,) in lake.rows("id")]


def counts(lake, path):
    columns = ("hw_file", "rows_read", "rows_loaded", "rows_unchanged", "rows_deleted")
    return [row[1:] for row in lake.rows(*columns, of="loads") if row[0] == path]


def test_a_snapshot_deletes_what_it_lacks_and_a_retraction_brings_it_back(spark, tmp_path):
    lake = Lake(tmp_path, SNAPSHOT, spark)
    lake.load({"1.csv": csv("1,N,1 2,N,1 3,N,1 4,N,1")})
    lake.load({"2.csv": csv("1,N,1 2,N,2 3,N,bad")})
    assert lake.rows("id", "n", "hw_file") == [(1, 1, "1.csv"), (2, 2, "2.csv"), (3, 1, "1.csv")]
    assert counts(lake, "2.csv") == [(3, 2, 1, 1)]

    lake.retract("2.csv")
    assert lake.rows("id", "n") == [(1, 1), (2, 1), (3, 1), (4, 1)]
    assert lake.rows("status", of="loads") == [("loaded",), ("retracted",)]
    assert lake.rows(of="rejects") == []


@pytest.mark.slow
def test_a_retraction_outlasts_a_replay_until_it_is_undone(spark, tmp_path):
    lake = Lake(tmp_path, {"columns": STORES["columns"], "maxRejectRate": 0.5}, spark)
    lake.load({"a.csv": csv("1,N,1")})
    lake.load({"a.csv": csv("2,N,1 x,N,1")})
    lake.retract("a.csv")
    lake.retract("a.csv")  # Asking twice takes back no more.
    lake.curate(Replay())
    assert ids(lake) == [1]
    lake.retract("a.csv", undo=True)
    assert ids(lake) == [2]
    assert lake.rows("raw", of="rejects") == [("x,N,1",)]
    with pytest.raises(UsageError, match=r"no delivery of b\.csv\. Give a path and a batch as hw_file and hw_batch"):
        lake.retract("b.csv")


@pytest.mark.slow
def test_a_snapshot_stands_for_its_scope_and_may_not_shrink_it_much(spark, tmp_path):
    lake = Lake(tmp_path, {**STORES, "load": {"mode": "snapshot", "scope": ["region"]}}, spark)
    files = {"all.csv": csv("1,N,1 2,N,1 3,N,1 4,S,1 5,S,1 6,,1"), "n.csv": csv("1,N,1"), "s.csv": csv("4,S,1")}
    assert [status for _, status, *_ in lake.load(files)] == ["loaded", "held", "loaded"]
    assert ids(lake) == [1, 2, 3, 4, 6]
    [(message,)] = lake.rows("max(message)", of="loads")
    assert "remove 2 of the 3 rows" in message
    assert "raise load.maxShrink" in message

    lake.feed = {**STORES, "load": {"mode": "snapshot", "scope": ["region"], "maxShrink": 0.9}}
    lake.curate()
    assert ids(lake) == [1, 4, 6]


@pytest.mark.slow
def test_a_snapshot_with_an_unreadable_key_deletes_nothing_and_says_so(spark, tmp_path, capsys):
    lake = Lake(tmp_path, SNAPSHOT, spark)
    lake.load({"1.csv": csv("1,N,1 2,N,1 3,N,1")})
    lake.load({"2.csv": csv("1,N,1 2,N,2 3x,N,1")})
    assert lake.rows("id", "n") == [(1, 1), (2, 2), (3, 1)]
    assert ("It deletes no key" if lake.command else "a snapshot deleted nothing") in capsys.readouterr().out


@pytest.mark.slow
def test_files_from_before_snapshot_mode_do_not_become_snapshots(spark, tmp_path):
    lake = Lake(tmp_path, STORES, spark)
    lake.load({"1.csv": csv("1,N,1 2,N,1 3,N,1"), "2.csv": csv("4,N,1")})
    lake.feed = SNAPSHOT
    lake.load({"3.csv": csv("1,N,1 2,N,1 4,N,1")})
    lake.retract("3.csv")
    assert ids(lake) == [1, 2, 3, 4]
    with pytest.raises(UsageError, match=r"2\.csv would now be held \(It would remove 3 of the 3 rows"):
        lake.curate(Replay())


@pytest.mark.slow
def test_an_older_row_does_not_revive_a_deleted_key(spark, tmp_path):
    lake = Lake(tmp_path, CHANGES, spark)
    lake.load({"full.csv": "id,name,at\n1,a,2024-01-02\n2,b,2024-01-02\n3,c,2024-01-02\n"})
    lake.load({"2.csv": "op,id,name,at\nD,1,,2024-01-05 10:00:00.5\n d ,2,,\nD,3,,2024-01-01\nD,9,,2024-01-05\n"})
    assert ids(lake) == [3]
    assert counts(lake, "2.csv") == [(4, 3, 0, 2)]
    late = "op,id,name,at\nU,1,old,2024-01-05 10:00:00.4\nU,2,old,2024-01-01\nI,9,old,2024-01-04\n"
    assert lake.load({"3.csv": late}) == [("3.csv", "loaded", 0, 3, 0)]
    lake.load({"4.csv": "op,id,name,at\nI,1,back,2024-01-06\n"})
    assert lake.rows("id", "name") == [(1, "back"), (3, "c")]
    lake.curate(Replay())
    assert lake.rows("id", "name") == [(1, "back"), (3, "c")]


@pytest.mark.slow
def test_unchanged_rows_are_not_rewritten_and_still_outrank_a_late_file(spark, tmp_path):
    strict = {**STORES, "columns": {**STORES["columns"], "n": {"type": "int", "max": 5}}}
    lake = Lake(tmp_path, strict, spark)
    lake.load({"1.csv": csv("1,,1 2,1,"), "held.csv": csv("1,N,9 3,N,9")})
    snapshot = lake.table().iceberg().currentSnapshot().snapshotId()
    lake.load({"3.csv": csv("2,1, 1,,1")})
    assert lake.table().iceberg().currentSnapshot().snapshotId() == snapshot
    assert counts(lake, "3.csv") == [(2, 2, 2, 0)]
    lake.feed = STORES
    lake.curate()
    assert lake.rows("id", "n") == [(1, 1), (2, None), (3, 9)]


@pytest.mark.slow
def test_appended_files_replace_nothing_and_each_text_is_analysed(spark, tmp_path):
    from headwater.enrich import job as enrich

    lake = Lake(
        tmp_path, {"columns": {"said": "string"}, "load": {"mode": "append"}, "text": {"column": "said"}}, spark
    )
    for said in ("great service", "awful service"):
        lake.load({"daily.csv": f"said\n{said}\n"})
        enrich.run(spark, lake.settings)
    assert lake.rows("hw_file", "said") == [("daily.csv", "awful service"), ("daily.csv", "great service")]
    assert lake.rows("sentiment", of="text") == [("NEGATIVE",), ("POSITIVE",)]
    lake.retract("daily.csv")
    enrich.run(spark, lake.settings)
    assert lake.rows("sentiment", of="text") == [("POSITIVE",)]


@pytest.mark.slow
def test_max_shrink_guards_a_replaced_file_too(spark, tmp_path):
    lake = Lake(tmp_path, {"columns": STORES["columns"], "load": {"maxShrink": 0.5}}, spark)
    lake.load({"a.csv": csv("1,N,1 2,N,1 3,N,1")})
    assert lake.load({"a.csv": csv("1,N,1")}) == [("a.csv", "held", 0, 0, 0)]
    assert ids(lake) == [1, 2, 3]


@pytest.mark.slow
def test_deleted_keys_are_remembered_when_the_state_is_lost(spark, tmp_path):
    lake = Lake(tmp_path, CHANGES, spark)
    lake.load({"1.csv": "op,id,name,at\nI,1,a,2024-01-02\nI,2,b,2024-01-02\nD,1,,2024-01-05\n"})
    shutil.rmtree(lake.folder / "state")
    lake.load({"2.csv": "op,id,name,at\nU,1,old,2024-01-03\n"})
    assert ids(lake) == [2]
