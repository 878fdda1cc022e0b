"""The columns that an expression can name."""

from dataclasses import dataclass, field

from headwater.errors import UsageError
from headwater.query.parsing import did_you_mean
from headwater.query.quoting import identifier
from headwater.query.sql_types import Type
from headwater.query.translation.values import Value


@dataclass(frozen=True)
class Column:
    name: str
    """As it was written. Names match whatever their case."""
    type: Type


@dataclass(frozen=True)
class Relation:
    """A translated query or table."""

    sql: str
    columns: list[Column]


@dataclass(frozen=True)
class Field:
    table: str
    """The name that qualifies it, in lower case, or an empty text."""
    name: str
    value: Value


def distinct_names(columns: list[Column]) -> list[str]:
    """The columns' names in the translation, quoted. Athena lets a query give one name twice."""
    names: list[str] = []
    for position, column in enumerate(columns):
        name = identifier(column.name.lower())
        names.append(identifier(f"{column.name.lower()}#{position}") if name in names else name)
    return names


@dataclass
class Scope:
    fields: list[Field]
    parent: "Scope | None" = None
    output_names: set[str] = field(default_factory=set)
    """Known here only to explain why they cannot be used."""
    outer_references: int = 0
    """How often a name was found in an enclosing query."""

    def find(self, name: str, table: str = "") -> Value | None:
        matches = {
            each.value.sql: each.value
            for each in self.fields
            if each.name.lower() == name.lower() and table.lower() in ("", each.table)
        }
        if len(matches) > 1:
            raise UsageError(f"The column {name} is ambiguous. Put its table's name before it.")
        if matches:
            return next(iter(matches.values()))
        found = self.parent.find(name, table) if self.parent else None
        if found:
            self.outer_references += 1
        return found

    def missing(self, name: str, table: str = "") -> UsageError:
        if not table and name.lower() in self.output_names:
            return UsageError(
                f"Athena knows the output name {name} only in ORDER BY. "
                "Repeat its expression, or GROUP BY its position."
            )
        names = {each.name for each in self.fields}
        if table and name in names:
            return UsageError(f"There is no column {table}.{name}. Check the name before the dot.")
        return UsageError(f"There is no column {name}.{did_you_mean(name, names)}")
