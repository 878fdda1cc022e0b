"""Reads a sample with as few settings as it can, and adds one wherever a run would hold the file."""

from collections import ChainMap, Counter
from pathlib import Path

from msgspec.structs import replace

from headwater.enrich.language import detect_language
from headwater.reading.content import read_file
from headwater.reading.encodings import UnclearEncoding
from headwater.reading.report import ReadReport
from headwater.reading.values.evidence import Evidence, Sign, decide, looks_year_first, presumed
from headwater.sampling.columns import ColumnProfile, ColumnSample
from headwater.settings import Feed
from headwater.values import Value

_PROSE_WORDS = 3
_LONGEST_HEADER = 100
_ONE_LANGUAGE = 0.9


class Setting(Value):
    value: str | bool
    is_guess: bool
    reason: str


class Profile(Value):
    rows: int
    malformed: int
    columns: list[ColumnProfile]
    format: dict[str, Setting]


class Sample:
    def __init__(self, path: Path, feed: Feed) -> None:
        self._path = path
        self._feed = replace(feed, columns=[])
        self._settings: dict[str, Setting] = {}
        self._columns: dict[str, ColumnSample] = {}
        self._report = ReadReport()

    def profile(self) -> Profile:
        try:
            self._read()
        except UnclearEncoding as unclear:
            self._set("encoding", Setting(unclear.likeliest, True, "the file is not UTF-8; check the accents"))
        if self._header_is_data():
            self._set("header", Setting(False, True, "the first line looks like data; name the columns"))
        self._settle_decimal(self._evidence())
        self._settle_date_order(self._evidence())
        columns = [_with_language(column) for column in self._columns.values()]
        return Profile(self._report.rows, self._report.rejected, columns, self._settings)

    def _read(self) -> None:
        conventions = presumed(self._feed.format)
        self._columns, self._report = {}, ReadReport()
        with self._path.open("rb") as stream:
            for rows in read_file(stream, self._path.stat().st_size, self._feed, self._report):
                self._report.rows += rows.count
                for fault in rows.faults.values():
                    self._report.count_reject("malformed row", fault)
                for cells in rows.columns:
                    if cells.header not in self._columns:
                        self._columns[cells.header] = ColumnSample(cells.header, self._feed, conventions)
                    self._columns[cells.header].add(cells)

    def _set(self, name: str, setting: Setting) -> None:
        self._settings[name] = setting
        self._feed = replace(
            self._feed, format=replace(self._feed.format, **{name.replace("dateOrder", "date_order"): setting.value})
        )
        self._read()

    def _header_is_data(self) -> bool:
        headers = list(self._columns)
        if headers == list(map(str, range(len(headers)))):  # As pandas names columns.
            return False
        typed = [column for column in self._columns.values() if column.type != "string"]
        are_years = len(typed) > 1 and all(
            column.header[:2] in ("19", "20") and len(column.header) == 4 for column in typed
        )
        fits = bool(typed) and not are_years and all(column.takes(column.header) for column in typed)
        return fits or (not typed and any(len(header) > _LONGEST_HEADER for header in headers))

    def _evidence(self) -> Evidence:
        return dict(ChainMap(self._report.evidence, *(column.evidence for column in self._columns.values())))

    def _settle_date_order(self, evidence: Evidence) -> None:
        """Even where this file tells its own order, the next may not."""
        if looks_year_first(evidence):
            self._set("dateOrder", Setting("ymd", True, f"{evidence[Sign.YEAR_FIRST]} may be ymd or dmy"))
            return
        shown: Evidence = {sign: evidence[sign] for sign in (Sign.MONTH_FIRST, Sign.DAY_FIRST) if sign in evidence}
        decide(shown, self._feed.format)  # Refuses a file that has both.
        for sign, example in shown.items():
            self._settings["dateOrder"] = Setting(sign.value, False, f"as {example} shows")
        if not shown and (unclear := evidence.get(Sign.UNCLEAR_DATE)):
            order = "dmy" if Sign.SEMICOLONS in evidence or "." in unclear else "mdy"
            self._settings["dateOrder"] = Setting(order, True, f"{unclear} may be mdy or dmy")

    def _settle_decimal(self, evidence: Evidence) -> None:
        unclear = evidence.get(Sign.UNCLEAR_NUMBER) or evidence.get(Sign.LIKELY_POINT)
        if Sign.COMMA in evidence and Sign.POINT not in evidence:
            self._set("decimal", Setting(",", False, f"as {evidence[Sign.COMMA]} shows"))
        elif unclear and (Sign.COMMA in evidence or Sign.POINT not in evidence):
            mark = "," if Sign.SEMICOLONS in evidence else "."
            self._set("decimal", Setting(mark, True, f"{unclear} may be read either way"))


def _with_language(column: ColumnSample) -> ColumnProfile:
    profile = column.profile()
    if profile.type != "string" or profile.mean_words < _PROSE_WORDS:
        return profile
    languages = Counter(filter(None, map(detect_language, column.prose)))
    for language, count in languages.most_common(1):
        return replace(profile, language=language if count >= _ONE_LANGUAGE * languages.total() else "auto")
    return profile
