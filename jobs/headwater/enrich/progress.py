"""What a run of the text analytics leaves for the next, and when that one may follow the changes alone."""

import hashlib

import msgspec

from headwater.enrich.arrivals import Position
from headwater.enrich.tables import TextTables
from headwater.enrich.text_index import Totals
from headwater.enrich.version import VERSION
from headwater.lake.commits import current_snapshot
from headwater.settings import Settings
from headwater.storage import storage_at
from headwater.values import Value, decode_stored

FEWEST_TEXTS_TO_FOLLOW = 20_000
"""Fewer are compared as quickly as their changes are found."""
MOST_CHANGE_TO_FOLLOW = 0.05
"""Only a full comparison trains models, so this share of the texts bounds how late a training can be."""


class Baseline(Value):
    """A state in which every text table agreed with the main table."""

    position: Position
    totals: Totals
    surroundings: str
    followed: int = 0
    """How many rows have come or changed since the last full comparison."""

    @property
    def most_arrivals(self) -> float:
        return MOST_CHANGE_TO_FOLLOW * self.totals.size - self.followed


class Progress(Value):
    is_finished: bool = False
    terms: str | None = None
    """What f_terms was counted from."""
    baseline: Baseline | None = None
    version: int = 1


def read_progress(settings: Settings) -> Progress:
    storage, key = storage_at(settings.lake), _key(settings)
    stored = storage.read(key)
    return decode_stored(stored, Progress, storage.location(key)) if stored else Progress()


def write_progress(settings: Settings, progress: Progress) -> None:
    storage_at(settings.lake).write(_key(settings), msgspec.json.encode(progress))


def is_worth_following(settings: Settings, texts: int) -> bool:
    """A trial rewrites its table from all rows, so it needs the full comparison."""
    return texts >= FEWEST_TEXTS_TO_FOLLOW and not settings.tables.trial


def surroundings_of(settings: Settings, tables: TextTables) -> str:
    """A digest of all but the main table that the results depend on. It shows a dropped table or a deleted model."""
    engine = [settings.engine.name, settings.encoder and settings.encoder.sha256]
    models = sorted(storage_at(settings.lake).keys(settings.key("models")))
    snapshots = [current_snapshot(table) for table in tables.all()]
    inputs = [VERSION, settings.feed.text, settings.tables, engine, models, snapshots]
    return hashlib.sha256(msgspec.json.encode(inputs)).hexdigest()


def _key(settings: Settings) -> str:
    return settings.key("state", "enrich/progress.json")
