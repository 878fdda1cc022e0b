import json

import pytest

from file_reading import read
from headwater.reading import limits

CLEAN = [(1, "Ada"), (2, "Bo")]
ADA, BO = ({"id": id, "name": name} for id, name in CLEAN)
ARRAYS = [[1, "Ada"], [2, "Bo"]]


def feature(id, name):
    return {"type": "Feature", "id": id, "geometry": {"coordinates": [[1, 2], [3, 4]]}, "properties": {"name": name}}


SHAPES = {
    "nested": {"results": {"rows": [ADA, BO]}},
    "beside an empty array": {"status": "OK", "message": [], "results": {"rows": [ADA, BO]}},
    "in pages": {"pages": [{"rows": [ADA]}, {"rows": []}, {"rows": [BO]}]},
    "in pages, one with a single record": {"pages": [{"rows": ADA}, {"rows": [BO]}]},
    "pages in an array": [{"data": [ADA]}, {"data": []}, {"data": [BO]}],
    "after a page's description": [{"page": 1}, [ADA, BO]],
    "by id": {"a": ADA, "b": BO},
    "features": {"type": "FeatureCollection", "features": [feature(*row) for row in CLEAN]},
    "arrays under names": [["id", "name"], *ARRAYS],
    "arrays under names, in an envelope": {"values": [["id", "name"], *ARRAYS]},
    "arrays beside names": {"fields": ["id", "name"], "data": ARRAYS},
    "arrays beside described columns": {"meta": {"view": {"columns": [{"name": "id"}, {"name": "name"}]}}, "d": ARRAYS},
}


@pytest.mark.parametrize("indent", [None, 2])
@pytest.mark.parametrize("document", SHAPES.values(), ids=SHAPES)
def test_the_rows_are_found(document, indent):
    result = read(json.dumps(document, indent=indent), key=["id"])
    assert (result.rows, result.rejects, result.held) == (CLEAN, [], None)


@pytest.mark.parametrize("start", ['{"count":2,"data":[\n', '{"count":2,\n"data":[\n', '{"count":2,"data":['])
def test_an_envelope_with_a_row_on_each_line(start):
    assert read(f"{start}{json.dumps(ADA)},\n{json.dumps(BO)}\n]}}").rows == CLEAN


def test_several_arrays_hold_the_file_until_the_feed_chooses():
    text = json.dumps({"added": [ADA], "modified": [BO], "removed": [{"id": 9}]})
    assert "added (1 record), modified (1 record), removed (1 record)" in read(text).held
    result = read(text, rows=["added", "modified"])
    assert (result.rows, result.notes) == (CLEAN, ["Left out the records at removed; format.rows chooses."])


@pytest.mark.parametrize(
    ("document", "rows"),
    [({"a": {"b": []}}, []), ({"a": {"b": None}}, []), ({"a": []}, []), ({"a": {"b": ADA}}, CLEAN[:1])],
)
def test_a_declared_path_with_no_record_or_one(document, rows):
    result = read(json.dumps(document), rows="a.b")
    assert (result.rows, result.held) == (rows, None)


def test_records_that_fit_nothing_are_not_an_empty_file():
    assert "records at results (2 records)" in read('{"errors": [], "results": [{"x": 1}, {"x": 2}]}').held
    assert "no records at data" in read(json.dumps({"results": [ADA]}), rows="data").held


def test_whatever_could_be_a_record_is_named_when_left_out():
    result = read(json.dumps({"a": [ADA, ADA], "b": BO, "c": ARRAYS}))
    assert result.notes == [f"Left out the records at {path}; format.rows chooses." for path in "cb"]


def test_lines_with_objects_or_empty_lists_in_them_are_no_envelopes():
    assert read('{"id": 1}\n{"tags": []}\n').rows == [(1, None), (None, None)]
    assert "None of the feed's columns" in read(f"{json.dumps({'before': ADA, 'after': BO})}\n" * 2).held


def test_a_document_that_is_broken_at_its_start_is_no_empty_table():
    assert "truncated or invalid" in read('{fields": ["id", "name"], "data": [[1, "Ada"]]}').held
    assert "truncated or invalid" in read('-{"fields": ["id", "name"], "data": [[1, "Ada"]]}').held


def test_a_single_record_in_another_page_is_named():
    result = read(json.dumps({"pages": [{"one": ADA}, {"rows": [BO]}]}))
    assert (result.rows, result.notes) == (CLEAN[1:], ["Left out the records at pages.one; format.rows chooses."])


def test_an_array_of_another_length_is_rejected():
    assert read('[["id", "name"], [1], [2, "Bo"]]').rejects == [(1, "it has 1 values, for 2 names", "[1]")]


def test_arrays_without_names_are_in_declared_order():
    assert read(json.dumps(ARRAYS), header=False).rows == CLEAN


def test_a_feed_that_reaches_into_features_reads_them_as_they_are():
    columns = {"type": "string", "name": {"type": "string", "from": "properties.name"}}
    assert read(json.dumps(SHAPES["features"]), columns).rows == [("Feature", "Ada"), ("Feature", "Bo")]


def test_an_envelope_larger_than_a_row_may_be_is_streamed(monkeypatch):
    monkeypatch.setattr(limits, "ROW_BYTES", limits.MEGABYTE // 2)
    rows = [[n, "é" * 200] for n in range(3000)]
    text = json.dumps({"links": [{"rel": "next"}], "result": {"data": rows, "fields": ["id", "name"]}})
    result = read(text)
    assert (result.column(), result.notes) == (
        list(range(3000)),
        ["Left out the records at links; format.rows chooses."],
    )
    assert "truncated or invalid" in read(text[:-2]).held


@pytest.mark.parametrize(
    "text",
    [
        '{"result": {"data": [ADA], "data": [BO]}}',
        '{"pages": [{"data": [ADA], "data": [BO]}]}',
        '{"people": {"a": ADA, "a": BO, "b": BO}}',
    ],
)
def test_a_name_given_twice_on_the_way_to_the_records_holds_the_file(text):
    assert "two values for one name" in read(text.replace("ADA", json.dumps(ADA)).replace("BO", json.dumps(BO))).held


def test_a_page_with_null_for_its_records_is_no_row():
    assert read(json.dumps([{"data": [ADA]}, {"data": None}, {"data": [BO]}])).rows == CLEAN


def test_an_error_is_not_taken_for_an_empty_envelope_in_silence():
    assert read('{"error": {"code": 403, "details": []}}').held
    assert "empty array at trace" in read('{"status": "failed", "trace": []}').notes[0]


def test_an_object_and_its_list_that_both_have_columns_get_a_note():
    outer = read(json.dumps({"id": 9, "name": "Batch", "items": [ADA, BO]}))
    inner = read(json.dumps({"id": 9, "items": [ADA, BO]}))
    assert (outer.rows, inner.rows) == ([(9, "Batch")], CLEAN)
    assert "there are columns at items too" in outer.notes[0]
    assert "there are columns at the top too" in inner.notes[0]
    assert read(json.dumps({"id": 9, "items": [ADA, BO]}), rows="items").notes == []
