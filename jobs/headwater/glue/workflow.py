"""What the workflow run that started this job asks of it. spec/jobs/workflow.ts writes these properties."""

from headwater import aws
from headwater.curate.replay import Replay
from headwater.glue.arguments import argument


def requested_replay() -> Replay | None:
    workflow, run = argument("WORKFLOW_NAME"), argument("WORKFLOW_RUN_ID")
    if not (workflow and run):  # Started by hand.
        return None
    properties = aws.client("glue").get_workflow_run_properties(Name=workflow, RunId=run).get("RunProperties", {})
    since = properties.get("headwater.replay")
    if since is None:
        return None
    return Replay(since=None if since == "all" else since, rebuild=properties.get("headwater.rebuild") == "true")
