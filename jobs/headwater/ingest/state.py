"""Keeps the ledger in state/. The manifests count first: whatever a crash kept out of the ledger is read from them."""

import time
from array import array
from collections.abc import Callable, Sequence
from datetime import datetime, timezone
from hashlib import blake2b
from typing import Optional

import msgspec
from msgspec.structs import replace

from headwater.ingest.batch import next_batch
from headwater.ingest.changes import Differences
from headwater.ingest.ledger import Entry, Ledger, Sighting
from headwater.ingest.migration import LedgerV1, migrate_ledger
from headwater.ingest.source import RemoteFile
from headwater.manifests import Manifest, Manifests
from headwater.settings import Settings
from headwater.storage import storage_at
from headwater.storage.sharded import Index, ShardedMap, shard_of
from headwater.values import Value, decode_stored, version_of

VERSION = 2


class _Root(Value):
    started: float
    last_batch: str = ""
    last_landing: str = ""
    """The last batch with new content."""
    source_path: Optional[str] = None
    source: int = 0
    files: Index = msgspec.field(default_factory=list)
    contents: Index = msgspec.field(default_factory=list)
    markers: Index = msgspec.field(default_factory=list)
    version: int = VERSION


class IngestState:
    def __init__(self, settings: Settings) -> None:
        self._storage = storage_at(settings.lake)
        self._manifests = Manifests(settings)
        folder = settings.key("state", "ingest/")
        self._key = f"{folder}ledger.json"
        self._saved = self._storage.read(self._key)
        self.root, old = self._read_root()
        self._files = ShardedMap(self._storage, f"{folder}files/", Entry, self.root.files, _entry_checksum)
        self._contents = ShardedMap(self._storage, f"{folder}contents/", list[Sighting], self.root.contents)
        self.markers = ShardedMap(self._storage, f"{folder}markers/", float, self.root.markers)
        self.ledger = Ledger(self._files, self._contents)
        self._catch_up(old)
        self.save()

    def is_other_source(self, path: str) -> bool:
        return self.root.source_path not in (None, path.rstrip("/"))

    def enter_source(self, path: str) -> None:
        if self.is_other_source(path):
            self.ledger.leave_source()
            self.root = replace(self.root, source=self.root.source + 1)
        self.root = replace(self.root, source_path=path.rstrip("/"))
        self.save()

    def differences(self, files: Sequence[RemoteFile], is_chosen: Callable[[RemoteFile], bool]) -> Differences:
        """Compares a listing with the ledger, and reads only the shards whose checksum shows a difference."""
        shards = self._files.index
        positions, checksums = [array("I") for _ in shards], [0] * len(shards)
        for position, file in enumerate(files):
            if is_chosen(file):
                number = shard_of(file.path, len(shards))
                positions[number].append(position)
                checksums[number] += _checksum(file.path, file.size, file.mtime, file.stamp)
        differences = Differences()
        for number, shard in enumerate(shards):
            if checksums[number] != shard.checksum:
                differences.compare((files[position] for position in positions[number]), self._files.shard(number))
        return differences

    def next_batch(self) -> str:
        return next_batch(datetime.now(timezone.utc), self.root.last_batch)

    def publish(self, manifest: Manifest) -> None:
        self._manifests.write(manifest)
        self._advance(manifest)

    def save(self) -> None:
        files, contents, markers = self._files.save(), self._contents.save(), self.markers.save()
        self.root = replace(self.root, files=files, contents=contents, markers=markers)
        document = msgspec.json.encode(self.root)
        if document != self._saved:
            self._storage.write(self._key, document)
            self._saved = document
        for stored in (self._files, self._contents, self.markers):
            stored.delete_outdated()

    def _read_root(self) -> tuple[_Root, Optional[LedgerV1]]:
        where = self._storage.location(self._key)
        if self._saved is None:
            return _Root(time.time()), None
        if version_of(self._saved, where, newest=VERSION) == 1:
            old = decode_stored(self._saved, LedgerV1, where)
            return _Root(old.started), old
        return decode_stored(self._saved, _Root, where, newest=VERSION), None

    def _catch_up(self, old: Optional[LedgerV1]) -> None:
        moves = migrate_ledger(old, self.ledger) if old else []
        recorded = set(old.batches if old else ())
        for batch in self._manifests.batches(after=self.root.last_batch):
            if batch in recorded:
                self.root = replace(self.root, last_batch=batch, last_landing=batch)
                continue
            manifest = self._manifests.read(batch)
            if manifest.source != self.root.source:
                self.ledger.leave_source()
            self.ledger.record(manifest)
            self._advance(manifest)
        if untold := [file for file in moves if self.ledger.key_at(file.path) == file.key]:
            self.publish(Manifest(self.next_batch(), [], untold))

    def _advance(self, manifest: Manifest) -> None:
        landing = (
            self.root.last_landing if (manifest.moves or manifest.touches) and not manifest.files else manifest.batch
        )
        self.root = replace(self.root, last_batch=manifest.batch, last_landing=landing, source=manifest.source)


def _entry_checksum(path: str, entry: Entry) -> int:
    return _checksum(path, entry.size, entry.mtime, entry.stamp) if entry.is_present else 0


def _checksum(path: str, size: int, mtime: float, stamp: str) -> int:
    text = f"{path}\0{size}\0{float(mtime)}\0{stamp}".encode()
    return int.from_bytes(blake2b(text, digest_size=8).digest(), "big") >> 12  # A shard's sum fits in 64 bits.
