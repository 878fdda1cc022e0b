"""Says which files a batch is about to fetch, so that the run after a kill can adopt those that landed.

Fetching them again is not always possible: a mailbox server removes a file once it has been read.
"""

import hashlib
from collections.abc import Mapping
from typing import NamedTuple, Optional

import msgspec
from msgspec.structs import replace

from headwater.ingest.source import RemoteFile
from headwater.manifests import LandedFile
from headwater.settings import Settings
from headwater.storage import storage_at
from headwater.values import Value, decode_stored

_BLOCK_BYTES = 1 << 20


class _Document(Value):
    batch: str
    files: list[LandedFile]
    """Without their hashes."""
    version: int = 1


class Unfinished(NamedTuple):
    batch: str
    landed: list[LandedFile]
    missing: dict[tuple[str, int, float], str]
    """The keys that were meant for the other files, by their path, size and time."""


class Intent:
    def __init__(self, settings: Settings) -> None:
        self._storage = storage_at(settings.lake)
        self._key = settings.key("state", "ingest/intent.json")
        self._landing = settings.key("landing")

    def declare(self, batch: str, keys: Mapping[RemoteFile, str]) -> None:
        files = [LandedFile(it.path, key, it.size, it.mtime, "", stamp=it.stamp) for it, key in keys.items()]
        self._storage.write(self._key, msgspec.json.encode(_Document(batch, files)))

    def clear(self) -> None:
        self._storage.delete(self._key)

    def unfinished(self, last_batch: str) -> Optional[Unfinished]:
        """The batch that a killed run left without a manifest, if any of its files had landed."""
        document = self._storage.read(self._key)
        intent = document and decode_stored(document, _Document, self._storage.location(self._key))
        if not intent or intent.batch <= last_batch:
            return None
        keys = set(self._storage.keys(f"{self._landing}batch={intent.batch}/"))
        landed = [self._hashed(file) for file in intent.files if file.key in keys]
        missing = {(it.path, it.size, it.mtime): it.key for it in intent.files if it.key not in keys}
        return Unfinished(intent.batch, landed, missing) if landed else None

    def _hashed(self, file: LandedFile) -> LandedFile:
        digest, size = hashlib.sha256(), 0
        with self._storage.open(file.key) as stream:
            while block := stream.read(_BLOCK_BYTES):
                digest.update(block)
                size += len(block)
        note = "The run that fetched it was interrupted, and the next one took it over."
        return replace(file, size=size, sha256=digest.hexdigest(), note=note)
