"""Runs pick_winner.py on the executors, over batches of events that are sorted by key."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from enum import IntEnum
from itertools import chain, islice, product, repeat
from typing import Any

import msgspec
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from headwater.curate.pick_winner import Event, Kind, Position, Resolution, Snapshots, Tally, pick_winner

Rows = np.typing.NDArray[np.intp]

_COUNTS = ("loaded", "unchanged", "added", "deleted", "erased", "kept")


class Outcome(IntEnum):
    LOST = 0
    """A delivered row that is not written."""
    REPLACED = 1
    """A stored row whose key gets another."""
    REMOVED = 2
    """A stored row whose key is deleted."""
    FLOOR = 3
    ERASED_WINS = 4
    ERASED_IS_GONE = 5
    """An erased row that won in an earlier run, and no longer does."""
    SUMMARY = 6


class PartitionSummary(msgspec.Struct):
    resolved: dict[int, int] = {}
    """How many rows of each split were resolved."""
    lost: dict[int, int] = {}
    outcomes: dict[int, int] = {}
    stored_batches: set[str] = set()
    counts: list[tuple[str, Position, int]] = []
    repeats: list[Position] = []

    @classmethod
    def combined(cls, summaries: Iterable["PartitionSummary"]) -> "PartitionSummary":
        whole = cls(Counter(), Counter(), Counter())
        for it in summaries:
            whole.resolved.update(it.resolved)
            whole.lost.update(it.lost)
            whole.outcomes.update(it.outcomes)
            whole.stored_batches |= it.stored_batches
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
        tallies: dict[int, Tally] = defaultdict(Tally)  # By how many keys each count stands for.
        rows: list[int] = []
        outcomes: list[Outcome] = []
        for starts, events in _alike_keys(batch, scopes):
            for event, outcome in outcomes_of(events, pick_winner(events, snapshots, tallies[len(starts)])):
                offset = event.at - events[0].at
                rows += [start + offset for start in starts]
                outcomes += [outcome] * len(starts)
        summary = msgspec.json.encode(_summary(batch, rows, outcomes, tallies))
        passed = batch.select([*key, "hw_latest", "hw_split", "hw_row"]).take([*rows, 0])
        passed = passed.append_column("hw_outcome", pa.array([*outcomes, Outcome.SUMMARY], pa.int32()))
        yield passed.append_column("hw_summary", pa.array([*repeat(None, len(rows)), summary], pa.binary()))


def outcomes_of(events: Sequence[Event], resolution: Resolution) -> Iterator[tuple[Event, Outcome]]:
    winner, floor, erased = resolution
    earlier_erased = None
    for event in events:
        if event.kind in (Kind.ROW, Kind.DELETION) and event is not winner:
            yield event, Outcome.LOST
        elif event.kind == Kind.STORED and event is not winner:
            yield event, Outcome.REPLACED if winner else Outcome.REMOVED
        elif event.kind == Kind.EARLIER_ERASED:
            earlier_erased = event
    if floor and floor.kind != Kind.EARLIER_DELETION:
        yield floor, Outcome.FLOOR
    before, now = (event.latest if event else None for event in (earlier_erased, erased))
    if erased and now != before:
        yield erased, Outcome.ERASED_WINS
    elif earlier_erased and now != before:
        yield earlier_erased, Outcome.ERASED_IS_GONE


def _summary(
    batch: pa.RecordBatch, rows: list[int], outcomes: list[Outcome], tallies: Mapping[int, Tally]
) -> PartitionSummary:
    kinds, splits = batch["hw_kind"].to_numpy(), batch["hw_split"].to_numpy()
    lost = [row for row, outcome in zip(rows, outcomes, strict=True) if outcome == Outcome.LOST]
    return PartitionSummary(
        resolved=Counter(splits[(kinds == Kind.ROW) | (kinds == Kind.DELETION)].tolist()),
        lost=Counter(splits[lost].tolist()),
        outcomes=Counter(outcomes),
        stored_batches=set(batch["hw_batch"].filter(kinds == Kind.STORED).unique().to_pylist()),
        counts=[
            (name, delivery, count * keys)
            for keys, tally in tallies.items()
            for name in _COUNTS
            for delivery, count in getattr(tally, name).items()
        ],
        repeats=[delivery for tally in tallies.values() for delivery in tally.repeats],
    )


def _alike_keys(batch: pa.RecordBatch, scopes: int) -> Iterator[tuple[list[int], list[Event]]]:
    """Groups of keys that the rules cannot tell apart: the row at which each key starts, and one key's events."""
    starts = np.flatnonzero(batch["hw_is_first"].to_numpy(zero_copy_only=False))
    ends = np.append(starts[1:], batch.num_rows)
    groups = _grouped(batch, scopes, starts, ends)
    end_of = dict(zip(starts.tolist(), ends.tolist(), strict=True))
    examples = [range(start, end_of[start]) for start, *_ in groups]
    events = iter(_events(batch.take(list(chain.from_iterable(examples))), scopes))
    return ((group, list(islice(events, len(rows)))) for group, rows in zip(groups, examples, strict=True))


def _grouped(batch: pa.RecordBatch, scopes: int, starts: Rows, ends: Rows) -> list[list[int]]:
    """Most keys have one or two events, and the rules only compare their latestBy and digest. Others stay apart."""
    first, last = batch.take(starts), batch.take(ends - 1)
    exact = ["hw_batch", "hw_delivery", "hw_kind", *(f"hw_scope_{at}" for at in range(scopes))]
    traits = [
        np.where(ends - starts > 2, starts, starts - ends),
        *(side[name] for side in (first, last) for name in exact),
        *(pc.greater_equal(one["hw_latest"], other["hw_latest"]) for one, other in product((first, last), repeat=2)),
        pc.equal(first["hw_digest"], last["hw_digest"]),
    ]
    names = [str(at) for at in range(len(traits))]
    grouped = pa.table([*traits, starts], [*names, "start"]).group_by(names, use_threads=False)
    return list(grouped.aggregate([("start", "list")])["start_list"].to_pylist())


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
