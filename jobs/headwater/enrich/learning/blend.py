"""A model of words and a model of vectors that vote together.

Both use the same folds, so an example is still judged by weights that never saw it.
"""

import itertools
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from headwater.enrich.learning.model import FAMILIAR_SHARE, FOLDS, fold_of
from headwater.enrich.learning.softmax import Array, chances_of, fit, margins_of, softmax
from headwater.enrich.learning.store import ModelRef, Scores
from headwater.enrich.words.preparation import Prepared
from headwater.values import Value

_INVERSE_PENALTY = 10.0
_SHARES_TRIED = (0.25, 0.5, 0.75, 1.0, 1.5, 2.0)


class Shares(Value):
    """What each model's margins are multiplied by."""

    words: float
    vectors: float


_WORDS_ALONE = Shares(1, 0)


@dataclass(frozen=True)
class Examples:
    """One row of each array per text."""

    labels: Sequence[str]
    answers: NDArray[np.int_]
    folds: NDArray[np.int_]
    vectors: Array
    word_margins: Array


class BlendCard(Value):
    recipe: str
    """The word model and the encoder that it was trained on."""
    shares: Shares
    held_out: Scores
    words_alone: Scores
    coefficients: bytes
    """Little-endian 32-bit floats, by fold, then dimension with the bias last, then label."""
    version: int = 1


@dataclass(frozen=True)
class Blend:
    id: str
    words: ModelRef
    card: BlendCard

    def chances(self, prepared: Prepared, vector: Array, is_example: bool) -> dict[str, float]:
        """Each label's probability. A text of unknown words, as in another language, is judged by its vector alone."""
        words, features, shares = self.words.load(), prepared.features(), self.card.shares
        by_fold = np.frombuffer(self.card.coefficients, "<f4").reshape(FOLDS, -1, len(words.labels))
        margins = margins_of(vector, by_fold[fold_of(features)] if is_example else by_fold.mean(axis=0))
        if words.familiarity(prepared.lemmas or features) >= FAMILIAR_SHARE:
            margins = shares.words * words.margins(features, is_example) + shares.vectors * margins
        return chances_of(words.labels, margins)


def train_blend(recipe: str, examples: Examples, prior: Array | None) -> BlendCard:
    """Fits the vectors' model, then the shares. Where the blend does worse than the words alone, those decide."""
    by_fold, vector_margins = [], np.zeros_like(examples.word_margins)
    for fold in range(FOLDS):
        is_held_out = examples.folds == fold
        others = examples.vectors[~is_held_out], examples.answers[~is_held_out]
        by_fold.append(fit(*others, len(examples.labels), _INVERSE_PENALTY, prior))
        vector_margins[is_held_out] = margins_of(examples.vectors[is_held_out], by_fold[-1])

    def blended(shares: Shares) -> Array:
        return shares.words * examples.word_margins + shares.vectors * vector_margins

    candidates = itertools.starmap(Shares, itertools.product(_SHARES_TRIED, repeat=2))
    shares = min(candidates, key=lambda shares: _log_loss(examples, blended(shares)))
    held_out, alone = _scores(examples, blended(shares)), _scores(examples, blended(_WORDS_ALONE))
    if held_out.accuracy < alone.accuracy or held_out.balanced_accuracy < alone.balanced_accuracy:
        shares, held_out = _WORDS_ALONE, alone
    return BlendCard(recipe, shares, held_out, alone, np.array(by_fold, "<f4").tobytes())


def _log_loss(examples: Examples, margins: Array) -> float:
    chances = softmax(margins)[np.arange(len(margins)), examples.answers]
    return float(np.sum(-np.log(chances + 1e-30) / np.bincount(examples.answers)[examples.answers]))


def _scores(examples: Examples, margins: Array) -> Scores:
    labels = np.array(examples.labels)
    return Scores.of(
        Counter(zip(labels[examples.answers].tolist(), labels[margins.argmax(axis=1)].tolist(), strict=True))
    )
