"""The local engine: a DuckDB that opens a lake's tables and views as queries need them, and can reach nothing else."""

import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Self

import duckdb
from sqlglot import exp

from headwater.errors import UsageError, VisibleError
from headwater.query import extensions
from headwater.query.answers import Answer
from headwater.query.catalog import Catalog, Entry, StoredTable, columns_in, stored_table
from headwater.query.parsing import did_you_mean, parse
from headwater.query.quoting import identifier, literal
from headwater.query.results import columns_of, lines_of
from headwater.query.sql_types import UNKNOWN, from_ddl
from headwater.query.translation import Column, Relation, UntranslatableError, output_warnings, translate
from headwater.query.translation.macros import MACRO_PREFIX, MACROS
from headwater.query.translation.values import CANNOT_RUN, END_OF_MESSAGE, FAILS

_SETTINGS: extensions.Config = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "python_enable_replacements": False,
}


@dataclass(frozen=True)
class _Prepared:
    rows: duckdb.DuckDBPyRelation
    columns: list[Column]
    warnings: list[str]


class Database:
    def __init__(self, catalog: Catalog) -> None:
        self.catalog = catalog
        self._open: dict[str, tuple[list[Column], list[str]]] = {}
        """The columns and the warnings of each table and view that DuckDB has been given."""
        self._spill = tempfile.TemporaryDirectory(prefix="headwater-query-")
        locations = [entry["location"] for entry in catalog.values() if "location" in entry]
        config = {**_SETTINGS, "temp_directory": self._spill.name}
        self._duckdb = extensions.connect_with_iceberg(config) if locations else duckdb.connect(config=config)
        self._duckdb.execute("SET TimeZone = 'UTC'; SET enable_progress_bar = false")
        self._duckdb.execute(f"SET allowed_directories = [{', '.join(map(literal, locations))}]")
        self._duckdb.execute("SET enable_external_access = false")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._duckdb.close()
        self._spill.cleanup()

    @contextmanager
    def select(self, sql: str) -> Iterator[duckdb.DuckDBPyRelation]:
        """The rows of a query, unread."""
        with _explaining():
            yield self._prepare(sql, ()).rows

    @contextmanager
    def answer(self, sql: str, within: tuple[str, ...] = ()) -> Iterator[Answer]:
        with _explaining():
            query = self._prepare(sql, within)
            columns = [
                {"name": column.name, "kind": "null" if within and column.type.name == "null" else given["kind"]}
                for column, given in zip(query.columns, columns_of(query.rows), strict=True)
            ]
            # A view's outputs are cast to their declared types, and not printed.
            warnings = query.warnings if within else query.warnings + output_warnings(query.columns)
            yield Answer(columns, lines_of(query.rows), list(dict.fromkeys(warnings)))

    def _prepare(self, sql: str, within: tuple[str, ...]) -> _Prepared:
        query = parse(sql)
        warnings = []
        for name in self._names_in(query, within):
            self._ensure(name, within)
            warnings += [f"In the view {name}: {each}" for each in self._open[name][1]]
        translation = translate(query, self._relation)
        for name, definition in MACROS.items():
            if f"{MACRO_PREFIX}{name}(" in translation.sql.lower():
                self._duckdb.execute(f"CREATE MACRO IF NOT EXISTS {MACRO_PREFIX}{name}{definition}")
        if "TRY(" in translation.sql:  # DuckDB would compute a repeated part once, outside the TRY that guards it.
            self._duckdb.execute("SET disabled_optimizers = 'common_subexpressions'")
        try:
            rows = self._duckdb.sql(translation.sql)
        except (duckdb.BinderException, duckdb.ParserException) as error:
            if not translation.warnings:
                raise
            raise UsageError(f"{_explained(error)} If Athena should take this query, use --engine trino.") from None
        columns = translation.columns or [Column(name, UNKNOWN) for name in rows.columns]
        return _Prepared(rows, columns, warnings + translation.warnings)

    def _relation(self, name: str) -> Relation:
        if name not in self._open:
            raise self._no_such_table(name)
        return Relation(f"FROM {identifier(name)}", self._open[name][0])

    def _no_such_table(self, name: str) -> UsageError:
        remedy = did_you_mean(name, self.catalog) or " SHOW TABLES lists them."
        return UsageError(f"There is no table or view {name}.{remedy}")

    def _names_in(self, query: exp.Query, within: tuple[str, ...]) -> Iterator[str]:
        own = {cte.alias.lower() for cte in query.find_all(exp.CTE)}
        for table in query.find_all(exp.Table):
            name = table.name.lower()
            if table.db:
                raise UsageError(f"Write {name} without {table.db}: each stack has a database of its own.")
            if name in self.catalog and not (name in own and name in within):
                yield name
            elif name not in own:
                raise self._no_such_table(name or table.sql("trino"))

    def _ensure(self, name: str, within: tuple[str, ...]) -> None:
        if name in within:
            raise UsageError(f"Views cannot use each other in a circle: {' -> '.join([*within, name])}.")
        if name in self._open:
            return
        entry = self.catalog[name]
        if "sql" not in entry:
            self._open[name] = (self._create_table(name, entry), [])
            return
        try:
            with _explaining():
                view = self._prepare(entry["sql"], (*within, name))
                view.rows.create_view(name)
        except VisibleError as error:
            error.args = (f"In the view {name}: {error}",)
            raise
        self._open[name] = (view.columns, view.warnings)

    def _create_table(self, name: str, entry: Entry) -> list[Column]:
        stored = stored_table(entry)
        columns = [Column(column, from_ddl(kind)) for column, kind in columns_in(entry, stored).items()]
        present = stored.columns if stored and stored.has_snapshot else {}
        outputs = [
            f"{identifier(each.name) if each.name in present else f'CAST(NULL AS {each.type.duckdb})'} "
            f"AS {identifier(each.name)}"
            for each in columns
        ]
        source = f"FROM {scan(stored)}" if stored and present else "LIMIT 0"
        self._duckdb.execute(f"CREATE VIEW {identifier(name)} AS SELECT {', '.join(outputs)} {source}")
        return columns


