"""What lands and what does not, from a folder and from SFTP servers alike."""

import hashlib
import json
import os
import random
import time

import pytest

from faults import crashes_during
from headwater.errors import VisibleError
from headwater.ingest import batch, job
from headwater.manifests import Manifests


@pytest.fixture(params=["folder", "sftp_server", pytest.param("openssh", marks=pytest.mark.slow)], autouse=True)
def source(request, lake):
    if request.param != "folder":
        lake.origin = request.getfixturevalue(request.param).origin(lake.drop)


def with_source(lake, **rules):
    lake.feed = {**lake.feed, "source": rules}


def after_listing(monkeypatch, action):
    """Acts once, between a run's listing and its first download."""
    listing = job.list_files

    async def list_then_act(source):
        found = await listing(source)
        monkeypatch.setattr(job, "list_files", listing)
        action()
        return found

    monkeypatch.setattr(job, "list_files", list_then_act)


def test_files_land_once_whatever_their_time_or_folder(lake):
    lake.put("now.csv", "a", mtime=1_700_000_000)
    assert lake.ingest() == {"now.csv": b"a"}
    lake.put("equal.csv", "b", mtime=1_700_000_000)
    lake.put("old.csv", "c", mtime=0)
    lake.put("x/y/future.csv", "d", mtime=4_000_000_000)
    lake.put("empty.csv", "")
    assert lake.ingest() == {"equal.csv": b"b", "old.csv": b"c", "x/y/future.csv": b"d", "empty.csv": b""}
    before = {path: path.stat().st_mtime_ns for path in lake.folder.rglob("*") if path.is_file()}
    assert lake.ingest() == {}
    assert {path: path.stat().st_mtime_ns for path in lake.folder.rglob("*") if path.is_file()} == before


def test_a_large_file_lands_byte_for_byte_with_its_hash(lake):
    content = random.Random(0).randbytes(20_000_001)
    lake.put("big.bin", content)
    assert lake.ingest() == {"big.bin": content}
    manifests = Manifests(lake.settings)
    [file] = manifests.read(manifests.batches()[0]).files
    assert (file.size, file.sha256) == (len(content), hashlib.sha256(content).hexdigest())


def test_any_name_lands_inside_the_batch(lake):
    names = ["a b", "a_b", "_x", "-rf", "ü語😀", "new\nline", "*[?]{}", "x\\..\\y", "%2e%2e", "$(x);'\"", "n" * 255]
    for name in [*names, os.fsdecode(b"caf\xe9")]:
        lake.put(name, os.fsencode(name))
    assert lake.ingest() == {name: name.encode() for name in names} | {"caf\\xe9": b"caf\xe9"}
    [folder] = (lake.folder / "landing" / "f").iterdir()
    assert [path.is_file() for path in folder.iterdir()] == [True] * (len(names) + 1)


def test_changed_and_changed_back(lake):
    for content in (b"one", b"two", b"one"):
        lake.put("a.csv", content)
        assert lake.ingest() == {"a.csv": content}
    lake.put("a.csv", "one")  # Only touched.
    assert lake.ingest() == {}


def test_recheck_catches_an_edit_that_keeps_size_and_time(lake):
    with_source(lake, recheck=True)
    lake.put("a.csv", "one", mtime=5)
    lake.ingest()
    assert lake.ingest() == {}
    lake.put("a.csv", "two", mtime=5)
    assert lake.ingest() == {"a.csv": b"two"}


def test_a_moved_file_does_not_land_again_but_a_copy_does(lake):
    file = lake.put("a.csv", "one", mtime=5)
    lake.ingest()
    (lake.drop / "archive").mkdir()
    file.rename(lake.drop / "archive" / "b.csv")
    assert lake.ingest() == {}
    lake.put("copy.csv", "one", mtime=5)
    assert lake.ingest() == {"copy.csv": b"one"}


def test_a_file_that_arrives_during_a_run_lands_in_the_next(lake, monkeypatch):
    lake.put("a.csv", "a")
    after_listing(monkeypatch, lambda: lake.put("late.csv", "b", mtime=1))
    assert lake.ingest() == {"a.csv": b"a"}
    assert lake.ingest() == {"late.csv": b"b"}


def test_a_growing_file_waits_even_with_its_time_pinned(lake, monkeypatch, capsys):
    lake.put("done.csv", "a")
    lake.put("growing.csv", "1", mtime=5)
    after_listing(monkeypatch, lambda: lake.put("growing.csv", "12", mtime=5))
    assert lake.ingest() == {"done.csv": b"a"}
    assert "growing.csv is not complete yet" in capsys.readouterr().out
    assert lake.ingest() == {"growing.csv": b"12"}


def test_temporary_names_and_patterns(lake):
    for name in ["a.csv.part", "a.TMP", "a.csv.filepart", ".a.csv", ".git/a.csv", "~$a.csv", "x/A.CSV", "old/a.csv"]:
        lake.put(name, name)
    with_source(lake, exclude=["old/*"])
    assert list(lake.ingest()) == ["x/A.CSV"]
    lake.put("y/B.CSV", "b")
    lake.put("b.txt", "c")
    with_source(lake, include=["*.csv"], exclude=["old/*"])
    assert list(lake.ingest()) == ["y/B.CSV"]


def test_two_stars_stand_for_any_folders_or_none(lake):
    names = ["2024/daily/a.csv", "daily/a.csv", "out/a.csv", "out/x/y/a.csv"]
    for name in [*names, "a.csv", "undaily/a.csv"]:
        lake.put(name, name)
    with_source(lake, include=["**/daily/*.csv", "out/**/*.csv"])
    assert list(lake.ingest()) == names


