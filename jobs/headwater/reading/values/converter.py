"""What the conversions share: Arrow takes the usual spellings, and Python each distinct value that is left."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from headwater.reading.raw import Cells, quoted
from headwater.reading.values.evidence import Conventions, Evidence, Sign, doubt_about
from headwater.settings import Column, Format

FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | dict.fromkeys(b"\xa0", " ")
FULL_WIDTH |= {0x2009: " ", 0x202F: " ", 0x3000: " ", 0x2212: "-", 0x2019: "'"}


class InvalidValue(Exception):
    """Completes a sentence that starts with the value."""


class Converted(NamedTuple):
    values: pa.Array
    problems: pa.Array | None = None
    """Why a value could not be converted; null for those that were."""


class Converter(ABC):
    type: pa.DataType

    def __init__(self, column: Column, given: Format, conventions: Conventions, evidence: Evidence) -> None:
        self._column = column
        self._format = given
        self._conventions = conventions
        self._evidence = evidence
        self._nulls = {"", *(null.casefold() for null in given.nulls)}

    def convert(self, cells: Cells) -> Converted:
        text = self._prepared(cells)
        usual = self._usual(text)
        if usual.null_count == text.null_count:
            return Converted(usual)
        rest = only(text, pc.is_null(usual)).dictionary_encode()
        outcomes = [self._outcome(value) for value in rest.dictionary.to_pylist()]
        values = pa.array([value for value, _ in outcomes], self.type).take(rest.indices)
        problems = pa.array([problem for _, problem in outcomes], pa.string()).take(rest.indices)
        return Converted(pc.coalesce(usual, values), problems)

    def _prepared(self, cells: Cells) -> pa.Array:
        return cells.text

    def _usual(self, text: pa.Array) -> pa.Array:
        """The values that are quick to convert, and null for the others."""
        return pa.nulls(len(text), self.type)

    @abstractmethod
    def _parse(self, text: str) -> object:
        """Raises InvalidValue."""

    def _outcome(self, text: str) -> tuple[object, str | None]:
        text = text.translate(FULL_WIDTH).strip()
        try:
            return None if text.casefold() in self._nulls else self._parse(text), None
        except InvalidValue as unfit:
            return None, str(unfit)

    def _note(self, sign: Sign, text: str) -> None:
        if self._conventions.is_per_value and (doubt := doubt_about(sign, self._format)):
            raise InvalidValue(doubt)
        if sign not in self._evidence:
            self._evidence[sign] = f"{quoted(text)} in {self._column.name}"


def only(values: pa.Array, where: pa.Array) -> pa.Array:
    """The values where the mask is true, and null elsewhere."""
    return (
        values if where.false_count == 0 and where.null_count <= values.null_count else pc.if_else(where, values, None)
    )
