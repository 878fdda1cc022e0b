"""Mailboxes, gateways that tell nothing, and files that change: what lands, what waits, and what the log is told."""

import asyncio
import hashlib
import os
import random

import asyncssh
import pytest

from headwater.ingest.landing import LandingCopy
from headwater.ingest.origins import source_of
from headwater.ingest.transfer import Transfer, list_files
from headwater.storage import storage_at

# Too long for one read, and too long for one block of storage.
MEDIUM, LARGE = (random.Random(0).randbytes(size) for size in (100_000, 1_200_000))


class Run:
    """One listing and one fetch, with `meanwhile` called between them."""

    def __init__(self, lake, meanwhile=lambda: None, is_known=lambda *_: False):
        source, storage = source_of(lake.settings, has_delivered=True), storage_at(str(lake.folder))
        self.listed = asyncio.run(list_files(source)).files
        meanwhile()
        transfer = Transfer(storage, is_known)
        asyncio.run(transfer.fetch(source, {file: f"landing/{file.path}" for file in self.listed}))
        self.waiting, self.failed = transfer.unsettled, transfer.failed
        self.landed = {file.path: storage.read(file.key) for file in transfer.landed}
        self.notes = {file.path: file.note for file in transfer.landed if file.note}
        for file, content in zip(transfer.landed, self.landed.values(), strict=True):
            assert (file.size, file.sha256) == (len(content), hashlib.sha256(content).hexdigest())
        stored = [path for path in lake.folder.rglob("*") if path.is_file()]
        assert sorted(path.name for path in stored) == sorted(self.landed)


def append(path, content=b"more"):
    with open(path, "ab") as file:
        file.write(content)


def mailbox(removes_on="close", stat_refusal=None, base=asyncssh.SFTPServer):
    class Mailbox(base):
        def stat(self, path):
            if stat_refusal and not os.path.isdir(path):
                raise stat_refusal("Not extractable")
            return super().stat(path)

        def fstat(self, file):
            raise asyncssh.SFTPFailure("Not extractable")

        def open(self, path, *rest):
            file = super().open(path, *rest)
            if removes_on == "open":
                os.remove(path)
            return file

        def read(self, file, offset, size):
            block = super().read(file, offset, size)
            if removes_on == "end" and not block and os.path.exists(file.name):
                os.remove(file.name)
            return block

        def close(self, file):
            if removes_on == "close":
                os.remove(file.name)
            return super().close(file)

    return Mailbox


def gateway(*, in_stat_too=True, **told):
    """A server that gives these attributes for every file."""

    def disguise(attributes):
        if attributes.type == asyncssh.FILEXFER_TYPE_REGULAR:
            for name, value in told.items():
                setattr(attributes, name, value)
        return attributes

    class Gateway(asyncssh.SFTPServer):
        async def scandir(self, path):
            async for name in super().scandir(path):
                disguise(name.attrs)
                yield name

        def stat(self, path):
            attributes = asyncssh.SFTPAttrs.from_local(super().stat(path))
            return disguise(attributes) if in_stat_too else attributes

    return Gateway


def growing_once(base, at_offset=0):
    """The upload resumes during the first download, just after the read at that offset."""
    grown = []

    class Growing(base):
        def read(self, file, offset, size):
            block = super().read(file, offset, size)
            if offset == at_offset and not grown:
                grown.append(append(file.name))
            return block

    return Growing


@pytest.mark.parametrize(
    ("removes_on", "stat_refusal"),
    [
        ("open", None),
        ("open", asyncssh.SFTPPermissionDenied),
        ("end", asyncssh.SFTPFailure),
        ("close", None),
        ("close", asyncssh.SFTPNoSuchFile),
        ("close", asyncssh.SFTPOpUnsupported),
    ],
)
def test_a_mailbox_loses_no_file(lake, serve, removes_on, stat_refusal):
    files = {"small": b"abc", "medium": MEDIUM}
    for name, content in files.items():
        lake.put(name, content)
    serve(mailbox(removes_on, stat_refusal))
    run = Run(lake)
    assert (run.landed, run.notes, list(lake.drop.iterdir())) == (files, {}, [])


@pytest.mark.parametrize("stat_refusal", [None, asyncssh.SFTPPermissionDenied])
def test_a_mailbox_keeps_a_file_that_is_still_growing(lake, serve, stat_refusal):
    path = lake.put("a", "some")
    serve(mailbox("open", stat_refusal))
    assert Run(lake, meanwhile=lambda: append(path)).waiting == ["a"]
    assert Run(lake).landed == {"a": b"somemore"}


@pytest.mark.parametrize("removes_on", ["end", "close"])
def test_a_file_that_grew_while_a_mailbox_handed_it_over_is_kept_with_a_note(lake, serve, removes_on):
    lake.put("a", "some")
    serve(growing_once(mailbox(removes_on)))
    run = Run(lake)
    assert run.landed == {"a": b"somemore"}
    assert run.notes["a"] == (
        "Could not prove that the file is complete: the server listed it with 4 bytes, 8 bytes came, "
        "and the server no longer showed it afterwards."
    )


