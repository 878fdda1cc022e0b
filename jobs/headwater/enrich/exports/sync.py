"""Brings an export up to date, rewriting only the folders whose rows have changed."""

import json
import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import msgspec
import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from headwater.enrich.exports.files import write_files
from headwater.enrich.exports.layout import Level, file_name, folder_of, levels_of
from headwater.enrich.exports.rows import chosen_rows, exportable, file_columns
from headwater.enrich.tables import TextTables
from headwater.errors import VisibleError
from headwater.lake.frames import frame_of
from headwater.monitor import Monitor
from headwater.settings import Export, Settings, row_key
from headwater.storage import Storage, storage_at
from headwater.values import Value, decode_stored

ROWS_PER_FILE = 1_000_000
MOST_FOLDERS = 100_000


class _Ledger(Value):
    folders: dict[str, str]
    """The fingerprint of each folder that is known to be whole."""
    version: int = 1


class _Folder(NamedTuple):
    values: str
    path: str
    fingerprint: str
    keys: list[str]


def sync_export(
    settings: Settings, export: Export, main: DataFrame, tables: TextTables | None, monitor: Monitor
) -> int:
    """Returns how many folders were written."""
    storage, feed = storage_at(settings.lake), settings.feed
    prefix, ledger_key = (
        settings.key("exports", f"{export.name}/"),
        settings.key("state", f"enrich/exports/{export.name}.json"),
    )
    levels = levels_of(export.partition_by, main.columns)
    columns = file_columns(feed, export, levels)
    rows = chosen_rows(exportable(feed, main, tables), row_key(feed), export, levels)
    folders = _summarise(rows, row_key(feed), columns, export, levels, prefix)

    stored = storage.read(ledger_key)
    known = decode_stored(stored, _Ledger, storage.location(ledger_key)).folders if stored else {}
    present = set(storage.keys(prefix))
    whole = {
        f.path: f.fingerprint for f in folders if known.get(f.path) == f.fingerprint and present.issuperset(f.keys)
    }
    due = [folder for folder in folders if folder.path not in whole]
    leftovers = present.difference(*(folder.keys for folder in folders))
    if due or leftovers:
        storage.write(ledger_key, msgspec.json.encode(_Ledger(whole)))
        if due:
            _write(storage, rows, row_key(feed), columns, due)
        for key in sorted(leftovers):
            storage.delete(key)
        storage.write(ledger_key, msgspec.json.encode(_Ledger({f.path: f.fingerprint for f in folders})))
    monitor.log("exported", f"Export {export.name}: wrote {len(due):,} of {len(folders):,} partitions")
    return len(due)


def _summarise(
    rows: DataFrame, key: list[str], columns: list[str], export: Export, levels: list[Level], prefix: str
) -> list[_Folder]:
    # A hash passes over nulls, so a value that moved to the next column would go unnoticed without the flags.
    row_hash = F.xxhash64(*key, *columns, *map(F.isnull, columns), F.lit(rows.select(*columns).schema.simpleString()))
    found = rows.groupBy("hw_folder").agg(F.count("*"), F.bit_xor(row_hash)).limit(MOST_FOLDERS + 1).collect()
    if len(found) > MOST_FOLDERS:
        raise VisibleError(f"exports.{export.name} has over {MOST_FOLDERS:,} partitions. Use a coarser partitionBy.")
    folders = []
    for values, count, digest in found:
        path = folder_of(levels, json.loads(values))
        keys = [prefix + path + file_name(number, export.format) for number in range(math.ceil(count / ROWS_PER_FILE))]
        folders.append(_Folder(values, path, f"{count} {digest}", keys))
    return folders


def _write(storage: Storage, rows: DataFrame, key: list[str], columns: list[str], due: list[_Folder]) -> None:
    def write(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        write_files(storage, batches)
        yield from ()

    spark = rows.sparkSession
    listed = [{"hw_folder": folder.values, "hw_keys": folder.keys} for folder in due]
    targets = frame_of(spark, listed, "hw_folder string, hw_keys array<string>")
    file_key = F.get("hw_keys", F.pmod(F.hash(*key), F.size("hw_keys")))
    addressed = rows.join(F.broadcast(targets), "hw_folder", "inner").withColumn("hw_key", file_key)
    tasks = min(sum(len(folder.keys) for folder in due), spark.sparkContext.defaultParallelism)
    ordered = addressed.repartition(tasks, "hw_key").sortWithinPartitions("hw_key", *key)
    ordered.select("hw_key", *columns).mapInArrow(write, "nothing int").collect()
