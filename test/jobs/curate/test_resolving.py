"""Settling alike keys together gives what the rules give for each key alone, however the runs are cut."""

from collections import Counter
from datetime import datetime
from decimal import Decimal
from itertools import product
from random import Random

import msgspec
import pyarrow as pa
import pytest

from headwater.curate.pick_winner import Event, Kind, Snapshots, Tally, pick_winner
from headwater.curate.resolving import Outcome, PartitionSummary, outcomes_of, resolve_keys

SNAPSHOTS = Snapshots({("b", 1): (0, [0]), ("b", 3): (0, [0, 1])})


def random_events(random, versions):
    events = []
    for _ in range(random.choice([1, 2, 2, 2, 2, 2, 3, 5])):
        kind = random.choice([*Kind, Kind.STORED, Kind.ROW, Kind.ROW])
        delivery = ("", 0) if kind < Kind.STORED else ("b", random.randrange(4))
        events.append(Event(delivery, kind, random.choice(versions), random.randrange(2), (random.randrange(2),), 0))
    events.sort(key=lambda event: (event.delivery, event.kind >= Kind.ROW))
    return [event._replace(at=at) for at, event in enumerate(events)]


def as_batches(keys):
    rows = [
        {"k": key, "hw_batch": it.delivery[0], "hw_delivery": it.delivery[1], "hw_row": it.at, "hw_split": key % 3}
        | {"hw_kind": int(it.kind), "hw_latest": it.latest, "hw_digest": it.digest, "hw_scope_0": it.scopes[0]}
        | {"hw_is_first": it.at == 0, "hw_is_last": it is events[-1]}
        for key, events in enumerate(keys)
        for it in events
    ]
    return pa.Table.from_pylist(rows).to_batches(max_chunksize=9_999)


@pytest.mark.parametrize(
    "versions",
    [
        [1, 2, 2**62 + 1, 2**62 + 2],
        [-0.0, 0.0, 1.5, float("nan")],
        ["", "Z", "a", "\uffff", "\U0001f600"],
        [False, True],
        [Decimal("1.10"), Decimal("1.20")],
        [datetime(1500, 1, 1), datetime(2024, 1, 1), datetime(2024, 1, 1, microsecond=1)],
    ],
    ids=lambda versions: type(versions[0]).__name__,
)
def test_alike_keys_end_as_each_would_alone(versions):
    random, tally = Random(1), Tally()
    keys = [random_events(random, [None, *versions]) for _ in range(12_000)]
    expected = sorted(
        (key, event.at, outcome)
        for key, events in enumerate(keys)
        for event, outcome in outcomes_of(events, pick_winner(events, SNAPSHOTS, tally))
    )

    rows = pa.Table.from_batches(resolve_keys(["k"], SNAPSHOTS, 1, as_batches(keys))).to_pylist()
    summary = PartitionSummary.combined(
        msgspec.json.decode(row["hw_summary"], type=PartitionSummary) for row in rows if row["hw_summary"]
    )
    assert sorted((row["k"], row["hw_row"], row["hw_outcome"]) for row in rows if not row["hw_summary"]) == expected
    assert summary.tally() == tally
    assert summary.outcomes == Counter(outcome for *_, outcome in expected)
    assert summary.lost == Counter(key % 3 for key, _, outcome in expected if outcome == Outcome.LOST)


def after_runs(runs, rows, snapshots):
    """The delivery whose row the table has in the end. Between runs, only what curate stores is kept."""
    earlier, stored = [], []
    for run in runs:
        delivered = [Event(("b", at), *rows[at], at, [0], at) for at in run if rows[at]]
        events = [*earlier, *stored, *delivered]
        covered = Snapshots({("b", at): (0, [0]) for at in run if snapshots[at]})
        resolution = pick_winner(events, covered, Tally())
        for event, outcome in outcomes_of(events, resolution):
            kind = Kind.EARLIER_DELETION if outcome == Outcome.FLOOR else Kind.EARLIER_ERASED
            if outcome in (Outcome.FLOOR, Outcome.ERASED_WINS, Outcome.ERASED_IS_GONE):
                latest = None if outcome == Outcome.ERASED_IS_GONE else event.latest
                earlier.append(Event(("", 0), kind, latest, None, [None], -1))
        stored = [resolution.winner._replace(kind=Kind.STORED)] if resolution.winner else []
    return [event.at for event in stored]


@pytest.mark.parametrize("snapshots", ["----", "SSSS", "-SS-", "S-S-", "--S-"])
def test_erased_rows_end_the_same_night_by_night_as_all_at_once(snapshots):
    versions = [None, *product([Kind.ROW, Kind.ERASED, Kind.DELETION], [None, 1, 2])]
    are_snapshots = [it == "S" for it in snapshots]
    for rows in product(versions, repeat=4):
        at_once = after_runs([range(4)], rows, are_snapshots)
        assert after_runs([[0], [1], [2], [3]], rows, are_snapshots) == at_once, rows
