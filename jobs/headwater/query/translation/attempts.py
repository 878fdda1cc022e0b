"""try(x) and TRY_CAST, which give null in place of a failure.

DuckDB's own TRY takes no aggregate, and corrupts memory around CASE or coalesce
(https://github.com/duckdb/duckdb/issues/25280). So each step that may fail is made to give null instead, and the null
carries on to the result.
"""

import re
from collections.abc import Iterable

from sqlglot import exp

from headwater.query.translation.calls import is_aggregate_call
from headwater.query.translation.context import Context
from headwater.query.translation.values import NotVouchedError, Value, may_fail, without_failures

# These may make a value out of a null, and so hide a failure inside them.
_HIDING_FORMS = (exp.Case, exp.If, exp.Is, exp.Connector, exp.NullSafeEQ, exp.NullSafeNEQ, exp.In, exp.Array, exp.Tuple)
_HIDING_FUNCTIONS = ("coalesce", "concat_ws", "format", "row")


def attempt(node: exp.Expr, context: Context) -> Value:
    value = context.value(node)
    parts = list(node.walk(prune=_is_computed_before))
    computed_before = [context.value(each).sql for each in parts if _is_computed_before(each)]
    sql = without_failures(value.sql)
    if not computed_before and not re.search(r"\b(CASE|coalesce)\b|athena_", sql, re.IGNORECASE):
        return Value(f"TRY({value})", value.type)  # This also catches an overflow.
    hides_failure = any(map(may_fail, computed_before)) or _hides_failure(parts, context)
    is_doubtful = hides_failure or (bool(value.type.parts or node.find(exp.Lambda)) and may_fail(value.sql))
    return Value(sql, value.type, warning=str(NotVouchedError("try around this expression")) if is_doubtful else None)


def _is_computed_before(node: exp.Expr) -> bool:
    """Athena's try does not catch a failure inside these."""
    return isinstance(node, exp.Subquery | exp.Exists | exp.Window) or is_aggregate_call(node)


def _hides_failure(parts: Iterable[exp.Expr], context: Context) -> bool:
    return any(
        may_fail(context.value(each).sql)
        for each in parts
        if not each.find_ancestor(exp.Lambda)
        and (
            isinstance(each, _HIDING_FORMS)
            or (isinstance(each, exp.Anonymous) and each.name.lower() in _HIDING_FUNCTIONS)
        )
    )
