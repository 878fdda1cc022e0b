"""What stands around a table is left out with a note, and no row goes with it."""

import pytest

from file_reading import read, workbook, zipped
from headwater.errors import UsageError
from headwater.reading import splits
from headwater.reading.formats import delimited

SALES = {"ref": "string", "name": "string", "amount": "decimal(12,2)", "day": "date"}
HEADER = "ref,name,amount,day\n"
TRAILER = r"^TRAILER,(?P<rows>\d+)$"


def rows(count, separator=","):
    return "".join(f"A{n},Shop {n},10.00,2024-01-31\n" for n in range(1, count + 1)).replace(",", separator)


def refs(count):
    return [f"A{n}" for n in range(1, count + 1)]


@pytest.mark.parametrize(
    ("ending", "note"),
    [
        ("Total,,30.00,", 'the total row "Total,,30.00,"'),
        (",Grand total:,$30.00,", "the total row"),
        ("Total 2024,,30.01,", "the total row"),
        (",,30,", "the total row"),
        ("Summe,,30", "the total row"),
        ("File Creation Time: 0131202421:32,,,", 'a footer of 1 line, starting "File Creation Time'),
        ("Generated on,2024-01-31", "a footer of 1 line"),
        ("\n(3 rows affected)", "a footer of 1 line"),
        ('\xa0,,,\n"These figures are provided as they are, without any warranty.\nNo advice."\nACME', "a footer of 3"),
        ("Total,,30.00,\nSource: the tills", "the total row"),
        ("TRAILER,3", 'the trailer "TRAILER,3"'),
        ("TRL,0000005,,", "the trailer"),
        ("EOF", "the trailer"),
    ],
)
def test_endings_that_are_beyond_doubt(ending, note):
    result = read(f"{HEADER}{rows(3)}{ending}\n", SALES)
    assert (result.column(), result.rejects, result.held) == (refs(3), [], None)
    assert any(it.startswith(f"Left out {note}") for it in result.notes), result.notes


@pytest.mark.parametrize(
    "last",
    [
        "Total Recall,,7.00,",
        "A4,,,",
        ",,7.00,",
        ",A shop with a name of very many words,,",
        "TRL,Trilogy,3.00,2024-01-31",
        "Notes and Co,,,",
        "The Lord of the Rings: The Return of the King,,,",
        "Trailer,,7,",
        "Copyright Clearance,,7.00,",
        "Source: Code Ltd,,7.00,",
    ],
)
def test_a_last_row_that_only_resembles_one_is_loaded(last):
    result = read(f"{HEADER}{rows(3)}{last}\n", SALES)
    assert (len(result.rows), result.rejects, result.notes) == (4, [], [])


def test_a_last_row_that_was_cut_short_is_rejected():
    assert read(f"{HEADER}{rows(3)}A4,Shop with a name of very many words", SALES).reasons == [
        "it has 2 fields, and 4 were expected"
    ]


def test_prose_in_the_last_row_stays():
    text = "note,stars\nGood,5\nIt came late and was broken,1\nI have never seen anything like it before,\n"
    assert len(read(text, {"note": "string", "stars": "int"}).rows) == 3


def test_a_company_named_total_is_loaded_with_a_word():
    result = read("name,staff\nShell,90\nBP,70\nTotal,100\n", {"name": "string", "staff": "int"})
    assert result.column() == ["Shell", "BP", "Total"]
    assert "Took the last row" in result.notes[0]


@pytest.mark.parametrize(
    "text",
    [
        "id,name\n1,Shell\n2,BP\n3,Total\n",
        "name,year,staff\nShell,2024,10\nTotal,2024,30\n",
        "name,is_listed,staff\nShell,1,10\nBP,0,7\nEni,0,9\nTotal,1,30\n",
        "name,year,staff\nShell,2023,10\nShell,2024,11\nTotal,2023,30\nTotal,2024,31\n",
    ],
)
def test_a_figure_that_is_a_sum_by_chance_proves_no_total(text):
    result = read(text, {"name": "string"})
    assert (len(result.rows), result.column()[-1]) == (text.count("\n") - 1, "Total")
    assert "Took the last row" in result.notes[0]


