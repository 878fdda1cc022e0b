"""Carries topic numbers from one model to the next. A topic is recognised by the words that set it apart."""

from collections.abc import Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from headwater.enrich.topics.corpus import Corpus
from headwater.enrich.topics.matrices import Floats, Integers, unit_rows
from headwater.enrich.topics.model import Weights

_LEAST_LIKENESS = 0.35


class EarlierTopics(NamedTuple):
    numbers: list[int]
    profiles: Floats
    """A row for each topic, in the vocabulary of today's corpus."""
    distinctions: Floats
    """Likewise, the part of each profile that sets it apart. It is shorter than 1 where words have vanished."""
    places: Integers
    """For each text of the corpus, the place in `numbers` of the topic that the table gives it, or -1."""

    @classmethod
    def of_model(cls, weights: Weights, stored: Sequence[int | None], corpus: Corpus) -> "EarlierTopics":
        known = {word: column for column, word in enumerate(weights.vocabulary)}
        columns = [known.get(word, -1) for word in corpus.vocabulary]

        def in_todays_words(matrix: Floats) -> Floats:
            return np.pad(matrix, [(0, 0), (0, 1)])[:, columns]  # A new word reads the added column of zeros.

        profiles = weights.matrix(weights.profiles)
        distinctions = in_todays_words(_distinctions(profiles))
        return cls(weights.numbers, in_todays_words(profiles), distinctions, _places_of(stored, weights.numbers))

    @classmethod
    def of_rows(cls, stored: Sequence[int | None], corpus: Corpus) -> "EarlierTopics":
        """From the topic that the table gives each text, where the earlier model is gone or has other words."""
        numbers = sorted({number for number in stored if number is not None})
        places = _places_of(stored, numbers)
        profiles = corpus.profiles(places, len(numbers))
        return cls(numbers, profiles, _distinctions(profiles), places)

    def clusters(self, corpus: Corpus) -> Integers:
        """Where each text stands among these topics: where the table has it, or else with the nearest profile."""
        nearest = np.where(corpus.has_words, (corpus.tf_idf @ self.profiles.T).argmax(axis=1), -1)
        return np.where(self.places >= 0, self.places, nearest)

    def likeness(self, profiles: Floats) -> Floats:
        """A cosine for each of these topics, by row, and each of today's."""
        return self.distinctions @ _distinctions(profiles).T

    def are_unlike(self, profiles: Floats) -> list[bool]:
        """For each of today's topics, whether it is like none of these."""
        return [bool(column.max() < _LEAST_LIKENESS) for column in self.likeness(profiles).T]


def number_topics(
    profiles: Floats, earlier: EarlierTopics, next_number: int
) -> tuple[list[int], dict[int, int | None]]:
    """The number of each new topic, and for each earlier number the topic that is now most like it, if any is.

    A topic inherits a number if it and the earlier topic are alike, and each is the other's nearest. So of a topic
    that splits, one part keeps the number. Any other topic gets a number that has never been used.
    """
    likeness = earlier.likeness(profiles)
    nearest = {old: int(row.argmax()) for old, row in enumerate(likeness) if row.max() >= _LEAST_LIKENESS}
    inherited = {new: earlier.numbers[old] for old, new in nearest.items() if likeness[:, new].argmax() == old}
    unused = count(max(next_number, max(earlier.numbers, default=0) + 1))
    numbers = [inherited[new] if new in inherited else next(unused) for new in range(len(profiles))]
    successors = {
        number: numbers[nearest[old]] if old in nearest else None for old, number in enumerate(earlier.numbers)
    }
    return numbers, successors


def _distinctions(profiles: Floats) -> Floats:
    """What each profile has above the mean of all. A lone topic has nothing to be set apart from."""
    return unit_rows(np.maximum(profiles - profiles.mean(axis=0), 0)) if len(profiles) > 1 else profiles


def _places_of(stored: Sequence[int | None], numbers: list[int]) -> Integers:
    return np.array([numbers.index(number) if number in numbers else -1 for number in stored], np.int64)
