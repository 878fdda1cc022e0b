"""One winner per key: the greatest latestBy, then the later delivery, then the later row."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from pyspark.sql import DataFrame, Window
from pyspark.sql import functions as F

from headwater.curate.tasks import deciding_columns
from headwater.lake.frames import broadcast_if_few, cached
from headwater.settings import Feed

_POSITION = ["hw_batch", "hw_delivery", "hw_row"]


def ranking(feed: Feed) -> list[str]:
    """The columns that rank rows with one key. Null is least."""
    return [feed.latest_by, *_POSITION] if feed.latest_by else _POSITION


@dataclass(frozen=True)
class Duplicates:
    losers: DataFrame
    lost: dict[int, int]
    """How many rows of each part lost."""

    def winners(self, rows: DataFrame) -> DataFrame:
        if not self.lost:
            return rows
        return rows.join(broadcast_if_few(self.losers, sum(self.lost.values())), self.losers.columns, "left_anti")


@contextmanager
def find_duplicates(candidates: DataFrame, feed: Feed) -> Iterator[Duplicates]:
    """Among the delivered rows alone. The merge holds each winner against the stored row."""
    order = [F.col(name).desc_nulls_last() for name in ranking(feed)]
    rank = F.row_number().over(Window.partitionBy(*feed.key).orderBy(*order))
    with cached(candidates.withColumn("hw_rank", rank).where("hw_rank > 1").select("hw_split", "hw_row")) as losers:
        yield Duplicates(
            losers, {row["hw_split"]: row["count"] for row in losers.groupBy("hw_split").count().collect()}
        )


def has_orphans(candidates: DataFrame, stored: DataFrame, feed: Feed) -> bool:
    """Whether a stored row, read again, is rejected or ranks otherwise. Rows that it once beat may then win."""
    same = [stored[name].eqNullSafe(candidates[name]) for name in [*deciding_columns(feed), *_POSITION]]
    return not stored.join(candidates, same, "left_anti").isEmpty()
