"""An erasure in the real jobs: what goes, what stays, and that it lasts."""

import os
import shutil
from itertools import count, pairwise
from unittest.mock import patch

import pytest

from byte_search import files_holding, outside_landing
from faults import crashes_during
from headwater.curate import job as curate
from headwater.curate.erasing import Eraser
from headwater.curate.request import Erase, Replay, Request
from headwater.enrich import job as enrich
from headwater.erasing.journal import Journal, Record
from headwater.errors import UsageError
from headwater.lake import purge
from headwater.masking.keyed_hash import KeyedHash
from local_lake import Lake

pytestmark = pytest.mark.slow

# Each sorts first or last in its column, and so becomes a bound in the manifests.
ANN, OLD_ADDRESS, WORD, STARS = "aaann@example.org", "aaold@example.org", "zzquokka", "zzseven"
IDS = count()
# Each crash costs a run. With 1, all of them are played.
STRIDE = int(os.environ.get("HEADWATER_CRASH_STRIDE", "5"))
PURGE_STEPS = [(purge, name) for name in ("_apply_deletes", "_forget_removed_files", "_expire_history")]


def erase(lake, column, *values, **options):
    request = Erase(f"e{next(IDS):03}", column, list(values), **options)
    curate.run(lake.spark, lake.settings, Request(erase=request))
    return Journal(lake.settings).read("previews" if request.is_preview else "curate", request.id, Record)


def accounts(lake):
    """Each file's rows loaded, rejected and erased."""
    is_whole = "rows_read = rows_loaded + rows_superseded + rows_rejected AND rows_erased <= rows_superseded"
    rows = lake.rows("hw_file", "rows_loaded", "rows_rejected", "rows_erased", is_whole, of="loads")
    assert all(row[-1] for row in rows)
    return [row[:-1] for row in rows]


class Reviews(Lake):
    def enrich(self):
        enrich.run(self.spark, self.settings)


REVIEWS = {
    "columns": {"id": "int", "email": "string", "shop": "string", "stars": "int", "body": "string"},
    "key": ["id"],
    "partitionBy": ["shop"],
    "maxRejectRate": 0.3,
    "text": {
        "column": "body",
        "language": "en",
        "rating": {"column": "stars", "negativeUpTo": 2, "positiveFrom": 4},
        "terms": {"by": "shop", "minSupport": 1},
    },
    "exports": {"by_shop": {"partitionBy": ["shop"]}},
}
HEADER = "id,email,shop,stars,body\n"


def others(ids):
    moods = ["1,awful broken parcel", "5,lovely quick parcel"]
    return "".join(f"{id},c{id}@example.org,main,{moods[id % 2]} number{id}\n" for id in ids)


