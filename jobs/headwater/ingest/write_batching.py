"""A TCP connection that sends, in one piece, all that was written in one turn of the event loop.

asyncssh makes two system calls for each request, which is most of the time that small files take.
"""

import asyncio
from collections.abc import Callable
from typing import Any, Optional, cast


class BatchingTunnel:
    """What asyncssh takes as its `tunnel`."""

    async def create_connection(self, factory: Callable[[], asyncio.Protocol], host: str, port: int) -> tuple[Any, Any]:
        inner = factory()
        transport, _ = await asyncio.get_running_loop().create_connection(lambda: _WriteBatcher(inner), host, port)
        return transport, inner


class _WriteBatcher(asyncio.Protocol):
    """Stands between a socket and a protocol, to which it is the transport."""

    def __init__(self, inner: asyncio.Protocol) -> None:
        self._inner = inner
        self._pending: list[bytes] = []

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        self._inner.connection_made(cast(asyncio.Transport, self))

    def data_received(self, data: bytes) -> None:
        self._inner.data_received(data)

    def connection_lost(self, error: Optional[Exception]) -> None:
        self._inner.connection_lost(error)

    def write(self, data: bytes) -> None:
        if not self._pending:
            asyncio.get_running_loop().call_soon(self._flush)
        self._pending.append(data)

    def _flush(self) -> None:
        pending, self._pending = self._pending, []
        if not self._transport.is_closing():
            self._transport.write(b"".join(pending))

    def __getattr__(self, name: str) -> Any:
        return getattr(self._transport, name)
