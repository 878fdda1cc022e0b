import csv
import io
from datetime import date, datetime
from decimal import Decimal

import pytest

from file_reading import read
from headwater.errors import UsageError


def column(kind, *texts, separator=",", **format):
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=separator).writerows([("v", "n"), *((text, "x") for text in texts)])
    return read(buffer.getvalue(), {"v": kind, "n": "string"}, **format)


NOON = datetime(2024, 1, 31, 12, 5)
SPELLINGS = [
    ("int", 11, ["11", "11.0", "11.00", "+11", " 11 ", "011", "１１", "1.1e1", "11."]),
    ("int", -1234567, ["-1234567", "-1,234,567", "−1 234 567", "(1,234,567)", "1'234'567-", "-12,34,567"]),
    ("int", None, ["", " ", "NULL", "n/a", "NaN", "\\N"]),
    ("bigint", 2**63 - 1, ["9223372036854775807", "9223372036854775807.0"]),
    ("double", 1234.5, ["1234.5", "1,234.5", "$1,234.50", "1.2345E3", "1 234.5"]),
    ("double", 1234.5, ["1234,5", "1.234,5", "1\u202f234,50 €", "1,2345e3"]),
    ("double", -0.125, ["-0.125", "-.125", "-0,125"]),
    ("decimal(20,2)", Decimal("123456789012345678.90"), ["123456789012345678.9", "123456789012345678.9000"]),
    ("decimal(2,2)", Decimal("0.50"), ["0.5", ".50"]),
    ("boolean", True, ["true", "TRUE", "True", "t", "Y", "yes", "1", "WAHR"]),
    ("boolean", False, ["false", "F", "n", "No", "0", "0.0"]),
    ("date", date(2024, 1, 31), ["2024-01-31", "2024/1/31", "20240131", "1/31/2024", "01-31-24", "2024年1月31日"]),
    ("date", date(2024, 1, 31), ["31.01.2024", "31 Jan 2024", "31-JAN-24", "January 31st, 2024", "Wed, 31 Jan 2024"]),
    ("date", date(2024, 1, 31), ["2024-01-31 00:00:00", "2024-01-31T23:59", "2024-01-31T00:00:00+09:00"]),
    ("date", date(9999, 12, 31), ["9999-12-31", "99991231", "31DEC9999"]),
    ("timestamp", NOON, ["31JAN2024:12:05:00", "31JAN24:12:05:00.00", "2024-01-31-12.05.00.000000"]),
    ("timestamp", NOON, ["31-JAN-24 12.05.00.000000 PM", "31-JAN-24 01.05.00.000000000 PM +01:00"]),
    ("timestamp", NOON, ["2024-01-31 12:05", "2024-01-31T12:05:00.000", "1/31/2024 12:05:00 PM", "20240131120500"]),
    ("timestamp", NOON, ["2024-01-31T12:05:00Z", "2024-01-31 04:05:00 -0800", "2024-01-31T17:35+05:30", "1706702700"]),
    ("timestamp", NOON, ["Wed Jan 31 12:05:00 +0000 2024", "Wed, 31 Jan 2024 12:05:00 GMT", "1706702700000"]),
    ("timestamp", NOON, ["Jan 31, 2024 at 12:05 p.m.", "2024年1月31日 12時5分", "2024-01-31 12:05:00 UTC"]),
    ("timestamp", datetime(2024, 1, 31), ["2024-01-31", "01/31/2024 12:00:00 AM", "2024-01-30 24:00"]),
    ("timestamp", datetime(2024, 1, 31, 0, 0, 0, 123456), ["2024-01-31 00:00:00.123456789"]),
]


@pytest.mark.parametrize(("kind", "value", "texts"), SPELLINGS)
def test_the_usual_spellings_alone_and_mixed(kind, value, texts):
    assert column(kind, *texts).column() == [value] * len(texts)
    assert [column(kind, text).column() for text in texts] == [[value]] * len(texts)


