"""Lets a run see, without starting Spark, that a stage has nothing to do."""

import hashlib
import uuid
from typing import Optional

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

    def reach(self, last_batch: str = "") -> None:
        self._write(self._digest, last_batch)

    def last_batch(self) -> str:
        """What `reach` was given."""
        return str(msgspec.json.decode(self._storage.read(self._key) or b"{}").get("lastBatch", ""))

    def _write(self, digest: Optional[str], last_batch: str = "") -> None:
        # The stamp tells later stages that this one has been at work, even on the same inputs.
        document = {"version": 1, "inputs": digest, "lastBatch": last_batch, "stamp": uuid.uuid4().hex}
        self._storage.write(self._key, msgspec.json.encode(document))


def checkpoint_key(settings: Settings, stage: str) -> str:
    return settings.key("state", f"{stage}/checkpoint.json")
