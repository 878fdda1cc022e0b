"""Finds a person's rows in curate's tables. It writes nothing, and no value or hash of one enters a query's text."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from functools import partial
from typing import Any

import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from headwater.curate.delivery import DeliveryId
from headwater.curate.history import History
from headwater.curate.pick_winner import Kind
from headwater.curate.state import Record
from headwater.curate.tables import POSITION, CuratedTables
from headwater.curate.validate import Validation
from headwater.erasing.columns import counterpart
from headwater.erasing.erased import Erased
from headwater.erasing.hashing import hash_of
from headwater.erasing.journal import Entry, Found, RowId
from headwater.lake.table import Table
from headwater.settings import Feed, Settings

ROW = [*POSITION, "hw_row"]


class Search:
    def __init__(self, settings: Settings, tables: CuratedTables, history: History, record: Record) -> None:
        self._settings = settings
        self._tables = tables
        self._history = history
        self._feeds = {**record.feeds, settings.feed_digest: settings.feed}
        self._feed = record.feeds.get(record.feed, settings.feed)
        """The one that the tables were last written under."""

    def find(self, secret: bytes, values: Entry, earlier: list[Entry]) -> Found:
        """The rows with these values, and their keys, so that no other version of those rows is ever loaded."""
        stored = self._tables.main.read().columns if self._tables.main.exists() else []
        key = [column for column in self._feed.columns if column.name in self._feed.key and column.name in stored]
        rows = self._main_rows(Erased(secret, [values], self._settings.feed), stored, [it.name for it in key])
        keys = None
        if rows and key and counterpart(values.columns[0], self._feed) not in key:
            keys = Entry(key, sorted({hash_of(secret, row[len(ROW) :]) for row in rows}), is_key=True)
        rejects = self._rejects(Erased(secret, [*earlier, values, *([keys] if keys else [])], self._settings.feed))
        return Found(sorted(row[: len(ROW)] for row in rows), rejects, keys)

    def deleted_keys(self, erased: Erased) -> DataFrame | None:
        """The listed ones of the keys that curate remembers as deleted."""
        if not _has_rows(self._tables.deletes):
            return None
        parts = F.from_json("row_key", "array<string>")
        columns = {name: F.get(parts, at) for at, name in enumerate(sorted(self._feed.key))}
        keys = self._tables.deletes.read().select("row_key").distinct().withColumns(columns)
        return keys.mapInArrow(partial(_listed_rows, erased, self._feed, ["row_key"]), "row_key string")

    def _main_rows(self, erased: Erased, stored: list[str], key: list[str]) -> list[tuple[Any, ...]]:
        if not _has_rows(self._tables.main):
            return []
        wanted = dict.fromkeys([*ROW, *key, *(name for name in erased.stored_columns(self._feed) if name in stored)])
        rows = self._tables.main.read().select(*(f"`{name}`" for name in wanted))
        schema = rows.select(*ROW, *(f"`{name}`" for name in key)).schema
        return list(
            map(tuple, rows.mapInArrow(partial(_listed_rows, erased, self._feed, schema.names), schema).collect())
        )

    def _rejects(self, erased: Erased) -> list[RowId]:
        """Reading a file again tells exactly whose a rejected row is. Where that fails, its text has to."""
        if not _has_rows(self._tables.rejects):
            return []
        stored = self._tables.rejects.read()
        ids = sorted(DeliveryId(*row) for row in stored.select(*POSITION).distinct().collect())
        known = (self._history.deliveries.get(str(id)) for id in ids)
        deliveries = [it for it in known if it and it.reading and it.reading.feed in self._feeds]
        with ExitStack() as stack:
            validation = Validation(
                stored.sparkSession, self._settings, self._feeds, stack, digests=False, erased=erased
            )
            readings = validation.read(deliveries)
            readable = [it for it in deliveries if not readings[it.id].held]
            theirs = validation.findings(readable).where(F.col("hw_kind") == int(Kind.ERASED))
            rows = stored.join(theirs, ROW, "left_semi").select(*ROW)
            if unreadable := set(ids) - {it.id for it in readable}:
                doubtful = self._tables.rows_from(self._tables.rejects, unreadable).select(*ROW, "raw")
                rows = rows.unionByName(doubtful.mapInArrow(partial(_mentioning_rows, erased), rows.schema))
            return sorted(map(tuple, rows.collect()))


def _has_rows(table: Table) -> bool:
    return table.exists() and not table.is_empty()


def _listed_rows(
    erased: Erased, feed: Feed, names: list[str], batches: Iterable[pa.RecordBatch]
) -> Iterator[pa.RecordBatch]:
    for batch in batches:
        found = erased.stored_matches(dict(zip(batch.schema.names, batch.columns, strict=True)), feed)
        yield batch.select(names).take(pa.array(sorted(found), pa.int64()))


def _mentioning_rows(erased: Erased, batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    for batch in batches:
        flags = [bool(erased.mentioned(raw or "", any_length=True)) for raw in batch["raw"].to_pylist()]
        yield batch.select(ROW).filter(pa.array(flags, pa.bool_()))
