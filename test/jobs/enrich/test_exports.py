import csv
import json
import time
from collections import Counter
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from urllib.parse import unquote

import pyarrow.dataset
import pyarrow.parquet
import pytest

from enrich.lakes import ScratchLake, texts
from headwater.enrich.exports.clock import depends_on_clock
from headwater.enrich.exports.layout import NULL_FOLDER, Level, folder_of, is_shortened, levels_of
from headwater.enrich.exports.sync import sync_exports
from headwater.errors import UsageError, VisibleError
from headwater.monitor import Monitor
from headwater.settings import Export, Partition


def read_csv(path):
    with path.open(newline="", encoding="utf-8") as stream:
        return list(csv.reader(stream))


def sync(lake):
    return sync_exports(lake.settings, lake.table("main").read(), None, Monitor(lake.settings, "enrich"))


def ids_by_file(lake):
    files = {name: path for name, path in lake.exported().items() if name.endswith(".parquet")}
    return {name: pyarrow.parquet.ParquetFile(path).read()["id"].to_pylist() for name, path in files.items()}


@pytest.mark.slow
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


@pytest.mark.slow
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


@pytest.mark.slow
def test_a_sample_takes_its_share_of_each_partition_and_the_same_rows_each_time(spark, tmp_path, monkeypatch):
    monkeypatch.setattr("headwater.enrich.exports.folder.ROWS_PER_FILE", 30)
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


@pytest.mark.parametrize("character", ["a", "語", "😀", "/"])
def test_long_values_get_short_names_that_stay_apart(character):
    paths = [folder_of([Level("shop", "shop")], [character * 260 + end]) for end in "12"]
    assert paths[0] != paths[1]
    for path in paths:
        assert is_shortened(path)
        assert 250 < len(path.removesuffix("/").encode()) <= 255
        assert set(unquote(path, errors="strict").removeprefix("shop=").partition("~")[0]) == {character}


def test_a_name_that_fits_is_left_alone_and_cannot_pass_for_a_shortened_one():
    shop = [Level("shop", "shop")]
    assert folder_of(shop, ["a" * 250]) == f"shop={'a' * 250}/"
    shortened = folder_of(shop, ["a" * 251])
    for lookalike in (shortened[5:-1], unquote(shortened[5:-1])):
        assert folder_of(shop, [lookalike]) != shortened
    assert not is_shortened(folder_of(shop, ["%7E~"]))


def test_many_long_levels_fit_in_a_key_of_s3():
    levels, rest = [Level(name, name) for name in "abcdef"], "exports/f/all/part-00000.parquet"
    path = folder_of(levels, ["short", *["x" * 250] * 5], rest)
    assert len(path + rest) <= 1024
    assert path.startswith("a=short/b=xxx")
    assert path.count("/") == 6


@pytest.mark.slow
def test_every_awkward_value_is_exported_and_can_be_read_back(spark, tmp_path):
    values = ["x" * 260, "x" * 261, "語" * 100, "/" * 90, NULL_FOLDER, None, "..", " ", "a\x00b\n", "%41", "A", "a"]
    exports = {"by_body": {"partitionBy": ["body"]}}
    lake = ScratchLake(spark, tmp_path, {}, None, exports=exports).add(texts(*values)).enrich()
    long_values = json.loads(lake.exported()["by_body.long-values.json"].read_text())

    def value_of(name):
        folder = name.split("/")[1]
        if is_shortened(folder):
            return long_values[f"{folder}/"]["body"]
        return None if folder == f"body={NULL_FOLDER}" else unquote(folder.removeprefix("body="))

    assert {value_of(name): ids for name, ids in ids_by_file(lake).items()} == {v: [n] for n, v in enumerate(values)}
    assert sync(lake) == 0
    lake.replace(texts("short")).enrich()
    assert list(lake.exported()) == ["by_body/body=short/part-00000.parquet"]


