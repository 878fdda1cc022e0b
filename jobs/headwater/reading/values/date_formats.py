"""Dates in the spelling that a column declares: strptime's codes, or a spreadsheet's serial numbers."""

import re
from contextlib import suppress
from datetime import datetime, timedelta

from headwater.reading.values.calendar import full_year

# Excel counts a 29 February 1900, as day 60, and so only the days after it are counted from here.
_EXCEL_EPOCH = datetime(1899, 12, 30)
_MISSING_LEAP_DAY = 60


def parse_declared(text: str, format: str, century_start: int) -> datetime | None:
    with suppress(ValueError, OverflowError):
        return _from_serial(text) if format == "excel" else _from_codes(text, format, century_start)
    return None


def _from_serial(text: str) -> datetime | None:
    if not re.fullmatch(r"\d{1,7}([.,]\d+)?", text):
        return None
    days = float(text.replace(",", "."))
    if int(days) in (0, _MISSING_LEAP_DAY):
        return None
    days += 1 if days < _MISSING_LEAP_DAY else 0
    return _EXCEL_EPOCH + timedelta(milliseconds=round(days * 86_400_000))


def _from_codes(text: str, format: str, century_start: int) -> datetime | None:
    if "%p" in format and "%H" in format:  # strptime would disregard the PM.
        with suppress(ValueError):
            return _from_codes(text, format.replace("%H", "%I"), century_start)
    moment = datetime.strptime(text, format)
    # strptime does without leading zeros, and would take 2024111 for either 11 January or 1 November.
    if text.isdecimal() and "%f" not in format and len(text) != len(moment.replace(year=2000).strftime(format)):
        return None
    return moment.replace(year=full_year(moment.year % 100, century_start)) if "%y" in format else moment
