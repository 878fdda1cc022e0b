import json

import pytest

from file_reading import PEOPLE, read
from headwater.reading import limits, splits
from headwater.reading.formats import delimited
from support import real_data

CLEAN = [(1, "Ada"), (2, "Bo")]
THREE = {"id": "bigint", "note": "string", "stars": "int"}

SAVED_AS = {
    "clean": "id,name\n1,Ada\n2,Bo\n",
    "no final line end": "id,name\n1,Ada\n2,Bo",
    "CRLF": "id,name\r\n1,Ada\r\n2,Bo\r\n",
    "CR": "id,name\r1,Ada\r2,Bo\r",
    "mixed line ends": "id,name\r\n1,Ada\r2,Bo\n",
    "doubled CR": "id,name\r\r\n1,Ada\r\r\n2,Bo\r\r\n",
    "semicolons": "id;name\n1;Ada\n2;Bo\n",
    "tabs": "id\tname\n1\tAda\n2\tBo\n",
    "pipes": "id|name\n1|Ada\n2|Bo\n",
    "a sep= line": "sep=^\r\nid^name\r\n1^Ada\r\n2^Bo\r\n",
    "a sep= line beyond ASCII": "sep=§\nid§name\n1§Ada\n2§Bo\n",
    "two pipes": "id||name\n1||Ada\n2||Bo\n",
    "several marks": 'id~|~name\n1~|~"Ada"\n2~|~Bo\n',
    "broken bars": "id¦name\n1¦Ada\n2¦Bo\n",
    "a control character": "id\x01name\n1\x01Ada\n2\x01Bo\n",
    "all quoted": '"id","name"\n"1","Ada"\n"2","Bo"\n',
    "single quotes": "'id','name'\n'1','Ada'\n'2','Bo'\n",
    "title rows": "Customers, as of May\nExported,2024\n\nid,name\n1,Ada\n2,Bo\n",
    "a title with an open quote": '"Customers\nid,name\n1,Ada\n2,Bo\n',
    "blank rows": '\n\nid,name\n\n1,Ada\n  \n,\n"",""\n2,Bo\n\n\x1a',
    "reordered": "name,id\nAda,1\nBo,2\n",
    "spelt otherwise": " I.D. ,ＮＡＭＥ\n1,Ada\n2,Bo\n",
    "a space after each comma": 'id, name\n1, Ada\n2, "Bo"\n',
    "a separator after each line": "id,name,\n1,Ada,\n2,Bo,\n",
    "a separator after the header": "id,name,\n1,Ada\n2,Bo\n",
    "a separator after the rows": "id,name\n1,Ada,\n2,Bo,\n",
    "two files joined": "id,name\n1,Ada\n\ufeffid,name\n2,Bo\n",
}


@pytest.mark.parametrize("text", SAVED_AS.values(), ids=SAVED_AS)
def test_files_as_people_save_them_give_the_clean_table(text):
    result = read(text)
    assert (result.rows, result.extras, result.rejects, result.held) == (CLEAN, [{}, {}], [], None)


@pytest.mark.parametrize(
    "text", ["1,Ada\n2,Bo\n", '"1";"Ada"\n"2";"Bo"\n', "ID,Name\n1,Ada\n2,Bo\n", "1|Ada|\n2|Bo|\n"]
)
def test_without_a_header_columns_come_in_declared_order(text):
    assert read(text, header=False).rows == CLEAN


def test_lines_above_the_header_are_reported():
    assert read(SAVED_AS["title rows"]).notes == ["Left out 2 lines above the header."]


@pytest.mark.parametrize(
    ("written", "text"),
    [
        ('"a, b"', "a, b"),
        ('"say ""hi"""', 'say "hi"'),
        ('"one\ntwo\r\n\r\nthree"', "one\ntwo\r\n\r\nthree"),
        ('"C:\\temp\\"', "C:\\temp\\"),
        ('"a\\""b\\n"', 'a\\"b\\n'),
        ('5" disk', '5" disk'),
        ("  padded ", "  padded "),
        *((text, text) for text in ("007", "NULL", "N/A", "1e3", "=1+1", "#1", "a\u2028b\x0c", "e\u0301")),
        ('""', ""),
        ("", None),
    ],
)
def test_a_string_keeps_its_text(written, text):
    assert read(f"id,name\n1,{written}\n2,Bo\n").rows == [(1, text), (2, "Bo")]