@pytest.mark.parametrize(
    ("kind", "text", "problem"),
    [
        ("int", "11.5", "is not a whole number"),
        ("int", "2147483648", "is too great for the type int"),
        ("bigint", "9223372036854775808", "is too great for the type bigint"),
        ("bigint", "5.70306E+17", "has lost digits to an exponent, as happens in a spreadsheet"),
        *(("int", text, "is not a number") for text in ("0x1F", "1_000", "1,2,3", "12 34", "--1", "5%", "10²", "-")),
        ("double", "1e999", "is too great for the type double"),
        ("double", "inf", "is not a number"),
        ("decimal(5,2)", "0.125", "has more decimal places than the type decimal(5,2)"),
        ("decimal(5,2)", "1000", "is too great for the type decimal(5,2)"),
        ("boolean", "2", "is not a boolean"),
        *(("date", text, "is not a date") for text in ("2023-02-29", "13/13/2024", "45123", "2024-01", "0000-00-00")),
        *(("timestamp", f"2024-01-31 {time}", "is not a timestamp") for time in ("25:00", "13:00 PM", "9:00 CST")),
        ("timestamp", "0001-01-01 00:00+09:00", "is outside the years 1 to 9999"),
    ],
)
def test_a_value_that_does_not_fit_rejects_its_row(kind, text, problem):
    assert column(kind, text).reasons == [f'v: "{text}" {problem}']


def test_the_feed_can_list_its_own_nulls():
    assert column("int", "-999", "5", "?", nulls=["-999", "?"]).column() == [None, 5, None]
    assert column("date", "1970-01-01", nulls=["1970-01-01"]).column() == [None]


def test_only_timestamps_with_an_offset_move_to_the_feeds_zone():
    texts = ["2024-07-01T12:00:00Z", "2024-01-01 12:00 +00:00", "2024-03-10 02:30:00"]
    expected = [datetime(2024, 7, 1, 7), datetime(2024, 1, 1, 6), datetime(2024, 3, 10, 2, 30)]
    assert column("timestamp", *texts, timezone="America/Chicago").column() == expected


@pytest.mark.parametrize(
    ("format", "text", "moment"),
    [
        ("%d%m%Y %H%M", "31012024 1205", NOON),
        ("%y%j", "24031", datetime(2024, 1, 31)),
        ("%d/%m/%Y %H:%M%z", "31/01/2024 13:05+0100", NOON),
        ("%d%m%Y", "2024-01-31 12:05:00", NOON),
        ("excel", "45322.503472222", NOON),
        ("excel", "59", datetime(1900, 2, 28)),
        ("excel", "60", None),
        ("%Y%m%d", "2024111", None),
        ("%d/%m/%Y", "01/31/2024", None),
    ],
)
def test_a_declared_format(format, text, moment):
    result = column({"type": "timestamp", "format": format, "min": "1900-01-01"}, text)
    assert (result.column(), len(result.rejects)) == (([moment], 0) if moment else ([], 1))


@pytest.mark.parametrize("kind", ["date", {"type": "date", "format": "%d-%b-%y"}])
def test_two_digit_years_run_from_the_start_of_the_century(kind):
    result = column(kind, "16-JUL-55", "03-FEB-29", centuryStart=1930)
    assert ([day.year for day in result.column()], result.notes) == ([1955, 2029], [])
    assert "format.centuryStart" in column(kind, "16-JUL-55").notes[0]


@pytest.mark.parametrize(("text", "format"), [("id\n1\n", {}), ("1\n", {"header": False}), ('{"id": 1}', {})])
def test_a_column_from_the_path(text, format):
    columns = {"day": {"type": "date", "fromPath": r"(?:^|/)day=([(\d-]+)/(.)"}, "id": "int"}
    result = read(text, columns, key=["day", "id"], path="eu/day=2024-01-31/stock.csv", **format)
    assert (result.rows, result.extras, result.notes) == ([(date(2024, 1, 31), 1)], [{}], [])


def test_the_path_wins_over_a_header_of_the_same_name():
    result = read("id,name\n1,Ada\n", {"id": "int", "name": {"type": "string", "fromPath": "(.+)"}}, path="Bo")
    assert (result.rows, result.extras) == ([(1, "Bo")], [{"name": "Ada"}])


class TestDayAndMonth:
    @pytest.mark.parametrize(
        ("others", "format", "day"),
        [
            (["12/25/2024"], {}, date(2024, 1, 2)),
            (["25/12/2024"], {}, date(2024, 2, 1)),
            (["25/12/2024 10:00"], {}, date(2024, 2, 1)),
            (["25/12/24", "26/12/24", "25/12/2023"], {}, date(2024, 2, 1)),
            ([], {"dateOrder": "mdy"}, date(2024, 1, 2)),
            ([], {"dateOrder": "dmy"}, date(2024, 2, 1)),
        ],
    )
    def test_the_feed_or_the_file_decides(self, others, format, day):
        assert column("date", "01/02/2024", *others, **format).column()[0] == day

    def test_another_column_is_evidence_too(self):
        result = read("a,b\n01/02/2024,25/12/2024 08:00\n", {"a": "date", "b": "timestamp"})
        assert result.column() == [date(2024, 2, 1)]

    def test_equal_numbers_and_short_years(self):
        assert column("date", "03/03/2024").column() == [date(2024, 3, 3)]
        assert column("date", "24/01/02", "69/01/02", dateOrder="ymd").column() == [date(2024, 1, 2), date(1969, 1, 2)]

    @pytest.mark.parametrize(
        ("texts", "format", "message"),
        [
            (["01/02/2024", "2024-12-25"], {}, '"01/02/2024" in v could have the day or the month first'),
            (["24/01/15", "24/02/03"], {}, "could have the year or the day first"),
            (["25/12/2024", "12/25/2024"], {}, "Its dates disagree"),
            (["25/12/2024"], {"dateOrder": "mdy"}, 'format.dateOrder is mdy, but "25/12/2024" in v can only be dmy'),
        ],
    )
    def test_anything_else_holds_the_file(self, texts, format, message):
        held = column("date", *texts, **format).held
        assert message in held
        assert "format.dateOrder" in held


