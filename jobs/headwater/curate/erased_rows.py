"""Finds a person's rows in curate's tables. It writes nothing, and no value or hash of one enters a query's text."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack
from functools import partial
from typing import Any

import pyarrow as pa
from msgspec.structs import replace
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

from headwater.curate.delivery import Delivery, DeliveryId
from headwater.curate.history import History
from headwater.curate.pick_winner import Kind
from headwater.curate.real_values import real_rows
from headwater.curate.state import Record
from headwater.curate.tables import POSITION, CuratedTables
from headwater.curate.validate import Validation
from headwater.erasing.columns import counterpart
from headwater.erasing.erased import Erased
from headwater.erasing.hashing import hash_of, spelling
from headwater.erasing.journal import Entry, Found, RowId
from headwater.lake.frames import frame_of
from headwater.lake.table import Table
from headwater.masking.masks import Masks
from headwater.settings import Column, Feed, Settings

ROW = [*POSITION, "hw_row"]


def positions_of(spark: SparkSession, rows: Sequence[RowId]) -> DataFrame:
    positions = [dict(zip(ROW, row, strict=True)) for row in rows]
    return frame_of(spark, positions, "hw_batch string, hw_delivery int, hw_row bigint")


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
        column = counterpart(values.columns[0], self._feed)
        respelt = self._other_spellings(secret, values, column, stored) if column else set()
        values = replace(values, hashes=sorted({*values.hashes, *respelt}))
        rows = self._main_rows(Erased(secret, [values], self._settings.feed), stored, [it.name for it in key])
        ids = sorted(row[: len(ROW)] for row in rows)
        real, entries = self._real_values(ids, [*key, *([column] if column else [])]), []
        if rows and key and column not in key:
            keys = [*(row[len(ROW) :] for row in rows), *([row[it.name] for it in key] for row in real)]
            entries.append(Entry(key, sorted({hash_of(secret, it) for it in keys}), is_key=True))
        if column and self._is_hashed(column):
            texts = {spelling(row[column.name]) for row in real if row[column.name] is not None}
            hashes = sorted({*(hash_of(secret, [text]) for text in texts), *respelt})
            entries.append(replace(values, hashes=hashes, lengths=sorted(set(map(len, texts)))))
        rejects = self._rejects(Erased(secret, [*earlier, values, *entries], self._settings.feed))
        return Found(ids, rejects, entries, self._files_without(column))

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

    def _other_spellings(self, secret: bytes, values: Entry, column: Column, stored: list[str]) -> set[str]:
        """What to list beside the values. A mask gives Ann@x another hash than ann@x, which only the files can show."""
        if column.mask != "hash" or column.type != "string" or column.name not in stored:
            return set()
        ids = self._main_rows(Erased(secret, [values], self._settings.feed), stored, [])
        addresses = [text for row in self._real_values(ids, [column]) if "@" in (text := row[column.name] or "")]
        if not (values.has_addresses or addresses):
            return set()
        wanted = replace(values, hashes=[*values.hashes, *(hash_of(secret, [text]) for text in addresses)])
        listed = partial(_listed_rows, Erased(secret, [wanted], self._settings.feed), self._feed, [column.name])
        deliveries = self._deliveries(it.id for it in self._history.all() if it.is_applied)
        with self._real_rows(deliveries, [column.name]) as rows:
            texts = rows.select(f"`{column.name}`")
            spellings = texts.mapInArrow(listed, texts.schema).distinct().toArrow()[column.name].combine_chunks()
        hashes = Masks.of(replace(self._settings, feed=self._feed)).applied(column.name, spellings)
        return {hash_of(secret, [text]) for text in hashes.to_pylist()}

    def _is_hashed(self, column: Column) -> bool:
        today = counterpart(column, self._settings.feed)
        return today is not None and today.mask == "hash"

    def _real_values(self, rows: Sequence[RowId], columns: Sequence[Column]) -> list[dict[str, Any]]:
        """A file that has expired gives none, and rules out a new hash key too."""
        if not rows or not any(map(self._is_hashed, columns)):
            return []
        deliveries = self._deliveries({DeliveryId(*row[:2]) for row in rows})
        positions, names = positions_of(self._tables.main.spark, rows), sorted({it.name for it in columns})
        with self._real_rows(deliveries, names) as real:
            theirs = real.join(positions, positions.columns, "left_semi").select(*(f"`{name}`" for name in names))
            return [row.asDict() for row in theirs.distinct().collect()]

    def _real_rows(self, deliveries: Sequence[Delivery], names: Sequence[str]) -> AbstractContextManager[DataFrame]:
        settings = replace(self._settings, feed=self._feed)
        return real_rows(self._tables.main.spark, settings, self._feeds, deliveries, names)

    def _files_without(self, column: Column | None) -> int:
        if not _has_rows(self._tables.main):
            return 0
        rows = self._tables.main.read()
        value = F.col(f"`{column.name}`") if column and column.name in rows.columns else F.lit(None)
        return rows.groupBy(*POSITION).agg(F.count(value).alias("hw_values")).where("hw_values = 0").count()

    def _deliveries(self, ids: Iterable[DeliveryId]) -> list[Delivery]:
        """Those that can be read again as they were loaded."""
        known = (self._history.deliveries.get(str(id)) for id in sorted(ids))
        return [it for it in known if it and it.reading and it.reading.feed in self._feeds]

    def _rejects(self, erased: Erased) -> list[RowId]:
        """Reading a file again tells exactly whose a rejected row is. Where that fails, its text has to."""
        if not _has_rows(self._tables.rejects):
            return []
        stored = self._tables.rejects.read()
        ids = {DeliveryId(*row) for row in stored.select(*POSITION).distinct().collect()}
        deliveries = self._deliveries(ids)
        with ExitStack() as stack:
            validation = Validation(stored.sparkSession, self._settings, self._feeds, stack, erased=erased)
            readings = validation.read(deliveries)
            readable = [it for it in deliveries if not readings[it.id].held]
            theirs = validation.findings(readable).where(F.col("hw_kind") >= int(Kind.ERASED))
            rows = stored.join(theirs, ROW, "left_semi").select(*ROW)
            if unreadable := ids - {it.id for it in readable}:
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
