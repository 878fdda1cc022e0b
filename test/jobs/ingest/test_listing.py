"""Links, loops, Windows paths, and folders that cannot be listed."""

import asyncio
import os
import shutil

import asyncssh
import pytest

from headwater.errors import VisibleError
from headwater.ingest.origins import source_of
from headwater.ingest.source import VANISHED
from headwater.ingest.transfer import list_files


def listed(lake):
    listing = asyncio.run(list_files(source_of(lake.settings, has_delivered=True)))
    return sorted(file.path for file in listing.files), listing.unreadable


@pytest.fixture(params=["folder", "sftp_server", pytest.param("openssh", marks=pytest.mark.slow)])
def any_source(request, lake):
    if request.param != "folder":
        lake.origin = request.getfixturevalue(request.param).origin(lake.drop)


def test_links_end_in_the_right_files_or_are_named(lake, any_source, tmp_path):
    lake.put("x/a.csv", "a")
    (tmp_path / "outside").mkdir()
    (tmp_path / "outside/b.csv").write_text("b")
    links = {"out": tmp_path / "outside", "out/back": lake.drop, "x/here": ".", "x/up": "..", "dead": "nowhere"}
    for name, target in {**links, "ping": "pong", "pong": "ping"}.items():
        (lake.drop / name).symlink_to(target)
    os.mkfifo(lake.drop / "pipe")
    files, unreadable = listed(lake)
    assert files == ["out/b.csv", "x/a.csv"]
    assert sorted(unreadable) == ["dead", "ping", "pong"]
    assert all("a link that cannot be followed" in reason for reason in unreadable.values())


class WithoutRealPaths(asyncssh.SFTPServer):
    def realpath(self, path):
        raise asyncssh.SFTPOpUnsupported("Unsupported")


class WithJunctions(asyncssh.SFTPServer):
    """Lists a link as what it leads to."""

    async def scandir(self, path):
        async for name in super().scandir(path):
            yield asyncssh.SFTPName(
                name.filename, attrs=asyncssh.SFTPAttrs.from_local(os.stat(path + b"/" + name.filename))
            )


@pytest.mark.parametrize("server", [WithoutRealPaths, WithJunctions])
def test_a_loop_that_the_server_hides_is_named_and_doubles_no_file(lake, serve, server):
    lake.put("a.csv", "a")
    lake.put("x/b.csv", "b")
    (lake.drop / "x/loop").symlink_to(lake.drop)
    serve(server)
    assert listed(lake) == (["a.csv", "x/b.csv"], {"x/loop/": "It repeats a folder above it, as a loop of links does"})


@pytest.mark.parametrize("has_long_names", [True, False])
def test_folders_are_told_from_files_without_any_attribute(lake, serve, has_long_names):
    class Bare(asyncssh.SFTPServer):
        async def scandir(self, path):
            async for name in super().scandir(path):
                self.format_longname(name)
                yield asyncssh.SFTPName(name.filename, name.longname if has_long_names else name.filename)

        def stat(self, path):
            raise asyncssh.SFTPOpUnsupported("Unsupported")

    names = ["01/01/01/a.csv", "01/01/02/a.csv", "01/02/a.csv", "02/a.csv", "draft.csv"]
    for name in names:
        lake.put(name, name)
    serve(Bare)
    assert listed(lake) == (names, {})


@pytest.mark.parametrize("path", ["C:\\out\\daily", "C:/out/daily/", "/C:\\out\\daily", "/C:/out/daily"])
@pytest.mark.parametrize("drive", [b"/C:/", b"C:/"])
def test_a_windows_path_is_found_however_it_is_written(lake, serve, path, drive):
    class Windows(asyncssh.SFTPServer):
        def map_path(self, path):
            if not path.startswith(drive):
                raise asyncssh.SFTPNoSuchFile("No such file")
            return bytes(lake.drop) + b"/" + path.removeprefix(drive)

        def realpath(self, path):
            return os.path.realpath(self.map_path(path)).replace(bytes(lake.drop), b"C:").replace(b"/", b"\\")

    lake.put("out/daily/x/a.csv", "a")
    (lake.drop / "out/daily/x/up").symlink_to("..")
    lake.origin = serve(Windows).origin(path)
    assert lake.ingest() == {"x/a.csv": b"a"}


def test_a_folder_that_vanishes_midway_or_is_refused_shows_in_the_listing(lake, serve):
    refusals = {b"locked": asyncssh.SFTPPermissionDenied("Permission denied"), b"broken": asyncssh.SFTPFailure("I/O")}

    class Troubled(asyncssh.SFTPServer):
        async def scandir(self, path):
            name = os.path.basename(path)
            if name in refusals:
                raise refusals[name]
            async for entry in super().scandir(path):
                yield entry
                if name == b"gone":
                    shutil.rmtree(path)

    for folder in ("gone", "locked", "broken", "sound"):
        lake.put(f"{folder}/a.csv", "a")
    serve(Troubled)
    assert listed(lake) == (["sound/a.csv"], {"gone/": VANISHED, "locked/": "Permission denied", "broken/": "I/O"})


def test_a_local_folder_that_vanishes_shows_in_the_listing(lake, monkeypatch):
    def vanishing(path, scandir=os.scandir):
        if path.endswith(b"gone"):
            os.rmdir(path)
        return scandir(path)

    (lake.drop / "gone").mkdir()
    with monkeypatch.context() as patch:
        patch.setattr(os, "scandir", vanishing)
        assert listed(lake) == ([], {"gone/": VANISHED})


def test_a_wrong_path_is_not_taken_for_an_empty_folder(lake, serve):
    class ObjectStore(asyncssh.SFTPServer):
        async def scandir(self, path):
            for name in ():
                yield name

    server = serve(ObjectStore)
    assert listed(lake) == ([], {})
    for path, reason in [(lake.drop / "typo", "No such file"), (lake.put("a.csv", "a"), "It is a file")]:
        lake.origin = server.origin(path)
        with pytest.raises(VisibleError, match=rf"has no folder .*\({reason}\)\. Check source\.path"):
            listed(lake)