def test_where_every_field_is_quoted_an_empty_one_is_null():
    assert read('"id","name"\n"1",""\n').rows == [(1, None)]


def test_backslash_escapes_are_detected():
    assert read('id,name\n1,"say \\"hi\\", \\\\"\n2,Bo\n').rows == [(1, 'say "hi", \\'), (2, "Bo")]


def test_tabs_without_any_quoting():
    text = 'id\tname\n1\t"Best" ever\n2\t"open\n3\t12" pan\n4\t"whole"\n'
    assert read(text).column(1) == ['"Best" ever', '"open', '12" pan', '"whole"']


def test_a_long_separator_leaves_its_marks_in_values():
    assert read("id||note||stars\n1||Tea|Cake||\n", THREE).rows == [(1, "Tea|Cake", None)]
    assert read("id<>name\n1<>a<b>c\n", separator="<>").rows == [(1, "a<b>c")]


def test_an_unnamed_column_is_no_long_separator():
    assert read("id||name\n1||Ada\n2|x|Bo\n").rows == CLEAN
    assert read("id||note|stars\n1||a|5\n", THREE).rows == [(1, "a", 5)]


def test_short_rows_can_be_padded():
    assert read("id,note,stars\n1,a\n2\n", THREE, shortRows="pad").rows == [(1, "a", None), (2, None, None)]


def test_declared_settings_win():
    assert read('id:name\n1:"Ada"\n', separator=":", quote="none").rows == [(1, '"Ada"')]


def test_a_single_column_keeps_its_commas():
    assert read('name\nwell, yes\n"no, sir"\nmaybe; so\n', {"name": "string"}).column() == [
        "well, yes",
        "no, sir",
        "maybe; so",
    ]


def test_added_columns_are_kept_and_missing_ones_reported():
    result = read(",id,Shoe size,x,x\n0,1,44,a,b\n1,2,,,c\n")
    assert result.rows == [(1, None), (2, None)]
    assert result.extras == [
        {"column_1": "0", "Shoe size": "44", "x": "a", "x (2)": "b"},
        {"column_1": "1", "x (2)": "c"},
    ]
    assert result.notes == ["Not in the file, and so null: name."]


def test_from_names_other_headers():
    columns = {"id": "bigint", "name": {"type": "string", "from": ["Full name", "氏名"]}}
    assert read("id,FULL_NAME\n1,Ada\n", columns).rows == read("id,氏名\n1,Ada\n", columns).rows == [(1, "Ada")]


def test_a_repeated_header_is_another_column():
    result = read("id,name,name\n1,Ada,Lovelace\n")
    assert (result.rows, result.extras) == ([(1, "Ada")], [{"name (2)": "Lovelace"}])
    assert result.notes == ["In the file twice, so the second is taken as another column: name."]
    assert read("name,name\nAda,Lovelace\n", {"name": "string", "name_2": "string"}).rows == [("Ada", "Lovelace")]


def test_of_two_headers_for_one_column_the_exact_one_wins():
    result = read("id,Name,name\n1,Lovelace,Ada\n2,Peep,\n")
    assert (result.rows, result.extras) == ([(1, "Ada"), (2, None)], [{"Name": "Lovelace"}, {"Name": "Peep"}])
    assert "Set columns.name.from" in read("id,Name,NAME\n1,Lovelace,Ada\n").held