@pytest.mark.parametrize("afterwards", ["touched", "emptied"])
def test_a_mailbox_that_still_lists_what_it_will_not_send_again(lake, serve, afterwards):
    sent = set()

    class Marking(asyncssh.SFTPServer):
        def open(self, path, *rest):
            if path in sent and afterwards == "touched":
                raise asyncssh.SFTPPermissionDenied("Already fetched")
            sent.add(path)
            return super().open(path, *rest)

        def read(self, file, offset, size):
            block = super().read(file, offset, size)
            if not block:
                os.utime(file.name) if afterwards == "touched" else os.truncate(file.name, 0)
            return block

    lake.put("a", MEDIUM)
    serve(Marking)
    run = Run(lake)
    assert run.landed == {"a": MEDIUM}
    assert "would not send it twice" in run.notes["a"]


@pytest.mark.parametrize("request_name", ["read", "stat", "close"])
def test_hanging_up_after_the_last_byte_loses_nothing(lake, serve, request_name):
    class Abrupt(mailbox("open")):
        has_sent_all = False

        def hang_up_at(self, name):
            if name == request_name and self.has_sent_all:
                self.connection.abort()

        def read(self, file, offset, size):
            self.hang_up_at("read")
            self.has_sent_all = offset + size >= len(MEDIUM)
            return super().read(file, offset, size)

        def stat(self, path):
            self.hang_up_at("stat")
            return super().stat(path)

        def close(self, file):
            self.hang_up_at("close")
            return super().close(file)

    lake.put("a", MEDIUM)
    serve(Abrupt)
    assert Run(lake).landed == {"a": MEDIUM}


def test_a_mailbox_that_cannot_pipeline_is_not_asked_for_the_file_twice(lake, serve):
    class InOrder(mailbox("open")):
        def read(self, file, offset, size):
            if offset != file.tell() or size > 1 << 15:
                raise asyncssh.SFTPFailure("Reads must be small and in order")
            return file.read(size)

    lake.put("a", MEDIUM)
    serve(InOrder)
    assert Run(lake).landed == {"a": MEDIUM}


def test_a_file_that_a_broken_download_used_up_is_a_failure(lake, serve):
    class Breaking(mailbox("open")):
        def read(self, file, offset, size):
            self.connection.abort()

    lake.put("a", "abc")
    serve(Breaking)
    run = Run(lake)
    assert run.waiting == []
    assert run.failed["a"].endswith("the server no longer has it. Ask the partner to send it again")


def test_a_file_is_stored_before_a_mailbox_is_told_to_close_it(lake, serve):
    stored = []

    class Watching(mailbox("close")):
        def close(self, file):
            stored.append((lake.folder / "landing/a").exists())
            return super().close(file)

    lake.put("a", "abc")
    serve(Watching)
    Run(lake)
    assert stored == [True]


def test_a_file_that_is_removed_before_its_turn_is_no_failure(lake, serve):
    serve()
    run = Run(lake, meanwhile=lake.put("a", "abc").unlink)
    assert (run.waiting, run.failed) == (["a"], {})


@pytest.mark.parametrize(
    "told", [{"size": 0}, {"size": None}, {"size": None, "mtime": None, "atime": None, "permissions": None}]
)
@pytest.mark.parametrize("is_mailbox", [False, True])
def test_files_without_a_size_are_read_to_their_end(lake, serve, told, is_mailbox):
    files = {"empty": b"", "small": b"abc", "large": LARGE}
    for name, content in files.items():
        lake.put(name, content)
    serve(mailbox("close", base=gateway(**told)) if is_mailbox else gateway(**told))
    run = Run(lake)
    assert {(file.size, file.is_opaque) for file in run.listed} == {(0, True)}
    assert run.landed == files
    assert "the server gave no size, 1,200,000 bytes came" in run.notes["large"]


def test_a_size_without_a_time_proves_the_file_whole_but_not_unchanged(lake, serve):
    lake.put("a", "abc")
    serve(gateway(mtime=None, atime=None))
    run = Run(lake)
    assert (run.listed[0].is_opaque, run.landed, run.notes) == (True, {"a": b"abc"}, {})


def test_stat_supplies_the_size_that_a_listing_lacks(lake, serve):
    path = lake.put("a", "some")
    serve(gateway(size=0, in_stat_too=False))
    assert Run(lake, meanwhile=lambda: append(path)).waiting == ["a"]
    run = Run(lake)
    assert (run.listed[0].is_opaque, run.landed, run.notes) == (False, {"a": b"somemore"}, {})


@pytest.mark.parametrize("size", [1, 4096, 500_000])
@pytest.mark.parametrize("in_stat_too", [False, True])
def test_a_wrong_size_cuts_nothing_off(lake, serve, size, in_stat_too):
    lake.put("a", MEDIUM)
    serve(gateway(size=size, in_stat_too=in_stat_too))
    run = Run(lake)
    assert run.landed == {"a": MEDIUM}
    assert ("a" in run.notes) == in_stat_too


