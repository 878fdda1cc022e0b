"""One declared column: its conversion, and its rules."""

from collections.abc import Iterator
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc
from msgspec.structs import replace

from headwater.errors import UsageError
from headwater.reading.raw import Cells
from headwater.reading.values.booleans import Booleans
from headwater.reading.values.converter import Converted, Converter
from headwater.reading.values.evidence import Conventions, Evidence
from headwater.reading.values.numbers import Decimals, Doubles, Integers
from headwater.reading.values.times import Dates, Timestamps
from headwater.settings import Column, Feed


class _Strings(Converter):
    type = pa.string()

    def _usual(self, text: pa.Array) -> pa.Array:
        return text

    def _parse(self, text: str) -> str:
        return text


_CONVERTERS: dict[str, type[Converter]] = {
    "string": _Strings,
    "int": Integers,
    "bigint": Integers,
    "double": Doubles,
    "decimal": Decimals,
    "boolean": Booleans,
    "date": Dates,
    "timestamp": Timestamps,
}


class Violation(NamedTuple):
    rule: str
    where: pa.Array
    problem: str | pa.Array
    """Completes a sentence that starts with the value."""


class ColumnReader:
    def __init__(self, column: Column, feed: Feed, conventions: Conventions, evidence: Evidence) -> None:
        kind = _CONVERTERS[column.type.partition("(")[0]]
        self.column = column
        self._is_key = column.name in feed.key
        self._converter = kind(column, feed.format, conventions, evidence)
        self._rule_converter = kind(replace(column, format=None), feed.format, Conventions(), {})
        self.type: pa.DataType = self._converter.type
        self._min = self._rule_values("min", [column.min]) if column.min is not None else None
        self._max = self._rule_values("max", [column.max]) if column.max is not None else None
        self._one_of = self._rule_values("oneOf", column.one_of) if column.one_of else None
        self._check_pattern()

    def read(self, cells: Cells) -> tuple[pa.Array, list[Violation]]:
        converted = self._converter.convert(cells)
        return converted.values, [violation for violation in self._violations(converted) if violation.where.true_count]

    def _violations(self, converted: Converted) -> Iterator[Violation]:
        column, values = self.column, converted.values
        if converted.problems is not None:
            yield Violation("type", pc.is_valid(converted.problems), converted.problems)
        if self._is_key:
            yield Violation("key", _is_absent(values), "is empty, and a key cannot be null")
        if column.required:
            yield Violation("required", _is_absent(values), "is empty, but required")
        if self._min is not None:
            yield Violation("min", pc.less(values, self._min[0]), f"is below the min of {column.min}")
        if self._max is not None:
            yield Violation("max", pc.greater(values, self._max[0]), f"is above the max of {column.max}")
        if self._one_of is not None:
            yield Violation("oneOf", _unless(values, pc.is_in(values, self._one_of)), "is not listed in oneOf")
        if column.pattern is not None:
            yield Violation(
                "pattern", _unless(values, self._matches(values)), f"does not match the pattern {column.pattern}"
            )

    def _matches(self, values: pa.Array) -> pa.Array:
        return pc.match_substring_regex(values, rf"\A(?:{self.column.pattern})\z")

    def _check_pattern(self) -> None:
        try:
            if self.column.pattern is not None:
                self._matches(pa.array([""]))
        except pa.ArrowInvalid as error:
            raise UsageError(f"columns.{self.column.name}.pattern: {error}. Write it in RE2's syntax.") from error

    def _rule_values(self, rule: str, texts: list[str]) -> pa.Array:
        values, problems = self._rule_converter.convert(Cells(rule, pa.array(texts)))
        for text, problem in zip(texts, problems.to_pylist() if problems else (), strict=False):
            if problem:
                raise UsageError(f"columns.{self.column.name}.{rule}: {text} {problem}. Change it, or the type.")
        return values


def _is_absent(values: pa.Array) -> pa.Array:
    if values.type != pa.string():
        return pc.is_null(values)
    return pc.fill_null(pc.or_(pc.equal(values, ""), pc.utf8_is_space(values)), True)


def _unless(values: pa.Array, is_fine: pa.Array) -> pa.Array:
    """Rules say nothing about absent values."""
    return pc.invert(pc.or_kleene(_is_absent(values), is_fine))
