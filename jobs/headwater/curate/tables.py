"""The tables that curate writes."""

from collections.abc import Collection, Sequence

import msgspec
from pyspark.sql import Column, DataFrame, SparkSession
from pyspark.sql import functions as F

from headwater.curate.delivery import DeliveryId
from headwater.curate.evolution import Shape
from headwater.curate.log import Load
from headwater.lake.catalog import open_table
from headwater.lake.frames import frame_of
from headwater.lake.table import Table
from headwater.settings import Feed, Settings

POSITION = ["hw_batch", "hw_delivery"]
# Rows that an earlier release logged have none of these.
_LATER_COUNTS = ("rows_deleted", "rows_unchanged", "rows_erased")


class CuratedTables:
    def __init__(self, spark: SparkSession, settings: Settings) -> None:
        self.main = open_table(spark, settings, settings.tables.main)
        self.rejects = open_table(spark, settings, settings.tables.rejects)
        self.loads = open_table(spark, settings, settings.tables.loads)
        self.deletes = open_table(spark, settings, settings.tables.deletes)
        self.deleting_runs = range(0)
        """The runs whose rows in `deletes` count: those since the last rebuild, up to the last that was committed."""
        self._spark = spark

    def shape(self) -> Shape | None:
        """The main table as it is."""
        if not self.main.exists():
            return None
        self.main.finish_recreating()
        return Shape(self.main.stored_types(), self.main.properties())

    def positions(self, ids: Collection[DeliveryId]) -> DataFrame:
        rows = [dict(zip(POSITION, id, strict=True)) for id in ids]
        return frame_of(self._spark, rows, "hw_batch string, hw_delivery int")

    def rows_from(self, table: Table, ids: Collection[DeliveryId]) -> DataFrame:
        """The rows that came from these deliveries."""
        rows = table.read().alias("stored").where(in_batches(ids))
        return rows.join(F.broadcast(self.positions(ids)), POSITION, "left_semi")

    # The log and the rejects

    def read_log(self) -> dict[DeliveryId, Load]:
        rows = self.loads.read().toArrow().to_pylist() if self.loads.exists() else []
        loads = (Load(**row | {it: row.get(it) or 0 for it in _LATER_COUNTS}) for row in rows)
        return {DeliveryId(load.hw_batch, load.hw_delivery): load for load in loads}

    def write_log(self, loads: Sequence[Load], *, are_new: bool) -> None:
        self.loads.ensure_columns()
        if not loads:
            return
        rows = self.loads.frame(list(map(msgspec.structs.asdict, loads)))
        if are_new:
            self.loads.append(rows)
        else:
            self.loads.upsert(rows, POSITION, [in_batches([DeliveryId(it.hw_batch, it.hw_delivery) for it in loads])])

    def replace_rejects(self, ids: Collection[DeliveryId], rows: DataFrame | None) -> None:
        """Removes the rejects of these deliveries, and adds the rows."""
        old = self.rows_from(self.rejects, ids) if ids and not self.rejects.is_empty() else None
        if old is not None and not old.isEmpty():
            keys = old.select(*POSITION, "hw_row")
            self.rejects.append_and_delete(self.rejects.frame() if rows is None else rows, keys, [in_batches(ids)])
        elif rows is not None:
            self.rejects.append(rows)

    # Deleted keys

    def earlier_deletions(self, delivered: DataFrame, feed: Feed) -> DataFrame | None:
        """The key, `hw_latest`, `hw_run` and `hw_is_erased` of what earlier runs have left.

        Those are the deletions of the delivered keys, and all erased rows that won, since a snapshot may drop any.
        """
        if not self.deleting_runs or not feed.latest_by:
            return None
        is_valid = F.col("run").between(self.deleting_runs[0], self.deleting_runs[-1])
        valid, is_erased = self.deletes.read_as_specified().where(is_valid), F.col("is_erased").eqNullSafe(True)
        wanted = valid.where(~is_erased).join(delivered.select(_key_text(feed).alias("row_key")), "row_key", "semi")
        parts = F.from_json("row_key", "array<string>")
        texts = {name: F.get(parts, at) for at, name in enumerate(sorted(feed.key))}
        return wanted.unionByName(valid.where(is_erased)).select(
            *(text.cast(delivered.schema[name].dataType).alias(name) for name, text in texts.items()),
            F.col("latest").cast(delivered.schema[feed.latest_by].dataType).alias("hw_latest"),
            F.col("run").alias("hw_run"),
            is_erased.alias("hw_is_erased"),
        )

    def add_deletions(self, deletions: DataFrame, feed: Feed, run: int) -> None:
        """Keys and values are kept as text, so that the table outlasts a change of their types."""
        columns = {"row_key": _key_text(feed), "latest": F.col("hw_latest"), "is_erased": F.col("hw_is_erased")}
        rows = deletions.select(*(value.alias(name) for name, value in columns.items()), F.lit(run).alias("run"))
        self.deletes.ensure_columns().append(rows)

    def drop_stale_deletions(self) -> None:
        """Removes what a crashed run added, and what a rebuild has worked out anew."""
        if self.deletes.exists():
            runs = self.deleting_runs
            self._spark.sql(f"DELETE FROM {self.deletes.name} WHERE run < {runs.start} OR run >= {runs.stop}")


def in_batches(ids: Collection[DeliveryId]) -> str:
    """A condition on `stored` that lets Iceberg skip the files of earlier and later batches."""
    return f"stored.hw_batch BETWEEN '{min(ids).batch}' AND '{max(ids).batch}'"


def of_batches(batches: Collection[str]) -> str:
    """Like `in_batches`, but it also skips the files of the batches in between."""
    if not all(batch.isalnum() for batch in batches):  # A row that was added by hand may have any text there, or none.
        return "true"
    listed = ", ".join(f"'{batch}'" for batch in sorted(batches))
    return f"stored.hw_batch IN ({listed})" if batches else "false"


def _key_text(feed: Feed) -> Column:
    return F.to_json(F.array(*(F.col(f"`{name}`").cast("string") for name in sorted(feed.key))))
