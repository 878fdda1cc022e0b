"""The sheets of a workbook in Excel's format from before 2007. xlrd holds it in memory."""

import io
from collections.abc import Iterator
from functools import partial
from typing import IO, Any

import xlrd

from headwater.reading import limits
from headwater.reading.formats.sheets import Merge, Sheet, cell_text
from headwater.reading.limits import MEGABYTE, Held

_WORKBOOK_STREAMS = ("Workbook".encode("utf-16-le"), "Book\0".encode("utf-16-le"))
_ENCRYPTED = "It is an encrypted workbook, or another Office document. Ask for a workbook without a password."
# Excel keeps 15 digits.
_EXACT_BELOW = 10**15


def xls_sheets(stream: IO[bytes]) -> list[Sheet]:
    content = stream.read(limits.XLS_BYTES + 1)
    if len(content) > limits.XLS_BYTES:
        raise Held(f"The xls workbook is over the limit of {limits.XLS_BYTES // MEGABYTE} MB. Ask for xlsx or CSV.")
    if not any(name in content for name in _WORKBOOK_STREAMS):
        raise Held(_ENCRYPTED)
    try:
        # xlrd would print its warnings.
        book = xlrd.open_workbook(file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    except xlrd.XLRDError as error:
        if "encrypted" in str(error):
            raise Held(_ENCRYPTED) from error
        raise
    return [Sheet(sheet.name, not sheet.visibility, partial(_cells, sheet), _merges(sheet)) for sheet in book.sheets()]


def _merges(sheet: Any) -> list[Merge]:
    return [Merge(first, end - 1, column) for first, end, column, _ in sheet.merged_cells if end - first > 1]


def _cells(sheet: Any) -> Iterator[list[str | None]]:
    for index in range(sheet.nrows):
        yield [_text(cell, sheet.book) for cell in sheet.row(index)]


def _text(cell: Any, book: Any) -> str | None:
    value = cell.value
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return str(xlrd.error_text_from_code.get(value, "#ERROR"))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return cell_text(bool(value), None)
    if cell.ctype == xlrd.XL_CELL_DATE and 0 <= value < 2_958_466:  # Up to the end of 9999.
        moment = xlrd.xldate_as_datetime(value, book.datemode)
        return cell_text(moment if value >= 1 else moment.time(), None)
    if isinstance(value, float) and value.is_integer() and abs(value) < _EXACT_BELOW:
        number_format = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return cell_text(int(value), number_format and number_format.format_str)
    return cell_text(value, None)
