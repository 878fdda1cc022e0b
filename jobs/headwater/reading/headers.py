"""Finds a table's header, and matches it with the feed's columns."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Sequence
from functools import lru_cache
from itertools import chain, count

from headwater.reading import limits
from headwater.reading.concealment import shown_header
from headwater.reading.limits import Held
from headwater.reading.raw import Fields, counted, in_quotes, looks_numeric, quoted
from headwater.settings import Column, Feed

REPEATED_HEADER_NOTE = "Left out a repeat of the header."

_HEADERS_SHOWN = 12
_TELLING_CELLS = 4
_TELLING_NAME = re.compile(r"(?i)date|day|time|year|id|name|code")


@lru_cache(maxsize=1 << 14)
def header_key(header: str) -> str:
    """What is left once case, spacing and punctuation are set aside. spec/names.ts has the same rule."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", header).lower())) or header.strip()


class Matcher:
    def __init__(self, feed: Feed) -> None:
        self._feed = feed
        self.expected = [column for column in feed.columns if column.from_path is None]
        """The columns that files are to fill."""
        self._columns = {header_key(column.name): column for column in self.expected}
        self._columns |= {header_key(header): column for column in self.expected for header in column.from_}
        self._columns |= {header_key(path_header(it.name)): it for it in feed.columns if it.from_path is not None}

    def column(self, header: str | None) -> Column | None:
        return self._columns.get(header_key(header)) if header else None

    def found(self, headers: Collection[str | None]) -> set[str]:
        """The names of the columns that these headers fill."""
        return {column.name for column in map(self.column, headers) if column}

    def names_most(self, row: Fields) -> bool:
        return len(self.found(row)) > max(1, len(self.expected) / 2)

    def proves_header(self, found: set[str]) -> bool:
        """Whether a row that names these columns is a header beyond doubt. One value may equal a name by chance."""
        return len(found) >= min(2, len(self.expected))

    def header_row(self, rows: Sequence[Fields]) -> int:
        """Which of a table's first rows names the most columns, or else is the first to be as wide as most."""
        if self.names_most(rows[0]):  # No later row can displace it.
            return 0
        scores = [len(self.found(row)) for row in rows]
        # A later, wider header is that of a joined file, whose rows are then rejected.
        best = next(at for at, score in enumerate(scores) if score == max(scores) or 2 * score > max(2, *scores))
        # One value may equal a column's name by chance.
        if scores[best] > 1 or (scores[best] and min(len(self.expected), sum(map(bool, rows[best]))) == 1):
            self._check_titles(rows[:best], rows[best])
            return best
        if scores[0]:
            return 0
        return _header_by_shape(rows)

    def numeric(self, headers: Fields) -> list[int]:
        """The positions of the columns whose values have digits."""
        columns = enumerate(map(self.column, headers))
        return [at for at, column in columns if column and column.type not in ("string", "boolean")]

    def _check_titles(self, above: Sequence[Fields], header: Fields) -> None:
        """Sorting a file moves its header down, and the rows above it are no titles."""
        numeric = self.numeric(header)
        wide = (row for row in above if len(row) == len(header) > 1 and (numeric or all(row)))
        rows = [row for row in wide if all(looks_numeric(row[at] or "") for at in numeric)]
        if len(rows) * len(header) >= _TELLING_CELLS and (numeric or len(rows) > 1):
            example = quoted(", ".join(filter(None, rows[0])))
            raise Held(
                f"It has rows above its header, such as {example}. If they are no data, match them with "
                "format.ignore; otherwise ask for it with the header first."
            )

    def declared_headers(self) -> list[str]:
        """Stands in for the header of a file that has none."""
        return [next(iter(column.from_), column.name) for column in self.expected]

    def lacking(self, headers: Collection[str | None]) -> list[str]:
        """The key and required columns that these headers leave unfilled."""
        found = self.found(headers)
        needed = (column.name for column in self.expected if column.required or column.name in self._feed.key)
        return [name for name in needed if name not in found]

    def remarks(self, headers: Collection[str]) -> list[str]:
        """What a reader of the table might not expect of a file with these headers."""
        found = self.found(headers)
        absent = ", ".join(column.name for column in self.expected if column.name not in found)
        twice = ", ".join(it for it in headers if self.column(it) and f"{it} (2)" in headers)
        remarks = []
        if absent:
            remarks.append(f"Not in the file, and so null: {absent}.")
        if twice:
            remarks.append(f"In the file twice, so the second is taken as another column: {twice}.")
        return remarks

    def require(self, headers: Sequence[str]) -> None:
        """Holds a table that lacks what the feed cannot do without."""
        is_proven = self.proves_header(self.found(headers))
        first = [shown_header(header, is_proven=is_proven) for header in headers[:_HEADERS_SHOWN]]
        shown = ", ".join(in_quotes(header, 30) for header in first)
        has = f"Its headers are {shown}{' and more' if len(headers) > _HEADERS_SHOWN else ''}."
        if self._feed.columns and not self.found(headers):
            raise Held(
                f"None of the feed's columns is in it. {has} If these are data, set format.header to false; if they "
                "run together, set format.separator; if they are other names for the columns, set each column's from; "
                "if the file is not this feed's, add it to source.exclude."
            )
        if lacking := self.lacking(headers):
            name = lacking[0]
            role = "key" if name in self._feed.key else "required"
            raise Held(f"The {role} column {name} is missing. {has} If one of them is {name}, set columns.{name}.from.")


def _header_by_shape(rows: Sequence[Fields]) -> int:
    """The first row that is as wide as most. Under a title, it is the fullest of the rows of words from there."""
    widths = Counter(len(row) for row in rows if len(row) > 1)
    if 4 * widths.total() < len(rows) or widths.total() < 2:  # Titles and notes aside, it has one column.
        widths = Counter(map(len, rows))
    [(width, _)] = widths.most_common(1)
    filled = [sum(map(bool, row)) for row in rows]
    first = next((at for at, row in enumerate(rows) if len(row) >= width and 2 * filled[at] >= width), 0)
    has_numbers = (at for at in range(first, len(rows)) if any(looks_numeric(cell or "") for cell in rows[at]))
    heading = range(first, next(has_numbers, first))
    if first:
        return max(heading, key=filled.__getitem__, default=first)
    # A title may be as wide as the table. Then only a telling name, in a later row of words, shows the header.
    if any(_TELLING_NAME.search(cell or "") for cell in rows[0]):
        return 0
    return next(
        (at for at in heading if len(heading) > 2 and _TELLING_NAME.fullmatch(next(iter(rows[at]), "") or "")), 0
    )


def path_header(name: str) -> str:
    """The header under which a value from the file's path joins its rows."""
    return f"hw_path:{name}"


def named(header: Fields) -> list[str]:
    """A name of its own for each column: an unnamed one is called by its position, and a repeat is numbered."""
    limits.check_width(len(header))
    names: dict[str, None] = {}
    for position, text in enumerate(header, 1):
        name = (text or "").strip() or unnamed(position)
        numbered = (f"{name} ({number})" for number in count(2))
        names[next(it for it in chain([name], numbered) if it not in names)] = None
    return list(names)


def titles_note(count: int) -> str:
    return f"Left out {counted(count, 'line')} above the header."


def unnamed(position: int) -> str:
    return f"column_{position}"
