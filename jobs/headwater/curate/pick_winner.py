"""Picks a key's winner: the greatest latestBy, then the later delivery, then the later row.

Deletions and snapshots take part too. The rules are pure, and see one key's rows at a time, in delivery order.
"""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from itertools import groupby
from typing import Any, NamedTuple

Position = tuple[str, int]
"""A delivery's batch and number."""

_THE_END: Position = ("~", 0)


class Kind(IntEnum):
    EARLIER_DELETION = 0
    """Stands for deletions in earlier runs: `latest` is the least value that a row needs to bring the key back."""
    EARLIER_ERASED = 1
    """Stands for an erased row that won in an earlier run. Without a `latest`, it says that this row is gone."""
    STORED = 2
    ROW = 3
    DELETION = 4
    REJECTED = 5
    """A snapshot has the key, in a row that cannot be loaded."""
    ERASED = 6
    """A row of a person who was erased. It competes like any other, and where it wins the key has no row."""
    ERASED_DELETION = 7
    """Such a row that is marked as a deletion."""


class Event(NamedTuple):
    delivery: Position
    kind: int
    latest: Any
    """The value of latestBy."""
    digest: Hashable
    """Equal for rows with equal values."""
    scopes: Sequence[Hashable]
    """The row's value for each list of scope columns that the run's snapshots use."""
    at: int
    """The caller's name for the event."""


class Snapshots:
    """Finds the snapshots that stand for a row."""

    def __init__(self, covered: Mapping[Position, tuple[int, Collection[Hashable]]]) -> None:
        """For each snapshot: which of `Event.scopes` it goes by, and the values that it has there."""
        self._all = sorted(covered)
        self._covering: dict[tuple[int, Hashable], list[Position]] = defaultdict(list)
        for delivery, (scope, values) in sorted(covered.items()):
            for value in values:
                self._covering[scope, value].append(delivery)

    def first(self, row: Event, after: Position) -> Position | None:
        found = []
        for scope in enumerate(row.scopes):
            deliveries = self._covering.get(scope, ())
            if (at := bisect_right(deliveries, after)) < len(deliveries):
                found.append(deliveries[at])
        return min(found, default=None)

    def first_of_any_scope(self, after: Position) -> Position | None:
        at = bisect_right(self._all, after)
        return self._all[at] if at < len(self._all) else None


@dataclass
class Tally:
    """Counts by delivery, over all keys."""

    loaded: Counter[Position] = field(default_factory=Counter)
    unchanged: Counter[Position] = field(default_factory=Counter)
    added: Counter[Position] = field(default_factory=Counter)
    deleted: Counter[Position] = field(default_factory=Counter)
    erased: Counter[Position] = field(default_factory=Counter)
    """The rows that were deleted because a later version of theirs was erased."""
    kept: Counter[Position] = field(default_factory=Counter)
    """The rows that a snapshot stands for and does not delete."""
    repeats: set[Position] = field(default_factory=set)
    """The deliveries with a row that changed nothing, even if a later one then did."""


class Resolution(NamedTuple):
    winner: Event | None
    floor: Event | None
    """Its `latest` is the least that a row needs from now on, since the key was deleted at that value."""
    erased: Event | None
    """An erased row that wins. It is not stored, so its `latest` has to be kept, to keep older versions out."""


def pick_winner(events: Iterable[Event], snapshots: Snapshots, tally: Tally) -> Resolution:
    """`events` are ordered by delivery, then with the stored row first, then by row."""
    key = _Key(snapshots, tally)
    for (delivery, is_delivered), group in groupby(events, lambda event: (event.delivery, event.kind >= Kind.ROW)):
        key.apply_snapshots(before=delivery)
        if is_delivered:
            key.apply_delivery(delivery, group)
        else:
            key.restore(group)
        key.last_seen = delivery
    key.apply_snapshots(before=_THE_END)
    tally.loaded.update(key.effective)
    tally.unchanged.update(key.unchanged)
    return key.resolution()


class _Key:
    def __init__(self, snapshots: Snapshots, tally: Tally) -> None:
        self.row: Event | None = None
        self.floor: Event | None = None
        self.last_seen: Position = ("", 0)
        self.effective: list[Position] = []
        """The deliveries that say what the key now is."""
        self.unchanged: list[Position] = []
        self._snapshots = snapshots
        self._tally = tally

    @property
    def shown(self) -> Event | None:
        return None if self.row and self.row.kind in (Kind.ERASED, Kind.EARLIER_ERASED) else self.row

    def resolution(self) -> Resolution:
        return Resolution(self.shown, self.floor, None if self.shown else self.row)

    def restore(self, events: Iterable[Event]) -> None:
        for event in events:
            if event.kind == Kind.EARLIER_DELETION:
                self._raise_floor(event)
            elif event.kind == Kind.EARLIER_ERASED:
                self.row = None if event.latest is None else event
            elif self._beats_row(event):
                self.row, self.effective, self.unchanged = event, [], []

    def apply_snapshots(self, before: Position) -> None:
        """A snapshot that stands for the row, and lacks its key, deletes it.

        An erased row's scope is among the values that must not be kept, so every snapshot stands for such a row.
        """
        if self.row is None:
            return
        snapshots, shown = self._snapshots, self.shown
        snapshot = snapshots.first(shown, self.last_seen) if shown else snapshots.first_of_any_scope(self.last_seen)
        if snapshot and snapshot < before:
            if shown:
                self._tally.deleted[snapshot] += 1
            self.row, self.effective, self.unchanged = None, [], []

    def apply_delivery(self, delivery: Position, events: Iterable[Event]) -> None:
        before = self.shown
        if before and self._snapshots.first(before, self.last_seen) == delivery:
            self._tally.kept[delivery] += 1
        took_effect = [event for event in events if self._apply(event)]
        if not took_effect:
            return
        if took_effect[-1].kind >= Kind.ERASED:
            self.effective, self.unchanged = [], []
            if before:
                self._tally.erased[delivery] += 1
            return
        if before and self.row and before.digest == self.row.digest:
            self.row = before
            self.effective.append(delivery)
            self.unchanged.append(delivery)
            self._tally.repeats.add(delivery)
            return
        self.effective, self.unchanged = [delivery], []
        if before and not self.row:
            self._tally.deleted[delivery] += 1
        elif self.row and not before:
            self._tally.added[delivery] += 1

    def _apply(self, event: Event) -> bool:
        if event.kind in (Kind.ROW, Kind.ERASED) and self._beats_row(event) and _is_at_least(event, self.floor):
            self.row = event
            return True
        if event.kind in (Kind.DELETION, Kind.ERASED_DELETION):
            # A deletion often carries only its key. It then counts as being as recent as the row that it deletes.
            dated = self.row if event.latest is None and self.row else event
            self._raise_floor(dated)
            if self._beats_row(dated):
                self.row = None
                return True
        return False

    def _beats_row(self, event: Event) -> bool:
        return _is_at_least(event, self.row)

    def _raise_floor(self, event: Event) -> None:
        if event.latest is not None and (self.floor is None or event.latest > self.floor.latest):
            self.floor = event


def _is_at_least(event: Event, other: Event | None) -> bool:
    """Null is least."""
    if other is None or other.latest is None:
        return True
    return event.latest is not None and bool(event.latest >= other.latest)
