"""Reads one Athena query, and refuses what Athena would."""

import difflib
import re
from collections.abc import Iterable
from typing import Any, ClassVar

from sqlglot import exp
from sqlglot.dialects.trino import Trino
from sqlglot.errors import ParseError, TokenError
from sqlglot.parsers.trino import TrinoParser
from sqlglot.tokenizer_core import Token, TokenType

from headwater.errors import UsageError
from headwater.query.foreign_syntax import (
    LACKS_CONDITION,
    TYPED_LITERAL,
    WRITTEN,
    foreign_nodes,
    foreign_tokens,
    misplaced_clauses,
)
from headwater.query.function_names import ATHENA_FUNCTIONS, EQUIVALENTS, GEOSPATIAL_PREFIXES

_READ_ONLY = "Only SELECT, SHOW TABLES and DESCRIBE run here. The jobs alone write to a lake."
_STARTS = {TokenType.SELECT, TokenType.WITH, TokenType.VALUES, TokenType.L_PAREN}
_SPECIAL_FORMS = {"CAST", "TRY_CAST", "EXTRACT", "POSITION", "SUBSTRING", "TRIM", "NORMALIZE", "LISTAGG"}


class _Parser(TrinoParser):
    """Keeps calls as they were written, and notes the spellings that sqlglot's tree would lose."""

    calls: list[str]
    FUNCTIONS: ClassVar = {}
    FUNCTION_PARSERS: ClassVar = {
        name: parser
        for name, parser in TrinoParser.FUNCTION_PARSERS.items()
        if name in _SPECIAL_FORMS or name.startswith("JSON_")
    }

    def _parse_function_call(self, *args: Any, **kwargs: Any) -> exp.Expr | None:
        name, following = self._curr, self._next
        call = super()._parse_function_call(*args, **kwargs)
        if call is not None and following.token_type == TokenType.L_PAREN and name.token_type != TokenType.CASE:
            self.calls.append(name.text.lower())
        return call

    def _parse_types(self, *args: Any, **kwargs: Any) -> exp.Expr | None:
        first = self._curr
        written = super()._parse_types(*args, **kwargs)
        if isinstance(written, exp.DataType):
            written.meta[WRITTEN] = first.text.lower()
        return written

    def _parse_type(self, *args: Any, **kwargs: Any) -> exp.Expr | None:
        first, following = self._curr, self._next
        node = super()._parse_type(*args, **kwargs)
        if isinstance(node, exp.Cast) and following and following.token_type == TokenType.STRING:
            node.meta[TYPED_LITERAL] = True
            node.to.meta[WRITTEN] = first.text.lower()
        return node

    def _parse_paren(self) -> exp.Expr | None:
        node = super()._parse_paren()
        if isinstance(node, exp.Paren):
            node.meta[WRITTEN] = "("  # sqlglot adds others of its own.
        return node

    def _parse_join(self, *args: Any, **kwargs: Any) -> exp.Join | None:
        start = self._index
        join = super()._parse_join(*args, **kwargs)
        if join is not None:
            kinds = [token.token_type for token in self._tokens[start : self._index]]
            is_cross = kinds[0] in (TokenType.COMMA, TokenType.CROSS)
            join.meta[LACKS_CONDITION] = not is_cross and TokenType.ON not in kinds and TokenType.USING not in kinds
        return join


def did_you_mean(name: str, known: Iterable[str]) -> str:
    return "".join(f" Did you mean {match}?" for match in difflib.get_close_matches(name, list(known), 1, 0.75))


def parse(sql: str) -> exp.Query:
    tokens = query_tokens(sql)
    parser = _Parser(dialect="trino")
    parser.calls = []
    try:
        statements = [each for each in parser.parse(tokens, sql) if each and not isinstance(each, exp.Semicolon)]
    except ParseError as error:
        raise UsageError(next(foreign_tokens(tokens), None) or _syntax_message(error)) from None
    if len(statements) > 1:
        raise UsageError("Give one statement at a time.")
    query = exp.select("*").from_(statements[0]) if isinstance(statements[0], exp.Values) else statements[0]
    if not isinstance(query, exp.Query) or query.find(exp.DML, exp.DDL, exp.Into):
        raise UsageError(_READ_ONLY)
    faults = [
        *foreign_tokens(tokens),
        *misplaced_clauses(tokens),
        *foreign_nodes(query),
        *_unknown_functions(parser.calls),
    ]
    if faults:
        raise UsageError("\n".join(dict.fromkeys(faults)))
    return query


def query_tokens(sql: str) -> list[Token]:
    """The tokens of a statement that starts as a query does."""
    try:
        tokens = Trino().tokenize(sql)
    except TokenError:
        raise UsageError("The SQL has a quote or a comment that is never closed.") from None
    if not tokens:
        raise UsageError("The SQL is empty. Try SHOW TABLES.")
    if tokens[0].token_type not in _STARTS:
        raise UsageError(f"The statement starts with {tokens[0].text}. {_READ_ONLY}")
    if any(token.text == "`" and token.token_type != TokenType.STRING for token in tokens):
        raise UsageError('Athena takes no backticks in a query. Put names in double quotes: "date".')
    return tokens


def _syntax_message(error: ParseError) -> str:
    if not error.errors:
        return f"Not valid SQL: {error}"
    found = error.errors[0]
    is_technical = re.search(r"<\w", found["description"])
    reason = "" if is_technical else f": {found['description']}"
    return f"Not valid SQL at line {found['line']}, near {found['highlight']}{reason}."


def _unknown_functions(calls: list[str]) -> Iterable[str]:
    for name in calls:
        if name not in ATHENA_FUNCTIONS and not name.startswith(GEOSPATIAL_PREFIXES):
            remedy = f" Use {EQUIVALENTS[name]}." if name in EQUIVALENTS else did_you_mean(name, ATHENA_FUNCTIONS)
            yield f"Athena has no function {name}.{remedy}"
