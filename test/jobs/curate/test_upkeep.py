import os
import shutil
from pathlib import Path

import pytest

from headwater.lake import maintenance
from headwater.lake.maintenance import maintain
from local_lake import Lake

pytestmark = pytest.mark.slow


def test_a_hundred_small_deliveries_leave_a_bounded_number_of_files(spark, tmp_path):
    """These are the commits that curate makes for them, without the reading."""
    lake = Lake(tmp_path, {"columns": {"id": "int", "n": "int"}, "key": ["id"]}, spark)
    table, counts = lake.table().ensure(), []
    for n in range(100):
        if n % 10 == 9:
            table.upsert(table.frame([{"id": 0, "n": n}, {"id": n, "n": n}]), ["id"])
        else:
            table.append(table.frame([{"id": n, "n": n}]))
        maintain(table)
        counts.append(sum(path.is_file() for path in lake.folder.rglob("[!.]*")))
    assert lake.rows("count(*)", "sum(n)") == [(100, 4950 + 99)]
    assert max(counts) < 150
    assert max(counts[66:]) <= max(counts[33:66]) + 5


def test_corrections_leave_large_files_alone_and_old_orphans_are_swept(spark, tmp_path, monkeypatch):
    monkeypatch.setattr(maintenance, "SNAPSHOTS_BEFORE_UPKEEP", 7)
    lake = Lake(tmp_path, {"columns": {"id": "int", "n": "string"}, "key": ["id"]}, spark)
    table, data = lake.table().ensure(), lake.folder / "warehouse/f/f/data"
    rows = spark.range(40_000, numPartitions=1).selectExpr("id", "sha2(string(id), 256) AS n")
    table.append(rows.unionByName(table.frame(), allowMissingColumns=True))
    [large] = data.glob("*.parquet")
    old, recent = (Path(shutil.copy(large, data / f"{name}.parquet")) for name in ("old", "recent"))
    os.utime(old, (0, 0))
    table.iceberg().updateProperties().set("headwater.swept", "0").commit()
    for id in range(6):
        table.upsert(table.frame([{"id": id, "n": "corrected"}]), ["id"])
    maintain(table)
    files = [row.file_path for row in spark.table(f"{table.name}.data_files").collect()]
    assert (len(files), str(large) in files) == (2, True)
    assert (old.exists(), recent.exists()) == (False, True)
    assert lake.rows("count(*)", "count_if(n = 'corrected')") == [(40_000, 6)]
