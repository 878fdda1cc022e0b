"""Rough clusters for the mixture to start from: k-means, on a spectral embedding of the words or on vectors."""

import numpy as np

from headwater.enrich.topics.matrices import Floats, Integers, Sparse, one_hot, unit_rows

_RUNS = 4
_MOST_ROUNDS = 30
_POWER_ITERATIONS = 6
_SPARE_DIMENSIONS = 10
# Without it, a few texts that share a rare word would claim a dimension to themselves.
_DEGREE_REGULARISER = 4


def spectral_embedding(matrix: Sparse, dimensions: int) -> Floats:
    """The leading singular vectors, once each text and each word is scaled down by its degree."""
    of_texts, of_words = (
        degrees + _DEGREE_REGULARISER * degrees.mean()
        for degrees in (matrix.row_sums(), matrix.transposed().row_sums())
    )
    matrix = matrix.with_values(matrix.values / np.sqrt(of_texts[matrix.rows] * of_words[matrix.columns]))
    basis = np.random.default_rng(0).normal(size=(matrix.width, dimensions + _SPARE_DIMENSIONS))
    for _ in range(_POWER_ITERATIONS):
        basis = np.linalg.qr(matrix.transposed() @ (matrix @ basis)).Q
    vectors, values, _ = np.linalg.svd(matrix @ basis, full_matrices=False)
    embedding: Floats = vectors * values
    return embedding[:, :dimensions]


def k_means(points: Floats, count: int, seed: int) -> Integers:
    """The tightest of a few runs of spherical k-means, on points of length 1."""
    random = np.random.default_rng(seed)
    runs = (_settled(points, _spread_centres(points, count, random)) for _ in range(_RUNS))
    cosines = max((points @ centres.T for centres in runs), key=lambda each: float(each.max(axis=1).sum()))
    clusters: Integers = cosines.argmax(axis=1)
    return clusters


def _spread_centres(points: Floats, count: int, random: np.random.Generator) -> Floats:
    """k-means++: the further a point is from the centres so far, the likelier it is to be the next."""
    centres, distances = [], np.full(len(points), 2.0)
    for _ in range(count):
        centres.append(points[random.choice(len(points), p=distances / distances.sum())])
        distances = np.clip(1 - points @ centres[-1], 1e-9, distances)
    return np.array(centres)


def _settled(points: Floats, centres: Floats) -> Floats:
    for _ in range(_MOST_ROUNDS):
        clusters = (points @ centres.T).argmax(axis=1)
        before, centres = centres, unit_rows(one_hot(clusters, len(centres)).T @ points)
        if np.allclose(before, centres):
            break
    return centres
