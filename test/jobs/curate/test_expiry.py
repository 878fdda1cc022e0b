"""`source.keepLanded`: what goes, what stays, and what can no longer be done."""

import shutil

import pytest

from faults import crashes_during
from headwater.checkpoint import Checkpoint
from headwater.curate.refusals import NeedsExpiredFiles
from headwater.curate.request import Replay
from headwater.errors import UsageError, VisibleError
from headwater.expiry import Expiry
from headwater.ingest import job as ingest
from headwater.manifests import Manifests
from headwater.storage.folder import Folder
from local_lake import Lake
from nights.stories import Nights

KEYLESS = {"columns": {"id": "int"}}
KEYED = {**KEYLESS, "key": ["id"]}


def kept(lake):
    return [path.read_text() for path in sorted(lake.folder.glob("landing/f/*/*"))]


def test_old_copies_go_and_are_not_fetched_again(tmp_path):
    lake = Nights(tmp_path, {**KEYLESS, "source": {"keepLanded": "1 day", "recheck": True}})
    lake.play("a=A ; b=B ; c=C")
    assert kept(lake) == ["A", "B", "C"]
    lake.expire(Manifests(lake.settings).batches()[1])
    assert (kept(lake), len(list(lake.folder.glob("landing/f/*")))) == (["C"], 1)
    assert lake.play("a=A b>archive/b ; archive/b>archive/older/b") == "A B C"
    shutil.rmtree(lake.folder / "state")
    lake.ingest()
    assert kept(lake) == ["C"]


def test_a_held_file_stays_until_it_is_replaced_or_retracted(tmp_path):
    lake = Nights(tmp_path, KEYLESS)
    lake.play("a=held b=held c=C ; ~")
    assert kept(lake) == ["held", "held"]
    lake.play("a=A ; ~")
    assert kept(lake) == ["held"]
    lake.play("!b ~")
    assert kept(lake) == []


def test_nothing_goes_while_curate_has_work_left(tmp_path):
    lake = Nights(tmp_path, KEYLESS)
    lake.play("a=A")
    lake.put("b", "B")
    lake.ingest()
    lake.expire()
    lake.night()
    Checkpoint(lake.settings, "curate", None).clear()  # As a run leaves it that is killed.
    lake.expire()
    assert kept(lake) == ["A", "B"]


def test_copies_that_no_delivery_names_go_too(tmp_path):
    lake = Nights(tmp_path, KEYLESS)
    lake.play("a=A archive/a=A h=held")
    [held] = lake.folder.glob("landing/f/*/*-h")
    (held.parent / ".0123.part").write_text("left by a kill")
    held.with_suffix(".text").write_text("beside the held file")
    lake.expire()
    assert kept(lake) == ["held", "beside the held file"]


def test_copies_expire_though_the_source_is_gone(tmp_path):
    lake = Nights(tmp_path, KEYLESS)
    lake.play("a=A")
    shutil.rmtree(lake.drop)
    with pytest.raises(VisibleError, match="no folder"):
        lake.expire()
    assert kept(lake) == []


def test_new_files_land_though_old_ones_cannot_be_removed(tmp_path, monkeypatch):
    def refuse(*_):
        raise PermissionError("read-only")

    lake = Nights(tmp_path, KEYLESS)
    lake.play("a=A")
    lake.put("b", "B")
    monkeypatch.setattr(Folder, "purge", refuse)
    with pytest.raises(VisibleError, match=r"Could not remove expired files .*read-only"):
        lake.expire()
    assert kept(lake) == ["A", "B"]


def test_a_file_is_known_as_expired_after_any_kill_and_without_the_setting(tmp_path):
    lake = Nights(tmp_path, KEYLESS)
    lake.play("a=A b=B c=C")
    keys = {it.file.key for it in lake.history.all()}
    crashes, gone = crashes_during(lake.expire, lake.folder), []
    lake.feed = KEYLESS
    for _ in crashes:
        gone.append({key for key in keys if not (lake.folder / key).exists()})
        assert Expiry(lake.settings).expired(keys) == gone[-1]
    assert list(map(len, gone)) == [0, 1, 2]


RETURNS = {
    "it is moved back": (KEYED, "a=good ; a>bak/a a=bad ; ~ bak/a>a", "good bad good"),
    "it is moved back without a key": (KEYLESS, "a=good ; a>bak/a a=bad ; ~ bak/a>a", "good"),
    "it is moved over a later file": (KEYED, "a=A ; b=B ; ~ a>b", "A B A"),
    "its archived copy comes late": (KEYLESS, "d=mon ; d=tue ; ~ archive/d=mon", "mon tue"),
}


