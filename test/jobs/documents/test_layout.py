"""The paragraphs that a reader sees."""

from itertools import count

import pypdfium2
import pytest

from demo.samples.pdf import as_pdf, text_at
from documents import producers
from documents.making import COLUMNS, LETTER, in_absent_font, lines, paragraphs, printed, typed, written
from file_reading import read

pytestmark = pytest.mark.slow


def expected(name):
    numbers = count(1)
    parts = producers.japanese_report() if "japanese" in name else producers.report()
    return [
        f"{next(numbers)}. {text}" if kind == "number" else "• " * (kind == "bullet") + text for kind, text in parts
    ]


@pytest.mark.parametrize("name", producers.PRINTS)
def test_a_report_reads_as_it_was_written_whoever_printed_it(name):
    result = read(printed(name), COLUMNS)
    # LibreOffice does not print all of the punctuation that would hang out of a column.
    unprinted = str.maketrans("", "", "、。" if name == "libreoffice-japanese-columns" else "")
    assert [it.translate(unprinted) for it in result.column(2)] == [it.translate(unprinted) for it in expected(name)]
    assert result.column(1) == list(range(1, len(result.rows) + 1))
    [note] = result.notes
    header = "お客様の声 報告書" if "japanese" in name else producers.HEADER
    assert f'running header lines: "{header}"' in note
    assert "running footer lines" in note


def test_a_paragraph_has_the_page_on_which_it_starts():
    pdf = typed(lines("Dear Sir,", "", LETTER[0]), lines(LETTER[1], "", "Yours faithfully"))
    assert read(pdf, COLUMNS).rows == [(1, 1, "Dear Sir,"), (1, 2, " ".join(LETTER)), (2, 3, "Yours faithfully")]


@pytest.mark.parametrize("degrees", [90, 180, 270])
@pytest.mark.parametrize("is_content_turned", [False, True])
def test_turned_pages_read_like_upright_ones(degrees, is_content_turned):
    source, turned = pypdfium2.PdfDocument(printed("groff-columns")), pypdfium2.PdfDocument.new()
    for number, original in enumerate(source):
        matrix = pypdfium2.PdfMatrix().rotate(degrees * (is_content_turned and number == 1), ccw=True)
        page, content = turned.new_page(1, 1), source.page_as_xobject(number, turned).as_pageobject()
        content.transform(matrix)
        page.insert_obj(content)
        page.set_mediabox(*matrix.on_rect(*original.get_bbox()))
        page.set_rotation(degrees * (not is_content_turned and number == 1))
        page.gen_content()
    assert paragraphs(written(turned)) == expected("groff-columns")


def test_columns_that_are_drawn_row_by_row_are_read_one_after_the_other():
    left = ["The crossing was rough, and many", "of the passengers were unwell for", "most of the way to the island."]
    right = ["The return was calm, and the crew", "served tea and cake on the upper", "deck until the sun went down."]
    rows = (text_at(x, 500 - 14 * at, side[at]) for at in range(3) for x, side in ((40, left), (225, right)))
    assert paragraphs(typed("".join(rows))) == [" ".join(left), " ".join(right)]


@pytest.mark.parametrize("by_columns", [False, True])
def test_each_row_of_a_table_is_a_paragraph(by_columns):
    table = [("Route", "Boats", "Fare"), ("North", "6", "12.50"), ("South", "8", "9.00")]
    cells = [(column, row) for row in range(3) for column in range(3)]
    drawn = (text_at(50 + 100 * x, 500 - 14 * y, table[y][x]) for x, y in (sorted(cells) if by_columns else cells))
    assert paragraphs(typed("".join(drawn))) == [" ".join(row) for row in table]


def test_cells_that_wrap_stay_whole():
    row = lines("How was the", "crossing?") + lines("Rough, and far", "too long.", x=200)
    assert paragraphs(typed(row)) == ["How was the crossing? Rough, and far too long."]


