"""A first load beside plain Spark, then a daily delivery and a query on the table that it made."""

import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pyspark.sql import functions as F

from bench.growing import append_copies
from bench.loading.crimes import HEADWATER, curate_seconds, delivery, follow_up, in_parts, land
from bench.loading.plain_spark import plain_load, plain_upsert
from bench.measuring import Bench, Figures, Row, bytes_in, compared, timed, timed_command
from bench.settings import settings_for
from demo.samples.crime_rows import crime_tables
from headwater.lake.catalog import open_table
from headwater.lake.session import local_session

_PARTS = 20
_VIEW = "SELECT * FROM crimes_by_year_and_type"
_DUCKDB = """import duckdb, sys
files = duckdb.read_parquet(sys.argv[1] + "/warehouse/crimes/crimes/data/*/*.parquet")
print(duckdb.sql("SELECT year(date), primary_type, count(*) FROM files GROUP BY 1, 2 ORDER BY 1, 2").fetchall())"""


def run(bench: Bench) -> Iterator[Row]:
    rows, new, corrections = bench.sized(6_000_000), bench.sized(10_000), bench.sized(1_000)
    whole = delivery(bench.folder / "whole", crime_tables(rows))
    parts = in_parts(bench.folder / "parts", rows, _PARTS)
    tenth = delivery(bench.folder / "tenth", crime_tables(rows // 10))
    daily = follow_up(bench.folder / "daily", rows, new, corrections)
    spark = local_session()

    def one_round(folder: Path) -> Figures:
        lake, figures = folder / "lake", {}
        figures["plain whole"] = timed(lambda: plain_load(spark, whole, folder / "plain-whole"))
        land(whole, lake)
        idle, figures["whole"] = _idle_seconds(), curate_seconds(spark, whole, lake, rows)
        figures["busy"] = 1 - (_idle_seconds() - idle) / (figures["whole"] * (os.cpu_count() or 1))
        figures["query"] = timed_command([*HEADWATER, "query", "--lake", lake, _VIEW])
        figures["DuckDB"] = timed_command([sys.executable, "-c", _DUCKDB, lake])
        figures["table bytes"] = bytes_in(lake / "warehouse")
        with _restored(lake):
            figures["daily"] = curate_seconds(spark, daily, lake, new + corrections)
            figures["daily bytes"] = bytes_in(lake / "warehouse") - figures["table bytes"]
        with _restored(lake):
            figures["plain daily"] = timed(lambda: plain_upsert(spark, daily, lake))
        figures["plain parts"] = timed(lambda: plain_load(spark, parts, folder / "plain-parts"))
        figures["parts"] = curate_seconds(spark, parts, folder / "lake-parts", rows)
        figures["tenth"] = curate_seconds(spark, tenth, folder / "lake-tenth", rows // 10)
        for name, surrounds in {"daily large": False, "daily surrounded": True}.items():
            with _restored(lake):
                _grow_tenfold(lake, surrounds=surrounds)
                figures[name] = curate_seconds(spark, daily, lake, new + corrections)
        return figures

    _warm_up(bench)
    found = bench.medians(one_round)
    first = f"First load of {rows:,} rows"
    yield compared(f"{first}, one file", found["whole"], {"plain Spark": found["plain whole"]}, "1.1")
    yield Row("Cores busy during that load", f"{found['busy']:.0%}")
    yield compared(f"{first}, {_PARTS} files", found["parts"], {"plain Spark": found["plain parts"]}, "1.1")
    heap = spark.conf.get("spark.driver.memory")
    yield compared(f"{first}, in a heap of {heap}", found["whole"], {"a tenth of them": found["tenth"]}, "10")
    work = f"Then {new:,} new rows and {corrections:,} corrections"
    yield compared(
        work, found["daily"], {"the first load": found["whole"], "a plain MERGE": found["plain daily"]}, "0.05"
    )
    written, table = (f"{found[name] / 1e6:.1f} MB" for name in ("daily bytes", "table bytes"))
    yield Row("Bytes written for those", written, f"the table {table}")
    smaller = {"into the smaller": found["daily"]}
    yield compared("The same delivery into ten times the table", found["daily large"], smaller, "1.5")
    yield compared("The same where its keys rule out no file", found["daily surrounded"], smaller, "1.5")
    work = "`headwater query` on a view of the smaller table"
    yield compared(work, found["query"], {"DuckDB": found["DuckDB"]}, "2")


@contextmanager
def _restored(lake: Path) -> Iterator[None]:
    """Undoes what is done to the lake meanwhile. A copy elsewhere would not do, since tables record their paths."""
    saved = shutil.copytree(lake, lake.with_name("saved"))
    yield
    shutil.rmtree(lake)
    saved.rename(lake)
    os.sync()


def _grow_tenfold(lake: Path, *, surrounds: bool) -> None:
    """As if by an earlier delivery."""
    settings = settings_for("crimes", lake)
    table = open_table(local_session(), settings, settings.tables.main)
    append_copies(table, table.read().withColumn("hw_batch", F.lit("0")), 9, surrounds=surrounds)


def _warm_up(bench: Bench) -> None:
    """Spark's start includes loading and compiling its classes, which neither contender should pay for."""
    spark, folder, rows = local_session(), bench.folder / "warm", bench.sized(100_000)
    first = delivery(folder, crime_tables(rows))
    plain_load(spark, first, bench.folder / "warm-plain")
    curate_seconds(spark, first, bench.folder / "warm-lake", rows)
    curate_seconds(spark, follow_up(folder, rows, 10, 10), bench.folder / "warm-lake", 20)
    plain_upsert(spark, follow_up(bench.folder / "warm-merge", rows, 10, 10), bench.folder / "warm-lake")


def _idle_seconds() -> float:
    stat = Path("/proc/stat")
    return sum(map(int, stat.read_text().split()[4:6])) / os.sysconf("SC_CLK_TCK") if stat.exists() else float("nan")
