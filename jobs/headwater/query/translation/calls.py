"""Function calls, with their DISTINCT, ORDER BY, FILTER and OVER."""

from dataclasses import dataclass, field

from sqlglot import exp

from headwater.errors import UsageError
from headwater.query.translation import functions, signatures
from headwater.query.translation.context import Context, allow_only
from headwater.query.translation.operators import condition
from headwater.query.translation.values import NotVouchedError, Value

WRAPPERS = (exp.Window, exp.Filter, exp.IgnoreNulls, exp.RespectNulls)
_NEED_ORDER = ("lag", "lead")
_TAKE_NO_FRAME = ("lag", "lead", "ntile", "rank", "dense_rank", "percent_rank", "cume_dist")
_MAY_IGNORE_NULLS = ("lag", "lead", "first_value", "last_value", "nth_value")


@dataclass
class _Call:
    name: str = ""
    arguments: list[exp.Expr] = field(default_factory=list)
    is_distinct: bool = False
    ignores_nulls: bool = False
    order: exp.Order | None = None
    filter: exp.Expr | None = None
    window: exp.Window | None = None


def _unwrapped(node: exp.Expr) -> _Call:
    call = _Call()
    while isinstance(node, WRAPPERS):
        if isinstance(node, exp.Window):
            call.window = node
        elif isinstance(node, exp.Filter):
            call.filter = node.expression.this
        else:
            call.ignores_nulls = isinstance(node, exp.IgnoreNulls)
        node = node.this
    if isinstance(node, exp.GroupConcat):
        allow_only(node, ("this", "separator"))
        if not isinstance(node.this, exp.Order):
            raise UsageError("listagg needs WITHIN GROUP (ORDER BY ...).")
        call.name, call.order = "listagg", node.this
        call.arguments = [node.this.this, node.args.get("separator") or exp.Literal.string("")]
    elif isinstance(node, exp.Anonymous):
        call.name, call.arguments = node.name.lower(), list(node.expressions)
    elif call.ignores_nulls and isinstance(node, exp.Column):
        raise UsageError("IGNORE NULLS stands after the parenthesis, as in last_value(x) IGNORE NULLS OVER (...).")
    else:
        raise NotVouchedError(node.sql("trino"))
    if call.arguments and isinstance(last := call.arguments[-1], exp.Order):
        call.order, call.arguments[-1] = last, last.this
    if call.arguments and isinstance(call.arguments[0], exp.Distinct):
        call.is_distinct, call.arguments[:1] = True, call.arguments[0].expressions
    if call.name == "count" and len(call.arguments) == 1 and isinstance(call.arguments[0], exp.Star):
        call.arguments = []
    return call


def is_aggregate_call(node: exp.Expr) -> bool:
    """Whether it is a call of an aggregate or window function that is listed."""
    while isinstance(node, WRAPPERS):
        node = node.this
    overloads = signatures.OVERLOADS.get(node.name.lower(), []) if isinstance(node, exp.Anonymous) else []
    return isinstance(node, exp.GroupConcat) or any(each.kind != "scalar" for each in overloads)


def call_of(name: str, *arguments: Value) -> Value:
    return signatures.apply(signatures.resolve(name, list(arguments)), list(arguments))


def translate_call(node: exp.Expr, context: Context) -> Value:
    call = _unwrapped(node)
    arguments = [context.value(each) for each in call.arguments]
    chosen = signatures.resolve(call.name, arguments)
    if call.ignores_nulls and call.name not in _MAY_IGNORE_NULLS:
        raise UsageError(f"{call.name} takes no IGNORE NULLS. For an aggregate, write FILTER (WHERE x IS NOT NULL).")
    if chosen.kind != "aggregate" and (call.is_distinct or call.order or call.filter):
        raise UsageError(f"{call.name} is no aggregate, so it takes no DISTINCT, ORDER BY or FILTER.")
    if chosen.kind == "scalar":
        if call.window:
            raise UsageError(f"{call.name} is no window function, so it takes no OVER.")
        return signatures.apply(chosen, arguments)
    if chosen.kind == "window" and not call.window:
        raise UsageError(f"{call.name} needs OVER (...).")
    return signatures.apply(chosen, arguments, _clauses(call, arguments, context))


