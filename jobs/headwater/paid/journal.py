"""Answers that were paid for, stored the moment they come: one file per request."""

import uuid
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Generic, TypeVar

import msgspec

from headwater.storage import Storage
from headwater.values import Value, decode_stored

_THREADS = 16

Entry = TypeVar("Entry", bound=Value)


class Journal(Generic[Entry]):
    def __init__(self, storage: Storage, prefix: str, kind: type[Entry]) -> None:
        self._storage = storage
        self._prefix = prefix
        self._kind = kind

    def keys(self) -> list[str]:
        return self._storage.keys(self._prefix)

    def add(self, entry: Entry, name: str = "") -> None:
        self._storage.write(self._key(name or uuid.uuid4().hex), msgspec.json.encode(entry))

    def find(self, name: str) -> Entry | None:
        try:
            return next(self.entries([self._key(name)]))
        except FileNotFoundError:
            return None

    def entries(self, keys: Iterable[str]) -> Iterator[Entry]:
        for key in keys:
            with self._storage.open(key) as stream:
                yield decode_stored(stream.read(), self._kind, self._storage.location(key))

    def discard(self, keys: Iterable[str]) -> None:
        with ThreadPoolExecutor(_THREADS) as pool:
            list(pool.map(self._storage.delete, keys))

    def _key(self, name: str) -> str:
        return f"{self._prefix}{name}.json"
