"""Logistic regression on dense vectors, which is small enough for one core. Each label counts alike."""

import hashlib
from collections import deque
from collections.abc import Callable, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.floating]

_MOST_STEPS = 200
_REMEMBERED_STEPS = 10
_TOLERANCE = 1e-4


class Linear:
    """A fitted model, from each label's coefficients."""

    def __init__(self, by_label: Mapping[str, Sequence[float]]) -> None:
        self._labels = list(by_label)
        self._coefficients = np.array(list(by_label.values())).T
        self.id = hashlib.sha256(self._coefficients.tobytes()).hexdigest()[:16]

    def coefficients_of(self, labels: Sequence[str]) -> Array:
        return self._coefficients[:, [self._labels.index(label) for label in labels]]

    def chances(self, vector: Array) -> dict[str, float]:
        return chances_of(self._labels, margins_of(vector, self._coefficients))


def chances_of(labels: Sequence[str], margins: Array) -> dict[str, float]:
    return dict(zip(labels, softmax(margins.astype(np.float64)).round(4).tolist(), strict=True))


def softmax(margins: Array) -> Array:
    odds: Array = np.exp(margins - margins.max(axis=-1, keepdims=True))
    odds /= odds.sum(axis=-1, keepdims=True)
    return odds


def margins_of(vectors: Array, coefficients: Array) -> Array:
    margins: Array = vectors @ coefficients[:-1] + coefficients[-1]
    return margins


def fit(
    vectors: Array, answers: NDArray[np.int_], labels: int, inverse_penalty: float, prior: Array | None = None
) -> Array:
    """The coefficients, by dimension with the bias last, then label. `answers` number the labels from 0.

    The penalty draws the coefficients toward `prior`, or else toward zero.
    """
    prior = np.zeros((vectors.shape[1] + 1, labels)) if prior is None else prior
    offsets = margins_of(vectors, prior)
    centre = vectors.mean(axis=0)
    centred, wanted = vectors - centre, np.eye(labels)[answers]
    importance = 1 / labels / np.bincount(answers)[answers]
    penalty = 1 / (inverse_penalty * len(answers))

    def loss_and_gradient(flat: Array) -> tuple[float, Array]:
        coefficients = flat.reshape(-1, labels)
        chances = softmax(offsets + margins_of(centred, coefficients))
        errors = (chances - wanted) * importance[:, np.newaxis]
        loss = penalty / 2 * (flat @ flat) - importance @ np.log((chances * wanted).sum(axis=1) + 1e-30)
        return float(loss), np.vstack([centred.T @ errors, errors.sum(axis=0)]).ravel() + penalty * flat

    coefficients = _minimise(loss_and_gradient, np.zeros(prior.size)).reshape(-1, labels)
    coefficients[-1] -= centre @ coefficients[:-1]
    return prior + coefficients


def _minimise(loss_and_gradient: Callable[[Array], tuple[float, Array]], point: Array) -> Array:
    """L-BFGS for a strictly convex loss. Glue has no SciPy."""
    history: deque[tuple[Array, Array]] = deque(maxlen=_REMEMBERED_STEPS)
    loss, gradient = loss_and_gradient(point)
    for _ in range(_MOST_STEPS):
        if np.linalg.norm(gradient) < _TOLERANCE:
            break
        step = -_by_inverse_curvature(gradient, history)
        while (tried := loss_and_gradient(point + step))[0] > loss + 1e-4 * (gradient @ step):
            step /= 2
        history.append((step, tried[1] - gradient))
        point, (loss, gradient) = point + step, tried
    return point


def _by_inverse_curvature(gradient: Array, history: deque[tuple[Array, Array]]) -> Array:
    direction, shares = gradient.copy(), []
    for step, change in reversed(history):
        shares.append(step @ direction / (step @ change))
        direction -= shares[-1] * change
    if history:
        step, change = history[-1]
        direction *= step @ change / (change @ change)
    for (step, change), share in zip(history, reversed(shares), strict=True):
        direction += (share - change @ direction / (step @ change)) * step
    return direction
