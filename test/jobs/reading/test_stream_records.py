import base64
import gzip
import json
from datetime import date

import pytest

from file_reading import read_as, zipped
from headwater.reading import limits
from support import settings_for

COLUMNS = {"id": "bigint", "text": "string"}
JOINERS = [b"", b"\n", b"\n\n", b"\r\n", b" "]


def read(data, columns=COLUMNS, path="2026/01/31/02/s-1-2026-01-31-02-00-00-7c1e.gz", **settings):
    feed = {"source": {"stream": "firehose"}, "columns": columns, "key": ["id"], **settings}
    return read_as(data, settings_for(feed).feed, path)


def record(id, indent=None, **more):
    fields = {"id": id, "user": {"id": 70 + id}, "tags": [{"id": 90}], "text": f'é {{"id": {id}}}{{ 😀', **more}
    return json.dumps(fields, ensure_ascii=False, indent=indent).encode()


@pytest.mark.parametrize("joiner", JOINERS)
@pytest.mark.parametrize("indent", [None, 2])
def test_records_load_however_they_are_joined_and_wherever_a_gzip_member_ends(joiner, indent):
    data = joiner.join(record(id, indent, long="x" * 3000 * id) for id in (1, 2, 3))
    for packed in (data, gzip.compress(data), gzip.compress(data[:50]) + gzip.compress(data[50:])):
        result = read(packed)
        assert (result.rows, result.rejects) == ([(id, f'é {{"id": {id}}}{{ 😀') for id in (1, 2, 3)], [])


@pytest.mark.slow
@pytest.mark.parametrize("joiner", [b"", b"\n"])
@pytest.mark.parametrize("indent", [None, 1])
def test_a_record_that_is_cut_at_any_byte_is_one_reject(joiner, indent):
    whole = record(5, indent)
    for length in range(1, len(whole)):
        cut = whole[:length]
        # It stands first, in the middle and last.
        result = read(joiner.join([cut, record(1, indent), cut, record(2, indent), record(3, indent), cut]))
        raw = cut.decode(errors="backslashreplace").strip()
        assert result.column() == [1, 2, 3], cut
        assert [(row, text) for row, _, text in result.rejects] == [(1, raw), (3, raw), (6, raw)]


@pytest.mark.parametrize("joiner", [b"", b"\n"])
@pytest.mark.parametrize(
    ("broken", "reason"),
    [
        (b"hello world", "not valid JSON"),
        (b"{'id': 5, 'user': {'id': 7}}", "not valid JSON"),
        (b'{"id": 5 "user": {"id": 7, "text": "x"}}', "not valid JSON"),
        (b'{"id": 5, "text": "said {"id": 7, "text": "x"}"}', "not valid JSON"),
        (b'r": {"id": 7, "text": "x"}, "text": "its start is lost"}', "not valid JSON"),
        (b"<html>Bad gateway</html>", "not valid JSON"),
        (b"%PDF-1.7\0\0\1", "not valid JSON"),
        (b'{"id": 5, "text": "caf\xe9"}', "not valid UTF-8"),
        (b"\xff\xfe\x80", "not valid UTF-8"),
        (b'{"id": 5, "text": "\\ud83d"}', "half of a character"),
        (b'{"id": 5, "id": 6}', "two values for one name"),
        (b"42", "not a JSON object"),
        (b"[1, 2]", "not a JSON object"),
        (b"[" * 50_000, "nested more than"),
        (b'{"id": "five"}', "is not a number"),
        (b'{"id": "1.234"}', "format.decimal does not say"),
        (b'{"limit": {"track": 12}}', "a key cannot be null"),
        (json.dumps(dict.fromkeys(range(5001))).encode(), "more than 5,000 names"),
    ],
    ids=lambda value: str(value[:30]),
)
def test_a_broken_record_is_one_reject_and_holds_nothing(joiner, broken, reason):
    result = read(gzip.compress(joiner.join([broken, record(1), broken, record(2)])))
    assert result.column() == [1, 2]
    assert [(row, reason in found) for row, found, _ in result.rejects] == [(1, True), (3, True)]
    alone = read(gzip.compress(broken))
    assert (alone.held, len(alone.rejects)) == (None, 1)


@pytest.mark.parametrize("joiner", [b"", b"\n"])
def test_broken_records_in_a_row_are_a_reject_each(joiner):
    records = [b"hello", record(5)[:12], record(6)[:27], record(7)[:8]]
    result = read(joiner.join([*records, record(1)]))
    assert (result.column(), [raw.encode() for _, _, raw in result.rejects]) == ([1], records)


