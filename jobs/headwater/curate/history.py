"""Turns ingest's facts into what stands: each delivery is pending, loaded, held, replaced or retracted.

This is the only place that decides it. It is pure, and it looks only at the deliveries that a fact concerns, so its
cost does not grow with the history.
"""

from collections.abc import Callable, Iterable, Iterator, MutableMapping
from dataclasses import dataclass, field
from typing import Any

from msgspec.structs import replace

from headwater.curate.delivery import Delivery, DeliveryId, PathRecord, State
from headwater.manifests import LandedFile, Manifest


@dataclass
class History:
    deliveries: MutableMapping[str, Delivery] = field(default_factory=dict)
    contents: MutableMapping[str, DeliveryId] = field(default_factory=dict)
    """The latest delivery of each content, by its key in landing/."""
    paths: MutableMapping[str, PathRecord] = field(default_factory=dict)
    changed: set[DeliveryId] = field(default_factory=set)
    displaced: set[DeliveryId] = field(default_factory=set)
    """Those of the changed deliveries that another file was moved over."""
    returned: set[DeliveryId] = field(default_factory=set)
    """Those that had been overwritten, and have turned up again."""
    before_reading_all: Callable[[], None] = lambda: None
    """Lets a store prepare for the rare work that goes through every delivery."""

    def __getitem__(self, id: DeliveryId) -> Delivery:
        return self.deliveries[str(id)]

    def all(self) -> list[Delivery]:
        self.before_reading_all()
        return sorted(self.deliveries.values(), key=lambda delivery: delivery.id)

    def at(self, path: str) -> PathRecord:
        return self.paths.get(path, PathRecord())

    def update(self, id: DeliveryId, **changes: Any) -> None:
        if (updated := replace(self[id], **changes)) != self[id]:
            self.deliveries[str(id)] = updated
            self.changed.add(id)

    # What stands

    def state(self, delivery: Delivery) -> State:
        if delivery.is_retracted:
            return "retracted"
        reading = delivery.reading
        if reading is None:
            return "pending"
        if reading.held:
            # A file that was once loaded is held only by a rebuild, which a later replay can undo.
            is_dropped = delivery.overwritten_by and not delivery.was_loaded and reading.mode != "append"
            return "replaced" if is_dropped and not delivery.is_spared else "held"
        successor = self.successor(delivery)
        is_replaced = successor and successor.reading and successor.reading.mode == "replace"
        return "replaced" if is_replaced or _is_mere_repeat(delivery) else "loaded"

    def stands(self, delivery: Delivery) -> bool:
        return self.state(delivery) == "loaded"

    def predecessors(self, delivery: Delivery) -> Iterator[Delivery]:
        """The deliveries that this one may replace: those that it overwrote, through any that did not load."""
        unvisited, seen = [delivery], {delivery.id}
        while unvisited:
            later = unvisited.pop()
            earlier = [self[id] for id in later.overwrote]
            yield from earlier
            passed = [*earlier, *([self[later.previous]] if later.previous else [])]
            unvisited += (it for it in passed if it.id not in seen and not _can_replace(it))
            seen.update(it.id for it in passed)

    def replaced_by(self, delivery: Delivery) -> list[Delivery]:
        return [earlier for earlier in self.predecessors(delivery) if self.successor(earlier) == delivery]

    def affected(self) -> list[Delivery]:
        """Every delivery whose state may have changed, in order."""
        ids = self.changed | {earlier.id for id in self.changed for earlier in self.predecessors(self[id])}
        return [self[id] for id in sorted(ids)]

    def delivered_at(self, path: str) -> Iterator[Delivery]:
        """The latest first. Where nothing was delivered at the path, the file that was moved there."""
        record = self.at(path)
        id = record.delivered or record.arrived
        while id:
            yield self[id]
            id = self[id].previous if record.delivered else None

    def successor(self, delivery: Delivery) -> Delivery | None:
        """The first file that loaded after this one was overwritten, in its place."""
        earlier, id, seen = delivery.id, delivery.overwritten_by, {delivery.id}
        while id and id not in seen and not self[earlier].is_spared:
            later = self[id]
            if _can_replace(later):
                return later
            # A bad file may be put aside before the good one comes under its name.
            seen.add(id)
            earlier, id = id, later.overwritten_by or (later.next if later.previous == earlier else None)
        return None

    # Facts

    def record(self, manifest: Manifest) -> None:
        """All that a manifest tells happened at once: a file may take the name that another has just left."""
        moves = [file for file in manifest.moves if file.key in self.contents]
        for file in moves:
            id = self.contents[file.key]
            if self[id].source != manifest.source:
                self.update(id, paths=(), source=manifest.source)
            self._leave(id, file.moved_from)
        restored = [file for file in moves if self._is_restored(file)]
        for file in moves:
            if file not in restored:
                self._move(self.contents[file.key], file)
        # A move back keeps its old time, so it is older than any new file that came beside it.
        for number, file in enumerate([*restored, *manifest.files], 1):
            self.deliver(DeliveryId(manifest.batch, number), file, manifest.source)
        landed = {file.key for file in manifest.files}
        for file in manifest.moves:
            if file.key in landed:
                self._move(self.contents[file.key], file)
            mover = self[self.contents[file.key]] if file.key in self.contents else None
            if mover and (file.is_copy or (not file.moved_from and file.path != mover.file.path)):
                self.update(mover.id, copied_to=file.path)
        for file in manifest.touches:
            if file.key in self.contents:
                self.update(self.contents[file.key], was_touched=True)

    def deliver(self, id: DeliveryId, file: LandedFile, source: int) -> None:
        previous, earlier = self.at(file.path).delivered, self.contents.get(file.key)
        self.deliveries[str(id)] = Delivery(id, file, source, previous=previous, repeats=earlier)
        self.changed |= {id, previous or id}
        if previous and self[previous].source == source:
            self.update(previous, next=id)
        self.contents[file.key] = id
        self.paths[file.path] = replace(self.at(file.path), delivered=id)
        if earlier:  # It takes over from the earlier delivery of the same content.
            same = self[earlier]
            file = replace(file, size=same.file.size)
            self.update(id, file=file, kind="restored", paths=same.paths, is_retracted=same.is_retracted)
            self.overwrite(earlier, id)
        self._arrive(id, file)

    def overwrite(self, id: DeliveryId, successor: DeliveryId) -> None:
        self.update(id, paths=())
        self._link(id, successor)

    def retract(self, delivery: Delivery, *, undo: bool) -> list[DeliveryId]:
        """It holds for every delivery of the same content. Gives those."""
        ids = [self.contents[delivery.file.key]]
        while earlier := self[ids[-1]].repeats:
            ids.append(earlier)
        for id in ids:
            self.update(id, is_retracted=not undo)
        return ids

    def _is_restored(self, move: LandedFile) -> bool:
        """Whether the partner has put older content in the place of a newer delivery, which it should then outrank."""
        mover = self[self.contents[move.key]]
        latest, overwritten = self.at(move.path).delivered, self.contents.get(move.overwrites or "")
        if move.path != mover.file.path and latest != overwritten:
            return False  # Names that rotate, or an archive with a fixed name, put nothing back.
        return any(
            rival.source == mover.source and (rival.id.batch, rival.file.mtime) > (mover.id.batch, mover.file.mtime)
            for rival in (self[id] for id in (latest, overwritten) if id)
        )

    def _leave(self, id: DeliveryId, path: str | None) -> None:
        self.update(id, paths=tuple(other for other in self[id].paths if other != path))

    def _move(self, id: DeliveryId, file: LandedFile) -> None:
        if self[id].overwritten_by:
            self.returned.add(id)
        if displaced := self._arrive(id, file):
            self.update(displaced, displaced_at=file.path)
            self.displaced.add(displaced)

    def _arrive(self, id: DeliveryId, file: LandedFile) -> DeliveryId | None:
        """Gives the delivery whose last copy it overwrites."""
        self._link(id, None)
        self.update(id, paths=tuple(dict.fromkeys([*self[id].paths, file.path])))
        self.paths[file.path] = replace(self.at(file.path), arrived=id)
        overwritten = self.contents.get(file.overwrites) if file.overwrites else None
        if overwritten and overwritten != id and file.path in self[overwritten].paths:
            self._leave(overwritten, file.path)
            if not self[overwritten].paths:
                self._link(overwritten, id)
                return overwritten
        return None

    def _link(self, id: DeliveryId, successor: DeliveryId | None) -> None:
        if former := self[id].overwritten_by:
            self.update(former, overwrote=_without(self[former].overwrote, id))
        if successor:
            self.update(successor, overwrote=(*self[successor].overwrote, id))
        self.update(id, overwritten_by=successor, displaced_at=None, is_spared=False)


def _can_replace(delivery: Delivery) -> bool:
    reading = delivery.reading
    return reading is not None and not reading.held and not reading.is_blank and not delivery.is_retracted


def _is_mere_repeat(delivery: Delivery) -> bool:
    """Whether it is the second delivery of a content, in a mode in which the first one already does its work."""
    mode = delivery.reading and delivery.reading.mode
    return (delivery.kind == "restored" and mode == "append") or (delivery.kind == "reloaded" and mode != "replace")


def _without(ids: Iterable[DeliveryId], id: DeliveryId) -> tuple[DeliveryId, ...]:
    return tuple(other for other in ids if other != id)