@pytest.mark.parametrize(
    ("end", "start", "elsewhere", "joined"),
    [
        ("time-", "table", "Thanks.", "timetable"),
        ("check-", "in", "The check-in was slow.", "check-in"),
        ("self-", "service", "Thanks.", "self-service"),
        ("Franco-", "German", "Thanks.", "Franco-German"),
        ("pre-", "and post-war", "Thanks.", "pre- and post-war"),
        ("2024-", "2025", "Thanks.", "2024-2025"),
    ],
)
def test_a_hyphen_at_the_end_of_a_line_stays_only_where_it_is_spelt(end, start, elsewhere, joined):
    first = "We would like to write to you once more about the matter of the"
    page = lines(f"{first} {end}", f"{start} boats.", "", elsewhere)
    assert paragraphs(typed(page)) == [f"{first} {joined} boats.", elsewhere]


def test_a_paragraph_goes_on_past_a_footnote():
    first = lines(LETTER[0], y=200) + text_at(50, 170, "1 See the timetable.", size=7)
    assert paragraphs(typed(first, lines(LETTER[1]))) == [" ".join(LETTER), "1 See the timetable."]


def test_what_letters_in_one_file_have_in_common_is_no_running_header():
    pages = [["Dear Sir,", "", f"My ticket was number {n}.", "", "Please reply."] for n in (1, 2, 3)]
    assert paragraphs(typed(*(lines(*page, y=530) for page in pages))) == [it for page in pages for it in page if it]


def test_a_small_header_that_nearly_touches_the_text_is_left_out_as_a_browser_prints_it():
    header = text_at(24, 572, "1/31/26, 9:00 AM", size=8)
    result = read(typed(*(header + lines(line, "", "Seen.", y=560) for line in ("It rained.", "It snowed."))), COLUMNS)
    assert result.column(2) == ["It rained.", "Seen.", "It snowed.", "Seen."]
    assert result.notes == ['Left out 2 running header lines: "1/31/26, 9:00 AM".']


def test_pages_of_one_line_each_keep_it():
    texts = [f"This is page {number}" for number in (1, 2, 3)]
    assert paragraphs(typed(*(lines(text, y=560) for text in texts))) == texts


def test_short_lines_are_not_joined_for_want_of_capitals():
    assert paragraphs(typed(lines("apples", "pears"), lines("plums"))) == ["apples", "pears", "plums"]


def test_a_watermark_is_left_out_and_named():
    result = read(typed(f"q .7 .7 -.7 .7 100 350 cm {text_at(0, 0, 'DRAFT COPY', 40)} Q {lines(*LETTER)}"), COLUMNS)
    assert (result.column(2), result.notes) == ([" ".join(LETTER)], ['Left out the diagonal text "DRAFT COPY".'])


def test_text_beyond_the_edge_of_the_page_is_not_read():
    assert paragraphs(typed(lines("Seen.") + lines("Unseen.", x=900))) == ["Seen."]


def test_text_that_was_wrapped_by_counting_characters_keeps_its_paragraphs():
    texts = [text for kind, text in producers.report() if kind == "text"]
    assert paragraphs(as_pdf("Survey", texts)) == texts


@pytest.mark.parametrize("is_vertical", [False, True])
def test_text_is_read_though_its_font_is_neither_embedded_nor_installed(is_vertical):
    text = "船は二時間も遅れました"
    across, down = (0, 10) if is_vertical else (10, 0)
    singly = [(100 + across * at, 500 - down * at, character) for at, character in enumerate(text)]
    for placed in (singly, [(100, 500, text)]):
        assert paragraphs(in_absent_font(*placed, is_vertical=is_vertical)) == [text]


def test_text_that_is_printed_over_itself_to_look_bold_is_read_once():
    words = [(50, "Very"), (74, "poor"), (97, "service,"), (136, "very"), (158, "poor")]
    shifts = [(0, 0), (0.24, 0), (0, 0.24), (0.24, 0.24)]
    page = "".join(text_at(x + right, 500 + up, word) for right, up in shifts for x, word in words)
    assert paragraphs(typed(page)) == ["Very poor service, very poor"]


