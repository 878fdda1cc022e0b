"""What ingest needs of a place that partners deliver to."""

from array import array
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractAsyncContextManager
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Optional, Protocol

import msgspec

VANISHED = "It vanished while the source was being listed, and the next run looks again"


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


class FileList(Sequence[RemoteFile]):
    """Listed files, packed. A million take 70 MB, where a plain list would take most of Python Shell's memory."""

    def __init__(self, files: Iterable[RemoteFile] = ()) -> None:
        self._packed = bytearray()
        self._offsets = array("Q", [0])
        for file in files:
            self.append(file)

    def append(self, file: RemoteFile) -> None:
        _ENCODE_INTO(file, self._packed, -1)
        self._offsets.append(len(self._packed))

    def __len__(self) -> int:
        return len(self._offsets) - 1

    def __getitem__(self, position: Any) -> Any:
        return _DECODE(self._packed[self._offsets[position] : self._offsets[position + 1]])

    def __iter__(self) -> Iterator[RemoteFile]:
        return map(self.__getitem__, range(len(self)))


_ENCODE_INTO = msgspec.msgpack.Encoder().encode_into
_DECODE = msgspec.msgpack.Decoder(RemoteFile).decode


@dataclass
class Listing:
    files: FileList = field(default_factory=FileList)
    unreadable: dict[str, str] = field(default_factory=dict)
    """Paths that could not be looked at, and why. Files at or below them may well exist.

    A folder ends with a slash, and the source folder itself is ".". A link has no slash, wherever it leads.
    """


class Interrupted(Exception):
    """The connection broke or stalled. Another may do better."""


class Declined(Interrupted):
    """The server answered one request with a failure that may pass, as when too many files are open."""


class Unreadable(Exception):
    """The source refuses this one file or folder."""


class Missing(Unreadable):
    """The source has no such file or folder."""


class Unsettled(Exception):
    """The file is still being written. The source keeps it, so a later run can fetch it."""


class Sink(Protocol):
    """Where a file's bytes go. They are thrown away unless `commit` is called."""

    async def write(self, block: bytes) -> None: ...

    async def is_new(self) -> bool:
        """Whether the lake lacks these bytes. To be asked only after the last of them."""

    async def commit(self, note: Optional[str] = None) -> None:
        """Keeps the bytes, if they are new. `note` tells of any doubt that they are the whole file."""


class Session(Protocol):
    async def list(self) -> Listing:
        """Every file at any depth, outside hidden folders."""

    async def copy(self, file: RemoteFile, sink: Sink) -> None:
        """Writes the file's bytes in order and commits them, or raises one of the exceptions above."""


class Source(Protocol):
    def connect(self, *, pipelined: bool) -> AbstractAsyncContextManager[Session]:
        """Without `pipelined`, the session keeps to one small request at a time."""


def shown(name: bytes) -> str:
    """A file name as text. Bytes that are not UTF-8 become escapes, so that different names stay different."""
    return name.decode("utf-8", "backslashreplace")
