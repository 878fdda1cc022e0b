"""Keeps track of erasures in erasures/<feed>/, which outlasts a lost state/. Ingest asks it too, on Python 3.9.

An erasure passes through these folders, each time as <id>.json:

    requests/   an operator's request on a stack. It holds the values, and curate destroys it as soon as it is read
    pending/    the same with hashes for values, until curate has done its part
    curate/     curate's record
    enrich/     enrich's record. Enrich owes a purge for each of curate's records that it has not answered
"""

import uuid
from datetime import datetime, timezone
from typing import Literal, Optional, TypeVar

import msgspec
from msgspec import field

from headwater.settings import Column, Settings
from headwater.storage import storage_at
from headwater.values import Value, decode_stored

Folder = Literal["requests", "previews", "pending", "curate", "enrich"]
RowId = tuple[str, int, int]
"""`hw_batch`, `hw_delivery` and `hw_row`."""

T = TypeVar("T", bound=Value)


class Entry(Value):
    """Keyed hashes of what some columns held in erased rows."""

    columns: list[Column]
    """As the feed declared them then: the column that the operator named, or the key."""
    hashes: list[str]
    lengths: list[int] = field(default_factory=list)
    """Those of the values, by which a text can be searched for them."""
    is_key: bool = False
    has_addresses: bool = False
    """Whether some value has an @, and so may have been delivered in another case."""


class Found(Value):
    """What the tables held of the person, before anything was removed."""

    rows: list[RowId]
    rejects: list[RowId]
    entries: list[Entry] = field(default_factory=list)
    """What the rows add to the list: their keys, and the real values behind their hashes."""
    unsearched_files: int = 0
    """How many files gave the table rows, but none with a value in the column."""


class Erasure(Value):
    id: str
    values: Optional[Entry] = None
    """Without it, no row is removed and the tables are only purged."""
    count: int = 0
    """How many values were given."""
    found: Optional[Found] = None
    is_removed: bool = False
    """Whether the rows that were found are gone. A replay may since have given their numbers to other rows."""
    version: int = 1


class Copy(Value):
    where: str
    until: str


class Record(Value):
    """What one stage did. It says nothing of whom."""

    id: str
    finished_at: str
    rows: dict[str, int]
    """How many were removed, by table."""
    purged: list[str]
    """The tables and folders that were cleared of older versions."""
    column: Optional[str] = None
    values: int = 0
    copies: list[Copy] = field(default_factory=list)
    """What may still hold the values."""
    version: int = 1


class Journal:
    def __init__(self, settings: Settings) -> None:
        self._storage = storage_at(settings.lake)
        self._prefix = settings.key("erasures")

    def curate_has_work(self) -> bool:
        return bool(self.ids("requests") or self.ids("pending"))

    def owed_by_enrich(self) -> list[str]:
        recorded = self.ids("curate")
        return sorted(set(recorded) - set(self.ids("enrich"))) if recorded else []

    def owe_purge(self) -> None:
        """Has both stages clear out all older versions of what the tables hold. Call it before they are rewritten."""
        now = datetime.now(timezone.utc).strftime("%Y%m%dT%H%M%SZ")
        erasure = Erasure(f"{now}-{uuid.uuid4().hex[:8]}")
        self.write("pending", erasure.id, erasure)

    def pending(self) -> list[Erasure]:
        return [self.read("pending", id, Erasure) for id in self.ids("pending")]

    def ids(self, folder: Folder) -> list[str]:
        prefix = f"{self._prefix}{folder}/"
        return [key[len(prefix) : -len(".json")] for key in self._storage.keys(prefix) if key.endswith(".json")]

    def read(self, folder: Folder, id: str, kind: type[T]) -> T:
        key = self._key(folder, id)
        with self._storage.open(key) as stream:
            return decode_stored(stream.read(), kind, self._storage.location(key))

    def write(self, folder: Folder, id: str, document: Value) -> None:
        self._storage.write(self._key(folder, id), msgspec.json.encode(document))

    def remove(self, folder: Folder, id: str) -> None:
        self._storage.delete(self._key(folder, id))

    def destroy_request(self, id: str) -> None:
        self._storage.destroy(self._key("requests", id))

    def _key(self, folder: Folder, id: str) -> str:
        return f"{self._prefix}{folder}/{id}.json"


def time_now() -> str:
    return datetime.now(timezone.utc).isoformat(timespec="seconds")