class TestDecimalMarks:
    @pytest.mark.parametrize(
        ("kind", "texts", "format", "value"),
        [
            ("double", ["1.234"], {}, 1.234),
            ("double", ["1.234", "2,5"], {}, 1234),
            ("double", ["1,234", "2,5"], {}, 1.234),
            ("double", ["1,234", "2.5"], {}, 1234),
            ("double", ["1.234", "1.000.000"], {}, 1234),
            ("double", ["1.234"], {"decimal": ","}, 1234),
            ("double", ["1,234"], {"decimal": "."}, 1234),
            ("int", ["1,234"], {}, 1234),
            ("decimal(9,3)", ["1.234", "0,5"], {"separator": ";"}, Decimal("1234.000")),
        ],
    )
    def test_the_feed_or_the_file_decides(self, kind, texts, format, value):
        assert column(kind, *texts, **format).column()[0] == value

    @pytest.mark.parametrize(
        ("kind", "texts", "format"),
        [
            ("double", ["1,234"], {}),
            ("int", ["1.000"], {}),
            ("double", ["1.234"], {"separator": ";"}),
            ("double", ["1.234", "2.5", "2,5"], {}),
            ("double", ["1.234", "2.5"], {"decimal": ","}),
        ],
    )
    def test_anything_else_holds_the_file(self, kind, texts, format):
        assert "format.decimal" in column(kind, *texts, **format).held


class TestRules:
    @pytest.mark.parametrize(
        ("rules", "good", "bad", "reason"),
        [
            ({"type": "string", "required": True}, "a", "", "v is empty, but required"),
            ({"type": "string", "required": True}, "a", " ", 'v: " " is empty, but required'),
            ({"type": "int", "min": 1}, "1", "0", 'v: "0" is below the min of 1'),
            ({"type": "double", "max": 1.125}, "1.125", "1.13", 'v: "1.13" is above the max of 1.125'),
            ({"type": "date", "min": "2024-01-01"}, "", "2023-12-31", 'v: "2023-12-31" is below the min of 2024-01-01'),
            ({"type": "int", "oneOf": [1, 2]}, "2.0", "3", 'v: "3" is not listed in oneOf'),
            ({"type": "string", "oneOf": ["a"]}, "", "A", 'v: "A" is not listed in oneOf'),
            ({"type": "string", "pattern": r"\d+|x"}, "12", "12x", r'v: "12x" does not match the pattern \d+|x'),
        ],
    )
    def test_a_broken_rule_is_named(self, rules, good, bad, reason):
        assert column(rules, good, bad).rejects == [(2, reason, f"{bad},x")]

    def test_a_null_key_is_rejected(self):
        assert read("id,name\n,Ada\nNULL,Bo\n", key=["id"]).reasons == [
            "id is empty, and a key cannot be null",
            'id: "NULL" is empty, and a key cannot be null',
        ]

    def test_every_faulty_column_is_named(self):
        assert read("a,b\nx,y\n", {"a": "int", "b": "date"}).reasons == ['a: "x" is not a number; b: "y" is not a date']

    def test_a_bound_that_the_type_cannot_hold(self):
        with pytest.raises(UsageError, match=r"columns\.v\.min: 0\.001 has more decimal places"):
            column({"type": "decimal(5,2)", "min": 0.001}, "1")


def test_pm_counts_in_a_format_with_hours_to_24():
    column = {"at": {"type": "timestamp", "format": "%d/%m/%Y %H:%M %p"}}
    result = read("at\n31/01/2024 02:05 PM\n31/01/2024 14:05 PM\n31/01/2024 12:05 AM\n", column)
    assert [moment.hour for moment in result.column()] == [14, 14, 0]
