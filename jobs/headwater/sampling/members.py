"""A first look at a sample: which member of an archive is the data, and how its text starts and ends."""

import re
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import IO

from headwater.patterns import matcher
from headwater.reading.content import can_split, read_member
from headwater.reading.encodings import as_utf8
from headwater.reading.encryption.keys import Keys
from headwater.reading.formats.json_text import is_json
from headwater.reading.limits import MEGABYTE, Held
from headwater.reading.report import ReadReport
from headwater.reading.unpacking import Unpacker, peek
from headwater.settings import Feed

_FIRST_LINES = 5_000
_NOT_DATA = re.compile(r"(?i)meta[-_ ]?data|schema|code[-_ ]?book|dictionary|manifest|read[-_ ]?me|data[-_ ]?package")


@dataclass(frozen=True)
class Member:
    name: str
    size: int
    headers: list[str]
    first_lines: list[str]
    """Empty unless it is plain text."""
    last_line: str

    def is_like(self, other: "Member") -> bool:
        """Headers with digits may be a first row of data, and then only their number can be compared."""
        may_be_data = all(any(header[:1].isdigit() for header in it.headers) for it in (self, other))
        if may_be_data and len(self.headers) == len(other.headers) > 1 and not _NOT_DATA.search(self.name):
            return True
        return 2 * len(set(self.headers) & set(other.headers)) > len(other.headers)


def members_of(path: Path, feed: Feed, keys: Keys) -> list[Member]:
    with path.open("rb") as stream:
        unpacker = Unpacker(path.stat().st_size, feed.format.skip_members, keys, [])
        return [_member(name, content, feed) for name, content in unpacker.members(stream)]


def main_member(members: list[Member]) -> Member | None:
    """The largest, unless its name says that it describes another."""
    return max(members, key=lambda it: (not _NOT_DATA.search(it.name), bool(it.headers), it.size), default=None)


def patterns_for_others(members: list[Member], main: Member) -> list[str]:
    """Patterns for the members that are unlike the main one. Digits become * where that leaves the data in."""
    kept = [member.name for member in members if member is main or member.is_like(main)]
    patterns = []
    for name in (member.name for member in members if member.name not in kept):
        forms = (re.sub(r"\d+", "*", _literal(name.rpartition("/")[2])), _literal(name.rpartition("/")[2]))
        patterns.append(next((it for it in forms if not any(map(matcher([it]), kept))), f"/{_literal(name)}"))
    return list(dict.fromkeys(patterns))


def _literal(name: str) -> str:
    return re.sub(r"[\[*?]", r"[\g<0>]", name)


def _member(name: str, content: IO[bytes], feed: Feed) -> Member:
    size = content.seek(0, 2)
    headers: list[str] = []
    lines: list[str] = []
    last_line = ""
    with suppress(Held):  # Reading it in earnest will say why.
        content.seek(0)
        for rows in islice(read_member(content, feed, ReadReport()), 1 if name else 0):
            headers = [cells.header for cells in rows.columns]
    with suppress(Held):
        content.seek(0)
        if can_split(peek(content, MEGABYTE), feed):
            with as_utf8(content, feed.format.encoding, []) as text:
                head = text.read(MEGABYTE) + text.readline(MEGABYTE)
                text.seek(max(0, text.seek(0, 2) - MEGABYTE // 16))
                if can_split(head, feed) and not is_json(head):
                    lines, last_line = _lines(head)[:_FIRST_LINES], "".join(_lines(text.read())[-1:])
    return Member(name, size, headers, lines, last_line)


def _lines(text: bytes) -> list[str]:
    return [line for line in re.split(r"[\r\n]+", text.decode(errors="ignore")) if line.strip(" \t\x1a")]