def test_no_byte_of_a_person_stays_outside_landing_and_none_comes_back(spark, tmp_path, capsys, comprehend):
    planted = [ANN, OLD_ADDRESS, WORD, STARS, "zzshop"]
    lake = Reviews(tmp_path, {**REVIEWS, "exports": {**REVIEWS["exports"], "retired": {}}}, spark)
    first = f"{HEADER}{others(range(10, 50))}1,{OLD_ADDRESS},main,5,good {WORD} tea\n"
    lake.load({"1.csv": first})
    lake.environment = {"engine": comprehend.engine}
    lake.enrich()
    lake.environment = {}
    hers = f"1,{ANN},main,5,fine {WORD} cake\n2,{ANN.upper()},zzshop,1,bad {WORD} pie\n"
    rejected = f"3,{ANN},main,{STARS},{WORD}\n4,x,{ANN},main,5,shifted {WORD}\n5,jo.{'b' + ANN[1:]},main,many,other\n"
    held = f"{HEADER}6,{ANN},main,{STARS},{WORD}\n{others([60])}"
    lake.load({"2.csv": f"{HEADER}{hers}{rejected}{others(range(50, 58))}", "held.csv": held})
    lake.enrich()
    lake.feed = REVIEWS
    lake.table().iceberg().manageSnapshots().createTag(
        "kept", lake.table().iceberg().currentSnapshot().snapshotId()
    ).commit()
    for orphan in ("warehouse/f/f/data/crashed.bin", "warehouse/f/f_gone/old.bin", "state/f/curate/.1.part"):
        (lake.folder / orphan).parent.mkdir(exist_ok=True)
        (lake.folder / orphan).write_text(ANN)
    holders = "\n".join(outside_landing(lake.folder, planted))
    for place in (
        "f_rejects/",
        "f_loads/",
        "f_text/",
        "f_phrases/",
        "f_terms/",
        "f_engine_cache/",
        "models/",
        "exports/",
    ):
        assert place in holders
    capsys.readouterr()

    assert erase(lake, "email", ANN, is_preview=True).rows == {"f": 2, "f_rejects": 2}
    assert curate.is_current(lake.settings)
    record = erase(lake, "email", ANN)
    assert not enrich.is_current(lake.settings)
    lake.enrich()
    assert outside_landing(lake.folder, planted, capsys.readouterr().out) == {}
    assert curate.is_current(lake.settings)
    assert enrich.is_current(lake.settings)

    assert record.rows == {"f": 2, "f_rejects": 2}
    derived = Journal(lake.settings).read("enrich", record.id, Record).rows
    assert (derived["f_text"], derived["f_engine_cache"]) == (2, 2)
    assert len(lake.rows(of="engine_cache")) == 2 * 40
    staying = sorted([(id,) for id in [*range(10, 58), 60]], key=str)
    assert lake.rows("id") == lake.rows("id", of="text") == staying
    assert lake.rows("hw_row", of="rejects") == [(5,)]
    # The held file loads, now that her row does not count against it.
    assert accounts(lake)[1:] == [("2.csv", 8, 1, 4), ("held.csv", 1, 0, 1)]

    shutil.rmtree(lake.folder / "state")
    lake.curate(Replay())
    lake.enrich()
    assert outside_landing(lake.folder, planted, capsys.readouterr().out) == {}
    assert lake.rows("id") == staying
    assert accounts(lake) == [("1.csv", 40, 0, 1), ("2.csv", 8, 1, 4), ("held.csv", 1, 0, 1)]


KEYED = {"columns": {"id": "int", "who": "string", "at": "int"}, "key": ["id"], "maxRejectRate": 0.5}


def test_a_later_row_of_an_erased_person_hides_older_versions_and_shrinks_nothing(spark, tmp_path):
    lake = Lake(tmp_path, {**KEYED, "latestBy": "at", "load": {"mode": "snapshot", "maxShrink": 0}}, spark)
    lake.load({"1.csv": "id,who,at\n1,bob,1\n2,,1\n3,,1\n"})
    assert erase(lake, "who", ANN).rows == {"f": 0, "f_rejects": 0}
    lake.load({"2.csv": f"id,who,at\n1,bob,1\n2,{ANN},5\n3,{ANN},soon\n4,,1\n4,{ANN},2\n"})
    assert lake.rows("id") == [(1,), (3,)]
    lake.load({"3.csv": "id,who,at\n1,bob,1\n2,,4\n3,,1\n4,eve,3\n"})
    assert lake.rows("id", "who") == [(1, "bob"), (3, None), (4, "eve")]
    assert accounts(lake)[1] == ("2.csv", 1, 0, 3)
    assert outside_landing(lake.folder, [ANN]) == {}


def test_an_erased_row_keeps_older_versions_out_only_until_a_snapshot_lacks_its_key(spark, tmp_path):
    columns = {"id": "string", "day": "date", "who": "string", "at": "timestamp", "region": "string"}
    load = {"mode": "snapshot", "scope": ["region"], "maxShrink": 1}
    lake = Lake(tmp_path, {"columns": columns, "key": ["id", "day"], "latestBy": "at", "load": load}, spark)

    def deliver(name, **rows):
        lines = [f"{id},2024-01-01,{who},2024-02-0{at},north\n" for id, (who, at) in rows.items()]
        lake.load({f"{name}.csv": "".join(["id,day,who,at,region\n", *lines])})

    erase(lake, "who", ANN)
    deliver(1, dropped=(ANN, 5), stays=(ANN, 5), beaten=(ANN, 5))
    deliver(2, stays=(ANN, 5), beaten=("bob", 6))
    assert len(lake.rows(of="deletes")) == 5  # A row that is only repeated is not noted again.
    deliver(3, stays=(ANN, 5))
    deliver(4, dropped=("eve", 1), stays=("", 4), beaten=("joe", 1))
    assert lake.rows("id", "who") == [("beaten", "joe"), ("dropped", "eve")]
    curate.run(spark, lake.settings, Request(replay=Replay()))
    assert lake.rows("id", "who") == [("beaten", "joe"), ("dropped", "eve")]


