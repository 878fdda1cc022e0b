"""Exact arithmetic with Athena's precisions and scales. DuckDB would divide decimals as doubles."""

from decimal import Decimal

from headwater.errors import UsageError
from headwater.query.sql_types import MAX_DIGITS, Type, as_decimal, decimal
from headwater.query.translation.values import Value, typed


def unscaled(value: Value) -> str:
    """The digits as one integer: 1.50 is 150."""
    kind = as_decimal(value.type)
    if kind.scale == 0:
        return f"CAST({value} AS HUGEINT)"
    return f"CAST(replace(CAST({value} AS VARCHAR), '.', '') AS HUGEINT)"


def scaled(digits: str, kind: Type) -> Value:
    unit = f"CAST('{Decimal(1).scaleb(-kind.scale):f}' AS DECIMAL({max(kind.scale, 1)},{kind.scale}))"
    return typed(f"CAST({digits} AS DECIMAL(38,0)) * {unit}", kind)


def rounded_quotient(dividend: str, divisor: str) -> str:
    """Of two integers, with a half rounded away from zero."""
    return f"(({dividend} + sign({dividend}) * (abs({divisor}) // 2)) // {divisor})"


def _widened(value: Value, scale: int) -> str:
    return f"CAST({value} AS DECIMAL(38,{scale}))"


def arithmetic(operator: str, a: Value, b: Value) -> Value:
    left, right = as_decimal(a.type), as_decimal(b.type)
    scale = max(left.scale, right.scale)
    whole_digits = (left.precision - left.scale, right.precision - right.scale)
    if operator == "*":
        if left.scale + right.scale > MAX_DIGITS:
            raise UsageError(f"The product of {left} and {right} has over 38 decimals. CAST one to a smaller scale.")
        product = decimal(left.precision + right.precision, left.scale + right.scale)
        return typed(f"{_widened(a, left.scale)} * {_widened(b, right.scale)}", product)
    if operator == "/":
        quotient = decimal(left.precision + right.scale + max(right.scale - left.scale, 0), scale)
        dividend = f"({unscaled(a)} * CAST('1{'0' * (scale - left.scale + right.scale)}' AS HUGEINT))"
        return scaled(rounded_quotient(dividend, unscaled(b)), quotient)
    digits = min(whole_digits) if operator == "%" else max(whole_digits) + 1
    return typed(f"{_widened(a, scale)} {operator} {_widened(b, scale)}", decimal(digits + scale, scale))
