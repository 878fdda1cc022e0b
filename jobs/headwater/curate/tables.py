"""The three tables that curate writes."""

from collections.abc import Collection

import msgspec
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

from headwater.curate.evolution import Evolution, evolution, properties_of
from headwater.curate.log import DeliveryId, Load, Log
from headwater.lake.catalog import open_table
from headwater.lake.frames import frame_of
from headwater.lake.table import Table
from headwater.settings import Settings

_PLACE = ["hw_batch", "hw_delivery"]


class CuratedTables:
    def __init__(self, spark: SparkSession, settings: Settings) -> None:
        self._feed = settings.feed
        self.main = open_table(spark, settings, settings.tables.main)
        self.rejects = open_table(spark, settings, settings.tables.rejects).ensure()
        self.loads = open_table(spark, settings, settings.tables.loads).ensure()

    def evolution(self, log: Log) -> Evolution:
        """How the feed differs from the main table, which is created where it is absent."""
        if not self.main.exists():
            if any(load.rows_loaded for load in log.values()):
                return Evolution(reloads=["the table is gone"])
            self.main.ensure(properties_of(self._feed))
            return Evolution()
        plan = evolution(self.main.stored_types(), self.main.properties(), self.main.spec, self._feed)
        return Evolution(reloads=plan.losses) if plan.losses and self.main.is_empty() else plan

    def read_log(self) -> Log:
        rows = [] if self.loads.is_empty() else self.loads.read().toArrow().to_pylist()
        return {load.id: load for load in (Load(**row) for row in rows)}

    def write_log(self, old: Log, new: Log) -> None:
        changed = [load for id, load in new.items() if old.get(id) != load]
        rows = self.loads.frame(list(map(msgspec.structs.asdict, changed)))
        if any(load.id in old for load in changed):
            self.loads.upsert(rows, _PLACE)
        elif changed:
            self.loads.append(rows)


def rows_from(table: Table, ids: Collection[DeliveryId]) -> DataFrame:
    """The rows that came from these deliveries."""
    return _in_batches(table, ids).join(F.broadcast(_frame(table, ids)), _PLACE, "left_semi")


def count_rows_from(table: Table, ids: Collection[DeliveryId]) -> dict[DeliveryId, int]:
    counts = _in_batches(table, ids).groupBy(*_PLACE).count().collect()
    return {DeliveryId(batch, number): count for batch, number, count in counts}


def remove_rows_from(table: Table, ids: Collection[DeliveryId]) -> None:
    if ids and not table.is_empty() and not _in_batches(table, ids).isEmpty():
        table.delete(_frame(table, ids))


def _in_batches(table: Table, ids: Collection[DeliveryId]) -> DataFrame:
    """Lets Iceberg skip the files of other batches."""
    return table.read().where(F.col("hw_batch").isin(*{id.batch for id in ids}))


def _frame(table: Table, ids: Collection[DeliveryId]) -> DataFrame:
    rows = [dict(zip(_PLACE, id, strict=True)) for id in ids]
    return frame_of(table.spark, rows, "hw_batch string, hw_delivery int")
