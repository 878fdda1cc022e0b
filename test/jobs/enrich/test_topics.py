"""f_topics from night to night, through the enrich job."""

import gzip
import shutil
from functools import partial

import pytest

from enrich.lakes import ScratchLake, events
from enrich.subjects import FOUR, posts, topic_of_each
from faults import crashes_during
from headwater.checkpoint import Checkpoint
from headwater.enrich.text_index import index_texts
from headwater.enrich.topics.store import _load
from headwater.enrich.topics.update import TopicKeeper
from headwater.errors import VisibleError
from headwater.monitor import Monitor

pytestmark = pytest.mark.slow


def lake_in(spark, folder, topics=None, engine=None, **feed):
    return ScratchLake(spark, folder, {"subject": "string"}, {"topics": topics or {}}, engine, **feed)


def rows_of(labelled, first_id=0):
    return [{"id": n, "subject": subject, "body": body} for n, (subject, body) in enumerate(labelled, first_id)]


def update_topics(lake):
    """Only the topics' part of a run."""
    text, table = lake.settings.feed.text, lake.table("topics").ensure()
    with index_texts(lake.table("main").read(), ["id"], text) as text_index:
        TopicKeeper(lake.settings, text, table, text_index, None, Monitor(lake.settings, "enrich")).update()
    return lake


def topics(lake):
    found = lake.by_id("topics")
    return topic_of_each((subject, found[n]["topic"]) for n, subject in lake.rows("main", "id", "subject") if subject)


def test_a_run_with_a_paid_engine_fills_the_table_and_an_export(spark, tmp_path, comprehend):
    odd = [{"id": 100, "body": "quartz!"}, {"id": 101, "body": " "}, {"id": 102}]
    exports = {"out": {"format": "csv", "columns": ["id", "label"], "partitionBy": ["topic"]}}
    lake = lake_in(spark, tmp_path, {"count": 4}, comprehend.engine, exports=exports)
    lake.add(rows_of(posts(FOUR, 10)) + odd).enrich()
    assert sorted(topics(lake).values()) == [1, 2, 3, 4]
    found = lake.by_id("topics")
    assert found.keys() == lake.by_id("text").keys() == {*range(40), 100}
    assert (found[100]["topic"], found[100]["note"]) == (None, "The topic model knows none of its words.")
    assert {name.split("/")[1] for name in lake.exported()} >= {"topic=1", "topic=4"}

    # A lost table is made again from the model.
    before = lake.rows("topics")
    spark.sql(f"DROP TABLE {lake.table('topics').name}")
    Checkpoint(lake.settings, "enrich", None).clear()
    assert lake.enrich().rows("topics") == before


def test_night_after_night(spark, tmp_path, capsys):
    lake, rows = lake_in(spark, tmp_path), rows_of(posts(FOUR, 100))
    update_topics(lake.add(rows[:5]))
    assert set(lake.rows("topics", "topic", "note")) == {
        (None, "Finding topics takes 10 different texts that have words in common.")
    }
    numbers = topics(update_topics(lake.add(rows[5:360])))
    assert sorted(numbers.values()) == [1, 2, 3, 4]
    assert len(events(capsys, "topics")) == 1

    # New, corrected and deleted rows need no training, and leave the other rows as they were.
    before = lake.by_id("topics")
    rows = [{**rows[2], "id": 1}, *rows[2:]]
    after = update_topics(lake.replace(rows)).by_id("topics")
    assert (topics(lake), events(capsys, "topics")) == (numbers, [])
    assert after.keys() == set(range(1, 400))
    assert all(after[n] == before[n] for n in range(2, 360))

    # A new subject fits no topic, long before the table has grown by a third.
    update_topics(lake.add(rows_of(posts(["gardening"], 70), 1000)))
    assert topics(lake) == {**numbers, "gardening": 5}
    assert events(capsys, "topics")[0]["message"].endswith("many texts fit no topic well. Topic 5 is new")

    # It ends, and a change of settings has the topics trained again.
    lake = update_topics(lake_in(spark, tmp_path, {"count": 4}).replace(rows))
    assert topics(lake) == numbers
    assert events(capsys, "topics")[0]["message"].endswith("the text settings changed. Topic 5 has ended")

    # With the models gone, as after an erasure, the table keeps the numbers, and remembers the retired one.
    shutil.rmtree(tmp_path / "models")
    rows = [row for row in rows if row["subject"] != "cooking"] + rows_of(posts(["gardening"], 70), 1000)
    del numbers["cooking"]
    assert topics(update_topics(lake.replace(rows))) == {**numbers, "gardening": 6}
    [weights] = (tmp_path / "models").rglob("weights-*")
    assert b"garlic" not in gzip.decompress(weights.read_bytes())

    assert update_topics(lake.replace([])).rows("topics") == []


def test_a_retraining_that_dies_after_any_write(spark, tmp_path):
    lake = update_topics(lake_in(spark, tmp_path).add(rows_of(posts(FOUR[:3], 8))))
    numbers = topics(lake)
    lake.add(rows_of(posts(FOUR[3:], 16), 100))
    crashes = crashes_during(partial(update_topics, lake), tmp_path)
    undisturbed = lake.rows("topics")
    assert topics(lake) == {**numbers, "banking": 4}
    assert [update_topics(lake).rows("topics") for _ in crashes] == [undisturbed] * len(crashes)
    assert len(crashes) >= 4


def test_a_damaged_model_is_named_with_the_remedy(spark, tmp_path):
    lake = update_topics(lake_in(spark, tmp_path).add(rows_of(posts(FOUR, 8))))
    numbers = topics(lake)
    [weights] = (tmp_path / "models").rglob("weights-*")
    weights.write_bytes(weights.read_bytes()[:100])
    _load.cache_clear()
    with pytest.raises(VisibleError, match=r"weights-\w+\.json\.gz is damaged .* Delete it"):
        update_topics(lake.add(rows_of(posts(FOUR, 1, seed=1), 100)))
    weights.unlink()
    assert topics(update_topics(lake)) == numbers
