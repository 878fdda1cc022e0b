"""What ingest saw happen at the source, one manifest for each batch. A manifest says nothing about rows."""

from datetime import datetime, timezone
from typing import Optional

import msgspec

from headwater.errors import VisibleError
from headwater.settings import Settings
from headwater.storage import storage_at
from headwater.values import Value, decode_stored

VERSION = 2


class LandedFile(Value, omit_defaults=True):
    """Content that turned up at a path."""

    path: str
    """Below the source folder."""
    key: str
    """Its byte-exact copy in the lake. This identifies the content, wherever the partner moves it."""
    size: int
    mtime: float
    sha256: str
    note: Optional[str] = None
    """What f_loads should say about it, such as that its completeness could not be proved."""
    stamp: str = ""
    """The source's further sign of change, such as an ETag."""
    overwrites: Optional[str] = None
    """The key of the content that was last at this path, unless that has moved away."""
    moved_from: Optional[str] = None
    """For known content: the path that it has left. A copy has left none."""
    is_copy: bool = False
    """For known content: it has another time now, so only its path shows that it is no new delivery."""
    replaces: Optional[str] = None
    """Version 1 only: the path at which the content that this overwrote had been delivered."""


class Manifest(Value):
    batch: str
    """The UTC time at which ingest began it, as 20260131T020000123Z. Later batches sort later."""
    files: list[LandedFile]
    """New content, oldest first."""
    moves: list[LandedFile] = msgspec.field(default_factory=list)
    """Known content that was moved or copied to another path."""
    vanished: list[str] = msgspec.field(default_factory=list)
    """Paths that the source no longer lists."""
    source: int = 0
    """Counts the changes of `source.path`. Equal paths in different source folders are different files."""
    touches: list[LandedFile] = msgspec.field(default_factory=list)
    """Files that were written again with the same bytes. Only the first time is told."""
    version: int = VERSION


def batch_name(time: datetime) -> str:
    return f"{time:%Y%m%dT%H%M%S}{time.microsecond // 1000:03}Z"


def batch_time(batch: str) -> datetime:
    return datetime.strptime(batch, "%Y%m%dT%H%M%S%fZ").replace(tzinfo=timezone.utc)


class Manifests:
    def __init__(self, settings: Settings) -> None:
        self._storage = storage_at(settings.lake)
        self._prefix = settings.key("manifests")

    def batches(self, after: str = "") -> list[str]:
        """The batches that came after this one, or all of them, oldest first."""
        keys = self._storage.keys(self._prefix, after and self._key(after))
        return [key.removeprefix(self._prefix).removesuffix(".json") for key in keys if key.endswith(".json")]

    def read(self, batch: str) -> Manifest:
        document, where = self._storage.read(self._key(batch)), self._storage.location(self._key(batch))
        if document is None:
            raise VisibleError(f"The manifest {where} is gone. Restore its previous version.")
        return decode_stored(document, Manifest, where, newest=VERSION)

    def write(self, manifest: Manifest) -> None:
        # One line of JSON, which is what a Glue bookmark can read.
        self._storage.write(self._key(manifest.batch), msgspec.json.encode(manifest) + b"\n")

    def _key(self, batch: str) -> str:
        return f"{self._prefix}{batch}.json"
