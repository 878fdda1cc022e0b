"""Translates what is not vouched for: sqlglot's own translation, with corrections that need no types."""

from typing import Any

from sqlglot import exp
from sqlglot.dialects.trino import Trino
from sqlglot.errors import ErrorLevel, SqlglotError
from sqlglot.parsers.trino import TrinoParser

from headwater.errors import UsageError
from headwater.query.translation.macros import MACRO_PREFIX, MACROS
from headwater.query.translation.values import UntranslatableError

_WEEKDAY_PARTS = {"DOW", "DAY_OF_WEEK", "DAYOFWEEK"}
_MATCHERS = {"all_match", "any_match", "none_match"}


def approximate(node: exp.Expr) -> str:
    # The holder gives the node a parent, and walking backwards rewrites children before their parents.
    holder = exp.Paren(this=node.copy())
    if isinstance(holder.this, exp.Query):
        _name_outputs(holder.this)
    try:
        for step in (_as_sqlglot_function, _rewrite):
            for each in reversed(list(holder.walk())):
                rewritten = step(each)
                if rewritten is not None:
                    each.replace(rewritten)
        return str(holder.this.sql("duckdb", identify=True, comments=False, unsupported_level=ErrorLevel.RAISE))
    except SqlglotError as error:
        raise UntranslatableError(f"this query ({str(error).rstrip('.')})") from None


def _name_outputs(query: exp.Query) -> None:
    for position, output in enumerate(query.selects):
        if not isinstance(output, exp.Alias | exp.Column | exp.Star):
            output.replace(exp.alias_(output.copy(), f"_col{position}"))


def _as_sqlglot_function(node: exp.Expr) -> exp.Expr | None:
    """The node that sqlglot would have made of a call, had the parser not kept every call as it was written."""
    if not isinstance(node, exp.Anonymous) or node.name.lower() in MACROS:
        return None
    build: Any = TrinoParser.FUNCTIONS.get(node.name.upper())
    if build is None:
        return None
    try:
        try:
            function: exp.Expr = build(list(node.expressions))
        except TypeError:
            function = build(list(node.expressions), dialect=Trino())
    except (IndexError, AttributeError):
        raise UsageError(f"Athena has no function {node.name} with {len(node.expressions)} arguments.") from None
    if function.error_messages(node.expressions):
        raise UntranslatableError(f"{node.name} with {len(node.expressions)} arguments")
    return function


def _macro(name: str, *arguments: exp.Expr) -> exp.Expr:
    return exp.Anonymous(this=MACRO_PREFIX + name, expressions=list(arguments))


def _rewrite(node: exp.Expr) -> exp.Expr | None:
    match node:
        case exp.Anonymous():
            return _rewrite_call(node.name.lower(), node.expressions)
        case exp.Literal() if node.is_number and not node.is_int:
            return _rewrite_fraction(node)
        case exp.Div() if node.find_ancestor(exp.Try):
            return exp.IntDiv(this=node.this, expression=node.expression)  # NULL where it divides by zero.
        case exp.Div():
            return _macro("divide", node.this, node.expression)
        case exp.Cast() if node.find_ancestor(exp.Try):
            return exp.TryCast(this=node.this, to=node.to)
        case exp.Try() if node.find(exp.AggFunc, exp.Window, exp.Case, exp.If, exp.Coalesce, exp.Anonymous):
            return exp.Paren(this=node.this)  # See attempts.py for what DuckDB's TRY cannot hold.
        case exp.Add() if isinstance(node.expression, exp.Interval):
            return _macro("shift", node.this, node.expression)
        case exp.Add() if isinstance(node.this, exp.Interval):
            return _macro("shift", node.expression, node.this)
        case exp.Sub() if isinstance(node.expression, exp.Interval):
            return _macro("shift", node.this, exp.Neg(this=exp.Paren(this=node.expression)))
        case exp.Cast() if not isinstance(node, exp.TryCast):
            return _rewrite_cast(node)
        case exp.CountIf():
            return exp.Count(this=exp.case().when(node.this, "1"))  # 0, not NULL, over no rows.
        case exp.ApproxDistinct():
            return exp.Count(this=exp.Distinct(expressions=[node.this]))  # DuckDB's estimate is far rougher.
        case exp.Extract() if node.name.upper() in _WEEKDAY_PARTS:
            return exp.DayOfWeekIso(this=node.expression)
        case exp.ApproxQuantile():
            shares = node.args["quantile"]
            node.set("quantile", exp.cast(shares, "float[]" if isinstance(shares, exp.Array) else "float"))
        case exp.Unnest() if len(node.alias_column_names) > 1:
            return _unnest_side_by_side(node)
        case exp.ParseDatetime():
            raise UntranslatableError("parse_datetime (date_parse runs in both)")
        case exp.TimeToStr() if node.args["format"].is_string:
            node.set("format", exp.Literal.string(node.args["format"].name.replace("%v", "%V").replace("%x", "%G")))
    return None


def _rewrite_call(name: str, arguments: list[exp.Expr]) -> exp.Expr | None:
    if name == "regexp_replace" and isinstance(arguments[-1], exp.Lambda):
        raise UntranslatableError("regexp_replace with a lambda")
    if name == "every":
        return exp.LogicalAnd(this=arguments[0])
    if name in _MATCHERS:
        return _macro(name, exp.Anonymous(this="list_transform", expressions=arguments))
    return _macro(name, *arguments) if name in MACROS else None


def _unnest_side_by_side(unnest: exp.Unnest) -> exp.Expr:
    """Several arrays, or a map's keys and values. DuckDB takes more than one list only among a query's outputs."""
    if unnest.args.get("offset"):
        raise UntranslatableError("WITH ORDINALITY over a map or several arrays")
    lists = unnest.expressions
    if len(lists) == 1:
        lists = [exp.func(part, lists[0]) for part in ("map_keys", "map_values")]
    outputs = [exp.Anonymous(this="unnest", expressions=[each]) for each in lists]
    return exp.Subquery(this=exp.select(*outputs), alias=unnest.args["alias"])


def _rewrite_fraction(number: exp.Literal) -> exp.Expr | None:
    """Athena reads 1.5 as a double, and DuckDB as a decimal."""
    is_plain = "e" not in number.name.lower() and not isinstance(number.parent, exp.TableSample)
    return exp.Literal.number(f"{number.name}e0") if is_plain else None


def _rewrite_cast(cast: exp.Cast) -> exp.Expr | None:
    target, value = cast.to, cast.this
    if target.is_type(*exp.DataType.INTEGER_TYPES):
        cast.set("this", _macro("to_integer", value))
    elif target.is_type("timestamp") and target.expressions:
        return exp.Cast(this=cast.copy(), to=exp.DataType.build("timestamp"))  # No other precision compares to now().
    elif target.is_type("varchar") and target.expressions:
        return exp.Left(this=exp.cast(value, "varchar"), expression=target.expressions[0].this)
    elif target.is_type("decimal") and not target.expressions and value.is_string:
        return exp.cast(value, f"decimal(38, {len(value.name.partition('.')[2])})")  # The literal DECIMAL '1.5'.
    return None
