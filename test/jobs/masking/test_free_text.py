import pyarrow as pa
import pytest

from headwater.enrich.words.cleaning import without_redactions
from headwater.masking.free_text import KINDS, with_marks


def marked(text, kinds=KINDS):
    return with_marks(pa.array([text], pa.string()), kinds)[0].as_py()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Write to ann.o'neil+shop@mail.example.co.uk.", "Write to [email]."),
        ("<a href='mailto:josé@exämple.de'>", "<a href='mailto:[email]'>"),
        ("https://example.com/?to=ann%40example.com", "https://example.com/?to=[email]"),
        ("No answer...ann@example.com,bob@example.org", "No answer...[email],[email]"),
        ("連絡はａｎｎ＠ｅｘａｍｐｌｅ．ｃｏｍまで", "連絡は[email]まで"),
        ("(415) 555-0132 or 415.555.0133 or 1-800-555-0134", "[phone] or [phone] or [phone]"),
        ("415-555-0132 415-555-0133,415-555-0134/415-555-0135", "[phone] [phone],[phone]/[phone]"),
        ("Ann (415-555-0132) knows", "Ann ([phone]) knows"),
        ("Ann (+44 20 7946 0958) knows", "Ann ([phone]) knows"),
        ("At 5 415 555 0132 rang twice", "At 5 [phone] rang twice"),
        ("415\u2011555\u20110132x12", "[phone]x12"),
        ("Thanks\\n415-555-0132", "Thanks\\n[phone]"),
        ("+14155550132, +44 (0)20 7946 0958, (+49) 30 901820", "[phone], [phone], [phone]"),
        ("Try 020 7946 0958, 01 99 00 12 34 or 0049 30 901820", "Try [phone], [phone] or [phone]"),
        ("Call me back on 4155550132. Tel: 555-0132", "Call me back on [phone]. Tel: [phone]"),
        ("Please call us back to rebook. 4155550132", "Please call us back to rebook. [phone]"),
        ("Ask Ann or\n415-555-0132(home), or 18005550134", "Ask Ann or\n[phone](home), or [phone]"),
        ("To order 800-555-0134", "To order [phone]"),
        ("電話は０３－１２３４－５６７８です", "電話は[phone]です"),
        ("4111 1111 1111 1111 12/26", "[card] 12/26"),
        ("5555-5555-5555-4444, 378282246310005 and 3782 822463 10005", "[card], [card] and [card]"),
        ("card no. 500000000009", "card no. [card]"),
        ("DE89 3704 0044 0532 0130 00 is mine", "[iban] is mine"),
        ("IBAN:GB82WEST12345698765432, fr14 2004 1010 0505 0001 3m02 606.", "IBAN:[iban], [iban]."),
        ("BE68 5390 0754 7034 then", "[iban] then"),
        ("BE68 5390 0754 7034 (415) 555-0132", "[iban] [phone]"),
        ("LV46BANKAB12CD34EF56G, or else DE89370400440532013000", "[iban], or else [iban]"),
        ("NL91\xa0ABNA\xa00417164300", "[iban]"),
        ("4111 \u2013 1111 \u2013 1111 \u2013 1111", "[card]"),
        ("call 415\xa0-\xa0555\xa0-\xa02671", "call [phone]"),
        ("\uff0b44 20 7946 0958", "[phone]"),
        ("ann@example\uff0ecom", "[email]"),
        ("jones'@example.com", "[email]"),
        ("RO49 AAAA 1B31 0075 9384 0000", "[iban]"),
        ("Grüße für Jörg, BE68 5390 0754 7034", "Grüße für Jörg, [iban]"),
        ("It is 078-05-1120, or 078 05 1120. SSN: 078051120", "It is [ssn], or [ssn]. SSN: [ssn]"),
    ],
)
def test_a_value_gives_way_to_the_mark_of_its_kind(text, expected):
    assert marked(text) == expected
    assert marked(expected) == expected


@pytest.mark.parametrize(
    "text",
    [
        "On 2024-01-31, 01/02/2024 10:30, 03.04.2024 12 and from 2019-2023",
        "I called on 01-02-2024 and called 2019 2020",
        "It cost $1,234,567.89, 1 299 000.50, €1234567, 12.345.678 € and {$1500000.00}",
        "Order 112-1234567-1234567, order #2025550143, order number 202-555-0143, ref 2025550143",
        "Invoice no. 078-05-1120 and order 4111111111111111",
        "Tracking 9400 1000 0000 0000 0000 00 and 1Z999AA10123456784",
        "ISBN 0-306-40615-2, 978-0-306-40615-7, ZIP 02134-1234, 192.168.100.200",
        "4111 1111 1111 1112 and DE89 3704 0044 0532 0130 01 fail their checks",
        "It will reach 1234567890, says https://example.com/albums/4111111111111111",
        "000-12-3456 and 666-12-3456 were never issued",
        "@united see you @5.30pm, 3 @ 4.50, or at home.com",
        "Scores of 1 2 3 4 5 6 7 8 9 10, up +1 000 000, at 41.8781136, -87.6297982",
        "",
        None,
    ],
)
def test_dates_prices_and_other_numbers_stay(text):
    assert marked(text) == text


def test_only_the_listed_kinds_are_replaced():
    text = "ann@example.com, 415-555-0132, 4111 1111 1111 1111"
    assert marked(text, ["phone"]) == "ann@example.com, [phone], 4111 1111 1111 1111"


def test_each_text_of_a_sliced_column_keeps_its_place():
    texts = pa.array(["skipped", "fine", None, "a@example.com", "2024-01-31", "415-555-0132"])[1:]
    assert with_marks(texts, KINDS).to_pylist() == ["fine", None, "[email]", "2024-01-31", "[phone]"]


def test_a_mark_is_no_word_of_the_text():
    assert without_redactions("write to [email] about [sic]").split() == ["write", "to", "about", "[sic]"]
