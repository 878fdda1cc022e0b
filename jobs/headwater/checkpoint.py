"""Lets a run see, without starting Spark, that a stage has nothing to do."""

import hashlib
import uuid
from collections.abc import Sequence
from typing import NamedTuple, Optional

import msgspec

from headwater.settings import Settings
from headwater.storage import storage_at


class Checkpoint:
    """A digest of the inputs that a stage last finished with. Losing it costs only a Spark start."""

    def __init__(self, settings: Settings, stage: str, inputs: object) -> None:
        self._storage = storage_at(settings.lake)
        self._key = checkpoint_key(settings, stage)
        self._digest = hashlib.sha256(msgspec.json.encode(inputs)).hexdigest()

    def is_reached(self) -> bool:
        return self._digest.encode() in (self._storage.read(self._key) or b"")

    def was_interrupted(self) -> bool:
        """Whether the stage's last run began and did not finish."""
        return b'"inputs":null' in (self._storage.read(self._key) or b"")

    def clear(self) -> None:
        self._write(None)

    def reach(self, last_batch: str = "", held: Sequence[str] = (), *, has_waiting: bool = False) -> None:
        self._write(self._digest, last_batch, held, has_waiting=has_waiting)

    def has_waiting(self) -> bool:
        """Whether the stage left work for a run that may call a paid service."""
        return b'"hasWaiting":true' in (self._storage.read(self._key) or b"")

    def last_batch(self) -> str:
        """What `reach` was given."""
        return str(msgspec.json.decode(self._storage.read(self._key) or b"{}").get("lastBatch", ""))

    def _write(
        self, digest: Optional[str], last_batch: str = "", held: Sequence[str] = (), *, has_waiting: bool = False
    ) -> None:
        # The stamp tells later stages that this one has been at work, even on the same inputs.
        document = {"version": 1, "inputs": digest, "lastBatch": last_batch, "held": held, "stamp": uuid.uuid4().hex}
        self._storage.write(self._key, msgspec.json.encode({**document, "hasWaiting": has_waiting}))


class FinishedRun(NamedTuple):
    last_batch: str
    held: list[str]
    """The keys of the landed files that it left held."""


def finished_run(settings: Settings, stage: str) -> Optional[FinishedRun]:
    """The stage's last run, unless that did not finish."""
    document = msgspec.json.decode(storage_at(settings.lake).read(checkpoint_key(settings, stage)) or b"{}")
    return (
        FinishedRun(document["lastBatch"], document["held"]) if document.get("inputs") and "held" in document else None
    )


def checkpoint_key(settings: Settings, stage: str) -> str:
    return settings.key("state", f"{stage}/checkpoint.json")
