"""JSON Lines, JSON arrays, and objects one after another, with or without envelopes."""

import json
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import IO, Any

from headwater.reading import limits
from headwater.reading.formats.envelopes import Envelopes
from headwater.reading.formats.json_stream import DECODER, TOO_DEEP, JsonStream, TooLong
from headwater.reading.formats.json_tables import Excerpt, Misfit, Repeating, is_feature
from headwater.reading.formats.records import Keyed, as_json, batched
from headwater.reading.raw import RawRows, quoted
from headwater.reading.report import ReadReport
from headwater.settings import Feed

_START = re.compile(
    rb"""(?://.*\n|```.*\n)?\s*(?:
        \{\s*["}]                                                    # an object
        | (?:\[\s*+)++(?:[]{]|"[^"]*"\s*[],]|(?:-?[\d.]+|null)\s*,)  # an array, perhaps of arrays
        | .*\n\{".*\}\s*(?:\n\{"|$)                                  # lines, of which the first is broken
        | (?:[{[](?=.*")|[^,;|\t\n]{1,8}\{").*[]}]\s*\Z              # one broken line, which is no header
    )""",
    re.VERBOSE,
)
_WHOLE_LINE = re.compile(rb"^\{.*\}[ \t\r]*$", re.MULTILINE)
_SURROGATE = re.compile(r"\\u[dD][89a-fA-F]")


def is_json(head: bytes) -> bool:
    return bool(_START.match(head))


def is_json_lines(head: bytes) -> bool:
    """Whether one of the first lines is a whole object, and no line before it opens an array or an object for it."""
    lines = head.lstrip().split(b"\n", 3)[:3]
    for line in lines if len(lines) > 1 and not lines[0].startswith(b"[") else ():
        if _WHOLE_LINE.match(line):
            return True
        if line.rstrip().endswith((b"[", b"{", b":")) or re.search(rb'":\s*\[\s*\{.*\},\s*$', line):
            break
    return False


def read_json_lines(stream: IO[bytes], feed: Feed, report: ReadReport) -> Iterator[RawRows]:
    return batched(_unwrapped(_lines(stream), Envelopes(feed, report)), feed)


def read_json_document(stream: IO[bytes], feed: Feed, report: ReadReport) -> Iterator[RawRows]:
    return batched(_document_rows(stream, Envelopes(feed, report), report), feed)


def _lines(stream: IO[bytes]) -> Iterator[Keyed]:
    while line := stream.readline(limits.ROW_BYTES + 1):
        limits.check_row_size(len(line))
        if raw := line.decode().strip("\ufeff \t\r\n\x1a"):
            try:
                yield record_of(raw, DECODER.decode(raw))
            except json.JSONDecodeError as error:
                yield Keyed(
                    raw, {}, f"it is not valid JSON ({error.msg.removesuffix(' at')}, at character {error.pos + 1})"
                )
            except RecursionError:
                yield Keyed(raw, {}, TOO_DEEP)


def _document_rows(stream: IO[bytes], envelopes: Envelopes, report: ReadReport) -> Iterator[Keyed]:
    start, document = stream.tell(), JsonStream(stream)
    is_object = document.peek() == "{"
    try:
        yield from _unwrapped(_top_level(document, envelopes, report), envelopes)
    except TooLong:
        if document.count or not is_object:
            raise
        yield from _large_envelope(stream, start, envelopes)


def _top_level(document: JsonStream, envelopes: Envelopes, report: ReadReport) -> Iterator[Keyed]:
    while mark := document.peek():
        if mark != "[":
            yield record_of(*document.value())
            continue
        items = document.items()
        first = list(islice(items, 2))
        values = (value for _, value in chain(first, items))
        if first and isinstance(first[0][1], list):
            yield from items_of(envelopes.rows(values))
        elif len(first) == 2 and isinstance(first[0][1], dict) and _is_page(first[1][1]):
            report.note(f"Left out {quoted(first[0][0])}, which stands before the array of records.")
            yield from items_of(chain(first[1][1], islice(values, 2, None)))
        else:
            yield from (record_of(raw, value) for raw, value in chain(first, items))


def _is_page(value: object) -> bool:
    """The second half of [{"page": 1}, [{...}, {...}]]."""
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict)


def _unwrapped(records: Iterator[Keyed], envelopes: Envelopes) -> Iterator[Keyed]:
    first = list(islice(records, 2))
    for record in chain(first, records):
        yield from rows_in(record, envelopes, is_alone=len(first) == 1)


def rows_in(record: Keyed, envelopes: Envelopes, *, is_alone: bool) -> Iterable[Keyed]:
    """The rows within an envelope, or else the record itself."""
    chosen = None if record.fault else envelopes.chosen(record.fields, is_alone=is_alone)
    if chosen is not None:
        return items_of(row for branch in chosen for row in envelopes.rows(branch.items, branch.names))
    return [Keyed(record.raw, envelopes.flattened(record.fields)) if is_feature(record.fields) else record]


def _large_envelope(stream: IO[bytes], start: int, envelopes: Envelopes) -> Iterator[Keyed]:
    """Reads the document twice: for an outline in which to choose the arrays, and then for their items."""
    stream.seek(start)
    document = JsonStream(stream)
    outline = document.outline()
    chosen = None if document.peek() else envelopes.chosen(outline, is_alone=True)
    # Rows are streamed only from a long array that objects lead to. Anything else in the outline may be cut short.
    if not chosen or not any(isinstance(branch.items, Excerpt) for branch in chosen):
        raise TooLong
    names = {branch.path: branch.names for branch in chosen if branch.items}
    stream.seek(start)
    for path, items in JsonStream(stream).arrays_at(list(names)):
        yield from items_of(envelopes.rows((value for _, value in items), names.pop(path)))
    if names:
        raise TooLong


def items_of(values: Iterable[Any]) -> Iterator[Keyed]:
    for value in values:
        try:
            raw = as_json(value)
        except UnicodeEncodeError:
            raw = json.dumps(value, default=lambda number: bytes(number).decode())
        yield record_of(raw, value)


def record_of(raw: str, value: object) -> Keyed:
    if isinstance(value, Misfit):
        return Keyed(raw, {}, f"it has {len(value)} values, for {value.expected} names")
    if not isinstance(value, dict):
        return Keyed(raw, {}, "it is not a JSON object")
    if isinstance(value, Repeating):
        return Keyed(raw, {}, "it gives two values for one name")
    if raw.count("{") + raw.count("[") > limits.JSON_DEPTH and _is_too_deep(value):
        return Keyed(raw, {}, TOO_DEEP)
    if _SURROGATE.search(raw):
        try:
            as_json(value)
        except UnicodeEncodeError:
            return Keyed(raw, {}, "it has half of a character: an escape from \\ud800 to \\udfff without its pair")
    return Keyed(raw, value)


def _is_too_deep(value: object) -> bool:
    level = [value]
    for _ in range(limits.JSON_DEPTH):
        inner = (item.values() if isinstance(item, dict) else item for item in level if isinstance(item, dict | list))
        level = [item for items in inner for item in items if isinstance(item, dict | list)]
    return bool(level)
