"""Plants marked values, runs every stage, and searches every byte of the lake and the logs for them."""

import shutil
from unittest.mock import patch

import pytest

from byte_search import files_holding, outside_landing
from file_reading import KEYED_HASH
from headwater.curate import job as curate
from headwater.curate.request import Replay
from headwater.enrich import job as enrich
from headwater.errors import UsageError, VisibleError
from headwater.lake.table import Table
from headwater.masking.free_text import KINDS
from headwater.masking.keyed_hash import KeyedHash
from local_lake import Lake

pytestmark = pytest.mark.slow

PLAIN = {
    "columns": {
        "customer": "bigint",
        "email": "string",
        "born": "date",
        "stars": {"type": "int", "max": 5},
        "changed": "int",
        "body": "string",
    },
    "key": ["customer"],
    "latestBy": "changed",
    "load": {"deleteWhen": {"column": "op", "oneOf": ["D"]}},
    "maxRejectRate": 0.7,
    "text": {"column": "body"},
    "exports": {"all": {"format": "parquet"}, "sheet": {"format": "csv"}},
}
MASKS = {
    "customer": {"type": "bigint", "mask": "hash"},
    "email": {"type": "string", "mask": "hash"},
    "born": {"type": "date", "mask": "redact"},
    "body": {"type": "string", "mask": list(KINDS)},
}
MASKED = {**PLAIN, "columns": PLAIN["columns"] | MASKS}

HEADER = "customer,email,born,stars,changed,body,op\n"
FILES = {
    "a.csv": HEADER
    + "7100000000001,goodrow@example.com,1931-07-19,5,1,good parcel so call 415-555-0132,\n"
    + "7100000000002,,,4,1,bad refund to DE89370400440532013000 or 4111111111111111,\n"
    + "7100000000003,deleted@example.com,,3,1,good enough says intext@example.com 078-05-1120,\n"
    + "7100000000004,rejected@example.com,1932-08-21,9,1,bad call 415-555-0133,\n"
    + "7100000000005,,,shifted@example.com,1,,\n"
    + "7100000000006,unsplit@example.com,,3,1,one,field,too many\n",
    "b.csv": HEADER + "7100000000003,,,,5,,D\n",
    "headerless.csv": "7100000000007,headerless@example.com,,3,1,good,\n" * 2,
    "held.csv": HEADER + "7100000000008,,,held@example.com,1,,\n",
    "renamed.csv": "customer,contact,stars,changed\n7100000000009,renamed@example.com,2,1\n",
}
NAMES = ["goodrow", "deleted", "intext", "rejected", "shifted", "unsplit", "headerless", "held", "renamed"]
PLANTED = [
    *(f"{name}@example.com" for name in NAMES),
    *(f"710000000000{digit}" for digit in range(1, 10)),
    *("1931-07-19", "1932-08-21", "415-555-0132", "415-555-0133"),
    *("DE89370400440532013000", "4111111111111111", "078-05-1120"),
]
ROWS = sorted(
    [
        (KEYED_HASH.hash("7100000000001"), KEYED_HASH.hash("goodrow@example.com"), "good parcel so call [phone]"),
        (KEYED_HASH.hash("7100000000002"), None, "bad refund to [iban] or [card]"),
        (KEYED_HASH.hash("7100000000009"), None, None),
    ],
    key=str,
)


@pytest.fixture
def lake(spark, tmp_path, comprehend, monkeypatch):
    monkeypatch.setenv("HEADWATER_HASH_KEY", "the key of the tests")
    lake = Lake(tmp_path, MASKED, spark)
    lake.environment = {"engine": comprehend.engine, "hashKey": {"store": "env", "name": "HEADWATER_HASH_KEY"}}
    return lake


def rows(lake):
    return lake.rows("customer", "email", "body")


