"""SFTP requests that time out, and that fail with the exceptions of `source.py`."""

import asyncio
import stat
from collections.abc import Awaitable
from typing import Literal, NamedTuple, Optional, TypeVar, cast

import asyncssh

from headwater.ingest.source import Declined, Interrupted, Missing, Unreadable

T = TypeVar("T")
Kind = Literal["file", "folder", "link", "special", "unknown"]

_KINDS: dict[str, Kind] = {
    "-": "file",
    "d": "folder",
    "l": "link",
    "p": "special",
    "s": "special",
    "c": "special",
    "b": "special",
}
_BROKEN = (asyncssh.SFTPConnectionLost, asyncssh.SFTPNoConnection)


class Entry(NamedTuple):
    """What the server tells of a name. A size or time that it leaves out is 0."""

    kind: Kind
    size: int
    mtime: float
    is_shared: bool = False
    """Whether several files are listed under the name, as a mailbox allows. Which of them opens is not known."""


class Watchdog:
    """Turns a broken or silent connection into `Interrupted`, for every request that waits on it."""

    def __init__(self, connection: asyncssh.SSHClientConnection, timeout: float) -> None:
        self._connection = connection
        self._timeout = timeout
        self._loop = asyncio.get_running_loop()
        self._waiting = 0
        self._last_heard = self._loop.time()
        self._alarm = self._loop.call_later(timeout, self._check)
        self._has_stalled = False

    async def ask(self, request: Awaitable[T]) -> T:
        if not self._waiting:
            self.heard()
        self._waiting += 1
        try:
            return await request
        except (asyncssh.SFTPNoSuchFile, asyncssh.SFTPNoSuchPath) as error:
            raise Missing(error.reason) from error
        except asyncssh.SFTPPermissionDenied as error:
            raise Unreadable(error.reason) from error
        except (OSError, asyncssh.Error) as error:
            if self._has_stalled:
                raise Interrupted(f"no answer in {self._timeout:g} s") from error
            if isinstance(error, asyncssh.SFTPError) and not isinstance(error, _BROKEN):
                raise Declined(error.reason or "Failure") from error
            raise Interrupted(str(error)) from error
        finally:
            self._waiting -= 1
            self.heard()

    def heard(self) -> None:
        """Any answer restarts the clock: a slow line is no stalled one."""
        self._last_heard = self._loop.time()

    def hang_up(self) -> None:
        self._alarm.cancel()
        self._connection.abort()

    def _check(self) -> None:
        silence = self._loop.time() - self._last_heard if self._waiting else 0
        if silence < self._timeout:
            self._alarm = self._loop.call_later(self._timeout - silence, self._check)
        else:
            self._has_stalled = True
            self.hang_up()


class Client:
    def __init__(self, sftp: asyncssh.SFTPClient, watchdog: Watchdog, *, pipelined: bool) -> None:
        self.pipelined = pipelined
        self.longest_read = sftp.limits.max_read_len
        self._sftp = sftp
        self._watchdog = watchdog

    async def stat(self, address: bytes) -> Entry:
        """Follows links."""
        return _entry(await self._watchdog.ask(self._sftp.stat(address)))

    async def stat_if_allowed(self, address: bytes) -> Optional[Entry]:
        """Mailboxes refuse this with any error, "no such file" among them, so a refusal proves nothing."""
        try:
            return await self.stat(address)
        except (Declined, Unreadable):
            return None

    async def entries(self, folder: bytes) -> dict[bytes, Entry]:
        """Does not follow links."""

        async def read() -> dict[bytes, Entry]:
            found: dict[bytes, Entry] = {}
            async for item in self._sftp.scandir(folder):
                name, entry = cast(bytes, item.filename), _entry(item.attrs, cast(bytes, item.longname or b""))
                # A listing in pages may repeat a line, and that is no second file.
                is_repeat = found.get(name) == entry and entry.size and entry.mtime
                is_shared = name in found and entry.kind == "file" and not is_repeat
                found[name] = Entry("file", 0, 0, is_shared=True) if is_shared else entry
                if len(found) % 20 == 0:
                    self._watchdog.heard()
            return found

        return await self._watchdog.ask(read())

    async def real_path(self, address: bytes) -> bytes:
        """With its links resolved and with forward slashes, as far as the server will say."""
        try:
            return cast(bytes, await self._watchdog.ask(self._sftp.realpath(address))).replace(b"\\", b"/")
        except (Declined, Unreadable):
            return address

    async def open(self, address: bytes) -> "OpenFile":
        return OpenFile(await self._watchdog.ask(self._sftp.open(address, "rb", block_size=0)), self._watchdog)


class OpenFile:
    def __init__(self, handle: asyncssh.SFTPClientFile, watchdog: Watchdog) -> None:
        self._handle = handle
        self._watchdog = watchdog

    async def read(self, offset: int, count: int) -> bytes:
        """Up to `count` bytes, and none at the end of the file."""
        block: bytes = await self._watchdog.ask(self._handle.read(count, offset))
        return block

    async def stat(self) -> Entry:
        return _entry(await self._watchdog.ask(self._handle.stat()))

    async def close(self) -> None:
        """Never fails, since what has been read does not depend on it."""
        try:
            await self._watchdog.ask(self._handle.close())
        except (Interrupted, Unreadable):
            return


def _entry(attributes: asyncssh.SFTPAttrs, long_name: bytes = b"") -> Entry:
    """`long_name` is a line as `ls -l` prints it, whose first letter tells the kind where the mode does not."""
    mode = attributes.permissions or 0
    is_ls_line = long_name[1:2] in (b"r", b"-") and long_name[2:3] in (b"w", b"-")
    letters = stat.filemode(mode) if stat.S_IFMT(mode) or not is_ls_line else long_name.decode("latin-1")
    return Entry(_KINDS.get(letters[0], "unknown"), attributes.size or 0, float(attributes.mtime or 0))
