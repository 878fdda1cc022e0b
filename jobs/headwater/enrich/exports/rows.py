"""The rows of an export."""

from decimal import Decimal

from pyspark.errors import AnalysisException
from pyspark.sql import Column, DataFrame, Window
from pyspark.sql import functions as F

from headwater.enrich.exports.layout import Level
from headwater.enrich.tables import TextTables
from headwater.errors import UsageError
from headwater.settings import Export, Feed, row_key

_USUAL_RESULTS = ["language", "sentiment", "positive", "negative", "neutral", "mixed"]


def exportable(feed: Feed, main: DataFrame, tables: TextTables | None) -> DataFrame:
    """The main table with each row's text results."""
    if tables is None:
        return main
    optional = [table.read().drop("note") for table in (tables.predictions, tables.topics) if table]
    for table in [tables.text.read(), *optional]:
        names = {name: _result_name(feed, name) for name in table.columns if name not in row_key(feed)}
        main = main.join(table.withColumnsRenamed(names).drop("hw_hash", "hw_digest"), row_key(feed), "left")
    return main


def file_columns(feed: Feed, export: Export, levels: list[Level]) -> list[str]:
    """What the files hold. A column that names a folder is not among them, as Hive's layout has it."""
    results = [_result_name(feed, name) for name in _USUAL_RESULTS] if feed.text else []
    wanted = export.columns or [*(column.name for column in feed.columns), *results]
    return [name for name in wanted if name not in {level.name for level in levels}]


def chosen_rows(rows: DataFrame, key: list[str], export: Export, levels: list[Level]) -> DataFrame:
    """The rows that pass the filter and the sample, with `hw_folder`: their values of the levels, as JSON."""
    values = F.array(*map(_value, levels)).cast("array<string>")
    placed = _filtered(rows, export).withColumn("hw_folder", F.to_json(values))
    return placed.join(_sampled_keys(placed, key, export.sample), key, "semi") if export.sample else placed


def _result_name(feed: Feed, name: str) -> str:
    return f"hw_{name}" if any(column.name == name for column in feed.columns) else name


def _value(level: Level) -> Column:
    if level.time_pattern:
        return F.date_format(level.column, level.time_pattern)
    return F.nullif(F.col(level.column).cast("string"), F.lit(""))


def _filtered(rows: DataFrame, export: Export) -> DataFrame:
    try:
        return rows.where(export.filter) if export.filter else rows
    except AnalysisException as error:
        cause = str(error).strip().splitlines()[0]
        raise UsageError(
            f"exports.{export.name}.filter: {cause} Write a Spark SQL condition on its columns."
        ) from error


def _sampled_keys(placed: DataFrame, key: list[str], share: float) -> DataFrame:
    """That share of each folder, rounded up. The lowest hashes of keys win, so a growing folder keeps most rows."""
    folder = Window.partitionBy("hw_folder")
    rank = F.row_number().over(folder.orderBy(F.xxhash64(*(F.col(name).cast("string") for name in key)), *key))
    quota = F.ceil(F.count("*").over(folder) * F.lit(Decimal(str(share))))  # 100 * 0.07 is above 7 in floating point.
    return placed.select(*key, (rank <= quota).alias("hw_sampled")).where("hw_sampled").select(*key)
