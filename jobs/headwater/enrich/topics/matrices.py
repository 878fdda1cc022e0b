"""The little linear algebra that topics need beyond numpy, since Glue has no SciPy."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


@dataclass(frozen=True)
class Sparse:
    """A matrix as the row, the column and the value of each entry that is not zero."""

    rows: Integers
    columns: Integers
    values: Floats
    height: int
    width: int

    def __matmul__(self, dense: Floats) -> Floats:
        product = np.empty((self.height, dense.shape[1]))
        for place, column in enumerate(dense.T.copy()):
            product[:, place] = self.row_sums(self.values * column[self.columns])
        return product

    def transposed(self) -> "Sparse":
        return Sparse(self.columns, self.rows, self.values, self.width, self.height)

    def with_values(self, values: Floats) -> "Sparse":
        return replace(self, values=values)

    def row_sums(self, values: Floats | None = None) -> Floats:
        """Of the matrix's own values, or of others in their places."""
        return np.bincount(self.rows, self.values if values is None else values, self.height).astype(np.float64)


def unit_rows(matrix: Floats) -> Floats:
    """Each row at length 1. A row of zeros stays as it is."""
    lengths: Floats = np.linalg.norm(matrix, axis=-1, keepdims=True)
    return matrix / np.maximum(lengths, 1e-12)


def one_hot(clusters: Integers, count: int) -> Floats:
    """A row for each text, with a 1 in the column of its cluster. A text whose cluster is -1 gets none."""
    memberships: Floats = (clusters[:, None] == np.arange(count)).astype(np.float64)
    return memberships
