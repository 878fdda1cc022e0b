"""Recommends from f_similar, and counts what customers then bought. docs/similar.md gives the method."""

import argparse
import csv
import heapq
import math
import statistics
import sys
import tempfile
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping
from contextlib import redirect_stdout
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

from pyspark.sql import SparkSession

from bench.text.lake import Lake
from headwater.lake.session import local_session

_LEARNED_SHARE = 0.8
_RECOMMENDED = 10
_RECENT = timedelta(days=30)

Recommender = Callable[[set[str]], Mapping[str, float]]
"""Scores items for a customer who has bought the given ones."""


class Purchase(NamedTuple):
    time: datetime
    customer: str
    item: str


class Result(NamedTuple):
    hits: list[int]
    """For each customer, how many of their recommendations they went on to buy."""
    items: int
    """How many different items were recommended."""


def read_purchases(folder: Path) -> list[Purchase]:
    """Online Retail's rows in order of time, without returns and without those that name no customer."""
    purchases = []
    for path in folder.glob("*.csv"):
        with path.open(encoding="utf-8", newline="") as file:
            for row in csv.DictReader(file):
                if row["CustomerID"] and int(row["Quantity"]) > 0:
                    time = datetime.fromisoformat(row["InvoiceDate"])
                    purchases.append(Purchase(time, row["CustomerID"], row["StockCode"]))
    return sorted(purchases)


def measure(spark: SparkSession, folder: Path, purchases: list[Purchase]) -> dict[str, Result]:
    cut = purchases[int(len(purchases) * _LEARNED_SHARE)].time
    past = [purchase for purchase in purchases if purchase.time < cut]
    owned, later = _baskets(past), _baskets(purchases[len(past) :])
    cases = [(items, new) for customer, items in owned.items() if (new := later[customer] - items)]
    print(f"Learning from {len(past):,} of {len(purchases):,} purchases, before {cut}, for {len(cases):,} customers")
    recommenders = {
        "`f_similar`": _by_neighbours(spark, folder, past),
        "Most popular in the last 30 days": _by_popularity(it for it in past if it.time >= cut - _RECENT),
        "Most popular": _by_popularity(past),
    }
    return {name: _judge(recommender, cases) for name, recommender in recommenders.items()}


def _baskets(purchases: Iterable[Purchase]) -> defaultdict[str, set[str]]:
    baskets = defaultdict(set)
    for _, customer, item in purchases:
        baskets[customer].add(item)
    return baskets


def _by_popularity(purchases: Iterable[Purchase]) -> Recommender:
    customers = Counter(item for basket in _baskets(purchases).values() for item in basket)
    return lambda _: customers


def _by_neighbours(spark: SparkSession, folder: Path, purchases: list[Purchase]) -> Recommender:
    lake = Lake(
        spark, folder, {"customer": "string", "item": "string"}, None, similar={"item": "item", "by": "customer"}
    )
    lake.add([{"id": number, "customer": it.customer, "item": it.item} for number, it in enumerate(purchases)]).enrich()
    neighbours = defaultdict(list)
    for row in lake.table("similar").read().collect():
        neighbours[row["item"]].append((row["similar"], row["score"]))

    def recommend(owned: set[str]) -> dict[str, float]:
        totals: defaultdict[str, float] = defaultdict(float)
        for item in sorted(owned):
            for other, score in neighbours[item]:
                totals[other] += score
        return totals

    return recommend


def _judge(recommender: Recommender, cases: list[tuple[set[str], set[str]]]) -> Result:
    hits, recommended = [], set()
    for owned, bought in cases:
        candidates = ((score, item) for item, score in recommender(owned).items() if item not in owned)
        best = {item for _, item in heapq.nlargest(_RECOMMENDED, candidates)}
        hits.append(len(best & bought))
        recommended |= best
    return Result(hits, len(recommended))


def _with_margin(values: list[float]) -> str:
    """The mean, and half of its 95% interval."""
    return f"{statistics.mean(values):.3f} ± {1.96 * statistics.stdev(values) / math.sqrt(len(values)):.3f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("retail", type=Path, help="a folder with Online Retail as CSV files")
    purchases = read_purchases(parser.parse_args().retail)
    with tempfile.TemporaryDirectory(prefix="headwater-bench-") as folder, redirect_stdout(sys.stderr):
        results = measure(local_session(little_data=True), Path(folder), purchases)
    print("| Recommended by | Precision | Hit rate | Different items |\n|---|---|---|---|")
    for name, (hits, items) in results.items():
        precision, hit_rate = [count / _RECOMMENDED for count in hits], [float(count > 0) for count in hits]
        print(f"| {name} | {_with_margin(precision)} | {_with_margin(hit_rate)} | {items:,} |")


if __name__ == "__main__":
    main()
