"""What `init` guesses. test/cli/init.slow.test.ts loads files with the feeds that it drafts."""

from datetime import date

import pytest

from file_reading import PEOPLE, zipped
from headwater.reading.encryption.keys import Keys
from headwater.sampling.sample import Sample
from support import settings_for


@pytest.fixture
def profile(tmp_path):
    def of(data):
        (tmp_path / "sample").write_bytes(data.encode() if isinstance(data, str) else data)
        return Sample(tmp_path / "sample", settings_for({"columns": PEOPLE}).feed, Keys()).profile()

    return of


@pytest.mark.parametrize(
    ("data", "format"),
    [
        (
            zipped({"manifest.txt": "2 rows, and many words about them", "a.csv": "id,n\n1,a\n"}),
            {"skipMembers": ["manifest.txt"]},
        ),
        (zipped({"a_1.csv": "id,n\n1,a\n2,b\n", "b_1.csv": "x,y\n3,c\n"}), {"skipMembers": ["b_*.csv"]}),
        ("id name sum\n1 Ada 5\n22 Bo 130\n", {"separator": " "}),
        ("id,dob\n1,16-JUL-29\n", {"centuryStart": date.today().year - 99}),
        ("ref,sum\nA1,pending\nA2,5\nA3,6\n", {}),
        ("a;b;c\nNorth\n1;x;y\nSouth\n2;x;y\nEast\n3;x;y\n4;x;y\n", {"ignore": ["^[^;]*$"]}),
        ("review\nGreat  kettle, works well\nArrived late\nToo  loud for me at night\n", {}),
    ],
)
def test_settings(profile, data, format):
    assert {name: setting.value for name, setting in profile(data).format.items()} == format


@pytest.mark.parametrize(
    ("text", "positions"),
    [
        ("ID  Name      Sum\n--- ------- -----\n1   Ada Lee  2.50\n22  Bo      13.00\n", ["1-4", "5-12", "13-17"]),
        ("0000001Ada     Rome \n0000002Cyrille Paris\n0000003Bo      Oslo \n", ["1-7", "8-15", "16-20"]),
    ],
)
def test_positions(profile, text, positions):
    assert [column.at for column in profile(text).columns] == positions


def test_a_spreadsheets_day_numbers(profile):
    day, amount = profile("Order date,amount\n45322,45322\n").columns
    assert [(day.type, day.format), (amount.type, amount.format)] == [("date", "excel"), ("bigint", None)]


def test_a_quoted_file_with_a_title_is_not_taken_for_one_column(profile):
    found = profile('"Source","Bank",\n\n"id","name","sum",\n"1","Ada","5",\n"2","Bo","6",\n"3","Cy","7",\n')
    assert ([column.header for column in found.columns], found.rows) == (["id", "name", "sum"], 3)
