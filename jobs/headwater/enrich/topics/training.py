"""Trains a topic model on a sample that fits in memory."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from headwater.enrich.topics.clustering import Clusterer, Clustering
from headwater.enrich.topics.corpus import Corpus
from headwater.enrich.topics.matrices import Integers, one_hot, unit_rows
from headwater.enrich.topics.model import Assigner, Weights, packed
from headwater.enrich.topics.numbering import EarlierTopics, number_topics

FEWEST_TEXTS = 10
_FEWEST_TEXTS_PER_TOPIC = 3
_COUNTS_TRIED = range(2, 16)
_COUNTS_TRIED_BEYOND_BEST = 3
# A clustering is as good as the best if its modularity is less than this much lower.
_TOLERANCE = 0.01
_WORDS_PER_LABEL = 4
_WEAK_SHARE = 0.05


class Example(NamedTuple):
    words: Sequence[str]
    vector: NDArray[np.float32] | None = None
    """Either every example has one, or none has."""
    stored_topic: int | None = None


class Trained(NamedTuple):
    weights: Weights
    successors: dict[int, int | None]
    """For each earlier number, the topic that is now most like it, if any is."""
    weak_below: float
    """The strength under which a text fits worse than nineteen in twenty of the sample."""


def train(
    examples: Sequence[Example], count: int | None, earlier_model: Weights | None = None, next_number: int = 1
) -> Trained | None:
    """A model of `count` topics, or of as many as the texts bear out. None where there is too little to learn from."""
    corpus = Corpus([example.words for example in examples])
    vectors = np.array([example.vector for example in examples if example.vector is not None], np.float64)
    usable = len(vectors) or int(corpus.has_words.sum())
    if usable < FEWEST_TEXTS:
        return None
    mean_vector = vectors.mean(axis=0) if len(vectors) else None
    most = min(count or _COUNTS_TRIED[-1], usable // _FEWEST_TEXTS_PER_TOPIC)
    counts = [most] if count else [each for each in _COUNTS_TRIED if each <= most]
    clusterer = Clusterer(corpus, None if mean_vector is None else unit_rows(vectors - mean_vector), most)

    stored = [example.stored_topic for example in examples]
    earlier = (
        EarlierTopics.of_model(earlier_model, stored, corpus)
        if earlier_model
        else EarlierTopics.of_rows(stored, corpus)
    )
    chosen = _fresh(clusterer, corpus, counts)
    if len(earlier.numbers) in counts:
        chosen = _continued(clusterer, corpus, earlier, chosen, may_grow=count is None) or chosen

    clusters, log_chances, centres = chosen.keeping(chosen.filled())
    profiles = corpus.profiles(clusters, len(log_chances))
    numbers, successors = number_topics(profiles, earlier, next_number)
    weights = Weights(
        numbers=numbers,
        labels=_labels(corpus, clusters, len(numbers)),
        vocabulary=corpus.vocabulary,
        idf=corpus.idf.round(4).tolist(),
        importance=corpus.importance.round(4).tolist(),
        profiles=packed(profiles),
        log_chances=packed(log_chances),
        centres=None if centres is None else packed(centres),
        mean_vector=[] if mean_vector is None else mean_vector.round(6).tolist(),
    )
    return Trained(weights, successors, _weak_below(Assigner(weights), examples))


def _fresh(clusterer: Clusterer, corpus: Corpus, counts: Sequence[int]) -> Clustering:
    """The clustering with the most topics among those that are as good as the best."""
    tried, scores = [], []
    for count in counts:
        tried.append(_best(clusterer.attempts(count), corpus))
        scores.append(corpus.modularity(tried[-1].clusters))
        if np.argmax(scores) < len(scores) - _COUNTS_TRIED_BEYOND_BEST:
            break
    good = (each for each, score in zip(tried, scores, strict=True) if score > max(scores) - _TOLERANCE)
    return max(good, key=lambda each: len(each.filled()))


def _continued(
    clusterer: Clusterer, corpus: Corpus, earlier: EarlierTopics, fresh: Clustering, may_grow: bool
) -> Clustering | None:
    """The earlier topics, refitted and joined by the fresh clustering's new subjects, unless that is clearly worse."""
    start, count = earlier.clusters(corpus), len(earlier.numbers)
    is_new = earlier.are_unlike(corpus.profiles(fresh.clusters, len(fresh.log_chances)))
    new_subjects = [cluster for cluster in fresh.filled() if is_new[cluster]]
    if may_grow:
        for cluster in new_subjects:
            start[fresh.clusters == cluster] = count
            count += 1
    continued = _best(clusterer.refinements(start, count), corpus)
    if not may_grow and len(continued.filled()) < len(fresh.filled()):
        return None
    # A new subject that has no room must not be hidden for the sake of steady topics.
    tolerance = 0 if new_subjects and not may_grow else _TOLERANCE
    return continued if corpus.modularity(continued.clusters) >= corpus.modularity(fresh.clusters) - tolerance else None


def _best(clusterings: Iterable[Clustering], corpus: Corpus) -> Clustering:
    return max(clusterings, key=lambda each: (len(each.filled()), corpus.modularity(each.clusters)))


def _labels(corpus: Corpus, clusters: Integers, count: int) -> list[str]:
    """A word ranks by the share of a topic's texts that have it, times the log of its ratio to the share elsewhere."""
    memberships = one_hot(clusters, count)
    uses, sizes = (corpus.presence.transposed() @ memberships).T, memberships.sum(axis=0)[:, None]
    inside, outside = uses / sizes, (uses.sum(axis=0) - uses + 0.5) / (sizes.sum() - sizes + 1)
    scores = inside * np.log((uses + 0.5) / (sizes + 1) / outside) if count > 1 else inside
    scores *= np.sqrt(corpus.importance)  # So that one stock sentence does not fill a label.
    ranked = (
        [place for place in np.argsort(-row, kind="stable")[:_WORDS_PER_LABEL] if row[place] > 0] for row in scores
    )
    return [", ".join(corpus.vocabulary[place] for place in places) or "(no common words)" for places in ranked]


def _weak_below(assigner: Assigner, examples: Sequence[Example]) -> float:
    strengths = (assigner.assign(example.words, example.vector).strength for example in examples)
    return round(float(np.quantile([each for each in strengths if each is not None], _WEAK_SHARE)), 4)
