"""Works out in Spark what a plan does to a table with a key. pick_winner.py has the rules."""

from collections.abc import Hashable, Sequence
from contextlib import ExitStack
from functools import partial, reduce

import msgspec
from pyspark.sql import Column, DataFrame, Window
from pyspark.sql import functions as F

from headwater.curate.delivery import Delivery
from headwater.curate.pick_winner import Kind, Position, Snapshots, Tally
from headwater.curate.planning import Plan
from headwater.curate.resolving import Outcome, PartitionSummary, resolve_keys
from headwater.curate.tables import CuratedTables
from headwater.curate.validate import Validation, digest_of, value_columns
from headwater.lake.frames import MOST_ROWS_BROADCAST, broadcast_if_few, frozen
from headwater.lake.merge_pruning import Pruning, pruning
from headwater.settings import Feed

_ORDER = ["hw_batch", "hw_delivery", "hw_is_delivered", "hw_row"]


class Merge:
    def __init__(self, plan: Plan, validation: Validation, tables: CuratedTables, feed: Feed, stack: ExitStack) -> None:
        self._plan = plan
        self._validation = validation
        self._tables = tables
        self._feed = feed
        self._key = [f"`{name}`" for name in feed.key]
        self._findings = validation.findings(plan.add)
        self._delivered = self._findings.where("hw_rule IS NULL")
        self._size = sum(delivery.reading.counts.accepted for delivery in plan.add if delivery.reading)
        self._snapshots = [it for it in plan.add if it.reading and it.reading.mode == "snapshot"]
        self._snapshots = [it for it in self._snapshots if it.id not in validation.partial_snapshots]
        self._scopes = list(dict.fromkeys(map(self._scope_of, self._snapshots)))
        self._has_stored = not plan.rebuilds and tables.main.exists() and not tables.main.is_empty()
        is_prunable = self._has_stored and self._size and not self._snapshots
        self._pruning = pruning(self._delivered.select(*self._key), self._size) if is_prunable else Pruning()
        self._outcomes = stack.enter_context(frozen(self._resolved()))
        summaries = self._having(Outcome.SUMMARY).select("hw_summary").collect()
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
    def changes_rows(self) -> bool:
        return bool(self._written or self._summary.removed)

    def deletions(self) -> DataFrame | None:
        """The keys that were deleted, each with the `hw_latest` that a row needs to bring it back."""
        return self._having(Outcome.FLOOR).select(*self._key, "hw_latest") if self._summary.floors else None

    def winners(self, deliveries: Sequence[Delivery]) -> DataFrame:
        """The rows to write."""
        rows, lost = self._validation.rows(deliveries, self._summary.lost), self._size - self._written
        losers = self._having(Outcome.LOST).select("hw_split", "hw_row")
        if not lost:
            return rows
        if self._written <= MOST_ROWS_BROADCAST < lost:  # As with a large snapshot, in which little has changed.
            winners = self._delivered.select(*losers.columns).join(losers, losers.columns, "left_anti")
            return rows.join(F.broadcast(winners), losers.columns, "left_semi")
        return rows.join(broadcast_if_few(losers, lost), losers.columns, "left_anti")

    def write(self, deliveries: Sequence[Delivery]) -> None:
        """One commit."""
        main, rows = self._tables.main, self.winners(deliveries)
        if self._summary.removed:
            main.upsert_and_delete(rows, self._having(Outcome.REMOVED).select(*self._key), self._pruning.conditions)
        elif self._summary.replaced:
            main.upsert(rows, self._feed.key, self._pruning.conditions)
        else:
            main.append(rows)

    @property
    def _written(self) -> int:
        return self._size - sum(self._summary.lost.values())

    def _having(self, outcome: Outcome) -> DataFrame:
        return self._outcomes.where(F.col("hw_outcome") == int(outcome))

    def _resolved(self) -> DataFrame:
        by_key = Window.partitionBy(*self._key).orderBy(*_ORDER)
        events = self._events().withColumns(
            {
                "hw_is_first": F.lag("hw_kind").over(by_key).isNull(),
                "hw_is_last": F.lead("hw_kind").over(by_key).isNull(),
            }
        )
        is_alone = F.col("hw_is_first") & F.col("hw_is_last") & (F.col("hw_kind") == int(Kind.ROW))
        if self._snapshots:
            batch, number = self._snapshots[-1].id
            is_alone &= F.struct("hw_batch", "hw_delivery") >= F.struct(F.lit(batch), F.lit(number))
        contested = events.where(~is_alone).sortWithinPartitions(*self._key, *_ORDER)
        passed = contested.select(*self._key, "hw_latest", "hw_split", "hw_row").schema
        schema = passed.add("hw_outcome", "integer").add("hw_summary", "binary")
        return contested.mapInArrow(partial(resolve_keys, self._feed.key, self._coverage(), len(self._scopes)), schema)

    def _events(self) -> DataFrame:
        delivered = self._delivered.dropna(subset=self._key)  # An erased row may withhold its key.
        frames = [self._as_events(delivered, F.col("hw_kind"), F.col("hw_digest"))]
        if self._snapshots:
            rejected = self._findings.where("hw_rule IS NOT NULL").dropna(subset=self._key)
            frames.append(self._as_events(rejected, F.lit(int(Kind.REJECTED)), F.lit(0)))
        if self._has_stored:
            stored = self._stored_rows().withColumn("hw_split", F.lit(-1))
            frames.append(self._as_events(stored, F.lit(int(Kind.STORED)), digest_of(value_columns(self._feed))))
        earlier = None if self._plan.rebuilds else self._tables.earlier_deletions(self._delivered, self._feed)
        if earlier is not None:
            origin = {"hw_batch": F.lit(""), "hw_delivery": F.lit(0), "hw_row": F.lit(0), "hw_split": F.lit(-1)}
            frames.append(self._as_events(earlier.withColumns(origin), F.lit(int(Kind.EARLIER_DELETION)), F.lit(0)))
        return reduce(DataFrame.unionByName, frames)

    def _stored_rows(self) -> DataFrame:
        """Those that the plan can touch: any that a snapshot may delete, and otherwise those with a delivered key."""
        rows = self._tables.main.read_as_specified().alias("stored")
        if self._snapshots:
            return rows
        keys = broadcast_if_few(self._delivered.select(*self._key), self._size)
        return rows.where(self._pruning.in_range).join(keys, self._feed.key, "left_semi")

    def _as_events(self, rows: DataFrame, kind: Column, digest: Column) -> DataFrame:
        latest = F.col(f"`{self._feed.latest_by}`") if self._feed.latest_by else F.lit(None).cast("int")
        scopes = (digest_of(scope).alias(f"hw_scope_{at}") for at, scope in enumerate(self._scopes))
        return rows.select(
            *self._key,
            *("hw_batch", "hw_delivery", "hw_row", "hw_split"),
            kind.alias("hw_kind"),
            (kind >= int(Kind.ROW)).alias("hw_is_delivered"),
            latest.alias("hw_latest"),
            digest.cast("bigint").alias("hw_digest"),
            *scopes,
        )

    def _coverage(self) -> Snapshots:
        """A snapshot stands for the values that its rows have in its scope. Without a scope that is one value."""
        covered: dict[Position, tuple[int, set[Hashable]]] = {}
        for at, scope in enumerate(self._scopes):
            own = [it for it in self._snapshots if self._scope_of(it) == scope]
            covered |= {it.id: (at, set()) for it in own}
            rows = self._validation.findings(own).where("hw_rule IS NULL")
            rows = rows if scope else self._tables.positions([it.id for it in own])
            for batch, number, value in rows.select("hw_batch", "hw_delivery", digest_of(scope)).distinct().collect():
                covered[batch, number][1].add(value)
        return Snapshots({(batch, number): values for (batch, number), values in covered.items()})

    def _scope_of(self, delivery: Delivery) -> tuple[str, ...]:
        load = self._validation.feed_of(delivery).load
        return tuple((load and load.scope) or ())
