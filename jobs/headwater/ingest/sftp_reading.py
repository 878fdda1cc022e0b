"""Reads an open SFTP file to its end, whatever size it was said to have."""

import asyncio
from collections import deque
from collections.abc import Awaitable, Callable

from headwater.ingest.sftp_client import Client, OpenFile
from headwater.ingest.source import Declined, Interrupted, Missing, Unreadable

SAFE_READ_BYTES = 32 << 10  # Every server takes this much.
_SHORTEST_READ_BYTES = 4 << 10
_LONGEST_READ_BYTES = 1 << 20
_BYTES_IN_FLIGHT = 8 << 20
_REQUESTS_IN_FLIGHT = 64

Write = Callable[[bytes], Awaitable[None]]


async def read_to_end(client: Client, file: OpenFile, expected_size: int, write: Write) -> int:
    """Passes on the bytes in order, and returns their number. `expected_size` is 0 where it is not known."""
    reader = _Reader(file, expected_size, write)
    if client.pipelined:
        try:
            await reader.read_ahead(min(max(client.longest_read, SAFE_READ_BYTES), _LONGEST_READ_BYTES))
            return reader.position
        except (Declined, Unreadable):
            pass  # A mailbox may not open the file twice, so the slower way is tried on the same handle.
    try:
        await reader.read_in_order()
    except Missing as error:  # Unlike a file that was gone before it was opened, this one may have been used up.
        raise Declined(str(error)) from error
    return reader.position


class _Reader:
    def __init__(self, file: OpenFile, expected_size: int, write: Write) -> None:
        self.position = 0
        self._file = file
        self._expected_size = expected_size
        self._write = write

    async def read_in_order(self) -> None:
        while block := await self._read(self.position, self._request_size(self.position, SAFE_READ_BYTES)):
            await self._pass_on(block)

    async def read_ahead(self, read_bytes: int) -> None:
        reads: deque[tuple[int, Awaitable[bytes]]] = deque()
        requested = self.position
        try:
            while True:
                while not reads or (requested < self._horizon() and len(reads) < _REQUESTS_IN_FLIGHT):
                    count = self._request_size(requested, read_bytes)
                    reply = self._read(requested, count)
                    requested += count
                    is_only_one = not reads and requested >= self._horizon()  # Then it is spared the cost of a task.
                    reads.append((count, reply if is_only_one else asyncio.ensure_future(reply)))
                count, first = reads.popleft()
                if not (block := await first):
                    return
                await self._pass_on(block)
                if rest := count - len(block):  # A server may give fewer bytes than it is asked for.
                    reads.appendleft((rest, asyncio.ensure_future(self._read(self.position, rest))))
                    read_bytes = min(read_bytes, max(len(block), _SHORTEST_READ_BYTES))
        finally:
            if reads:
                await asyncio.gather(*(reply for _, reply in reads), return_exceptions=True)

    def _horizon(self) -> int:
        """How far to ask ahead.

        The expected end is passed only once every byte before it has come, since a mailbox may remove the file when
        its end is asked for. From there the lead grows with what has come, so a small file takes little memory.
        """
        surplus = self.position - self._expected_size
        return min(self.position + _BYTES_IN_FLIGHT, self._expected_size if surplus < 0 else self.position + surplus)

    def _request_size(self, offset: int, most: int) -> int:
        if offset == self._expected_size > 0:  # A refusal here is taken for the end, so it must not be of the size.
            return min(most, SAFE_READ_BYTES)
        return min(most, self._expected_size - offset) if offset < self._expected_size else most

    async def _read(self, offset: int, count: int) -> bytes:
        try:
            return await self._file.read(offset, count)
        except (Interrupted, Unreadable):
            if offset == self._expected_size > 0:  # Some servers mark the end with an error, or by hanging up.
                return b""
            raise

    async def _pass_on(self, block: bytes) -> None:
        self.position += len(block)
        await self._write(block)
