"""Works out in Spark what a plan does to a table with a key. pick_winner.py has the rules."""

from collections.abc import Collection, Sequence
from contextlib import ExitStack
from functools import partial

import msgspec
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from headwater.curate.delivery import Delivery
from headwater.curate.events import Events
from headwater.curate.pick_winner import Tally
from headwater.curate.planning import Plan
from headwater.curate.resolving import Outcome, PartitionSummary, resolve_keys
from headwater.curate.tables import CuratedTables, of_batches
from headwater.curate.validate import Validation
from headwater.lake.frames import MOST_ROWS_BROADCAST, broadcast_if_few, frozen
from headwater.lake.merge_pruning import Keys
from headwater.settings import Feed


class Merge:
    def __init__(
        self,
        plan: Plan,
        validation: Validation,
        tables: CuratedTables,
        feed: Feed,
        stack: ExitStack,
        stored_batches: Collection[str] | None = None,
    ) -> None:
        """`stored_batches` are those that an earlier `Merge` of this plan has found."""
        self._plan = plan
        self._validation = validation
        self._tables = tables
        self._feed = feed
        self._key = [f"`{name}`" for name in feed.key]
        self._events = Events(plan, validation, tables, feed, stack, stored_batches)
        self._outcomes = None if self._events.only_add_keys() else stack.enter_context(frozen(self._resolved()))
        summaries = [] if self._outcomes is None else self._having(Outcome.SUMMARY).select("hw_summary").collect()
        self._summary = PartitionSummary.combined(msgspec.json.decode(it, type=PartitionSummary) for (it,) in summaries)

    @property
    def tally(self) -> Tally:
        """A row that is the only one with its key is not resolved, and simply adds that key."""
        tally = self._summary.tally()
        for delivery in self._plan.add:
            assert delivery.reading
            numbers = (part.number for part in self._validation.verdicts[delivery.id].parts)
            alone = delivery.reading.counts.accepted - sum(self._summary.resolved.get(it, 0) for it in numbers)
            tally.loaded[delivery.id] += alone
            tally.added[delivery.id] += alone
        return tally

    @property
    def stored_batches(self) -> set[str]:
        """The batches of the stored rows that the plan can touch."""
        return self._summary.stored_batches

    @property
    def changes_rows(self) -> bool:
        return bool(self._written or self._count(Outcome.REMOVED))

    def deletions(self) -> DataFrame | None:
        """The keys that were deleted or erased, each with the `hw_latest` that a row needs to bring it back."""
        outcomes = (Outcome.FLOOR, Outcome.ERASED_WINS, Outcome.ERASED_IS_GONE)
        if not self._count(*outcomes):
            return None
        outcome = F.col("hw_outcome")
        latest = F.when(outcome != int(Outcome.ERASED_IS_GONE), F.col("hw_latest"))
        is_erased = outcome != int(Outcome.FLOOR)
        return self._having(*outcomes).select(*self._key, latest.alias("hw_latest"), is_erased.alias("hw_is_erased"))

    def winners(self, deliveries: Sequence[Delivery]) -> DataFrame:
        """The rows to write."""
        rows, lost = self._validation.rows(deliveries, self._summary.lost), self._count(Outcome.LOST)
        if not lost:
            return rows
        losers = self._having(Outcome.LOST).select("hw_split", "hw_row")
        if self._written <= MOST_ROWS_BROADCAST < lost:  # As with a large snapshot, in which little has changed.
            winners = self._events.delivered.select(*losers.columns).join(losers, losers.columns, "left_anti")
            return rows.join(F.broadcast(winners), losers.columns, "left_semi")
        return rows.join(broadcast_if_few(losers, lost), losers.columns, "left_anti")

    def write(self, deliveries: Sequence[Delivery]) -> None:
        """One commit."""
        main, rows = self._tables.main, self.winners(deliveries)
        if self._count(Outcome.REMOVED):
            main.upsert_and_delete(rows, self._having(Outcome.REMOVED).select(*self._key), self._pruning())
        elif self._count(Outcome.REPLACED):
            main.upsert(rows, self._feed.key, self._pruning())
        else:
            main.append(rows)

    def _pruning(self) -> list[str]:
        """Conditions that hold for the stored rows that go, and for few others."""
        going = (Outcome.REPLACED, Outcome.REMOVED)
        keys = Keys(self._having(*going).select(*self._key), self._count(*going))
        return [of_batches(self.stored_batches), keys.in_range(), *keys.bloom_filter()]

    @property
    def _written(self) -> int:
        return self._events.size - self._count(Outcome.LOST)

    def _count(self, *outcomes: Outcome) -> int:
        return sum(self._summary.outcomes.get(it, 0) for it in outcomes)

    def _having(self, *outcomes: Outcome) -> DataFrame:
        assert self._outcomes is not None
        return self._outcomes.where(F.col("hw_outcome").isin(*map(int, outcomes)))

    def _resolved(self) -> DataFrame:
        events = self._events
        contested = events.contested()
        passed = contested.select(*self._key, "hw_latest", "hw_split", "hw_row").schema
        schema = passed.add("hw_outcome", "integer").add("hw_summary", "binary")
        resolve = partial(resolve_keys, self._feed.key, events.coverage(), len(events.scopes))
        return contested.mapInArrow(resolve, schema)