def test_deleted_keys_that_were_stored_without_is_erased_still_count(spark, tmp_path):
    lake = Lake(tmp_path, {**KEYED, "latestBy": "at", "load": {"deleteWhen": {"column": "op", "oneOf": ["D"]}}}, spark)
    lake.load({"1.csv": "id,who,at,op\n1,bob,5,D\n2,bob,1,\n"})
    spark.sql(f"ALTER TABLE {lake.table('deletes').name} DROP COLUMN is_erased")
    erase(lake, "who", ANN)
    lake.load({"2.csv": f"id,who,at,op\n1,bob,4,\n3,{ANN},5,\n"})
    lake.load({"3.csv": "id,who,at,op\n1,bob,4,\n3,,4,\n"})
    assert lake.rows("id") == [(2,)]


def test_an_erased_row_without_a_date_removes_a_dated_one_only_if_it_is_a_deletion(spark, tmp_path):
    feed = {**KEYED, "latestBy": "at", "load": {"deleteWhen": {"column": "op", "oneOf": ["D"]}}}
    lake = Lake(tmp_path, feed, spark)
    erase(lake, "who", ANN)
    lake.load({"1.csv": "id,who,at,op\n1,bob,5,\n2,bob,5,\n", "2.csv": f"id,who,at,op\n1,{ANN},,\n2,{ANN},,D\n"})
    assert lake.rows("id") == [(1,)]


def test_a_typed_key_and_partition_is_erased_without_its_landed_files_or_state(spark, tmp_path):
    feed = {
        "columns": {"id": "bigint", "at": "int"},
        "key": ["id"],
        "latestBy": "at",
        "partitionBy": ["id"],
        "maxRejectRate": 0.5,
        "load": {"deleteWhen": {"column": "op", "oneOf": ["D"]}},
    }
    planted = ["987654321987", "876543219876"]
    lake = Lake(tmp_path, feed, spark)
    lake.load({"1.csv": "id,at,op\n1,1,\n0987654321987,1,\n987654321987,soon,\n2,soon,\n876543219876,1,D\n3,1,D\n"})
    assert any("_f_deletes" in name for name in outside_landing(lake.folder, planted))
    shutil.rmtree(lake.folder / "landing")
    shutil.rmtree(lake.folder / "state/f/curate")
    assert erase(lake, "id", *planted).rows == {"f": 1, "f_rejects": 1}
    assert files_holding(lake.folder, planted) == {}
    assert [path.name for path in (lake.folder / "warehouse/f/f/data").iterdir()] == ["id=1"]
    assert (lake.rows("id"), lake.rows("row_key", of="deletes")) == ([(1,)], [('["3"]',)])
    assert lake.rows("hw_row", of="rejects") == [(4,)]


def test_without_a_key_it_outlasts_a_new_file_a_retraction_and_a_renaming(spark, tmp_path):
    feed = {"columns": {"n": "int"}, "load": {"maxShrink": 0}}
    lake = Lake(tmp_path, feed, spark)
    nested = f'{{"n": 7, "user": {{"mail": "{ANN}"}}}}\n' * 2
    lake.load({"old.csv": f"n,E-Mail\n1,{ANN}\n2,bob\n", "old.jsonl": nested})
    lake.feed = {**feed, "columns": {"n": "int", "email": {"type": "string", "from": "user.mail"}}}
    full = f"n,email\n3,{ANN}\n4,{ANN}\n5,bob\n"
    lake.load({"full.csv": full})
    record = erase(lake, "email", ANN)
    assert record.rows == {"f": 5, "f_rejects": 0}
    assert record.copies[0].where == "perhaps the rows of 2 files that gave email no value"
    assert lake.load({"full.csv": f"{full}6,{ANN}\n"}) == [("full.csv", "loaded", 1, 3, 0)]
    lake.retract("full.csv")
    assert lake.rows("n") == [(2,), (5,)]
    lake.feed = {**feed, "columns": {"n": "int", "address": {"type": "string", "from": "email"}}}
    lake.curate(Replay(rebuild=True))
    assert lake.rows("n", "address") == [(2, "bob"), (5, "bob")]
    assert outside_landing(lake.folder, [ANN]) == {}


