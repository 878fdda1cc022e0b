"""An SFTP server as a source."""

import asyncio
import posixpath
import stat
from collections import deque
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager, suppress
from typing import Optional, TypeVar, cast

import asyncssh

from headwater.errors import VisibleError
from headwater.ingest import ssh
from headwater.ingest.source import Interrupted, Listing, RemoteFile, Session, Sink, Unreadable, Unsettled, shown
from headwater.settings import SftpOrigin

T = TypeVar("T")

_SAFE_READ_BYTES = 32 << 10  # Every server takes this much.
_BYTES_IN_FLIGHT = 8 << 20
_REQUESTS_IN_FLIGHT = 64
_FOLDERS_AT_ONCE = 16
_REFUSALS = (asyncssh.SFTPPermissionDenied, asyncssh.SFTPNoSuchFile, asyncssh.SFTPNoSuchPath)


class SftpSource:
    def __init__(self, origin: SftpOrigin, timeout: float) -> None:
        self._origin = origin
        self._timeout = timeout
        self._login = ssh.login_options(origin)

    @asynccontextmanager
    async def connect(self, *, pipelined: bool) -> AsyncIterator[Session]:
        connection = await ssh.connect(self._origin, self._login, self._timeout)
        try:
            line = _Watchdog(connection, self._timeout)
            client = await line.ask(connection.start_sftp_client(path_encoding=None))
            yield _SftpSession(client, line, self._origin.path.encode(), pipelined)
        finally:
            connection.abort()


class _Watchdog:
    """Turns a broken or silent connection into `Interrupted`, for every request that waits on it."""

    def __init__(self, connection: asyncssh.SSHClientConnection, timeout: float) -> None:
        self._connection = connection
        self._timeout = timeout
        self._waiting = 0
        self._alarm: Optional[asyncio.TimerHandle] = None
        self._has_stalled = False

    async def ask(self, request: Awaitable[T]) -> T:
        self._waiting += 1
        if self._waiting == 1:
            self.heard()
        try:
            return await request
        except _REFUSALS:
            raise
        except (OSError, asyncssh.Error) as error:
            raise Interrupted(f"no answer in {self._timeout:g} s" if self._has_stalled else str(error)) from error
        finally:
            self._waiting -= 1
            self.heard()

    def heard(self) -> None:
        """Any answer restarts the clock: a slow line is no stalled one."""
        if self._alarm:
            self._alarm.cancel()
        if self._waiting:
            self._alarm = asyncio.get_running_loop().call_later(self._timeout, self._hang_up)

    def _hang_up(self) -> None:
        self._has_stalled = True
        self._connection.abort()


