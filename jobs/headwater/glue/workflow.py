"""What the workflow run that started this job asks of it. spec/jobs/workflow.ts writes these properties."""

from headwater import aws
from headwater.curate.request import Replay, Request, Retraction
from headwater.glue.arguments import argument


def requested() -> Request | None:
    workflow, run = argument("WORKFLOW_NAME"), argument("WORKFLOW_RUN_ID")
    if not (workflow and run):  # Started by hand.
        return None
    properties = aws.client("glue").get_workflow_run_properties(Name=workflow, RunId=run).get("RunProperties", {})
    replay = retraction = None
    if since := properties.get("headwater.replay"):
        replay = Replay(since=None if since == "all" else since, rebuild=properties.get("headwater.rebuild") == "true")
    if path := properties.get("headwater.retract"):
        undo = properties.get("headwater.retract.undo") == "true"
        retraction = Retraction(path, properties.get("headwater.retract.batch"), undo)
    return Request(replay, retraction) if replay or retraction else None
