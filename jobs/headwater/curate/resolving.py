"""Runs pick_winner.py on the executors, over batches of events that are sorted by key."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from enum import IntEnum
from itertools import pairwise, repeat
from typing import Any

import msgspec
import numpy as np
import pyarrow as pa

from headwater.curate.pick_winner import Event, Kind, Position, Snapshots, Tally, pick_winner

_COUNTS = ("loaded", "unchanged", "added", "deleted", "erased", "kept")


class Outcome(IntEnum):
    LOST = 0
    """A delivered row that is not written."""
    REMOVED = 1
    """A stored row whose key is deleted."""
    FLOOR = 2
    SUMMARY = 3


class PartitionSummary(msgspec.Struct):
    resolved: dict[int, int] = {}
    """How many rows of each split were resolved."""
    lost: dict[int, int] = {}
    replaced: int = 0
    removed: int = 0
    floors: int = 0
    counts: list[tuple[str, Position, int]] = []
    repeats: list[Position] = []

    @classmethod
    def combined(cls, summaries: Iterable["PartitionSummary"]) -> "PartitionSummary":
        whole = cls(Counter(), Counter())
        for it in summaries:
            whole.resolved.update(it.resolved)
            whole.lost.update(it.lost)
            whole.replaced += it.replaced
            whole.removed += it.removed
            whole.floors += it.floors
            whole.counts += it.counts
            whole.repeats += it.repeats
        return whole

    def tally(self) -> Tally:
        tally = Tally(repeats=set(self.repeats))
        for name, delivery, count in self.counts:
            getattr(tally, name)[delivery] += count
        return tally


def resolve_keys(
    key: Sequence[str], snapshots: Snapshots, scopes: int, batches: Iterable[pa.RecordBatch]
) -> Iterator[pa.RecordBatch]:
    """Yields the events that have an outcome, and for each batch one row with a summary."""
    for batch in _whole_keys(batches):
        tally, summary = Tally(), PartitionSummary(Counter(), Counter())
        events, splits = _events(batch, scopes), _values(batch["hw_split"])
        starts = np.flatnonzero(batch["hw_is_first"].to_numpy(zero_copy_only=False)).tolist()
        outcomes: list[tuple[int, Outcome]] = []
        for start, end in pairwise([*starts, len(events)]):
            outcomes += _outcomes(events[start:end], snapshots, tally, summary)
        summary.resolved.update(splits[it.at] for it in events if it.kind in (Kind.ROW, Kind.DELETION))
        summary.lost.update(splits[at] for at, outcome in outcomes if outcome == Outcome.LOST)
        summary.counts = [(name, id, count) for name in _COUNTS for id, count in getattr(tally, name).items()]
        summary.repeats = list(tally.repeats)
        rows, kinds = zip(*outcomes, (0, Outcome.SUMMARY), strict=True)
        summaries = pa.array([*repeat(None, len(outcomes)), msgspec.json.encode(summary)], pa.binary())
        passed = batch.select([*key, "hw_latest", "hw_split", "hw_row"]).take(list(rows))
        yield passed.append_column("hw_outcome", pa.array(kinds, pa.int32())).append_column("hw_summary", summaries)


def _outcomes(
    events: Sequence[Event], snapshots: Snapshots, tally: Tally, summary: PartitionSummary
) -> Iterator[tuple[int, Outcome]]:
    winner, floor = pick_winner(events, snapshots, tally)
    for event in events:
        if event is winner:
            continue
        if event.kind in (Kind.ROW, Kind.DELETION):
            yield event.at, Outcome.LOST
        elif event.kind == Kind.STORED and winner:
            summary.replaced += 1
        elif event.kind == Kind.STORED:
            summary.removed += 1
            yield event.at, Outcome.REMOVED
    if floor and floor.kind != Kind.EARLIER_DELETION:
        summary.floors += 1
        yield floor.at, Outcome.FLOOR


def _whole_keys(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    """The same rows, cut so that no key's events are in two batches."""
    unfinished: list[pa.RecordBatch] = []
    for batch in batches:
        ends = np.flatnonzero(batch["hw_is_last"].to_numpy(zero_copy_only=False))
        cut = int(ends[-1]) + 1 if len(ends) else 0
        if cut:
            yield pa.concat_batches([*unfinished, batch.slice(0, cut)])
            unfinished = []
        unfinished.append(batch.slice(cut))


def _events(batch: pa.RecordBatch, scopes: int) -> list[Event]:
    deliveries = zip(_values(batch["hw_batch"]), _values(batch["hw_delivery"]), strict=True)
    scope_columns = [_values(batch[f"hw_scope_{at}"]) for at in range(scopes)]
    values = zip(*scope_columns, strict=True) if scopes else repeat(())
    kinds, latest, digests = (_values(batch[name]) for name in ("hw_kind", "hw_latest", "hw_digest"))
    return list(map(Event, deliveries, kinds, latest, digests, values, range(batch.num_rows)))


def _values(column: pa.Array) -> list[Any]:
    """Going through NumPy is many times quicker, but would turn integers with nulls into floats."""
    if column.null_count == len(column):
        return [None] * len(column)
    values: list[Any] = column.to_pylist() if column.null_count else column.to_numpy(zero_copy_only=False).tolist()
    return values
