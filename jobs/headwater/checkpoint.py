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

    def clear(self) -> None:
        self._write(None)

    def reach(self) -> None:
        self._write(self._digest)

    def _write(self, digest: Optional[str]) -> None:
        # The stamp tells later stages that this one has been at work, even on the same inputs.
        document = {"version": 1, "inputs": digest, "stamp": uuid.uuid4().hex}
        self._storage.write(self._key, msgspec.json.encode(document))


def checkpoint_key(settings: Settings, stage: str) -> str:
    return settings.key("state", f"{stage}/checkpoint.json")