@pytest.mark.slow
def test_failing_exports_are_all_named_and_stop_no_other(spark, tmp_path):
    exports = {"misspelt": {"filter": "colour = 1"}, "casts": {"filter": "int(body) > 0"}, "blocked": {}, "sound": {}}
    lake = ScratchLake(spark, tmp_path, {}, None, exports=exports).add(texts("1", "one"))
    (tmp_path / "exports/f").mkdir(parents=True)
    (tmp_path / "exports/f/blocked").write_text("A file where the folder should be")
    with pytest.raises(VisibleError) as failure:
        sync(lake)
    lines = str(failure.value).splitlines()
    assert [line.split()[0] for line in lines] == ["exports.misspelt.filter:", "exports.casts", "exports.blocked"]
    assert "'one'" in lines[1]
    assert "FileExistsError" in lines[2]
    assert ids_by_file(lake) == {"sound/part-00000.parquet": [0, 1]}


@pytest.mark.slow
def test_deleted_rows_leave_every_export_down_to_the_last(spark, tmp_path):
    exports = {"flat": {}, "nested": {"partitionBy": ["body"]}}
    rows = texts("a", "a", "b")
    lake = ScratchLake(spark, tmp_path, {}, None, exports=exports).add(rows).enrich()
    assert ids_by_file(lake)["nested/body=b/part-00000.parquet"] == [2]
    lake.replace(rows[:1]).enrich()
    assert ids_by_file(lake) == {"flat/part-00000.parquet": [0], "nested/body=a/part-00000.parquet": [0]}
    assert not (tmp_path / "exports/f/nested/body=b").exists()
    lake.replace([]).enrich()
    assert list((tmp_path / "exports/f").glob("*/*")) == []


@pytest.mark.slow
def test_files_that_a_disk_has_merged_are_a_failure(spark, tmp_path):
    lake = ScratchLake(spark, tmp_path, {}, None, exports={"cased": {"partitionBy": ["body"]}}).add(texts("il", "IL"))
    # As on a disk that ignores case, both names lead to one folder, and only one of them is listed.
    (tmp_path / "exports/f/cased/body=IL").mkdir(parents=True)
    (tmp_path / "exports/f/cased/body=il").symlink_to("body=IL")
    with pytest.raises(VisibleError, match=r"body=il/\. If two values differ only in case"):
        sync(lake)


@pytest.mark.slow
def test_a_filter_on_the_time_follows_the_clock_with_no_delivery(spark, tmp_path):
    lake = ScratchLake(spark, tmp_path, {"ends": "timestamp"}, None, exports={"open": {"filter": "ends > now()"}})
    start = datetime.now(UTC).replace(tzinfo=None)
    lake.add([{"id": second, "ends": start + timedelta(seconds=second)} for second in range(1000)]).enrich()
    [before] = ids_by_file(lake).values()
    time.sleep(1)
    sync(lake)
    [after] = ids_by_file(lake).values()
    assert after == list(range(after[0], 1000))
    assert after[0] > before[0]


@pytest.mark.parametrize(
    ("condition", "expected"),
    [
        ("day > CURRENT_DATE - 7", True),
        ("day > date_sub(current_date(), 7)", True),
        ("sent > now ( ) - interval 1 hour", True),
        ("sent < localtimestamp or day = curdate()", True),
        ("unix_timestamp(sent) > unix_timestamp() - 60", True),
        ("day >= date 'Yesterday'", True),
        ("body = \"it's\" -- it's new\n and sent > current_timestamp", True),
        ("unix_timestamp(sent) > 0", False),
        ("now > 1 and current_date_local = day", False),
        ("body = 'call now() or current_date' /* current_date */", False),
        (None, False),
    ],
)
def test_filters_that_read_the_clock_are_recognised(condition, expected):
    assert depends_on_clock(Export(name="e", format="csv", partition_by=[], filter=condition)) is expected
