"""The sheets of an xlsx workbook, streamed by openpyxl."""

import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from functools import partial
from typing import IO, Any

from headwater.reading import limits
from headwater.reading.formats.sheets import Merge, Sheet, cell_text
from headwater.reading.limits import Held

_UNCALCULATED = re.compile(rb'<c (?![^>]*t="str")[^>]*><f[^<]*</f>(<v ?/>|<v></v>)?</c>')
_MERGE = re.compile(rb"""[<:]mergeCell\s+ref=["']([A-Z]{1,3})(\d+):[A-Z]{1,3}(\d+)["']""")


def xlsx_sheets(stream: IO[bytes]) -> list[Sheet]:
    import openpyxl

    warnings.filterwarnings("ignore", module=r"openpyxl\.")  # They concern what would be lost on saving.
    archive = zipfile.ZipFile(stream)
    limit = min(limits.WORKBOOK_BYTES, limits.unpacked_bytes(stream.seek(0, 2)))
    if sum(entry.file_size for entry in archive.infolist()) > limit:
        raise Held(f"The workbook unpacks to more than its limit of {limit // limits.MEGABYTE:,} MB. Ask for CSV.")
    values: list[Any] = openpyxl.load_workbook(stream, read_only=True, data_only=True).worksheets
    scans = [_scan(archive, sheet._worksheet_path) for sheet in values]
    lacks_results = any(lacks for lacks, _ in scans)
    layers = [values, openpyxl.load_workbook(stream, read_only=True).worksheets] if lacks_results else [values]
    return [
        Sheet(sheet[0].title, sheet[0].sheet_state == "visible", partial(_cells, sheet), merges)
        for sheet, (_, merges) in zip(zip(*layers, strict=True), scans, strict=True)
    ]


def _scan(archive: zipfile.ZipFile, path: str) -> tuple[bool, list[Merge]]:
    """What openpyxl does not tell of a sheet that it streams: whether formulas lack results, and the merged cells.

    Programs write formulas without calculating them. Such a cell is not empty, and reads as its formula.
    """
    from openpyxl.utils import column_index_from_string

    lacks_results, merges, text = False, set(), b""
    with archive.open(path) as sheet:
        while block := sheet.read(limits.MEGABYTE):
            text = text[-10_000:] + block
            lacks_results |= b"</f>" in text and bool(_UNCALCULATED.search(text))
            for column, first, last in _MERGE.findall(text) if b"mergeCell" in text else ():
                if first != last:
                    merges.add(Merge(int(first) - 1, int(last) - 1, column_index_from_string(column.decode()) - 1))
    return lacks_results, list(merges)


def _cells(layers: Sequence[Any]) -> Iterator[list[str | None]]:
    """`layers` are the sheet's saved values and, where some were never calculated, its formulas."""
    for layer in layers:
        layer.reset_dimensions()  # Some writers state too few rows.
    for rows in zip(*(layer.iter_rows() for layer in layers), strict=True):
        cells = (both[-1] if both[0].value is None else both[0] for both in zip(*rows, strict=True))
        yield [cell_text(cell.value, cell.number_format if isinstance(cell.value, int) else None) for cell in cells]
