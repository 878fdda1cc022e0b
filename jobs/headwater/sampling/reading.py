"""One pass over a sample, under the settings that have been guessed so far."""

from collections import ChainMap
from pathlib import Path

from headwater.reading.content import read_file
from headwater.reading.encryption.keys import Keys
from headwater.reading.raw import Fields, RawRows
from headwater.reading.report import ReadReport
from headwater.reading.values.evidence import Evidence, presumed
from headwater.sampling.columns import ColumnSample
from headwater.settings import Feed

_ROWS_KEPT = 200


class Reading:
    def __init__(self, path: Path, feed: Feed, keys: Keys) -> None:
        self.report = ReadReport()
        self.columns: dict[str, ColumnSample] = {}
        self.first_rows: list[Fields] = []
        self.sound_lines: list[str] = []
        self.malformed: list[Fields] = []
        self._feed = feed
        with path.open("rb") as stream:
            for rows in read_file(stream, path.stat().st_size, feed, self.report, keys):
                self._add(rows)

    def _add(self, rows: RawRows) -> None:
        if not self.first_rows and not rows.is_sparse:
            first = range(min(rows.count, _ROWS_KEPT))
            self.first_rows = rows.fields(first)
            self.sound_lines = [rows.raw(at) for at in first if at not in rows.faults]
        self.report.rows += rows.count
        self.malformed += [rows.fields(range(at, at + 1))[0] for at in rows.faults]
        for cells in rows.columns:
            if cells.header not in self.columns:
                self.columns[cells.header] = ColumnSample(cells.header, self._feed, presumed(self._feed.format))
            self.columns[cells.header].add(cells)

    @property
    def evidence(self) -> Evidence:
        return dict(ChainMap(self.report.evidence, *(column.evidence for column in self.columns.values())))
