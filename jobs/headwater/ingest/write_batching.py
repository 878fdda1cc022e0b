"""Sends, in one SSH packet, all the SFTP requests that were made in one turn of the event loop.

asyncssh encrypts and sends two packets for each request, which is much of the time that small files take.
"""

import asyncio
from typing import Any, cast

import asyncssh


def batch_requests(sftp: asyncssh.SFTPClient) -> None:
    handler = cast(Any, sftp)._handler  # asyncssh offers no way to give an SFTP client its writer.
    if handler._writer:  # It has none once the server has hung up.
        handler._writer = _BatchingWriter(handler._writer)


class _BatchingWriter:
    def __init__(self, writer: asyncssh.SSHWriter[bytes]) -> None:
        self._writer = writer
        self._pending: list[bytes] = []

    def write(self, data: bytes) -> None:
        if not self._pending:
            asyncio.get_running_loop().call_soon(self._flush)
        self._pending.append(data)

    def _flush(self) -> None:
        pending, self._pending = self._pending, []
        if not self._writer.channel.is_closing():  # Otherwise asyncssh is about to fail these requests.
            self._writer.write(b"".join(pending))

    def __getattr__(self, name: str) -> Any:
        return getattr(self._writer, name)
