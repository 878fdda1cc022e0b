"""A first load and then a merge, beside dlt. Ours run as whole processes, and again under `--watch`."""

import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from bench.loading.crimes import delivery, follow_up, run_command
from bench.loading.plain_spark import plain_upsert
from bench.loading.watching import watching
from bench.measuring import Bench, Figures, Row, TimeLimit, compared, timed, timed_command
from bench.settings import ROOT
from demo.samples.crime_rows import crime_tables
from headwater.lake.session import local_session

_COPY = "import duckdb, sys; duckdb.read_csv(sys.argv[1]).write_parquet(sys.argv[2])"


def run(bench: Bench) -> Iterator[Row]:
    rows, time_limit = bench.sized(1_000_000), TimeLimit(120)
    sources = {
        f"First load of {rows:,} rows": delivery(bench.folder / "first", crime_tables(rows)),
        "Then a merge of as many, half of them new": follow_up(bench.folder / "merge", rows, rows // 2, rows // 2),
    }
    few = bench.sized(10_000)
    warm_up = [
        delivery(bench.folder / "warm-first", crime_tables(few, first_id=1)),
        delivery(bench.folder / "warm-merge", crime_tables(few, 1, first_id=few // 2)),
    ]
    spark = local_session()
    for source in sources.values():
        plain_upsert(spark, source, bench.folder / "warm-plain")

    def one_round(folder: Path) -> Figures:
        figures = {}
        for work, source in sources.items():
            [file] = source.iterdir()
            figures[f"{work}/ours"] = timed_command(run_command(source, folder / "lake"))
            for kind in ("DuckDB", "Iceberg") if bench.peers else ():
                script = [bench.peers, ROOT / "bench/peers/with_dlt.py", file, folder / kind, kind.lower()]
                figures[f"{work}/dlt into {kind}"] = time_limit.timed(work + kind, script)
            figures[f"{work}/DuckDB's copy"] = timed_command([sys.executable, "-c", _COPY, file, folder / "copy"])
            figures[f"{work}/plain"] = timed(partial(plain_upsert, spark, source, folder / "plain"))
        with watching(folder / "drop", folder / "warm-lake") as deliver:
            for source in warm_up:
                deliver(source)
            return figures | {f"{work}/warm": deliver(source) for work, source in sources.items()}

    found = bench.medians(one_round)
    for work in sources:
        seconds = {name.partition("/")[2]: figure for name, figure in found.items() if name.startswith(work)}
        cold, warm, plain = seconds.pop("ours"), seconds.pop("warm"), seconds.pop("plain")
        yield compared(work, cold, seconds, "")
        beside = dict(list(seconds.items())[:1]) | {"plain Spark into Iceberg": plain}
        yield compared("The same under `--watch`", warm, beside, "1")