def test_a_row_without_its_name_is_no_total_of_one_figure():
    assert read("name,n\nA,1\nB,0\nC,0\n,1\n", {"n": "int"}).column() == [1, 0, 0, 1]


@pytest.mark.parametrize(
    "ending", ["Total,Paris,30.00,2024-01-31\n", "Total 2024,,99.00,\n", "Total,,30.00,\nAverage,,10.00,\n"]
)
def test_a_total_that_is_not_proved_is_loaded_with_a_word(ending):
    result = read(f"{HEADER}{rows(3)}{ending}", SALES)
    assert (len(result.rows), result.rejects) == (3 + ending.count("\n"), [])
    [note] = result.notes
    assert f'"{ending.splitlines()[0]}", for data' in note
    assert read(f"{HEADER}{rows(3)}{ending}", SALES, ignore=[]).notes == []


@pytest.mark.parametrize(
    ("first", "last"),
    [
        ("Good", "I did not like this product at all."),
        ("It works well enough for me", "Downloaded on my phone and it crashed"),
    ],
)
def test_a_last_review_without_stars_is_no_footer(first, last):
    result = read(f"text,stars\n{first},5\nOk,4\n{last},\n", {"text": "string", "stars": "int"})
    assert result.column() == [first, "Ok", last]
    assert "If it is a remark" in result.notes[0]


def test_a_source_under_two_columns_is_a_footer():
    assert read("land,n\nPeru,5\nNew Zealand,4\nSource: the census,\n", {"n": "int"}).column() == [5, 4]


def test_goods_named_like_header_and_trailer_records_are_loaded():
    result = read("Header tank,1\nVan,2\nTrailer hitch,3\n", {"item": "string", "n": "int"}, header=False)
    assert (result.column(1), result.notes) == ([1, 2, 3], [])


def test_a_trailer_under_two_columns_is_known_by_its_count():
    assert read("item,n\nA,7\nB,8\nTRL,2\n", {"n": "int"}).column() == [7, 8]
    assert read("item,n\nA,7\nB,8\nTRL,949\n", {"n": "int"}).column() == [7, 8, 949]


def test_subtotals_without_gaps_hold_the_file():
    assert "looks like a total" in read("name,n\nA,1\nB,2\nTotal,3\nC,4\nD,5\nTotal,9\n", {"n": "int"}).held


def test_subtotals_do_not_load():
    text = f"{HEADER}{rows(2)}Subtotal,,20.00,\n{rows(1)}Subtotal,,10.00,\nTotal,,30.00,\n"
    assert "looks like a total" in read(text, SALES).held
    result = read(text, SALES, ignore=["(?i)^(sub)?total"])
    assert result.column() == ["A1", "A2", "A1"]
    assert result.notes == ['Left out 3 lines by format.ignore, starting "Subtotal,,20.00,".']


@pytest.mark.parametrize(
    ("first", "last"), [("HDR|ORDERS|0001|20240131", "TRL|ORDERS|30|20240131"), ("BOF ORDERS 30", "EOF ORDERS 30")]
)
@pytest.mark.parametrize(
    "format", [{}, {"ignore": ["^(HDR|BOF)", "^(TRL|EOF)"]}, {"ignore": "^[HB]", "trailer": "^[TE]"}]
)
def test_header_and_trailer_records(first, last, format):
    result = read(f"{first}\n{rows(30, '|')}{last}\n", SALES, header=False, **format)
    assert (result.column(), result.rejects) == (refs(30), [])
    assert any(first in note for note in result.notes)


def test_a_first_row_that_only_resembles_a_header_record_is_loaded():
    assert len(read(f"HDR,Harder,1.00,2024-01-31\n{rows(3)}", SALES, header=False).rows) == 4


