"""Carries a plan out in Spark. Until `write` is called, nothing has been written."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import ExitStack
from functools import partial

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from headwater.curate.delivery import Delivery, DeliveryId, Reading
from headwater.curate.evolution import Evolution, shape_of
from headwater.curate.merging import Merge
from headwater.curate.pick_winner import Tally
from headwater.curate.planning import Plan
from headwater.curate.tables import POSITION, CuratedTables, in_batches
from headwater.curate.validate import Validation
from headwater.lake.frames import frame_of
from headwater.masking.stored import mask_properties
from headwater.settings import Settings

_ROW = [*POSITION, "hw_row"]


class Writer:
    """The planner's `Reader`, which keeps what it has worked out for the writing."""

    def __init__(self, settings: Settings, tables: CuratedTables, validation: Validation, stack: ExitStack) -> None:
        self._merge: Merge | None = None
        self._feed = settings.feed
        self._properties = shape_of(settings.tables.main, settings.feed).properties
        self._properties |= mask_properties(settings.feed, validation.masks.fingerprint)
        self._tables = tables
        self._validation = validation
        self._stack = stack

    def read(self, deliveries: Sequence[Delivery]) -> Mapping[DeliveryId, Reading]:
        return self._validation.read(deliveries)

    def tally(self, plan: Plan) -> Tally:
        """Rows that differ in latestBy are told apart without their other columns, which are dear to read."""
        if not plan.add and not plan.rebuilds:
            self._merge = None
            return Tally()
        merge = partial(Merge, plan, self._validation, self._tables, self._feed, self._stack)
        self._merge = merge()
        if self._merge.tally.repeats and not self._validation.compares_all:
            self._validation.compare_all()
            self._merge = merge(self._merge.stored_batches)
        return self._merge.tally

    def stored_rows(self) -> int:
        return self._tables.main.read().count() if self._tables.main.exists() else 0

    def misread(self, deliveries: Sequence[Delivery], columns: Collection[str]) -> list[str]:
        """The names of those deliveries that, read again, do not give the values that the table has from them."""
        stored = self._tables.rows_from(self._tables.main, [it.id for it in deliveries]).alias("old")
        both = stored.join(self._validation.rows(deliveries).alias("new"), _ROW, "left")
        differences = (f"(old.`{it}` IS NOT NULL AND NOT old.`{it}` <=> new.`{it}`)" for it in columns)
        differing = both.where(" OR ".join(["new.hw_file IS NULL", *differences]))
        return sorted(name for (name,) in differing.select("old.hw_file").distinct().collect())

    def evolve(self, changes: Evolution) -> None:
        """Gives the table today's columns and layout. Its rows stay as they are."""
        main = self._tables.main.ensure(self._properties)
        if changes.repartitions:
            main.recreate(main.read_as_specified(), self._properties)
        else:
            main.alter(changes.additions, changes.widenings)

    def deletions(self) -> DataFrame | None:
        return self._merge.deletions() if self._merge else None

    def changes_rows(self, plan: Plan, renamed: Sequence[Delivery]) -> bool:
        if self._feed.key:
            return plan.rebuilds or (self._merge is not None and self._merge.changes_rows)
        return plan.rebuilds or bool(plan.add or plan.remove or renamed)

    def write(self, plan: Plan, renamed: Sequence[Delivery]) -> None:
        """Makes exactly one commit that changes rows. `renamed` are in the table, under another `hw_file` so far."""
        main = self._tables.main
        if plan.rebuilds:
            rows = self._merge.winners(plan.add) if self._merge else self._validation.rows(plan.add)
            main.recreate(rows, self._properties)
        elif self._merge:
            self._merge.write(plan.add)
        elif gone := [delivery.id for delivery in [*plan.remove, *renamed]]:
            rows = self._validation.rows(plan.add).drop("hw_split").unionByName(self._renamed_rows(renamed))
            main.append_and_delete(rows, self._tables.rows_from(main, gone).select(*_ROW), [in_batches(gone)])
        else:
            main.append(self._validation.rows(plan.add))

    def _renamed_rows(self, deliveries: Sequence[Delivery]) -> DataFrame:
        main = self._tables.main
        if not deliveries:
            return main.frame()
        names = [{"hw_batch": it.id.batch, "hw_delivery": it.id.number, "hw_file": it.name} for it in deliveries]
        rows = self._tables.rows_from(main, [it.id for it in deliveries]).drop("hw_file")
        return rows.join(
            F.broadcast(frame_of(main.spark, names, "hw_batch string, hw_delivery int, hw_file string")), POSITION
        )
