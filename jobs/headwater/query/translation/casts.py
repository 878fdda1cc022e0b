"""CAST and TRY_CAST, by the type cast from and the type cast to."""

from dataclasses import replace

from headwater.errors import UsageError
from headwater.query.quoting import identifier, literal
from headwater.query.sql_types import BOOLEAN, DATE, DOUBLE, JSON, NULL, VARCHAR, VARYING_ZONE, Type, array, timestamp
from headwater.query.translation.values import (
    CANNOT_RUN,
    PLAIN_FRACTION_WARNING,
    NotVouchedError,
    Value,
    checked,
    failure,
    guarded,
    may_fail,
    typed,
    unless_null,
    without_failures,
)

_NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
_DAY = r"\d{1,4}-\d\d?-\d\d?"
_TIME = r"(?:[01]?\d|2[0-3]):\d\d?(?::\d\d?(?:\.\d+)?)?"
_ZONE = r"\s*(?:Z|UTC|GMT|[+-]\d\d(?::?\d\d)?|[A-Z]\w+/[\w/]+)?"

# The texts that Athena reads as each type, with the part that counts as the first group. DuckDB reads many more.
_SPELLINGS = {
    "integer": r"\s*([+-]?\d+)\s*",
    "decimal": f"({_NUMBER})",
    "double": rf"\s*({_NUMBER}|[+-]?Infinity|[+-]?NaN)[dDfF]?\s*",
    "boolean": "(?i)(true|false|t|f|1|0)",
    "date": rf"\s*\+?({_DAY})\s*",
    "timestamp": rf"\s*(\d{{4}}-\d\d?-\d\d?(?: {_TIME})?){_ZONE}\s*",
}
_OPERAND = "<operand>"
_JSON_ELEMENTS = ("varchar", "integer", "bigint", "double", "boolean")


def cast(value: Value, target: Type, is_try: bool = False) -> Value:
    source = value.type
    if not source.is_known or not target.is_known:
        raise NotVouchedError(f"a CAST from {source} to {target}", target)
    if source == NULL:
        return typed("NULL", target)
    if source == target:
        return replace(value, type=target)
    if source == VARCHAR and (target.is_integer or target.name in _SPELLINGS):
        return _from_text(value, target, is_try)
    result = _converted(value, target)
    if not is_try:
        return result
    # Only the cast's own failures become null, not those of its operand.
    own = _converted(replace(value, sql=_OPERAND), target).sql
    if target.parts and target != array(JSON) and may_fail(own):
        raise NotVouchedError(f"a TRY_CAST from {source} to {target}", target)
    return replace(result, sql=without_failures(own).replace(_OPERAND, value.sql))


def _converted(value: Value, target: Type) -> Value:
    source = value.type
    if target == VARCHAR and (source.is_number or source == BOOLEAN or source.is_temporal):
        return as_text(value)
    if all(each.is_number or each == BOOLEAN for each in (source, target)):
        return _as_number(value, target)
    if source.is_temporal and target.is_temporal:
        return _as_time(value, target)
    if source == JSON and (target.name in _JSON_ELEMENTS or target.name == "decimal"):
        return _from_json(value, target)
    if source == JSON and target.name == "array" and target.parts[0].name in (*_JSON_ELEMENTS, "json"):
        items = f"list_transform(json_extract({value}, '$[*]'), lambda j: {cast(Value('j', JSON), target.parts[0])})"
        items = f"CASE WHEN json_type({value}) = 'ARRAY' THEN {items} END"
        return guarded(Value(items, target), f"json_type({value}) NOT IN ('ARRAY', 'NULL')", "The JSON is no array.")
    if source.name == target.name == "array":
        element = cast(Value("e", source.parts[0]), target.parts[0])
        return Value(f"list_transform({value}, lambda e: {element})", target, warning=element.warning)
    if source.name == "row" and not source.fields and len(source.parts) == len(target.fields):
        parts = [Value(f"struct_extract({value}, 'field{at}')", kind) for at, kind in enumerate(source.parts)]
        fields = [
            f"{identifier(n)} := {cast(p, t)}" for n, p, t in zip(target.fields, parts, target.parts, strict=True)
        ]
        return Value(unless_null([value], f"struct_pack({', '.join(fields)})"), target)
    if _is_impossible(source, target):
        remedy = {"array": " Use array_join.", "date": " Use date_format or to_unixtime."}.get(source.name, "")
        raise UsageError(f"Athena cannot CAST {source} to {target}.{remedy}")
    raise NotVouchedError(f"a CAST from {source} to {target}", target)


def _is_impossible(source: Type, target: Type) -> bool:
    if JSON in (source, target):
        return target.is_temporal
    if source.parts or target.parts:
        return source.name != target.name
    return VARCHAR not in (source, target)


def _from_text(text: Value, target: Type, is_try: bool) -> Value:
    pattern = literal(f"^{_SPELLINGS['integer' if target.is_integer else target.name]}$")
    part = f"regexp_extract({text}, {pattern}, 1)"
    if target.is_timestamp:  # DuckDB wants the seconds.
        part = rf"regexp_replace({part}, '( \d+:\d+)$', '\1:00')"
    result = Value(f"TRY_CAST({part} AS {target.duckdb})", target)
    if target.is_timestamp:
        result = _as_time(replace(result, type=timestamp(6)), target)
    otherwise = (
        "NULL" if is_try else unless_null([text], failure(f"Athena cannot read as {target}: ", target, str(text)))
    )
    if target.is_exact:
        has_other_digits = rf"regexp_matches({text}, '^[\s\pN.+-]*[^\P{{Nd}}0-9][\s\pN.]*$')"
        stop = failure("a CAST of digits other than 0 to 9", target, marker=CANNOT_RUN)
        otherwise = f"CASE WHEN {has_other_digits} THEN {stop} ELSE {otherwise} END"
    return Value(f"coalesce({result}, {otherwise})", target)