def test_a_hashed_column_is_erased_by_its_real_value_or_by_its_hash(spark, tmp_path, monkeypatch):
    lake = Lake(tmp_path, {"columns": {"n": "int", "who": {"type": "int", "mask": "hash", "min": 1}}}, spark)
    lake.environment = {"hashKey": {"store": "env", "name": "HEADWATER_HASH_KEY"}}
    lake.feed["maxRejectRate"] = 0.5
    monkeypatch.setenv("HEADWATER_HASH_KEY", "the right key")
    lake.load({"1.csv": "n,who\n1,007\n2,8\n3,9\nx,7\n"})
    hashes = [who for _, who in lake.rows("n", "who")]

    monkeypatch.setenv("HEADWATER_HASH_KEY", "a key under which nobody would be found")
    with pytest.raises(UsageError, match="key"):
        erase(lake, "who", "7")
    monkeypatch.setenv("HEADWATER_HASH_KEY", "the right key")
    assert erase(lake, "who", "7", hashes[1]).rows == {"f": 2, "f_rejects": 1}
    lake.curate(Replay())
    assert (lake.rows("n"), accounts(lake)) == ([(3,)], [("1.csv", 1, 0, 3)])
    assert files_holding(lake.folder, hashes[:2]) == {}


@pytest.mark.parametrize("key", [[], ["who"]])
def test_a_hashed_address_is_erased_however_it_was_spelt(spark, tmp_path, monkeypatch, key):
    lake = Lake(tmp_path, {"columns": {"n": "int", "who": {"type": "string", "mask": "hash"}}, "key": key}, spark)
    lake.environment = {"hashKey": {"store": "env", "name": "HEADWATER_HASH_KEY"}}
    monkeypatch.setenv("HEADWATER_HASH_KEY", "the first key")
    lake.load({"1.csv": f"n,who\n1,{ANN}\n2,{ANN.title()}\n3,Bob@example.org\n", "2.csv": f"n,who\n4,{ANN.upper()}\n"})
    hers = [who for n, who in lake.rows("n", "who") if n != 3]
    assert erase(lake, "who", ANN).rows["f"] == len(set(hers)) == 3
    assert lake.rows("n") == [(3,)]
    assert files_holding(lake.folder, hers) == {}


def test_other_spellings_are_found_in_any_file_and_are_nobody_else_s(spark, tmp_path, monkeypatch):
    columns = {"n": "int", "who": {"type": "string", "mask": "hash", "from": ["who", "contact"]}}
    lake = Lake(tmp_path, {"columns": columns, "key": ["n"]}, spark)
    lake.environment = {"hashKey": {"store": "env", "name": "HEADWATER_HASH_KEY"}}
    monkeypatch.setenv("HEADWATER_HASH_KEY", "the first key")
    erase(lake, "who", "joe@example.org")
    lake.load({"1.csv": f"n,who\n1,{ANN.title()}\n"})
    shutil.rmtree(lake.folder / "landing")  # The row stays stored under that file, since the next only repeats it.
    repeated = f"n,who\n1,{ANN.title()}\nx,joe@example.org\n2,{ANN}\n"
    lake.load({"2.csv": repeated, "3.csv": f'n,who,contact\n3,bob@example.org,{ANN}\n4,"",{ANN}\n5,bob@example.org,\n'})
    assert erase(lake, "who", KeyedHash("the first key").hash(ANN)).rows["f"] == 2
    assert lake.rows("n") == [(3,), (4,), (5,)]


