"""Gathers in Spark all that bears on the keys of a plan, as the events that pick_winner.py takes."""

from collections.abc import Collection, Hashable
from contextlib import ExitStack
from functools import reduce

from pyspark.sql import Column, DataFrame, Window
from pyspark.sql import functions as F

from headwater.curate.delivery import Delivery
from headwater.curate.pick_winner import Kind, Position, Snapshots
from headwater.curate.planning import Plan
from headwater.curate.tables import CuratedTables, of_batches
from headwater.curate.validate import Validation, digest_of
from headwater.lake.frames import MOST_ROWS_BROADCAST, frozen, is_frozen_empty, reads_no_file
from headwater.lake.merge_pruning import Keys
from headwater.settings import Feed

_ORDER = ["hw_batch", "hw_delivery", "hw_is_delivered", "hw_row", "hw_kind"]
# For a row that was added by hand. It comes after what earlier runs have left, and before every delivery.
_UNKNOWN_ORIGIN = {"hw_batch": "coalesce(nullif(hw_batch, ''), '-')", "hw_delivery": "coalesce(hw_delivery, 0)"}


class Events:
    def __init__(
        self,
        plan: Plan,
        validation: Validation,
        tables: CuratedTables,
        feed: Feed,
        stack: ExitStack,
        stored_batches: Collection[str] | None,
    ) -> None:
        """`stored_batches` are those of the stored rows that matter, where that is known."""
        readings = [it.reading for it in plan.add if it.reading]
        self.size = sum(it.counts.accepted for it in readings)
        """How many rows were delivered."""
        self._validation = validation
        self._tables = tables
        self._feed = feed
        self._key = [f"`{name}`" for name in feed.key]
        self._findings = validation.findings(plan.add)
        self.delivered = self._findings.where("hw_rule IS NULL")
        self._keys = Keys(self.delivered.select(*self._key), self.size)
        self._deletes_keys = any(it.deletes_keys for it in readings)
        snapshots = (it for it in plan.add if it.reading and it.reading.mode == "snapshot")
        self._snapshots = [it for it in snapshots if it.id not in validation.partial_snapshots]
        self.scopes = list(dict.fromkeys(map(self._scope_of, self._snapshots)))
        self._earlier = None if plan.rebuilds else tables.earlier_deletions(self.delivered, feed)
        has_stored = not plan.rebuilds and tables.main.exists() and not tables.main.is_empty()
        self._stored = self._stored_events(stack, stored_batches) if has_stored else None

    def only_add_keys(self) -> bool:
        """Whether each row is sure to be the only one with its key, as on most nights."""
        has_others = self._deletes_keys or self._stored is not None or self._earlier is not None
        return not has_others and self._keys.are_surely_distinct()

    def contested(self) -> DataFrame:
        """Sorted by key, without the rows that nothing else bears on."""
        by_key = Window.partitionBy(*self._key).orderBy(*_ORDER)
        events = self._all().withColumns(
            {
                "hw_is_first": F.lag("hw_kind").over(by_key).isNull(),
                "hw_is_last": F.lead("hw_kind").over(by_key).isNull(),
            }
        )
        is_alone = F.col("hw_is_first") & F.col("hw_is_last") & F.col("hw_kind").isin(int(Kind.ROW), int(Kind.STORED))
        if self._snapshots:
            batch, number = self._snapshots[-1].id
            is_alone &= F.col("hw_is_delivered")
            is_alone &= F.struct("hw_batch", "hw_delivery") >= F.struct(F.lit(batch), F.lit(number))
        return events.where(~is_alone).sortWithinPartitions(*self._key, *_ORDER)

    def coverage(self) -> Snapshots:
        """A snapshot stands for the values that its rows have in its scope. Without a scope that is one value."""
        covered: dict[Position, tuple[int, set[Hashable]]] = {}
        for at, scope in enumerate(self.scopes):
            own = [it for it in self._snapshots if self._scope_of(it) == scope]
            covered |= {it.id: (at, set()) for it in own}
            rows = self._validation.findings(own).where("hw_rule IS NULL")
            rows = rows if scope else self._tables.positions([it.id for it in own])
            for batch, number, value in rows.select("hw_batch", "hw_delivery", digest_of(scope)).distinct().collect():
                covered[batch, number][1].add(value)
        return Snapshots({(batch, number): values for (batch, number), values in covered.items()})

    def _all(self) -> DataFrame:
        delivered = self.delivered.dropna(subset=self._key)  # An erased row may withhold its key.
        frames = [self._as_events(delivered, F.col("hw_kind"), F.col("hw_digest"))]
        if self._snapshots:
            rejected = self._findings.where("hw_rule IS NOT NULL").dropna(subset=self._key)
            frames.append(self._as_events(rejected, F.lit(int(Kind.REJECTED)), F.lit(0)))
        if self._stored is not None:
            frames.append(self._stored)
        if self._earlier is not None:
            frames.append(self._earlier_events(self._earlier))
        return reduce(DataFrame.unionByName, frames)

    def _earlier_events(self, rows: DataFrame) -> DataFrame:
        """They come before every delivery, in the order of their runs."""
        origin = {"hw_batch": F.lit(""), "hw_delivery": F.lit(0), "hw_row": F.col("hw_run"), "hw_split": F.lit(-1)}
        unscoped = {name: F.lit(None) for scope in self.scopes for name in scope if name not in rows.columns}
        kind = F.when(F.col("hw_is_erased"), int(Kind.EARLIER_ERASED)).otherwise(int(Kind.EARLIER_DELETION))
        return self._as_events(rows.withColumns(origin | unscoped), kind, F.lit(0), latest_by="hw_latest")

    def _stored_events(self, stack: ExitStack, batches: Collection[str] | None) -> DataFrame | None:
        """At least the rows that the plan can touch: any that a snapshot may delete, or those with a delivered key."""

        def as_events(rows: DataFrame) -> DataFrame:
            digest = digest_of(self._validation.compared)
            origin = {name: F.expr(value) for name, value in _UNKNOWN_ORIGIN.items()} | {"hw_split": F.lit(-1)}
            return self._as_events(rows.withColumns(origin), F.lit(int(Kind.STORED)), digest)

        rows = self._tables.main.read_as_specified().alias("stored")
        if self._snapshots:
            return as_events(rows)
        if not (self.size or self._deletes_keys):
            return None
        rows = rows.where(self._keys.in_range() if self.size else "true")
        rows = rows if batches is None else rows.where(of_batches(batches))
        if reads_no_file(rows):
            return None
        if self.size > MOST_ROWS_BROADCAST:  # A join would shuffle the rows once more than `contested` does.
            return as_events(rows)
        keys = F.broadcast(self.delivered.select(*self._key))
        events = stack.enter_context(frozen(as_events(rows.join(keys, self._feed.key, "left_semi"))))
        return None if is_frozen_empty(events) else events

    def _as_events(self, rows: DataFrame, kind: Column, digest: Column, latest_by: str | None = None) -> DataFrame:
        latest_by = latest_by or self._feed.latest_by
        latest = F.col(f"`{latest_by}`") if latest_by else F.lit(None).cast("int")
        scopes = (digest_of(scope).alias(f"hw_scope_{at}") for at, scope in enumerate(self.scopes))
        return rows.select(
            *self._key,
            *("hw_batch", "hw_delivery", "hw_row", "hw_split"),
            kind.alias("hw_kind"),
            (kind >= int(Kind.ROW)).alias("hw_is_delivered"),
            latest.alias("hw_latest"),
            digest.cast("bigint").alias("hw_digest"),
            *scopes,
        )

    def _scope_of(self, delivery: Delivery) -> tuple[str, ...]:
        load = self._validation.feed_of(delivery).load
        return tuple((load and load.scope) or ())
