"""Each view of the crimes feed, on real data, against a calculation with the standard library alone."""

import calendar
import csv
import json
import math
import subprocess
from collections import Counter
from datetime import datetime

import pytest

from headwater.curate import job as curate
from headwater.ingest import job as ingest
from headwater.query.database import Database
from support import ROOT, real_data, settings_for

pytestmark = pytest.mark.slow

CATALOG = """
const { loadFeeds } = require("./dist/spec/feed/load"), { catalogOf } = require("./dist/cli/query/catalog");
console.log(JSON.stringify(catalogOf([loadFeeds(["feeds/crimes.yaml"])[0].feed], process.argv[1])));
"""
SEASONS = {"Winter": (12, 1, 2), "Spring": (3, 4, 5), "Summer": (6, 7, 8), "Autumn": (9, 10, 11)}


def moment(text):
    return datetime.fromisoformat(text) if "T" in text else datetime.strptime(text, "%m/%d/%Y %I:%M:%S %p")


def read_crimes():
    rows = []
    for path in sorted(real_data("crimes").glob("*.csv")):
        with path.open(encoding="utf-8-sig", newline="") as file:
            rows += [{k.lower().replace(" ", "_"): v for k, v in row.items()} for row in csv.DictReader(file)]
    latest = {row["id"]: row for row in sorted(rows, key=lambda row: moment(row["updated_on"]))}
    return [{**row, "when": moment(row["date"])} for row in latest.values()]


def densest(counts, limit):
    return sorted(counts, key=lambda row: (-row[-1], row[:-1]))[:limit]


def expected_views(crimes):
    arrests = [crime for crime in crimes if crime["arrest"].lower() == "true"]

    def count(key, among=crimes):
        return [(*group, n) for group, n in sorted(Counter(map(key, among)).items())]

    def rates(key):
        arrested = Counter(map(key, arrests))
        return [(*group, n, arrested[tuple(group)], arrested[tuple(group)] / n) for *group, n in count(key)]

    def year_and_type(crime):
        return crime["when"].year, crime["primary_type"]

    def cell(crime):
        return tuple((math.floor(float(crime[axis]) * 200) + 0.5) / 200 for axis in ("latitude", "longitude"))

    by_type = count(year_and_type)
    return {
        "total": [(len(crimes),)],
        "arrest_rate": [(len(arrests) / len(crimes),)],
        "domestic_share": [(sum(crime["domestic"].lower() == "true" for crime in crimes) / len(crimes),)],
        "by_year_and_type": by_type,
        "by_district": count(lambda crime: (int(float(crime["district"])),)),
        "by_month": count(lambda crime: (crime["when"].month, calendar.month_abbr[crime["when"].month])),
        "by_hour": count(lambda crime: (crime["when"].hour,)),
        "by_season": densest(
            count(lambda c: tuple(s for s, months in SEASONS.items() if c["when"].month in months)), 4
        ),
        "arrest_rate_by_year": rates(lambda crime: (crime["when"].year,)),
        "arrest_rate_by_year_and_type": rates(year_and_type),
        "top_types_by_year": [
            (year, place, kind, n)
            for year in sorted({row[0] for row in by_type})
            for place, (_, kind, n) in enumerate(densest([row for row in by_type if row[0] == year], 5), 1)
        ],
        "top_locations": densest([row for row in count(lambda c: (c["location_description"],)) if row[0]], 25),
        "hot_spots": densest(count(cell, [crime for crime in crimes if crime["latitude"]]), 5000),
    }


@pytest.fixture
def catalog(spark, tmp_path):
    settings = settings_for("crimes", tmp_path, origin={"kind": "folder", "path": str(real_data("crimes"))})
    ingest.run(settings)
    curate.run(spark, settings)
    return json.loads(subprocess.check_output(["node", "-e", CATALOG, tmp_path], cwd=ROOT))


def test_each_view_equals_an_independent_calculation(catalog):
    expected = expected_views(read_crimes())
    views = {name.removeprefix("crimes_") for name, entry in catalog.items() if "sql" in entry}
    assert views == {*expected, "load_health"}
    with Database(catalog) as database:
        for name, rows in expected.items():
            with database.select(f"SELECT * FROM crimes_{name}") as relation:
                assert relation.fetchall() == rows, name
        with database.select("SELECT file, status, rows_read FROM crimes_load_health ORDER BY 1") as relation:
            assert relation.fetchall() == [
                ("api-2025-05.csv", "loaded", 1000),
                ("kaggle-2012-2017.csv", "loaded", 10_000),
                ("portal-2024.csv", "loaded", 10_000),
            ]
