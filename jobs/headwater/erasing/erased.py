"""Tells which rows belong to people who were erased, in a file that is being read and in the tables."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import pyarrow as pa
import pyarrow.compute as pc

from headwater.erasing.columns import converted, counterpart, headers_of, within_objects
from headwater.erasing.hashing import hash_of
from headwater.erasing.journal import Entry
from headwater.erasing.mentions import has_cut_off_quotation, mentions, quotes_a_file, without_quotations
from headwater.erasing.stored_list import StoredList
from headwater.errors import UsageError
from headwater.reading.column_mapping import map_columns
from headwater.reading.concealment import shown_header
from headwater.reading.headers import Matcher, header_key
from headwater.reading.limits import Held
from headwater.reading.raw import Cells, RawRows
from headwater.reading.row_converter import ErasedRow, TypedRows
from headwater.reading.values.evidence import Conventions
from headwater.settings import Column, Feed, Settings

# A shorter value, such as the customer number 5, turns up by chance in other columns.
_DISTINCTIVE_LENGTH = 6


@dataclass(frozen=True)
class _Listed:
    """An entry of the list, as today's feed sees it."""

    columns: list[Column]
    hashes: frozenset[str]
    lengths: list[int]
    is_key: bool
    headers: list[set[str]]
    """For each column, the headers that it had then and has now."""
    paths: set[str]
    """Those of the first column's headers that reach into an object."""
    is_dropped: bool


class Erased:
    """It holds no values, and is sent to the executors with each split."""

    def __init__(self, secret: bytes, entries: Sequence[Entry], feed: Feed) -> None:
        """`feed` is today's."""
        self._secret = secret
        self._matcher = Matcher(feed)
        self._listed = [_listed(entry, feed) for entry in entries]
        self._values = [it for it in self._listed if not it.is_key]

    @classmethod
    def of(cls, settings: Settings) -> "Erased | None":
        """All who were erased from the feed, if anybody was."""
        stored = StoredList(settings)
        entries = stored.entries()
        return cls(stored.secret(), entries, settings.feed) if entries else None

    # Files

    def left_out_of(self, rows: TypedRows, raw: RawRows, feed: Feed, conventions: Conventions) -> TypedRows:
        """The same rows, with those of erased people marked as such, and no longer as rejected."""
        batch = _Batch(rows, raw, feed, conventions)
        found: set[int] = set()
        whole_keys: set[int] = set()
        for listed in self._listed:
            matches = {at for form in batch.forms(listed) for at in self._matches(listed, form)}
            found |= matches
            if listed.is_key or batch.is_in_key(listed):
                whole_keys |= matches
        found.update(
            at for at in rows.rejects.keys() - found if self.mentioned(raw.raw(at), any_length=at in raw.faults)
        )
        for listed in self._values:
            self._check_other_headers(listed, batch, accounted={*found, *rows.rejects})
        if not found:
            return rows
        erased = {at: ErasedRow(at in rows.rejects, at in whole_keys) for at in sorted(found)}
        return rows._replace(rejects={at: it for at, it in rows.rejects.items() if at not in found}, erased=erased)

    def _check_other_headers(self, listed: _Listed, batch: "_Batch", accounted: set[int]) -> None:
        """The value under an unknown header may make a row theirs, or just name them. Only the feed can tell."""
        for name, cells in batch.in_place_of(listed):
            is_unknown = self._matcher.column(cells.header) is None
            if is_unknown and not accounted.issuperset(self._matches(listed, [_distinctive(cells.text)])):
                header = shown_header(cells.header, is_proven=True)
                raise Held(
                    f"People were erased by the column {name}, and a row without it has one of their values in "
                    f"{header}. If {header} is {name} under another name, add it to columns.{name}.from; otherwise "
                    "declare it as a column of its own."
                )

    # Tables

    def stored_columns(self, feed: Feed) -> list[str]:
        """What `stored_matches` needs of a table that was written under this feed."""
        columns = (counterpart(column, feed) for listed in self._listed for column in listed.columns)
        return [*dict.fromkeys(column.name for column in columns if column), "hw_extra"]

    def stored_matches(self, rows: Mapping[str, pa.Array], feed: Feed) -> set[int]:
        """Which rows of a table are listed. A column that the feed did not declare at the time is in `hw_extra`."""
        found: set[int] = set()
        for listed in self._listed:
            columns = [counterpart(column, feed) for column in listed.columns]
            names = [column.name for column in columns if column and column.name in rows]
            if len(names) == len(columns):
                found.update(self._matches(listed, [rows[name] for name in names]))
            if "hw_extra" in rows and not listed.is_key:
                for cells in _extra_cells(rows["hw_extra"], listed):
                    for form in (cells.text, converted(cells, listed.columns[0], feed, Conventions())):
                        found.update(self._matches(listed, [form]))
        return found

    # Texts

    def mentioned(self, text: str, *, any_length: bool) -> list[str]:
        """The erased values in a text. Short ones are looked for only where nothing better tells whose it is."""
        found: list[str] = []
        for listed in self._values:
            lengths = [length for length in listed.lengths if any_length or length >= _DISTINCTIVE_LENGTH]
            found += mentions(text, lengths, partial(self._has, listed))
        return found

    def censored(self, message: str, *, may_be_theirs: bool = False) -> str:
        """A message about a file, without its quotations if those may show an erased row."""
        mentioned = self.mentioned(message, any_length=False)
        is_doubtful = quotes_a_file(message) and (may_be_theirs or self.mentioned(message, any_length=True))
        if mentioned or is_doubtful or has_cut_off_quotation(message):
            return without_quotations(message, mentioned)
        return message

    def _matches(self, listed: _Listed, columns: Sequence[pa.Array]) -> list[int]:
        if len(columns) > 1:
            keys = enumerate(zip(*(column.to_pylist() for column in columns), strict=True))
            return [at for at, key in keys if self._has(listed, *key)]
        [column] = columns
        found = [value for value in column.drop_null().unique().to_pylist() if self._has(listed, value)]
        return pc.indices_nonzero(pc.is_in(column, pa.array(found, column.type))).to_pylist() if found else []

    def _has(self, listed: _Listed, *values: object) -> bool:
        return hash_of(self._secret, values) in listed.hashes