def test_short_reads_of_a_file_without_a_size_leave_no_gap(lake, serve):
    chance = random.Random(0)

    class Stingy(gateway(size=0)):
        def read(self, file, offset, size):
            return super().read(file, offset, min(size, chance.randint(1, 9000)))

    lake.put("a", MEDIUM)
    serve(Stingy)
    assert Run(lake).landed == {"a": MEDIUM}


def test_a_known_file_without_a_size_is_downloaded_only_once(lake, serve):
    opened = []

    class Counting(gateway(size=0)):
        def open(self, path, *rest):
            opened.append(path)
            return super().open(path, *rest)

    lake.put("a", "abc")
    serve(Counting)
    run = Run(lake, is_known=lambda *_: True)
    assert (run.landed, run.waiting, len(opened)) == ({}, [], 1)


def test_nothing_in_place_of_the_listed_bytes_is_a_failure(lake, serve):
    lake.put("a", "")
    serve(gateway(size=1234))
    assert Run(lake).failed == {"a": "It is listed with 1,234 bytes, but the server sent none"}


@pytest.mark.parametrize(
    ("content", "server"),
    [
        pytest.param(b"some", lambda: growing_once(asyncssh.SFTPServer), id="during a small file"),
        pytest.param(MEDIUM, lambda: growing_once(asyncssh.SFTPServer, len(MEDIUM)), id="just after the end"),
        pytest.param(b"some", lambda: growing_once(mailbox("never", asyncssh.SFTPFailure)), id="without stat"),
        pytest.param(b"some", lambda: growing_once(gateway(size=0)), id="without a size"),
        pytest.param(b"some", lambda: growing_once(gateway(size=0, mtime=0), 4), id="without a size or a time"),
    ],
)
def test_a_file_that_grows_during_its_download_waits_if_the_server_keeps_it(lake, serve, content, server):
    lake.put("a", content)
    serve(server())
    assert Run(lake).waiting == ["a"]
    assert Run(lake).landed == {"a": content + b"more"}


def test_a_file_that_grows_as_fast_as_it_is_read_waits(lake, serve):
    class Endless(asyncssh.SFTPServer):
        def read(self, file, offset, size):
            append(file.name, b"x" * min(size, 5000))
            return super().read(file, offset, size)

    lake.put("a", "some")
    serve(Endless)
    assert Run(lake).waiting == ["a"]


def test_a_file_that_grows_behind_a_stale_listing_is_not_opened(lake, serve):
    class Stale(mailbox("open", base=gateway(size=4, mtime=5, in_stat_too=False))):
        def stat(self, path):
            if os.path.isfile(path):
                append(path)
            return super().stat(path)

    path = lake.put("a", "some")
    serve(Stale)
    assert Run(lake).waiting == ["a"]
    assert path.exists()


def test_a_file_that_is_replaced_during_its_download_lands_as_it_was(lake, serve):
    class Replacing(asyncssh.SFTPServer):
        def open(self, path, *rest):
            file = super().open(path, *rest)
            lake.put("next", LARGE).replace(lake.drop / "a")
            return file

    lake.put("a", MEDIUM)
    serve(Replacing)
    assert Run(lake).landed == {"a": MEDIUM}


@pytest.mark.parametrize(("change", "landed"), [(os.remove, b"some"), (append, None)])
def test_a_local_file_is_kept_if_it_is_removed_while_read_but_not_if_it_grows(lake, monkeypatch, change, landed):
    path, write = lake.put("a", "some"), LandingCopy.write

    async def write_and_change(self, block):
        await write(self, block)
        change(path)

    monkeypatch.setattr(LandingCopy, "write", write_and_change)
    assert Run(lake).landed.get("a") == landed


@pytest.mark.parametrize("has_sizes", [True, False])
def test_a_mailbox_with_two_files_of_one_name_loses_neither(lake, serve, has_sizes):
    """It lists both, and hands over the older."""
    lake.put("a.1", "older")
    os.utime(lake.put("a.2", "the newer one"), (1_700_000_000, 1_700_000_000))

    def oldest(path):
        return os.fsencode(min(lake.drop.iterdir(), default=lake.drop / "a")) if path.endswith(b"/a") else path

    class Queue(mailbox(base=asyncssh.SFTPServer if has_sizes else gateway(size=0))):
        async def scandir(self, path):
            for name in sorted([name async for name in super().scandir(path)], key=lambda name: name.filename):
                yield asyncssh.SFTPName(name.filename.partition(b".")[0] or name.filename, attrs=name.attrs)

        def stat(self, path):
            return super().stat(oldest(path))

        def open(self, path, *rest):
            return super().open(oldest(path), *rest)

    serve(Queue)
    assert lake.ingest() == {"a": b"older"}
    assert lake.ingest() == {"a": b"the newer one"}


def test_a_long_read_that_is_refused_at_the_listed_size_is_not_the_end(lake, serve):
    lake.put("a", MEDIUM)

    class ShortReads(gateway(size=100)):
        def read(self, file, offset, size):
            if size > 32 << 10:
                raise asyncssh.SFTPFailure("Too long")
            return super().read(file, offset, size)

    serve(ShortReads)
    assert Run(lake).landed == {"a": MEDIUM}
