"""The stored rows of curate's tables, as they would be had they been loaded under today's masks."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import partial, reduce

import pyarrow as pa
from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql.pandas.types import to_arrow_schema

from headwater.curate.history import History
from headwater.curate.tables import POSITION, CuratedTables
from headwater.lake.table import spark_type
from headwater.masking.free_text import with_marks
from headwater.masking.masks import Masks
from headwater.masking.settings import stored_type
from headwater.reading.concealment import shape
from headwater.reading.extra_columns import MaskedHeaders
from headwater.settings import Feed

_QUOTATIONS = re.compile(r'".*"', re.DOTALL)


def masked_rows(
    tables: CuratedTables, history: History, feeds: Mapping[str, Feed], masks: Masks, names: Collection[str]
) -> DataFrame:
    """The main table with these columns masked. The others may be masked already."""
    rows = tables.main.read()
    if masks.drops_extra:
        return _masked(rows.withColumn("hw_extra", F.expr("cast(map() AS map<string,string>)")), masks, names)
    owners = MaskedHeaders(masks, feeds.values())
    headers = rows.select(F.explode(F.map_keys("hw_extra"))).distinct().collect()
    personal = (header for (header,) in headers if owners.column_in(header) or masks.finds_value_in(header))
    owned = F.array(*map(F.lit, personal)).cast("array<string>")
    if headers and (renamed := _perhaps_renamed(tables, history, feeds, masks, names)) is not None:
        rows = rows.join(F.broadcast(renamed), POSITION, "left")
        owned = F.concat(owned, F.coalesce("hw_headers", owned))
    extra = F.map_filter("hw_extra", lambda header, _: ~F.array_contains(owned, header))
    return _masked(rows.withColumn("hw_extra", extra).drop("hw_headers"), masks, names)


def masked_deletions(rows: DataFrame, key: Mapping[str, str], masks: Masks, names: Collection[str]) -> DataFrame:
    """`key` has the types of the key's columns, in the order in which `row_key` has their values."""
    parts = F.from_json("row_key", "array<string>")
    values = (F.get(parts, at).cast(spark_type(kind)).alias(name) for at, (name, kind) in enumerate(key.items()))
    masked = _masked(rows.select(*values, F.struct("latest", "run", "is_erased").alias("hw_rest")), masks, names)
    row_key = F.to_json(F.array(*(F.col(f"`{name}`").cast("string") for name in key)))
    return masked.select(row_key.alias("row_key"), "hw_rest.*")


def concealed_rejects(rows: DataFrame) -> DataFrame:
    def conceal(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        for batch in batches:
            raws = [raw and shape(raw) for raw in batch["raw"].to_pylist()]
            reasons = [_QUOTATIONS.sub(lambda it: shape(it[0]), reason) for reason in batch["reason"].to_pylist()]
            columns = dict(zip(batch.schema.names, batch.columns, strict=True)) | {"raw": raws, "reason": reasons}
            yield pa.RecordBatch.from_pydict(columns, batch.schema)

    return rows.mapInArrow(conceal, rows.schema)


def _perhaps_renamed(
    tables: CuratedTables, history: History, feeds: Mapping[str, Feed], masks: Masks, names: Collection[str]
) -> DataFrame | None:
    """As `hw_headers`, each delivery's undeclared columns that never stand beside a value of a masked one."""
    found, deliveries, stored = [], history.all(), tables.main.read().columns
    for name in (name for name in masks.whole_columns if name in names and name in stored):
        declaring = {digest for digest, feed in feeds.items() if any(it.name == name for it in feed.columns)}
        if ids := [it.id for it in deliveries if it.reading and it.reading.feed in declaring]:
            header, has_value = F.explode(F.map_keys("hw_extra")), F.col(f"`{name}`").isNotNull()
            pairs = tables.rows_from(tables.main, ids).select(*POSITION, header.alias("header"), has_value.alias("has"))
            found.append(pairs.groupBy(*POSITION, "header").agg(F.max("has").alias("has")).where("NOT has"))
    if not found:
        return None
    return reduce(DataFrame.unionByName, found).groupBy(*POSITION).agg(F.collect_set("header").alias("hw_headers"))


def _masked(rows: DataFrame, masks: Masks, names: Collection[str]) -> DataFrame:
    types = {it.name: spark_type(stored_type(it)) for it in masks.columns if it.name in set(names) & set(rows.columns)}
    schema = rows.withColumns({name: F.lit(None).cast(kind) for name, kind in types.items()}).schema
    return rows.mapInArrow(partial(_masked_batches, masks, set(types), to_arrow_schema(schema)), schema)


def _masked_batches(
    masks: Masks, names: set[str], schema: pa.Schema, batches: Iterable[pa.RecordBatch]
) -> Iterator[pa.RecordBatch]:
    for batch in batches:
        columns = {name: masks.applied(name, batch[name]) if name in names else batch[name] for name in schema.names}
        if "hw_extra" in columns and masks.kinds:
            extra = columns["hw_extra"]
            columns["hw_extra"] = pa.MapArray.from_arrays(
                extra.offsets, extra.keys, with_marks(extra.items, masks.kinds)
            )
        yield pa.record_batch([columns[field.name].cast(field.type) for field in schema], schema=schema)