def test_small_print_close_under_a_large_heading_is_not_mixed_into_it():
    words = [(50, 500, "Big", 60), (50, 476, "Small", 8), (155, 500, "News", 60), (73, 476, "print", 8)]
    assert paragraphs(typed("".join(text_at(*word) for word in words))) == ["Big News", "Small print"]


def test_a_raised_digit_does_not_become_a_part_of_the_number_before_it():
    parts = [("It cost 450", False), ("12", True), (" in 2025, for 30 m", False), ("2", True)]
    drawn = "".join(f"/F {6 if is_up else 10} Tf {4 * is_up} Ts ({text}) Tj " for text, is_up in parts)
    assert paragraphs(typed(f"BT 50 500 Td {drawn}ET")) == ["It cost 450¹² in 2025, for 30 m2"]


def test_a_line_that_sticks_out_into_the_gutter_does_not_end_the_columns():
    left = [
        "The crossing was rough, and many",
        "of the passengers were unwell, as",
        "you can read for yourself in full at",
        "example.com/a-very-rough-sea-crossing",
        "and in the letters that they wrote",
        "to the harbour master, who has so",
        "far not answered any of them.",
    ]
    right = ["The return was calm, and the crew", *["served tea and cake on the deck,"] * 5, "all day."]
    page = lines(*left, x=40) + lines(*right, x=225)
    assert " ".join(paragraphs(typed(page))) == " ".join([*left, *right])


def test_a_bracket_may_hang_into_the_gutter():
    left = [
        "船は二時間も遅れて到着し乗客",
        "は寒い待合室で長く待たされて",
        "係員からの説明は最後までなく",
        "とても残念に思いました。",
    ]
    right = [
        "帰りの船は時刻どおりに出発し",
        "（午後三時の便）とても快適で",
        "乗務員の対応も親切だったので",
        "また利用したいと思います。",
    ]
    placed = [(40, 500 - 15 * at, line) for at, line in enumerate(left)]
    placed += [(200 - 5 * (line[0] == "（"), 500 - 15 * at, line) for at, line in enumerate(right)]
    assert paragraphs(in_absent_font(*placed)) == ["".join(left), "".join(right)]


def test_justified_text_with_margins_of_its_own_is_one_paragraph():
    body = ["今年も多くのお客様から船の運航や乗務員の対応についてたくさんのご意見を", "いただきました。"]
    quotation = [
        "船は二時間も遅れて到着し乗客は寒い待合室",
        "で長く待たされたうえ係員からの説明は最後",
        "までありませんでした。",
    ]
    placed = [(30, 500 - 15 * at, line) for at, line in enumerate(body)]
    placed += [(80, 450 - 15 * at, line) for at, line in enumerate(quotation)]
    assert paragraphs(in_absent_font(*placed)) == ["".join(body), "".join(quotation)]


def test_a_paragraph_goes_on_past_a_figure():
    first = [LETTER[0], "could tell us when it would leave, or why it had been held up, or"]
    rest = ["whether we would get our money back, which we have still not", "got."]
    caption = ["Figure 1: The queue at the terminal, as it looked at ten o'clock in", "the morning."]
    pdf = typed(lines(*first, y=200), lines("Gate", "", *caption, "", *rest, "", "Please reply."))
    assert paragraphs(pdf) == [" ".join([*first, *rest]), "Gate", " ".join(caption), "Please reply."]


def test_a_japanese_line_may_end_early_to_keep_a_number_whole():
    full = "船は二時間も遅れて到着し乗客は寒い待合室で長く待たされて"
    texts = [full, full, full[:-1], full, "残念でした。"]
    assert paragraphs(in_absent_font(*((40, 500 - 15 * at, it) for at, it in enumerate(texts)))) == ["".join(texts)]


def test_a_character_that_is_drawn_apart_stays_in_its_vertical_line():
    placed = [(300, 490, "は二時間も遅れて到着しました。"), (200, 300, "以上です。"), (300, 500, "船")]
    assert paragraphs(in_absent_font(*placed, is_vertical=True)) == ["船は二時間も遅れて到着しました。", "以上です。"]
