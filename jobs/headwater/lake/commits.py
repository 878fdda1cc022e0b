"""What a table's metadata says of its commits. None of it needs a Spark job."""

from typing import NamedTuple

from pyspark.sql import DataFrame

from headwater.lake.table import Table, dict_of


class RowCounts(NamedTuple):
    added: int
    deleted: int
    """A row that was updated counts as deleted and as added."""


def current_snapshot(table: Table) -> int | None:
    snapshot = table.iceberg().currentSnapshot()
    return snapshot.snapshotId() if snapshot else None


def counts_since(table: Table, snapshot_id: int) -> RowCounts | None:
    """None where that snapshot has expired or has other columns, or a later commit has removed files.

    Compacting and rebuilding remove files. Adding or widening a column makes no snapshot of its own.
    """
    iceberg, added, deleted = table.iceberg(), 0, 0
    snapshot = iceberg.currentSnapshot()
    while snapshot and snapshot.snapshotId() != snapshot_id:
        summary = dict_of(table.spark, snapshot.summary())
        if summary.keys() & {"deleted-data-files", "removed-delete-files", "added-equality-deletes"}:
            return None
        added += int(summary.get("added-records", 0))
        deleted += int(summary.get("added-position-deletes", 0))
        snapshot = snapshot.parentId() and iceberg.snapshot(snapshot.parentId())
    return RowCounts(added, deleted) if snapshot and snapshot.schemaId() == iceberg.schema().schemaId() else None


def rows_at(table: Table, snapshot_id: int | None) -> DataFrame:
    """The rows as they were. A table has none before its first snapshot."""
    return table.spark.read.option("versionAsOf", snapshot_id).table(table.name) if snapshot_id else table.frame()


def appended_since(table: Table, snapshot_id: int) -> DataFrame:
    """Reads only the files of later appends, of which there must be one."""
    return table.spark.read.option("start-snapshot-id", snapshot_id).table(table.name)
