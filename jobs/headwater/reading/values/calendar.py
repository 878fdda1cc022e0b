"""The spellings of a day and of a time of day."""

import re
from contextlib import suppress
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

_NAMES = "january february march april may june july august september october november december".split()  # noqa: SIM905
_MONTHS = {name[:length]: number for number, name in enumerate(_NAMES, 1) for length in (3, 9)} | {"sept": 9}
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?"
_MONTH = r"(?P<month>[a-z]{3,9})\.?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_CLEAR_DAYS = [
    re.compile(pattern, re.ASCII)
    for pattern in (
        r"(?P<year>\d{4})(?P<gap>[-/.])(?P<month>\d\d?)(?P=gap)(?P<day>\d\d?)",
        r"(?P<year>(?:19|20)\d\d|(?:2999|9999)(?=1231)|0001(?=0101))(?P<month>\d\d)(?P<day>\d\d)",
        r"(?P<year>\d{4}) ?[年년] ?(?P<month>\d\d?) ?[月월] ?(?P<day>\d\d?) ?[日일](?: ?\(.\))?",
        rf"(?P<year>\d{{4}})[-/ ]{_MONTH}[-/ ]{_DAY}",
        rf"{_WEEKDAY}{_DAY}[-/ ]?{_MONTH},?[-/ ]?{_YEAR}",
        rf"{_WEEKDAY}{_MONTH}[-/ ]{_DAY}(?:, ?|[-/ ]){_YEAR}",
    )
]
_THREE_NUMBERS = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)", re.ASCII)
_CLOCK = re.compile(
    r"(?:(?P<hour>\d\d?)(?:[:時](?P<minute>\d\d?)"
    r"(?:[:分](?:(?P<second>\d\d?)(?:[.,](?P<fraction>\d+))?秒?)?)?|(?= ?[ap]\.?m))"
    r" ?(?:(?P<half>[ap])\.?m\.?)?)"
    r" ?(?P<utc>z|utc|gmt)?(?:(?P<sign>[-+])(?P<zone_hours>[01]?\d):?(?P<zone_minutes>[0-5]\d)?)?",
    re.ASCII,
)
# As POSIX has it: 69 is 1969, and 68 is 2068.
CENTURY_START = 1969


class Day(NamedTuple):
    """What a text means if the month comes first, and if the day does. Most spellings mean one day either way."""

    month_first: date | None
    day_first: date | None
    has_short_year: bool = False


class Clock(NamedTuple):
    time: timedelta
    offset: timedelta | None


@lru_cache(maxsize=1 << 16)
def parse_day(text: str, *, year_first: bool = False, century_start: int = CENTURY_START) -> Day | None:
    """`year_first` concerns 01/02/03 alone."""
    text = text.lower()
    if numbers := _THREE_NUMBERS.fullmatch(text):
        first, _, second, last = numbers.groups()
        if year_first and len(last) == 2:
            month_first = day_first = _date(first, second, last, century_start)
        else:
            month_first, day_first = (
                _date(last, first, second, century_start),
                _date(last, second, first, century_start),
            )
        return Day(month_first, day_first, len(last) == 2) if month_first or day_first else None
    for pattern in _CLEAR_DAYS:
        match = pattern.fullmatch(text)
        if match and (found := _date(match["year"], match["month"], match["day"], century_start)):
            return Day(found, found, len(match["year"]) == 2)
    return None


@lru_cache(maxsize=1 << 17)
def parse_clock(text: str) -> Clock | None:
    match = _CLOCK.fullmatch(text.lower())
    if not match:
        return None
    hour, minute, second = (int(part or 0) for part in match.group("hour", "minute", "second"))
    micros = int((match["fraction"] or "").ljust(6, "0")[:6])
    if match["half"]:
        if hour > 12:
            return None
        hour = hour % 12 + (12 if match["half"] == "p" else 0)
    time = timedelta(hours=hour, minutes=minute, seconds=second, microseconds=micros)
    if minute > 59 or second > 59 or time > timedelta(days=1):
        return None
    if not match["sign"]:
        return Clock(time, timedelta() if match["utc"] else None)
    offset = timedelta(hours=int(match["zone_hours"]), minutes=int(match["zone_minutes"] or 0))
    return Clock(time, -offset if match["sign"] == "-" else offset)


def full_year(short_year: int, century_start: int) -> int:
    return century_start + (short_year - century_start) % 100


def _date(year: str, month: str, day: str, century_start: int) -> date | None:
    number = int(year) if len(year) == 4 else full_year(int(year), century_start)
    with suppress(ValueError):
        return date(number, _MONTHS.get(month) or int(month), int(day))
    return None
