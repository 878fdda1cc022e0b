"""Which files stand after each story, and what the log says of them."""

import asyncio

import pytest

from headwater.curate.history import History
from headwater.curate.log import load_of
from headwater.curate.migration import adopt_log, record_facts
from headwater.errors import VisibleError
from headwater.ingest import job as ingest
from headwater.ingest.changes import Differences, Observer
from headwater.ingest.folder_source import FolderSource
from headwater.ingest.ledger import Entry, Ledger
from headwater.ingest.source import RemoteFile
from headwater.manifests import LandedFile, Manifest, Manifests
from nights.stories import Nights

KEYLESS = {"columns": {"id": "int"}}
KEYED = {**KEYLESS, "key": ["id"]}
APPENDING = {**KEYLESS, "load": {"mode": "append"}}
MARKED = {**KEYLESS, "source": {"doneMarker": "{name}.done"}}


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
    "a copy with the same time comes beside its original": (APPENDING, "d=mon d+archive/d_1", "mon"),
    "a copy comes beside an original that equals an earlier day": (
        KEYLESS,
        "d=X archive/1=X ; d=Y archive/2=Y ; d=X archive/3=X ; d=Z",
        "X Y X Z",
    ),
    "rotation drops nothing once the mode is append": (KEYLESS, "d0=A ; d0>d1 d0=B ; :append d0>d1 d0=C", "A B C"),
    "source.path names an empty folder for a night": (KEYLESS, "a=v1 ; @/typo -a ; @/ a=v2", "v2"),
}


@pytest.mark.parametrize(("feed", "story", "standing"), STORIES.values(), ids=STORIES)
def test_what_stands(tmp_path, feed, story, standing):
    assert Nights(tmp_path, feed).play(story) == standing


DOUBTS = {
    "a backup keeps a corrected file's rows": (KEYLESS, "a=bad ; a+bak/a a=fix", 0, "meant to correct this one"),
    "a copy keeps its time": (KEYLESS, "a=A ; a+bak/a", 0, "bak/a has the same bytes"),
    "a late copy revives a replaced file": (KEYLESS, "a=bad ; a=fix ; archive/a=bad", 0, "its rows came back"),
    "rotation drops the oldest day": (KEYLESS, "d0=A ; d0>d1 d0=B ; d0>d1 d0=C", 0, "moved over it at d1"),
    "an appended day equals the last": (APPENDING, "d=X ; d=X", 0, "written again with the same bytes"),
    "a weekday's name returns with the same bytes": (KEYED, "mon=A tue=B ; mon=A", 0, "written again"),
    "equal files come on one night": (KEYLESS, "archive/1=A d=A", 1, "same bytes as the earlier archive/1"),
    "an appended file has grown": (APPENDING, "d=half ; d=halfway", 1, "in the table twice"),
    "an old file comes after a newer one": (KEYED, ".mon=A tue=B ; .mon>mon", 1, "older than tue"),
}


@pytest.mark.parametrize(("feed", "story", "at", "remark"), DOUBTS.values(), ids=DOUBTS)
def test_the_log_tells_what_could_be_meant_otherwise(tmp_path, feed, story, at, remark):
    lake = Nights(tmp_path, feed)
    lake.play(story)
    assert [at for at, message in enumerate(lake.messages()) if remark in message] == [at]


@pytest.mark.parametrize("feed", [KEYED, KEYLESS, APPENDING])
def test_the_log_says_nothing_of_ordinary_nights(tmp_path, feed):
    lake = Nights(tmp_path, feed)
    lake.play("a=one b=two ; a=longer ; b>archive/b -a c=three")
    assert lake.messages() == [""] * 4


def test_only_the_first_touch_makes_work_for_curate(tmp_path):
    lake = Nights(tmp_path, KEYED)
    lake.play("a=A ; a=A ; a=A ; a=A")
    assert len(Manifests(lake.settings).batches()) == 2


def test_a_source_path_that_cannot_be_listed_is_never_entered(tmp_path):
    lake = Nights(tmp_path, KEYLESS)
    lake.play("a=v1")
    lake.drop.rename(tmp_path / "away")
    with pytest.raises(VisibleError, match="no folder"):
        lake.play("@/typo")
    (tmp_path / "away").rename(lake.drop)
    assert lake.play("@/ a=v2") == "v2"


def test_a_moved_file_whose_download_breaks_at_its_end_is_recognised_twice():
    entry = Entry(1, 5, "", "sha", "key")
    observer = Observer(Ledger({"in/a": entry}, {}), Differences(departed={"in/a": entry}), 0)
    assert [observer.is_known(RemoteFile("out/a", b"", 1, 6), "sha") for _ in range(2)] == [True, True]
    assert len(observer.manifest("1", []).moves) == 1


@pytest.mark.parametrize(("story", "standing"), [("a=v1 ; a=v2 ; :append", "v2"), ("a=A b=B ; :append b>a", "A B")])
def test_a_history_that_is_made_from_the_log_keeps_what_stood(tmp_path, story, standing):
    lake = Nights(tmp_path, KEYLESS)
    assert lake.play(story) == standing
    log = {it.id: load_of(lake.history, it) for it in lake.history.all()}
    in_table = {id for id, load in log.items() if load.state == "loaded"}
    for guess in ("append", "replace"):
        history, manifests = History(), Manifests(lake.settings)
        for batch in manifests.batches():
            record_facts(history, manifests.read(batch))
        adopt_log(history, log, dict.fromkeys(lake.feeds, guess), in_table)
        assert {it.id for it in history.all() if history.stands(it)} == in_table


def killed_while_fetching(lake, monkeypatch, slow):
    fetch = FolderSource.copy

    async def copy_or_die(source, file, sink):
        while file.path == slow:
            await asyncio.sleep(0.01)
            if any(lake.folder.glob("landing/f/*/[!.]*")):
                raise RuntimeError("killed")
        await fetch(source, file, sink)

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
