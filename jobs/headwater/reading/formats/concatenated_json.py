"""Cuts a text into JSON records that are joined by nothing or by white space, and confines a broken one to itself."""

import json
import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from headwater.reading import limits
from headwater.reading.formats.json_stream import DECODER, TOO_DEEP

_FIRST_WINDOW = 4096
_BLANK = " \t\r\n\x1a\x1e\ufeff"
_NOT_BLANK = re.compile(f"[^{_BLANK}]")
# Where a record may start: on a line that is neither indented nor closes a bracket, or at an object's first name.
_CANDIDATE = re.compile(rf'(?<=[\r\n])(?P<line>[^{_BLANK}\]}}])|(?P<opening>\{{\s*")(?=[^"\n]{{0,200}}"\s*:)')
_GOES_ON = re.compile(r'[ \t]*[,\]}"]|\s+[,\]}]')
_LINE_END = re.compile(r"[ \t]*[\r\n]")

IsRecord = Callable[[dict[str, Any]], bool]


class Record(NamedTuple):
    raw: str
    value: Any = None
    fault: str | None = None


class _Parsed(NamedTuple):
    end: int
    """Where the value ends, or where it stops being JSON."""
    value: Any = None
    is_whole: bool = False


def split_records(text: str, has_all_columns: IsRecord) -> Iterator[Record]:
    """Every character outside white space is in exactly one record."""
    return _Splitter(text, has_all_columns).records()


class _Splitter:
    def __init__(self, text: str, has_all_columns: IsRecord) -> None:
        self._text = text
        self._has_all_columns = has_all_columns
        self._shapes: set[frozenset[str]] = set()
        """The names in each sound record so far."""

    def records(self) -> Iterator[Record]:
        start = self._skip_blank(0)
        while start < len(self._text):
            parsed = self._parse(start)
            end = parsed.end if parsed.is_whole else self._next_start(start, parsed.end)
            raw = self._text[start:end].rstrip(_BLANK)
            if isinstance(parsed.value, dict):
                self._shapes.add(frozenset(parsed.value))
            yield Record(raw, parsed.value) if parsed.is_whole else _by_itself(raw)
            start = self._skip_blank(end)

    def _skip_blank(self, at: int) -> int:
        found = _NOT_BLANK.search(self._text, at)
        return found.start() if found else len(self._text)

    def _parse(self, start: int) -> _Parsed:
        """The object or array that starts here. It is parsed in a window, since an error costs its offset in time."""
        size = _FIRST_WINDOW
        while self._text.startswith(("{", "["), start):
            window = self._text[start : start + size]
            try:
                value, end = DECODER.raw_decode(window)
                return _Parsed(start + end, value, is_whole=True)
            except json.JSONDecodeError as error:
                may_be_cut = error.msg.startswith("Unterminated") or error.pos > size - 16
                if len(window) < size or not may_be_cut:
                    return _Parsed(start + error.pos)
            except RecursionError:
                break
            size *= 8
        return _Parsed(start)

    def _next_start(self, broken: int, error_at: int) -> int:
        """Where the record after a broken one starts. An object within the broken one must not pass for that."""
        searched, unfinished = broken + 1, 0
        for candidate in _CANDIDATE.finditer(self._text, searched):
            start = candidate.start()
            if candidate["line"]:
                return start
            if start < searched or unfinished > limits.JSON_DEPTH:
                continue
            parsed = self._parse(start)
            is_where_json_breaks = start <= error_at <= candidate.end()
            may_be_nested = not is_where_json_breaks and self._follows_separator(start)
            if not parsed.is_whole:
                if not may_be_nested:
                    return start
                unfinished += 1
            elif _GOES_ON.match(self._text, parsed.end) or (may_be_nested and not self._is_swallowed(parsed)):
                searched = parsed.end
            else:
                return start
        return len(self._text)

    def _follows_separator(self, at: int) -> bool:
        return self._text[max(0, at - 200) : at].rstrip().endswith((":", "[", ","))

    def _is_swallowed(self, parsed: _Parsed) -> bool:
        """Whether an object that stands where a value belongs is the next record, after one that was cut just there.

        It could as well be that value, with the cut after it. So it must look like the other records.
        """
        if _LINE_END.match(self._text, parsed.end):  # Records have lines of their own here.
            return False
        shape, following = frozenset(parsed.value), self._parse(self._skip_blank(parsed.end)).value
        is_like_following = isinstance(following, dict) and shape == frozenset(following)
        return shape in self._shapes or is_like_following or self._has_all_columns(parsed.value)


def _by_itself(raw: str) -> Record:
    """What is wrong with a record, without regard to its neighbours. A lone number or string is sound JSON."""
    try:
        return Record(raw, DECODER.decode(raw))
    except json.JSONDecodeError as error:
        problem = f"{error.msg.removesuffix(' at')}, at character {error.pos + 1}"
        return Record(raw, fault=f"it is not valid JSON ({problem})")
    except RecursionError:
        return Record(raw, fault=TOO_DEEP)
