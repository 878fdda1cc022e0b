"""The words of a sample of texts, as matrices with a row for each text and a column for each word."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from headwater.enrich.topics.matrices import Floats, Integers, Sparse, one_hot, unit_rows
from headwater.enrich.words.preparation import Preparation

_MOST_WORDS = 20_000
_MOST_WORDS_COMPARED = 2_000
_FEWEST_USES_COMPARED = 5
_SKETCH_DIMENSIONS = 64
_INSEPARABLE_FROM = 0.8
_HAN = re.compile(r"[\u3400-\u9fff]{2,}")


def words_of(preparation: Preparation, raw: str) -> list[str]:
    """A text's lemmas. Chinese is not cut into words, so each pair of neighbouring characters stands for one."""
    prepared = preparation.prepare(raw)
    if not (prepared.language or "").startswith("zh"):
        return prepared.lemmas
    pairs = ("".join(pair) for run in _HAN.findall(prepared.text) for pair in pairwise(run))
    return [word for word in (*pairs, *filter(str.isascii, prepared.lemmas)) if word not in preparation.stop_words]


class Corpus:
    def __init__(self, texts: Sequence[Sequence[str]]) -> None:
        counted = [Counter(words) for words in texts]
        uses = Counter(word for counts in counted for word in counts)
        shared = (word for word in uses if uses[word] > 1)
        self.vocabulary = sorted(shared, key=lambda word: (-uses[word], word))[:_MOST_WORDS]
        """The commonest words that two texts or more have."""
        self.idf: Floats = 1 + np.log(len(texts) / np.array([uses[word] for word in self.vocabulary]))

        places = {word: place for place, word in enumerate(self.vocabulary)}
        entries = [
            (row, places[word], count)
            for row, counts in enumerate(counted)
            for word, count in counts.items()
            if word in places
        ]
        rows, columns, repeats = np.array(entries, np.int64).reshape(-1, 3).T.copy()
        self.presence = Sparse(rows, columns, np.ones(len(rows)), len(texts), len(places))
        self.importance = _importance(self.presence)
        self.counts = self.presence.with_values((1 + np.log(repeats)) * self.importance[columns])
        """A word that a text repeats counts by the logarithm."""
        weighted = self.counts.values * self.idf[columns]
        self.tf_idf = self.counts.with_values(weighted / np.sqrt(self.counts.row_sums(weighted**2))[rows])
        self.has_words = self.counts.row_sums() > 0

    def sums(self, clusters: Integers, count: int) -> Floats:
        """A row for each cluster: the sum of its texts' tf-idf."""
        return (self.tf_idf.transposed() @ one_hot(clusters, count)).T

    def profiles(self, clusters: Integers, count: int) -> Floats:
        """A row for each cluster: the words of its typical text, at length 1."""
        return unit_rows(self.sums(clusters, count))

    def modularity(self, clusters: Integers) -> float:
        """How much more of the similarity between texts lies inside the clusters than chance would put there.

        It is Newman's modularity of the graph whose edges are the texts' cosines. Too many clusters lower it, as do
        too few, so it can compare different counts.
        """
        count = int(clusters.max()) + 1
        sums = self.sums(clusters, count)
        loops = self.has_words @ one_hot(clusters, count)
        inside = (sums**2).sum(axis=1) - loops
        degrees = sums @ sums.sum(axis=0) - loops
        total = degrees.sum()
        return float((inside / total - (degrees / total) ** 2).sum()) if total > 1e-9 else 0.0


def _importance(presence: Sparse) -> Floats:
    """How much each word counts. Words that nearly always come together count as one between them.

    Otherwise a stock sentence or a signature would outweigh what a short text is about. The commonest words are
    compared by the cosine of their columns, which a random projection estimates.
    """
    words = presence.transposed()
    compared = min(_MOST_WORDS_COMPARED, int((words.row_sums() >= _FEWEST_USES_COMPARED).sum()))
    projection = np.random.default_rng(0).normal(size=(presence.height, _SKETCH_DIMENSIONS))
    sketches = unit_rows((words @ projection)[:compared])
    importance = np.ones(presence.width)
    importance[:compared] /= (sketches @ sketches.T >= _INSEPARABLE_FROM).sum(axis=1)
    return importance
