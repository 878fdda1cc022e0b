import pytest

from headwater.ingest.copies import is_archived_copy, is_relocation


@pytest.mark.parametrize(
    ("old", "new", "is_copy", "is_move"),
    [
        ("a.csv", "archive/a.csv", True, True),
        ("in/a.csv", "processed/20240131.csv", True, True),
        ("a.csv", "a.csv.bak", True, True),
        ("a.csv", "2024/a.csv", True, True),
        ("eingang/a.csv", "erledigt/a.csv", False, True),
        ("bak/a.csv", "a.csv", False, True),
        ("stock_mon.csv", "stock_wed.csv", False, False),
        ("monday/stock.csv", "wednesday/stock.csv", False, False),
        ("2024-01-29/stock.csv", "2024-01-31/stock.csv", False, False),
        ("archive/1.csv", "archive/2.csv", False, False),
        ("north.csv", "south.csv", False, False),
    ],
)
def test_equal_bytes_under_another_path(old, new, is_copy, is_move):
    assert (is_archived_copy(old, new), is_relocation(old, new)) == (is_copy, is_move)
