"""What reading gives under masks: rows, undeclared columns, rejects and messages."""

import hmac
import json

import pyarrow as pa
import pytest

from file_reading import KEYED_HASH, read, read_as, workbook
from headwater.masking.masks import Masks
from headwater.reading import splits
from headwater.reading.extra_columns import ExtraColumns
from headwater.reading.raw import Cells
from support import settings_for

COLUMNS = {"id": "int", "email": {"type": "string", "mask": "hash"}, "stars": {"type": "int", "max": 5}}
TEXT = {"id": "int", "body": {"type": "string", "mask": ["email"]}}
HEADER = "id,email,stars\n"
ROWS = "".join(f"{id},p{id}@example.com,3\n" for id in range(1, 9))
SECRET = "quokka@example.com"


def hashes(kind, *values):
    data = "id,value\n" + "".join(f"{at},{value}\n" for at, value in enumerate(values))
    return read(data, {"id": "int", "value": {"type": kind, "mask": "hash"}}).column(1)


def test_a_hash_is_the_hmac_of_the_value_and_a_null_stays_null():
    expected = hmac.new(b"the key of the tests", SECRET.encode(), "sha256").hexdigest()
    assert hashes("string", SECRET, "") == [expected, None]


def test_values_that_sql_finds_equal_have_one_hash_and_no_others_do():
    seven, half = KEYED_HASH.hash("7"), KEYED_HASH.hash("1000.5")
    assert hashes("bigint", "007", "7") == hashes("decimal(9,2)", "7.00", "7") == hashes("double", "7.0", "7e0")
    assert hashes("bigint", "7") == hashes("string", "7") == [seven]
    assert hashes("decimal(9,2)", "1000.50") == hashes("double", "1000.5") == [half]
    assert hashes("date", "2024-01-31", "31 Jan 2024") == hashes("string", "2024-01-31") * 2
    assert hashes("timestamp", "2024-01-31T10:00") == hashes("string", "2024-01-31 10:00:00")
    assert hashes("boolean", "Y") == hashes("string", "true")
    assert len(set(hashes("string", "ab", "AB", "007", "7"))) == 4


def test_rules_see_the_real_value_and_the_reject_shows_its_shape():
    columns = {"id": "int", "born": {"type": "date", "min": "1900-01-01", "mask": "redact", "required": True}}
    result = read("id,born\n1,1980-02-03\n2,1850-02-03\n3,\n", columns)
    assert result.rows == [(1, None)]
    assert result.rejects == [
        (2, 'born: "####-##-##" is below the min of 1900-01-01', "#,####-##-##"),
        (3, "born is empty, but required", "#,"),
    ]


def line(**fields):
    return json.dumps(fields) + "\n"


LEAKS = {
    "shifted fields": (HEADER + ROWS + f"9,,{SECRET}\n", {}),
    "too many fields": (HEADER + ROWS + f"9,x,{SECRET},3\n", {}),
    "an open quote": (HEADER + f'9,"{SECRET},3\n' + ROWS, {}),
    "too many rejects": (HEADER + f"9,3,{SECRET}\n", {"max_reject_rate": 0}),
    "no header": (f"9,{SECRET},3\n" + ROWS, {}),
    "a value that is a column's name": (f"id,{SECRET},3\n" + ROWS, {}),
    "rows above the header": (f"9,{SECRET},3\n" * 2 + HEADER + ROWS, {}),
    "a row under the header": (HEADER + f"9,{SECRET},3\n" + ROWS, {"skipAfterHeader": 1}),
    "a footer": (HEADER + ROWS + f"\nExported by {SECRET}\n", {}),
    "an ignored line": (HEADER + f"# {SECRET}\n" + ROWS, {"ignore": ["^#"]}),
    "a missing trailer": (HEADER + ROWS + f"9,{SECRET},3\n", {"trailer": "^END$"}),
    "a repeated column": (f"id,email,stars,email,Email\n9,{SECRET},3,{SECRET},{SECRET}\n", {}),
    "a renamed column": (f"id,contact,stars\n9,{SECRET},3\n", {}),
    "a field renamed halfway": (line(id=1, email="a", stars=1) + line(id=2, contact=SECRET, stars=1), {}),
    "a dropped column": (f"id,email,stars,notes\n9,a,3,{SECRET}\n10,a,many,{SECRET}\n", {"extra": "drop"}),
    "a dropped field's name": (line(id=1, email="a", stars=1, **{SECRET: 1}) * 2, {"extra": "drop"}),
    "a broken JSON line": (line(id=1, email="a") * 2 + f'{{"id": 2, "email": "{SECRET}\n', {}),
    "broken JSON": (f'[{{"id": 1, "email": "a"}} {SECRET}]', {}),
    "JSON by person": (json.dumps({SECRET: {"orders": [{"a": 1, "b": 2}] * 2}}), {"rows": "people"}),
    "text in XML": (f"<r>{SECRET}<p><id>1</id><email>a</email></p><p><id>2</id><email>b</email></p></r>", {}),
    "a sheet's name": (workbook({"a": [["id", "email"], [1, "a"]], SECRET: [["x", "y"], [1, 2]]}), {}),
}