def _clauses(call: _Call, arguments: list[Value], context: Context) -> functions.aggregates.Clauses:
    inner = " IGNORE NULLS" if call.ignores_nulls else ""
    outer = f" FILTER (WHERE {condition(context.value(call.filter), 'FILTER')})" if call.filter else ""
    if call.window and (call.filter or call.order or call.is_distinct):
        raise NotVouchedError("DISTINCT, ORDER BY or FILTER in a window function")
    if call.order:
        keys = [context.value(each.this) for each in call.order.expressions]
        if call.is_distinct and not {key.sql for key in keys} <= {each.sql for each in arguments}:
            raise UsageError(f"With DISTINCT, {call.name} can be ordered only by its own arguments.")
        inner = f" {order_by(call.order, keys)}"
    if call.window:
        outer = f" OVER ({_window(call.name, call.window, context)})"
    return functions.aggregates.Clauses("DISTINCT " if call.is_distinct else "", inner, outer)


def order_by(order: exp.Expr, keys: list[Value]) -> str:
    """Athena puts nulls last in both directions, unless told otherwise."""
    terms = []
    for ordered, key in zip(order.expressions, keys, strict=True):
        if key.type.parts or key.type.name == "json":
            raise NotVouchedError(f"ordering values of type {key.type}")
        direction = "DESC" if ordered.args.get("desc") else "ASC"
        terms.append(f"{key} {direction} NULLS {'FIRST' if ordered.args.get('nulls_first') else 'LAST'}")
    return f"ORDER BY {', '.join(terms)}"


def _window(function: str, window: exp.Window, context: Context) -> str:
    allow_only(window, ("this", "partition_by", "order", "spec", "over", "alias"))
    parts = dict(window.args)
    if window.alias:
        named = context.windows.get(window.alias.lower())
        if named is None or named.alias:
            raise NotVouchedError(f"the window {window.alias}")
        parts = named.args | {name: part for name, part in parts.items() if part}
    partition, order, frame = parts.get("partition_by"), parts.get("order"), parts.get("spec")
    if function in _NEED_ORDER and not order:
        raise UsageError(f"{function} needs an ORDER BY in its OVER (...).")
    if function in _TAKE_NO_FRAME and frame:
        raise UsageError(f"{function} takes no ROWS or RANGE. Remove the frame.")
    keys = [context.value(each.this) for each in order.expressions] if order else []
    clauses = [
        f"PARTITION BY {', '.join(context.value(each).sql for each in partition)}" if partition else "",
        order_by(order, keys) if order else "",
        _frame(frame, keys, context) if frame else "",
    ]
    return " ".join(filter(None, clauses))


def _frame(frame: exp.Expr, keys: list[Value], context: Context) -> str:
    allow_only(frame, ("kind", "start", "start_side", "end", "end_side"))
    kind = frame.text("kind").upper()

    def bound(name: str) -> str:
        offset = frame.args.get(name) or "CURRENT ROW"
        if isinstance(offset, str):
            return f"{offset} {frame.text(f'{name}_side')}"
        value = context.value(offset)
        is_span = isinstance(offset, exp.Interval) and all(key.type.is_temporal for key in keys)
        is_count = value.type.is_integer and value.constant is not None
        is_distance = is_count and all(key.type.is_exact for key in keys)
        fits = (is_distance or is_span) if kind == "RANGE" else is_count
        if not fits or (kind != "ROWS" and len(keys) != 1):
            raise NotVouchedError(f"the frame {frame.sql('trino')}")
        return f"{value} {frame.text(f'{name}_side')}"

    return f"{kind} BETWEEN {bound('start')} AND {bound('end')}"
