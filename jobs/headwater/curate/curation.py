"""One step of a run: takes in new facts, plans, checks the plan, and only then writes."""

from collections.abc import Collection, Sequence
from contextlib import ExitStack
from copy import deepcopy
from typing import TYPE_CHECKING

from msgspec.structs import replace
from pyspark.sql import SparkSession

from headwater.curate import recovery
from headwater.curate.delivery import Delivery
from headwater.curate.doubts import note_doubts
from headwater.curate.evolution import Evolution, evolution, shape_of
from headwater.curate.history import History
from headwater.curate.log import Load, load_of
from headwater.curate.migration import record_facts
from headwater.curate.naming import settle_names
from headwater.curate.owed import alerts_for, pay, stream_alerts
from headwater.curate.planning import Plan, Planner
from headwater.curate.refusals import WouldLoseData
from headwater.curate.request import Replay, Request
from headwater.curate.state import CurateState, Owed, Record
from headwater.curate.tables import CuratedTables
from headwater.curate.validate import Validation
from headwater.curate.writing import Writer
from headwater.expiry import Expiry
from headwater.manifests import Manifest
from headwater.monitor import Monitor
from headwater.settings import Settings, mode_of

if TYPE_CHECKING:
    from headwater.curate.recognition import Recogniser


class Curation:
    def __init__(
        self,
        spark: SparkSession,
        settings: Settings,
        state: CurateState,
        tables: CuratedTables,
        record: Record,
        recogniser: "Recogniser | None",
    ) -> None:
        """`record` is where the last run ended, and goes with the state's history."""
        self._spark = spark
        self._settings = settings
        self._state = state
        self._tables = tables
        self._record = record
        self._recogniser = recogniser
        self._monitor = Monitor(settings, "curate")
        self._history: History = state.history
        self._feeds = {**record.feeds, settings.feed_digest: settings.feed}
        self._summary = deepcopy(record.summary)
        self._planner = Planner(self._history, self._summary, self._feeds, settings.feed_digest, self._expired)
        self._starts_over = False
        self._shape = shape_of(settings.tables.main, settings.feed)
        tables.deleting_runs = recovery.deleting_runs(record)

    def run(
        self, manifests: Sequence[Manifest], request: Request, secrets: str, *, retries: bool, rebuilds: bool
    ) -> list[Load]:
        """Gives the log's rows for the files that were read under today's feed. Raises WouldLoseData."""
        changes = self._evolution(request)
        self._ask(manifests, request, retries=retries, has_new_secrets=secrets != self._record.secrets)
        if rebuilds:
            self._planner.rebuild()
        last_batch = manifests[-1].batch if manifests else self._record.last_batch
        with ExitStack() as stack:
            # Most of a later snapshot's rows are unchanged, and only all their values can show that.
            is_repeating = mode_of(self._settings.feed) == "snapshot" and self._summary.last_applied is not None
            validation = Validation(
                self._spark, self._settings, self._feeds, stack, compares_all=is_repeating, recogniser=self._recogniser
            )
            writer = Writer(self._settings, self._tables, validation, stack)
            plan = self._planner.decide(writer)
            self._check_assumed_feeds(plan, writer)
            doubts = note_doubts(self._settings, self._history, self._record)
            loads = [load_of(self._history, self._history[id]) for id in sorted(self._planner.reported)]
            alerts = alerts_for(loads, validation.partial_snapshots) + stream_alerts(loads, self._settings.feed)
            owed = Owed(alerts=alerts + doubts)
            self._commit(
                plan, changes, writer, replace(self._record, last_batch=last_batch, secrets=secrets, owed=owed)
            )
            pay(self._spark, self._settings, self._state, self._tables, validation, self._record.last_batch)
        return loads

    def _evolution(self, request: Request) -> Evolution:
        """Refuses a change that loses data, and gives what can be changed in place."""
        actual, accepted = self._tables.shape(), self._record.shape
        # A crashed run may have altered the table. What it added was never filled, so dropping that loses nothing.
        meant = evolution(accepted, self._shape) if accepted else Evolution()
        needed = evolution(actual, self._shape) if actual else Evolution()
        reasons = [*meant.losses, *meant.reloads] or [*needed.losses, *needed.reloads]
        if meant.losses and not (request.replay and request.replay.rebuild):
            if self._summary.has_deletions or (self._summary.last_applied and not self._is_empty()):
                raise WouldLoseData(meant.losses)
            self._planner.replay(Replay())
        if actual is None and self._summary.last_applied:
            reasons = ["the table is gone"]
            self._starts_over = request.replay is not None and request.replay.rebuild
        if reasons:
            self._monitor.log("rebuilding", f"making the table anew from the landed files, since {'; '.join(reasons)}")
            self._planner.rebuild()
        return needed

    def _expired(self, keys: Collection[str]) -> Collection[str]:
        """Once the table itself is gone, --rebuild may do without expired files. They are then held."""
        return () if self._starts_over else Expiry(self._settings).expired(keys)

    def _is_empty(self) -> bool:
        return self._tables.main.exists() and self._tables.main.is_empty()

    def _ask(self, manifests: Sequence[Manifest], request: Request, *, retries: bool, has_new_secrets: bool) -> None:
        planner, retraction = self._planner, request.retraction
        # An operator means the delivery that they have seen, and not one of the same name that has only just landed.
        is_known = retraction is not None and planner.find(retraction) is not None
        if retraction and is_known:
            self._retract(request)
        for manifest in manifests:
            record_facts(self._history, manifest)
        if not is_known:
            self._retract(request)
        if request.replay:
            planner.replay(request.replay)
        planner.load_pending()
        if retries:
            planner.retry_held(even_if_tried=has_new_secrets)

    def _retract(self, request: Request) -> None:
        if request.retraction:
            target = self._planner.retract(request.retraction)
            action = "loading again" if request.retraction.undo else "taking back"
            self._monitor.log("retracting", f"{action} {target.file.path} of batch {target.id.batch}")

    def _check_assumed_feeds(self, plan: Plan, writer: Writer) -> None:
        """A file that was loaded under a feed which is no longer known may be read again only if nothing changes."""
        assumed = set(self._record.assumed_feeds) - {self._settings.feed_digest}
        unsure = [it for it in plan.add if it.is_applied and it.reading and it.reading.feed in assumed]
        actual = self._tables.shape() if unsure else None
        if actual is None:
            return
        if plan.rebuilds and any(
            it.reading and (it.reading.deletes_keys or it.reading.counts.deleted) for it in unsure
        ):
            raise WouldLoseData(
                [
                    "the earlier versions of the feed were lost with state/, so it is not known which keys each file "
                    "deletes (headwater replay reads all under today's)"
                ]
            )
        columns = [it.name for it in self._settings.feed.columns if actual.types.get(it.name) == it.type]
        if misread := writer.misread(unsure, columns):
            raise WouldLoseData(
                [
                    f"{name} was loaded before the upgrade, under other settings, and would now give other values "
                    "(headwater replay accepts those)"
                    for name in misread
                ]
            )

    def _commit(self, plan: Plan, changes: Evolution, writer: Writer, record: Record) -> None:
        history, feed, run = self._history, self._settings.feed, record.run + 1
        renamed = self._rename(plan)
        plan = Plan(plan.rebuilds, [history[delivery.id] for delivery in plan.add], plan.remove)
        deleting_since = None if plan.rebuilds else record.deleting_since
        tag = self._state.propose(
            replace(
                record,
                run=run,
                shape=self._shape,
                feed=self._settings.feed_digest,
                feeds=self._feeds,
                assumed_feeds=[it for it in record.assumed_feeds if it != self._settings.feed_digest],
                summary=self._summary,
                deleting_since=deleting_since or (None if writer.deletions() is None else run),
                owed=replace(record.owed, rejects=self._planner.with_new_rejects(), log=sorted(history.changed)),
            )
        )
        if not plan.rebuilds:
            writer.evolve(changes)
            if changes.additions and record.summary.last_applied:
                added = ", ".join(changes.additions)
                self._monitor.log(
                    "evolved", f"added {added}; headwater replay fills in the rows that are already loaded"
                )
        if (deletions := writer.deletions()) is not None:
            self._tables.add_deletions(deletions, feed, run)
        if writer.changes_rows(plan, renamed):
            self._monitor.log("writing", f"files to write rows from: {len(plan.add):,}")
            with self._tables.main.tagging(tag):
                writer.write(plan, renamed)
        self._state.accept()
        if plan.rebuilds and record.deleting_since:
            assert self._state.accepted
            self._tables.deleting_runs = recovery.deleting_runs(self._state.accepted)
            self._tables.drop_stale_deletions()

    def _rename(self, plan: Plan) -> list[Delivery]:
        """Gives the deliveries that stay in the table under another name."""
        if mode_of(self._settings.feed) != "replace":
            return []
        renamed = settle_names(self._history, plan.add) - {delivery.id for delivery in plan.add}
        return [self._history[id] for id in sorted(renamed)]
