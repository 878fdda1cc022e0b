"""What ingest needs of a place that partners deliver to."""

from collections.abc import Awaitable, Callable
from contextlib import AbstractAsyncContextManager
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol


class RemoteFile(NamedTuple):
    path: str
    """Below the source folder, as it is shown and recorded."""
    address: bytes
    """As the source knows it, which need not be valid text."""
    size: int
    """As listed, or 0 where the source gives none."""
    mtime: float
    """As listed, or 0 where the source gives none."""
    stamp: str = ""
    """Any further sign of change that the source offers, such as an ETag."""
    is_opaque: bool = False
    """The listing cannot show whether the file has changed: it gives no time, no size, or a size of 0."""


@dataclass
class Listing:
    files: list[RemoteFile] = field(default_factory=list)
    unreadable: dict[str, str] = field(default_factory=dict)
    """Paths that could not be looked at, and why."""


class Interrupted(Exception):
    """The connection broke or stalled. Another may do better."""


class Unreadable(Exception):
    """The source refuses this one file."""


class Unsettled(Exception):
    """The file is no longer as it was listed: it is still being written, or it is gone."""


Sink = Callable[[bytes], Awaitable[None]]


class Session(Protocol):
    async def list(self) -> Listing:
        """Every file at any depth, outside hidden folders."""

    async def copy(self, file: RemoteFile, sink: Sink) -> None:
        """Passes on the file's bytes in order, then makes sure that it has not changed."""


class Source(Protocol):
    def connect(self, *, pipelined: bool) -> AbstractAsyncContextManager[Session]:
        """Without `pipelined`, the session keeps to one small request at a time."""


def shown(name: bytes) -> str:
    """A file name as text. Bytes that are not UTF-8 become escapes, so that different names stay different."""
    return name.decode("utf-8", "backslashreplace")