@pytest.mark.parametrize(("feed", "story", "standing"), RETURNS.values(), ids=RETURNS)
def test_an_expired_file_that_counts_again_lands_for_one_run(tmp_path, feed, story, standing):
    lake = Nights(tmp_path, feed)
    assert lake.play(story) == standing
    lake.expire()
    assert kept(lake) == []


def test_names_that_rotate_bring_no_expired_file_back(tmp_path):
    lake = Nights(tmp_path, KEYLESS)
    lake.play("d0=A ; d0>d1 d0=B ; d1>d2 d0>d1 d0=C ; ~ d1>d2 d0>d1 d0=D")
    assert kept(lake) == ["D"]


def test_an_expired_file_that_cannot_land_again_is_held(tmp_path):
    lake = Nights(tmp_path, KEYLESS)
    lake.play("d=mon ; d=tue ; ~")
    lake.put("archive/d", "mon")
    ingest.run(lake.settings)
    next(lake.folder.glob("landing/f/*/*")).unlink()
    assert lake.play("e=wed") == "tue wed"
    assert "its landed copy has expired" in lake.messages()[0]


def test_without_a_key_a_retraction_needs_only_the_file_that_returns(tmp_path):
    assert Nights(tmp_path, KEYLESS).play("a=A b=B ; ~ !b") == "A"
    (tmp_path / "other").mkdir()
    with pytest.raises(NeedsExpiredFiles):
        Nights(tmp_path / "other", KEYLESS).play("a=v1 ; ~ a=v2 ; !a")


def stored(lake):
    files = (path for area in ("warehouse", "state/f/curate") for path in (lake.folder / area).rglob("*"))
    return {path: path.read_bytes() for path in files if path.is_file() and path.name != "checkpoint.json"}


@pytest.mark.slow
def test_what_needs_an_expired_file_changes_nothing_and_the_nights_go_on(spark, tmp_path, capsys):
    feed = {"columns": {"id": "int", "n": "int"}, "key": ["id"], "load": {"mode": "snapshot"}}
    lake = Lake(tmp_path, feed, spark)
    lake.load({"1.csv": "id,n\n1,1\n2,1\n3,1\n", "cut.csv": "id,n\n1,1\n", "3.csv": "id,n\n1,1\n2,1\n3,3\n"})
    lake.expire()
    assert kept(lake) == ["id,n\n1,1\n"]

    before, refusal = stored(lake), r"(?s)left as it is.*expired under source\.keepLanded:\n  1\.csv of batch"
    lake.feed = feed  # Removing the setting brings nothing back.
    for request in (Replay(), Replay(rebuild=True)):
        with pytest.raises(UsageError, match=refusal):
            lake.curate(request)
    with pytest.raises(UsageError, match=refusal):
        lake.retract("3.csv")
    lake.feed = {**feed, "latestBy": "n"}
    with pytest.raises(UsageError, match=refusal):
        lake.curate()
    assert stored(lake) == before

    lake.feed = {**feed, "load": {"mode": "snapshot", "maxShrink": 1}}
    assert lake.load({"4.csv": "id,n\n1,4\n2,1\n"}) == [("cut.csv", "held", 0, 0, 0), ("4.csv", "loaded", 2, 0, 0)]
    assert "loading it in its turn needs other files" in capsys.readouterr().out
    lake.retract("cut.csv")
    lake.expire()
    assert (kept(lake), lake.rows("id", "n")) == ([], [(1, 4), (2, 1)])


@pytest.mark.slow
def test_a_table_that_is_gone_is_made_anew_without_expired_files_only_when_asked(spark, tmp_path):
    lake = Lake(tmp_path, KEYLESS, spark)
    lake.load({"old.csv": "id\n1\n"})
    lake.expire()
    with pytest.raises(UsageError, match=r"A replay with --since 20\d\d-\d\d-\d\d leaves them out"):
        lake.curate(Replay())
    spark.sql(f"DROP TABLE {lake.table().name}")
    with pytest.raises(UsageError, match="--rebuild"):
        lake.load({"new.csv": "id\n2\n"})
    assert lake.curate(Replay(rebuild=True)) == [("old.csv", "held", 0, 0, 0), ("new.csv", "loaded", 1, 0, 0)]
