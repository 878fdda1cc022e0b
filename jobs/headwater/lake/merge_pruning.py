"""What the driver can learn from a merge's keys, to spare Spark the scan and the shuffle of the whole table."""

from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

_MOST_KEYS = 100_000
_MOST_HASHES = 10_000_000
_SLOTS_PER_KEY = 16
_WIDE_GAP = 0.1
"""As a share of the keys' whole span, so there are at most ten ranges."""


class Keys:
    """Some keys, of which there are about `count`. The conditions are SQL, and hold for each `stored` row with one."""

    def __init__(self, keys: DataFrame, count: int) -> None:
        self._keys = keys
        self._count = count
        self._first = f"`{keys.columns[0]}`"
        self._hash = f"xxhash64({', '.join(f'stored.`{name}`' for name in keys.columns)})"

    def in_range(self) -> str:
        """Lets Iceberg skip whole files."""
        if self._count <= _MOST_KEYS:
            ranges = ranges_of(self._collected["first"])
        else:
            ranges = [tuple(self._keys.agg(F.min(self._first), F.max(self._first)).toArrow().to_pylist()[0].values())]
        _, kind = self._keys.dtypes[0]
        bounds = (f"{_literal(low, kind)} AND {_literal(high, kind)}" for low, high in ranges)
        return f"({' OR '.join(f'stored.{self._first} BETWEEN {it}' for it in bounds)})"

    def bloom_filter(self) -> list[str]:
        """Holds for about 1% of the other rows. It is long, and so slows the planning of a query.

        Spark's own is not open to SQL, and an IN list of this length takes seconds to plan.
        """
        if self._count > _MOST_KEYS:
            return []
        hashes, shifts = self._collected["hash"].to_numpy(), (0, 32)
        slots = np.zeros(_SLOTS_PER_KEY * len(hashes), np.uint8)
        for shift in shifts:
            slots[(hashes >> shift) % len(slots)] = 1
        positions = (f"CAST(pmod(shiftright({self._hash}, {shift}), {len(slots)}) AS int) + 1" for shift in shifts)
        return [f"substring(X'{slots.tobytes().hex()}', {position}, 1) = X'01'" for position in positions]

    def are_surely_distinct(self) -> bool:
        """Sorting their hashes here is far quicker than a shuffle."""
        if self._count > _MOST_HASHES:
            return False
        hashes = np.sort(self._collected["hash"].to_numpy())
        return not np.any(hashes[1:] == hashes[:-1])

    @cached_property
    def _collected(self) -> pa.Table:
        first = [f"{self._first} AS first"] if self._count <= _MOST_KEYS else []
        return self._keys.alias("stored").selectExpr(f"{self._hash} AS hash", *first).toArrow()


def ranges_of(values: pa.ChunkedArray) -> list[tuple[object, object]]:
    """A few ranges that hold all the values. New ids and corrected ones often lie many files apart."""
    if not pa.types.is_integer(values.type) or values.null_count == len(values):
        return [tuple(pc.min_max(values).as_py().values())]
    numbers = np.unique(values.drop_null().to_numpy())
    gaps = np.diff(numbers.astype(np.float64))
    ends = np.flatnonzero(gaps > max(1, _WIDE_GAP * gaps.sum()))
    return [(int(part[0]), int(part[-1])) for part in np.split(numbers, ends + 1)]


def _literal(value: object, kind: str) -> str:
    """Iceberg's parser binds no parameters, so a value travels as hex, where it cannot become code."""
    return f"CAST(CAST(X'{str(value).encode().hex()}' AS STRING) AS {kind})"
