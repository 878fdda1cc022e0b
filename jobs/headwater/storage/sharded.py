"""A large mapping in storage, of which a run reads and writes only the parts that it needs.

The mapping is cut into shards by a hash of the key. Its `Index` says which files hold them, and its owner keeps that
in a document of its own. `save` never overwrites a file that the stored index names. So the changes to several
mappings all count at the moment when the owner writes that one document, and a crash before then changes nothing.
"""

import zlib
from collections import defaultdict
from collections.abc import Callable, Iterator, MutableMapping
from typing import Optional, TypeVar

import msgspec

from headwater.errors import VisibleError
from headwater.storage.base import Storage
from headwater.values import Value, decode_stored

V = TypeVar("V")

ENTRIES_PER_SHARD = 1000
_CACHED_SHARDS = 64


class Shard(Value, array_like=True):
    size: int = 0
    copy: int = 0
    """Each shard alternates between two file names."""
    checksum: int = 0
    """The sum of the owner's checksums of its entries."""


Index = list[Shard]


class _Document(Value):
    entries: dict[str, msgspec.Raw]
    version: int = 1


def shard_of(key: str, shards: int) -> int:
    return zlib.crc32(key.encode()) % shards


class ShardedMap(MutableMapping[str, V]):
    """Entries can be added and replaced, but not removed."""

    def __init__(
        self,
        storage: Storage,
        prefix: str,
        kind: type[V],
        index: Index,
        checksum: Optional[Callable[[str, V], int]] = None,
    ) -> None:
        self.index = index or [Shard()]
        self._storage = storage
        self._prefix = prefix
        self._decode = msgspec.json.Decoder(kind).decode
        self._checksum = checksum
        self._changes: dict[str, V] = {}
        self._cache: dict[int, dict[str, msgspec.Raw]] = {}
        self._cache_limit = _CACHED_SHARDS
        self._outdated: set[str] = set()

    def __getitem__(self, key: str) -> V:
        if key in self._changes:
            return self._changes[key]
        return self._decode(self._stored(shard_of(key, len(self.index)))[key])

    def __setitem__(self, key: str, value: V) -> None:
        self._changes[key] = value

    def __delitem__(self, key: str) -> None:
        raise TypeError("Entries are never removed.")

    def __iter__(self) -> Iterator[str]:
        changed = dict.fromkeys(self._changes)
        for number in range(len(self.index)):
            yield from [key for key in self._stored(number) if key not in changed]
        yield from changed

    def __len__(self) -> int:
        return sum(1 for _ in self)

    @property
    def is_changed(self) -> bool:
        return bool(self._changes)

    def cache_all(self) -> None:
        """For work that visits every entry in another order than the shards'."""
        self._cache_limit = len(self.index)

    def shard(self, number: int) -> dict[str, V]:
        """One shard's entries, as last saved."""
        return {key: self._decode(raw) for key, raw in self._read(number).items()}

    def save(self) -> Index:
        """Writes the changed shards, and gives the index that makes them count. Shards split in two as they fill."""
        before = after = len(self.index)
        while sum(shard.size for shard in self.index) + len(self._changes) > after * ENTRIES_PER_SHARD:
            after *= 2
        changes: dict[int, dict[str, msgspec.Raw]] = defaultdict(dict)
        for key, value in self._changes.items():
            changes[shard_of(key, before)][key] = msgspec.Raw(msgspec.json.encode(value))
        index = list(self.index) if after == before else [Shard()] * after
        for number in sorted(changes) if after == before else range(before):
            parts: dict[int, dict[str, msgspec.Raw]] = defaultdict(dict)
            for key, raw in {**self._stored(number), **changes.pop(number, {})}.items():
                parts[shard_of(key, after)][key] = raw
            for part, entries in parts.items():
                index[part] = self._write(part, after, 1 - self.index[number].copy, entries)
            if self.index[number].size:
                self._outdated.add(self._key(number, before, self.index[number].copy))
        self.index, self._changes, self._cache = index, {}, {}
        return index

    def delete_outdated(self) -> None:
        """Removes the files that `save` replaced. Call it once the new index is stored."""
        while self._outdated:
            self._storage.delete(self._outdated.pop())

    def delete_unused(self) -> None:
        """Removes every file that the index does not name, such as those that a crash left."""
        used = {self._key(number, len(self.index), shard.copy) for number, shard in enumerate(self.index)}
        self._storage.sweep(self._prefix, keep=used.__contains__)

    def _write(self, number: int, shards: int, copy: int, entries: dict[str, msgspec.Raw]) -> Shard:
        self._storage.write(self._key(number, shards, copy), msgspec.json.encode(_Document(entries)))
        checksum = self._checksum
        total = sum(checksum(key, self._decode(raw)) for key, raw in entries.items()) if checksum else 0
        return Shard(len(entries), copy, total)

    def _stored(self, number: int) -> dict[str, msgspec.Raw]:
        if number not in self._cache:
            if len(self._cache) >= self._cache_limit:
                del self._cache[next(iter(self._cache))]
            self._cache[number] = self._read(number)
        return self._cache[number]

    def _read(self, number: int) -> dict[str, msgspec.Raw]:
        if not self.index[number].size:
            return {}
        key = self._key(number, len(self.index), self.index[number].copy)
        document, where = self._storage.read(key), self._storage.location(key)
        if document is None:
            raise VisibleError(f"{where} is gone. Restore its previous version.")
        return decode_stored(document, _Document, where).entries

    def _key(self, number: int, shards: int, copy: int) -> str:
        return f"{self._prefix}{number}-of-{shards}.{'ab'[copy]}.json"
