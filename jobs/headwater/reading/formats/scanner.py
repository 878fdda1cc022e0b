"""Splits delimited text into records. Unlike a CSV library, it confines broken quoting to the line that has it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

_LINE = re.compile(r"([^\r\n]*+)(?:\r\n?|\n|\Z)")


class Record(NamedTuple):
    raw: str
    end: int
    fields: list[str | None] | None
    """None where the quoting is broken."""

    @property
    def is_blank(self) -> bool:
        return not self.raw.strip(" \t\x1a\xa0") or (self.fields is not None and not any(self.fields))


@dataclass(frozen=True)
class Syntax:
    separator: str
    quote: str = '"'
    backslashes: bool = False
    """Whether a backslash escapes a quote, and itself."""
    spaced: bool = False
    """Whether a space follows each separator."""
    keeps_empty: bool = False
    """Whether two quotes are an empty text. An empty field is always null."""

    def records(self, text: str, *, is_final: bool = True, start: int = 0) -> Iterator[Record]:
        """Stops before a quoted field that is still open, unless nothing follows `text`."""
        while start < len(text):
            line = _LINE.match(text, start)
            assert line
            if not self.spaced and not (self.quote and self.quote in line[1]):
                record = Record(line[1], line.end(), [field or None for field in line[1].split(self.separator)])
            else:
                fields, stop, end = self._fields(text, start)
                if fields is None and not is_final and self._open_field.match(text, stop):
                    return
                record = Record(line[1], line.end(), None) if fields is None else Record(text[start:stop], end, fields)
            yield record
            start = record.end

    def _fields(self, text: str, at: int) -> tuple[list[str | None] | None, int, int]:
        """The fields, where they stop, and where the next record starts."""
        fields: list[str | None] = []
        while match := self._field.match(text, at):
            enclosed, bare, ending = match.groups()
            fields.append((bare or None) if enclosed is None else self._unescaped(enclosed))
            at = match.end()
            if not ending.startswith(self.separator):
                return fields, match.start(3), at
        return None, at, at

    def _unescaped(self, enclosed: str) -> str | None:
        if not enclosed:
            return "" if self.keeps_empty else None
        if self.backslashes:
            return re.sub(rf"\\([\\{self.quote}])|{self.quote}({self.quote})", r"\1\2", enclosed)
        return enclosed.replace(self.quote * 2, self.quote)

    @cached_property
    def _content(self) -> str:
        quote = self.quote
        return (
            rf"(?:[^{quote}\\]++|\\.|{quote}{quote})*+" if self.backslashes else rf"(?:[^{quote}]++|{quote}{quote})*+"
        )

    @cached_property
    def _field(self) -> re.Pattern[str]:
        separator = re.escape(self.separator)
        padding = rf"(?:(?!{separator}) )*+"
        enclosed = rf"{self.quote}({self._content}){self.quote}{padding}|(?!{self.quote})" if self.quote else "(?!)()|"
        ending = rf"{separator}{' ?' if self.spaced else ''}|\r\n?|\n|\Z"
        bare = rf"[^{separator}\r\n]" if len(self.separator) == 1 else rf"(?:(?!{separator})[^\r\n])"
        return re.compile(rf"(?:{enclosed}({bare}*+))({ending})", re.DOTALL)

    @cached_property
    def _open_field(self) -> re.Pattern[str]:
        return re.compile(rf"{self.quote}{self._content}\Z", re.DOTALL)
