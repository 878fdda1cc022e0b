"""Reads a sample with as few settings as it can, and adds one wherever a run would hold the file or misread it."""

import re
from collections import Counter
from datetime import date
from pathlib import Path

from msgspec.structs import replace

from headwater.enrich.language import detect_language
from headwater.reading.encodings import UnclearEncoding
from headwater.reading.encryption.keys import Keys
from headwater.reading.headers import named, unnamed
from headwater.reading.raw import counted
from headwater.reading.surroundings.body import UnprovenTotal
from headwater.reading.values.evidence import Evidence, Sign, decide, looks_year_first
from headwater.sampling import layout
from headwater.sampling.columns import ColumnProfile, ColumnSample
from headwater.sampling.documents import for_documents, has_only_documents
from headwater.sampling.members import Member, main_member, members_of, patterns_for_others
from headwater.sampling.positions import proposed_positions
from headwater.sampling.reading import Reading
from headwater.settings import Column, Feed
from headwater.values import Value

_PROSE_WORDS = 3
_LONGEST_HEADER = 100
_ONE_LANGUAGE = 0.9
_YEARS_AHEAD = 10
_BIRTH = re.compile(r"(?i)birth|born|dob")
_IN_THE_FUTURE = re.compile(r"(?i)expir|matur|until|due|end")
_SHORT_YEAR = re.compile(r"^(?!.*\d{4})\d")


class Setting(Value):
    value: str | bool | int | list[str]
    is_guess: bool
    reason: str


class Profile(Value):
    rows: int
    malformed: int
    columns: list[ColumnProfile]
    format: dict[str, Setting]
    notes: list[str]
    is_documents: bool = False


