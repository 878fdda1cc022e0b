"""The scripts that curate replaces: read, cast, write. They check nothing."""

from pathlib import Path

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

from bench.settings import settings_for
from headwater.lake.catalog import open_table


def plain_load(spark: SparkSession, source: Path, target: Path) -> None:
    _typed(spark, source).write.mode("append").partitionBy("year").parquet(str(target))


def plain_upsert(spark: SparkSession, source: Path, lake: Path) -> None:
    """Into a table like curate's: one append if it is empty, and otherwise one MERGE."""
    settings = settings_for("crimes", lake)
    table = open_table(spark, settings, settings.tables.main).ensure()
    rows = _typed(spark, source).unionByName(table.frame(), allowMissingColumns=True)
    if table.is_empty():
        table.append(rows)
    else:
        table.upsert(rows, ["id"])


def _typed(spark: SparkSession, source: Path) -> DataFrame:
    columns = settings_for("crimes").feed.columns
    text = spark.read.csv(str(source), ", ".join(f"`{column.name}` string" for column in columns), header=True)
    return text.select(
        [
            (
                F.to_timestamp(column.name, "MM/dd/yyyy hh:mm:ss a")
                if column.type == "timestamp"
                else F.col(column.name).cast(column.type)
            ).alias(column.name)
            for column in columns
        ]
    )
