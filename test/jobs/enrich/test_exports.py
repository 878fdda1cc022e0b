import csv
from collections import Counter
from datetime import date, datetime
from decimal import Decimal

import pyarrow.dataset
import pyarrow.parquet
import pytest

from enrich.lakes import ScratchLake, texts
from headwater.enrich.exports.layout import Level, folder_of, levels_of
from headwater.errors import UsageError, VisibleError
from headwater.settings import Partition


def read_csv(path):
    with path.open(newline="", encoding="utf-8") as stream:
        return list(csv.reader(stream))


def test_only_changed_partitions_are_rewritten(spark, tmp_path):
    columns = {"sent": "timestamp", "day": "date", "price": "decimal(6,2)"}
    exports = {"monthly": {"partitionBy": ["year(sent)", "month(sent)"]}}
    rows = [{"id": month, "sent": datetime(2024, month, 9, 23, 30), "body": "as sent"} for month in (1, 2, 3, 4, 5)]
    rows[0] |= {"day": date(2020, 2, 29), "price": Decimal("-1.50")}
    lake = ScratchLake(spark, tmp_path, columns, None, exports=exports).add([*rows, {"id": 6}]).enrich()

    def inodes():
        return {name.split("/")[2]: path.stat().st_ino for name, path in lake.exported().items()}

    first = lake.exported()["monthly/year=2024/month=1/part-00000.parquet"]
    assert pyarrow.parquet.ParquetFile(first).read().to_pylist() == [rows[0]]
    before = inodes()
    assert list(before) == [*(f"month={month}" for month in (1, 2, 3, 4, 5)), "month=__HIVE_DEFAULT_PARTITION__"]

    # February is corrected, March's row moves to April, and someone has deleted May's file.
    rows[1]["body"], rows[2]["sent"] = "corrected", datetime(2024, 4, 1)
    lake.exported()["monthly/year=2024/month=5/part-00000.parquet"].unlink()
    lake.replace(rows).enrich()
    assert [inodes()[f"month={month}"] == before[f"month={month}"] for month in (1, 2, 4)] == [True, False, False]
    found = pyarrow.dataset.dataset(tmp_path / "exports/f/monthly", partitioning="hive").to_table().sort_by("id")
    assert found.select(["id", "body", "month"]).to_pydict() == {
        "id": [1, 2, 3, 4, 5],
        "body": ["as sent", "corrected", "as sent", "as sent", "as sent"],
        "month": [1, 2, 4, 4, 5],
    }


def test_text_results_name_folders_and_filter_rows_and_formulas_stay_text(spark, tmp_path):
    risky = ["=cmd|' /C calc'!A0", "+1+1", "-2", "@SUM(A1)", "\t=1", " =1", "＝1"]
    rows = [{**row, "language": "own", "amount": -1} for row in texts(*risky, 'I love "cats",\nreally', "awful", None)]
    exports = {
        "sheet": {
            "format": "csv",
            "columns": ["body", "amount", "lemmas"],
            "filter": "sentiment <> 'NEGATIVE' OR id < 7",
        },
        "moods": {"partitionBy": ["sentiment"], "filter": "id >= 7"},
    }
    lake = ScratchLake(spark, tmp_path, {"language": "string", "amount": "int"}, {}, exports=exports).add(rows).enrich()
    header, *lines = read_csv(lake.exported()["sheet/part-00000.csv"])
    assert header == ["body", "amount", "lemmas"]
    assert [line[:2] for line in lines[:-1]] == [[f"'{text}", "-1"] for text in risky]
    assert lines[-1] == ['I love "cats",\nreally', "-1", "love cat"]
    moods = {
        name.split("/")[1]: pyarrow.parquet.ParquetFile(path).read()
        for name, path in lake.exported().items()
        if "moods" in name
    }
    assert {folder: table["id"].to_pylist() for folder, table in moods.items()} == {
        "sentiment=NEGATIVE": [8],
        "sentiment=POSITIVE": [7],
        "sentiment=__HIVE_DEFAULT_PARTITION__": [9],
    }
    scores = ["positive", "negative", "neutral", "mixed"]
    assert moods["sentiment=NEGATIVE"].column_names == ["id", "body", "language", "amount", "hw_language", *scores]


def test_a_sample_takes_its_share_of_each_partition_and_the_same_rows_each_time(spark, tmp_path, monkeypatch):
    monkeypatch.setattr("headwater.enrich.exports.sync.ROWS_PER_FILE", 30)
    rows = texts(*["many"] * 1000, *["some"] * 100, "../one")
    exports = {"few": {"partitionBy": ["body"], "sample": 0.07}}

    def sampled(name, delivered):
        ScratchLake(spark, tmp_path / name, {}, None, exports=exports).add(delivered).enrich()
        return pyarrow.dataset.dataset(tmp_path / name / "exports/f/few", partitioning="hive")

    first, second = sampled("first", rows), sampled("second", rows[::-1])
    assert Counter(first.to_table()["body"].to_pylist()) == {"many": 70, "some": 7, "../one": 1}
    assert first.to_table() == second.to_table()
    assert len(first.files) == 3 + 1 + 1


@pytest.mark.parametrize("condition", ["colour = 'red'", "id >", "id + 1"])
def test_a_wrong_filter_names_its_export(spark, tmp_path, condition):
    lake = ScratchLake(spark, tmp_path, {}, None, exports={"some": {"filter": condition}}).add([])
    with pytest.raises(UsageError, match=r"^exports\.some\.filter: .+ Write a Spark SQL condition"):
        lake.enrich()


@pytest.mark.parametrize(
    ("partitions", "columns", "levels"),
    [
        ("year:a month:a day:a hour:a", "a", [("year", "y"), ("month", "M"), ("day", "d"), ("hour", "H")]),
        ("month:a", "a", [("month", "yyyy-MM")]),
        ("year:a hour:a", "a", [("year", "y"), ("hour", "yyyy-MM-dd-HH")]),
        ("year:a", "a year", [("a_year", "y")]),
        ("day:a day:b", "a b", [("a_day", "yyyy-MM-dd"), ("b_day", "yyyy-MM-dd")]),
    ],
)
def test_folders_of_time_mix_no_periods_and_hide_no_column(partitions, columns, levels):
    pairs = (each.split(":") for each in partitions.split())
    found = levels_of([Partition(transform=transform, column=column) for transform, column in pairs], columns.split())
    assert [(level.name, level.time_pattern) for level in found] == levels


def test_a_value_stays_one_folder():
    assert folder_of([Level("shop", "shop")], ["../a=b: 100% 日本"]) == "shop=..%2Fa%3Db%3A 100%25 日本/"
    with pytest.raises(VisibleError, match="Partition by a column of short values"):
        folder_of([Level("shop", "shop")], ["a" * 300])