class Sample:
    def __init__(self, path: Path, feed: Feed, keys: Keys) -> None:
        self._path = path
        self._keys = keys
        self._feed = replace(feed, columns=[])
        self._settings: dict[str, Setting] = {}
        self._latest: Reading | None = None

    def profile(self) -> Profile:
        if has_only_documents(self._path, self._feed, self._keys):
            return self._profile_of_documents()
        text = self._settle_members()
        if text and text.first_lines:
            self._settle_text(text)
        elif self._read().report.records_at:
            paths = self._read().report.records_at
            self._settings["rows"] = Setting(paths if len(paths) > 1 else paths[0], True, "where the records are")
        if not self._feed.columns and "rows" not in self._settings and self._header_is_data():
            self._set("header", Setting(False, True, "the first line looks like data; name the columns"))
        if text and text.first_lines:
            self._settle_malformed_rows()
            self._settle_trailer(text)
        if self._feed.format.header and (
            count := layout.subheader_rows(self._read().first_rows, self._feed.format.nulls)
        ):
            self._set("skipAfterHeader", Setting(count, True, "words where later rows have numbers, as units are"))
        self._settle_decimal(self._read().evidence)
        self._settle_date_order(self._read().evidence)
        self._settle_century()
        reading = self._read()
        return Profile(reading.report.rows, len(reading.malformed), self._columns(), self._settings, self._notes())

    def _profile_of_documents(self) -> Profile:
        reading = Reading(self._path, for_documents(self._feed), self._keys)
        if scanned := reading.report.scanned_pages:
            reason = f"{counted(scanned, 'page')} without text; Textract is paid by the page, and skip leaves them out"
            self._settings["ocr"] = Setting("textract", True, reason)
        columns = [_with_language(column) for column in reading.columns.values()]
        notes = [] if scanned else reading.report.notes
        return Profile(reading.report.rows, 0, columns, self._settings, notes, is_documents=True)

    def _read(self) -> Reading:
        """The sample under the settings so far."""
        try:
            self._latest = self._latest or Reading(self._path, self._feed, self._keys)
        except UnclearEncoding as unclear:  # Each of these two is raised only while its setting is absent.
            self._set("encoding", Setting(unclear.likeliest, True, "the file is not UTF-8; check the accents"))
        except UnprovenTotal:
            self._ignore(layout.TOTAL_PATTERNS, "totals and subtotals")
        return self._latest or self._read()

    def _set(self, name: str, setting: Setting) -> None:
        self._settings[name] = setting
        attribute = re.sub("[A-Z]", lambda capital: f"_{capital[0].lower()}", name)
        self._feed = replace(self._feed, format=replace(self._feed.format, **{attribute: setting.value}))
        self._latest = None

    def _ignore(self, patterns: list[str], reason: str) -> None:
        earlier = self._settings.get("ignore")
        reasons = f"{earlier.reason}; {reason}" if earlier else reason
        self._set("ignore", Setting([*(self._feed.format.ignore or []), *patterns], True, reasons))

    def _settle_members(self) -> Member | None:
        """Leaves out what is unlike an archive's main member, and gives that member."""
        members = members_of(self._path, self._feed, self._keys)
        main = main_member(members)
        if main and (others := patterns_for_others(members, main)):
            self._set("skipMembers", Setting(others, True, f"their columns are not those of {main.name}"))
        if main and not main.first_lines and self._read() and "encoding" in self._settings:
            return main_member(members_of(self._path, self._feed, self._keys))
        return main

    def _settle_text(self, text: Member) -> None:
        """A header record, and the separator or the positions."""
        lines = text.first_lines
        if text.last_line == lines[-1] and layout.record_label(lines[-1], lines[:-1], is_trailer=True):
            lines = lines[:-1]
        label = lines and layout.record_label(lines[0], lines[1:], is_trailer=False)
        if label and re.search(r"\d", lines[0]):
            self._ignore([label], "a header record")
            lines = lines[1:]
        separators = (mark for mark in ",;\t|" if 10 * sum(mark in line for line in lines) >= 9 * len(lines))
        is_divided = len(self._read().columns) > 1 and len(self._read().malformed) <= self._read().report.rows / 10
        if is_divided and (any(separators) or self._read().report.rows > 0.9 * len(lines)):
            return
        if len(self._read().columns) == 1 and (mark := layout.rare_separator(lines)):
            self._set("separator", Setting(mark, True, "every line has it equally often"))
        elif positions := proposed_positions(lines):
            headers = named([position.header for position in positions])
            columns = [
                Column(name=header, type="string", from_=[header], required=False, at=f"{first}-{last}")
                for header, (_, first, last) in zip(headers, positions, strict=True)
            ]
            self._feed, self._latest = replace(self._feed, columns=columns), None
            if not any(position.header for position in positions):
                self._set("header", Setting(False, True, "no line names the columns; name them"))

    def _settle_malformed_rows(self) -> None:
        reading = self._read()
        if pattern := layout.heading_pattern(reading.malformed, reading.sound_lines):
            self._ignore([pattern], "headings between the rows")
        elif len(reading.malformed) > self._feed.max_reject_rate * reading.report.rows and all(
            0 < len(fields) < len(reading.columns) for fields in reading.malformed
        ):
            self._set("shortRows", Setting("pad", True, "many rows end early"))

    def _settle_trailer(self, text: Member) -> None:
        """A run leaves a plain trailer out by itself, but only a declared one shows that a file is complete."""
        others = [line for line in text.first_lines if line != text.last_line]
        if label := layout.record_label(text.last_line, others, is_trailer=True):
            has_header_record = layout.record_label(text.first_lines[0], text.first_lines[1:], is_trailer=False)
            is_left_out = any("the trailer" in note for note in self._read().report.notes)
            counting = layout.counting_trailer(text.last_line, self._read().report.rows - (0 if is_left_out else 1))
            if is_left_out or has_header_record:
                self._set("trailer", Setting(counting or label, True, "a file that does not end so is held"))

    def _header_is_data(self) -> bool:
        columns = self._read().columns
        headers = list(columns)
        if headers == list(map(str, range(len(headers)))):  # As pandas names columns.
            return False
        typed = [column for column in columns.values() if column.type != "string"]
        are_years = len(typed) > 1 and all(
            column.header[:2] in ("19", "20") and len(column.header) == 4 for column in typed
        )
        fits = bool(typed) and not are_years and all(column.takes(column.header) for column in typed)
        return fits or (not typed and any(len(header) > _LONGEST_HEADER for header in headers))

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

    def _settle_century(self) -> None:
        """Nobody is born in the future, and few other dates lie far in it."""
        for column in self._read().columns.values():
            example = column.evidence.get(Sign.UNCLEAR_CENTURY)
            if _BIRTH.search(column.header) and column.type == "date" and any(map(_SHORT_YEAR.search, column.prose)):
                reason = f"{column.header} has two-digit years, which are taken to be in the past"
                self._settings["centuryStart"] = Setting(date.today().year - 99, True, reason)
            elif example and not _IN_THE_FUTURE.search(column.header):
                start = date.today().year + _YEARS_AHEAD - 99
                self._settings.setdefault("centuryStart", Setting(start, True, f"{example} is taken to be in the past"))

    def _columns(self) -> list[ColumnProfile]:
        positions = {column.name: column.at for column in self._feed.columns}
        profiles = [_with_language(column) for column in self._read().columns.values()]
        if positions:
            return [replace(it, at=positions[it.header]) for it in profiles if it.header in positions]
        # A separator at the end of each line makes no column.
        while len(profiles) > 1 and not profiles[-1].filled and profiles[-1].header == unnamed(len(profiles)):
            profiles.pop()
        return profiles

    def _notes(self) -> list[str]:
        return [note for note in dict.fromkeys(self._read().report.notes) if note.startswith("Left out")]


def _with_language(column: ColumnSample) -> ColumnProfile:
    profile = column.profile()
    if profile.type != "string" or profile.mean_words < _PROSE_WORDS:
        return profile
    languages = Counter(filter(None, map(detect_language, column.prose)))
    for language, count in languages.most_common(1):
        return replace(profile, language=language if count >= _ONE_LANGUAGE * languages.total() else "auto")
    return profile