@pytest.mark.parametrize(
    ("text", "columns", "message"),
    [
        ("no,name\n1,Ada\n", PEOPLE, 'The key column id is missing. Its headers are "no", "name".'),
        ("id\n1\n", {"id": "int", "name": {"type": "string", "required": True}}, "The required column name is missing"),
        ("1,Ada\n2,Bo\n", PEOPLE, "set format.header to false"),
        ("1,Ada\n2,Bo\n3,id\n4,Cy\n", PEOPLE, "set format.header to false"),
        ("1,Ada\n2,Bo\nid,name\n3,Cy\n", PEOPLE, 'It has rows above its header, such as "1, Ada"'),
        ("a,Ada\nb,Bo\nid,name\nc,Cy\n", {"id": "string", "name": "string"}, "It has rows above its header"),
        ("id,name\n1,50\nname,id\n60,2\n", PEOPLE, "Its header comes again, in another order"),
        ("id~name\n1~Ada\n", PEOPLE, "set format.separator"),
    ],
)
def test_a_file_without_a_needed_column_is_held(text, columns, message):
    assert message in read(text, columns, key=["id"]).held


@pytest.mark.parametrize("text", ["", "\n\n", "id,name", "id,name\n", "\ufeff"])
def test_a_file_without_rows_loads_none(text):
    result = read(text, key=["id"])
    assert (result.rows, result.rejects, result.held) == ([], [], None)


def test_rows_of_the_wrong_width_are_rejected_as_written():
    result = read("id,name\n1,Ada\n2\n3,Cy,extra\n4,Di\n")
    assert result.rows == [(1, "Ada"), (4, "Di")]
    assert result.rejects == [
        (2, "it has 1 fields, and 2 were expected", "2"),
        (3, "it has 3 fields, and 2 were expected", "3,Cy,extra"),
    ]


@pytest.mark.parametrize("later", ["3,plain,3", '3,"quoted",3'])
def test_an_open_quote_costs_only_its_own_line(later):
    result = read(f'id,note,stars\n1,"open,1\n2,fine,2\n{later}\n', THREE)
    assert result.column() == [2, 3]
    assert [(row, raw) for row, _, raw in result.rejects] == [(1, '1,"open,1')]
    assert "quoting is broken" in result.reasons[0]


@pytest.mark.parametrize("line_end", ["\n", "\r"])
@pytest.mark.parametrize("last", ['3,inch",3', '3,inch,3"'])
@pytest.mark.parametrize("stars", ["2", "NA"])
def test_two_stray_quotes_do_not_swallow_the_rows_between_them(stars, last, line_end):
    lines = ['1,"open,1', f"2,fine,{stars}", last]
    result = read(line_end.join(["id,note,stars", *lines, "4,fine,4"]), THREE)
    assert result.column() == [4]
    assert [raw for _, _, raw in result.rejects] == lines


def test_a_wider_file_joined_on_is_rejected_and_hides_no_earlier_row():
    result = read("id,note\n1,a\nid,note,stars\n2,b,5\n", THREE)
    assert (result.column(), len(result.rejects)) == ([1], 2)


def test_prose_with_commas_and_line_ends_is_not_taken_for_rows():
    assert read('id,note,stars\n1,"Hi,you\nwell, ok",5\n', THREE).rows == [(1, "Hi,you\nwell, ok", 5)]
    assert read('id,name\n1,"Flat 2\n12, High Street"\n').rows == [(1, "Flat 2\n12, High Street")]


def test_a_rejected_multiline_row_is_kept_whole():
    assert read('id,name\r\n1,"a\r\nb"\r\nx,"c\r\nd"\r\n').rejects == [(2, 'id: "x" is not a number', 'x,"c\r\nd"')]


@pytest.mark.slow
def test_a_very_long_field():
    text = "word, word\n" * 900_000
    assert read(f'id,name\n1,"{text}"\n2,Bo\n').rows == [(1, text), (2, "Bo")]


def test_the_limits_hold_the_file():
    assert "limit of 16 MB" in read(f"id,name\n1,{'x' * (limits.ROW_BYTES + 2 * delimited.BLOCK_BYTES)}\n").held
    assert "5,001 columns, and the limit is 5,000" in read("id" + ",x" * limits.COLUMNS).held


def test_too_many_rejects_hold_the_file():
    rows = "id,name\n" + "1,a\n" * 9 + "x,b\n"
    assert read(rows, max_reject_rate=0.1).held is None
    assert read(f"{rows}y,c\n", max_reject_rate=0.1).held == (
        "2 of its 11 rows would be rejected, which is above the maxRejectRate of 0.1; 2 of them like this: "
        'id: "x" is not a number. Have the file corrected, change the feed to fit it, or raise maxRejectRate.'
    )


