"""Finds the rows that have come or changed in the main table since a run, without reading the others' texts.

A delivery's rows have a later batch than all before them. Iceberg's own counts must bear out that nothing else has
happened. If they do not, as after a deletion, a replay or a compaction, the run compares every row.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from headwater.lake.commits import counts_since, current_snapshot, rows_at
from headwater.lake.frames import broadcast_if_few, cached
from headwater.lake.merge_pruning import Keys
from headwater.lake.table import Table
from headwater.values import Value


class Position(Value):
    """A point in the main table's history."""

    snapshot: int
    last_batch: str


@dataclass(frozen=True)
class Arrivals:
    key: list[str]
    rows: DataFrame
    """The main table's new and corrected rows."""
    count: int
    position: Position
    """Where the table is with them."""
    key_range: str = "true"
    replaced: DataFrame | None = None
    """The corrected rows as they were, if there are any."""

    def with_same_keys(self, stored: DataFrame) -> DataFrame:
        keys = broadcast_if_few(self.rows.select(*self.key), self.count)
        return stored.alias("stored").where(self.key_range).join(keys, self.key, "semi")


def position_of(main: Table) -> Position | None:
    snapshot = current_snapshot(main)
    return Position(snapshot, _count_and_last_batch(main.read())[1]) if snapshot else None


@contextmanager
def arrivals_since(main: Table, key: list[str], since: Position, most: float) -> Iterator[Arrivals | None]:
    """None where there are more than `most`, or they are not all that has happened."""
    with ExitStack() as stack:
        yield _found(main, key, since, most, stack)


def _found(main: Table, key: list[str], since: Position, most: float, stack: ExitStack) -> Arrivals | None:
    expected, snapshot = counts_since(main, since.snapshot), current_snapshot(main)
    if not (expected and snapshot) or not expected.deleted <= expected.added <= most:
        return None
    rows = stack.enter_context(cached(main.read().where(F.col("hw_batch") > since.last_batch)))
    count, last_batch = _count_and_last_batch(rows)
    if count != expected.added:
        return None
    position = Position(snapshot, max(last_batch, since.last_batch))
    if not expected.deleted:
        return Arrivals(key, rows, count, position)
    arrivals = Arrivals(key, rows, count, position, Keys(rows.select(*key), count).in_range())
    replaced = stack.enter_context(cached(arrivals.with_same_keys(rows_at(main, since.snapshot))))
    is_complete = replaced.count() == expected.deleted
    return Arrivals(key, rows, count, position, arrivals.key_range, replaced) if is_complete else None


def _count_and_last_batch(rows: DataFrame) -> tuple[int, str]:
    count, last_batch = rows.agg(F.count("*"), F.max("hw_batch")).collect()[0]
    return count, last_batch or ""
