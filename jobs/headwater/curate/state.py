"""Keeps the history in state/, so that a run's rows, its log and its alerts count together or not at all.

A run first stores its outcome as a proposal. It then makes one commit to the main table, tagged with the proposal's
name. That commit decides: after a crash, the next run accepts the proposal if the table has the tag, and otherwise
drops it. What an accepted run still owes (rejects, log rows, alerts) is written down with it, and is done next.
"""

import uuid

import msgspec
from msgspec import field
from msgspec.structs import replace

from headwater.curate.delivery import Delivery, DeliveryId, PathRecord
from headwater.curate.evolution import Shape
from headwater.curate.history import History
from headwater.curate.planning import Summary
from headwater.settings import Feed, Settings
from headwater.storage import storage_at
from headwater.storage.sharded import Index, ShardedMap
from headwater.values import Value, decode_stored


class Owed(Value):
    rejects: list[DeliveryId] = field(default_factory=list)
    """The deliveries whose rows in f_rejects have to be written anew."""
    log: list[DeliveryId] = field(default_factory=list)
    alerts: list[tuple[str, str]] = field(default_factory=list)
    """Subjects and messages."""


class Record(Value):
    """All that curate knows after a run."""

    run: int = 0
    last_batch: str = ""
    shape: Shape | None = None
    feed: str = ""
    """The digest of the feed that the run had."""
    feeds: dict[str, Feed] = field(default_factory=dict)
    """Each version of the feed, by its digest."""
    assumed_feeds: list[str] = field(default_factory=list)
    """Digests from before versions were kept. The feed as it was at the upgrade stands in for them."""
    secrets: str = ""
    """A fingerprint of the decryption keys that held files were last tried with."""
    summary: Summary = field(default_factory=Summary)
    deleting_since: int | None = None
    """The first run that has added to the table of deleted keys since the last rebuild."""
    deliveries: Index = field(default_factory=list)
    contents: Index = field(default_factory=list)
    paths: Index = field(default_factory=list)
    owed: Owed = field(default_factory=Owed)
    erasures: list[str] = field(default_factory=list)
    """The latest erasures that the history has taken in."""


class Proposal(Value):
    tag: str
    record: Record


class _Document(Value):
    accepted: Record | None = None
    proposal: Proposal | None = None
    version: int = 1


class CurateState:
    def __init__(self, settings: Settings) -> None:
        self._storage = storage_at(settings.lake)
        self._folder = settings.key("state", "curate/")
        self._key = f"{self._folder}history.json"
        stored = self._storage.read(self._key)
        self._document = decode_stored(stored, _Document, self._storage.location(self._key)) if stored else _Document()
        self.history = self.open_history()

    @property
    def accepted(self) -> Record | None:
        return self._document.accepted

    @property
    def proposal(self) -> Proposal | None:
        return self._document.proposal

    def open_history(self) -> History:
        """The accepted history, without the changes made since."""
        record = self.accepted or Record()
        self._deliveries = ShardedMap(self._storage, f"{self._folder}deliveries/", Delivery, record.deliveries)
        self._contents = ShardedMap(self._storage, f"{self._folder}contents/", DeliveryId, record.contents)
        self._paths = ShardedMap(self._storage, f"{self._folder}paths/", PathRecord, record.paths)
        self.history = History(self._deliveries, self._contents, self._paths, before_reading_all=self._cache_all)
        return self.history

    def propose(self, record: Record) -> str:
        """Stores the record with the history as it now is, and gives the tag for the main table's commit."""
        saved = replace(
            record, deliveries=self._deliveries.save(), contents=self._contents.save(), paths=self._paths.save()
        )
        proposal = Proposal(uuid.uuid4().hex, saved)
        self._write(_Document(self.accepted, proposal))
        return proposal.tag

    def accept(self) -> None:
        assert self.proposal
        self._write(_Document(self.proposal.record))
        for stored in (self._deliveries, self._contents, self._paths):
            stored.delete_outdated()
        self.open_history()

    def drop_proposal(self) -> None:
        self._write(_Document(self.accepted))

    def owe(self, owed: Owed) -> None:
        assert self.accepted
        if owed != self.accepted.owed:
            self._write(_Document(replace(self.accepted, owed=owed)))

    def delete_leftovers(self) -> None:
        """Removes all that may quote a file, apart from the accepted history."""
        self.open_history()
        self._deliveries.delete_unused()
        self._storage.sweep(self._folder, keep=lambda key: not key.startswith(f"{self._folder}cache/"))

    def _cache_all(self) -> None:
        for stored in (self._deliveries, self._contents, self._paths):
            stored.cache_all()

    def _write(self, document: _Document) -> None:
        self._storage.write(self._key, msgspec.json.encode(document))
        self._document = document
