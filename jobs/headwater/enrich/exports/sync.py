"""Brings a feed's exports up to date, rewriting only the folders whose rows have changed."""

import json
import traceback
from contextlib import nullcontext

import msgspec
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from headwater.enrich.exports.clock import depends_on_clock
from headwater.enrich.exports.files import write_csv, write_parquet
from headwater.enrich.exports.folder import ExportFolder, Partition, file_numbers
from headwater.enrich.exports.layout import file_name, folder_of, is_shortened, levels_of
from headwater.enrich.exports.neptune import sync_graph
from headwater.enrich.exports.rows import chosen_rows, exportable, file_columns
from headwater.enrich.failures import cause_of
from headwater.enrich.tables import TextTables
from headwater.errors import UsageError, VisibleError
from headwater.lake.frames import cached
from headwater.monitor import Monitor
from headwater.settings import Export, Settings, row_key
from headwater.storage import storage_at

MOST_PARTITIONS = 100_000


def sync_exports(settings: Settings, main: DataFrame, tables: TextTables | None, monitor: Monitor) -> int:
    """Returns how many folders were written. Failures are raised together, once every export has had its turn."""
    written, failures = 0, []
    for export in settings.feed.exports:
        try:
            written += _sync_export(settings, export, main, tables, monitor)
        except VisibleError as error:
            failures.append(error)
        except Exception as error:
            monitor.log("export_failed", export=export.name, traceback=traceback.format_exc())
            failures.append(_unexpected_failure(export, error))
    if failures:
        kind = UsageError if all(isinstance(failure, UsageError) for failure in failures) else VisibleError
        raise kind("\n".join(map(str, failures))) from failures[0]
    return written


def _sync_export(
    settings: Settings, export: Export, main: DataFrame, tables: TextTables | None, monitor: Monitor
) -> int:
    """Returns how many folders were written."""
    if export.format == "neptune":
        return sync_graph(settings, export, main, monitor)
    return _Exporter(settings, export, main.columns, monitor).sync(exportable(settings.feed, main, tables))


def _unexpected_failure(export: Export, error: Exception) -> VisibleError:
    remedy = "Check that its filter can be worked out for every row, and" if export.filter else "Check"
    return VisibleError(
        f"exports.{export.name} was not brought up to date: {cause_of(error)} "
        f"{remedy} that its folder can be written. The next run tries again."
    )


class _Exporter:
    def __init__(self, settings: Settings, export: Export, table_columns: list[str], monitor: Monitor) -> None:
        self._export = export
        self._monitor = monitor
        self._storage = storage_at(settings.lake)
        # Beside the export's folder, so that no reader or crawler takes it for rows.
        self._long_values_key = settings.key("exports", f"{export.name}.long-values.json")
        self._row_key = row_key(settings.feed)
        self._levels = levels_of(export.partition_by, table_columns)
        self._columns = file_columns(settings.feed, export, self._levels)
        encode = write_csv if export.format == "csv" else write_parquet
        self._folder = ExportFolder(settings, export, self._row_key, self._columns, encode)

    def sync(self, all_rows: DataFrame) -> int:
        rows = chosen_rows(all_rows, self._row_key, self._export, self._levels)
        # The rows are read twice, and both readings must see the same moment.
        with cached(rows) if depends_on_clock(self._export) else nullcontext():
            partitions = self._partitions_of(rows)
            written = self._folder.update(rows, partitions)
        self._record_long_values(partitions)
        message = f"Export {self._export.name}: wrote {written:,} of {len(partitions):,} partitions"
        self._monitor.log("exported", message)
        return written

    def _partitions_of(self, rows: DataFrame) -> list[Partition]:
        schema = F.lit(rows.select(*self._columns).schema.simpleString())
        # A hash passes over nulls, so a value that moved to the next column would go unnoticed without the flags.
        row_hash = F.xxhash64(*self._row_key, *self._columns, *map(F.isnull, self._columns), schema)
        found = rows.groupBy("hw_folder").agg(F.count("*"), F.bit_xor(row_hash)).limit(MOST_PARTITIONS + 1).collect()
        if len(found) > MOST_PARTITIONS:
            raise VisibleError(
                f"exports.{self._export.name} has over {MOST_PARTITIONS:,} partitions. Use a coarser partitionBy."
            )
        return [self._partition(values, count, digest) for values, count, digest in found]

    def _partition(self, values: str, count: int, digest: int) -> Partition:
        names = [file_name(number, self._export.format) for number in file_numbers(count)]
        path = folder_of(self._levels, json.loads(values), rest_of_key=self._folder.prefix + names[0])
        return Partition(values, path, f"{count} {digest}", [self._folder.prefix + path + name for name in names])

    def _record_long_values(self, partitions: list[Partition]) -> None:
        """The files leave out the columns that name folders, so a value that was shortened is kept whole here."""
        names = [level.name for level in self._levels]
        long_values = {
            partition.path: dict(zip(names, json.loads(partition.values), strict=True))
            for partition in partitions
            if is_shortened(partition.path)
        }
        if long_values:
            self._storage.write(self._long_values_key, msgspec.json.encode(long_values, order="sorted"))
            self._monitor.log(
                "shortened",
                f"Export {self._export.name}: the names of {len(long_values):,} of its folders were too long and are "
                f"shortened. Their whole values are in {self._storage.location(self._long_values_key)}",
            )
        elif self._storage.read(self._long_values_key) is not None:
            self._storage.delete(self._long_values_key)
