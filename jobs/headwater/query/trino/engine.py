"""Answers queries with real Trino."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from urllib.error import URLError

from sqlglot.tokenizer_core import TokenType

from headwater.errors import UsageError, VisibleError
from headwater.query.answers import Answer
from headwater.query.catalog import Catalog, stored_table
from headwater.query.database import Database
from headwater.query.parsing import query_tokens
from headwater.query.translation.values import PLAIN_FRACTION_WARNING
from headwater.query.trino import glue, server
from headwater.query.trino.cells import cell_of, kind_of
from headwater.query.trino.client import Page, TrinoError, pages

# The errors that a row's value causes. Trino's other user errors are mistakes in the query.
_VALUE_ERRORS = ("DIVISION_BY_ZERO", "INVALID_CAST_ARGUMENT", "INVALID_FUNCTION_ARGUMENT", "NUMERIC_VALUE_OUT_OF_RANGE")


class Trino:
    def __init__(self, catalog: Catalog, address: str) -> None:
        self.catalog = catalog
        self.address = address

    @contextmanager
    def answer(self, sql: str, within: tuple[str, ...] = ()) -> Iterator[Answer]:
        try:
            results = pages(self.address, _statement(sql))
            first = next(results)
            kinds = [kind_of(column["type"]) for column in first["columns"]]
            columns = [
                {"name": column["name"], "kind": "integer" if kind == "null" and not within else kind}
                for column, kind in zip(first["columns"], kinds, strict=True)
            ]
            yield Answer(columns, _lines(chain([first], results), kinds), self._warnings(sql, within))
        except TrinoError as error:
            is_mistake = error.is_users and error.name not in _VALUE_ERRORS
            raise (UsageError if is_mistake else VisibleError)(f"Trino: {error}") from None
        except URLError:
            raise VisibleError("Trino stopped. It may have run out of memory.") from None

    def _warnings(self, sql: str, within: tuple[str, ...]) -> list[str]:
        """Trino is known to differ from Athena in one thing, which the local engine's translation finds."""
        try:
            with Database(self.catalog) as database, database.answer(sql, within) as answer:
                return [each for each in answer.warnings if each.endswith(PLAIN_FRACTION_WARNING)]
        except VisibleError:
            return []


def _statement(sql: str) -> str:
    """The query without its final semicolon, which Trino does not take."""
    tokens = query_tokens(sql)
    ends = [at for at, token in enumerate(tokens) if token.token_type == TokenType.SEMICOLON]
    if ends and len(ends) < len(tokens) - ends[0]:
        raise UsageError("Give one statement at a time.")
    return sql[: tokens[ends[0]].start] if ends else sql


def _lines(results: Iterator[Page], kinds: list[str]) -> Iterator[str]:
    for page in results:
        for row in page.get("data", []):
            yield json.dumps([cell_of(value, kind) for value, kind in zip(row, kinds, strict=True)]) + "\n"


@contextmanager
def open_trino(catalog: Catalog, installation: server.Installation) -> Iterator[Trino]:
    for entry in catalog.values():
        stored = stored_table(entry)
        # Trino follows the paths in a table's files, and would read a copied lake's original.
        if stored and Path(stored.written_at).resolve() != Path(stored.location).resolve():
            raise UsageError(
                f"Trino reads a table only where it was written, and {stored.location} was written at "
                f"{stored.written_at}. Move the lake back, load it again, or leave out --engine trino."
            )
    with glue.serving(glue.glue_tables(catalog)) as endpoint, server.running(installation, endpoint) as address:
        yield Trino(catalog, address)
