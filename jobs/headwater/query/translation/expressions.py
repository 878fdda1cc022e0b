"""Translates the expressions of one clause: exactly where they are vouched for, and else with a warning."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

from sqlglot import exp

from headwater.errors import UsageError
from headwater.query.quoting import identifier
from headwater.query.sql_types import INTEGER, UNKNOWN, Type
from headwater.query.translation import calls, forms
from headwater.query.translation.attempts import attempt
from headwater.query.translation.fallback import approximate
from headwater.query.translation.scope import Relation, Scope
from headwater.query.translation.values import Lambda, NotVouchedError, Value, typed

_CALLS = (exp.Anonymous, exp.GroupConcat, *calls.WRAPPERS)
_TRANSLATED = (*forms.FORMS, *_CALLS, exp.Column)


@dataclass
class Expressions:
    scope: Scope
    warnings: list[str]
    translate_subquery: Callable[[exp.Expr, Scope], Relation]
    windows: dict[str, exp.Window] = field(default_factory=dict)
    outputs: Scope | None = None
    """In ORDER BY, the query's outputs, which hide its inputs of the same name."""
    parameters: dict[str, Value] = field(default_factory=dict)
    """Those of the lambdas around."""
    _values: dict[int, tuple[exp.Expr, Value]] = field(default_factory=dict, init=False)

    def value(self, node: exp.Expr) -> Value:
        if id(node) not in self._values:
            try:
                value = self._exact(node)
            except NotVouchedError as doubt:
                value = self._approximate(node, doubt)
            if value.warning:
                self.warnings.append(value.warning)
            self._values[id(node)] = (node, value)  # Holding the node keeps its id from being used again.
        return self._values[id(node)][1]

    def subquery(self, node: exp.Expr) -> Relation:
        return self.translate_subquery(node, self.scope)

    def _exact(self, node: exp.Expr) -> Value:
        match node:
            case exp.Column():
                return self._column(node)
            case exp.Identifier() if node.name.lower() in self.parameters:
                return self.parameters[node.name.lower()]
            case exp.Lambda():
                return Lambda("", Type("lambda"), bind=lambda *types: self._lambda(node, types))
            case exp.Alias() | exp.Star():
                raise UsageError(f"Athena takes no {node.sql('trino')} inside an expression.")
            case exp.Anonymous() if node.name.lower() == "row":
                return forms.row(node, self)
            case exp.Anonymous() if node.name.lower() == "try" and len(node.expressions) == 1:
                return attempt(node.expressions[0], self)
            case exp.Anonymous() if node.name.lower() == "grouping":
                return typed(f"grouping({', '.join(self.value(each).sql for each in node.expressions)})", INTEGER)
        if isinstance(node, _CALLS):
            if self.outputs and not isinstance(node, exp.Window) and calls.is_aggregate_call(node):
                return self._aggregate_in_order_by(node, self.outputs)
            return calls.translate_call(node, self)
        if type(node) in forms.FORMS:
            return forms.FORMS[type(node)](node, self)
        raise NotVouchedError(_shortened(node.sql("trino")))

    def _aggregate_in_order_by(self, node: exp.Expr, outputs: Scope) -> Value:
        value = replace(self, outputs=None).value(node)
        for column in node.find_all(exp.Column):
            if not column.table and outputs.find(column.name):
                warning = (
                    f"In ORDER BY, {column.name} names an output, which --engine trino refuses to aggregate. "
                    "Order by an output's name or position."
                )
                return replace(value, warning=warning)
        return value

    def _column(self, node: exp.Column) -> Value:
        if node.is_star:
            raise UsageError(f"Athena takes no {node.sql('trino')} inside an expression.")
        first, *rest = [part.name for part in node.parts]
        if self.outputs and not rest and (output := self.outputs.find(first)):
            return output
        if rest and (value := self.scope.find(rest[0], first)):
            rest = rest[1:]
        elif not (value := self.parameters.get(first.lower()) or self.scope.find(first)):
            raise self.scope.missing(rest[0], first) if rest else self.scope.missing(first)
        for name in rest:
            value = forms.field_of(value, name)
        return value

    def _with_parameters(self, node: exp.Lambda, types: tuple[Type, ...]) -> "Expressions":
        names = [each.name.lower() for each in node.expressions]
        # The prefix keeps them apart from the lambdas that the translations themselves use.
        bound = {name: Value(identifier(f"hw_{name}"), kind) for name, kind in zip(names, types, strict=True)}
        return replace(self, parameters=self.parameters | bound)

    def _lambda(self, node: exp.Lambda, types: tuple[Type, ...]) -> Value:
        if len(node.expressions) != len(types):
            raise UsageError(f"The lambda {_shortened(node.sql('trino'))} must have {len(types)} parameter(s).")
        if any(calls.is_aggregate_call(each) or isinstance(each, exp.Query) for each in node.walk()):
            raise UsageError("A lambda can hold no aggregate and no subquery. Compute it in an inner query.")
        inner = self._with_parameters(node, types)
        names = ", ".join(inner.parameters[each.name.lower()].sql for each in node.expressions)
        body = inner.value(node.this)
        return Value(f"lambda {names}: {body}", body.type)

    def _approximate(self, node: exp.Expr, doubt: NotVouchedError) -> Value:
        known = len(self.warnings)
        sql = approximate(self._with_translated_parts(node))
        has_unknown_part = any(self._values[id(each)][1].type == UNKNOWN for each in self._seen_within(node))
        # A doubt about a part has been told already, and is the reason for this one.
        is_news = not has_unknown_part and len(self.warnings) == known
        result = doubt.result if doubt.result.is_known else UNKNOWN
        return Value(f"({sql})", result, warning=str(doubt) if is_news or not self.warnings else None)

    def _seen_within(self, node: exp.Expr) -> list[exp.Expr]:
        return [each for each in node.iter_expressions() if id(each) in self._values]

    def _with_translated_parts(self, node: exp.Expr) -> exp.Expr:
        """A copy in which the operands are DuckDB's SQL already, so that they match those of GROUP BY."""
        copy = node.copy()
        for original, copied in zip(node.iter_expressions(), list(copy.iter_expressions()), strict=True):
            copied.replace(self._part(original))
        return copy

    def _part(self, node: exp.Expr) -> exp.Expr:
        if isinstance(node, exp.Lambda):
            inner = self._with_parameters(node, (UNKNOWN,) * len(node.expressions))
            names = [exp.to_identifier(f"hw_{each.name.lower()}") for each in node.expressions]
            return exp.Lambda(this=exp.Var(this=inner.value(node.this).sql), expressions=names)
        if isinstance(node, exp.Query):
            sql = self.subquery(node).sql
            return exp.Var(this=f"({sql})" if isinstance(node, exp.Subquery) else sql)
        if isinstance(node, exp.Window) or not isinstance(node.parent, calls.WRAPPERS) or node.arg_key != "this":
            is_parameter = isinstance(node, exp.Identifier) and node.name.lower() in self.parameters
            is_operand = isinstance(node, _TRANSLATED) and not isinstance(node, exp.Tuple) and not _is_constant(node)
            if is_parameter or is_operand:
                return exp.Var(this=self.value(node).sql)
        return self._with_translated_parts(node)


def _is_constant(node: exp.Expr) -> bool:
    """sqlglot reads formats, units and paths from literals, so those stay as they are."""
    kinds = (exp.Literal, exp.Null, exp.Boolean, exp.Neg, exp.Interval, exp.Var, exp.Array)
    return all(isinstance(each, kinds) for each in node.walk())


def _shortened(sql: str) -> str:
    return sql if len(sql) <= 60 else f"{sql[:57]}..."
