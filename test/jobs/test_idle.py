"""The rehearsal plays an idle night and each kind of pending work. These are the cases that it leaves out."""

from datetime import UTC, datetime
from types import SimpleNamespace
from unittest.mock import Mock

import pytest
from botocore.exceptions import ClientError

from headwater.glue import idle

BATCH = "20260131T020000000Z"
FEED = SimpleNamespace(name="notes", source=SimpleNamespace(stream=None), text=None, similar=None, exports=[])
SETTINGS = SimpleNamespace(feed=FEED, aws=None)


def crawlers(day):
    crawl = {"Status": "SUCCEEDED", "StartTime": datetime(2026, 1, day, 3, tzinfo=UTC)} if day else {}
    return {"Crawlers": [{"Name": "w-raw-crawler", "LastCrawl": crawl}]}


def error(code):
    return ClientError({"Error": {"Code": code}}, "Operation")


@pytest.fixture
def glue(monkeypatch):
    """Glue as it is on an idle night."""
    client = Mock()
    client.get_workflow_run_properties.return_value = {"RunProperties": {"team": "data", "headwater.idle": "true"}}
    client.get_job_runs.return_value = {"JobRuns": [{"Id": "jr_2", "JobRunState": "SUCCEEDED"}]}
    client.get_job_bookmark.return_value = {"JobBookmarkEntry": {"RunId": "jr_2", "JobBookmark": "{}"}}
    client.batch_get_crawlers.return_value = crawlers(31)
    monkeypatch.setattr(idle.aws, "client", lambda service: client)
    monkeypatch.setattr("headwater.curate.job.is_current", lambda settings: True)
    monkeypatch.setattr("headwater.curate.job.last_batch", lambda settings: BATCH)
    monkeypatch.setattr(idle.time, "sleep", client.sleep)
    monkeypatch.setattr("sys.argv", ["ingest.py", "--WORKFLOW_NAME", "w", "--WORKFLOW_RUN_ID", "wr_1"])
    return client


def test_an_idle_run_is_marked_and_stopped_whatever_properties_others_have_set(glue):
    idle.stop_if_idle(SETTINGS)
    assert [call[0] for call in glue.mock_calls[-3:]] == ["put_workflow_run_properties", "stop_workflow_run", "sleep"]


@pytest.mark.parametrize(
    ("operation", "answer", "logged"),
    [
        ("get_job_runs", {"JobRuns": []}, "did not finish"),
        ("get_job_runs", {"JobRuns": [{"Id": "jr_2", "JobRunState": "TIMEOUT"}]}, "did not finish"),
        ("get_job_bookmark", error("EntityNotFoundException"), "bookmark was moved"),
        ("batch_get_crawlers", crawlers(None), "has not crawled"),
        ("batch_get_crawlers", crawlers(30), "has not crawled"),
        ("get_job_bookmark", error("AccessDeniedException"), "idle_check_failed"),
        ("stop_workflow_run", error("IllegalWorkflowStateException"), "idle_check_failed"),
    ],
)
def test_any_doubt_lets_the_run_go_on(glue, capsys, operation, answer, logged):
    getattr(glue, operation).side_effect = [answer]
    idle.stop_if_idle(SETTINGS)
    assert logged in capsys.readouterr().out
    assert not glue.sleep.called


def test_a_job_that_was_started_by_hand_stops_nothing(glue, monkeypatch):
    monkeypatch.setattr("sys.argv", ["ingest.py"])
    idle.stop_if_idle(SETTINGS)
    assert glue.mock_calls == []