def test_nobody_comes_back_under_a_new_hash_key(spark, tmp_path, monkeypatch):
    columns = {"id": {"type": "int", "mask": "hash"}, "who": {"type": "string", "mask": "hash"}, "n": "int"}
    lake = Lake(tmp_path, {"columns": columns, "key": ["id"]}, spark)
    lake.environment = {"hashKey": {"store": "env", "name": "HEADWATER_HASH_KEY"}}
    monkeypatch.setenv("HEADWATER_HASH_KEY", "the first key")
    lake.load({"1.csv": f"id,who,n\n7,{OLD_ADDRESS},1\n7,{ANN},2\n8,bob,3\n"})
    assert erase(lake, "who", KeyedHash("the first key").hash(ANN)).rows["f"] == 1
    monkeypatch.setenv("HEADWATER_HASH_KEY", "the second key")
    lake.put("2.csv", f"id,who,n\n7,new@example.org,4\n9,{ANN},5\n")
    lake.ingest()
    lake.curate(Replay(rebuild=True))
    assert lake.rows("n") == [(3,)]


def test_curate_finishes_an_erasure_that_was_killed_after_any_write(spark, tmp_path):
    lake = Lake(tmp_path, KEYED, spark)
    lake.load({"1.csv": f"id,who,at\n1,{ANN},1\n2,bob,1\n3,{ANN},{STARS}\n"})
    crashes = crashes_during(lambda: erase(lake, "who", ANN), lake.folder, also=PURGE_STEPS)
    journal, finished = Journal(lake.settings), 0
    for crash in one_of_each_kind(crashes[:]):
        crash.restore()
        if not journal.ids("pending"):  # The request was not yet taken, or is done.
            continue
        assert not curate.is_current(lake.settings)
        lake.curate()
        [id] = journal.ids("curate")
        assert journal.read("curate", id, Record).rows == {"f": 1, "f_rejects": 1}
        assert (lake.rows("id"), accounts(lake)) == ([(2,)], [("1.csv", 1, 0, 2)])
        assert outside_landing(lake.folder, [ANN, STARS]) == {}
        finished += 1
    assert finished >= 15 // STRIDE


def test_an_erasure_that_meets_a_new_key_and_a_killed_replay_takes_no_other_row(spark, tmp_path):
    lake = Lake(tmp_path, KEYED, spark)
    lake.load({"1.csv": f"id,who,at\nnumber,address,day\n1,{ANN},1\n2,bob,2\n"})
    lake.feed = {**KEYED, "columns": {"who": "string", "at": "int"}, "key": ["at"], "format": {"skipAfterHeader": 1}}
    request = Request(Replay(rebuild=True), erase=Erase("e", "who", [ANN]))
    with patch.object(Eraser, "purge", side_effect=InterruptedError), pytest.raises(InterruptedError):
        curate.run(spark, lake.settings, request)
    lake.curate()
    assert lake.rows("who", "hw_row") == [("bob", 2)]  # That was the number of her row.
    assert outside_landing(lake.folder, [ANN]) == {}


def test_enrich_finishes_a_purge_that_was_killed_after_any_write(spark, tmp_path):
    text = {"column": "body", "language": "en"}
    feed = {"columns": {"id": "int", "body": "string"}, "key": ["id"], "text": text, "exports": {"all": {}}}
    lake = Reviews(tmp_path, feed, spark)
    lake.load({"1.csv": f"id,body\n1,good {WORD} cake\n2,bad parcel\n"})
    lake.enrich()
    id, journal, finished = erase(lake, "id", "1").id, Journal(lake.settings), 0
    for crash in one_of_each_kind(crashes_during(lake.enrich, lake.folder)[:]):
        crash.restore()
        if journal.owed_by_enrich():
            assert not enrich.is_current(lake.settings)
            lake.enrich()
            finished += 1
        assert journal.read("enrich", id, Record).rows["f_text"] == 1
        assert lake.rows("id", of="text") == [(2,)]
        assert outside_landing(lake.folder, [WORD]) == {}
    assert finished >= 6 // STRIDE


def one_of_each_kind(crashes):
    """Leaves out a crash whose last write added a shard that nothing names, or went on with a sweep's deleting."""

    def is_trivial(before, after):
        changed = {path for path, _ in before.files.items() ^ after.files.items()}
        return changed.isdisjoint(after.files) or all("-of-" in path.name for path in changed)

    trivial = [False, *(is_trivial(*pair) for pair in pairwise(crashes))]
    return [crash for at, crash in enumerate(crashes) if not (trivial[at] and trivial[at - 1])][::STRIDE]
