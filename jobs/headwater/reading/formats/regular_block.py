"""The quick way through delimited text. It gives what the scanner would, or declines."""

import numpy as np
import numpy.typing as npt
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from headwater.reading.formats.dialect import Dialect
from headwater.reading.formats.stray_quotes import encloses_rows
from headwater.reading.raw import Cells, RawRows

Positions = npt.NDArray[np.intp]


def read_regular(lines: bytes, dialect: Dialect, *, at_end: bool) -> tuple[RawRows, int] | None:
    """The whole rows in a block, and how many bytes they take, if its quoting is strict and no row is odd."""
    syntax = dialect.syntax
    is_unusual = syntax.backslashes or syntax.spaced or len(syntax.separator.encode()) > 1
    if is_unusual or len(dialect.headers) < 2 or lines.startswith(b"\xef\xbb\xbf"):
        return None
    data = np.frombuffer(lines if lines.endswith(b"\n") or not at_end else lines + b"\n", np.uint8)
    quotes = np.flatnonzero(data == ord(syntax.quote)) if syntax.quote else np.empty(0, np.intp)
    breaks = np.flatnonzero(data == ord("\n"))
    ends = breaks[np.searchsorted(quotes, breaks) % 2 == 0] + 1
    if not len(ends) or (at_end and ends[-1] < len(data)):
        return None
    if not _is_strict(data, quotes[quotes < ends[-1]], dialect):
        return None
    columns = _parse(data[: ends[-1]], dialect)
    if not columns or len(columns[0]) != len(ends) or _has_odd_rows(columns, dialect, len(breaks) > len(ends)):
        return None

    def raw(at: int) -> str:
        return lines[ends[at - 1] if at else 0 : ends[at]].decode().rstrip("\r\n")

    cells = [Cells(header, column) for header, column in zip(dialect.headers, columns, strict=True)]
    return RawRows(len(ends), cells, raw, {}), min(len(lines), int(ends[-1]))


def _is_strict(data: npt.NDArray[np.uint8], quotes: Positions, dialect: Dialect) -> bool:
    """Whether each opening quote follows, and each closing one comes before, a separator, line end or quote."""
    borders = np.zeros(256, bool)
    borders[list(f"{dialect.syntax.separator}{dialect.syntax.quote}\r\n".encode())] = True
    opening, closing = quotes[::2], quotes[1::2]
    return bool(borders[data[opening[opening > 0] - 1]].all() and borders[data[closing + 1]].all())


def _parse(data: npt.NDArray[np.uint8], dialect: Dialect) -> list[pa.Array] | None:
    names = [str(position) for position in range(len(dialect.headers))]
    syntax = dialect.syntax
    try:
        table = csv.read_csv(
            pa.py_buffer(data),
            csv.ReadOptions(column_names=names, use_threads=False, block_size=len(data) + 1),
            csv.ParseOptions(
                delimiter=syntax.separator,
                quote_char=syntax.quote or False,
                newlines_in_values=True,
                ignore_empty_lines=False,
            ),
            csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()),
                null_values=[""],
                strings_can_be_null=True,
                quoted_strings_can_be_null=not syntax.keeps_empty,
                check_utf8=False,
            ),
        )
    except pa.ArrowInvalid:
        return None
    return [column.chunk(0) if column.num_chunks == 1 else column.combine_chunks() for column in table.columns]


def _has_odd_rows(columns: list[pa.Array], dialect: Dialect, has_multiline: bool) -> bool:
    may_be_blank = all(column.null_count or pc.min(pc.binary_length(column)).as_py() == 0 for column in columns)
    may_be_header = pc.any(pc.is_in(columns[1], pa.array(dialect.headers))).as_py()
    return bool(may_be_blank or may_be_header or (has_multiline and _may_have_swallowed(columns, dialect)))


def _may_have_swallowed(columns: list[pa.Array], dialect: Dialect) -> bool:
    for position, column in enumerate(columns):
        multiline = column.filter(pc.match_substring(column, "\n"))
        wide = multiline.filter(
            pc.greater_equal(pc.count_substring(multiline, dialect.syntax.separator), len(columns) - 1)
        )
        if any(encloses_rows(field, position, dialect) for field in wide.to_pylist()):
            return True
    return False
