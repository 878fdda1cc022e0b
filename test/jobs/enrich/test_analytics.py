"""The local engine's tables, and how they follow the main table."""

import math
from collections import Counter

import pytest

from enrich.lakes import ScratchLake, events, texts
from headwater.enrich import job
from headwater.errors import VisibleError

TERMS = {"terms": {"by": "shop", "minSupport": 2}}
ROWS = [
    {"id": 1, "shop": "north", "body": "I love the red kettles. A kettle with a great lid!"},
    {"id": 2, "shop": "north", "body": "The kettle and its lid, and a plug, and a plug"},
    {"id": 3, "shop": "south", "body": "Terrible <b>toasters</b>: the toaster plug and the plug"},
    {"id": 4, "shop": "west", "body": "A kettle, a kettle and a plug"},
    {"id": 5, "shop": None, "body": "XXXX kettle"},
    {"id": 6, "shop": "west", "body": " \n"},
    {"id": 7, "shop": "west", "body": None},
]


def scored_terms(words_by_group):
    """docs/text.md's formulas, with no Spark."""
    groups = {group: Counter(words.split()) for group, words in words_by_group.items()}
    corpus = sum(groups.values(), Counter())
    expected = {}
    for group, counts in groups.items():
        for term, count in counts.items():
            idf = math.log(len(groups) / sum(term in other for other in groups.values()))
            inside, outside = count + corpus[term], 2 * corpus[term] - count
            odds_inside = inside / (counts.total() + corpus.total() - inside)
            odds_outside = outside / (2 * corpus.total() - counts.total() - outside)
            z = math.log(odds_inside / odds_outside) / math.sqrt(1 / inside + 1 / outside)
            expected[group, term] = pytest.approx((count, count / counts.total() * idf, z))
    return {(group, term): scores for (group, term), scores in expected.items() if groups[group][term] >= 2}


def stored_terms(lake):
    return {row[:2]: row[2:] for row in lake.rows("terms")}


def analysed(capsys):
    return events(capsys, "totals")[-1]["counts"]["texts_analysed"]


@pytest.mark.slow
def test_the_tables_follow_deliveries_corrections_and_settings(spark, tmp_path, capsys):
    lake = ScratchLake(spark, tmp_path, {"shop": "string"}, TERMS).add(ROWS).enrich()
    assert lake.rows("text", "id", "language", "sentiment", "lemmas", "engine", "note") == [
        (1, "en", "POSITIVE", ["love", "red", "kettle", "kettle", "great", "lid"], "local", None),
        (2, "en", "NEUTRAL", ["kettle", "lid", "plug", "plug"], "local", None),
        (3, "en", "NEGATIVE", ["terrible", "toaster", "toaster", "plug", "plug"], "local", None),
        (4, "en", "NEUTRAL", ["kettle", "kettle", "plug"], "local", None),
        (5, "en", "NEUTRAL", ["kettle"], "local", None),
    ]
    phrases = [(1, "great lid"), (1, "red kettles"), (3, "terrible toasters"), (3, "toaster plug")]
    assert lake.rows("phrases", "id", "phrase") == phrases
    north, south = "love red kettle kettle great lid kettle lid plug plug", "terrible toaster toaster plug plug"
    assert stored_terms(lake) == scored_terms({"north": north, "south": south, "west": "kettle kettle plug"})
    assert stored_terms(lake)["south", "toaster"][1] == pytest.approx(2 / 5 * math.log(3))

    # Glue's bookmark may report a batch that is done. That forces a comparison, and no write.
    def snapshots():
        return [lake.table(role).iceberg().currentSnapshot().snapshotId() for role in ("text", "phrases", "terms")]

    before = snapshots()
    job.run(spark, lake.settings, ["20260101T000000000Z"])
    assert (snapshots(), analysed(capsys)) == (before, 0)

    # One text changes, one moves to another group, one is emptied, and one is new.
    corrections = [{**ROWS[0], "body": "Awful blue lid"}, {**ROWS[3], "shop": "south"}, {**ROWS[4], "body": ""}]
    lake.replace([*corrections, *ROWS[1:3], {"id": 8, "shop": "north", "body": "lid"}])
    assert not job.is_current(lake.settings)
    lake.enrich()
    assert analysed(capsys) == 2
    assert lake.rows("text", "id", "sentiment") == [
        (1, "NEGATIVE"),
        (2, "NEUTRAL"),
        (3, "NEGATIVE"),
        (4, "NEUTRAL"),
        (8, "NEUTRAL"),
    ]
    assert lake.rows("phrases", "id", "phrase") == [(1, "awful blue lid"), *phrases[2:]]
    assert stored_terms(lake) == scored_terms(
        {"north": "awful blue lid kettle lid plug plug lid", "south": f"{south} kettle kettle plug"}
    )

    lake = ScratchLake(spark, tmp_path, {"shop": "string"}, {**TERMS, "stopWords": ["Plug", "toaster"]}).enrich()
    assert lake.rows("phrases", "id", "phrase") == [(1, "awful blue lid")]
    assert stored_terms(lake) == scored_terms(
        {"north": "awful blue lid kettle lid lid", "south": "terrible kettle kettle"}
    )


@pytest.mark.slow
def test_a_feed_without_a_key_goes_by_file_and_row_and_may_gain_one(spark, tmp_path):
    rows = [{**row, "hw_file": "a.csv", "hw_row": row["id"] + 1} for row in texts("great red hat", "great red hat")]
    keyless = ScratchLake(spark, tmp_path, {}, {}, key=[]).add(rows).enrich()
    assert keyless.rows("text", "hw_file", "hw_row", "sentiment") == [
        ("a.csv", 1, "POSITIVE"),
        ("a.csv", 2, "POSITIVE"),
    ]
    keyed = ScratchLake(spark, tmp_path, {}, {}).enrich()
    assert keyed.rows("phrases", "id", "phrase") == [(0, "great red hat"), (1, "great red hat")]


@pytest.mark.slow
def test_a_dropped_table_is_made_again(spark, tmp_path):
    lake = ScratchLake(spark, tmp_path, {}, {}).add(texts("great red hat")).enrich()
    spark.sql(f"DROP TABLE {lake.table('phrases').name}")
    assert lake.add([]).enrich().rows("phrases", "id", "phrase") == [(0, "great red hat")]


@pytest.mark.slow
def test_an_empty_feed_gets_empty_tables_for_its_views(spark, tmp_path):
    text = {**TERMS, "classify": {"label": "shop"}}
    lake = ScratchLake(spark, tmp_path, {"shop": "string"}, text, exports={"all": {}})
    with pytest.raises(VisibleError, match="Run the curate stage first"):
        lake.enrich()
    lake.add([]).enrich()
    assert [lake.rows(role) for role in ("text", "phrases", "terms", "predictions")] == [[]] * 4
    assert lake.exported() == {}
