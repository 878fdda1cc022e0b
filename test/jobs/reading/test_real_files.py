"""Public data sets, against what Python's own readers make of them."""

import csv
import json
from datetime import UTC, datetime

import pytest
from pyarrow import parquet

from file_reading import read, read_as
from support import real_data, settings_for

pytestmark = pytest.mark.slow


def records(path, **dialect):
    with path.open(newline="", encoding="utf-8-sig") as file:
        return list(filter(None, csv.reader(file, **dialect)))


@pytest.mark.parametrize(
    ("name", "count", "dialect"),
    [
        ("crimes/kaggle-2012-2017.csv", 10_000, {}),
        ("crimes/portal-2024.csv", 10_000, {}),
        ("crimes/api-2025-05.csv", 1_000, {}),
        ("complaints/complaints-2015-2020.csv", 6_623, {}),
        ("narratives/narratives-by-product.csv", 2_085, {}),
        ("train.csv", 200, {}),
        ("amazon_reviews_us_Electronics_v1_00_sample.csv", 10_000, {}),
        ("amazon_reviews_us_Gift_Card_v1_00.tsv", 1_452, {"delimiter": "\t", "quoting": csv.QUOTE_NONE}),
        ("Tweets.csv", 14_640, {}),
    ],
)
def test_every_cell_of_a_delimited_set(name, count, dialect):
    header, *rows = records(real_data(name), **dialect)
    columns = {f"c{at}": {"type": "string", "from": text or "column_1"} for at, text in enumerate(header)}
    result = read(real_data(name).read_bytes(), columns)
    assert len(rows) == count
    assert [[cell or "" for cell in row] for row in result.rows] == rows


def test_crimes_are_typed():
    path = real_data("crimes/kaggle-2012-2017.csv")
    result = read_as(path.read_bytes(), settings_for("crimes").feed)
    expected = [
        (int(row[1]), datetime.strptime(row[3], "%m/%d/%Y %I:%M:%S %p"), row[9] == "True", row[12] and float(row[12]))
        for row in records(path)[1:]
    ]
    assert [(row[0], row[2], row[8], "" if row[11] is None else row[11]) for row in result.rows] == expected


def test_airline_tweets_move_to_utc():
    path = real_data("Tweets.csv")
    moments = (datetime.strptime(row[12], "%Y-%m-%d %H:%M:%S %z") for row in records(path)[1:])
    expected = [moment.astimezone(UTC).replace(tzinfo=None) for moment in moments]
    assert read_as(path.read_bytes(), settings_for("tweets").feed).column(1) == expected


def test_yelp_reviews():
    data = real_data("review_sample.json").read_bytes()
    reviews = map(json.loads, data.splitlines())
    expected = [(it["review_id"], it["stars"], it["text"], datetime.fromisoformat(it["date"])) for it in reviews]
    assert len(expected) == 5_000
    assert read(data, {"review_id": "string", "stars": "int", "text": "string", "date": "timestamp"}).rows == expected


def test_japanese_tweets():
    path = real_data("tw_4f988b1c-70d7-4829-bb8b-777098e30cde.parquet")
    table = parquet.read_table(path, coerce_int96_timestamp_unit="us")
    kinds = {"string": "string", "timestamp[us]": "timestamp"}
    columns = {field.name.lower(): kinds.get(str(field.type), "bigint") for field in table.schema}
    assert table.num_rows == 74
    assert read(path.read_bytes(), columns).rows == [tuple(row.values()) for row in table.to_pylist()]
