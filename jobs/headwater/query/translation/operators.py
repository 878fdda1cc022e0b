"""Arithmetic and comparison, by the types of the operands."""

from dataclasses import replace

from headwater.errors import UsageError
from headwater.query.sql_types import (
    BOOLEAN,
    DATE,
    DAY_INTERVAL,
    DOUBLE,
    MONTH_INTERVAL,
    NULL,
    PLAIN_FRACTION,
    VARCHAR,
    Type,
    common_type,
    timestamp,
)
from headwater.query.translation import decimals
from headwater.query.translation.values import (
    PLAIN_FRACTION_WARNING,
    NotVouchedError,
    Value,
    coerced,
    guarded,
    typed,
    unified,
)

DIVISION_BY_ZERO = "Division by zero. Divide by nullif(x, 0) to get NULL."
DAY_MILLISECONDS = 86_400_000
_INTERVALS = (DAY_INTERVAL, MONTH_INTERVAL)


def arithmetic(operator: str, a: Value, b: Value) -> Value:
    types = (a.type, b.type)
    described = f"{a.type} {operator} {b.type}"
    if NULL in types or not all(each.is_known for each in types):
        raise NotVouchedError(described)
    if a.type.is_number and b.type.is_number:
        return _numeric(operator, a, b)
    if operator == "+" and a.type in _INTERVALS and b.type.is_temporal:
        a, b = b, a
    if operator in "+-" and a.type.is_temporal and b.type in _INTERVALS:
        return _shifted(operator, a, b)
    if operator == "-" and a.type.is_temporal and b.type.is_temporal:
        microseconds = f"(epoch_us({a}) - epoch_us({b}))"
        return Value(f"to_milliseconds(CAST(floor({microseconds} / 1000 + 0.5) AS BIGINT))", DAY_INTERVAL)
    if operator in "+-" and a.type == b.type and a.type in _INTERVALS:
        return Value(f"({a} {operator} {b})", a.type)
    for span, factor in ((a, b), (b, a)):
        if operator == "*" and span.type in _INTERVALS and factor.type.is_integer:
            return Value(f"({span} * {factor})", span.type)
        if operator in "*/" and span.type in _INTERVALS and factor.type.is_number:
            raise NotVouchedError(described, span.type)
    raise UsageError(f"Athena cannot compute {described}. {_arithmetic_remedy(types)}")


def _arithmetic_remedy(types: tuple[Type, Type]) -> str:
    if any(each.is_temporal for each in types):
        return "Use date_add('day', n, x), or an interval such as INTERVAL '7' DAY."
    return "Join texts with ||, or CAST them to numbers." if VARCHAR in types else "CAST both sides to numbers."


def _numeric(operator: str, a: Value, b: Value) -> Value:
    kind, (left, right) = unified([a, b], "Operands")
    if kind == DOUBLE:
        result = Value(f"({left} {operator} {right})", DOUBLE)
        if not kind.is_decimal_in_trino:
            return result
        # A product of whole numbers, as in 100.0 * count(*), is the same as a double and as a decimal.
        if operator == "*" and all(each.type.is_integer or each.constant is not None for each in (a, b)):
            return replace(result, type=PLAIN_FRACTION)
        return replace(result, warning=PLAIN_FRACTION_WARNING)
    if kind.is_integer:
        result = Value(f"({left} {'//' if operator == '/' else operator} {right})", kind)
    else:
        result = decimals.arithmetic(operator, a, b)
    if operator in "/%" and not b.constant:
        return guarded(result, f"{b} = 0 AND {a} IS NOT NULL", DIVISION_BY_ZERO)
    return result


def _shifted(operator: str, moment: Value, span: Value) -> Value:
    if moment.type == DATE:
        result = typed(f"{moment} {operator} {span}", DATE)
        if span.type == MONTH_INTERVAL:
            return result
        has_hours = f"epoch_ms({span}) % {DAY_MILLISECONDS} <> 0 AND {moment} IS NOT NULL"
        return guarded(result, has_hours, "Athena adds no hours, minutes or seconds to a date. CAST it to timestamp.")
    precision = max(moment.type.precision, 3) if span.type == DAY_INTERVAL else moment.type.precision
    kind = timestamp(precision, moment.type.zone)
    if kind.zone not in ("", "UTC"):
        raise NotVouchedError(f"arithmetic in the zone {kind.zone}", kind)
    return Value(f"({moment} {operator} {span})", kind)


def negated(value: Value) -> Value:
    if value.type.is_number or value.type in _INTERVALS:
        return Value(f"(- {value})", value.type, -value.constant if isinstance(value.constant, int) else None)
    if value.type.is_known and value.type != NULL:
        raise UsageError(f"Athena cannot negate {value.type}. CAST it to a number.")
    raise NotVouchedError(f"- {value.type}")


def comparable(values: list[Value]) -> list[Value]:
    """The values as one type. Refuses what Athena does not compare."""
    kind = values[0].type
    for other in values[1:]:
        shared = kind if kind.is_timestamp and other.type.is_timestamp else common_type(kind, other.type)
        if shared is None:
            raise UsageError(_mismatch(next(each for each in values if each.type != NULL), other))
        kind = shared
    if kind.parts or kind.name == "json":
        raise NotVouchedError(f"comparing values of type {kind}", BOOLEAN)
    # DuckDB compares integers and times of any width exactly, and skips files only where a column is not cast.
    return values if kind.is_integer or kind.is_temporal else [coerced(each, kind) for each in values]


def _mismatch(a: Value, b: Value) -> str:
    text, other = (a, b) if a.type == VARCHAR else (b, a)
    if text.type == VARCHAR and other.type.is_temporal:
        keyword = "TIMESTAMP" if ":" in str(text.constant) else "DATE"
        remedy = "a CAST" if text.constant is None else f"{keyword} {text}"
        return f"Athena does not compare dates with text. Write {remedy}."
    if text.type == VARCHAR and (other.type.is_number or other.type == BOOLEAN):
        example = "" if text.constant is None else f" such as {text}"
        return f"Athena does not compare numbers or booleans with text{example}. CAST one side."
    return f"Athena does not compare {a.type} with {b.type}. CAST one side."


def comparison(operator: str, a: Value, b: Value) -> Value:
    left, right = comparable([a, b])
    if left.type != DOUBLE or operator.startswith("IS"):
        return Value(f"({left} {operator} {right})", BOOLEAN)
    if operator == "<>":
        return Value(f"(NOT {comparison('=', a, b)})", BOOLEAN)
    # DuckDB holds NaN equal to itself and greater than any number. In Athena, no comparison with it is true.
    greater, lesser = (right, left) if operator.startswith("<") else (left, right)
    return Value(f"({left} {operator} {right} AND (NOT isnan({greater}) OR {lesser} IS NULL))", BOOLEAN)


def condition(value: Value, where: str) -> Value:
    if value.type.is_known and value.type not in (BOOLEAN, NULL):
        raise UsageError(f"{where} needs true or false, not {value.type}. Write a comparison, such as x <> 0.")
    return value
