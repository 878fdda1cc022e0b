"""Athena's types, and which of them convert to which without a CAST."""

from dataclasses import dataclass, field, replace
from functools import cache

from sqlglot import exp

from headwater.query.quoting import identifier

INTEGER_DIGITS = {"tinyint": 3, "smallint": 5, "integer": 10, "bigint": 19}
MAX_DIGITS = 38
VARYING_ZONE = "of each row"


@dataclass(frozen=True)
class Type:
    name: str
    precision: int = 0
    """A decimal's digits, or the digits after a timestamp's seconds."""
    scale: int = 0
    parts: tuple["Type", ...] = ()
    """An array's element, a map's key and value, or a row's fields."""
    fields: tuple[str, ...] = ()
    """The names of a row's fields, if it has any."""
    zone: str = ""
    """The zone of a timestamp with time zone. DuckDB holds only the instant, so the zone is part of the type."""
    is_decimal_in_trino: bool = field(default=False, compare=False)
    """Marks a double written like 1.5. Athena's documentation makes that a double, and Trino a decimal."""

    def __str__(self) -> str:
        if self.name == "decimal":
            return f"decimal({self.precision},{self.scale})"
        if self.is_timestamp:
            return f"timestamp({self.precision}){' with time zone' if self.zone else ''}"
        if self.fields:
            return f"row({', '.join(f'{identifier(n)} {t}' for n, t in zip(self.fields, self.parts, strict=True))})"
        return f"{self.name}({', '.join(map(str, self.parts))})" if self.parts else self.name

    @property
    def is_integer(self) -> bool:
        return self.name in INTEGER_DIGITS

    @property
    def is_exact(self) -> bool:
        return self.is_integer or self.name == "decimal"

    @property
    def is_number(self) -> bool:
        return self.is_exact or self.name == "double"

    @property
    def is_timestamp(self) -> bool:
        return self.name in ("timestamp", "timestamptz")

    @property
    def is_temporal(self) -> bool:
        return self.is_timestamp or self.name == "date"

    @property
    def is_known(self) -> bool:
        return self != UNKNOWN and all(part.is_known for part in self.parts)

    @property
    def duckdb_fields(self) -> tuple[str, ...]:
        """DuckDB's fields always have names."""
        return self.fields or tuple(f"field{at}" for at in range(len(self.parts)))

    @property
    def duckdb(self) -> str:
        if self.name == "array":
            return f"{self.parts[0].duckdb}[]"
        if self.name == "map":
            return f"MAP({self.parts[0].duckdb}, {self.parts[1].duckdb})"
        if self.name == "row":
            fields = zip(self.duckdb_fields, self.parts, strict=True)
            return f"STRUCT({', '.join(f'{identifier(name)} {kind.duckdb}' for name, kind in fields)})"
        if self.name.startswith("interval"):
            return "INTERVAL"
        return {"decimal": str(self), "null": "integer"}.get(self.name, self.name).upper()


BOOLEAN = Type("boolean")
INTEGER = Type("integer")
BIGINT = Type("bigint")
DOUBLE = Type("double")
PLAIN_FRACTION = Type("double", is_decimal_in_trino=True)
VARCHAR = Type("varchar")
VARBINARY = Type("varbinary")
JSON = Type("json")
DATE = Type("date")
DAY_INTERVAL = Type("interval day to second")
MONTH_INTERVAL = Type("interval year to month")
NULL = Type("null")
"""The type of a bare NULL, which converts to every other."""
UNKNOWN = Type("unknown")
"""The type of whatever the local engine cannot follow. Nothing is refused, or vouched for, on its account."""


def decimal(precision: int, scale: int) -> Type:
    return Type("decimal", min(precision, MAX_DIGITS), scale)


def timestamp(precision: int, zone: str = "") -> Type:
    return Type("timestamptz" if zone else "timestamp", precision, zone=zone)


def array(element: Type) -> Type:
    return Type("array", parts=(element,))


def map_of(key: Type, value: Type) -> Type:
    return Type("map", parts=(key, value))


def as_decimal(exact: Type) -> Type:
    return decimal(INTEGER_DIGITS[exact.name], 0) if exact.is_integer else exact


def common_type(a: Type, b: Type) -> Type | None:
    """The type that both convert to without a CAST, if there is one."""
    if UNKNOWN in (a, b):
        return UNKNOWN
    if NULL in (a, b):
        return b if a == NULL else a
    if a.is_number and b.is_number:
        return _common_number(a, b)
    if a.is_temporal and b.is_temporal and a != b:
        if a.zone != b.zone and {a.zone, b.zone} - {"", "UTC"}:
            return UNKNOWN  # The zone would differ from row to row.
        return timestamp(max(a.precision, b.precision), a.zone or b.zone)
    if a.name != b.name or len(a.parts) != len(b.parts):
        return None
    parts = [common_type(*pair) for pair in zip(a.parts, b.parts, strict=True)]
    if None in parts:
        return None
    if a.fields != b.fields:
        return UNKNOWN  # DuckDB would match the fields by name, and Athena matches them by position.
    return replace(a, parts=tuple(filter(None, parts)))


def _common_number(a: Type, b: Type) -> Type:
    if DOUBLE in (a, b):
        return PLAIN_FRACTION if all(each.is_exact or each.is_decimal_in_trino for each in (a, b)) else DOUBLE
    if a.is_integer and b.is_integer:
        return max(a, b, key=lambda each: INTEGER_DIGITS[each.name])
    a, b = as_decimal(a), as_decimal(b)
    scale = max(a.scale, b.scale)
    return decimal(max(a.precision - a.scale, b.precision - b.scale) + scale, scale)


_PLAIN_TYPES = {
    "BOOLEAN": BOOLEAN,
    "TINYINT": Type("tinyint"),
    "SMALLINT": Type("smallint"),
    "INT": INTEGER,
    "BIGINT": BIGINT,
    "DOUBLE": DOUBLE,
    "TEXT": VARCHAR,
    "VARCHAR": VARCHAR,
    "VARBINARY": VARBINARY,
    "JSON": JSON,
    "DATE": DATE,
}


def from_syntax(written: exp.Expr, timestamp_precision: int = 3) -> Type:
    """A type as a query spells it. Athena's `timestamp` has three decimals, unless it is an Iceberg column's."""
    name = getattr(written.this, "name", "")
    sizes = [int(each.name) for each in written.expressions if each.name.isdecimal()]
    if name == "DECIMAL":
        return Type("decimal", sizes[0] if sizes else MAX_DIGITS, sizes[1] if sizes[1:] else 0)
    if name in ("TIMESTAMP", "TIMESTAMPTZ"):
        precision = sizes[0] if sizes else timestamp_precision
        return timestamp(precision, "UTC" if name == "TIMESTAMPTZ" else "") if precision <= 6 else UNKNOWN
    if (name, len(written.expressions)) in (("ARRAY", 1), ("MAP", 2)):
        return Type(name.lower(), parts=tuple(from_syntax(each, timestamp_precision) for each in written.expressions))
    if name == "STRUCT" and all(isinstance(each, exp.ColumnDef) and each.kind for each in written.expressions):
        parts = tuple(from_syntax(each.kind, timestamp_precision) for each in written.expressions)
        return Type("row", parts=parts, fields=tuple(each.name.lower() for each in written.expressions))
    return _PLAIN_TYPES.get(name, UNKNOWN)


@cache
def from_ddl(ddl: str, timestamp_precision: int = 6) -> Type:
    return from_syntax(exp.DataType.build(ddl), timestamp_precision)
