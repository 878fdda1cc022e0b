"""Keeps the number of a table's files bounded, at a cost that follows what was delivered and not the table's size."""

import time
from typing import Any

from headwater.lake.table import Table

SNAPSHOTS_BEFORE_UPKEEP = 20
SNAPSHOTS_KEPT = 5

_MEGABYTE = 1 << 20
# A file is small, and is compacted, below this share of the table and within these bounds.
_SMALL_SHARE, _SMALL_AT_LEAST, _SMALL_AT_MOST = 0.02, _MEGABYTE // 4, 64 * _MEGABYTE
# Larger files are rewritten only once this share of the table's rows has been deleted or corrected.
_DELETED_SHARE = 0.2
_NO_LIMIT = str(1 << 50)

_SWEPT = "headwater.swept"
_DAY_MILLISECONDS = 86_400_000
# No job runs for longer, so a file of this age belongs to no write that is still under way.
ORPHAN_AGE_DAYS = 8


def maintain(table: Table) -> None:
    """Once enough commits have piled up: compacts, expires all but the last few snapshots, and sweeps."""
    iceberg = table.iceberg()
    if iceberg.history().size() < SNAPSHOTS_BEFORE_UPKEEP:
        return
    jvm: Any = table.spark._jvm
    actions = jvm.org.apache.iceberg.spark.actions.SparkActions.get(table.spark._jsparkSession)
    _compact(iceberg, actions)
    iceberg.refresh()
    now = int(time.time() * 1000)
    iceberg.expireSnapshots().expireOlderThan(now).retainLast(SNAPSHOTS_KEPT).commit()
    _sweep(iceberg, actions, now)


def _compact(iceberg: Any, actions: Any) -> None:
    totals = iceberg.currentSnapshot().summary()
    small = min(max(int(int(totals.get("total-files-size")) * _SMALL_SHARE), _SMALL_AT_LEAST), _SMALL_AT_MOST)
    options = {"min-input-files": "5", "min-file-size-bytes": str(small), "max-file-size-bytes": _NO_LIMIT}
    if int(totals.get("total-position-deletes")) > _DELETED_SHARE * int(totals.get("total-records")):
        options["delete-file-threshold"] = "1"
    actions.rewriteDataFiles(iceberg).options(options).execute()
    if iceberg.currentSnapshot().summary().get("total-delete-files") != "0":
        actions.rewritePositionDeletes(iceberg).option("rewrite-all", "true").execute()


def _sweep(iceberg: Any, actions: Any, now: int) -> None:
    """Deletes the files that crashed writes left. That lists the table's folder, so it is done once in a while."""
    old_enough = now - ORPHAN_AGE_DAYS * _DAY_MILLISECONDS
    last = iceberg.properties().get(_SWEPT)
    if last is not None and int(last) > old_enough:
        return
    if last is not None:
        actions.deleteOrphanFiles(iceberg).olderThan(old_enough).usePrefixListing(True).execute()
    iceberg.updateProperties().set(_SWEPT, str(now)).commit()
