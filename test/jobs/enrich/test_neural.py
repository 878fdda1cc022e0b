"""The neural engine in the enrich job, with the default model."""

import shutil
from pathlib import Path

import pytest
from msgspec.structs import replace

from enrich.lakes import ScratchLake, events, texts
from enrich.subjects import posts, topic_of_each
from headwater.enrich import job
from headwater.enrich.neural import vectors
from headwater.errors import VisibleError

pytestmark = pytest.mark.slow

NEURAL = {"name": "neural"}
SENTIMENTS = {
    "配送が早く、品質も最高でした。": "POSITIVE",
    "不良品でした。最悪です。": "NEGATIVE",
    "Das Essen war hervorragend.": "POSITIVE",
    "El hotel estaba sucio y el personal fue grosero.": "NEGATIVE",
    "Which platform does the train to Leeds leave from?": "NEUTRAL",
    "The room was wonderful. " + "Then the shower broke, nobody came, and the night was miserable. " * 60: "NEGATIVE",
    "https://example.com/a": None,
}


def encoded(capsys):
    return sum(event["texts"] for event in events(capsys, "encoding") if "part 1 " in event["message"])


def with_encoder(lake, **changes):
    lake.settings = replace(lake.settings, encoder=replace(lake.settings.encoder, **changes))


def test_it_needs_no_labels_encodes_each_text_once_and_outlasts_a_damaged_model(spark, tmp_path, capsys):
    bodies = [*SENTIMENTS, "Das Essen war hervorragend."]
    lake = ScratchLake(spark, tmp_path / "lake", {}, {}, NEURAL).add(texts(*bodies)).enrich()
    first = lake.by_id("text")
    assert [first[n]["sentiment"] for n in range(8)] == [*SENTIMENTS.values(), "POSITIVE"]
    assert first[0]["positive"] + first[0]["negative"] + first[0]["neutral"] == pytest.approx(1, abs=0.001)
    assert (first[4]["engine"], first[4]["lemmas"][:2]) == ("neural", ["platform", "train"])
    assert first[6]["note"].startswith("Nothing is left")
    assert encoded(capsys) == 7

    # Two texts swap their rows, one is corrected, and the others go.
    lake.replace(texts(bodies[1], bodies[0], "Das Essen war schrecklich."))
    whole, damaged = Path(lake.settings.encoder.location), tmp_path / "model.zip"
    with whole.open("rb") as stream:
        damaged.write_bytes(stream.read(1_000_000))
    with_encoder(lake, location=str(damaged))
    with pytest.raises(VisibleError, match=r"model\.zip is damaged"):
        lake.enrich()
    assert lake.by_id("text") == first

    with_encoder(lake, location=str(whole))
    second = lake.enrich().by_id("text")
    assert [second[n]["sentiment"] for n in sorted(second)] == ["NEGATIVE", "POSITIVE", "NEGATIVE"]
    assert second[0]["positive"] == first[1]["positive"]
    assert encoded(capsys) == 1
    assert lake.rows("vectors", "hw_hash") == lake.rows("text", "hw_hash")


def test_a_run_stops_in_time_and_the_next_goes_on(spark, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(vectors, "_BYTES_PER_CORE_AND_PART", 400 // spark.sparkContext.defaultParallelism)
    lake = ScratchLake(spark, tmp_path, {}, {}, NEURAL).add(texts(*(f"Lovely lamp, number {n}" for n in range(40))))
    with_encoder(lake, minutes_per_run=1e-6)
    waiting = [row for row in lake.enrich().by_id("text").values() if row["sentiment"] is None]
    assert 0 < len(waiting) == 40 - len(lake.rows("vectors")) < 40
    assert {row["note"] for row in waiting} == {"The run had no time left to encode it. The next run goes on."}
    assert f"{len(waiting)} texts wait" in events(capsys, "alert")[0]["message"]
    assert not job.is_current(lake.settings)

    with_encoder(lake, minutes_per_run=None)
    assert lake.enrich().rows("text", "sentiment", "note") == [("POSITIVE", None)] * 40
    assert encoded(capsys) == len(waiting)
    assert job.is_current(lake.settings)


def test_texts_that_have_lost_their_vectors_get_them_again_and_keep_their_topics(spark, tmp_path):
    subjects, bodies = zip(*posts(["cooking", "football"], 15), strict=True)
    lake = ScratchLake(spark, tmp_path, {}, {"topics": {"count": 2}}, NEURAL).add(texts(*bodies[:16])).enrich()
    spark.sql(f"DROP TABLE {lake.table('vectors').name}")
    found = lake.add(texts(*bodies)[16:]).enrich().by_id("topics")
    assert set(topic_of_each((subject, found[n]["topic"]) for n, subject in enumerate(subjects)).values()) == {1, 2}


def test_it_learns_on_top_and_retrains_without_encoding_again(spark, tmp_path, capsys):
    goods = {"garden": ["spade", "hose", "rake", "lawn mower"], "kitchen": ["kettle", "pan", "oven", "spoon"]}
    # Slang that the example sentences get backwards, so that only learning can be right.
    moods = {5: ["sick", "wicked", "insane", "filthy"], 1: ["cute", "special", "interesting", "brave"]}
    rows = [
        {"body": f"The {good} is {mood}", "stars": stars, "aisle": aisle}
        for aisle in goods
        for good in goods[aisle]
        for stars in moods
        for mood in moods[stars]
    ]
    rows += [{"body": "Gartenschlauch und Rasenmäher"}, {"body": "フライパン"}]
    rows = [{"id": n, **row} for n, row in enumerate(rows)]
    text = {"rating": {"column": "stars", "negativeUpTo": 2, "positiveFrom": 4}, "classify": {"label": "aisle"}}
    lake = ScratchLake(spark, tmp_path, {"stars": "int", "aisle": "string"}, text, NEURAL).add(rows).enrich()
    found, predictions = lake.by_id("text"), lake.by_id("predictions")
    expected = ["POSITIVE" if row["stars"] == 5 else "NEGATIVE" for row in rows[:64]]
    assert [found[n]["sentiment"] for n in range(64)] == expected
    assert [predictions[n]["predicted"] for n in range(66)] == [*(row["aisle"] for row in rows[:64]), *goods]
    assert encoded(capsys) == 66

    shutil.rmtree(tmp_path / "models/f/sentiment-neural")
    lake.add([{**rows[0], "id": 66}]).enrich()
    assert lake.by_id("text")[66]["positive"] == found[0]["positive"]
    logged = capsys.readouterr().out
    assert "With the encoder's vectors, the sentiment model" in logged
    assert '"encoding"' not in logged
