"""Any sequence of deliveries, moves, feed changes, replays, retractions, expiry and kills ends as a model says."""

import os

import pytest

from headwater.curate import history, pick_winner, planning
from headwater.ingest import changes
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


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(int(os.environ.get("HEADWATER_SPARK_SEQUENCES", 4))))
def test_the_jobs_agree_with_the_model(spark, tmp_path, seed):
    Play(InSpark(tmp_path, spark), seed, expires=seed % 3 == 2).play(14)
