"""Real ingest on a folder, and then the history. A file's text stands for its rows, so no Spark is needed."""

import asyncio

import pytest

from headwater.curate.delivery import Counts, Reading
from headwater.curate.history import History
from headwater.curate.migration import record_facts
from headwater.curate.pick_winner import Tally
from headwater.curate.planning import Planner, Summary
from headwater.curate.request import Retraction
from headwater.ingest import job as ingest
from headwater.ingest.folder_source import FolderSource
from headwater.manifests import LandedFile, Manifest, Manifests
from local_lake import Lake

KEYLESS = {"columns": {"id": "int"}}
KEYED = {**KEYLESS, "key": ["id"]}
APPENDING = {**KEYLESS, "load": {"mode": "append"}}
MARKED = {**KEYLESS, "source": {"doneMarker": "{name}.done"}}


class Nights(Lake):
    def __init__(self, folder, feed):
        super().__init__(folder, feed)
        self.history, self.summary, self.last_batch = History(), Summary(), ""

    def play(self, story):
        """Steps are `PATH=TEXT`, `OLD>NEW`, `-PATH`, `@SOURCE_PATH`, `!PATH` to retract, and `;` for a night."""
        for step in story.split():
            if step == ";" or step.startswith("!"):
                self.night(step[1:])
            elif step.startswith("@"):
                self.feed = {**self.feed, "source": {"path": step[1:]}}
            elif step.startswith("-"):
                (self.drop / step[1:]).unlink()
            elif ">" in step:
                self.move(*step.split(">"))
            else:
                self.put(*step.split("="))
        return self.night()

    def night(self, retract=""):
        """Gives the texts of the files that stand, in order."""
        settings, self.history.changed = self.settings, set()
        ingest.run(settings)
        planner = Planner(self.history, self.summary, {settings.feed_digest: settings.feed}, settings.feed_digest)
        for batch in Manifests(settings).batches(after=self.last_batch):
            record_facts(self.history, Manifests(settings).read(batch))
            self.last_batch = batch
        if retract:
            planner.retract(Retraction(retract))
        planner.load_pending()
        planner.decide(self)
        return " ".join(self.text(it) for it in self.history.all() if self.history.stands(it))

    def text(self, delivery):
        return (self.folder / delivery.file.key).read_text()

    def read(self, deliveries):
        found = {"held": {"held": "unreadable"}}
        return {
            it.id: Reading(it.reading.feed, it.reading.mode, **found.get(self.text(it), {"counts": Counts(1)}))
            for it in deliveries
        }

    def tally(self, plan):
        return Tally()

    def stored_rows(self):
        return 0


STORIES = {
    "a copy comes on the night of its original": (KEYED, "a=A b=fix archive/a=A", "A fix"),
    "a file is archived twice": (KEYED, "a=A ; b=fix archive/a_1=A ; archive/a_2=A", "A fix"),
    "an equal file comes as the old one expires": (KEYED, "s_1=A s_2=fix ; -s_1 s_3=A", "A fix A"),
    "a file is touched": (KEYED, "mon=A tue=B ; mon=A", "A B"),
    "a removed file is sent again": (KEYED, "mon=A tue=B ; -mon ; mon=A", "A B A"),
    "a touched file comes along to a new source folder": (KEYED, "a=A ; b=fix ; a=A ; @/new", "A fix"),
    "an archived file comes along": (KEYED, "a=A ; b=fix archive/a=A ; @/new", "A fix"),
    "all files come along with new times": (KEYED, "a=A b=fix ; @/new b=fix a=A", "A fix"),
    "a file is corrected after source.path moved up": (KEYLESS, "a=v1 ; @/up a>x/a ; x/a=v2", "v2"),
    "a file is moved back over a renamed one": (KEYED, "a=good ; n=bad ; a>bak/a n>a ; bak/a>a", "good bad good"),
    "a file is copied back": (KEYLESS, "a=good ; a>bak/a a=bad ; -bak/a a=good", "good"),
    "a held file is put aside for the good one": (KEYLESS, "a=v1 ; a=held ; a>a_broken a=v3", "v3"),
    "a retracted file is put aside": (KEYLESS, "a=v1 ; a=bad ; !a a>a_broken a=v3", "v3"),
    "two files swap names": (KEYLESS, "a=A b=B ; a>t b>a t>b", "A B"),
    "a day is copied away before the next comes": (KEYLESS, "d=mon ; archive/d_1=mon ; d=tue", "mon tue"),
    "a copy goes with the file that it is named after": (KEYLESS, "mon=A ; wed=A ; archive/mon=A ; wed=fix", "A fix"),
    "an old day returns as its archive expires": (APPENDING, "d=X ; d>archive/d_1 d=Y ; -archive/d_1 d=X", "X Y X"),
    "a file that was moved back is retracted": (APPENDING, "a=X ; a>bak/a a=Y ; bak/a>a ; !a", "Y"),
    "a day is archived without its marker": (MARKED, "d=mon d.done= ; d>archive/d d=tue d.done=", "mon tue"),
    "an unmarked new file is not let in by a move": (MARKED, "d=mon d.done= ; d>archive/d e=new", "mon"),
}


@pytest.mark.parametrize(("feed", "story", "standing"), STORIES.values(), ids=STORIES)
def test_what_stands(tmp_path, feed, story, standing):
    assert Nights(tmp_path, feed).play(story) == standing


def killed_while_fetching(lake, monkeypatch, slow):
    copy = FolderSource.copy

    async def copy_or_die(source, file, sink):
        while file.path == slow:
            await asyncio.sleep(0.01)
            if any(lake.folder.glob("landing/f/*/[!.]*")):
                raise RuntimeError("killed")
        await copy(source, file, sink)

    with monkeypatch.context() as patches:
        patches.setattr(FolderSource, "copy", copy_or_die)
        with pytest.raises(RuntimeError, match="killed"):
            ingest.run(lake.settings)


@pytest.mark.parametrize(("story", "standing"), [("", "mon tue"), ("@/new -mon tue=other", "tue other")])
def test_a_kill_does_not_reorder_files(tmp_path, monkeypatch, story, standing):
    lake = Nights(tmp_path, KEYLESS)
    lake.put("mon", "mon")
    lake.put("tue", "tue")
    killed_while_fetching(lake, monkeypatch, "mon")
    assert lake.play(story) == standing


def test_a_file_that_is_newer_than_its_marker_has_to_stay_unchanged_for_a_run(tmp_path):
    lake = Nights(tmp_path, MARKED)
    lake.put("d.done", "", mtime=1000)
    lake.put("d", "ha", mtime=2000)
    assert lake.night() == ""
    lake.put("d", "whole", mtime=3000)
    assert [lake.night(), lake.night()] == ["", "whole"]


def test_in_version_1_a_file_replaced_both_the_one_moved_to_its_path_and_the_one_before():
    def landed(path, key, **more):
        return LandedFile(path, key, 1, 0, key, **more)

    history = History()
    record_facts(history, Manifest("1", [landed("a", "A"), landed("b", "B")], version=1))
    record_facts(history, Manifest("2", [landed("a", "C", replaces="b")], version=1))
    assert [delivery.overwritten_by for delivery in history.all()] == [("2", 1), ("2", 1), None]
