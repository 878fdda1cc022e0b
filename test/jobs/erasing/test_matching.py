"""Which rows of a file an erasure leaves out, and what messages may still say."""

import dataclasses

import pytest

from headwater.curate.request import Erase
from headwater.erasing.admission import admit
from headwater.erasing.erased import Erased
from headwater.erasing.stored_list import StoredList
from headwater.errors import UsageError, VisibleError
from headwater.manifests import LandedFile
from headwater.reading.load_or_hold import SplitResult, judge, plan_splits
from headwater.reading.report import ReadReport
from headwater.reading.splits import read_split
from headwater.storage import storage_at
from support import settings_for

ANN = "ann@example.org"


def feed_of(who="string", **settings):
    return {"columns": {"n": "int", "who": who}, "maxRejectRate": 1, **settings}


@pytest.fixture
def erase(tmp_path):
    def erase(*values, feed=None):
        settings = settings_for(feed or feed_of(), tmp_path)
        stored = StoredList(settings)
        stored.add([admit(Erase("1", "who", list(values)), settings, stored.secret()).values])

    return erase


@pytest.fixture
def read(tmp_path):
    def read(content, feed=None):
        """The numbers of the erased rows, from 1, and the file's report."""
        settings, storage = settings_for(feed or feed_of(), tmp_path), storage_at(str(tmp_path))
        storage.write("file", content.encode())
        [split] = plan_splits(settings, LandedFile("a.txt", "file", len(content), 0, ""), settings.feed)
        split, report = dataclasses.replace(split, erased=Erased.of(settings)), ReadReport()
        batches = read_split(storage, split, settings.feed, report)
        erased = [before + at + 1 for before, rows in batches for at in rows.erased]
        return erased, judge([SplitResult(0, split, report)], settings.feed).report

    return read


@pytest.mark.parametrize(
    ("kind", "value", "theirs", "others"),
    [
        ("string", ANN, [ANN, " Ann@Example.ORG "], [f"jo.{ANN}", f"{ANN}.uk", f"see {ANN}"]),
        ("string", "aB7", ["aB7"], ["ab7", "aB77"]),
        ("string", "007", ["007"], ["7"]),
        ("string", "Zoë O'Neil", ["Zoë O'Neil"], ["Zoe O'Neil"]),
        ("int", "007", ["7", "007", "+7"], ["70", "-7"]),
        ("int", "A-7", ["A-7"], ["7"]),
        ("decimal(9,2)", "10.5", ["10.50"], ["105", "10"]),
        ("double", "100", ["1e2", "100.0"], ["1", "10"]),
        ("date", "1980-02-13", ["2/13/1980", "1980-02-13"], ["1980-02-14"]),
    ],
)
def test_a_value_is_compared_as_its_column_reads_it(erase, read, kind, value, theirs, others):
    erase(value, feed=feed_of(kind))
    erased, _ = read("n,who\n" + "".join(f"1,{it}\n" for it in [*theirs, *others]), feed_of(kind))
    assert erased == list(range(1, len(theirs) + 1))


def test_a_rejected_row_is_theirs_wherever_the_value_stands(erase, read):
    erase(ANN)
    erased, report = read(f'n,who\n1,bob\nx,{ANN}\n{ANN},1\n1,2,{ANN}\nx,jo.{ANN}\n1,"a"b {ANN} c,"d\n')
    assert (erased, report.rejected) == ([2, 3, 4, 6], 1)


def test_a_short_value_counts_only_in_its_column_unless_the_row_has_no_columns(erase, read):
    erase("5", feed=feed_of("int"))
    feed = {**feed_of(), "columns": {"n": {"type": "int", "max": 4}, "who": "int"}}
    assert read("n,who\n1,1\n5,1\n9,5\n1,2,5\n1,2,4.5\n", feed)[0] == [3, 4]


def test_escapes_do_not_hide_a_value_in_a_broken_record(erase, read):
    erase("Zoë/Smith")
    good = '{"n": 1, "who": "bob"}\n'
    assert read(f'{good}{{"n": 2, "who": "Zo\\u00eb\\/Smith", \n{good}')[0] == [2]


def test_erased_rows_do_not_count_towards_the_reject_rate(erase, read):
    feed, content = feed_of(maxRejectRate=0.34), f"n,who\nx,{ANN}\nx,bob\n1,eve\n"
    assert read(content, feed)[1].held
    erase(ANN)
    assert not read(content, feed)[1].held


