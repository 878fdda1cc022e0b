"""Learns to tell sentiments from an encoder's vectors, on the sentences in examples/.

A language model wrote and labelled those sentences. None is taken from a data set.
"""

from pathlib import Path

import numpy as np

from headwater.enrich.learning.softmax import fit, margins_of
from headwater.enrich.neural.encoder import Encoder
from headwater.errors import VisibleError

_LABELS = ("NEGATIVE", "NEUTRAL", "POSITIVE")
_INVERSE_PENALTY = 0.3
# So strong a penalty gets more texts right, but leaves the probabilities too near to each other.
_SHARPENING = 2
# Guessing gets a third right, and real encoders get over two thirds.
_LEAST_ACCURACY = 0.5


def fit_sentiment(encoder: Encoder) -> dict[str, list[float]]:
    """Each sentiment's coefficients. Refuses an encoder whose vectors do not tell the sentences apart."""
    sentences = [_sentences_of(label) for label in _LABELS]
    answers = np.repeat(np.arange(len(_LABELS)), [len(each) for each in sentences])
    vectors = np.array([encoder.encode(sentence) for each in sentences for sentence in each], np.float64)
    if vectors.ndim != 2 or not np.isfinite(vectors).all():
        raise ValueError("it does not give a vector of numbers for each token")
    # Encoders differ widely in how far apart they put texts, and the penalty should mean the same for all.
    inverse_penalty = _INVERSE_PENALTY / (vectors.var(axis=0).sum() + 1e-9)
    by_half = fit(vectors[::2], answers[::2], len(_LABELS), inverse_penalty)
    accuracy = np.mean(margins_of(vectors[1::2], by_half).argmax(axis=1) == answers[1::2])
    if accuracy < _LEAST_ACCURACY:
        raise VisibleError(
            f"Its vectors get the sentiment of only {accuracy:.0%} of our example sentences right. "
            "Use a trained sentence encoder that knows English."
        )
    coefficients = _SHARPENING * fit(vectors, answers, len(_LABELS), inverse_penalty)
    return dict(zip(_LABELS, coefficients.T.round(5).tolist(), strict=True))


def _sentences_of(label: str) -> list[str]:
    return (Path(__file__).parent / "examples" / f"{label.lower()}.txt").read_text(encoding="utf-8").splitlines()
