"""Topic models in the lake: models/<feed>/topics/model.json describes the current one, whose weights lie beside it."""

import gzip
import hashlib
from dataclasses import dataclass
from functools import lru_cache

import msgspec

from headwater.enrich.topics.model import Assigner, Weights
from headwater.enrich.weights_file import read_weights
from headwater.settings import Settings
from headwater.storage import storage_at
from headwater.values import Value, decode_stored


class Recipe(Value):
    """The settings that a model was trained under."""

    preparation: str
    count: int | None
    vectors: str | None
    """What made the vectors, for a model of vectors."""


class TopicsCard(Value):
    """It holds no word of any text. Those are all in the weights."""

    id: str
    trained_at: str
    recipe: Recipe
    examples: int
    numbers: list[int]
    successors: dict[int, int | None]
    """For each number of the model before, the topic that is now most like it, if any is."""
    next_number: int
    sketch: dict[int, int]
    """Stands for the texts of the time, so that a later run can tell how much they have changed."""
    weak_below: float
    weak_share: float | None = None
    """The share of rows that had no topic or a strength under `weak_below`, once all had been assigned."""
    version: int = 1


@dataclass(frozen=True)
class ModelRef:
    """Small enough to send with every task. Each executor reads the weights once."""

    lake: str
    key: str

    def load(self) -> Assigner:
        return _load(self.lake, self.key)


@lru_cache(maxsize=2)
def _load(lake: str, key: str) -> Assigner:
    return Assigner(read_weights(lake, key, Weights))


class TopicStore:
    def __init__(self, settings: Settings) -> None:
        self._lake = settings.lake
        self._storage = storage_at(settings.lake)
        self._prefix = settings.key("models", "topics/")
        self._card = f"{self._prefix}model.json"

    def card(self) -> TopicsCard | None:
        document = self._storage.read(self._card)
        return decode_stored(document, TopicsCard, self._storage.location(self._card)) if document else None

    def ref(self, model_id: str) -> ModelRef:
        return ModelRef(self._lake, f"{self._prefix}weights-{model_id}.json.gz")

    def has_weights(self, card: TopicsCard) -> bool:
        return self.ref(card.id).key in self._storage.keys(self._prefix)

    def add(self, weights: Weights) -> str:
        """Stores weights, and returns their id."""
        document = msgspec.json.encode(weights)
        model_id = hashlib.sha256(document).hexdigest()[:16]
        self._storage.write(self.ref(model_id).key, gzip.compress(document, compresslevel=1, mtime=0))
        return model_id

    def adopt(self, card: TopicsCard) -> None:
        """Makes a model the current one, and removes the others' weights."""
        self._storage.write(self._card, msgspec.json.format(msgspec.json.encode(card)))
        for key in set(self._storage.keys(self._prefix)) - {self._card, self.ref(card.id).key}:
            self._storage.delete(key)
