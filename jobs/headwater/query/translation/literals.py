"""Literals, and the types that Athena gives them."""

import re
from decimal import Decimal

from sqlglot import exp

from headwater.errors import UsageError
from headwater.query.quoting import literal
from headwater.query.sql_types import (
    BIGINT,
    DAY_INTERVAL,
    DOUBLE,
    INTEGER,
    MONTH_INTERVAL,
    PLAIN_FRACTION,
    VARCHAR,
    Type,
    decimal,
    timestamp,
)
from headwater.query.translation.casts import cast
from headwater.query.translation.values import NotVouchedError, Value, typed

_MILLISECONDS = {"DAY": 86_400_000, "HOUR": 3_600_000, "MINUTE": 60_000, "SECOND": 1000}
_MONTHS = {"YEAR": 12, "MONTH": 1}


def plain_literal(node: exp.Literal) -> Value:
    text = node.name
    if node.is_string:
        return Value(literal(text), VARCHAR, text)
    if text.isdecimal():
        if int(text) >= 2**63:
            raise NotVouchedError(f"the number {text}, which is too large for a bigint")
        return Value(str(int(text)), INTEGER if int(text) < 2**31 else BIGINT, int(text))
    if not re.fullmatch(r"[\d.]+([eE][+-]?\d+)?", text):
        raise NotVouchedError(f"the number {text}")
    if "e" in text.lower():
        return Value(text, DOUBLE)
    return Value(f"{text}e0", PLAIN_FRACTION, int(float(text)) if float(text).is_integer() else None)


def typed_literal(text: str, kind: Type) -> Value:
    """Such as DATE '2024-01-31'. A decimal or a timestamp has as many digits as were written."""
    if kind.name == "decimal":
        if not re.fullmatch(r"[+-]?\d+(\.\d*)?|[+-]?\.\d+", text):
            raise UsageError(f"{literal(text)} is not a decimal.")
        _, digits, exponent = Decimal(text).as_tuple()
        return typed(literal(text), decimal(max(len(digits), -int(exponent)), -int(exponent)))
    if kind.is_timestamp:
        parts = re.fullmatch(r"(\d{4}-\d\d-\d\d(?: \d\d:\d\d(?::\d\d(?:\.(\d{1,6}))?)?)?)( UTC)?", text)
        if not parts and re.match(r"[\d-]+T", text):
            raise UsageError(f"Write TIMESTAMP {literal(text)} with a space before the time, in place of the T.")
        if not parts:
            raise NotVouchedError(f"TIMESTAMP {literal(text)}")
        return typed(literal(parts[1]), timestamp(len(parts[2] or ""), "UTC" if parts[3] else ""))
    if kind.name == "date" and re.fullmatch(r"\d{4}-\d\d-\d\d", text):
        return typed(literal(text), kind)
    return cast(Value(literal(text), VARCHAR, text), kind)


def interval(node: exp.Interval) -> Value:
    unit, count = node.text("unit").upper(), node.this
    if not isinstance(count, exp.Literal):
        raise UsageError("An interval takes a literal. Write date_add('day', n, x), or n * INTERVAL '1' DAY.")
    if not re.fullmatch(r"[+-]?\d+", count.name) or unit not in _MONTHS | _MILLISECONDS:
        raise NotVouchedError(node.sql("trino"))
    if unit in _MONTHS:
        return Value(f"to_months({int(count.name) * _MONTHS[unit]})", MONTH_INTERVAL)
    return Value(f"to_milliseconds({int(count.name) * _MILLISECONDS[unit]})", DAY_INTERVAL)
