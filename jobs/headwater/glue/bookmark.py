"""Glue's job bookmark over a feed's manifests. This is the only module that imports awsglue."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from awsglue.context import GlueContext
from awsglue.job import Job
from awsglue.utils import getResolvedOptions
from pyspark import SparkContext
from pyspark.sql import SparkSession

from headwater.lake.session import configured
from headwater.monitor import Monitor
from headwater.settings import Settings
from headwater.storage import storage_at


@contextmanager
def bookmarked_job(settings: Settings, stage: str) -> Iterator[tuple[SparkSession, list[str]]]:
    """Gives Glue's session and the batches that are new to the bookmark, which moves on only if the work succeeds."""
    context = GlueContext(SparkContext.getOrCreate())
    options = getResolvedOptions(sys.argv, ["JOB_NAME"])
    job = Job(context)
    job.init(options["JOB_NAME"], options)
    monitor = Monitor(settings, stage)
    batches = None
    try:
        # Glue would list every manifest, and a stream has tens of thousands a year. The history finds the new ones.
        batches = [] if settings.feed.source.stream else _new_batches(context, settings)
        monitor.log("bookmark", batches=batches)
    except Exception as error:
        # The stage's own load log finds every new batch. Only a reset or rewind of the bookmark has to wait.
        monitor.log("bookmark_unread", f"Going on without the job bookmark: {error}")
    yield configured(context.spark_session), batches or []
    if batches is not None:
        job.commit()


def _new_batches(context: GlueContext, settings: Settings) -> list[str]:
    folder = storage_at(settings.lake).location(settings.key("manifests"))
    manifests = context.create_dynamic_frame.from_options(
        connection_type="s3",
        connection_options={"paths": [folder]},
        format="json",
        transformation_ctx="manifests",
    )
    frame = manifests.select_fields(["batch"]).toDF()
    # With nothing new, the frame has no columns.
    return sorted(row.batch for row in frame.collect()) if frame.columns else []