def _as_number(value: Value, target: Type) -> Value:
    if value.type == DOUBLE and target.is_integer:
        return checked(f"round({value})", target)  # DuckDB's cast would round a half to the even number.
    if value.type == DOUBLE and target.name == "decimal":
        return checked(f"CAST({value} AS VARCHAR)", target)  # Athena rounds the digits as printed: 1.005 is 1.01.
    return checked(value.sql, target) if target.is_exact else typed(value.sql, target)


def wall_clock(moment: Value) -> Value:
    """A date or a time as a timestamp without zone: what a clock in its zone shows."""
    kind = timestamp(moment.type.precision)
    if moment.type.zone == VARYING_ZONE:
        if moment.wall_clock is None:
            raise NotVouchedError("the clock time of a value whose zone varies by row")
        return Value(moment.wall_clock, kind)
    if moment.type.zone:
        return Value(f"timezone({literal(moment.type.zone)}, {moment})", kind)
    return typed(moment.sql, kind) if moment.type == DATE else moment


def rounded_time(moment: Value, precision: int) -> str:
    if moment.type.precision <= precision:
        return moment.sql
    step = 10 ** (6 - precision)
    shifted = f"(epoch_us({moment}) + {step // 2})"
    return f"make_timestamp({shifted} - ({shifted} % {step} + {step}) % {step})"


def _as_time(moment: Value, target: Type) -> Value:
    if target.zone and moment.type.zone not in ("", "UTC"):
        raise NotVouchedError(f"a CAST from the zone {moment.type.zone} to {target}")
    local = wall_clock(moment)
    return typed(local.sql if target == DATE else rounded_time(local, target.precision), target)


def time_text(moment: Value, separator: str) -> str:
    """With as many decimals as its type has."""
    digits = moment.type.precision
    return f"left(strftime({wall_clock(moment)}, '%Y-%m-%d{separator}%H:%M:%S.%f'), {20 + digits if digits else 19})"


def as_text(value: Value) -> Value:
    kind = value.type
    if kind == DOUBLE:
        return Value(_scientific(value), VARCHAR, warning=PLAIN_FRACTION_WARNING if kind.is_decimal_in_trino else None)
    if kind.zone == VARYING_ZONE:
        raise NotVouchedError("the text of a time whose zone varies by row", VARCHAR)
    if kind.is_timestamp:
        zone = f" || {literal(' ' + kind.zone)}" if kind.zone else ""
        return Value(f"({time_text(value, ' ')}{zone})", VARCHAR)
    if kind.name == "decimal" and kind.precision == kind.scale:
        return Value(f"replace(CAST({value} AS VARCHAR), '.', '0.')", VARCHAR)
    return typed(value.sql, VARCHAR)


def _scientific(number: Value) -> str:
    """A double as Athena prints it: the fewest digits that identify it, as in 1.25E1."""
    digits = rf"trim(regexp_replace(CAST({number} AS VARCHAR), 'e.*|\D', '', 'g'), '0')"
    exponent = f"CAST(split_part(printf('%.16e', {number}), 'e', 2) AS INTEGER)"
    sign = f"CASE WHEN signbit({number}) THEN '-' ELSE '' END"
    mantissa = rf"regexp_replace(rpad({digits}, CAST(greatest(length({digits}), 2) AS INTEGER), '0'), '^(.)', '\1.')"
    return (
        f"CASE WHEN isnan({number}) THEN 'NaN' WHEN isinf({number}) THEN {sign} || 'Infinity' "
        f"WHEN {number} = 0 THEN {sign} || '0E0' ELSE {sign} || {mantissa} || 'E' || {exponent} END"
    )


def _from_json(value: Value, target: Type) -> Value:
    text = Value(f"({value} ->> '$')", VARCHAR)
    cases = {
        "'VARCHAR'": cast(text, target),
        "'BOOLEAN'": cast(typed(text.sql, BOOLEAN), target),
        "'BIGINT', 'UBIGINT'": cast(typed(text.sql, Type("decimal", 38)), target),
        "'DOUBLE'": cast(typed(text.sql, DOUBLE), target),
        "'OBJECT', 'ARRAY'": Value(failure(f"Athena casts no JSON object or array to {target}.", target), target),
    }
    branches = " ".join(f"WHEN json_type({value}) IN ({kinds}) THEN {result}" for kinds, result in cases.items())
    return Value(f"CASE {branches} END", target)


def shortened(text: Value, source: Type, length: int) -> Value:
    """A cast to varchar(n) cuts a text, and fails for any other value that does not fit."""
    if source in (VARCHAR, JSON, NULL):
        return Value(f"left({text}, {length})", VARCHAR)
    if source.is_timestamp:
        raise NotVouchedError(f"a CAST from {source} to varchar({length})", VARCHAR)
    fitted = guarded(text, f"length({text}) > {length}", f"A value does not fit varchar({length}). CAST to varchar.")
    return replace(fitted, warning=text.warning)
