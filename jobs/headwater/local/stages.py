"""Runs the stages of some feeds, in place of a Glue workflow. The Spark stages all share one session."""

import fcntl
import os
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from itertools import accumulate
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import msgspec

from headwater.curate import job as curate
from headwater.curate.request import Request
from headwater.errors import UsageError, VisibleError
from headwater.monitor import Monitor
from headwater.settings import Settings
from headwater.values import Value

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

Stage = Literal["ingest", "curate", "enrich"]

_LITTLE_BYTES = 50_000_000
_FEW_FILES = 20_000


class Step(Value):
    settings: Settings
    stages: list[Stage]


class Job(Value):
    steps: list[Step]
    spark_log: str | None = None
    """Without it Spark is not started: a stage that needs it says so, and its feed goes no further."""
    request: Request | None = None


def run(job: Job) -> None:
    for step in job.steps:
        with _alone(step.settings):
            for stage in step.stages:
                if not _run_stage(stage, step.settings, job):
                    break


def _run_stage(stage: Stage, settings: Settings, job: Job) -> bool:
    """Whether the feed's next stage may follow."""
    monitor = Monitor(settings, stage)
    try:
        if stage == "ingest":
            return _ingest(settings, monitor)
        if _is_current(stage, settings) and not (stage == "curate" and job.request):
            monitor.log("current", "nothing new")
        elif job.spark_log is None:
            monitor.log("needs_spark")
            return False
        elif stage == "curate":
            curate.run(_spark(job.spark_log, _is_little(job)), settings, job.request)
        else:
            from headwater.enrich import job as enrich

            enrich.run(_spark(job.spark_log, _is_little(job)), settings)
    except VisibleError as error:
        monitor.log("failed", str(error), isUsage=isinstance(error, UsageError))
    except Exception as error:
        traceback.print_exc()
        summary = str(error).strip().partition("\n")[0][:500]
        monitor.log("failed", f"{type(error).__name__}: {summary}", isUnexpected=True)
    else:
        return True
    return False


def _ingest(settings: Settings, monitor: Monitor) -> bool:
    from headwater.ingest import job as ingest
    from headwater.manifests import Manifests

    try:
        ingest.run(settings)
    except VisibleError as error:
        monitor.log("failed", str(error), isUsage=isinstance(error, UsageError))
        return bool(Manifests(settings).batches())  # What has landed is still loaded.
    return True


def _is_current(stage: Stage, settings: Settings) -> bool:
    if stage == "curate":
        return curate.is_current(settings)
    from headwater.enrich import job as enrich

    return enrich.is_current(settings)


def _is_little(job: Job) -> bool:
    """Whether the feeds have landed so little that the JVM should favour a quick start."""
    folders = (Path(step.settings.lake, step.settings.key("landing")) for step in job.steps)
    sizes = (path.stat().st_size for folder in folders for path in folder.rglob("[!.]*"))
    return all(total < _LITTLE_BYTES and count < _FEW_FILES for count, total in enumerate(accumulate(sizes)))


@cache
def _spark(log: str, little_data: bool) -> "SparkSession":
    from headwater.lake.session import local_session

    Path(log).parent.mkdir(parents=True, exist_ok=True)
    with open(log, "w") as file:
        os.dup2(file.fileno(), sys.stderr.fileno())  # The JVM and its workers inherit it.
    return local_session(little_data=little_data)


@contextmanager
def _alone(settings: Settings) -> Iterator[None]:
    """One run of a feed at a time, as on Glue. The lock ends with its process, however that ends."""
    path = Path(settings.lake, settings.key("state", "lock"))
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("a") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            Monitor(settings, "run").log("queued", "waiting for another run of this feed to end")
            fcntl.flock(lock, fcntl.LOCK_EX)
        yield


if __name__ == "__main__":
    run(msgspec.json.decode(sys.stdin.buffer.read(), type=Job))