class TestTrailers:
    @pytest.mark.parametrize("header", [HEADER, ""])
    @pytest.mark.parametrize("count", [0, 3])
    def test_a_sound_file_loads(self, count, header):
        result = read(f"{header}{rows(count)}TRAILER,{count}\n\n", SALES, trailer=TRAILER, header=bool(header))
        assert (result.column(), result.rejects, result.held) == (refs(count), [], None)

    @pytest.mark.parametrize("format", [{}, {"trailer": TRAILER}, {"trailer": TRAILER, "ignore": "^TRAILER"}])
    def test_another_count_holds_the_file(self, format):
        assert "has 20" in read(f"{HEADER}{rows(20)}TRAILER,500\n", SALES, **format).held

    @pytest.mark.parametrize("text", ["", HEADER, HEADER + rows(3), f"{HEADER}TRAILER,0\n{rows(1)}"])
    def test_so_does_a_missing_trailer(self, text):
        assert "does not end in its trailer" in read(text, SALES, trailer=TRAILER).held

    def test_a_rejected_row_counts(self):
        result = read(f"{HEADER}{rows(2)}bad\nTRAILER,3\n", SALES, trailer=TRAILER)
        assert (len(result.rows), len(result.rejects), result.held) == (2, 1, None)

    def test_each_member_of_an_archive_has_its_own(self):
        members = {name: f"{HEADER}{rows(count)}TRAILER,{count}" for name, count in (("a", 2), ("b", 3))}
        assert len(read(zipped(members), SALES, trailer=TRAILER).rows) == 5

    def test_json_lines_and_sheets(self):
        lines = '{"id": 1, "name": "a"}\n{"count": 1}\n'
        assert read(lines, trailer=r'^\{"count": (?P<rows>\d+)').rows == [(1, "a")]
        sheet = workbook({"s": [["id", "name"], [1, "a"], ["skip", "me"], ["TRAILER", 1]]})
        assert read(sheet, trailer=TRAILER, ignore="^skip,me$").rows == [(1, "a")]

    def test_a_pattern_that_re2_refuses_is_the_feeds_fault(self):
        with pytest.raises(UsageError, match=r"format\.trailer"):
            read(HEADER, SALES, trailer=r"^\u0041")


@pytest.mark.parametrize(
    ("under", "format"),
    [
        ("code,text,EUR,ISO\n", {"skipAfterHeader": 1}),
        (",,,\nWhich?,Who?,How much?,When?\n", {"skipAfterHeader": 2}),
        (",,[EUR],(UTC)\n", {}),
        ("---,----,------,---\n", {}),
        ('Which?,Who?,How much?,When?\n"{""ImportId"":""a""}",,"{""ImportId"":""b""}",\n', {}),
    ],
)
def test_rows_under_the_header(under, format):
    result = read(f"{HEADER}{under}{rows(3)}", SALES, **format)
    assert (result.column(), result.rejects) == (refs(3), [])
    assert "under the header" in result.notes[0]


def test_a_sheet_has_the_same_surroundings():
    table = [["Sales"], ["id", "name"], ["no.", "text"], [1, "a"], [2, "b"], ["id", "name"], [4, "c"], [7, "Total"]]
    result = read(workbook({"s": [*table, [], ["Source: the tills"]]}), skipAfterHeader=1)
    assert (result.column(), result.rejects, len(result.notes)) == ([1, 2, 4], [], 5)


class TestLargeFiles:
    @pytest.fixture(autouse=True)
    def small_splits(self, monkeypatch):
        monkeypatch.setattr(splits, "SPLIT_BYTES", 2000)
        monkeypatch.setattr(delimited, "BLOCK_BYTES", 300)

    def test_a_trailer_counts_the_rows_of_all_splits(self):
        body = f"{HEADER}# one\n{rows(500)}# two\n"
        result = read(f"{body}TRAILER,500\n", SALES, trailer=TRAILER, ignore="^#")
        assert (result.column(), result.splits > 1) == (refs(500), True)
        assert 'Left out 2 lines by format.ignore, starting "# one".' in result.notes
        assert "counts 501 rows" in read(f"{body}TRAILER,501\n", SALES, trailer=TRAILER, ignore="^#").held

    @pytest.mark.parametrize("ending", ["Total,,5000.00,", "TRL,500", "Source: the tills"])
    def test_endings_are_found_as_in_a_small_file(self, ending):
        result = read(f"{HEADER}{rows(500)}{ending}\n", SALES)
        assert (result.column(), result.rejects) == (refs(500), [])
