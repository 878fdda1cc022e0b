"""A thousand nights of one feed, and what upkeep writes over a hundred nights of corrections."""

import os
import random
from collections.abc import Iterator
from pathlib import Path

from bench.measuring import Bench, Row, bytes_in, compared
from bench.settings import settings_for
from headwater.curate import job as curate
from headwater.ingest import job as ingest
from headwater.lake.catalog import open_table
from headwater.lake.maintenance import maintain
from headwater.lake.session import local_session

_NEW_ROWS, _CORRECTIONS = 100, 2
_NIGHTS_BETWEEN_CORRECTIONS = 5
_FEED = {"columns": {"id": "bigint", "day": "date", "note": "string"}, "key": ["id"]}


def thousand_nights(bench: Bench) -> Iterator[Row]:
    tenth, drop, chance = max(1, round(100 * bench.scale)), bench.folder / "drop", random.Random(0)
    settings = settings_for(_FEED, bench.folder / "lake", origin={"kind": "folder", "path": str(drop)})
    spark, marks = local_session(little_data=True), []
    drop.mkdir()
    nights = 10 * tenth if tenth > 1 else 3
    for night in range(nights):
        if night % tenth == 0:
            marks.append(_processor_seconds())
            print(f"night {night}: {marks[-1]:.0f} s")
        first = night * _NEW_ROWS
        ids = list(range(first, first + _NEW_ROWS))
        if night % _NIGHTS_BETWEEN_CORRECTIONS == 1:
            ids += chance.sample(range(first), _CORRECTIONS)
        (drop / f"{night}.csv").write_text("id,day,note\n" + "".join(f"{id},2026-01-31,night {night}\n" for id in ids))
        ingest.run(settings)
        curate.run(spark, settings)
    marks.append(_processor_seconds())
    assert open_table(spark, settings, settings.tables.main).read().count() == nights * _NEW_ROWS
    second = {f"the second {tenth}": marks[2] - marks[1]}
    yield compared(f"The last {tenth} of {nights:,} nights", marks[-1] - marks[-2], second, "1.3")


def upkeep(bench: Bench) -> Iterator[Row]:
    """These are the commits that curate makes for two corrections a night, without the reading."""
    settings = settings_for({**_FEED, "partitionBy": ["year(day)"]}, bench.folder / "lake")
    spark, rows, nights, chance = local_session(), bench.sized(12_000_000), bench.sized(100), random.Random(0)
    table, folder = open_table(spark, settings, settings.tables.main).ensure(), bench.folder / "lake/warehouse"
    day = "date_add('2001-01-01', int(id % 9000)) AS day"
    made = spark.range(rows).selectExpr("id", day, "sha2(string(id), 512) AS note")
    table.append(made.unionByName(table.frame(), allowMissingColumns=True))
    size, seen, written = bytes_in(folder), set(folder.rglob("*.parquet")), 0
    for _ in range(nights):
        ids = ", ".join(map(str, chance.sample(range(rows), _CORRECTIONS)))
        changes = spark.sql(f"SELECT id, {day}, 'corrected' AS note FROM explode(array({ids})) AS corrected (id)")
        table.upsert(changes.unionByName(table.frame(), allowMissingColumns=True), ["id"], [f"stored.id IN ({ids})"])
        maintain(table)
        new = set(folder.rglob("*.parquet")) - seen
        seen, written = seen | new, written + sum(path.stat().st_size for path in new)
    work = f"Bytes written over {nights} nights of {_CORRECTIONS} corrections, upkeep included"
    yield Row(work, f"{written / 1e6:.1f} MB", f"the table {size / 1e6:.0f} MB", f"{written / size:.3f}", "1")


def _processor_seconds() -> float:
    """Of this process and all that descend from it: the JVM and its Python workers."""
    children: dict[int, list[int]] = {}
    ticks = {}
    for stat in Path("/proc").glob("[0-9]*/stat"):
        try:
            fields = stat.read_text().rpartition(")")[2].split()
        except OSError:  # It has just ended.
            continue
        children.setdefault(int(fields[1]), []).append(int(stat.parent.name))
        ticks[int(stat.parent.name)] = sum(map(int, fields[11:15]))
    family = [os.getpid()]
    for member in family:
        family += children.get(member, [])
    return sum(ticks.get(member, 0) for member in family) / os.sysconf("SC_CLK_TCK")
