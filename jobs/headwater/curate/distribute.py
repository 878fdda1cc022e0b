"""Spreads the reading of splits over Spark's executors."""

import heapq
from collections.abc import Callable, Iterable, Iterator, Mapping

import pyarrow as pa
from pyspark.sql import DataFrame, SparkSession

from headwater.lake.frames import arrow_schema
from headwater.reading.limits import MEGABYTE
from headwater.reading.splits import Split
from headwater.settings import Feed, Settings
from headwater.storage import Storage, storage_at

Work = Callable[[Storage, Feed, int, Split], Iterator[dict[str, pa.Array]]]

_TASK_BYTES = 256 * MEGABYTE
# Opening a file takes about as long as reading this much.
_OPENING_BYTES = MEGABYTE // 2


def distribute(
    spark: SparkSession, settings: Settings, splits: Mapping[int, tuple[Split, Feed]], work: Work, columns: str
) -> DataFrame:
    """The rows that `work` gives for each numbered split, cast to these columns, and null in those that it lacks."""
    storage, schema = storage_at(settings.lake), arrow_schema(columns)
    tasks = _tasks({number: split.size for number, (split, _) in splits.items()}, spark.sparkContext.defaultParallelism)

    def run(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        for number in (number for batch in batches for task in batch["id"].to_pylist() for number in tasks[task]):
            split, feed = splits[number]
            for given in work(storage, feed, number, split):
                count = len(given["hw_split"])
                arrays = [given[f.name].cast(f.type) if f.name in given else pa.nulls(count, f.type) for f in schema]
                yield pa.record_batch(arrays, schema=schema)

    return spark.range(len(tasks), numPartitions=max(1, len(tasks))).mapInArrow(run, columns)


def _tasks(sizes: Mapping[int, int], cores: int) -> list[list[int]]:
    """Groups the splits into tasks of about equal size, as many as make full rounds of the cores."""
    rounds = 1 + sum(sizes.values()) // (cores * _TASK_BYTES)
    tasks: list[list[int]] = [[] for _ in range(min(len(sizes), cores * rounds))]
    totals = [(0, at) for at in range(len(tasks))]
    for number in sorted(sizes, key=lambda number: -sizes[number]):
        total, at = totals[0]
        tasks[at].append(number)
        heapq.heapreplace(totals, (total + sizes[number] + _OPENING_BYTES, at))
    return [sorted(task) for task in tasks]
