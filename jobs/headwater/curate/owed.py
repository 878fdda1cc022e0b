"""What a run owes once its rows count: the rejects, the log and the alerts. After a crash, the next run pays."""

from collections.abc import Collection, Sequence
from contextlib import ExitStack

from pyspark.sql import SparkSession

from headwater.curate.delivery import DeliveryId
from headwater.curate.log import Load, load_of
from headwater.curate.state import CurateState, Owed
from headwater.curate.tables import CuratedTables
from headwater.curate.validate import Validation
from headwater.monitor import Monitor
from headwater.settings import Feed, Settings


def alerts_for(loads: Sequence[Load], partial_snapshots: Collection[DeliveryId]) -> list[tuple[str, str]]:
    held = [f"{it.hw_file} was held. {it.message}" for it in loads if it.status == "held"]
    loaded = (it for it in loads if it.status == "loaded")
    partial = [f"{it.hw_file}: {it.message}" for it in loaded if (it.hw_batch, it.hw_delivery) in partial_snapshots]
    alerts = {"a file was held": held, "a snapshot deleted nothing": partial}
    return [(subject, "\n".join(lines)) for subject, lines in alerts.items() if lines]


def stream_alerts(loads: Sequence[Load], feed: Feed) -> list[tuple[str, str]]:
    """A stream's small objects are not held for their rejects, so the reject rate is also judged over a whole run."""
    loaded = [it for it in loads if it.status == "loaded"]
    read, rejected = sum(it.rows_read for it in loaded), sum(it.rows_rejected for it in loaded)
    if not feed.source.stream or rejected <= read * feed.max_reject_rate:
        return []
    message = (
        f"{rejected:,} of {read:,} records were rejected, which is above the maxRejectRate of "
        f"{feed.max_reject_rate:g}. The others were loaded. The table {feed.name}_rejects gives each one's reason."
    )
    return [("many records were rejected", message)]


def pay(
    spark: SparkSession,
    settings: Settings,
    state: CurateState,
    tables: CuratedTables,
    validation: Validation | None = None,
    logged_through: str | None = None,
) -> None:
    """`logged_through` is the last batch of which the tables can have rows already, where that is known."""
    if state.accepted is None:
        return
    history, owed = state.history, state.accepted.owed

    def may_have_rows(ids: Sequence[DeliveryId]) -> list[DeliveryId]:
        return [id for id in ids if logged_through is None or id.batch <= logged_through]

    deliveries = (history[id] for id in owed.rejects)
    rejecting = [it for it in deliveries if it.reading and it.reading.counts.rejected and not it.is_retracted]
    tables.rejects.ensure()
    with ExitStack() as stack:
        validation = validation or Validation(spark, settings, state.accepted.feeds, stack)
        validation.read([delivery for delivery in rejecting if delivery.id not in validation.verdicts])
        tables.replace_rejects(may_have_rows(owed.rejects), validation.rejects(rejecting) if rejecting else None)

    is_whole = not tables.loads.exists()
    logged = history.all() if is_whole else [history[id] for id in owed.log]
    tables.write_log([load_of(history, it) for it in logged], are_new=is_whole or not may_have_rows(owed.log))

    for subject, message in owed.alerts:
        Monitor(settings, "curate").alert(subject, message)
    state.owe(Owed())
