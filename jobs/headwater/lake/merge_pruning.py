"""Spares a small merge the shuffle of the whole table, which Spark would do for a merge that also inserts."""

from collections.abc import Sequence

import numpy as np
import pyarrow.compute as pc
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

_MOST_KEYS = 100_000
_SLOTS_PER_KEY = 16


def pruning(keys: DataFrame, count: int) -> list[str]:
    """SQL conditions that hold for each `stored` row with one of these keys, and for about 1% of the others."""
    if count > _MOST_KEYS:
        return []
    first, kind = keys.dtypes[0]
    found = keys.select(first, F.xxhash64(*keys.columns)).toArrow()
    low, high = (_literal(value, kind) for value in pc.min_max(found.column(0)).as_py().values())
    in_range = f"stored.`{first}` BETWEEN {low} AND {high}"  # Lets Iceberg skip whole files.
    return [in_range, *_bloom_filter(found.column(1).to_numpy(), keys.columns)]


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
