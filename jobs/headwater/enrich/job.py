"""The enrich job. Spark is imported only where there is work, so that ingest can ask `is_current` on Python 3.9."""

from collections.abc import Collection
from typing import TYPE_CHECKING, Optional

from headwater.checkpoint import Checkpoint, checkpoint_key
from headwater.enrich.exports.clock import depends_on_clock
from headwater.enrich.version import VERSION
from headwater.erasing.journal import Journal
from headwater.errors import VisibleError
from headwater.masking.stored import check_masked
from headwater.monitor import Monitor
from headwater.settings import Settings
from headwater.storage import storage_at

if TYPE_CHECKING:
    from pyspark.sql import SparkSession


def is_current(settings: Settings) -> bool:
    """Whether a run would find nothing to do."""
    if any(map(depends_on_clock, settings.feed.exports)) or Journal(settings).owed_by_enrich():
        return False
    curated = _curated(settings)
    return curated is not None and _checkpoint(settings, curated).is_reached()


def run(spark: "SparkSession", settings: Settings, bookmarked: Collection[str] = ()) -> None:
    """Compares the text tables, the similar items and the exports with the main table, and redoes what differs.

    Batches that Glue's bookmark reports force that comparison. They cannot make a text be scored again.
    """
    from headwater.enrich.analytics import analyse
    from headwater.enrich.erasing import Purge
    from headwater.enrich.exports.sync import sync_exports
    from headwater.enrich.sentiments import Outcome
    from headwater.enrich.similar import update_similar
    from headwater.enrich.tables import open_text_tables
    from headwater.lake.catalog import open_table

    monitor = Monitor(settings, "enrich")
    outcome, folders = Outcome(), 0
    if bookmarked or not is_current(settings):
        checkpoint = _checkpoint(settings, _curated(settings))
        checkpoint.clear()
        main = open_table(spark, settings, settings.tables.main)
        if not main.exists():
            raise VisibleError(f"The table {main.spec.name} does not exist yet. Run the curate stage first.")
        check_masked(main.properties(), main.stored_types(), settings.feed)
        tables = open_text_tables(spark, settings) if settings.feed.text else None
        purge = Purge(spark, settings)
        purge.begin(main.read(), tables)
        if tables and settings.feed.text:
            outcome = analyse(settings, settings.feed.text, main, tables, monitor)
        if settings.feed.similar:
            update_similar(settings, settings.feed.similar, main.read(), monitor)
        folders = sync_exports(settings, main.read(), tables, monitor)
        purge.finish()
        if not (outcome.waiting or outcome.is_trial_waiting):
            checkpoint.reach()
    monitor.totals(texts_analysed=outcome.analysed, texts_waiting=outcome.waiting, partitions_exported=folders)
    if outcome.failure:
        raise VisibleError(outcome.failure)


def _curated(settings: Settings) -> Optional[bytes]:
    return storage_at(settings.lake).read(checkpoint_key(settings, "curate"))


def _checkpoint(settings: Settings, curated: Optional[bytes]) -> Checkpoint:
    feed, engines = settings.feed, [settings.engine.name, settings.engine.trial]
    model = settings.encoder and settings.encoder.sha256
    inputs = [VERSION, curated, feed.text, feed.similar, feed.exports, settings.tables, engines, model]
    return Checkpoint(settings, "enrich", inputs)
