"""A topic model as plain data, and how it assigns a text."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from headwater.enrich.topics.matrices import Floats, unit_rows
from headwater.values import Value

ASSIGNMENT_COLUMNS = "topic int, label string, strength double, note string"
_WEIGHT_OF_WORDS = 2
_WEIGHT_OF_VECTOR = 20


class Assignment(NamedTuple):
    topic: int | None = None
    label: str | None = None
    strength: float | None = None
    note: str | None = None


class Weights(Value):
    """Each matrix has a row for each topic, of little-endian 32-bit floats."""

    numbers: list[int]
    labels: list[str]
    vocabulary: list[str]
    idf: list[float]
    importance: list[float]
    """How much each word counts."""
    profiles: bytes
    """The tf-idf of each topic's typical text. A later model recognises the topic by it, whatever the engine."""
    log_chances: bytes
    """The logarithm of each word's probability."""
    centres: bytes | None
    """Of the neural engine's vectors, where the model was trained on them."""
    mean_vector: list[float]
    """What is taken from each vector first."""
    version: int = 1

    def matrix(self, packed: bytes) -> Floats:
        return np.frombuffer(packed, "<f4").reshape(len(self.numbers), -1).astype(np.float64)


def packed(matrix: Floats) -> bytes:
    return matrix.astype("<f4").tobytes()


def with_vectors(log_likelihoods: Floats, lengths: Floats, cosines: Floats) -> Floats:
    """Weighs the words' evidence against the vector's. At full weight, words would part a topic by its languages."""
    scores: Floats = _WEIGHT_OF_WORDS * log_likelihoods / np.sqrt(np.maximum(lengths, 1)) + _WEIGHT_OF_VECTOR * cosines
    return scores


class Assigner:
    def __init__(self, weights: Weights) -> None:
        self.weights = weights
        self._places = {word: place for place, word in enumerate(weights.vocabulary)}
        # The last place stands for unknown words. They count as the rarest, so that a text on a new subject is weak.
        self._idf = np.array([*weights.idf, max(weights.idf, default=1)])
        self._importance = np.array([*weights.importance, 1])
        self._profiles = weights.matrix(weights.profiles)
        self._log_chances = weights.matrix(weights.log_chances)
        self._centres = weights.matrix(weights.centres) if weights.centres else None
        self._mean_vector = np.array(weights.mean_vector)

    def assign(self, words: Sequence[str], vector: NDArray[np.float32] | None = None) -> Assignment:
        """A text's likeliest topic. The strength is the cosine between the text and that topic's typical text."""
        counts = Counter(words)
        places = np.array([self._places.get(word, -1) for word in counts], np.int64)
        repeats, is_known = (1 + np.log(list(counts.values()))) * self._importance[places], places >= 0
        scores = self._log_chances[:, places[is_known]] @ repeats[is_known]
        if self._centres is not None:
            if vector is None:
                return Assignment(note="The neural engine has no vector for it.")
            cosines = self._centres @ unit_rows(vector - self._mean_vector)
            scores = with_vectors(scores, repeats[is_known].sum(keepdims=True), cosines)
        elif is_known.any():
            cosines = self._profiles[:, places[is_known]] @ unit_rows(repeats * self._idf[places])[is_known]
        else:
            return Assignment(note="The topic model knows none of its words.")
        best = int(scores.argmax())
        strength = round(max(0.0, float(cosines[best])), 4)
        return Assignment(self.weights.numbers[best], self.weights.labels[best], strength)
