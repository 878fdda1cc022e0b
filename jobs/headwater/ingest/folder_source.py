"""A folder on this machine as a source."""

import os
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from headwater.errors import VisibleError
from headwater.ingest.source import VANISHED, Listing, Missing, RemoteFile, Session, Sink, Unreadable, Unsettled, shown

_BLOCK_BYTES = 1 << 20


class FolderSource:
    def __init__(self, root: str) -> None:
        self._root = os.fsencode(root)

    @asynccontextmanager
    async def connect(self, *, pipelined: bool) -> AsyncIterator[Session]:
        if not os.path.isdir(self._root):
            raise VisibleError(f"There is no folder {shown(self._root)}. Give the folder that holds the files.")
        yield self

    async def list(self) -> Listing:
        listing = Listing()
        self._walk(self._root, "", frozenset(), listing)
        return listing

    def _walk(self, folder: bytes, prefix: str, ancestors: frozenset[bytes], listing: Listing) -> None:
        real = os.path.realpath(folder)
        if real in ancestors:  # A link back up.
            return
        try:
            entries = [entry for entry in os.scandir(folder) if not entry.name.startswith(b".")]
        except OSError as error:
            listing.unreadable[prefix or "."] = (
                VANISHED if isinstance(error, FileNotFoundError) else str(error.strerror)
            )
            return
        for entry in entries:
            path = prefix + shown(entry.name)
            try:
                if entry.is_dir():
                    self._walk(entry.path, f"{path}/", ancestors | {real}, listing)
                elif entry.is_file() or entry.is_symlink():
                    listing.files.append(_describe(path, entry.path, entry.stat()))
            except OSError as error:
                if entry.is_symlink():
                    listing.unreadable[path] = f"{error.strerror} (it is a link that cannot be followed)"
                else:
                    listing.unreadable[path] = VANISHED if isinstance(error, FileNotFoundError) else str(error.strerror)

    async def copy(self, file: RemoteFile, sink: Sink) -> None:
        try:
            descriptor = os.open(file.address, os.O_RDONLY)
        except FileNotFoundError as error:
            raise Missing(error.strerror) from error
        except OSError as error:
            raise Unreadable(error.strerror) from error
        with open(descriptor, "rb") as stream:
            # Some mounted file systems give every size as 0.
            while (not file.size or stream.tell() < file.size) and (block := stream.read(_BLOCK_BYTES)):
                await sink.write(block)
            status = os.fstat(descriptor)
        now = _describe(file.path, file.address, status)
        was_removed = status.st_nlink == 0  # That alone changes the stamp, and these bytes are then the only copy.
        if (now._replace(stamp=file.stamp) if was_removed else now) != file:
            raise Unsettled
        await sink.commit()


def _describe(path: str, address: bytes, status: os.stat_result) -> RemoteFile:
    return RemoteFile(path, address, status.st_size, status.st_mtime, str(status.st_ctime_ns))
