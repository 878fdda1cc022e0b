"""The real jobs, on a folder and a lake."""

from faults import crashes_during
from headwater.curate.state import CurateState
from headwater.errors import UsageError
from headwater.manifests import Manifests
from local_lake import Lake
from nights.model import Row
from nights.play import feed_of


class InSpark:
    has_days = False

    def __init__(self, folder, spark):
        self.lake = Lake(folder, {"columns": {"k": "int"}}, spark)
        self.move, self.ingest = self.lake.move, self.lake.ingest

    def write(self, path, rows, time):
        """Blank lines make each file's bytes its own."""
        lines = (",".join("" if value is None else str(value) for value in row) for row in [Row._fields, *rows])
        self.lake.put(path, "\n".join(lines) + "\n" * time, mtime=time)

    def copy(self, old, new, time):
        self.lake.put(new, (self.lake.drop / old).read_bytes(), mtime=time)

    def remove(self, path):
        (self.lake.drop / path).unlink()

    def expire(self, batch):
        self.lake.expire(batch)

    def deliveries(self):
        state, manifests = CurateState(self.lake.settings), Manifests(self.lake.settings)
        for batch in manifests.batches(after=state.accepted.last_batch if state.accepted else ""):
            state.history.record(manifests.read(batch))
        return state.history.all()

    def has_landed(self, delivery):
        return (self.lake.folder / delivery.file.key).exists()

    def batch_of(self, at):
        return self.deliveries()[at].id.batch

    def table(self):
        return self.lake.rows("k", "region", "version", "n")

    def curate(self, rules, request, kill=None):
        """`kill`, from 0 to 1, says after which of its writes the run dies."""
        self.lake.feed = feed_of(rules)
        try:
            if kill is not None:
                crashes = crashes_during(self.lake.curate, self.lake.folder)
                return crashes and crashes[int(kill * len(crashes))].restore()
            self.lake.curate(request.replay, request.retraction)
        except UsageError:
            return "refused"
        return "done"
