import pytest

from file_reading import read

COLUMNS = {"id": {"type": "int", "at": "1-3"}, "name": {"type": "string", "at": "5-10"}}
CLEAN = [(1, "Ada"), (22, "Zoë Bo")]
ROWS = "  1 Ada   \n022 Zoë Bo\n"

SAVED_AS = {
    "plain": ROWS,
    "without padding at the end": "  1 Ada\n022 Zoë Bo",
    "CRLF and an end mark": ROWS.replace("\n", "\r\n") + "\x1a",
    "a header": f"ID  Name\n{ROWS}",
    "a header of other names": f"No. Person\n{ROWS}",
    "a title and an underline": f"People\n\nID  Name\n--- ------\n{ROWS}\n(2 rows)\n",
    "a header on each page": "ID  Name\n  1 Ada   \n\x0c\nID  Name\n022 Zoë Bo\n",
}


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16"])
@pytest.mark.parametrize("text", SAVED_AS.values(), ids=SAVED_AS)
def test_positions_count_characters(text, encoding):
    result = read(text.encode(encoding), COLUMNS, encoding="cp1252")
    assert (result.rows, result.extras, result.rejects, result.held) == (CLEAN, [{}, {}], [], None)


@pytest.mark.parametrize(("encoding", "name"), [("utf-8", "Zoë"), ("cp932", "山田")])
def test_lines_that_are_padded_to_a_number_of_bytes(encoding, name):
    columns = {"name": {"type": "string", "at": "1-6"}, "code": {"type": "string", "at": "7-9"}}
    data = b"".join(it.encode(encoding).ljust(6) + b"ABC\n" for it in ("Ada", name, "Bo"))
    assert read(data, columns, header=False).rows == [("Ada", "ABC"), (name, "ABC"), ("Bo", "ABC")]


def test_characters_that_no_column_takes_are_kept():
    assert read("  1*Ada   more\n", COLUMNS).extras == [{"characters 4-4": "*", "characters from 11": "more"}]


def test_a_line_of_another_length_is_rejected():
    result = read(f"{ROWS * 4}  3 Cyril the Long\n  4 D", COLUMNS, header=False)
    assert result.reasons == ["it has 18 characters, and 10 were expected", "it has 5 characters, and 10 were expected"]


def test_a_number_that_is_cut_short_is_rejected():
    columns = {"name": {"type": "string", "at": "1-3"}, "sum": {"type": "int", "at": "4-7"}}
    result = read("Ada1000\nBo 2000\nCy 3000\nDi 40", columns, header=False)
    assert (result.column(1), len(result.rejects)) == ([1000, 2000, 3000], 1)


def test_short_rows_can_be_padded():
    assert read(f"{ROWS}  3\n", COLUMNS, shortRows="pad").rows == [*CLEAN, (3, None)]


def test_header_and_trailer_records():
    text = f"HDR20240131\n{ROWS}TRL0000002\n"
    assert read(text, COLUMNS, header=False, ignore="^HDR", trailer=r"^TRL(?P<rows>\d+)").rows == CLEAN


def test_records_without_line_ends_are_held():
    assert "without line ends" in read(ROWS.replace("\n", ""), COLUMNS).held
