"""Reads a JSON document a value at a time, so that memory does not grow with its size."""

import codecs
import json
import re
from collections.abc import Collection, Iterator
from typing import IO, Any

import msgspec

from headwater.reading import limits
from headwater.reading.formats.json_tables import REPEATED_NAME, Excerpt, Repeating
from headwater.reading.limits import MEGABYTE, Held
from headwater.reading.raw import quoted

TOO_DEEP = f"it is nested more than {limits.JSON_DEPTH} deep, which is the limit"

_SPACE = re.compile(r"[\s\x1a\x1e\ufeff]*")
_EXCERPT_ITEMS = 20
_OUTLINE_MEMBERS = 100_000


class TooLong(Held):
    def __init__(self) -> None:
        super().__init__(
            f"A JSON value runs past the limit of {limits.ROW_BYTES // MEGABYTE} MB. "
            "Ask for JSON Lines, or for one array of smaller rows."
        )


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    is_sound = len(fields) == len(pairs) or all(fields[name] == value for name, value in pairs)
    return fields if is_sound else Repeating(fields)


# Numbers keep the digits that they were written with.
DECODER = json.JSONDecoder(
    object_pairs_hook=_object,
    parse_float=msgspec.Raw,
    parse_int=msgspec.Raw,
    parse_constant=lambda name: None if name == "NaN" else name,
    strict=False,
)


class JsonStream:
    def __init__(self, stream: IO[bytes]) -> None:
        self._stream = stream
        self._decoder = codecs.getincrementaldecoder("utf-8")()
        self._text = ""
        self._at = 0
        self._members = 0
        self.count = 0
        """How many values have been read."""

    def peek(self) -> str:
        """The next character that is not white space, or nothing at the end."""
        while True:
            space = _SPACE.match(self._text, self._at)
            self._at = space.end() if space else self._at
            if self._at < len(self._text) or not self._refill():
                return self._text[self._at : self._at + 1]

    def value(self) -> tuple[str, Any]:
        """The next value, as written and as parsed."""
        self.peek()
        while True:
            try:
                value, end = DECODER.raw_decode(self._text, self._at)
                # A number may go on in the next block.
                if end < len(self._text) - 2 or not self._refill():
                    break
            except json.JSONDecodeError as error:
                may_be_cut = error.msg.startswith("Unterminated") or error.pos > len(self._text) - 16
                if not (may_be_cut and self._refill()):
                    self._at = error.pos
                    raise self._invalid(error.msg) from error
            except RecursionError as error:
                raise Held(f"At row {self.count + 1:,} {TOO_DEEP}. Ask for flatter rows.") from error
        raw, self._at = self._text[self._at : end], end
        self.count += 1
        return raw, value

    def items(self) -> Iterator[tuple[str, Any]]:
        """The values of the array that comes next."""
        for _ in self._entries("]"):
            yield self.value()

    def outline(self, depth: int = 0) -> Any:
        """The next value, with only the first items of each array."""
        if self.peek() == "[":
            excerpt = Excerpt()
            for _, item in self.items():
                excerpt.total += 1
                if excerpt.total <= _EXCERPT_ITEMS:
                    excerpt.append(item)
            return list(excerpt) if excerpt.total <= _EXCERPT_ITEMS else excerpt
        if self.peek() == "{" and depth < limits.JSON_DEPTH:
            pairs = [(name, self.outline(depth + 1)) for name in self._names()]
            if len(dict(pairs)) < len(pairs):
                raise Held(REPEATED_NAME)
            return dict(pairs)
        return self.value()[1]

    def arrays_at(self, paths: Collection[str], path: str = "") -> Iterator[tuple[str, Iterator[tuple[str, Any]]]]:
        """The arrays at these paths within the next value. Each must be read to its end before the next."""
        if self.peek() == "[" and path in paths:
            yield path, self.items()
        elif self.peek() == "{" and any(wanted.startswith(path) for wanted in paths):
            for name in self._names():
                yield from self.arrays_at(paths, f"{path}.{name}" if path else name)
        else:
            self.outline()

    def _names(self) -> Iterator[str]:
        """The names in the object that comes next. The caller reads the value after each."""
        for _ in self._entries("}"):
            self._members += 1
            if self._members > _OUTLINE_MEMBERS:
                raise TooLong
            name = self.value()[1]
            if not isinstance(name, str) or self.peek() != ":":
                raise self._invalid("Expecting a name and :")
            self._at += 1
            yield name

    def _entries(self, closing: str) -> Iterator[None]:
        self.peek()
        self._at += 1
        while self.peek() != closing:
            yield
            if self.peek() == ",":
                self._at += 1
            elif self.peek() != closing:
                raise self._invalid(f"Expecting , or {closing}")
        self._at += 1

    def _refill(self) -> bool:
        unread = len(self._text) - self._at
        if unread > limits.ROW_BYTES:
            raise TooLong
        # An unfinished value is parsed again from its start, so the blocks grow with it.
        more = self._stream.read(max(MEGABYTE, min(unread, limits.ROW_BYTES + 1 - unread)))
        if more:
            self._text, self._at = self._text[self._at :] + self._decoder.decode(more), 0
        return bool(more)

    def _invalid(self, problem: str) -> Held:
        rest = self._text[self._at :]
        where = f"at {quoted(rest, 30)}" if rest else "at its end"
        return Held(f"The JSON is truncated or invalid after {self.count:,} rows: {problem} {where}. Ask for it again.")
