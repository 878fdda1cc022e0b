"""Small tools for DataFrames."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

import pyarrow as pa
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F
from pyspark.sql.pandas.types import to_arrow_schema
from pyspark.sql.types import StructType

MOST_ROWS_BROADCAST = 250_000


def struct_of(columns: str) -> StructType:
    schema = StructType.fromDDL(columns)
    assert isinstance(schema, StructType)
    return schema


def arrow_schema(columns: str) -> pa.Schema:
    return to_arrow_schema(struct_of(columns))


def frame_of(spark: SparkSession, rows: Sequence[Mapping[str, object]], columns: str) -> DataFrame:
    """A small DataFrame that goes through Arrow, so that using it starts no Python worker."""
    schema = struct_of(columns)
    return spark.createDataFrame(pa.Table.from_pylist(list(rows), to_arrow_schema(schema)), schema)


def broadcast_if_few(rows: DataFrame, count: int) -> DataFrame:
    """Spares the other side of a join its shuffle. Spark cannot tell the size of what Python has made."""
    return F.broadcast(rows) if count <= MOST_ROWS_BROADCAST else rows


@contextmanager
def cached(rows: DataFrame) -> Iterator[DataFrame]:
    """Rows that are computed once and used several times."""
    try:
        yield rows.persist()
    finally:
        rows.unpersist()


@contextmanager
def frozen(rows: DataFrame) -> Iterator[DataFrame]:
    """Like `cached`, for rows that come from a table which is then written to.

    Spark would plan a cached query again after each such write, and `unpersist` would no longer find it.
    """
    copy = rows.localCheckpoint()
    try:
        yield copy
    finally:
        copy._jdf.logicalPlan().rdd().unpersist(False)


def reads_no_file(rows: DataFrame) -> bool:
    """Whether Iceberg's statistics rule out every file for a filtered table. Finding out takes no job."""
    return bool(rows.select()._jdf.queryExecution().toRdd().getNumPartitions() == 0)


def is_frozen_empty(rows: DataFrame) -> bool:
    """For what `frozen` gave. `isEmpty` would plan a query, and run a job for every few partitions."""
    return bool(rows._jdf.logicalPlan().rdd().count() == 0)
