"""Clusters a sample by a mixture of multinomials, which is naive Bayes without labels.

Where the neural engine has made vectors, a text's nearness to each cluster's centre counts beside its words.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from headwater.enrich.topics.corpus import Corpus
from headwater.enrich.topics.matrices import Floats, Integers, one_hot, unit_rows
from headwater.enrich.topics.model import with_vectors
from headwater.enrich.topics.starts import k_means, spectral_embedding

_SMOOTHING = 0.5
_MOST_ROUNDS = 20
_SETTLED_BELOW = 0.005
# With fewer texts the mixture has too little evidence, and often blurs the clusters that it starts from.
_FEWEST_FOR_MIXTURE = 500
_FEWEST_PER_CLUSTER = 2


class Clustering(NamedTuple):
    clusters: Integers
    """The cluster of each text, or -1 where there is nothing to judge it by."""
    log_chances: Floats
    """A row for each cluster: the logarithm of each word's probability."""
    centres: Floats | None
    """A row for each cluster, where there are vectors."""

    def filled(self) -> list[int]:
        """The clusters that have enough texts to count, the largest first."""
        sizes = np.bincount(self.clusters[self.clusters >= 0])
        return [int(cluster) for cluster in np.argsort(-sizes, kind="stable") if sizes[cluster] >= _FEWEST_PER_CLUSTER]

    def keeping(self, kept: list[int]) -> "Clustering":
        """With only these clusters, in this order."""
        clusters = np.full(len(self.clusters), -1)
        for place, cluster in enumerate(kept):
            clusters[self.clusters == cluster] = place
        return Clustering(clusters, self.log_chances[kept], None if self.centres is None else self.centres[kept])


class Clusterer:
    """`points` are the texts' vectors, less their mean and at length 1. The same sample gives the same clusters."""

    def __init__(self, corpus: Corpus, points: Floats | None, greatest_count: int) -> None:
        self._counts = corpus.counts
        self._lengths = corpus.counts.row_sums()
        self._points = points
        self._is_judged = corpus.has_words | (points is not None)
        self._embedding = spectral_embedding(corpus.tf_idf, 2 * greatest_count) if points is None else points

    def attempts(self, count: int) -> Iterator[Clustering]:
        """Clusterings from three starts."""
        for seed, dimensions in enumerate((count, count * 3 // 2, count * 2)):
            points = self._embedding[self._is_judged, : dimensions if self._points is None else None]
            start = np.full(len(self._is_judged), -1)
            start[self._is_judged] = k_means(unit_rows(points), count, seed)
            yield from self.refinements(start, count)

    def refinements(self, clusters: Integers, count: int) -> Iterator[Clustering]:
        """What the mixture makes of these clusters; and where that may be worse, the clusters much as they are."""
        memberships = one_hot(clusters, count)
        for _ in range(_MOST_ROUNDS):
            before, memberships = memberships, self._improved(memberships)
            if np.abs(memberships - before).sum(axis=1).mean() < _SETTLED_BELOW:
                break
        mixture = self._classified(memberships)
        yield mixture
        if len(clusters) < _FEWEST_FOR_MIXTURE or len(mixture.filled()) < count:
            yield self._classified(one_hot(clusters, count))

    def _improved(self, memberships: Floats) -> Floats:
        """One round of expectation-maximisation.

        Each text is judged by the words of all the others. Its own rare words would hold it wherever it began.
        """
        counts, likelihoods = self._counts, []
        for own, uses in zip(memberships.T.copy(), (counts.transposed() @ memberships).T.copy(), strict=True):
            others = uses[counts.columns] - counts.values * own[counts.rows] + _SMOOTHING
            total = uses.sum() - self._lengths * own + _SMOOTHING * max(1, counts.width)
            likelihoods.append(counts.row_sums(counts.values * np.log(others)) - self._lengths * np.log(total))
        scores = self._scores(np.column_stack(likelihoods), self._centres(memberships))
        odds = np.exp(scores - scores.max(axis=1, keepdims=True))
        chances: Floats = odds / odds.sum(axis=1, keepdims=True)
        return chances

    def _classified(self, memberships: Floats) -> Clustering:
        """Each text goes where `Assigner` would send it."""
        uses = self._counts.transposed() @ memberships + _SMOOTHING
        log_chances, centres = np.log(uses / uses.sum(axis=0)), self._centres(memberships)
        likeliest = self._scores(self._counts @ log_chances, centres).argmax(axis=1)
        return Clustering(np.where(self._is_judged, likeliest, -1), log_chances.T, centres)

    def _centres(self, memberships: Floats) -> Floats | None:
        return None if self._points is None else unit_rows(memberships.T @ self._points)

    def _scores(self, log_likelihoods: Floats, centres: Floats | None) -> Floats:
        if self._points is None or centres is None:
            return log_likelihoods
        return with_vectors(log_likelihoods, self._lengths[:, None], self._points @ centres.T)