@pytest.mark.parametrize(
    ("declared", "written", "text"),
    [
        (None, "utf-16", None),
        ("utf-8", "cp1252", None),
        ("windows-1252", "cp1252", "café"),
        ("shift_jis", "cp932", "表示"),
    ],
)
def test_a_record_in_another_encoding_does_not_change_how_its_neighbours_are_read(declared, written, text):
    other = f'{{"id": 1, "text": "{text or "café"}"}}'.encode(written)
    data = gzip.compress(other + '\n{"id": 2, "text": "é"}\n'.encode())
    result = read(data, format={"encoding": declared} if declared else {})
    assert result.rows == ([(1, text), (2, "é")] if text else [(2, "é")])
    assert result.reasons == ([] if text else ["it is not valid UTF-8"])


def test_records_load_although_they_have_too_many_names_between_them(monkeypatch):
    monkeypatch.setattr(limits, "COLUMNS", 5)
    data = "".join(json.dumps({"id": id, "user": {"name": "a"}, f"seen_{id}": 1}) for id in range(9)).encode()
    result = read(data, {"id": "int", "name": {"type": "string", "from": "user.name"}})
    assert result.rows == [(id, "a") for id in range(9)]
    assert [extra[f"seen_{id}"] for id, extra in enumerate(result.extras)] == ["1"] * 9


def test_with_line_ends_no_object_within_a_cut_record_passes_for_a_record():
    result = read(b'{"id": 1, "text": "a"}\n{"id": 2, "retweet": {"id": 9, "text": "b"}\n{"id": 3, "text": "c"}\n')
    assert (result.column(), len(result.rejects)) == ([1, 3], 1)


@pytest.mark.parametrize(
    ("broken", "sound", "rate", "is_held"),
    [(10, 1, 0.1, False), (11, 1, 0.1, True), (11, 99, 0.1, False), (1, 99, 0, True)],
)
def test_the_reject_rate_holds_an_object_only_past_ten_rejects(broken, sound, rate, is_held):
    result = read(b"oops\n" * broken + b'{"id": 1}\n' * sound, maxRejectRate=rate)
    assert ("maxRejectRate" in (result.held or "")) == is_held


@pytest.mark.parametrize(
    ("order", "days"),
    [
        ({}, {1: date(2026, 1, 13), 2: date(2026, 1, 14)}),
        ({"dateOrder": "dmy"}, {1: date(2026, 1, 13), 3: date(2026, 2, 1), 4: date(2015, 1, 24)}),
    ],
)
def test_a_date_in_doubt_is_judged_without_its_neighbours(order, days):
    written = ["13/01/2026", "01/14/2026", "01/02/2026", "24/01/15"]
    data = "".join(json.dumps({"id": id, "day": day}) for id, day in enumerate(written, 1)).encode()
    result = read(data, {"id": "int", "day": "date"}, format=order)
    assert dict(result.rows) == days
    assert ["format.dateOrder" in reason for reason in result.reasons] == [True] * (4 - len(days))


def test_a_record_may_be_an_array_of_rows_or_an_envelope():
    assert read(b'[{"id": 1}, {"id": 2}]{"id": 3}').column() == [1, 2, 3]
    result = read(b'{"data": {"id": 1}}{"errors": "oops"}{"data": [{"id": 2}]}', format={"rows": "data"})
    assert (result.column(), [raw for _, _, raw in result.rejects]) == ([1, 2], ['{"errors": "oops"}'])


def test_records_that_firehose_set_aside_are_read_as_they_were_put():
    report = {"attemptsMade": 4, "arrivalTimestamp": 1, "errorCode": "Timeout"}
    lines = [json.dumps({**report, "rawData": base64.b64encode(it).decode()}) for it in (record(1), b'{"id": 2')]
    result = read("\r\n".join(lines).encode())
    assert (result.column(), [raw for _, _, raw in result.rejects]) == ([1], ['{"id": 2'])
    assert "Timeout" in result.notes[0]


@pytest.mark.parametrize(
    ("path", "data"),
    [
        ("old.csv.gz", gzip.compress(b"id,text\n1,a\n")),
        ("old", zipped({"a.csv": "id,text\n1,a\n"})),
        ("saved.json", '{"id": 1, "text": "a"}'.encode("utf-16")),
    ],
    ids=["csv", "zip", "utf-16"],
)
def test_an_ordinary_file_is_read_as_in_any_feed(path, data):
    assert read(data, path=path).rows == [(1, "a")]


def test_a_damaged_object_is_held():
    assert "truncated or damaged" in read(gzip.compress(record(1))[:-9]).held
