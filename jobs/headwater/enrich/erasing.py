"""Enrich's part of an erasure. Curate has removed the rows, so enrich need not know whose they were.

It first forgets all that it has learned from the table, then does its usual work, and last purges its tables. Until
its record is written, every run does all three.
"""

import msgspec
from pyspark.sql import DataFrame, SparkSession

from headwater.enrich.engines.cache import absorb
from headwater.enrich.engines.journal import Journal as AnswerJournal
from headwater.enrich.engines.paid import possible_requests
from headwater.enrich.tables import TextTables
from headwater.enrich.words.preparation import Preparation
from headwater.erasing.folders import enriched_tables
from headwater.erasing.journal import Journal, Record, time_now
from headwater.lake.catalog import open_table
from headwater.lake.frames import frozen
from headwater.lake.purge import purge
from headwater.lake.table import Table
from headwater.monitor import Monitor
from headwater.settings import Settings, Text, row_key
from headwater.storage import storage_at
from headwater.values import Value, decode_stored


class _Counts(Value):
    """Kept across a crash, after which some of the rows are gone already."""

    erasures: list[str]
    rows: dict[str, int]
    version: int = 1


class Purge:
    """It does nothing unless one is owed."""

    def __init__(self, spark: SparkSession, settings: Settings) -> None:
        self._spark = spark
        self._settings = settings
        self._storage = storage_at(settings.lake)
        self._journal = Journal(settings)
        self._owed = self._journal.owed_by_enrich()
        self._counts_key = settings.key("state", "enrich/erasing.json")
        self._rows: dict[str, int] = {}

    def begin(self, main: DataFrame, text_tables: TextTables | None) -> None:
        if not self._owed:
            return
        Monitor(self._settings, "enrich").log("purging", "making models and exports anew, without the erased rows")
        if text_tables and self._settings.feed.text:
            self._forget_answers(text_tables.engine_cache, self._settings.feed.text, main)
        self._forget_files()

    def finish(self) -> None:
        if not self._owed:
            return
        tables = self._existing_tables()
        for table in tables:
            purge(table, self._settings)
        for dropped in {spec.name for spec in enriched_tables(self._settings)} - {it.spec.name for it in tables}:
            self._storage.sweep(self._settings.key("warehouse", f"{dropped}/"))  # Glue drops a table without its files.
        purged = [*(table.spec.name for table in tables), self._settings.key("models"), self._settings.key("exports")]
        for id in self._owed:
            self._journal.write("enrich", id, Record(id, time_now(), self._rows, purged))

    def _forget_answers(self, cache: Table, text: Text, main: DataFrame) -> None:
        """An answer names no row, and may be to an earlier wording. So only those to texts in the table stay."""
        absorb(cache, AnswerJournal(self._storage, self._settings.key("state", "enrich/journal/")))
        if cache.is_empty():
            self._count(main, {})
            return
        wanted = possible_requests(main, text.column, Preparation.of(text))
        with frozen(cache.read().select("request").join(wanted, "request", "left_anti")) as unclaimed:
            self._count(main, {cache.spec.name: unclaimed.count()})
            cache.delete(unclaimed.distinct())

    def _count(self, main: DataFrame, others: dict[str, int]) -> None:
        """The rows whose row in the main table is gone. The usual work removes them."""
        stored = self._storage.read(self._counts_key)
        counts = decode_stored(stored, _Counts, self._storage.location(self._counts_key)) if stored else None
        if counts is None or counts.erasures != self._owed:
            key = row_key(self._settings.feed)
            keyed = [table for table in self._existing_tables() if _has_rows_by(table, key)]
            rows = {table.spec.name: table.read().join(main, key, "left_anti").count() for table in keyed}
            counts = _Counts(self._owed, rows | others)
            self._storage.write(self._counts_key, msgspec.json.encode(counts))
        self._rows = counts.rows

    def _forget_files(self) -> None:
        """Without its state, enrich counts its terms and writes every export anew."""
        settings, exports = self._settings, {export.name for export in self._settings.feed.exports}

        def is_of_an_export(key: str) -> bool:
            return key.removeprefix(settings.key("exports")).partition("/")[0] in exports

        self._storage.sweep(settings.key("state", "enrich/"), keep=lambda key: key == self._counts_key)
        self._storage.sweep(settings.key("models"))
        self._storage.sweep(settings.key("exports"), keep=is_of_an_export)

    def _existing_tables(self) -> list[Table]:
        tables = (open_table(self._spark, self._settings, spec) for spec in enriched_tables(self._settings))
        return [table for table in tables if table.exists()]


def _has_rows_by(table: Table, key: list[str]) -> bool:
    return set(key) <= set(table.read().columns) and not table.is_empty()
