"""Loads of reviews whose text is masked, beside the same loads without the mask, in processor seconds."""

from collections.abc import Iterator
from itertools import cycle
from pathlib import Path

import pyarrow as pa
from pyarrow import csv
from pyspark.sql import SparkSession

from bench.measuring import Bench, Figures, Row, compared, processor_seconds
from bench.settings import settings_for
from bench.text.reviews import synthetic_reviews
from headwater.curate import job as curate
from headwater.ingest import job as ingest
from headwater.lake.catalog import open_table
from headwater.lake.session import local_session
from headwater.masking.free_text import KINDS

_MASKS = {"plain": {}, "masked": {"mask": list(KINDS)}}
_ONE_IN = 40
# Each is added to one review in forty. The first two are there to be searched in vain.
_ADDITIONS = [
    ["Bought on 12/03/2023 for $1,249.00.", "Order 112-{0:07}-{0:07} never came."],
    ["It came on 2024-01-31 at 10:30.", "My ticket is 55{0:08}."],
    ["Write to buyer{0}@example.com.", "Call (415) 555-{1:04}.", "I am on +44 20 7946 {1:04}.", "Try 020 7946 {1:04}."],
    ["I paid by 4111 1111 1111 1111.", "Refund DE89 3704 0044 0532 0130 00.", "They asked for 078-05-1120."],
]


def run(bench: Bench) -> Iterator[Row]:
    count, spark = bench.sized(200_000), local_session()
    files = {"first": _reviews(count, 0), "next": _reviews(count, count)}
    _one_round(spark, bench.folder / "warm", files, ["masked"])
    # The JVM still gets quicker with each load, so the two take turns to go first.
    orders = cycle([["masked", "plain"], ["plain", "masked"]])
    seconds = bench.thrice().medians(lambda folder: _one_round(spark, folder, files, next(orders)))
    for name, work in {"first": f"First load of {count:,} reviews", "next": "Then as many again"}.items():
        plain = {"without masks": seconds[f"plain {name}"]}
        yield compared(f"{work}, with five kinds masked in their text", seconds[f"masked {name}"], plain, "1.33")


def _reviews(count: int, first_id: int) -> pa.Table:
    rows = list(synthetic_reviews(count, first_id))
    for offset, sentences in enumerate(_ADDITIONS):
        for at, row in enumerate(rows[offset::_ONE_IN]):
            row["body"] = f"{row['body']} {sentences[at % len(sentences)].format(at, at % 1000)}"
    return pa.Table.from_pylist(rows)


def _one_round(spark: SparkSession, folder: Path, files: dict[str, pa.Table], variants: list[str]) -> Figures:
    drop, figures = folder / "drop", {}
    drop.mkdir(parents=True)
    for name, rows in files.items():
        csv.write_csv(rows, drop / f"{name}.csv")
        for variant in variants:
            figures[f"{variant} {name}"] = _load_seconds(spark, drop, folder / variant, _MASKS[variant], len(rows))
    return figures


def _load_seconds(spark: SparkSession, drop: Path, lake: Path, mask: dict[str, list[str]], rows: int) -> float:
    columns = {"id": "bigint", "body": {"type": "string", **mask}, "stars": "int", "category": "string"}
    settings = settings_for({"columns": columns, "key": ["id"]}, lake, origin={"kind": "folder", "path": str(drop)})
    ingest.run(settings)
    loaded: list[int] = []
    seconds = processor_seconds(lambda: loaded.extend(load.rows_loaded for load in curate.run(spark, settings)))
    addresses = open_table(spark, settings, settings.tables.main).read().where("body LIKE '%@example.com%'")
    assert sum(loaded) == rows
    assert addresses.isEmpty() == bool(mask)
    return seconds