def scan(table: StoredTable) -> str:
    has_moved = table.written_at != table.location
    return f"iceberg_scan({literal(table.location)}, version = '{table.version}', allow_moved_paths = {has_moved})"


@contextmanager
def _explaining() -> Iterator[None]:
    try:
        yield
    except duckdb.Error as error:
        raise _explained(error) from None
    except RecursionError:
        raise UntranslatableError("a query that is nested so deeply") from None


def _explained(error: duckdb.Error) -> VisibleError:
    """DuckDB's message, without the translated SQL that the user never wrote."""
    message = re.sub(r"^[\w ]+ Error: ", "", str(error)).split("\n\nLINE ")[0].replace(MACRO_PREFIX, "")
    stop = re.match(f"Could not convert string .({FAILS}|{CANNOT_RUN})(.*?){END_OF_MESSAGE}", message, re.DOTALL)
    if stop:
        return VisibleError(stop[2]) if stop[1] == FAILS else UntranslatableError(stop[2])
    if missing := re.match(r"[\w ]*Function with name (\w+) does not exist", message):
        return UntranslatableError(f"the function {missing[1]}")
    if isinstance(error, duckdb.NotImplementedException):
        return UntranslatableError(f"this query ({message.splitlines()[0]})")
    if unknown := re.match(r'(?:Referenced column|.+ does not have a column named) "(.+?)"', message):
        candidates = re.findall(r'"(?:\w+\.)?(\w+)"', message.partition("Candidate bindings")[2])
        return UsageError(f"There is no column {unknown[1]}.{did_you_mean(unknown[1], candidates)}")
    message = re.split(r"\s+(?:Candidate (?:functions|macros)|Either add it)", message)[0].strip().replace("\n", " ")
    is_mistake = isinstance(error, duckdb.BinderException | duckdb.ParserException | duckdb.CatalogException)
    return UsageError(message) if is_mistake else VisibleError(message)
