"""The curate job's entry script."""

from headwater.curate.job import run
from headwater.glue.arguments import job_settings
from headwater.glue.bookmark import bookmarked_job
from headwater.glue.workflow import requested

if __name__ == "__main__":
    settings = job_settings()
    with bookmarked_job(settings, "curate") as (spark, batches):
        run(spark, settings, requested(), batches)
