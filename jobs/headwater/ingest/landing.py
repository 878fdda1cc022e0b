"""One file's copy in landing/, which appears at its key whole or not at all."""

import asyncio
import hashlib
from collections.abc import Callable
from typing import Optional

from headwater.ingest.source import RemoteFile
from headwater.manifests import LandedFile
from headwater.storage import Storage, Upload

BLOCK_BYTES = 1 << 20


class LandingCopy:
    """A `Sink` that hashes and stores a file's bytes on another thread, while this one fetches the next block.

    A large file needs large buffers, so it waits for one of `large_turns`: at the start if it was listed as large,
    and otherwise once it turns out to be.
    """

    def __init__(
        self,
        storage: Storage,
        file: RemoteFile,
        key: str,
        is_known: Callable[[RemoteFile, str], bool],
        large_turns: asyncio.Semaphore,
    ) -> None:
        self.landed: Optional[LandedFile] = None
        self._storage = storage
        self._file = file
        self._key = key
        self._is_known = is_known
        self._large_turns = large_turns
        self._has_turn = False
        self._size = 0
        self._digest = hashlib.sha256()
        self._is_new: Optional[bool] = None
        self._blocks: list[bytes] = []
        self._buffered_bytes = 0
        self._upload: Optional[Upload] = None
        self._storing: Optional[asyncio.Future[Upload]] = None

    async def __aenter__(self) -> "LandingCopy":
        if self._file.size > BLOCK_BYTES:
            await self._take_turn()
        return self

    async def __aexit__(self, *_: object) -> None:
        """Removes what was stored and not committed."""
        try:
            if self._storing:
                await asyncio.wait([self._storing])
            if self._upload and not self.landed:
                await asyncio.to_thread(self._upload.abort)
        finally:
            if self._has_turn:
                self._large_turns.release()

    async def write(self, block: bytes) -> None:
        self._blocks.append(block)
        self._size += len(block)
        self._buffered_bytes += len(block)
        if self._buffered_bytes >= BLOCK_BYTES:
            await self._take_turn()
            await self._catch_up()
            blocks, self._blocks, self._buffered_bytes = self._blocks, [], 0
            self._storing = asyncio.ensure_future(asyncio.to_thread(self._hash_and_store, blocks))

    async def is_new(self) -> bool:
        if self._is_new is None:
            await self._catch_up()
            for block in self._blocks:
                self._digest.update(block)
            self._is_new = not self._is_known(self._file, self._digest.hexdigest())
        return self._is_new

    async def commit(self, note: Optional[str] = None) -> None:
        if await self.is_new():
            if self._storage.is_local and not self._storing:
                self._finish()
            else:
                await asyncio.to_thread(self._finish)
            file, sha256 = self._file, self._digest.hexdigest()
            self.landed = LandedFile(
                path=file.path, key=self._key, size=self._size, mtime=file.mtime, sha256=sha256, note=note
            )

    async def _take_turn(self) -> None:
        if not self._has_turn:
            self._has_turn = await self._large_turns.acquire()

    async def _catch_up(self) -> None:
        if self._storing:
            await self._storing

    def _hash_and_store(self, blocks: list[bytes]) -> Upload:
        for block in blocks:
            self._digest.update(block)
        return self._store(blocks)

    def _finish(self) -> None:
        self._store(self._blocks).commit()

    def _store(self, blocks: list[bytes]) -> Upload:
        self._upload = self._upload or self._storage.create(self._key)
        for block in blocks:
            self._upload.write(block)
        return self._upload