@pytest.mark.parametrize(("pattern", "marker"), [("{name}.done", "a.csv.done"), ("{stem}.ok", "a.ok"), ("_OK", "_OK")])
def test_a_done_marker(lake, pattern, marker):
    with_source(lake, doneMarker=pattern)
    lake.put("x/a.csv", "a")
    assert lake.ingest() == {}
    lake.put(f"x/{marker}", "")
    assert lake.ingest() == {"x/a.csv": b"a"}


def test_links_are_followed_but_not_in_circles(lake, tmp_path):
    lake.put("x/a.csv", "a")
    (tmp_path / "elsewhere").write_text("b")
    (lake.drop / "b.csv").symlink_to(tmp_path / "elsewhere")
    (lake.drop / "x" / "loop").symlink_to(lake.drop)
    assert lake.ingest() == {"x/a.csv": b"a", "b.csv": b"b"}


def test_an_unreadable_file_fails_the_run_after_the_others_have_landed(lake):
    (lake.drop / "a.csv").symlink_to("nowhere")
    lake.put("b.csv", "b")
    with pytest.raises(VisibleError, match=r"(?s)the others have landed.*a\.csv: No such file"):
        lake.ingest()
    assert lake.landed() == {"b.csv": b"b"}


def test_a_missing_folder_is_a_failure(lake):
    lake.drop.rmdir()
    with pytest.raises(VisibleError, match="no folder"):
        lake.ingest()


def test_an_overdue_delivery_raises_an_alert(lake, monkeypatch, capsys):
    def alerts():
        lake.ingest()
        return [it["subject"] for it in map(json.loads, capsys.readouterr().out.splitlines()) if "subject" in it]

    with_source(lake, expectEvery="26 hours")
    lake.put("a.csv", "a")
    assert alerts() == []
    later = time.time() + 27 * 3600
    monkeypatch.setattr(job.time, "time", lambda: later)
    assert alerts() == ["an expected delivery did not come"]


def test_the_run_after_a_crash_ends_as_an_undisturbed_one(lake):
    def published():
        manifests = Manifests(lake.settings)
        files = [file for name in manifests.batches() for file in manifests.read(name).files]
        return [(file.path, (lake.folder / file.key).read_text()) for file in files]

    moved = lake.put("moved.csv", "m")
    lake.put("changed.csv", "old")
    lake.ingest()
    moved.rename(lake.drop / "there.csv")
    lake.put("changed.csv", "new")
    lake.put("new.csv", "n")
    crashes = crashes_during(lake.ingest, lake.folder)
    expected = [("moved.csv", "m"), ("changed.csv", "old"), ("changed.csv", "new"), ("new.csv", "n")]
    assert published() == expected
    recovered = [(lake.ingest(), sorted(published()))[1] for _ in crashes]
    assert len(recovered) >= 4
    assert recovered == [sorted(expected)] * len(recovered)


def test_a_ledger_from_a_later_release_is_refused(lake):
    lake.ingest()
    (lake.folder / "state/f/ingest/ledger.json").write_text('{"version": 3}')
    with pytest.raises(VisibleError, match="format version 3, from a later Headwater"):
        lake.ingest()


def test_a_backlog_keeps_its_progress_and_a_file_that_landed_before_a_kill_is_adopted(lake, monkeypatch):
    monkeypatch.setattr(batch, "FILES_PER_BATCH", 2)
    files = {f"{number}.csv": str(number).encode() for number in range(5)}
    for name, content in files.items():
        lake.put(name, content)
    crashes = crashes_during(lambda: job.run(lake.settings), lake.folder)
    assert len(Manifests(lake.settings).batches()) == 3
    for name in files:  # As a mailbox server does.
        (lake.drop / name).unlink()
    for _ in crashes:
        landed = sorted(path.read_bytes() for path in lake.folder.glob("landing/f/*/[!.]*"))
        job.run(lake.settings)
        manifests = Manifests(lake.settings)
        published = [file for name in manifests.batches() for file in manifests.read(name).files]
        assert [files[file.path] for file in published] == landed


@pytest.mark.parametrize(("pattern", "marker"), [("{name}.done", "a.csv.done"), ("_SUCCESS", "_SUCCESS")])
def test_the_marker_of_the_last_upload_lets_nothing_in(lake, pattern, marker):
    with_source(lake, doneMarker=pattern)
    lake.put("a.csv", "first")
    lake.put(marker, "")
    assert lake.ingest() == {"a.csv": b"first"}
    lake.put("a.csv", "sec")
    lake.put("b.csv", "ha")
    assert lake.ingest() == {}
    lake.put("a.csv", "second")
    (lake.drop / "b.csv").unlink()
    lake.put(marker, "")
    assert lake.ingest() == {"a.csv": b"second"}


def test_equal_files_that_rotate_stay_apart(lake):
    for night in range(4):
        for number in reversed(range(night)):
            lake.move(f"d.{number}", f"d.{number + 1}")
        lake.put("d.0", "the same every night")
        assert list(lake.ingest()) == ["d.0"]
    manifests = Manifests(lake.settings)
    last = manifests.read(manifests.batches()[-1])
    assert [(it.moved_from, it.path) for it in last.moves] == [("d.2", "d.3"), ("d.1", "d.2"), ("d.0", "d.1")]
    assert {file.overwrites for file in [*last.files, *last.moves]} == {None}
