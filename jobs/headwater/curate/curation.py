"""Decides what a run has to load, and whether that is safe."""

from collections.abc import Collection

from pyspark.sql import SparkSession

from headwater.curate.deduplicate import has_orphans
from headwater.curate.loading import Loading
from headwater.curate.log import Delivery, Load, deliveries_in, to_retry
from headwater.curate.replay import Replay, UnfinishedReplay, widest
from headwater.curate.tables import CuratedTables, rows_from
from headwater.curate.validate import Validation, validated
from headwater.errors import UsageError
from headwater.lake.maintenance import maintain
from headwater.manifests import Manifests
from headwater.monitor import Monitor
from headwater.reading.row_converter import RowConverter
from headwater.reading.values.evidence import Conventions
from headwater.settings import Settings

_REASONS_SHOWN = 5


class Curation:
    def __init__(self, spark: SparkSession, settings: Settings, batches: list[str], monitor: Monitor) -> None:
        RowConverter(settings.feed, Conventions(), {})  # Finds unusable rules here, and not in an executor.
        self._spark = spark
        self._settings = settings
        self._batches = batches
        self._monitor = monitor
        self._unfinished = UnfinishedReplay(settings)
        self._tables = CuratedTables(spark, settings)
        self._log = self._tables.read_log()

    def run(self, asked: Replay | None, bookmarked: Collection[str]) -> list[Load]:
        replay = widest(asked, self._unfinished.read())
        replay = widest(replay, self._evolve(may_lose=bool(replay and replay.rebuild)))
        loads = self._load(replay, bookmarked)
        for table in (self._tables.main, self._tables.rejects, self._tables.loads):
            maintain(table)
        return loads

    def _evolve(self, *, may_lose: bool) -> Replay | None:
        """Alters the table where that will do, and otherwise asks for it to be made anew."""
        plan = self._tables.evolution(self._log)
        if plan.losses and not may_lose:
            raise self._refusal(plan.losses)
        if reasons := plan.losses + plan.reloads:
            self._monitor.log("rebuilding", f"loading every landed file again, since {'; '.join(reasons)}")
            return Replay()
        if plan.additions or plan.widenings:
            self._tables.main.alter(plan.additions, plan.widenings)
        if plan.additions and self._log:
            added = ", ".join(plan.additions)
            self._monitor.log("evolved", f"added {added}; headwater replay fills in the rows that are already loaded")
        return None

    def _load(self, replay: Replay | None, bookmarked: Collection[str]) -> list[Load]:
        anew = bool(replay and replay.since is None)
        due = self._due(replay, bookmarked)
        if not due and not anew:
            return []
        self._monitor.log("reading", f"files to read: {len(due):,}")
        with validated(self._spark, self._settings, due) as validation:
            if not (replay and replay.rebuild):
                self._keep_loaded_files(validation)
            if anew or not self._unseats_rows(validation):
                return self._write(validation, replay, anew=anew)
        self._monitor.log("rebuilding", "loading every landed file again, since the feed now refuses stored rows")
        return self._load(Replay(), ())

    def _write(self, validation: Validation, replay: Replay | None, *, anew: bool) -> list[Load]:
        self._monitor.log("writing", f"rows to merge: {sum(verdict.report.rows for verdict in validation.loadable):,}")
        if replay:
            self._unfinished.begin(replay)
        loads = Loading(validation, self._tables, self._log, anew=anew).write()
        if replay:
            self._unfinished.end()
        return loads

    def _due(self, replay: Replay | None, bookmarked: Collection[str]) -> list[Delivery]:
        logged = {id.batch for id in self._log}
        whole = {b for b in self._batches if b not in logged or b in bookmarked or (replay and replay.covers(b))}
        retries = to_retry(self._log, self._settings.feed_digest)
        manifests = map(Manifests(self._settings).read, sorted(whole | {id.batch for id in retries}))
        deliveries = (delivery for manifest in manifests for delivery in deliveries_in(manifest))
        due = [delivery for delivery in deliveries if delivery.id.batch in whole or delivery.id in retries]
        if replay and not replay.rebuild and (lost := sorted(filter(replay.covers, logged - set(self._batches)))):
            raise self._refusal([f"the manifest of batch {batch} is gone" for batch in lost])
        return due

    def _keep_loaded_files(self, validation: Validation) -> None:
        held = [verdict for verdict in validation.verdicts if verdict.report.held]
        lost = [verdict for verdict in held if (load := self._log.get(verdict.delivery.id)) and load.rows_loaded]
        if lost:
            raise self._refusal([f"{it.delivery.file.path} would now be held ({it.report.held})" for it in lost])

    def _unseats_rows(self, validation: Validation) -> bool:
        digest = self._settings.feed_digest
        logged = filter(None, (self._log.get(verdict.delivery.id) for verdict in validation.verdicts))
        reread = [load.id for load in logged if load.rows_loaded and load.feed_digest != digest]
        if not reread or not self._settings.feed.key:
            return False
        return has_orphans(validation.candidates(), rows_from(self._tables.main, reread), self._settings.feed)

    def _refusal(self, losses: list[str]) -> UsageError:
        name = self._settings.feed.name
        lines = "".join(f"\n  {loss}" for loss in losses[:_REASONS_SHOWN])
        return UsageError(
            f"The table {name} would lose data, so it is left as it is:{lines}\nUndo the change, or run headwater "
            f"replay {name} --rebuild, which makes the table anew from the landed files with the feed as it is now."
        )