def test_masked_values_stand_only_in_landing(lake, comprehend, capfd, monkeypatch):
    outcomes = lake.load(FILES)
    enrich.run(lake.spark, lake.settings)
    assert [(name, status, rejected) for name, status, _, _, rejected in outcomes] == [
        ("a.csv", "loaded", 3),
        ("b.csv", "loaded", 0),
        ("headerless.csv", "held", 0),
        ("held.csv", "held", 0),
        ("renamed.csv", "loaded", 0),
    ]
    assert rows(lake) == ROWS
    assert lake.rows("sentiment", of="text") == [("NEGATIVE",), ("POSITIVE",)]
    logs = "".join(capfd.readouterr())
    assert '"event": "alert"' in logs
    assert outside_landing(lake.folder, PLANTED, logs + repr(comprehend.calls)) == {}
    assert files_holding(lake.folder, ["the key of the tests"], logs) == {}

    monkeypatch.setenv("HEADWATER_HASH_KEY", "another key")
    assert not curate.is_current(lake.settings)
    with pytest.raises(UsageError, match=r"hash key is not the one.*replay f --rebuild"):
        lake.curate()
    assert rows(lake) == ROWS
    lake.curate(Replay(rebuild=True))
    assert (KeyedHash("another key").hash("7100000000009"), None, None) in rows(lake)


def test_a_missing_key_stops_curate_before_it_writes(lake):
    lake.put("a.csv", FILES["a.csv"])
    lake.ingest()
    before = sorted(lake.folder.rglob("*"))
    del lake.environment["hashKey"]
    with pytest.raises(UsageError, match="HEADWATER_HASH_KEY"):
        lake.curate()
    assert sorted(lake.folder.rglob("*")) == before


def test_adding_masks_rewrites_all_that_is_stored_without_the_landed_files(lake, capfd, tmp_path):
    lake.feed = PLAIN
    lake.load(FILES)
    enrich.run(lake.spark, lake.settings)
    found = outside_landing(lake.folder, PLANTED)
    for place in ("f/metadata", "f_rejects/data", "f_loads/data", "_f_deletes/data", "f_engine_cache/data"):
        assert any(name.startswith(f"warehouse/f/{place}/") for name in found), place
    assert {name.partition("/")[0] for name in found} == {"warehouse", "state", "exports"}

    lake.feed = MASKED
    with pytest.raises(VisibleError, match="does not have the feed's masks yet"):
        enrich.run(lake.spark, lake.settings)
    shutil.move(lake.folder / "landing", tmp_path / "away")
    recreate = Table.recreate

    def killed_at_the_main_table(table, *args):
        if table.spec.name == "f":
            raise KeyboardInterrupt
        recreate(table, *args)

    with patch.object(Table, "recreate", killed_at_the_main_table), pytest.raises(KeyboardInterrupt):
        lake.curate()
    capfd.readouterr()
    lake.curate()
    enrich.run(lake.spark, lake.settings)
    shutil.move(tmp_path / "away", lake.folder / "landing")
    assert rows(lake) == ROWS
    assert len(lake.rows("raw", of="rejects")) == 3
    assert outside_landing(lake.folder, PLANTED, "".join(capfd.readouterr())) == {}

    # The deleted key is still known, and the stored ones still match. Then a.csv is read under the feed without masks.
    lake.load({"late.csv": HEADER + "7100000000003,,,1,2,,\n7100000000002,,,1,2,,\n"})
    assert [stars for (stars,) in lake.rows("stars")] == [1, 2, 5]
    lake.retract("late.csv")
    assert rows(lake) == ROWS
    assert outside_landing(lake.folder, PLANTED, "".join(capfd.readouterr())) == {}

    lake.feed = PLAIN
    with pytest.raises(UsageError, match=r"columns\.email.*needs the real values"):
        lake.curate()


def test_a_mask_that_comes_with_a_lossy_change_waits_for_the_rebuild(lake):
    lake.feed = {"columns": {"n": "int", "who": "string", "dropped": "int"}, "maxRejectRate": 0.5}
    lake.load({"a.csv": "n,who,dropped\n1,goodrow@example.com,7\nx,rejected@example.com,7\n"})
    lake.feed = {**lake.feed, "columns": {"n": "int", "who": {"type": "string", "mask": "hash"}}}
    with pytest.raises(UsageError, match="dropped would be dropped"):
        lake.curate()
    assert lake.rows("who", "dropped") == [("goodrow@example.com", 7)]
    lake.curate(Replay(rebuild=True))
    assert lake.rows("who") == [(KEYED_HASH.hash("goodrow@example.com"),)]
    assert outside_landing(lake.folder, ["goodrow@example.com", "rejected@example.com"]) == {}
