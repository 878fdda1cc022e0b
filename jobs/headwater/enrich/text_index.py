"""One pass over the main table, which every later step compares its own table with."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from headwater.enrich.frames import rebalance
from headwater.lake.frames import broadcast_if_few, cached
from headwater.settings import Rating, Text


@dataclass(frozen=True)
class TextIndex:
    """`hw_since` is the row's `hw_batch`, under another name since that can be part of the key."""

    key: list[str]
    rows: DataFrame
    """For each row with text: its key, `hw_since`, `hw_hash` of the text, `hw_polarity`, `hw_label` and `hw_group`."""
    texts: DataFrame
    """For each row with text: its key, `hw_since` and `hw_text`."""
    size: int
    grouping: int | None
    """Changes when any text or its group does."""

    def with_texts(self, some: DataFrame, count: int, since_batch: str | None = None) -> DataFrame:
        """Adds `hw_text` to `count` rows that have the key. `since_batch` lets Iceberg skip all older files."""
        texts = self.texts.where(F.col("hw_since") >= since_batch) if since_batch else self.texts
        return rebalance(texts.drop("hw_since").join(broadcast_if_few(some, count), self.key, "inner"), count)


@contextmanager
def index_texts(main: DataFrame, key: list[str], text: Text) -> Iterator[TextIndex]:
    with_text = main.where(F.col(text.column).rlike(r"(?U)\S"))
    nothing = F.lit(None).cast("string")
    label = F.col(text.classify.label).cast("string") if text.classify else nothing
    rows = with_text.select(
        *key,
        F.col("hw_batch").alias("hw_since"),
        F.xxhash64(text.column).alias("hw_hash"),
        (_polarity(text.rating) if text.rating else nothing).alias("hw_polarity"),
        F.when(F.trim(label) != "", label).alias("hw_label"),
        (F.col(text.terms.by) if text.terms else nothing).alias("hw_group"),
    )
    texts = with_text.select(*key, F.col("hw_batch").alias("hw_since"), F.col(text.column).alias("hw_text"))
    with cached(rows):
        size, grouping = rows.agg(F.count("*"), F.bit_xor(F.xxhash64(*key, "hw_hash", "hw_group"))).collect()[0]
        yield TextIndex(key, rows, texts, size, grouping)


def _polarity(rating: Rating) -> Column:
    value = F.nanvl(F.col(rating.column).cast("double"), F.lit(None))
    return F.when(value <= rating.negative_up_to, "NEGATIVE").when(value >= rating.positive_from, "POSITIVE")
