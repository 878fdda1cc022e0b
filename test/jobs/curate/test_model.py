"""Any sequence of deliveries, moves, feed changes, replays, retractions, expiry and kills ends as a model says."""

import os
from itertools import product

import pytest

from headwater.curate import events, history, pick_winner, planning
from headwater.curate.pick_winner import Event, Kind, Snapshots, Tally
from headwater.ingest import changes
from headwater.lake import merge_pruning
from nights.in_memory import InMemory
from nights.in_spark import InSpark
from nights.play import Play

SEQUENCES = int(os.environ.get("HEADWATER_SEQUENCES", 2000))


def play_in_memory(sequences):
    for seed in range(sequences):
        Play(InMemory(), seed, expires=seed % 5 == 4).play(20)


def test_the_pure_modules_agree_with_the_model():
    play_in_memory(SEQUENCES)


@pytest.mark.parametrize(
    ("owner", "name", "fault"),
    [
        (history.History, "_is_restored", lambda *_: False),
        (history.History, "predecessors", lambda *_: iter(())),
        (history, "_can_replace", lambda delivery: delivery.reading is not None),
        (changes, "is_archived_copy", lambda *_: False),
        (planning, "_has_deletions", lambda _: False),
        (planning.Planner, "_expired_among", lambda *_: []),
        (pick_winner._Key, "_raise_floor", lambda *_: None),
        (pick_winner._Key, "apply_snapshots", lambda *_, **__: None),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_model_catches_a_fault(monkeypatch, owner, name, fault):
    monkeypatch.setattr(owner, name, fault)
    with pytest.raises((AssertionError, LookupError)):
        play_in_memory(2000)


def winner_of(rows, are_snapshots):
    """Each row is a file's one version of a key, as a kind and a latestBy. None is a file without the key."""
    versions = [Event(("b", at), *row, at, [0], at) for at, row in enumerate(rows) if row]
    snapshots = Snapshots({("b", at): (0, [0]) for at in range(len(rows)) if are_snapshots})
    winner = pick_winner.pick_winner(versions, snapshots, Tally()).winner
    return winner and winner.at


@pytest.mark.parametrize("are_snapshots", [False, True])
def test_an_erasure_takes_only_the_erased_winners_out_of_a_table_that_is_made_anew(are_snapshots):
    unerased = {Kind.ERASED: Kind.ROW, Kind.ERASED_DELETION: Kind.DELETION}
    versions = [None, *product([*unerased, *unerased.values()], [None, 1, 2])]
    for rows in product(versions, repeat=3):
        before = winner_of([row and (unerased.get(row[0], row[0]), row[1]) for row in rows], are_snapshots)
        is_erased = before is not None and rows[before][0] == Kind.ERASED
        assert winner_of(rows, are_snapshots) == (None if is_erased else before), rows


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(int(os.environ.get("HEADWATER_SPARK_SEQUENCES", 4))))
def test_the_jobs_agree_with_the_model(spark, tmp_path, monkeypatch, seed):
    if seed % 2:  # Every other sequence takes the paths of a large delivery.
        monkeypatch.setattr(events, "MOST_ROWS_BROADCAST", 0)
        monkeypatch.setattr(merge_pruning, "_MOST_KEYS", 0)
    Play(InSpark(tmp_path, spark), seed, expires=seed % 3 == 2).play(14)
