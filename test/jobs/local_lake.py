"""A source folder and a lake, with the stages that lead from one to the other."""

import os
import time
from itertools import count
from unittest.mock import Mock, patch

from headwater import expiry
from headwater.curate import job as curate
from headwater.curate.log import load_of
from headwater.curate.request import Request, Retraction
from headwater.curate.state import CurateState
from headwater.curate.tables import CuratedTables
from headwater.ingest import job as ingest
from headwater.lake.catalog import open_table
from headwater.manifests import Manifests, batch_time
from headwater.storage import storage_at
from support import settings_for
from via_command import arguments_for


class Lake:
    command = None
    """What runs the stages, where they do not run in this process. See conftest.py."""

    def __init__(self, folder, feed, spark=None):
        self.drop, self.folder, self.feed, self.spark = folder / "drop", folder / "lake", feed, spark
        self.origin = {"kind": "folder", "path": str(self.drop)}
        self.environment = {}
        self.drop.mkdir(exist_ok=True)
        self._clock = count(1_700_000_000)
        self._told = set()

    @property
    def settings(self):
        return settings_for(self.feed, self.folder, origin=self.origin, **self.environment)

    def put(self, name, content, mtime=None):
        """Each file is a second younger than the one before, unless `mtime` says otherwise."""
        path = self.drop / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        os.utime(path, (next(self._clock) if mtime is None else mtime,) * 2)
        return path

    def move(self, old, new):
        (self.drop / new).parent.mkdir(parents=True, exist_ok=True)
        (self.drop / old).replace(self.drop / new)

    def ingest(self):
        if self.command and self.origin["kind"] == "folder":
            self.command.run(self, "run", "--from", self.drop, "--only", "ingest", needs_spark=False)
        else:
            ingest.run(self.settings)
        return self.landed()

    def expire(self, batch=None):
        """Runs ingest at a time when this batch, or else every one, is just older than a keepLanded of one day."""
        batch = batch or Manifests(self.settings).batches()[-1]
        clock = Mock(time=lambda: batch_time(batch).timestamp() + 86_400.0005, monotonic=time.monotonic)
        self.feed = {**self.feed, "source": {**self.feed.get("source", {}), "keepLanded": "1 day"}}
        with patch.object(expiry, "time", clock):
            ingest.run(self.settings)

    def landed(self):
        """What has landed since this was last asked, as {path: content}."""
        manifests, storage = Manifests(self.settings), storage_at(str(self.folder))
        batches = [batch for batch in manifests.batches() if batch not in self._told]
        self._told.update(batches)
        files = [file for batch in batches for file in manifests.read(batch).files]
        assert len({file.path for file in files}) == len(files)
        return {file.path: storage.read(file.key) for file in files}

    def curate(self, replay=None, retraction=None, **options):
        """Each file's status and its counts of rows loaded, superseded and rejected."""
        request = Request(replay, retraction) if replay or retraction else None
        if self.command and not options:  # Only Glue has bookmarks.
            return self._loaded_by(arguments_for(request) if request else ["run", "--only", "curate"], replay)
        return _summaries(curate.run(self.spark, self.settings, request, **options))

    def load(self, files):
        for name, content in files.items():
            self.put(name, content)
        if self.command:
            summaries = self._loaded_by(["run", "--from", self.drop])
            self.landed()
            return summaries
        self.ingest()
        return self.curate()

    def retract(self, path, **options):
        return self.curate(retraction=Retraction(path, **options))

    def table(self, role="main"):
        return open_table(self.spark, self.settings, getattr(self.settings.tables, role))

    def rows(self, *columns, of="main"):
        rows = self.table(of).read().selectExpr(*columns or "*").collect()
        return sorted(map(tuple, rows), key=str)

    def _loaded_by(self, arguments, replay=None):
        """The command prints only totals. The files that it has read are found in the log, and must add up to those."""
        before = {id: load.feed_digest for id, load in self._log().items()}
        outcome = self.command.run(self, *arguments)

        def was_read(id, load):
            is_read_again = before.get(id) != load.feed_digest or (replay and replay.covers(id.batch))
            return id not in before or (is_read_again and load.state in ("loaded", "held"))

        loads = [load for id, load in sorted(self._log().items()) if was_read(id, load)]
        assert len(loads) == outcome["files_loaded"] + outcome["files_held"]
        assert sum(load.rows_loaded for load in loads) == outcome["rows_loaded"]
        return _summaries(loads)

    def _log(self):
        """The history gives it without Spark."""
        state = CurateState(self.settings)
        if state.accepted and not state.proposal:
            return {it.id: load_of(state.history, it) for it in state.history.all()}
        return CuratedTables(self.spark, self.settings).read_log() if (self.folder / "warehouse").exists() else {}


def _summaries(loads):
    assert all(it.rows_read == it.rows_loaded + it.rows_superseded + it.rows_rejected for it in loads)
    return [(it.hw_file, it.status, it.rows_loaded, it.rows_superseded, it.rows_rejected) for it in loads]
