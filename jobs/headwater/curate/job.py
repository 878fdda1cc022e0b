"""The curate stage. Spark is imported only where there is work, so that asking `is_current` is quick."""

from collections.abc import Collection
from typing import TYPE_CHECKING, Optional

from headwater.checkpoint import Checkpoint
from headwater.manifests import Manifests
from headwater.monitor import Monitor
from headwater.settings import Settings

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

    from headwater.curate.log import Load
    from headwater.curate.replay import Replay


def is_current(settings: Settings) -> bool:
    """Whether a run would find nothing to do."""
    return _checkpoint(settings, Manifests(settings).batches()).is_reached()


def run(
    spark: "SparkSession", settings: Settings, replay: Optional["Replay"] = None, bookmarked: Collection[str] = ()
) -> list["Load"]:
    """Loads the batches that the load log lacks or that Glue's bookmark reports, and retries held files."""
    from headwater.curate.curation import Curation

    monitor, batches = Monitor(settings, "curate"), Manifests(settings).batches()
    checkpoint = _checkpoint(settings, batches)
    loads = []
    if replay or bookmarked or not checkpoint.is_reached():
        checkpoint.clear()
        loads = Curation(spark, settings, batches, monitor).run(replay, set(bookmarked))
        checkpoint.reach()
    _report(loads, monitor)
    return loads


def _checkpoint(settings: Settings, batches: list[str]) -> Checkpoint:
    tables = settings.tables
    return Checkpoint(settings, "curate", [batches, settings.feed_digest, tables.main, tables.rejects, tables.loads])


def _report(loads: list["Load"], monitor: Monitor) -> None:
    held = [load for load in loads if load.status == "held"]
    for load in loads:
        if load.message:
            monitor.log(load.status, f"{load.hw_file}: {load.message}", file=load.hw_file)
    monitor.totals(
        files_loaded=len(loads) - len(held),
        files_held=len(held),
        rows_read=sum(load.rows_read for load in loads),
        rows_loaded=sum(load.rows_loaded for load in loads),
        rows_superseded=sum(load.rows_superseded for load in loads),
        rows_rejected=sum(load.rows_rejected for load in loads),
    )
    if held:
        monitor.alert("a file was held", "\n".join(f"{load.hw_file} was held. {load.message}" for load in held))
