"""Exports customers, items and the links among them, in the Gremlin CSV format of Amazon Neptune's bulk loader."""

import io
from collections.abc import Iterator, Mapping
from functools import partial, reduce
from itertools import chain
from typing import NamedTuple

import pyarrow as pa
from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F

from headwater.enrich.exports.folder import ExportFolder, Partition, file_numbers
from headwater.enrich.similar import choices
from headwater.lake.catalog import open_table
from headwater.monitor import Monitor
from headwater.settings import Export, Settings, Similar


class _Part(NamedTuple):
    """One kind of node or edge."""

    rows: DataFrame
    fields: dict[str, Column]
    """By their headers."""


def sync_graph(settings: Settings, export: Export, main: DataFrame, monitor: Monitor) -> int:
    """Returns how many of the graph's four parts were written."""
    assert settings.feed.similar
    assert settings.tables.similar
    neighbours = open_table(main.sparkSession, settings, settings.tables.similar).read()
    parts = _parts(settings.feed.name, settings.feed.similar, main, neighbours)
    headers = {name: ",".join(part.fields) for name, part in parts.items()}
    folder = ExportFolder(settings, export, ["line"], ["hw_folder", "line"], partial(_write_lines, headers))
    lines = reduce(DataFrame.union, (_lines(name, part) for name, part in parts.items()))
    found = lines.groupBy("hw_folder").agg(F.count("*"), F.bit_xor(F.xxhash64("line"))).collect()
    partitions = [
        Partition(name, name, f"{count} {digest} {headers[name]}", _file_keys(folder.prefix + name, count))
        for name, count, digest in found
    ]
    written = folder.update(lines, partitions)
    monitor.log("exported", f"Export {export.name}: wrote {written} of the graph's {len(partitions)} parts")
    return written


def _parts(feed: str, similar: Similar, main: DataFrame, neighbours: DataFrame) -> dict[str, _Part]:
    rows = choices(main, similar)
    customer, item, other = _id(similar.by, "customer"), _id(similar.item, "item"), _id(similar.item, "similar")
    title = {"title:String(single)": _quoted("title")} if similar.title else {}
    return {
        "nodes-customers": _Part(
            rows.select("customer").distinct(),
            {"~id": customer, "~label": F.lit("customer"), "value:String(single)": _quoted("customer")},
        ),
        "nodes-items": _Part(
            rows.groupBy("item").agg(F.max("title").alias("title")),
            {"~id": item, "~label": F.lit("item"), "value:String(single)": _quoted("item"), **title},
        ),
        "edges-customers": _Part(
            rows.groupBy("customer", "item").count(),
            {**_edge(feed, "chose", customer, item), "rows:Long": F.col("count")},
        ),
        "edges-similar": _Part(
            neighbours,
            {
                **_edge(feed, "similar", item, other),
                "rank:Int": F.col("rank"),
                "score:Double": F.col("score"),
                "shared:Long": F.col("shared"),
            },
        ),
    }


def _id(feed_column: str, name: str) -> Column:
    """The prefix keeps customer 7 from being item 7. Encoding hides what the loader would parse."""
    encoded = F.replace(F.url_encode(F.col(name).cast("string")), F.lit("+"), F.lit("%20"))
    return F.concat(F.lit(f"{feed_column}:"), encoded)


def _edge(feed: str, label: str, start: Column, end: Column) -> dict[str, Column]:
    return {"~id": F.concat_ws("/", F.lit(feed), start, end), "~from": start, "~to": end, "~label": F.lit(label)}


def _quoted(name: str) -> Column:
    """As RFC 4180 has it. A semicolon stays as it is, since the loader splits only the values of array columns."""
    return F.concat(F.lit('"'), F.replace(F.col(name).cast("string"), F.lit('"'), F.lit('""')), F.lit('"'))


def _lines(name: str, part: _Part) -> DataFrame:
    fields = (F.coalesce(field.cast("string"), F.lit("")) for field in part.fields.values())
    return part.rows.select(F.lit(name).alias("hw_folder"), F.concat_ws(",", *fields).alias("line"))


def _file_keys(start: str, count: int) -> list[str]:
    return [f"{start}-{number:05}.csv" for number in file_numbers(count)]


def _write_lines(headers: Mapping[str, str], sink: io.RawIOBase, batches: Iterator[pa.RecordBatch]) -> None:
    first = next(batches)
    sink.write(f"{headers[first['hw_folder'][0].as_py()]}\n".encode())
    for batch in chain([first], batches):
        sink.write("".join(f"{line}\n" for line in batch["line"].to_pylist()).encode())
