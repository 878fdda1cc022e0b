"""Runs plain Python over rows, on all executors."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql.pandas.types import to_arrow_schema
from pyspark.sql.types import StructType

from headwater.lake.frames import struct_of

_ROWS_AT_ONCE = 2_000
_FEWEST_ROWS_PER_TASK = 1_500
_MOST_ROWS_PER_TASK = 100_000


def derive(rows: DataFrame, inputs: Sequence[str], outputs: str, compute: Callable[..., Sequence[Any]]) -> DataFrame:
    """Replaces the columns `inputs` by `outputs`, which `compute` makes of each row's. The rest never leave Arrow."""
    passed = [field for field in rows.schema if field.name not in inputs]
    names = [field.name for field in passed]
    made = struct_of(outputs)
    made_fields = to_arrow_schema(made)

    def run(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        for batch in batches:
            for start in range(0, batch.num_rows, _ROWS_AT_ONCE):
                part = batch.slice(start, _ROWS_AT_ONCE)
                results = zip(*map(compute, *(part[name].to_pylist() for name in inputs)), strict=True)
                arrays = [pa.array(values, field.type) for values, field in zip(results, made_fields, strict=True)]
                yield pa.record_batch([*part.select(names).columns, *arrays], [*names, *made_fields.names])

    return rows.mapInArrow(run, StructType([*passed, *made]))


def rebalance(rows: DataFrame, count: int) -> DataFrame:
    """Shares `count` rows among all cores. Spark would go by their bytes, and leave heavy work to one task."""
    cores = rows.sparkSession.sparkContext.defaultParallelism
    rounds = math.ceil(count / (cores * _MOST_ROWS_PER_TASK))
    return rows.repartition(max(1, min(cores * rounds, math.ceil(count / _FEWEST_ROWS_PER_TASK))))