class _Batch:
    """A batch of a file's rows, in each form in which a listed value may stand there."""

    def __init__(self, rows: TypedRows, raw: RawRows, feed: Feed, conventions: Conventions) -> None:
        self._values = rows.values
        self._feed = feed
        self._conventions = conventions
        self._all_cells = raw.columns
        self._is_sparse = raw.is_sparse
        self._declared, self._extra = map_columns(raw, Matcher(feed))
        self._conversions: dict[tuple[str, str, str | None], pa.Array] = {}

    def is_in_key(self, listed: _Listed) -> bool:
        column = counterpart(listed.columns[0], self._feed)
        return column is not None and column.name in self._feed.key

    def forms(self, listed: _Listed) -> list[list[pa.Array]]:
        """As the table would hold it, which may be masked, and as the column was read when the person was erased."""
        declared = [counterpart(column, self._feed) for column in listed.columns]
        names = [column.name for column in declared if column and column.name in self._declared]
        forms = []
        if len(names) == len(declared):
            forms.append([self._values[name] for name in names])
            pairs = zip(names, listed.columns, strict=True)
            forms.append([self._converted(self._declared[name], column) for name, column in pairs])
        if not listed.is_key:
            forms += ([form] for form in self._written(listed, names))
        return [form for at, form in enumerate(forms) if form not in forms[:at]]

    def in_place_of(self, listed: _Listed) -> Iterator[tuple[str, Cells]]:
        """The undeclared cells of the rows that lack the listed column, each with that column's name."""
        column = counterpart(listed.columns[0], self._feed)
        if column is None or listed.is_dropped:
            return
        if (own := self._declared.get(column.name)) is None:
            yield from ((column.name, cells) for cells in self._extra)
        elif self._is_sparse and own.text.null_count:
            for cells in self._extra:
                yield column.name, Cells(cells.header, pc.if_else(pc.is_null(own.text), cells.text, None))

    def _written(self, listed: _Listed, names: Sequence[str]) -> Iterator[pa.Array]:
        """The file's own cells, declared or not."""
        own = [cells for cells in self._all_cells if header_key(cells.header) in listed.headers[0]]
        if not own and not names:
            own += within_objects(listed.paths, self._all_cells)
        for cells in {cells.header: cells for cells in [*own, *(self._declared[name] for name in names)]}.values():
            yield cells.text
            yield self._converted(cells, listed.columns[0])
        if listed.is_dropped and not own and not names:  # The partner may have given it another header.
            yield from (_distinctive(cells.text) for cells in self._all_cells)

    def _converted(self, cells: Cells, column: Column) -> pa.Array:
        if column.type == "string":
            return cells.text
        if (asked := (cells.header, column.type, column.format)) not in self._conversions:
            self._conversions[asked] = converted(cells, column, self._feed, self._conventions)
        return self._conversions[asked]


def _listed(entry: Entry, feed: Feed) -> _Listed:
    now = [counterpart(column, feed) for column in entry.columns]
    headers = [headers_of(then) | headers_of(it or then) for then, it in zip(entry.columns, now, strict=True)]
    first, is_dropped = entry.columns[0], None in now and not entry.is_key
    if is_dropped and (first.at or first.from_path or not feed.format.header):
        raise UsageError(
            f"People were erased by the column {first.name}, and these files have no header to find it by. Keep it in "
            "the feed, so that they stay erased. With mask: redact, none of its values is stored."
        )
    paths = {path for column in (first, now[0] or first) for path in column.from_ if "." in path}
    return _Listed(entry.columns, frozenset(entry.hashes), entry.lengths, entry.is_key, headers, paths, is_dropped)


def _distinctive(texts: pa.Array) -> pa.Array:
    return pc.if_else(pc.greater_equal(pc.utf8_length(texts), _DISTINCTIVE_LENGTH), texts, None)


def _extra_cells(extra: pa.Array, listed: _Listed) -> Iterator[Cells]:
    def under(wanted: set[str]) -> Iterator[Cells]:
        headers = (it for it in extra.keys.unique().to_pylist() if header_key(it) in wanted)
        return (Cells(header, pc.map_lookup(extra, header, "first")) for header in headers)

    yield from under(listed.headers[0])
    yield from within_objects(listed.paths, under({header_key(path.split(".")[0]) for path in listed.paths}))
