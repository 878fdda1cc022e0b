"""The main table's rows, or only its new ones, which every later step compares its own table with."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from headwater.enrich.arrivals import Arrivals
from headwater.enrich.frames import rebalance
from headwater.lake.frames import broadcast_if_few, cached
from headwater.settings import Rating, Text
from headwater.values import Value


class Totals(Value):
    size: int = 0
    """How many rows have text."""
    grouping: int = 0
    """Changes when any text or its group does."""


@dataclass(frozen=True)
class TextIndex:
    """`hw_since` is the row's `hw_batch`, under another name since that can be part of the key."""

    key: list[str]
    rows: DataFrame
    """For each row with text: its key, `hw_since`, `hw_hash` of the text, `hw_polarity`, `hw_label` and `hw_group`."""
    texts: DataFrame
    """For each row with text: its key, `hw_since` and `hw_text`."""
    totals: Totals
    """Always those of the whole table."""
    arrivals: Arrivals | None = None
    """Where there are any, `rows` and `texts` have these alone."""
    replaced: DataFrame | None = None
    """Like `rows`, for the rows that the arrivals have replaced."""

    @property
    def size(self) -> int:
        return self.totals.size

    @property
    def is_whole(self) -> bool:
        return self.arrivals is None

    def in_scope(self, stored: DataFrame) -> DataFrame:
        """Those of a text table's earlier rows that this run may have to change."""
        if self.arrivals is None:
            return stored
        return stored.limit(0) if self.replaced is None else self.arrivals.with_same_keys(stored)

    def with_texts(self, some: DataFrame, count: int, since_batch: str | None = None) -> DataFrame:
        """Adds `hw_text` to `count` rows that have the key. `since_batch` lets Iceberg skip all older files."""
        texts = self.texts.where(F.col("hw_since") >= since_batch) if since_batch else self.texts
        return rebalance(texts.drop("hw_since").join(broadcast_if_few(some, count), self.key, "inner"), count)


@contextmanager
def index_texts(main: DataFrame, key: list[str], text: Text) -> Iterator[TextIndex]:
    with cached(_rows(main, key, text)) as rows:
        yield TextIndex(key, rows, _texts(main, key, text), _totals(rows, key))


def index_arrivals(arrivals: Arrivals, before: Totals, text: Text) -> TextIndex:
    key = arrivals.key
    rows = _rows(arrivals.rows, key, text)
    replaced = None if arrivals.replaced is None else _rows(arrivals.replaced, key, text)
    came, went = _totals(rows, key), Totals() if replaced is None else _totals(replaced, key)
    totals = Totals(before.size + came.size - went.size, before.grouping ^ came.grouping ^ went.grouping)
    return TextIndex(key, rows, _texts(arrivals.rows, key, text), totals, arrivals, replaced)


def _rows(main: DataFrame, key: list[str], text: Text) -> DataFrame:
    nothing = F.lit(None).cast("string")
    label = F.col(text.classify.label).cast("string") if text.classify else nothing
    return _with_text(main, text).select(
        *key,
        F.col("hw_batch").alias("hw_since"),
        F.xxhash64(text.column).alias("hw_hash"),
        (_polarity(text.rating) if text.rating else nothing).alias("hw_polarity"),
        F.when(F.trim(label) != "", label).alias("hw_label"),
        (F.col(text.terms.by) if text.terms else nothing).alias("hw_group"),
    )


def _texts(main: DataFrame, key: list[str], text: Text) -> DataFrame:
    return _with_text(main, text).select(*key, F.col("hw_batch").alias("hw_since"), F.col(text.column).alias("hw_text"))


def _with_text(main: DataFrame, text: Text) -> DataFrame:
    return main.where(F.col(text.column).rlike(r"(?U)\S"))


def _totals(rows: DataFrame, key: list[str]) -> Totals:
    size, grouping = rows.agg(F.count("*"), F.bit_xor(F.xxhash64(*key, "hw_hash", "hw_group"))).collect()[0]
    return Totals(size, grouping or 0)


def _polarity(rating: Rating) -> Column:
    value = F.nanvl(F.col(rating.column).cast("double"), F.lit(None))
    return F.when(value <= rating.negative_up_to, "NEGATIVE").when(value >= rating.positive_from, "POSITIVE")
