"""A small first run, and the next delivery under `--watch`, beside Spark that only starts and writes."""

import sys
from collections.abc import Iterator
from pathlib import Path

from bench.loading.crimes import delivery, run_command
from bench.loading.watching import watching
from bench.measuring import Bench, Figures, Row, compared, timed_command
from bench.settings import ROOT
from demo.samples.crime_rows import crime_tables


def run(bench: Bench) -> Iterator[Row]:
    rows = bench.sized(10_000)
    first = delivery(bench.folder / "first", crime_tables(rows))
    second = delivery(bench.folder / "second", crime_tables(rows, 1, first_id=20_000_000))
    timed_command(run_command(first, bench.folder / "first-use"))  # A machine's first run saves Spark's classes.

    def one_round(folder: Path) -> Figures:
        figures = {
            "bare": timed_command([sys.executable, ROOT / "bench/peers/bare_spark.py", first, folder / "bare"]),
            "cold": timed_command(run_command(first, folder / "cold")),
        }
        with watching(folder / "drop", folder / "warm") as deliver:
            deliver(first)
            return figures | {"warm": deliver(second)}

    found = bench.thrice().medians(one_round)
    bare = {"bare Spark": found["bare"]}
    yield compared(f"A first run of {rows:,} rows", found["cold"], bare, "1")
    yield compared(f"The next {rows:,} under `--watch`", found["warm"], bare, "0.2")
