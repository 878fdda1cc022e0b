"""A held file's message names a setting that makes it load, or says what to ask of the partner."""

import ast
import re

import pytest

from file_reading import PEOPLE, read, workbook, zipped
from support import ROOT

DAYS = {"id": "int", "day": "date"}
SUMS = {"name": "string", "note": "string", "sum": "double"}


def case(name, data, cure, count, /, columns=PEOPLE, **format):
    """`cure` has the settings to change, by the names that the message must give. None removes one."""
    return pytest.param(data, columns, format, cure, count, id=name)


CASES = [
    case("no header", "1,Ada\n2,Bo\n", {"format.header": False}, 2),
    case("rare separator", "id~name\n1~Ada\n", {"format.separator": "~"}, 1),
    case("rows above the header", "8,Cy\n9,Di\nid,name\n1,Ada\n", {"format.ignore": ["^[89],"]}, 1),
    case(
        "renamed column",
        "no,name\n1,Ada\n",
        {"columns.id.from": "no"},
        1,
        {"id": {"type": "int", "required": True}, "name": "string"},
    ),
    case("two spellings", "id,Name,NAME\n1,Lovelace,Ada\n", {"columns.name.from": "NAME"}, 1),
    case("code page", "id,name\n1,Dvořák\n".encode("cp1250"), {"format.encoding": "cp1250"}, 1),
    case("wrong code page", "id,name\n1,あ\n".encode("euc-jp"), {"format.encoding": "euc-jp"}, 1, encoding="ascii"),
    case("quotes as text", 'id,name\n1,"Ada\n2,"Bo" B\n', {"format.quote": "none"}, 2),
    case("escapes", 'id,name\n1,"A\\"da"\n', {"format.escape": "backslash"}, 1, escape="doubled"),
    case("short rows", "id,name\n1,Ada\n2\n3\n", {"format.shortRows": "pad"}, 3),
    case("headings", "id,name\nNorth\n1,Ada\nSouth\n2,Bo\n", {"format.ignore": ["^[^,]*$"]}, 2),
    case("unknown trailer", "id,name\n1,Ada\nZ9\n", {"format.trailer": "^Z9"}, 1),
    case("trailer that is no count", "id,name,x\n1,Ada,\nTRL,77\n", {"format.trailer": "^TRL"}, 1),
    case("changed trailer", "id,name\n1,Ada\nEND\n", {"format.trailer": "^END"}, 1, trailer="^TRL"),
    case("other count", "id,name\n1,Ada\nN3\n", {"format.trailer": r"^N\d"}, 1, trailer=r"^N(?P<rows>\d)"),
    case("units", "id,name\nnumber,text\n1,Ada\n", {"format.skipAfterHeader": 1}, 1),
    case("units over no rows", "id,name\nnumber,text\n", {"format.skipAfterHeader": 1}, 0),
    case("wrong total", "name,note,sum\na,x,1\nb,y,2\nTotal,,9\n", {"format.ignore": ["(?i)^(sub)?total"]}, 2, SUMS),
    case("row named Total", "name,note,sum\na,x,1\nb,y,2\nTotal,,9\n", {"format.ignore": []}, 3, SUMS),
    case("day or month", "id,day\n1,01/02/2024\n", {"format.dateOrder": "dmy"}, 1, DAYS),
    case("year or day", "id,day\n1,24/01/15\n2,24/02/03\n", {"format.dateOrder": "ymd"}, 2, DAYS),
    case("wrong order", "id,day\n1,25/12/2024\n", {"format.dateOrder": None}, 1, DAYS, dateOrder="mdy"),
    case("serial dates", workbook({"s": [list(DAYS), [1, 45322]]}), {"columns.day.format": "excel"}, 1, DAYS),
    case("other dates", "id,day\n1,2024.031\n", {"columns.day.format": "%Y.%j"}, 1, DAYS),
    case("point or comma", 'name,sum\na,"1,234"\n', {"format.decimal": ","}, 1, SUMS),
    case("wrong mark", "name,sum\na,1.234\nb,2.5\n", {"format.decimal": None}, 2, SUMS, decimal=","),
    case("words for nothing", "id,name\n1,Ada\n-,Bo\n", {"format.nulls": ["-"]}, 2),
    case("several arrays", '{"a": [{"id": 1}], "b": [{"id": 2}]}', {"format.rows": ["a", "b"]}, 2),
    case("moved array", '{"b": [{"id": 2}]}', {"format.rows": "b"}, 1, rows="a"),
    case("several lists", '<a><b id="1"/><c id="2"/></a>', {"format.rows": ["a.b", "a.c"]}, 2),
    case("renamed sheet", workbook({"s": [["id"], [1]]}), {"format.sheet": "s"}, 1, sheet="t"),
    case("other member", zipped({"a": "id\n1\n", "b": "x\n1\n"}), {"format.skipMembers": ["b"]}, 1),
    case(
        "other path",
        "id\n1\n",
        {"columns.name.fromPath": "(.+)"},
        1,
        {"id": "int", "name": {"type": "string", "fromPath": "x(.)"}},
    ),
]


@pytest.mark.parametrize(("data", "columns", "format", "cure", "rows"), CASES)
def test_the_named_setting_cures_the_file(data, columns, format, cure, rows):
    held = read(data, columns, max_reject_rate=0.1, **format).held
    columns = {name: {"type": it} if isinstance(it, str) else dict(it) for name, it in columns.items()}
    settings = {"columns": columns, "format": dict(format)}
    for path, value in cure.items():
        assert path in held
        *parents, name = path.split(".")
        target = settings
        for parent in parents:
            target = target[parent]
        target[name] = value
    cured = read(data, columns, **{name: value for name, value in settings["format"].items() if value is not None})
    assert (cured.held, cured.rejects, len(cured.rows)) == (None, [], rows)


def held_messages():
    """The source of each message that is written out where a file is held."""
    for path in (ROOT / "jobs/headwater/reading").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            is_held = isinstance(node, ast.Call) and ast.unparse(node.func) in ("Held", "super().__init__")
            if is_held and node.args and isinstance(node.args[0], ast.Constant | ast.JoinedStr):
                yield ast.unparse(node.args[0])


def test_every_message_names_a_tested_setting_or_a_request():
    tested = {path.rpartition(".")[2] for case in CASES for path in case.values[3]}
    # test_encryption.py applies the secrets, and the tests of documents apply ocr.
    elsewhere = r"PGP_|ZIP_|gpg --|ocr:? (skip|textract)|source\.exclude|maxRejectRate"
    remedy = re.compile(rf"(?i)\bask for|_AGAIN|{elsewhere}|\.({'|'.join(tested)})\b")
    messages = list(held_messages())
    assert len(messages) > 40
    assert [message for message in messages if not remedy.search(message)] == []
