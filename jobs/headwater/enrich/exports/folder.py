"""An export's folder in the lake. Of its groups of files, only those whose rows have changed are written again."""

import math
import os
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import msgspec
import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from headwater.enrich.exports.files import Encoder, write_files
from headwater.errors import VisibleError
from headwater.lake.frames import frame_of
from headwater.settings import Export, Settings
from headwater.storage import storage_at
from headwater.storage.folder import Folder
from headwater.values import Value, decode_stored

ROWS_PER_FILE = 1_000_000


class _Ledger(Value):
    folders: dict[str, str]
    """The fingerprint of each partition that is known to be whole, by its path."""
    version: int = 1


class Partition(NamedTuple):
    values: str
    """The `hw_folder` of its rows."""
    path: str
    """How its files' names start, below the export's folder."""
    fingerprint: str
    keys: list[str]


def file_numbers(rows: int) -> range:
    return range(math.ceil(rows / ROWS_PER_FILE))


class ExportFolder:
    def __init__(
        self, settings: Settings, export: Export, order: Sequence[str], columns: Sequence[str], encode: Encoder
    ) -> None:
        """`order` identifies a row and sorts each file. `encode` is given the `columns`."""
        self.prefix = settings.key("exports", f"{export.name}/")
        self._name = export.name
        self._storage = storage_at(settings.lake)
        self._ledger_key = settings.key("state", f"enrich/exports/{export.name}.json")
        self._order = order
        self._columns = columns
        self._encode = encode

    def update(self, rows: DataFrame, partitions: list[Partition]) -> int:
        """Makes these partitions the folder's only content. Returns how many were written."""
        known, present = self._load_fingerprints(), set(self._storage.keys(self.prefix))
        current: list[Partition] = []
        due: list[Partition] = []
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

    def _save_fingerprints(self, partitions: list[Partition]) -> None:
        ledger = _Ledger({partition.path: partition.fingerprint for partition in partitions})
        self._storage.write(self._ledger_key, msgspec.json.encode(ledger))

    def _write(self, rows: DataFrame, due: list[Partition]) -> None:
        spark, storage, encode = rows.sparkSession, self._storage, self._encode

        def write(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
            write_files(storage, batches, encode)
            yield from ()

        listed = [{"hw_folder": partition.values, "hw_keys": partition.keys} for partition in due]
        targets = frame_of(spark, listed, "hw_folder string, hw_keys array<string>")
        file_key = F.get("hw_keys", F.pmod(F.hash(*self._order), F.size("hw_keys")))
        addressed = rows.join(F.broadcast(targets), "hw_folder", "inner").withColumn("hw_key", file_key)
        tasks = min(sum(len(partition.keys) for partition in due), spark.sparkContext.defaultParallelism)
        ordered = addressed.repartition(tasks, "hw_key").sortWithinPartitions("hw_key", *self._order)
        ordered.select("hw_key", *self._columns).mapInArrow(write, "nothing int").collect()

    def _delete(self, keys: set[str]) -> None:
        for key in sorted(keys):
            self._storage.delete(key)
        if isinstance(self._storage, Folder):
            _remove_empty_folders(self._storage.location(self.prefix))

    def _verify(self, written: list[Partition]) -> None:
        """A disk that ignores case, as a Mac's does, puts state=IL and state=il in one folder, and keeps one file."""
        present = set(self._storage.keys(self.prefix))
        for partition in written:
            if not present.issuperset(partition.keys):
                raise VisibleError(
                    f"exports.{self._name} lacks the files just written to {partition.path or 'its folder'}. "
                    "If two values differ only in case, keep the lake on a disk that tells them apart, "
                    "or partition by another column."
                )


def _remove_empty_folders(root: str) -> None:
    """A folder's name is a value of its rows, so it must go with the last of them."""
    for folder, _, _ in os.walk(root, topdown=False):
        if folder != root and not os.listdir(folder):
            os.rmdir(folder)
