"""Keeps f_similar: for each item, the others that its customers choose more often than everybody does."""

import hashlib
import math

from pyspark.sql import Column, DataFrame, Window
from pyspark.sql import functions as F

from headwater.enrich.tables import open_fitted
from headwater.lake.frames import cached
from headwater.lake.maintenance import maintain
from headwater.monitor import Monitor
from headwater.settings import Settings, Similar

_VERSION = 1
"""Raise it with any change to the scores."""
_SHARED_FOR_HALF_WEIGHT = 10
_PAIRS_PER_TASK = 2_000_000


def update_similar(settings: Settings, similar: Similar, main: DataFrame, monitor: Monitor) -> None:
    """Rewrites the table if any customer's items have changed, since every score depends on all customers."""
    assert settings.tables.similar
    table = open_fitted(main.sparkSession, settings, settings.tables.similar)
    with cached(_baskets(choices(main, similar), similar.max_items)) as baskets:
        size = F.size("items").cast("bigint")
        customers, left_out, pairs, fingerprint = baskets.agg(
            F.count_if(size > 0),
            F.count_if(size == 0),
            F.sum(size * (size - 1) / 2),
            F.bit_xor(F.xxhash64("customer", "items")),
        ).collect()[0]
        tag = hashlib.sha256(f"{_VERSION} {similar} {customers} {fingerprint}".encode()).hexdigest()[:16]
        if table.last_tag() == tag:
            return
        # Spark would size the tasks by the baskets' bytes, which are far fewer than those of their pairs.
        tasks = math.ceil((pairs or 0) / _PAIRS_PER_TASK)
        with table.tagging(tag):
            table.overwrite(_neighbours(baskets.repartition(tasks) if tasks > 1 else baskets, customers, similar))
    maintain(table)
    monitor.log("similar", _summary(similar, customers, left_out), customers=customers, left_out=left_out)


def choices(main: DataFrame, similar: Similar) -> DataFrame:
    """The `customer`, `item` and `title` of each row that names both a customer and an item."""
    title = F.col(similar.title) if similar.title else F.lit(None)
    rows = main.select(
        F.col(similar.by).alias("customer"), F.col(similar.item).alias("item"), title.cast("string").alias("title")
    )
    return rows.where(_is_given("customer") & _is_given("item"))


def _is_given(name: str) -> Column:
    return F.col(name).cast("string").rlike(r"(?U)\S")


def _baskets(rows: DataFrame, max_items: int) -> DataFrame:
    """Each `customer` with their distinct `items` in order. One who has too many gets none."""
    is_within_limit = F.count("*").over(Window.partitionBy("customer")) <= max_items
    kept = rows.select("customer", "item").distinct().withColumn("item", F.when(is_within_limit, F.col("item")))
    return kept.groupBy("customer").agg(F.sort_array(F.collect_list("item")).alias("items"))


def _neighbours(baskets: DataFrame, customers: int, similar: Similar) -> DataFrame:
    """Pairs are made within each basket, so the customers of a bestseller never have to meet in one task."""
    counts = baskets.select(F.explode("items").alias("item")).groupBy("item").agg(F.count("*").alias("of_item"))
    later_items = F.slice("items", F.col("place") + 2, F.size("items"))
    pairs = (
        baskets.select("items", F.posexplode("items").alias("place", "item"))
        .select("item", F.explode(later_items).alias("similar"))
        .groupBy("item", "similar")
        .agg(F.count("*").alias("shared"))
        .where(F.col("shared") >= similar.min_shared)
    )
    counted = pairs.join(counts, "item", "inner").join(counts.toDF("similar", "of_similar"), "similar", "inner")
    scored = counted.withColumn("score", _score(customers)).where(F.col("score") > 0)
    both_ways = F.array(
        F.struct("item", "similar"), F.struct(F.col("similar").alias("item"), F.col("item").alias("similar"))
    )
    best_first = Window.partitionBy("item").orderBy(F.desc("score"), "similar")
    ranked = scored.select(F.inline(both_ways), "score", "shared").withColumn("rank", F.row_number().over(best_first))
    return ranked.where(F.col("rank") <= similar.top)


def _score(customers: int) -> Column:
    """The phi coefficient of choosing the two items, shrunk where few customers did. docs/similar.md explains it."""
    # One more customer, who chose nothing, keeps it defined for an item that all the others chose.
    everybody = F.lit(float(customers + 1))
    shared, one, other = (F.col(name).cast("double") for name in ("shared", "of_item", "of_similar"))
    phi = (everybody * shared - one * other) / F.sqrt((one * (everybody - one)) * (other * (everybody - other)))
    return phi * shared / (shared + _SHARED_FOR_HALF_WEIGHT)


def _summary(similar: Similar, customers: int, left_out: int) -> str:
    summary = f"Found similar items from {customers:,} values of {similar.by}"
    if not left_out:
        return summary
    return f"{summary}. Left out {left_out:,} with over {similar.max_items:,} items, which is similar.maxItems"
