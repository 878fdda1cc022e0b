"""Runs the benchmarks and prints their table. docs/performance.md gives the method."""

import argparse
import os
import platform
import sys
import tempfile
from contextlib import redirect_stdout
from pathlib import Path

from bench.history import many_files, nights
from bench.ingest import speed as ingest
from bench.loading import beside_dlt, beside_spark, small
from bench.masking import speed as masking
from bench.measuring import Bench
from bench.similar import speed as similar
from bench.text import suite as text

SUITES = {
    "ingest": ingest.run,
    "small": small.run,
    "dlt": beside_dlt.run,
    "load": beside_spark.run,
    "text": text.run,
    "masks": masking.run,
    "files": many_files.run,
    "nights": nights.thousand_nights,
    "upkeep": nights.upkeep,
    "similar": similar.run,
}


def main() -> None:
    parser = argparse.ArgumentParser("npm run bench --")
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=f"any of {', '.join(SUITES)} (default: all)")
    parser.add_argument("--smoke", action="store_true", help="one round at a tiny size, to see that all still runs")
    parser.add_argument("--scale", type=float, default=1, help="a share of the full size")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--peers", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if unknown := set(options.suites) - set(SUITES):
        parser.error(f"there is no suite {min(unknown)}")
    scale, rounds = (0.002, 1) if options.smoke else (options.scale, options.rounds)

    print(f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores; scale {scale:g}, median of {rounds}\n")
    print("| Work | Headwater | Beside | Ratio | Target |\n|---|---|---|---|---|", flush=True)
    table = sys.stdout
    for name in options.suites or SUITES:
        with tempfile.TemporaryDirectory(prefix="headwater-bench-") as folder, redirect_stdout(sys.stderr):
            for row in SUITES[name](Bench(Path(folder), scale, rounds, options.peers)):
                print(f"| {' | '.join(row)} |", file=table, flush=True)


if __name__ == "__main__":
    main()
