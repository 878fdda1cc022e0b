"""The feed's regular expressions for lines and paths. RE2 matches them, so that no file can make one hang."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

import pyarrow as pa
import pyarrow.compute as pc

from headwater.errors import UsageError
from headwater.reading.limits import Held
from headwater.reading.raw import in_quotes
from headwater.settings import Feed, Format

# An escaped character, a character class, or the parenthesis that opens a capturing group.
_TOKEN = re.compile(r"\\.|\[\^?\]?(?:\[:\w+:\]|\\.|[^]])*\]|(?P<group>\((?:\?P?<(?P<name>\w+)>|(?!\?)))")


def matching(patterns: Sequence[str], lines: Iterable[str], setting: str) -> list[int]:
    """The indices of the lines in which any of the patterns is found."""
    if not patterns:
        return []
    texts = pa.array(lines, pa.string())
    with _syntax_checked(setting):
        masks = [pc.match_substring_regex(texts, pattern) for pattern in patterns]
    return sorted({at for mask in masks for at in pc.indices_nonzero(mask).to_pylist()})


def not_data(given: Format, lines: Sequence[str]) -> set[int]:
    """The indices of the lines that the feed ignores, or takes for a trailer."""
    trailers = matching([given.trailer] if given.trailer else [], lines, "format.trailer")
    return {*matching(given.ignore or [], lines, "format.ignore"), *trailers}


def groups(pattern: str, text: str, setting: str) -> dict[str, str] | None:
    """What each group matched, in order, or None without a match. Groups that have no name are given one."""

    def named(token: re.Match[str]) -> str:
        return f"(?P<{token['name'] or f'group_{token.start()}'}>" if token["group"] else token[0]

    with _syntax_checked(setting):
        found: dict[str, str] | None = pc.extract_regex(pa.array([text]), _TOKEN.sub(named, pattern))[0].as_py()
    return found


def check_patterns(feed: Feed) -> None:
    """Raises UsageError for a pattern that RE2 refuses."""
    not_data(feed.format, [""])
    for column in feed.columns:
        if column.from_path is not None:
            groups(column.from_path, "", f"columns.{column.name}.fromPath")


def values_from_path(feed: Feed, path: str) -> dict[str, str]:
    """The text of each column that has `fromPath`, by the column's name."""
    values = {}
    for column in feed.columns:
        if column.from_path is not None:
            setting = f"columns.{column.name}.fromPath"
            value = next(iter((groups(column.from_path, path, setting) or {}).values()), None)
            if value is None:
                raise Held(
                    f"Its path, {in_quotes(path, 200)}, does not match {column.from_path}. Change {setting}, or ask "
                    "for the file again under the usual name."
                )
            values[column.name] = value
    return values


@contextmanager
def _syntax_checked(setting: str) -> Iterator[None]:
    try:
        yield
    except pa.ArrowInvalid as error:
        raise UsageError(f"{setting}: {error}. Write it in RE2's syntax.") from error
