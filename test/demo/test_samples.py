import csv
import json
import re
from collections import Counter
from datetime import date, datetime

import pytest

from demo.samples import crime_rows, write_samples
from demo.samples.crime_rows import corrected, crime_tables, write_crimes
from headwater.ingest.selection import wanted
from support import real_data, settings_for

FEEDS = ["complaints", "crimes", "letters", "mentions", "reviews", "tweets"]


def contents(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("samples")
    write_samples(folder)
    return folder


def test_a_second_writing_gives_the_same_bytes(samples):
    first = contents(samples)
    write_samples(samples)
    assert contents(samples) == first
    assert b"synthetic" in first["README.txt"]


@pytest.mark.parametrize("feed", FEEDS)
def test_a_feed_takes_each_of_its_files(samples, feed):
    names = list(contents(samples / feed))
    assert len(names) >= 3
    assert list(filter(wanted(settings_for(feed).feed.source), names)) == names


def test_no_template_is_left_unfilled(samples):
    tweets = [tweet["text"] for tweet in json.loads((samples / "tweets" / "tweets-3.json").read_text())]
    files = [samples / "reviews" / "reviews-2025.tsv", samples / "complaints" / "complaints-2025.csv"]
    texts = [*tweets, *(file.read_text() for file in files)]
    assert re.findall(r"[{|}]|<\w+>", "".join(texts)) == []
    assert any(re.search("[ぁ-ん]", text) for text in tweets)


def crimes_in(tmp_path, tables):
    write_crimes(tmp_path / "crimes.csv", tables)
    with (tmp_path / "crimes.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def test_crimes_span_several_tables_with_distinct_keys_and_dates_that_follow_them(tmp_path, monkeypatch):
    monkeypatch.setattr(crime_rows, "_TABLE_ROWS", 400)
    tables = list(crime_tables(1000, first_id=5000, since=date(2020, 1, 1), until=date(2022, 1, 1)))
    crimes = crimes_in(tmp_path, tables)
    assert crimes == [row for table in tables for row in table.to_pylist()]
    crimes.sort(key=lambda crime: crime["ID"])
    assert [int(crime["ID"]) for crime in crimes] == list(range(5000, 6000))
    days = [datetime.strptime(crime["Date"], "%m/%d/%Y %I:%M:%S %p").date() for crime in crimes]
    assert days == sorted(days)
    assert Counter(str(day.year) for day in days) == Counter(crime["Year"] for crime in crimes)
    assert {day.year for day in days} == {2020, 2021}


def test_crimes_have_the_columns_of_the_portal():
    header = real_data("crimes/portal-2024.csv").read_text("utf-8-sig").partition("\n")[0]
    assert next(crime_tables(1)).column_names == header.split(",")


def test_the_seed_chooses_the_crimes():
    assert next(crime_tables(50, 1)) == next(crime_tables(50, 1)) != next(crime_tables(50, 2))


def test_a_correction_keeps_the_key_and_is_later():
    [crimes] = crime_tables(1)
    changes = {"Arrest": "true", "Updated On": "02/02/2026 03:40:00 PM"}
    assert corrected(crimes).to_pylist() == [{**crime, **changes} for crime in crimes.to_pylist()]
