"""Wrong settings fail while splits are planned, before any executor reads one."""

import pytest

from file_reading import PEOPLE, zipped
from headwater.errors import VisibleError
from headwater.manifests import LandedFile
from headwater.reading.load_or_hold import plan_splits
from support import settings_for


def plan(folder, data, feed, **settings):
    (folder / "file").write_bytes(data)
    settings = settings_for({"columns": PEOPLE} | feed, str(folder), **settings)
    return plan_splits(settings, LandedFile("file", "file", len(data), 0, ""), settings.feed)


@pytest.mark.parametrize(
    ("feed", "setting"),
    [
        ({"format": {"ignore": ["a{2000}"]}}, "format.ignore"),
        ({"format": {"trailer": "a{2000}"}}, "format.trailer"),
        ({"columns": PEOPLE | {"day": {"type": "string", "fromPath": "(a{2000})"}}}, "columns.day.fromPath"),
    ],
)
def test_a_pattern_that_re2_refuses(tmp_path, feed, setting):
    with pytest.raises(VisibleError, match=f"{setting}: .*RE2"):
        plan(tmp_path, b"id,name\n", feed)


def test_a_secret_that_cannot_be_fetched_stops_only_a_packed_file(tmp_path):
    decryption = {"zipPassword": {"store": "file", "name": str(tmp_path / "missing")}}
    assert plan(tmp_path, b"id,name\n", {}, decryption=decryption)
    with pytest.raises(VisibleError, match="Could not read the secret"):
        plan(tmp_path, zipped({"a.csv": "id,name\n"}), {}, decryption=decryption)
