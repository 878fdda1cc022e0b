"""Dates and timestamps."""

import re
from collections.abc import Callable
from datetime import UTC, date, datetime, time, timedelta, timezone
from functools import cached_property
from zoneinfo import ZoneInfo

import pyarrow as pa
import pyarrow.compute as pc

from headwater.reading.values.calendar import CENTURY_START, Clock, parse_clock, parse_day
from headwater.reading.values.converter import Converter, InvalidValue
from headwater.reading.values.date_formats import parse_declared
from headwater.reading.values.evidence import Sign

_DAY_AND_CLOCK = re.compile(r"(.+?)(?:T|,? (?:at )?|_|(?<=日))(\d\d?(?:[:時]\d| ?[AaPp]\.?[Mm]).*)")
_YEAR_AFTER_CLOCK = re.compile(r"([A-Za-z]{3} [A-Za-z]{3} \d\d?) (\d\d:.+) (\d{4})")
_COMPACT = re.compile(r"((?:19|20)\d{6})[T ]?(\d\d)(\d\d)(\d\d)(.*)")
# Oracle's 31-JAN-24 02.05.00.000000 PM, and DB2's 2024-01-31-14.05.00.000000.
_DOTTED_CLOCK = re.compile(r"(.{8,}?)[- ](\d\d?)\.(\d\d)\.(\d\d)(?!\d)(.*)")
_SAS = re.compile(r"(\d\d?[A-Za-z]{3}(?:\d\d){1,2}):(\d\d?:.+)")
_ISO_DAY = re.compile(r"\d{4}-\d\d-\d\d")
# From 2001 to 2030, in seconds or milliseconds. Later ones could not be told from 2024013112.
_EPOCH = re.compile(r"(1[0-8]\d{8})(?:(\d{3})|\.(\d{1,6}))?")
_YEARS_IN_A_FILE = 12
# A two-digit year that is read as later than this may well be meant for the century before.
_LAST_LIKELY_YEAR = 2035
_MEMO_SIZE = 100_000
_MIDNIGHT = Clock(timedelta(), None)


