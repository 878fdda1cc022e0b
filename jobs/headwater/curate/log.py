"""The load log, f_loads, and what follows from it: which files are due, and which have been replaced."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import Literal, NamedTuple

import msgspec
from msgspec.structs import replace

from headwater.manifests import LandedFile, Manifest, batch_time


class DeliveryId(NamedTuple):
    """Identifies a delivered file. Later deliveries sort later."""

    batch: str
    number: int


class Delivery(NamedTuple):
    id: DeliveryId
    file: LandedFile


class Load(msgspec.Struct, frozen=True, kw_only=True):
    """A row of f_loads."""

    hw_file: str
    status: Literal["loaded", "held"]
    rows_read: int = 0
    rows_loaded: int = 0
    rows_superseded: int = 0
    rows_rejected: int = 0
    message: str | None = None
    hw_batch: str
    hw_delivery: int
    delivered_at: datetime
    bytes: int
    is_latest: bool = True
    moved_from: str | None
    feed_digest: str

    @property
    def id(self) -> DeliveryId:
        return DeliveryId(self.hw_batch, self.hw_delivery)


Log = Mapping[DeliveryId, Load]


def deliveries_in(manifest: Manifest) -> list[Delivery]:
    return [Delivery(DeliveryId(manifest.batch, number), file) for number, file in enumerate(manifest.files, 1)]


def entry_for(delivery: Delivery, feed_digest: str, held: str | None, notes: list[str]) -> Load:
    """An entry without its counts."""
    return Load(
        hw_file=delivery.file.path,
        status="held" if held else "loaded",
        message=held or " ".join(notes) or None,
        hw_batch=delivery.id.batch,
        hw_delivery=delivery.id.number,
        delivered_at=batch_time(delivery.id.batch).replace(tzinfo=None),
        bytes=delivery.file.size,
        moved_from=delivery.file.replaces,
        feed_digest=feed_digest,
    )


def to_retry(log: Log, feed_digest: str) -> set[DeliveryId]:
    """The files that were held under another version of the feed."""
    return {id for id, load in log.items() if load.status == "held" and load.feed_digest != feed_digest}


def updated(log: Log, loads: Iterable[Load]) -> Log:
    """The log with these entries, and with the last delivery of each path marked."""
    entries = dict(sorted({**log, **{load.id: load for load in loads}}.items()))
    latest = {load.hw_file: id for id, load in entries.items()}
    return {id: replace(load, is_latest=latest[load.hw_file] == id) for id, load in entries.items()}


def replaced(log: Log) -> set[DeliveryId]:
    """In a feed without a key: the loaded files that a later loaded version has replaced, even after a move."""
    standing: dict[str, DeliveryId] = {}
    doomed: dict[str, list[DeliveryId]] = defaultdict(list)
    before_batch: dict[str, DeliveryId] = {}
    batch, gone = "", set()
    for id, load in sorted(log.items()):
        if id.batch != batch:
            batch, before_batch = id.batch, {}
        # A new file may have taken the old path in the same batch, and is no earlier version of this one.
        if load.moved_from and (earlier := before_batch.get(load.moved_from, standing.get(load.moved_from))):
            doomed[load.hw_file] += [earlier] if earlier.batch < batch else []
        if load.status == "loaded":
            if previous := standing.get(load.hw_file):
                before_batch[load.hw_file] = previous
                gone.add(previous)
            gone.update(doomed.pop(load.hw_file, ()))
            standing[load.hw_file] = id
    return gone
