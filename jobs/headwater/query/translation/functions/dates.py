"""Functions of dates and times. Athena's sessions are in UTC."""

import re

from headwater.errors import UsageError
from headwater.query.quoting import literal
from headwater.query.sql_types import BIGINT, DATE, DOUBLE, VARCHAR, VARYING_ZONE, timestamp
from headwater.query.translation.casts import cast, time_text, wall_clock
from headwater.query.translation.operators import DAY_MILLISECONDS
from headwater.query.translation.signatures import define, overload
from headwater.query.translation.values import CANNOT_RUN, NotVouchedError, Value, failure, guarded, typed

_DATE_UNITS = ("day", "week", "month", "quarter", "year")
_TIME_UNITS = ("millisecond", "second", "minute", "hour")
_FIELDS = {
    "year": "year",
    "quarter": "quarter",
    "month": "month",
    "week week_of_year": "week",
    "day day_of_month": "day",
    "day_of_week dow": "isodow",
    "day_of_year doy": "dayofyear",
    "year_of_week yow": "isoyear",
    "hour": "hour",
    "minute": "minute",
    "second": "second",
}

for _names, _function in _FIELDS.items():
    define(_names, "clock -> bigint", f"{_function}({{0}})")
define("millisecond", "clock -> bigint", "millisecond({0}) % 1000")
define("day day_of_month", "interval day to second -> bigint", f"epoch_ms({{0}}) // {DAY_MILLISECONDS}")
define("hour", "interval day to second -> bigint", "epoch_ms({0}) // 3600000 % 24")
define("minute", "interval day to second -> bigint", "epoch_ms({0}) // 60000 % 60")
define("second", "interval day to second -> bigint", "epoch_ms({0}) // 1000 % 60")
define("millisecond", "interval day to second -> bigint")
define("year month", "interval year to month -> bigint")
define("to_milliseconds", "interval day to second -> bigint", "epoch_ms({0})")
define("last_day_of_month", "clock -> date", "last_day({0})")
define("date", "clock -> date", "{0}")
overload("date", "varchar -> date")(lambda text: cast(text, DATE))
overload("to_unixtime", "time -> double")(lambda moment: typed(f"epoch_us({moment}) / 1000000", DOUBLE))


@overload("now", "")
def now() -> Value:
    return Value("date_trunc('millisecond', now())", timestamp(3, "UTC"))


def _unit(unit: Value, *moments: Value) -> str:
    name = unit.text("a unit of time").lower()
    allowed = _DATE_UNITS if all(each.type == DATE for each in moments) else _TIME_UNITS + _DATE_UNITS
    if name not in allowed:
        raise UsageError(f"'{name}' is no unit of a {moments[0].type.name}. Use {', '.join(allowed)}.")
    return name


def _in_utc(moment: Value) -> Value:
    """Arithmetic across a change of the clocks has not been compared."""
    if moment.type.zone not in ("", "UTC"):
        raise NotVouchedError(f"arithmetic in the zone {moment.type.zone}")
    return wall_clock(moment)


@overload("date_trunc", "varchar, time")
def _truncate(unit: Value, moment: Value) -> Value:
    name, zone = _unit(unit, moment), moment.type.zone
    if zone not in ("", VARYING_ZONE) and name in _DATE_UNITS:
        return Value(f"timezone({literal(zone)}, date_trunc('{name}', {wall_clock(moment)}))", moment.type)
    return typed(f"date_trunc('{name}', {_in_utc(moment)})", moment.type)


@overload("date_add", "varchar, bigint, time")
def _add(unit: Value, count: Value, moment: Value) -> Value:
    name = _unit(unit, moment)
    if name == "millisecond" and moment.type.precision < 3:
        raise NotVouchedError(f"adding milliseconds to {moment.type}")
    return typed(f"{_in_utc(moment)} + {count} * INTERVAL '1 {name}'", moment.type)


@overload("date_diff", "varchar, time, time -> bigint")
def _difference(unit: Value, start: Value, end: Value) -> Value:
    """Athena counts whole units, in milliseconds. DuckDB's date_diff would count the boundaries between."""
    ends = ", ".join(f"date_trunc('millisecond', {_in_utc(each)})" for each in (start, end))
    return typed(f"date_sub('{_unit(unit, start, end)}', {ends})", BIGINT)


@overload("at_timezone", "time, varchar")
def at_time_zone(moment: Value, zone: Value) -> Value:
    return typed(moment.sql, timestamp(moment.type.precision, _zone(zone)))


@overload("with_timezone", "time, varchar")
def _with_time_zone(moment: Value, zone: Value) -> Value:
    if moment.type.zone:
        raise UsageError("with_timezone takes a timestamp without a zone. Use at_timezone.")
    if _zone(zone) != "UTC":  # The two choose differently in the hour that a change of the clocks repeats.
        raise NotVouchedError(f"with_timezone in {zone}", timestamp(moment.type.precision, _zone(zone)))
    return at_time_zone(moment, zone)


def _zone(zone: Value) -> str:
    name = zone.text("a time zone")
    if not re.fullmatch(r"UTC|(?:Africa|America|Asia|Atlantic|Australia|Europe|Pacific|US)(?:/[A-Z]\w+)+", name):
        raise NotVouchedError(f"the time zone {name}")
    return name


@overload("from_unixtime", "double", "double, varchar")
def _from_unix_time(seconds: Value, zone: Value | None = None) -> Value:
    milliseconds = f"CAST(floor({seconds} * 1000 + 0.5) AS BIGINT)"
    return typed(f"epoch_ms({milliseconds})", timestamp(3, _zone(zone) if zone else "UTC"))


define("from_unixtime", "double, bigint, bigint")


@overload("to_iso8601", "time -> varchar")
def _to_iso(moment: Value) -> Value:
    if moment.type == DATE:
        return typed(moment.sql, VARCHAR)
    zone = " || 'Z'" if moment.type.zone else ""
    return Value(f"({time_text(_in_utc(moment), 'T')}{zone})", VARCHAR)


@overload("from_iso8601_date", "varchar -> date")
def _from_iso_date(text: Value) -> Value:
    is_other_form = rf"regexp_full_match({text}, '[\dW-]+') AND NOT regexp_full_match({text}, '\d{{4}}-\d\d?-\d\d?')"
    return guarded(cast(text, DATE), is_other_form, "from_iso8601_date of a week or a part of a date", CANNOT_RUN)


@overload("from_iso8601_timestamp", "varchar")
def _from_iso_timestamp(text: Value) -> Value:
    pattern = literal(r"^(\d{4}-\d\d?-\d\d?(?:T\d\d:\d\d(?::\d\d(?:\.\d+)?)?)?)(?:Z|[+-]\d\d(?::?\d\d)?)?$")
    other_form = failure("from_iso8601_timestamp of ", VARCHAR, text.sql, CANNOT_RUN)
    checked = f"CASE WHEN NOT regexp_matches({text}, {pattern}) THEN {other_form} ELSE {text} END"
    instant = f"date_trunc('millisecond', CAST({checked} AS TIMESTAMPTZ))"
    local = f"date_trunc('millisecond', CAST(regexp_extract({checked}, {pattern}, 1) AS TIMESTAMP))"
    return Value(instant, timestamp(3, VARYING_ZONE), wall_clock=local)