class _SftpSession:
    def __init__(self, client: asyncssh.SFTPClient, line: _Watchdog, root: bytes, pipelined: bool) -> None:
        self._client = client
        self._line = line
        self._root = root
        self._folder_turns = asyncio.Semaphore(_FOLDERS_AT_ONCE if pipelined else 1)
        self._read_bytes = max(client.limits.max_read_len, _SAFE_READ_BYTES) if pipelined else _SAFE_READ_BYTES
        self._read_bytes = min(self._read_bytes, _BYTES_IN_FLIGHT // 8)
        self._depth = min(_BYTES_IN_FLIGHT // self._read_bytes, _REQUESTS_IN_FLIGHT) if pipelined else 1

    async def list(self) -> Listing:
        try:
            if not _is(stat.S_ISDIR, await self._line.ask(self._client.stat(self._root))):
                raise asyncssh.SFTPNoSuchFile("It is a file")
        except _REFUSALS as error:
            raise VisibleError(
                f"The server has no folder {shown(self._root)} for this user ({error.reason}). Check source.path."
            ) from error
        listing = Listing()
        await self._walk(self._root, "", frozenset(), listing)
        return listing

    async def _walk(self, folder: bytes, prefix: str, trail: frozenset[bytes], listing: Listing) -> None:
        """`trail` holds the real paths of the folders whose links led here, so that a loop of links ends."""
        subfolders = []
        async with self._folder_turns:
            try:
                entries = await self._line.ask(self._entries(folder))
            except _REFUSALS as error:
                listing.unreadable[prefix or "."] = error.reason
                return
            for name, attributes in entries.items():
                path, address = prefix + shown(name), posixpath.join(folder, name)
                is_link = _is(stat.S_ISLNK, attributes)
                try:
                    if is_link or None in (attributes.size, attributes.mtime, attributes.permissions):
                        attributes = await self._line.ask(self._client.stat(address))
                except _REFUSALS as error:
                    listing.unreadable[path] = error.reason
                    continue
                if _is(stat.S_ISDIR, attributes):
                    followed = trail | {await self._real(folder)} if is_link else trail
                    if not (is_link and _contains(await self._real(address), followed)):
                        subfolders.append((address, f"{path}/", followed))
                elif attributes.size is None:
                    listing.unreadable[path] = "The server does not tell its size"
                elif not any(_is(kind, attributes) for kind in (stat.S_ISFIFO, stat.S_ISSOCK, stat.S_ISCHR)):
                    size, mtime = attributes.size, float(attributes.mtime or 0)
                    listing.files.append(RemoteFile(path, address, size, mtime, is_opaque=not (size and mtime)))
        walks = (self._walk(*subfolder, listing) for subfolder in subfolders)
        for outcome in await asyncio.gather(*walks, return_exceptions=True):
            if outcome is not None:
                raise outcome

    async def _entries(self, folder: bytes) -> dict[bytes, asyncssh.SFTPAttrs]:
        entries = {}
        async for entry in self._client.scandir(folder):
            if isinstance(entry.filename, bytes) and not entry.filename.startswith(b"."):
                entries[entry.filename] = entry.attrs
                if len(entries) % 100 == 0:
                    self._line.heard()
        return entries

    async def _real(self, path: bytes) -> bytes:
        return cast(bytes, await self._line.ask(self._client.realpath(path)))

    async def copy(self, file: RemoteFile, sink: Sink) -> None:
        try:
            if file.size > _BYTES_IN_FLIGHT:  # Spares fetching much in vain.
                await self._confirm(file)
            handle = await self._line.ask(self._client.open(file.address, "rb", block_size=0))
            try:
                await self._stream(handle, file.size, sink)
                with suppress(asyncssh.SFTPNoSuchFile):  # A mailbox server removes what has been fetched.
                    await self._confirm(file)
            finally:
                with suppress(Interrupted):
                    await self._line.ask(handle.close())
        except asyncssh.SFTPNoSuchFile as error:
            raise Unsettled from error
        except _REFUSALS as error:
            raise Unreadable(error.reason) from error

    async def _confirm(self, file: RemoteFile) -> None:
        now = await self._line.ask(self._client.stat(file.address))
        if (now.size, now.mtime or 0) != (file.size, file.mtime):
            raise Unsettled

    async def _stream(self, handle: asyncssh.SFTPClientFile, size: int, sink: Sink) -> None:
        reads: deque[asyncio.Future[bytes]] = deque()
        try:
            for offset in range(0, size, self._read_bytes):
                reads.append(asyncio.ensure_future(self._read(handle, offset, min(self._read_bytes, size - offset))))
                if len(reads) >= self._depth:
                    await sink(await reads.popleft())
            while reads:
                await sink(await reads.popleft())
        finally:
            await asyncio.gather(*reads, return_exceptions=True)

    async def _read(self, handle: asyncssh.SFTPClientFile, offset: int, count: int) -> bytes:
        """Exactly `count` bytes, although a server may give fewer than it is asked for."""
        data = b""
        while len(data) < count:
            more: bytes = await self._line.ask(handle.read(count - len(data), offset + len(data)))
            if not more:
                raise Unsettled
            data += more
        return data


def _is(kind: Callable[[int], bool], attributes: asyncssh.SFTPAttrs) -> bool:
    return kind(attributes.permissions or 0)


def _contains(folder: bytes, paths: frozenset[bytes]) -> bool:
    return any((path + b"/").startswith(folder.rstrip(b"/") + b"/") for path in paths)