class Timestamps(Converter):
    type = pa.timestamp("us")

    def _usual(self, text: pa.Array) -> pa.Array:
        """Days and times of day repeat far more than timestamps do, so each half is parsed once."""
        if self._column.format:
            return super()._usual(text)
        halves = pc.split_pattern(pc.replace_substring(text, "T", " ", max_replacements=1), " ", max_splits=1)
        halves = pc.list_slice(halves, 0, 2, return_fixed_size_list=True)
        days, clocks = self._days(pc.list_element(halves, 0)), self._clocks(pc.list_element(halves, 1))
        return pc.add(pc.cast(days, self.type), clocks)

    @cached_property
    def _days(self) -> "_Memo":
        return _Memo(self._usual_day, pa.date32())

    @cached_property
    def _clocks(self) -> "_Memo":
        return _Memo(self._usual_clock, pa.duration("us"))

    def _usual_day(self, text: str) -> date | None:
        try:
            day = self._day(text)
        except InvalidValue:  # `_parse` will give the reason.
            return None
        # The years at the edges often stand for "never", and an offset could push them over.
        return day if day and 1900 < day.year < 9999 and not self._has_dated_nulls else None

    def _usual_clock(self, text: str) -> timedelta | None:
        clock = parse_clock(text)
        if clock is None or clock.offset is None:
            return clock and clock.time
        return clock.time - clock.offset if self._format.timezone == "UTC" else None

    @cached_property
    def _has_dated_nulls(self) -> bool:
        return any(null[:1].isdigit() for null in self._format.nulls)

    def _parse(self, text: str) -> date:
        return self._moment(*self._halves(text))

    def _halves(self, text: str) -> tuple[date, Clock]:
        text = " ".join(text.split())
        if self._column.format and (declared := self._declared(text, self._column.format)):
            return declared
        if epoch := _EPOCH.fullmatch(text):
            moment = datetime.fromtimestamp(int(epoch[1]), UTC)
            text = f"{moment:%Y-%m-%d %H:%M:%S}.{epoch[2] or epoch[3] or 0}Z"
        elif compact := _COMPACT.fullmatch(text):
            text = compact.expand(r"\1 \2:\3:\4\5")
        elif late_year := _YEAR_AFTER_CLOCK.fullmatch(text):
            text = late_year.expand(r"\1 \3 \2")
        elif dotted := _DOTTED_CLOCK.fullmatch(text):
            text = dotted.expand(r"\1 \2:\3:\4\5")
        elif sas := _SAS.fullmatch(text):
            text = sas.expand(r"\1 \2")
        both = _DAY_AND_CLOCK.fullmatch(text)
        day, clock = (self._day(both[1]), parse_clock(both[2])) if both else (self._day(text), _MIDNIGHT)
        if day is None or clock is None:
            raise InvalidValue(f"is not a {self._column.type}")
        return day, clock

    def _declared(self, text: str, format: str) -> tuple[date, Clock] | None:
        """None for a date in ISO's order, which is how the dates that a workbook or Parquet stores arrive here."""
        moment = parse_declared(text, format, self._century_start)
        if moment is None:
            if _ISO_DAY.match(text) and not format.startswith("%Y-%d"):
                return None
            raise InvalidValue(f"is not a {self._column.type} in the format {format}")
        if "%y" in format:
            self._note_short_year(text, moment.date())
        since_midnight = moment.replace(tzinfo=None) - datetime.combine(moment.date(), time())
        return moment.date(), Clock(since_midnight, moment.utcoffset())

    @property
    def _century_start(self) -> int:
        return self._format.century_start or CENTURY_START

    def _note_short_year(self, text: str, day: date | None) -> None:
        if day and day.year > _LAST_LIKELY_YEAR and self._format.century_start is None:
            self._note(Sign.UNCLEAR_CENTURY, text)

    def _moment(self, day: date, clock: Clock) -> datetime:
        try:
            moment = datetime.combine(day, time()) + clock.time
            if clock.offset is None:
                return moment
            zoned = moment.replace(tzinfo=timezone(clock.offset)).astimezone(ZoneInfo(self._format.timezone))
        except OverflowError as error:
            raise InvalidValue("is outside the years 1 to 9999") from error
        return zoned.replace(tzinfo=None)

    def _day(self, text: str) -> date | None:
        day = parse_day(text, year_first=self._format.date_order == "ymd", century_start=self._century_start)
        if day is None:
            return None
        if day.has_short_year:
            self._note_short_year(text, day.month_first or day.day_first)
        if day.day_first and not day.month_first:
            self._weigh_year_first(text, day.day_first)
        if not (day.month_first and day.day_first):
            self._note(Sign.MONTH_FIRST if day.month_first else Sign.DAY_FIRST, text)
            return day.month_first or day.day_first
        if day.month_first != day.day_first:
            self._note(Sign.UNCLEAR_DATE, text)
        return day.day_first if self._conventions.day_first else day.month_first

    def _weigh_year_first(self, text: str, day: date) -> None:
        years = self._years_by_day
        years.setdefault(day.day, set()).add(day.year)
        has_too_many_years = len(years) > _YEARS_IN_A_FILE and not self._conventions.is_per_value
        if has_too_many_years or parse_day(text, year_first=True) in (None, parse_day(text)):
            self._note(Sign.YEAR_LAST, text)
        elif len(years[day.day]) > 1 or self._conventions.is_per_value:
            self._note(Sign.YEAR_FIRST, text)

    @cached_property
    def _years_by_day(self) -> dict[int, set[int]]:
        return {}


class Dates(Timestamps):
    """A timestamp gives its day."""

    type = pa.date32()

    def _usual(self, text: pa.Array) -> pa.Array:
        return pa.nulls(len(text), self.type) if self._column.format else self._days(text)

    def _parse(self, text: str) -> date:
        day, clock = self._halves(text)
        # Midnight is how many programs write a plain date, whatever zone they are in.
        return self._moment(day, clock).date() if clock.time else day


class _Memo:
    """Parses a column by asking Python about those texts alone that no earlier batch had."""

    def __init__(self, parse: Callable[[str], object], kind: pa.DataType) -> None:
        self._parse = parse
        self._texts = pa.array([], pa.string())
        self._values = pa.array([], kind)

    def __call__(self, text: pa.Array) -> pa.Array:
        if len(self._texts) > _MEMO_SIZE:
            self._texts, self._values = self._texts[:0], self._values[:0]
        positions = pc.index_in(text, self._texts)
        if positions.null_count > text.null_count:
            new = text.filter(pc.is_null(positions)).drop_null().unique()
            parsed = pa.array(map(self._parse, new.to_pylist()), self._values.type)
            self._texts, self._values = pa.concat_arrays([self._texts, new]), pa.concat_arrays([self._values, parsed])
            positions = pc.index_in(text, self._texts)
        return self._values.take(positions)
