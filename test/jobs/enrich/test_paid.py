"""What the job spends on a paid engine, and what it stores."""

import pytest

from enrich.lakes import ScratchLake, events, texts
from headwater.enrich.job import is_current
from headwater.errors import VisibleError

pytestmark = pytest.mark.slow


def test_each_distinct_text_is_paid_for_once(spark, tmp_path, comprehend):
    comprehend.throttles = lambda number: number in (3, 50)
    rows = texts(*(f"{['good', 'bad'][n % 2]} parcel {n % 1000}" for n in range(1600)))
    lake = ScratchLake(spark, tmp_path, {}, {}, comprehend.engine).add(rows).enrich()
    assert len(comprehend.calls_of("sentiment")) <= 44
    assert len(comprehend.calls_of("phrases")) <= 44
    assert list(comprehend.billed.values()) == [1] * 2000
    assert {n: row["sentiment"] for n, row in lake.by_id("text").items()} == {
        n: ["POSITIVE", "NEGATIVE"][n % 2] for n in range(1600)
    }

    comprehend.calls.clear()
    assert is_current(lake.settings)
    changes = [{"id": 0, "body": "both new words"}, {"id": 1600, "body": "bad parcel 7"}]
    lake.replace(rows[2:] + changes).enrich()
    assert [call.texts for call in comprehend.calls] == [["both new words"]] * 2
    assert lake.by_id("text")[0]["sentiment"] == "MIXED"
    assert {n: row["phrase"] for n, row in lake.by_id("phrases").items()} == {
        **{n: f"parcel {n % 1000}" for n in range(2, 1600)},
        0: "new words",
        1600: "parcel 7",
    }


def test_what_cannot_be_scored_says_why_and_only_passing_errors_are_tried_again(spark, tmp_path, comprehend):
    flaky, long = "bad luck with the delivery", "good " + "and the rest " * 400
    comprehend.failing = {flaky}
    rows = texts(flaky, "this one is invalid for the service", "De pakketten waren nat en de dozen ook.", "XXXX", long)
    lake = ScratchLake(spark, tmp_path, {}, {"language": "auto"}, comprehend.engine).add(rows).enrich()

    def errors(code):
        return f"No sentiment: {code}: No luck. No key phrases: {code}: No luck."

    settled = [
        (1, None, errors("INVALID_REQUEST")),
        (2, None, "Amazon Comprehend does not support the language nl."),
        (3, None, "Nothing is left once markup, links and redaction marks are removed."),
        (4, "POSITIVE", "Truncated to its first 5,000 characters for Amazon Comprehend."),
    ]
    waiting = (0, None, f"{errors('INTERNAL_SERVER_ERROR')} The next run tries again.")
    assert lake.rows("text", "id", "sentiment", "note") == [waiting, *settled]

    comprehend.failing.clear()
    comprehend.calls.clear()
    lake.enrich()
    assert [call.texts for call in comprehend.calls] == [[flaky]] * 2
    assert lake.rows("text", "id", "sentiment", "note") == [(0, "NEGATIVE", None), *settled]


def test_work_beyond_the_cap_waits_with_an_alert_and_a_refusal_fails_the_run(spark, tmp_path, azure, capsys):
    rows = texts(*(f"good parcel {n}" for n in range(25)))
    lake = ScratchLake(spark, tmp_path, {}, {}, {**azure.engine, "maxDollarsPerRun": 0.03}).add(rows).enrich()
    capped = "The run reached its spending cap of $0.03."
    assert [alert["message"] for alert in events(capsys, "alert")] == [
        f"{capped} 10 texts wait for the next run. Raise maxDollarsPerRun to score more at once."
    ]
    scored = ("POSITIVE", 0.4, None, "azure", None)
    waiting = (None, None, None, "azure", f"{capped} The next run tries again.")
    columns = ("sentiment", "positive", "mixed", "engine", "note")
    assert lake.rows("text", *columns) == [scored] * 15 + [waiting] * 10

    azure.broken_with = 403
    with pytest.raises(VisibleError, match=r"Azure AI Language refused the job: HTTP 403.*Check the endpoint"):
        lake.enrich()

    azure.broken_with = None
    assert lake.enrich().rows("text", *columns) == [scored] * 25
    assert list(azure.billed.values()) == [1] * 50
    assert events(capsys, "alert") == []


def test_a_result_stays_until_the_new_engine_has_answered_unless_its_text_changed(spark, tmp_path, azure):
    def lake_with(engine, **text):
        return ScratchLake(spark, tmp_path, {}, {"terms": {"by": "id", "minSupport": 1}, **text}, engine)

    lake_with(None).add(texts("great red hat", "great blue coat", "great old sock")).enrich()
    lake = lake_with(azure.engine, stopWords=["red"]).replace(texts("great red hat", "bad green coat"))
    azure.broken_with = 401
    with pytest.raises(VisibleError, match="HTTP 401"):
        lake.enrich()
    assert lake.rows("text", "id", "sentiment", "engine") == [(0, "POSITIVE", "local"), (1, None, "azure")]
    assert lake.rows("phrases", "id", "phrase") == [(0, "great red hat")]

    azure.broken_with = None
    assert lake.enrich().rows("text", "id", "sentiment", "engine") == [
        (0, "NEUTRAL", "azure"),
        (1, "NEGATIVE", "azure"),
    ]
    assert lake.rows("phrases", "id", "phrase") == [(0, "red hat"), (1, "green coat")]
    assert [term for group, term in lake.rows("terms", "id", "term") if group == 0] == ["great", "hat"]
