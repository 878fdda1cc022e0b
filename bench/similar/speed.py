"""What a huge customer and a bestseller add to the time of finding similar items."""

from collections.abc import Iterator
from pathlib import Path
from random import Random

from bench.measuring import Bench, Figures, Row, compared, timed
from bench.text.lake import Lake
from headwater.lake.session import local_session

_ITEMS_PER_CUSTOMER = 10


def run(bench: Bench) -> Iterator[Row]:
    count, random, spark = bench.sized(100_000), Random(1), local_session()
    usual = [(who, int(count * random.random() ** 3)) for who in range(count) for _ in range(_ITEMS_PER_CUSTOMER)]
    extremes = [(-1, item) for item in range(count)] + [(who, -1) for who in range(count)]

    def seconds(folder: Path, pairs: list[tuple[int, int]]) -> float:
        lake = Lake(spark, folder, {"who": "bigint", "what": "bigint"}, None, similar={"item": "what", "by": "who"})
        lake.add([{"id": number, "who": who, "what": what} for number, (who, what) in enumerate(pairs)])
        return timed(lake.enrich)

    def one_round(folder: Path) -> Figures:
        return {"usual": seconds(folder / "usual", usual), "skewed": seconds(folder / "skewed", usual + extremes)}

    medians = bench.medians(one_round)
    work = f"Similar items of {len(usual):,} purchases, plus a customer of every item and an item of every customer"
    yield compared(work, medians["skewed"], {"without those two": medians["usual"]}, "2")
