"""Lets ingest stop its own workflow run when no later step has anything to do. This runs on Python 3.9."""

import time
from collections.abc import Iterator
from datetime import datetime
from typing import Any

from headwater import aws
from headwater.glue.arguments import argument
from headwater.manifests import batch_time
from headwater.monitor import Monitor
from headwater.settings import Settings

# spec/jobs/workflow.ts reads this property.
_IDLE = "headwater.idle"
# Glue ends a stopped run's jobs within a minute.
_SECONDS_TO_BE_STOPPED = 90


def stop_if_idle(settings: Settings) -> None:
    """Returns if the run should go on. Any doubt counts as work: that costs money, and never data."""
    workflow, run = argument("WORKFLOW_NAME"), argument("WORKFLOW_RUN_ID")
    if not (workflow and run):  # Started by hand, so nothing follows anyway.
        return
    monitor = Monitor(settings, "ingest")
    try:
        reason = next(_pending_work(settings, workflow, run), None)
        if reason:
            monitor.log("work_pending", reason)
            return
        monitor.log("idle", "no step has anything to do, so the run stops here")
        glue = aws.client("glue")
        glue.put_workflow_run_properties(Name=workflow, RunId=run, RunProperties={_IDLE: "true"})
        glue.stop_workflow_run(Name=workflow, RunId=run)
    except Exception as error:
        monitor.log("idle_check_failed", f"Going on as if there were work: {error}")
        return
    # Were this job to succeed first, it could fire the triggers after it.
    time.sleep(_SECONDS_TO_BE_STOPPED)


def _pending_work(settings: Settings, workflow: str, run: str) -> Iterator[str]:
    """The reasons to go on, each found only if those before it do not apply."""
    # Imported here, so that a fault in another stage's code cannot keep ingest from landing files.
    from headwater.curate import job as curate
    from headwater.enrich import job as enrich

    properties = aws.client("glue").get_workflow_run_properties(Name=workflow, RunId=run).get("RunProperties", {})
    for name in sorted(properties):
        if name.startswith("headwater.") and name != _IDLE:
            yield f"the run has the property {name}"

    stages = {"curate": curate.is_current}
    if settings.feed.text or settings.feed.similar or settings.feed.exports:
        stages["enrich"] = enrich.is_current
    for stage, is_current in stages.items():
        if not is_current(settings):
            yield f"{stage} is not up to date"

    last_batch = curate.last_batch(settings)
    if not last_batch:  # There is nothing for a bookmark to report, or for a crawler to find.
        return
    for stage in stages:
        if not _is_at_last_run(f"{workflow}-{stage}", has_bookmark=not settings.feed.source.stream):
            yield f"the last run of {stage} did not finish, or its bookmark was moved since"
    names = [f"{workflow}-raw-crawler", f"{workflow}-export-crawler"]
    for crawler in aws.client("glue").batch_get_crawlers(CrawlerNames=names).get("Crawlers", []):
        if not _succeeded_since(crawler.get("LastCrawl", {}), batch_time(last_batch)):
            yield f"{crawler['Name']} has not crawled the last batch"


def _is_at_last_run(job: str, *, has_bookmark: bool) -> bool:
    """Whether the last run succeeded. A reset empties a bookmark, and a rewind gives it an earlier run's id."""
    glue = aws.client("glue")
    runs = glue.get_job_runs(JobName=job, MaxResults=1)["JobRuns"]  # The newest comes first.
    if not runs or runs[0]["JobRunState"] != "SUCCEEDED":
        return False
    if not has_bookmark:
        return True
    try:
        bookmark = glue.get_job_bookmark(JobName=job)["JobBookmarkEntry"]
    except Exception as error:
        if aws.error_code(error) == "EntityNotFoundException":
            return False
        raise
    return bool(bookmark.get("JobBookmark")) and bookmark.get("RunId") == runs[0]["Id"]


def _succeeded_since(crawl: dict[str, Any], since: datetime) -> bool:
    return crawl.get("Status") == "SUCCEEDED" and crawl["StartTime"] >= since
