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
    spark: SparkSession, settings: Settings, splits: Mapping[int, Split], work: Work, columns: str
) -> DataFrame:
    """The rows that `work` gives for each numbered split, with nulls in the columns that it leaves out."""
    storage, feed, schema = storage_at(settings.lake), settings.feed, arrow_schema(columns)
    shares = _shares(splits, spark.sparkContext.defaultParallelism)

    def run(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        for share in (shares[task] for batch in batches for task in batch["id"].to_pylist()):
            for number, split in share:
                for given in work(storage, feed, number, split):
                    count = len(given["hw_split"])
                    arrays = [given[f.name] if f.name in given else pa.nulls(count, f.type) for f in schema]
                    yield pa.record_batch(arrays, schema=schema)

    return spark.range(len(shares), numPartitions=max(1, len(shares))).mapInArrow(run, columns)


def _shares(splits: Mapping[int, Split], cores: int) -> list[list[tuple[int, Split]]]:
    """Shares of about equal size, as many as make full rounds of the cores."""
    rounds = 1 + sum(split.size for split in splits.values()) // (cores * _TASK_BYTES)
    shares: list[list[tuple[int, Split]]] = [[] for _ in range(min(len(splits), cores * rounds))]
    sizes = [(0, at) for at in range(len(shares))]
    for number, split in sorted(splits.items(), key=lambda item: -item[1].size):
        size, at = sizes[0]
        shares[at].append((number, split))
        heapq.heapreplace(sizes, (size + split.size + _OPENING_BYTES, at))
    return [sorted(share) for share in shares]
