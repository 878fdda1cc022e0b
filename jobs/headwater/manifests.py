"""The record of a batch: written last by ingest, read by the stages after it."""

from datetime import datetime, timezone
from typing import Optional

import msgspec

from headwater.errors import VisibleError
from headwater.settings import Settings
from headwater.storage import storage_at
from headwater.values import Value, decode_stored


class LandedFile(Value):
    path: str
    """Below the source folder."""
    key: str
    """Its byte-exact copy in the lake."""
    size: int
    mtime: float
    sha256: str
    replaces: Optional[str] = None
    """The path under which its earlier rows were loaded, where it has moved since."""
    note: Optional[str] = None
    """What f_loads should say about the download, such as that its completeness could not be proved."""


class Manifest(Value):
    batch: str
    """The UTC time at which ingest ran, as 20260131T020000123Z. Later batches sort later."""
    files: list[LandedFile]
    """Oldest first."""
    version: int = 1


def batch_time(batch: str) -> datetime:
    return datetime.strptime(batch, "%Y%m%dT%H%M%S%fZ").replace(tzinfo=timezone.utc)


class Manifests:
    def __init__(self, settings: Settings) -> None:
        self._storage = storage_at(settings.lake)
        self._prefix = settings.key("manifests")

    def batches(self) -> list[str]:
        """Every batch, oldest first."""
        names = (key.removeprefix(self._prefix) for key in self._storage.keys(self._prefix))
        return [name.removesuffix(".json") for name in names if name.endswith(".json")]

    def read(self, batch: str) -> Manifest:
        key = f"{self._prefix}{batch}.json"
        document = self._storage.read(key)
        if document is None:
            raise VisibleError(f"The manifest {self._storage.location(key)} is gone. Restore its previous version.")
        return decode_stored(document, Manifest, self._storage.location(key))

    def write(self, manifest: Manifest) -> None:
        # One line of JSON, which is what a Glue bookmark can read.
        self._storage.write(f"{self._prefix}{manifest.batch}.json", msgspec.json.encode(manifest) + b"\n")
