"""Spares a small merge the shuffle of the whole table, which Spark would do for a merge that also inserts."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

_MOST_KEYS = 100_000
_SLOTS_PER_KEY = 16
_WIDE_GAP = 0.1
"""As a share of the keys' whole span, so there are at most ten ranges."""


class Pruning(NamedTuple):
    """SQL conditions that hold for each `stored` row with one of some keys."""

    in_range: str = "true"
    """Lets Iceberg skip whole files."""
    bloom_filter: Sequence[str] = ()
    """Holds for about 1% of the other rows. It is long, and so slows the planning of a query."""

    @property
    def conditions(self) -> list[str]:
        return [self.in_range, *self.bloom_filter]


def pruning(keys: DataFrame, count: int) -> Pruning:
    if count > _MOST_KEYS:
        return Pruning()
    first, kind = keys.dtypes[0]
    found = keys.select(first, F.xxhash64(*keys.columns)).toArrow()
    ranges = (
        f"stored.`{first}` BETWEEN {_literal(low, kind)} AND {_literal(high, kind)}"
        for low, high in ranges_of(found.column(0))
    )
    return Pruning(f"({' OR '.join(ranges)})", _bloom_filter(found.column(1).to_numpy(), keys.columns))


def ranges_of(values: pa.ChunkedArray) -> list[tuple[object, object]]:
    """A few ranges that hold all the values. New ids and corrected ones often lie many files apart."""
    if not pa.types.is_integer(values.type) or values.null_count == len(values):
        return [tuple(pc.min_max(values).as_py().values())]
    numbers = np.unique(values.drop_null().to_numpy())
    gaps = np.diff(numbers.astype(np.float64))
    ends = np.flatnonzero(gaps > max(1, _WIDE_GAP * gaps.sum()))
    return [(int(part[0]), int(part[-1])) for part in np.split(numbers, ends + 1)]


def _bloom_filter(hashes: np.typing.NDArray[np.int64], key: Sequence[str]) -> list[str]:
    """Spark's own is not open to SQL, and an IN list of this length takes seconds to plan."""
    slots, shifts = np.zeros(_SLOTS_PER_KEY * len(hashes), np.uint8), (0, 32)
    for shift in shifts:
        slots[(hashes >> shift) % len(slots)] = 1
    hashed = f"xxhash64({', '.join(f'stored.`{name}`' for name in key)})"
    slot = f"substring(X'{slots.tobytes().hex()}', CAST(pmod(shiftright({hashed}, {{}}), {len(slots)}) AS int) + 1, 1)"
    return [f"{slot.format(shift)} = X'01'" for shift in shifts]


def _literal(value: object, kind: str) -> str:
    """Iceberg's parser binds no parameters, so a value travels as hex, where it cannot become code."""
    return f"CAST(CAST(X'{str(value).encode().hex()}' AS STRING) AS {kind})"
