"""Runs the stages of some feeds, in place of a Glue workflow. The Spark stages all share one session.

Each line of standard input is an order from cli/local/stage-process.ts, and is answered with a line that says `done`.
"""

import fcntl
import sys
import traceback
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import msgspec

from headwater.curate import job as curate
from headwater.curate.request import Request
from headwater.errors import UsageError, VisibleError
from headwater.local.jvm import SaveClasses, StartSpark, save_classes, start_spark
from headwater.monitor import Monitor
from headwater.settings import Settings
from headwater.values import Value

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

Stage = Literal["ingest", "curate", "enrich"]

_DONE = "headwater: done"


class Step(Value):
    settings: Settings
    stages: list[Stage]


class Run(Value, tag="run"):
    steps: list[Step]
    request: Request | None = None


def serve(orders: Iterable[bytes]) -> None:
    spark = None
    for line in orders:
        match msgspec.json.decode(line, type=Run | StartSpark | SaveClasses):
            case Run() as order:
                _run(order, spark)
            case StartSpark() as order:
                spark = start_spark(order)
            case SaveClasses(archive):
                assert spark
                save_classes(spark, Path(archive))
        print(f"\n{_DONE}", flush=True)  # The JVM shares this stream, and may have left a line unfinished.


def _run(order: Run, spark: "SparkSession | None") -> None:
    """Without Spark, a stage that needs it says so, and its feed goes no further."""
    for step in order.steps:
        with _alone(step.settings):
            for stage in step.stages:
                if not _run_stage(stage, step.settings, order.request, spark):
                    break


def _run_stage(stage: Stage, settings: Settings, request: Request | None, spark: "SparkSession | None") -> bool:
    """Whether the feed's next stage may follow."""
    monitor = Monitor(settings, stage)
    try:
        if stage == "ingest":
            return _ingest(settings, monitor)
        if _is_current(stage, settings) and not (stage == "curate" and request):
            monitor.log("current", "nothing new")
        elif spark is None:
            monitor.log("needs_spark")
            return False
        elif stage == "curate":
            curate.run(spark, settings, request)
        else:
            from headwater.enrich import job as enrich

            enrich.run(spark, settings)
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
    serve(sys.stdin.buffer)