class TestLargeFiles:
    @pytest.fixture(autouse=True)
    def small_pieces(self, monkeypatch):
        monkeypatch.setattr(splits, "SPLIT_BYTES", 1000)
        monkeypatch.setattr(delimited, "BLOCK_BYTES", 300)

    def test_pieces_give_each_row_once_with_its_number(self):
        rows = [f'{n},"é\nline {n}"' if n != 700 else "bad,row" for n in range(1, 1001)]
        result = read("\ufeffTitle\nid,name\n" + "\n".join(rows))
        assert result.splits > 10
        assert result.rows == [(n, f"é\nline {n}") for n in range(1, 1001) if n != 700]
        assert result.rejects == [(700, 'id: "bad" is not a number', "bad,row")]

    def test_a_cut_inside_a_field_that_looks_like_rows_is_undone(self):
        text = "a,b\n" * 500
        result = read(f'id,name\n1,"{text}"\n2,Bo\n')
        assert (result.rows, result.splits) == ([(1, text), (2, "Bo")], 1)

    def test_evidence_in_one_piece_decides_for_all(self):
        result = read("id,day\n" + "1,01/02/2024\n" * 300 + "2,25/12/2024\n", {"id": "int", "day": "date"})
        assert result.splits > 1
        assert {str(day) for day in result.column(1)} == {"2024-02-01", "2024-12-25"}

    def test_a_code_page_that_shows_late(self, monkeypatch):
        monkeypatch.setattr(splits, "SAMPLE_BYTES", 500)
        assert read(b"id,name\n" + b"1,a\n" * 900 + b"2,caf\xe9\n").rows[-1] == (2, "café")

    def test_json_lines(self):
        result = read("".join(f'{{"id": {n}}}\n' for n in range(500)))
        assert result.splits > 1
        assert result.column() == list(range(500))


def test_csv_spectrum():
    cases = sorted(real_data("csv-spectrum/csvs").iterdir())
    assert len(cases) == 11
    for case in cases:
        expected = json.loads(real_data(f"csv-spectrum/json/{case.stem}.json").read_text())
        result = read(case.read_bytes(), dict.fromkeys(expected[0], "string"))
        assert result.rows == [tuple(row.values()) for row in expected], case.name


@pytest.mark.parametrize("separator", [",", ";", "\t", "|"])
@pytest.mark.parametrize("row", [("a", "$5"), ("a", "#5"), ("1", "@ada"), ("Wow!!", "5"), ("std::map", "1")])
def test_a_values_own_marks_are_no_part_of_the_separator(row, separator):
    text = f"{separator.join(row)}\n" * 3
    assert read(text, {"a": "string", "b": "string"}, header=False).rows == [row] * 3


def test_a_header_that_starts_with_a_mark_keeps_it_in_the_values():
    assert read("id,#name\n1,#tea\n2,#cake\n").rows == [(1, "#tea"), (2, "#cake")]


def test_an_unnamed_column_that_starts_empty_makes_no_double_separator():
    result = read("id||name\n" + "1||a\n" * 150 + "2|x|b\n")
    assert (result.rows[-1], result.rejects) == ((2, "b"), [])


def test_a_lopsided_separator_that_no_header_confirms_gets_a_note():
    result = read("1|~a\n2|~b\n", header=False)
    assert result.rows == [(1, "a"), (2, "b")]
    assert result.notes == ["Took |~ for the separator; format.separator overrides that."]
    assert read("1|~a\n2|~b\n", header=False, separator="|").rows == [(1, "~a"), (2, "~b")]


def test_a_long_separator_is_found_between_empty_fields():
    columns = dict.fromkeys("abcdefg", "int")
    for separator in ("~|~", "¦", "||", "|", "\x01"):
        assert read(f"1{separator * 6}\n", columns, header=False).rows == [(1, *[None] * 6)]
