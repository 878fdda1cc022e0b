"""Downloads one file, and decides whether what came is all of it.

Two dangers pull opposite ways. A file that is still being uploaded must not load, and a mailbox hands a file over
only once. So a file that has changed since the listing is not even opened, and bytes that were read to their end are
given up only where the server shows that it still has the file.
"""

import asyncio
import posixpath
from typing import Optional

from headwater.ingest.sftp_client import Client, Entry, OpenFile
from headwater.ingest.sftp_reading import SAFE_READ_BYTES, read_to_end
from headwater.ingest.source import Interrupted, RemoteFile, Sink, Unreadable, Unsettled

# How long a file in doubt is watched at most. It keeps a worker waiting, and has had settleSeconds already.
_LONGEST_WATCH_SECONDS = 5
_SURPLUS_READS_PER_CHECK = 100
_NOTHING_TOLD = Entry("file", 0, 0)
_SHARED_NAME_NOTE = (
    "The server lists several files under this name, and a run fetches one. Could not prove that it is complete. "
    "Ask the partner to give each file a name of its own."
)


class Downloader:
    def __init__(self, client: Client, settle_seconds: float) -> None:
        self._client = client
        self._watch_seconds = min(settle_seconds, _LONGEST_WATCH_SECONDS)
        self._folders: dict[bytes, dict[bytes, Entry]] = {}
        self._folders_lock = asyncio.Lock()

    async def copy(self, file: RemoteFile, sink: Sink) -> None:
        before = await self._check_before(file)
        is_shared = await self._is_name_shared(file)
        handle = await self._client.open(file.address)
        try:
            size = await self._read(file, before, handle, sink)
            # Under a shared name, a second look would be at the next file, and a second download would use that up.
            is_whole = is_shared or await self._is_proved_whole(file, before, handle, size)
        except (Interrupted, Unreadable, Unsettled):
            await handle.close()
            raise
        if is_whole:
            # Many mailboxes remove a file when it is closed, so it is stored first, and stays open if that fails.
            await sink.commit(_SHARED_NAME_NOTE if is_shared else None)
        await handle.close()
        if not is_whole and await sink.is_new():
            await sink.commit(await self._check_after(file, before, size))

    async def _check_before(self, file: RemoteFile) -> Optional[Entry]:
        """Raises `Unsettled` if the file has changed since it was listed. Returns its stat, where that is allowed."""
        listed = _as_listed(file)
        now = await self._client.stat_if_allowed(file.address)
        if now and _is_same(now, listed):
            return now
        # Some servers refuse stat, and on others it never agrees with the listing. Two listings can be compared.
        relisted = await self._listed_this_session(file)
        if not (relisted and _is_same(relisted, listed)):
            if _has_changed(listed, now) or _has_changed(listed, relisted):
                raise Unsettled
        elif now and now.size not in (0, file.size):  # On Windows, a listing lags behind a file being written.
            await asyncio.sleep(self._watch_seconds)
            if _has_changed(now, await self._client.stat_if_allowed(file.address)):
                raise Unsettled
        return now

    async def _is_name_shared(self, file: RemoteFile) -> bool:
        entry = None if file.size or file.mtime else await self._listed_this_session(file)
        return entry is not None and entry.is_shared

    async def _read(self, file: RemoteFile, before: Optional[Entry], handle: OpenFile, sink: Sink) -> int:
        expected_size = max(file.size, before.size if before else 0)
        size = surplus_reads = 0

        async def write(block: bytes) -> None:
            nonlocal size, surplus_reads
            await sink.write(block)
            size += len(block)
            if size > expected_size > 0:  # A file that is written as fast as it is read has no end to reach.
                surplus_reads += 1
                if surplus_reads % _SURPLUS_READS_PER_CHECK == 0 and _has_changed(before, await self._stat(file)):
                    raise Unsettled

        await read_to_end(self._client, handle, expected_size, write)
        if expected_size and not size:
            if _has_changed(before, await self._stat(file)):
                raise Unsettled
            raise Unreadable(f"It is listed with {expected_size:,} bytes, but the server sent none")
        return size

    async def _is_proved_whole(self, file: RemoteFile, before: Optional[Entry], handle: OpenFile, size: int) -> bool:
        """Whether the file ended at the size that it had kept since the listing, and did not change meanwhile."""
        told = before or _NOTHING_TOLD
        if size == 0:
            return file.mtime != 0
        if size not in (file.size, told.size):
            return False
        if size <= SAFE_READ_BYTES or before is None:  # One read sees one moment, so it needs no second look.
            return True
        after = await self._stat(file)
        if not _has_changed(before, after):
            return True
        try:  # If another file has taken its name, the open one is unchanged, and this is its only copy.
            return _is_same(await handle.stat(), before)
        except (Interrupted, Unreadable):
            return False

    async def _check_after(self, file: RemoteFile, before: Optional[Entry], size: int) -> str:
        """For a file in doubt, now closed. Raises `Unsettled` if it is still being written, or returns a note."""
        earlier, later = await self._look_again(file, before)
        if later is None:
            return _note(file, size, "the server no longer showed it afterwards")
        if later.size > size and later.size != earlier.size:
            raise Unsettled
        if not file.mtime or file.size:  # Otherwise its steady time has already shown that nobody is writing it.
            await asyncio.sleep(self._watch_seconds)
        second_size = await self._size_of_second_download(file)
        if not second_size and size:
            return _note(file, size, "the server would not send it twice")
        if second_size > size or _has_changed(earlier, later):
            raise Unsettled
        return _note(file, size, f"a second download had {second_size:,}")

    async def _look_again(self, file: RemoteFile, before: Optional[Entry]) -> tuple[Entry, Optional[Entry]]:
        """The file before and after its download, both from stat or both from listings."""
        if before and (after := await self._stat(file)):
            return before, after
        folder, name = posixpath.split(file.address)
        try:
            return _as_listed(file), _target_of((await self._client.entries(folder)).get(name))
        except (Interrupted, Unreadable):
            return _as_listed(file), _NOTHING_TOLD

    async def _size_of_second_download(self, file: RemoteFile) -> int:
        """0 where the server refuses."""

        async def ignore(_: bytes) -> None:
            return

        try:
            handle = await self._client.open(file.address)
            try:
                return await read_to_end(self._client, handle, 0, ignore)
            finally:
                await handle.close()
        except (Interrupted, Unreadable):
            return 0

    async def _stat(self, file: RemoteFile) -> Optional[Entry]:
        """Never fails, since not even a broken connection may cost the bytes that have been read."""
        try:
            return await self._client.stat(file.address)
        except (Interrupted, Unreadable):
            return None

    async def _listed_this_session(self, file: RemoteFile) -> Optional[Entry]:
        folder, name = posixpath.split(file.address)
        async with self._folders_lock:
            if folder not in self._folders:
                self._folders[folder] = await self._client.entries(folder)
        return _target_of(self._folders[folder].get(name))


def _as_listed(file: RemoteFile) -> Entry:
    return Entry("file", file.size, file.mtime)


def _target_of(entry: Optional[Entry]) -> Optional[Entry]:
    """A listing describes a link itself, and tells nothing of the file that it leads to."""
    return _NOTHING_TOLD if entry and entry.kind == "link" else entry


def _is_same(one: Entry, other: Entry) -> bool:
    return (one.size, one.mtime) == (other.size, other.mtime)


def _has_changed(earlier: Optional[Entry], later: Optional[Entry]) -> bool:
    """What the server does not tell is no sign of change."""
    if earlier is None or later is None:
        return False
    return later.size not in (0, earlier.size) or later.mtime not in (0, earlier.mtime)


def _note(file: RemoteFile, size: int, finding: str) -> str:
    listed = f"listed it with {file.size:,} bytes" if file.size else "gave no size"
    return f"Could not prove that the file is complete: the server {listed}, {size:,} bytes came, and {finding}."