@pytest.mark.parametrize(("data", "settings"), LEAKS.values(), ids=LEAKS)
def test_no_message_reject_or_extra_column_shows_a_value(data, settings):
    unmasked = {name: value for name, value in settings.items() if name != "extra"}
    shown = read(data, {**COLUMNS, "email": "string"}, **unmasked)
    assert "quokka" in repr((shown.extras, shown.rejects, shown.held, shown.notes))
    assert "quokka" not in repr(read(data, COLUMNS, **settings))


def test_the_head_of_a_file_that_is_read_in_splits_is_concealed_too(monkeypatch):
    monkeypatch.setattr(splits, "SPLIT_BYTES", 1000)
    result = read(HEADER + f"9,{SECRET},3\n" + ROWS * 30, COLUMNS, skipAfterHeader=1)
    assert result.splits > 1
    assert result.notes == ['Left out 1 row under the header, starting "#, xxxxxx@xxxxxxx.xxx, #".']


def test_a_held_file_keeps_its_cure_and_a_header_beyond_doubt():
    assert 'Its headers are "email", "stars", "Row No".' in read("email,stars,Row No\na,1,1\n", COLUMNS, ["id"]).held
    held = read("id,day\n1,45000\n", {"id": "int", "day": {"type": "date", "mask": "redact"}}, max_reject_rate=0).held
    assert "set columns.day.format to excel" in held
    assert "headwater read --unmasked" in held


def test_undeclared_columns_are_named_when_left_out_and_searched_when_kept():
    data = f"id,body,notes\n1,fine,ask {SECRET}\n"
    assert read(data, TEXT).extras == [{"notes": "ask [email]"}]
    dropped = read(data, TEXT, extra="drop")
    assert (dropped.extras, dropped.notes) == ([{}], ["Left out of hw_extra, by format.extra: notes."])


def test_an_undeclared_column_whose_name_holds_a_listed_kind_is_left_out():
    result = read(line(id=1, body="fine", shop="a", **{SECRET: 1}) * 2, TEXT)
    assert result.extras[0] == {"shop": "a"}
    assert result.notes == ["Left out of hw_extra, as having a personal value for a name: xxxxxx@xxxxxxx.xxx."]


def test_a_reading_that_needs_few_columns_leaves_out_the_same_undeclared_ones():
    feed = settings_for({"columns": TEXT}).feed
    extra = [Cells("notes", pa.array([f"ask {SECRET}"]))]
    masks = Masks.under(feed, None).only_for(["id"])
    columns = ExtraColumns(feed, masks)
    assert [cells.header for cells in columns.kept(extra, {}, is_sparse=False)] == ["notes"]
    assert list(columns.notes()) == []
    assert masks.applied("body", extra[0].text).to_pylist() == [None]


def test_the_object_around_a_masked_field_is_left_out():
    columns = {"id": "int", "email": {"type": "string", "from": "user.email", "mask": "hash"}}
    result = read(line(id=1, user={"email": SECRET}, shop="a") * 2, columns)
    assert (result.rows[0], result.extras[0]) == ((1, KEYED_HASH.hash(SECRET)), {"shop": "a"})


@pytest.mark.parametrize("then", [{"id": "int", "email": "string"}, {"id": "int"}])
def test_todays_masks_hold_under_an_earlier_version_of_the_feed(then):
    earlier, today = (settings_for({"columns": columns}).feed for columns in (then, COLUMNS))
    result = read_as(f"id,email\n1,{SECRET}\n".encode(), earlier, today=today)
    assert len(result.rows) == 1
    assert "quokka" not in repr(result)


def test_fixed_width_characters_that_a_masked_column_has_taken_since_are_left_out():
    columns = {"id": {"type": "int", "at": "1"}, "stars": {"type": "int", "at": "8"}}
    feeds = ({**columns, **more} for more in ({}, {"name": {"type": "string", "at": "2-7", "mask": "redact"}}))
    earlier, today = (settings_for({"columns": it, "format": {"header": False}}).feed for it in feeds)
    assert read_as(b"1quokka3rest\n" * 3, earlier, today=today).extras[0] == {"characters from 9": "rest"}
