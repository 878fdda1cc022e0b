"""A learned model as plain data, and its predictions.

Texts fall into folds by their content, and there is one set of weights per fold, fitted to all the other folds. So
every example, and every copy of it, can be judged by weights that never saw it.
"""

import zlib
from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from headwater.enrich.learning.softmax import Array, chances_of
from headwater.values import Value

FOLDS = 5
FAMILIAR_SHARE = 1 / 3
"""A model cannot judge a text unless it knows this share of its lemmas."""


class Weights(Value):
    labels: list[str]
    vocabulary: list[str]
    idf: list[float]
    coefficients: bytes
    """Little-endian 32-bit floats, by fold, then feature with the bias last, then label."""
    version: int = 1


def fold_of(features: Sequence[str]) -> int:
    return zlib.crc32(" ".join(features).encode()) % FOLDS


class Vectoriser:
    """Sublinear tf-idf at unit length, followed by a constant for the bias."""

    def __init__(self, vocabulary: Sequence[str], idf: Sequence[float]) -> None:
        self.places = {feature: place for place, feature in enumerate(vocabulary)}
        self.size = len(vocabulary) + 1
        self._idf = np.array(idf)

    def vector(self, features: Sequence[str]) -> tuple[NDArray[np.int32], NDArray[np.float64]]:
        """The places that are not zero, and their values."""
        counts = Counter(map(self.places.get, features))
        counts.pop(None, None)
        places = np.array([*counts, self.size - 1], np.int32)
        values = np.ones(len(places))
        weighted = (1 + np.log(list(counts.values()))) * self._idf[places[:-1]]
        values[:-1] = weighted / np.sqrt(weighted @ weighted)
        return places, values


class Predictor:
    def __init__(self, weights: Weights) -> None:
        self.labels = weights.labels
        self._vectoriser = Vectoriser(weights.vocabulary, weights.idf)
        self._by_fold = np.frombuffer(weights.coefficients, "<f4").reshape(FOLDS, -1, len(weights.labels))
        self._mean = self._by_fold.mean(axis=0)

    def familiarity(self, features: Sequence[str]) -> float:
        """The share of the features that the model knows."""
        return sum(map(self._vectoriser.places.__contains__, features)) / max(1, len(features))

    def margins(self, features: Sequence[str], is_example: bool) -> Array:
        """One for each label. A text that cannot have been an example gets the mean of all folds' weights."""
        places, values = self._vectoriser.vector(features)
        margins: Array = values @ (self._by_fold[fold_of(features)] if is_example else self._mean)[places]
        return margins

    def chances(self, features: Sequence[str], is_example: bool) -> dict[str, float]:
        return chances_of(self.labels, self.margins(features, is_example))
