import json
import os
from pathlib import Path


class Job:
    """A bookmark is kept by the job's name, counts only where it is enabled, and moves on at commit."""

    def __init__(self, context):
        self._context = context
        self._state = None
        self._run = None

    def init(self, job_name, args):
        if args["job_bookmark_option"] == "job-bookmark-enable":
            self._state = Path(os.environ["REHEARSAL_BOOKMARKS"], f"{job_name}.json")
            self._run = args["JOB_RUN_ID"]
            entry = json.loads(self._state.read_text()) if self._state.exists() else {}
            self._context.bookmarks = json.loads(entry.get("JobBookmark") or "{}")

    def commit(self):
        if self._state:
            self._state.write_text(json.dumps({"RunId": self._run, "JobBookmark": json.dumps(self._context.bookmarks)}))
