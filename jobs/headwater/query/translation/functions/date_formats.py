"""Formatting and parsing times, by MySQL's specifiers or by Joda's patterns."""

import re

from headwater.errors import UsageError
from headwater.query.quoting import literal
from headwater.query.sql_types import VARCHAR, Type, timestamp
from headwater.query.translation.casts import rounded_time, wall_clock
from headwater.query.translation.signatures import overload
from headwater.query.translation.values import NotVouchedError, Value, failure, typed, unless_null

_MYSQL_SPECIFIER = r"%.?"
_JODA_FIELD = r"'[^']*'|'|(?P<letter>[A-Za-z])(?P=letter)*|%"

# DuckDB's specifier for each of Athena's.
_MYSQL = {
    **{same: same for same in ("%Y", "%y", "%m", "%d", "%H", "%I", "%S", "%p", "%a", "%b", "%j", "%f", "%%")},
    "%c": "%-m",
    "%e": "%-d",
    "%k": "%-H",
    "%h": "%I",
    "%l": "%-I",
    "%i": "%M",
    "%s": "%S",
    "%M": "%B",
    "%W": "%A",
    "%T": "%H:%M:%S",
    "%r": "%I:%M:%S %p",
    "%v": "%V",
    "%x": "%G",
}
_JODA = {
    "yyyy": "%Y",
    "YYYY": "%Y",
    "yy": "%y",
    "M": "%-m",
    "MM": "%m",
    "MMM": "%b",
    "MMMM": "%B",
    "d": "%-d",
    "dd": "%d",
    "E": "%a",
    "EEE": "%a",
    "EEEE": "%A",
    "H": "%-H",
    "HH": "%H",
    "h": "%-I",
    "hh": "%I",
    "mm": "%M",
    "ss": "%S",
    "SSS": "%g",
    "a": "%p",
    "ww": "%V",
    "xxxx": "%G",
    "%": "%%",
    "'T'": "T",
    "'W'": "W",
}
_TERADATA = {"yyyy": "%Y", "yy": "%y", "mm": "%m", "dd": "%d", "hh24": "%H", "mi": "%M", "ss": "%S"}

# What Athena reads for each of DuckDB's specifiers. DuckDB alone would take more, such as spaces around the text.
_READS = {
    **dict.fromkeys(("%m", "%-m", "%d", "%-d", "%H", "%-H", "%I", "%-I", "%M", "%S"), r"\d\d?"),
    "%Y": r"\d{1,4}",
    "%b": "[A-Za-z]{3}",
    "%B": "[A-Za-z]+",
    "%p": "[AaPp][Mm]",
}


def _translated(layout: Value, field: str, specifiers: dict[str, str]) -> str:
    def specifier(found: re.Match[str]) -> str:
        if found[0] not in specifiers:
            raise NotVouchedError(f"{found[0]} in the format of a time")
        return specifiers[found[0]]

    return re.sub(field, specifier, layout.text("the format of a time"))


def _format(moment: Value, layout: str, rounds: bool) -> Value:
    """Athena formats whole milliseconds, which some functions round to and others cut to."""
    local = wall_clock(moment)
    shown = rounded_time(local, 3) if rounds else f"date_trunc('millisecond', {local})"
    return Value(f"strftime({shown}, {literal(layout)})", VARCHAR)


@overload("date_format", "time, varchar -> varchar")
def _date_format(moment: Value, layout: Value) -> Value:
    return _format(moment, _translated(layout, _MYSQL_SPECIFIER, _MYSQL), rounds=True)


@overload("format_datetime", "time, varchar -> varchar")
def _format_datetime(moment: Value, layout: Value) -> Value:
    return _format(moment, _translated(layout, _JODA_FIELD, _JODA), rounds=True)


@overload("to_char", "time, varchar -> varchar")
def _to_char(moment: Value, layout: Value) -> Value:
    if re.search("[A-Z]", layout.text("the format of a time")):
        raise UsageError("to_char takes its format in lower case, such as 'yyyy-mm-dd'.")
    return _format(moment, _translated(layout, r"[^-/,.;: ]+", _TERADATA), rounds=False)


def _parse(text: Value, layout: str, kind: Type) -> Value:
    pieces = re.split(r"(%-?.)", layout)
    used = set(pieces[1::2])
    has_half_day = bool(used & {"%I", "%-I"})
    if not used <= set(_READS) or "%Y" not in used or has_half_day != ("%p" in used):
        raise NotVouchedError("parsing a time by this format", kind)
    shape = "".join(_READS[piece] if piece in used else re.escape(piece) for piece in pieces)
    parsed = f"CASE WHEN regexp_full_match({text}, {literal(shape)}) THEN try_strptime({text}, {literal(layout)}) END"
    stop = failure("A text does not fit the format of a time: ", timestamp(3), text.sql)
    return typed(f"coalesce({parsed}, {unless_null([text], stop)})", kind)


@overload("date_parse", "varchar, varchar -> timestamp(3)")
def _date_parse(text: Value, layout: Value) -> Value:
    return _parse(text, _translated(layout, _MYSQL_SPECIFIER, _MYSQL), timestamp(3))


@overload("parse_datetime", "varchar, varchar")
def _parse_datetime(text: Value, layout: Value) -> Value:
    return _parse(text, _translated(layout, _JODA_FIELD, _JODA), timestamp(3, "UTC"))
