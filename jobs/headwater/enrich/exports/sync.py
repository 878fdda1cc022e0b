"""Brings a feed's exports up to date, rewriting only the folders whose rows have changed."""

import json
import math
import os
import traceback
from collections.abc import Iterable, Iterator
from contextlib import nullcontext
from typing import NamedTuple

import msgspec
import pyarrow as pa
from pyspark.errors import PythonException
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from headwater.enrich.exports.clock import depends_on_clock
from headwater.enrich.exports.files import write_files
from headwater.enrich.exports.layout import file_name, folder_of, is_shortened, levels_of
from headwater.enrich.exports.rows import chosen_rows, exportable, file_columns
from headwater.enrich.tables import TextTables
from headwater.errors import UsageError, VisibleError
from headwater.lake.frames import cached, frame_of
from headwater.monitor import Monitor
from headwater.settings import Export, Settings, row_key
from headwater.storage import storage_at
from headwater.storage.folder import Folder
from headwater.values import Value, decode_stored

ROWS_PER_FILE = 1_000_000
MOST_PARTITIONS = 100_000


class _Ledger(Value):
    folders: dict[str, str]
    """The fingerprint of each folder that is known to be whole."""
    version: int = 1


class _Partition(NamedTuple):
    values: str
    """Its value at each level, as a JSON array."""
    path: str
    fingerprint: str
    keys: list[str]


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
    return _Exporter(settings, export, main.columns, monitor).sync(exportable(settings.feed, main, tables))


def _unexpected_failure(export: Export, error: Exception) -> VisibleError:
    lines = str(error).strip().splitlines() or [type(error).__name__]
    cause = lines[-1] if isinstance(error, PythonException) else lines[0]  # An executor's traceback ends with it.
    remedy = "Check that its filter can be worked out for every row, and" if export.filter else "Check"
    return VisibleError(
        f"exports.{export.name} was not brought up to date: {cause.rstrip('.')}. "
        f"{remedy} that its folder can be written. The next run tries again."
    )


class _Exporter:
    def __init__(self, settings: Settings, export: Export, table_columns: list[str], monitor: Monitor) -> None:
        self._export = export
        self._monitor = monitor
        self._storage = storage_at(settings.lake)
        self._prefix = settings.key("exports", f"{export.name}/")
        self._ledger_key = settings.key("state", f"enrich/exports/{export.name}.json")
        # Beside the export's folder, so that no reader or crawler takes it for rows.
        self._long_values_key = settings.key("exports", f"{export.name}.long-values.json")
        self._row_key = row_key(settings.feed)
        self._levels = levels_of(export.partition_by, table_columns)
        self._columns = file_columns(settings.feed, export, self._levels)

    def sync(self, all_rows: DataFrame) -> int:
        rows = chosen_rows(all_rows, self._row_key, self._export, self._levels)
        # The rows are read twice, and both readings must see the same moment.
        with cached(rows) if depends_on_clock(self._export) else nullcontext():
            partitions = self._partitions_of(rows)
            written = self._update(rows, partitions)
        self._record_long_values(partitions)
        message = f"Export {self._export.name}: wrote {written:,} of {len(partitions):,} partitions"
        self._monitor.log("exported", message)
        return written

    def _partitions_of(self, rows: DataFrame) -> list[_Partition]:
        schema = F.lit(rows.select(*self._columns).schema.simpleString())
        # A hash passes over nulls, so a value that moved to the next column would go unnoticed without the flags.
        row_hash = F.xxhash64(*self._row_key, *self._columns, *map(F.isnull, self._columns), schema)
        found = rows.groupBy("hw_folder").agg(F.count("*"), F.bit_xor(row_hash)).limit(MOST_PARTITIONS + 1).collect()
        if len(found) > MOST_PARTITIONS:
            raise VisibleError(
                f"exports.{self._export.name} has over {MOST_PARTITIONS:,} partitions. Use a coarser partitionBy."
            )
        return [self._partition(values, count, digest) for values, count, digest in found]

    def _partition(self, values: str, count: int, digest: int) -> _Partition:
        names = [file_name(number, self._export.format) for number in range(math.ceil(count / ROWS_PER_FILE))]
        path = folder_of(self._levels, json.loads(values), rest_of_key=self._prefix + names[0])
        return _Partition(values, path, f"{count} {digest}", [self._prefix + path + name for name in names])

    def _update(self, rows: DataFrame, partitions: list[_Partition]) -> int:
        known, present = self._load_fingerprints(), set(self._storage.keys(self._prefix))
        current: list[_Partition] = []
        due: list[_Partition] = []
        for partition in partitions:
            is_current = known.get(partition.path) == partition.fingerprint and present.issuperset(partition.keys)
            (current if is_current else due).append(partition)
        leftovers = present.difference(*(partition.keys for partition in partitions))
        if due or leftovers:
            self._save_fingerprints(current)  # After a crash, no folder that was being written counts as whole.
            if due:
                self._write(rows, due)
            self._delete(leftovers)
            self._verify(due)
            self._save_fingerprints(partitions)
        return len(due)

    def _load_fingerprints(self) -> dict[str, str]:
        stored = self._storage.read(self._ledger_key)
        return decode_stored(stored, _Ledger, self._storage.location(self._ledger_key)).folders if stored else {}

    def _save_fingerprints(self, partitions: list[_Partition]) -> None:
        ledger = _Ledger({partition.path: partition.fingerprint for partition in partitions})
        self._storage.write(self._ledger_key, msgspec.json.encode(ledger))

    def _write(self, rows: DataFrame, due: list[_Partition]) -> None:
        spark, storage = rows.sparkSession, self._storage

        def write(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
            write_files(storage, batches)
            yield from ()

        listed = [{"hw_folder": partition.values, "hw_keys": partition.keys} for partition in due]
        targets = frame_of(spark, listed, "hw_folder string, hw_keys array<string>")
        file_key = F.get("hw_keys", F.pmod(F.hash(*self._row_key), F.size("hw_keys")))
        addressed = rows.join(F.broadcast(targets), "hw_folder", "inner").withColumn("hw_key", file_key)
        tasks = min(sum(len(partition.keys) for partition in due), spark.sparkContext.defaultParallelism)
        ordered = addressed.repartition(tasks, "hw_key").sortWithinPartitions("hw_key", *self._row_key)
        ordered.select("hw_key", *self._columns).mapInArrow(write, "nothing int").collect()

    def _delete(self, keys: set[str]) -> None:
        for key in sorted(keys):
            self._storage.delete(key)
        if isinstance(self._storage, Folder):
            _remove_empty_folders(self._storage.location(self._prefix))

    def _verify(self, written: list[_Partition]) -> None:
        """A disk that ignores case, as a Mac's does, puts state=IL and state=il in one folder, and keeps one file."""
        present = set(self._storage.keys(self._prefix))
        for partition in written:
            if not present.issuperset(partition.keys):
                raise VisibleError(
                    f"exports.{self._export.name} lacks the files just written to {partition.path or 'its folder'}. "
                    "If two values differ only in case, keep the lake on a disk that tells them apart, "
                    "or partition by another column."
                )

    def _record_long_values(self, partitions: list[_Partition]) -> None:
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


def _remove_empty_folders(root: str) -> None:
    """A folder's name is a value of its rows, so it must go with the last of them."""
    for folder, _, _ in os.walk(root, topdown=False):
        if folder != root and not os.listdir(folder):
            os.rmdir(folder)
