"""Brings a table with one row per text up to date, by comparing digests of what each row is made from."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from headwater.enrich.text_index import TextIndex
from headwater.lake.frames import cached
from headwater.lake.table import Table


@dataclass(frozen=True)
class Changes:
    table: Table
    text_index: TextIndex
    differences: DataFrame
    new: int
    changed: int
    gone: int
    unchanged: int
    since_batch: str | None
    """The earliest batch among the due rows."""

    @property
    def due(self) -> int:
        return self.new + self.changed

    def due_texts(self, *extras: Column | str) -> DataFrame:
        """The new and changed rows: their key, `hw_digest`, `hw_text`, and `extras` from the text index."""
        due = self.differences.where(F.col("hw_state") != "gone").select(*self.text_index.key, "hw_digest", *extras)
        return self.text_index.with_texts(due, self.due, self.since_batch)

    def apply(self, made: DataFrame, is_partial: bool = False) -> None:
        """Stores the rows made for the due ones and removes those that are gone, in one commit.

        Where `made` is partial, the stored rows that it leaves out stay as they are.
        """
        if not self.changed and not self.gone:
            self.table.append(made)
        elif not self.unchanged and not is_partial:
            self.table.overwrite(made)
        else:
            self.table.upsert_and_delete(made, self._gone_keys())

    def remove_gone(self) -> None:
        """All there is to do where no row is due."""
        if self.gone:
            self.table.delete(self._gone_keys())

    def _gone_keys(self) -> DataFrame:
        return self.differences.where(F.col("hw_state") == "gone").select(*self.text_index.key)


@contextmanager
def changes_to(table: Table, text_index: TextIndex, digest: Column) -> Iterator[Changes]:
    """What differs between the table and the text index. A stored row without a digest is always due."""
    wanted = text_index.rows.withColumn("hw_digest", digest)
    if table.is_empty():
        compared = wanted.withColumn("hw_state", F.lit("new"))
    else:
        stored = text_index.in_scope(table.read()).select(
            *text_index.key, F.col("hw_digest").alias("hw_was"), F.lit(True).alias("hw_stored")
        )
        state = (
            F.when(F.col("hw_digest").isNull(), "gone")
            .when(F.col("hw_stored").isNull(), "new")
            .when(~F.col("hw_was").eqNullSafe(F.col("hw_digest")), "changed")
        )
        compared = wanted.join(stored.hint("shuffle_hash"), text_index.key, "full").withColumn("hw_state", state)
    with cached(compared.where(F.col("hw_state").isNotNull())) as differences:
        counts = (F.count_if(F.col("hw_state") == state) for state in ("new", "changed", "gone"))
        batch = F.when(F.col("hw_state") != "gone", F.coalesce("hw_since", F.lit("")))
        new, changed, gone, since_batch = differences.agg(*counts, F.min(batch)).collect()[0]
        unchanged = text_index.size - new - changed
        yield Changes(table, text_index, differences, new, changed, gone, unchanged, since_batch)
