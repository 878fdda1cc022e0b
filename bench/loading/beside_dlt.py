"""A first load and then a merge, beside dlt. Each is timed as a whole process, so Spark's start counts."""

import sys
from collections.abc import Iterator
from pathlib import Path

from bench.loading.crimes import delivery, follow_up, run_command
from bench.measuring import Bench, Figures, Row, TimeLimit, compared, timed_command
from bench.settings import ROOT
from demo.samples.crime_rows import crime_tables

_COPY = "import duckdb, sys; duckdb.read_csv(sys.argv[1]).write_parquet(sys.argv[2])"


def run(bench: Bench) -> Iterator[Row]:
    rows, time_limit = bench.sized(1_000_000), TimeLimit(120)
    sources = {
        f"First load of {rows:,} rows": delivery(bench.folder / "first", crime_tables(rows)),
        "Then a merge of as many, half of them new": follow_up(bench.folder / "merge", rows, rows // 2, rows // 2),
    }

    def one_round(folder: Path) -> Figures:
        figures = {}
        for work, source in sources.items():
            [file] = source.iterdir()
            figures[f"{work}/ours"] = timed_command(run_command(source, folder / "lake"))
            for kind in ("DuckDB", "Iceberg") if bench.peers else ():
                script = [bench.peers, ROOT / "bench/peers/with_dlt.py", file, folder / kind, kind.lower()]
                figures[f"{work}/dlt into {kind}"] = time_limit.timed(work + kind, script)
            figures[f"{work}/DuckDB's copy"] = timed_command([sys.executable, "-c", _COPY, file, folder / "copy"])
        return figures

    found = bench.medians(one_round)
    for work in sources:
        seconds = {name.partition("/")[2]: figure for name, figure in found.items() if name.startswith(work)}
        yield compared(work, seconds.pop("ours"), seconds, "1")
