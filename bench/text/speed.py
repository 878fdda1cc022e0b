"""How long enrichment takes: preparation beside a plain UDF, and a small delivery beside the first."""

import math
from functools import partial
from pathlib import Path

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

from bench.growing import append_copies
from bench.measuring import timed
from bench.text.lake import Lake
from bench.text.preparing import COLUMNS, as_a_script, as_the_job
from bench.text.reviews import synthetic_reviews
from headwater.enrich.frames import derive, rebalance

_OLD_PER_NEW = 200
_WARM_UP_ROWS = 3_000
# What the example feed `reviews` asks for.
_TEXT = {"rating": {"column": "stars", "negativeUpTo": 2, "positiveFrom": 4}, "terms": {"by": "category"}}


def measure(spark: SparkSession, folder: Path, reviews: int) -> dict[str, float]:
    """Seconds for one run of each, in a new lake at `folder`. The delivery is 1,000 new texts per 200,000 old."""
    lake = Lake(spark, folder, {"stars": "int", "category": "string"}, _TEXT).add(list(synthetic_reviews(reviews)))
    texts = lake.table("main").read().select("body")
    seconds = {}
    for name, prepare in {"prepare": _in_batches, "prepare_udf": _row_by_row}.items():
        _drain(prepare(rebalance(texts.limit(_WARM_UP_ROWS), _WARM_UP_ROWS)))
        seconds[name] = timed(partial(_drain, prepare(rebalance(texts, reviews))))
    seconds["first"] = timed(lake.enrich)
    new = math.ceil(reviews / _OLD_PER_NEW)
    seconds["incremental"] = timed(lake.add(list(synthetic_reviews(new, first_id=reviews))).enrich)
    _grow(lake, 9 * reviews)
    lake.add(list(synthetic_reviews(new, first_id=reviews + new))).enrich()  # It compares all rows.
    seconds["incremental large"] = timed(lake.add(list(synthetic_reviews(new, first_id=reviews + 2 * new))).enrich)
    return seconds


def _grow(lake: Lake, more: int) -> None:
    """Copies rows along with their results. Only those of three stars, which give no cause to train again."""
    ids = lake.table("main").read().where("stars = 3").select("id").localCheckpoint()
    copies = math.ceil(more / ids.count())
    for table in map(lake.table, ("main", "text", "phrases")):
        append_copies(table, table.read().join(ids, "id", "semi"), copies)


def _in_batches(texts: DataFrame) -> DataFrame:
    return derive(texts, ["body"], COLUMNS, as_the_job)


def _row_by_row(texts: DataFrame) -> DataFrame:
    return texts.select(F.udf(as_a_script, COLUMNS)("body"))


def _drain(rows: DataFrame) -> None:
    rows.write.format("noop").mode("overwrite").save()