@pytest.mark.parametrize(
    ("before", "value", "after", "content"),
    [
        ("string", ANN, {"mail": {"type": "string", "from": ["who", "Mail"]}}, f"n,Mail\n1,bob\n2,{ANN}\n"),
        ("string", ANN, {}, f"n,who\n1,bob\n2,{ANN}\n"),
        ("string", ANN, {"mail": "string"}, f"n,mail\n1,bob\n2,{ANN}\n"),
        ("int", "7", {"who": "string"}, "n,who\n1,70\n2,007\n"),
        ("int", "7", {}, "n,who\n7,70\n2,007\n"),
        ("string", "007", {"who": "int"}, "n,who\n1,70\n2,007\n"),
        ("decimal(5,1)", "1.5", {"who": "decimal(9,3)"}, "n,who\n1,15\n2,1.5000\n"),
    ],
    ids=["renamed", "dropped", "under a new header", "to text", "dropped number", "to a number", "widened"],
)
def test_an_erasure_outlasts_a_change_to_its_column(erase, read, before, value, after, content):
    erase(value, feed=feed_of(before))
    assert read(content, {**feed_of(), "columns": {"n": "int", **after}})[0] == [2]


@pytest.mark.parametrize(("kind", "theirs", "other"), [("string", f'"{ANN}"', '"bob"'), ("decimal(9,2)", "7.50", "75")])
def test_a_field_of_an_object_is_found_while_the_feed_does_not_declare_it(erase, read, kind, theirs, other):
    erase(theirs.strip('"'), feed=feed_of({"type": kind, "from": "user.id"}))
    users = [f'{{"id": {other}, "friend": {theirs}}}', f'{{"ID": {theirs}}}', '"nobody"', "null"]
    content = "".join(f'{{"n": 1, "user": {user}}}\n' for user in users)
    assert read(content, {**feed_of(), "columns": {"n": "int"}})[0] == [2]


@pytest.mark.parametrize(
    "content",
    [f"n,contact\n1,bob\n2,{ANN}\n", f'{{"n": 1, "who": "bob"}}\n{{"n": 2, "contact": "{ANN}"}}\n'],
    ids=["in a file", "halfway through"],
)
def test_a_file_that_may_have_them_under_another_header_is_held_until_the_feed_says(erase, read, content):
    erase(ANN)
    assert "If contact is who under another name, add it to columns.who.from" in read(content)[1].held
    for feed, theirs in [
        (feed_of({"type": "string", "from": "contact"}), [2]),
        ({**feed_of(), "columns": {"n": "int", "who": "string", "contact": "string"}}, []),
    ]:
        erased, report = read(content, feed)
        assert (erased, report.held) == (theirs, None)


def test_an_undeclared_column_beside_theirs_may_name_them(erase, read):
    erase(ANN)
    for content in (f"n,who,friend\n1,,{ANN}\n", f'{{"n": 1, "who": "bob", "friend": "{ANN}"}}\n' * 2):
        erased, report = read(content)
        assert (erased, report.held) == ([], None)


def test_a_column_without_a_header_may_be_renamed_but_not_dropped(erase, read):
    def fixed(**columns):
        return {**feed_of(), "columns": {"n": {"type": "int", "at": "1-2"}, **columns}}

    who = {"type": "string", "at": "3-5"}
    erase("ann", feed=fixed(who=who))
    assert read("01bob\n02ann\n", fixed(name=who))[0] == [2]
    with pytest.raises(UsageError, match="Keep it in the feed"):
        read("01bob\n02ann\n", fixed())


@pytest.mark.parametrize(
    ("content", "feed"),
    [
        (f"secret,{ANN}\n1,bob\n", feed_of()),
        (f"n,who\n1,bob\n#secret {'x' * 45} {ANN}\n", feed_of(format={"ignore": ["^#"]})),
        (f"n,who\n1,bob\n1,secret {ANN}\n", feed_of(format={"trailer": "^END"})),
    ],
    ids=["as a header", "cut off", "last line"],
)
def test_a_message_does_not_quote_their_line(erase, read, content, feed):
    def message():
        report = read(content, feed)[1]
        return " ".join([report.held or "", *report.notes])

    assert "secret" in message()
    erase(ANN)
    assert "(erased)" in message()
    assert "secret" not in message()
    assert "ann@" not in message()


def test_the_list_holds_no_value_and_differs_from_lake_to_lake(erase, tmp_path):
    erase(ANN)
    erase(ANN, "bob@example.org")
    [entry] = StoredList(settings_for(feed_of(), tmp_path)).entries()
    assert len(entry.hashes) == 2
    assert not any(b"example" in path.read_bytes() for path in tmp_path.rglob("*.json"))
    elsewhere = settings_for(feed_of(), tmp_path / "other")
    assert (
        admit(Erase("1", "who", [ANN]), elsewhere, StoredList(elsewhere).secret()).values.hashes[0] not in entry.hashes
    )


def test_without_its_secret_the_list_stops_the_run(erase, read, tmp_path):
    erase(ANN)
    (tmp_path / "erasures/f/secret.json").unlink()
    with pytest.raises(VisibleError, match="would be loaded again"):
        read("n,who\n")
