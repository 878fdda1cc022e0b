"""Real ingest on a folder, and then the history. A file's text stands for its rows, so no Spark is needed."""

from copy import copy

from headwater.checkpoint import Checkpoint
from headwater.curate.delivery import Counts, Reading
from headwater.curate.doubts import note_doubts
from headwater.curate.history import History
from headwater.curate.log import load_of
from headwater.curate.migration import record_facts
from headwater.curate.naming import settle_names
from headwater.curate.pick_winner import Tally
from headwater.curate.planning import Planner, Summary
from headwater.curate.request import Retraction
from headwater.curate.state import Record
from headwater.expiry import Expiry
from headwater.ingest import job as ingest
from headwater.manifests import Manifests
from headwater.settings import mode_of
from local_lake import Lake


class Nights(Lake):
    def __init__(self, folder, feed):
        super().__init__(folder, feed)
        self.history, self.summary, self.last_batch, self.feeds = History(), Summary(), "", {}
        self.texts = {}

    def play(self, story):
        """Steps are `PATH=TEXT`, `OLD>NEW`, `-PATH`, `@SOURCE_PATH`, `!PATH` to retract, and `;` for a night.

        `OLD+NEW` is a copy that keeps its time, `:MODE` changes the load mode, and `~` lets landed copies expire.
        """
        for step in story.split():
            if step == ";" or step.startswith("!"):
                self.night(step[1:])
            elif step == "~":
                self.expire()
            elif step.startswith("@"):
                self.feed = {**self.feed, "source": {"path": step[1:]}}
            elif step.startswith(":"):
                self.feed = {**self.feed, "load": {"mode": step[1:]}}
            elif "+" in step:
                old, new = step.split("+")
                self.put(new, (self.drop / old).read_bytes(), (self.drop / old).stat().st_mtime)
            elif step.startswith("-"):
                (self.drop / step[1:]).unlink()
            elif ">" in step:
                self.move(*step.split(">"))
            else:
                self.put(*step.split("="))
        return self.night()

    def night(self, retract=""):
        """Gives the texts of the files that stand, in order."""
        settings, before = self.settings, Record(last_batch=self.last_batch, summary=copy(self.summary))
        self.history = History(self.history.deliveries, self.history.contents, self.history.paths)
        self.feeds[settings.feed_digest] = settings.feed
        ingest.run(settings)
        planner = Planner(self.history, self.summary, self.feeds, settings.feed_digest, Expiry(settings).expired)
        for batch in Manifests(settings).batches(after=self.last_batch):
            record_facts(self.history, Manifests(settings).read(batch))
            self.last_batch = batch
        if retract:
            planner.retract(Retraction(retract))
        planner.load_pending()
        plan = planner.decide(self)
        note_doubts(settings, self.history, before)
        if mode_of(settings.feed) == "replace":
            settle_names(self.history, plan.add)
        held = [self.history[id].file.key for id in self.summary.held]
        Checkpoint(settings, "curate", None).reach(self.last_batch, held)
        return " ".join(self.text(it) for it in self.history.all() if self.history.stands(it))

    def messages(self):
        return [load_of(self.history, it).message or "" for it in self.history.all()]

    def text(self, delivery):
        if delivery.id not in self.texts:
            self.texts[delivery.id] = (self.folder / delivery.file.key).read_text()
        return self.texts[delivery.id]

    def read(self, deliveries):
        assert all((self.folder / it.file.key).exists() for it in deliveries)
        found = {"held": {"held": "unreadable"}}
        return {
            it.id: Reading(it.reading.feed, it.reading.mode, **found.get(self.text(it), {"counts": Counts(1)}))
            for it in deliveries
        }

    def tally(self, plan):
        return Tally()

    def stored_rows(self):
        return 0
