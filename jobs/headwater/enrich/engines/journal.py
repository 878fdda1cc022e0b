"""Answers that were paid for, stored the moment they come: one file per request, until the cache table has them."""

import uuid
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor

import msgspec

from headwater.enrich.engines.service import Answer, Operation
from headwater.storage import Storage
from headwater.values import Value, decode_stored

_THREADS = 16


class Page(Value):
    operation: Operation
    answers: dict[str, Answer]
    """By each request's digest."""
    dollars: float
    version: int = 1


class Journal:
    def __init__(self, storage: Storage, prefix: str) -> None:
        self._storage = storage
        self._prefix = prefix

    def keys(self) -> list[str]:
        return self._storage.keys(self._prefix)

    def add(self, page: Page) -> None:
        self._storage.write(f"{self._prefix}{uuid.uuid4().hex}.json", msgspec.json.encode(page))

    def pages(self, keys: Iterable[str]) -> Iterator[Page]:
        for key in keys:
            with self._storage.open(key) as stream:
                yield decode_stored(stream.read(), Page, self._storage.location(key))

    def discard(self, keys: Iterable[str]) -> None:
        with ThreadPoolExecutor(_THREADS) as pool:
            list(pool.map(self._storage.delete, keys))
