"""Models in the lake: models/<feed>/<purpose>/model.json describes the current one, whose weights lie beside it."""

import gzip
import hashlib
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import msgspec

from headwater.enrich.learning.model import Predictor, Weights
from headwater.enrich.weights_file import read_weights
from headwater.settings import Settings
from headwater.storage import storage_at
from headwater.values import Value, decode_stored


class Scores(Value):
    """Of each example, as judged by the weights that did not train on it."""

    examples: int
    accuracy: float
    balanced_accuracy: float
    recall: dict[str, float]

    @classmethod
    def of(cls, counts: Mapping[tuple[str, str], int]) -> "Scores":
        """From how often each label got each prediction."""
        totals: Counter[str] = Counter()
        for (label, _), count in counts.items():
            totals[label] += count
        hits = {label: counts.get((label, label), 0) for label in sorted(totals)}
        recall = {label: round(count / totals[label], 4) for label, count in hits.items()}
        balanced = sum(recall.values()) / len(recall)
        return cls(totals.total(), round(sum(hits.values()) / totals.total(), 4), round(balanced, 4), recall)


class ModelCard(Value):
    id: str
    trained_at: str
    recipe: str
    """The settings that it was trained under."""
    labels: dict[str, int]
    left_out: dict[str, int]
    held_out: Scores
    sketch: dict[int, int]
    """Stands for the labelled rows of the time, so that a later run can tell how much they have changed."""
    version: int = 1


@dataclass(frozen=True)
class ModelRef:
    """Small enough to send with every task. Each executor reads the weights once."""

    lake: str
    key: str
    id: str

    def load(self) -> Predictor:
        return _load(self.lake, self.key)


@lru_cache(maxsize=4)
def _load(lake: str, key: str) -> Predictor:
    return Predictor(read_weights(lake, key, Weights))


class ModelStore:
    def __init__(self, settings: Settings, purpose: str) -> None:
        self._lake = settings.lake
        self._storage = storage_at(settings.lake)
        self._prefix = settings.key("models", f"{purpose}/")
        self._card = f"{self._prefix}model.json"

    def ref(self, model_id: str) -> ModelRef:
        return ModelRef(self._lake, f"{self._prefix}weights-{model_id}.json.gz", model_id)

    def current(self) -> ModelCard | None:
        document = self._storage.read(self._card)
        card = decode_stored(document, ModelCard, self._storage.location(self._card)) if document else None
        return card if card and self.ref(card.id).key in self._storage.keys(self._prefix) else None

    def add(self, weights: Weights) -> ModelRef:
        document = msgspec.json.encode(weights)
        ref = self.ref(hashlib.sha256(document).hexdigest()[:16])
        self._storage.write(ref.key, gzip.compress(document, compresslevel=1, mtime=0))
        return ref

    def adopt(self, card: ModelCard) -> None:
        """Makes a model the current one, and removes the others' weights."""
        self._storage.write(self._card, msgspec.json.format(msgspec.json.encode(card)))
        for key in set(self._storage.keys(self._prefix)) - {self._card, self.ref(card.id).key}:
            self._storage.delete(key)

    def retire(self) -> None:
        """Leaves no current model."""
        self._storage.sweep(self._prefix)
