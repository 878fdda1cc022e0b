"""Refusing a whole file, and the sizes past which that happens. docs/files.md lists them."""

MEGABYTE = 1 << 20

ROW_BYTES = 16 * MEGABYTE
COLUMNS = 5_000
JSON_DEPTH = 100
XML_DEPTH = 100
XML_PATHS = 20_000
HEADER_ROWS = 100
FOOTER_ROWS = 50
ARCHIVE_DEPTH = 3
ARCHIVE_MEMBERS = 100_000
WORKBOOK_BYTES = 2048 * MEGABYTE
XLS_BYTES = 128 * MEGABYTE
PGP_BYTES = 512 * MEGABYTE
STREAM_OBJECT_BYTES = 160 * MEGABYTE
STREAM_REJECTS = 10
DOCUMENT_BYTES = 500 * MEGABYTE
DOCUMENT_PAGES = 3_000
PDF_STREAM_BYTES = 512 * MEGABYTE
IMAGE_DOTS = 100_000_000
PICTURE_SIDE = 10_000
"""In dots. A larger page is scaled down for Textract."""

_UNPACKED_BYTES = 20 * 1024 * MEGABYTE
_UNPACKED_RATIO = 200
_UNPACKED_AT_ANY_RATIO = 256 * MEGABYTE


class Held(Exception):
    """No row of the file may be loaded. The message names the cause and the cure."""


class BadSplit(Exception):
    """A part of a file cannot be read by itself, as when it ends within a quoted field."""


def unpacked_bytes(packed: int) -> int:
    return min(_UNPACKED_BYTES, max(_UNPACKED_AT_ANY_RATIO, packed * _UNPACKED_RATIO))


def check_width(columns: int) -> None:
    if columns > COLUMNS:
        raise Held(f"It has {columns:,} columns, and the limit is {COLUMNS:,}. Ask for a file with fewer.")


def check_pages(pages: int) -> None:
    if pages > DOCUMENT_PAGES:
        raise Held(f"It has {pages:,} pages, and the limit is {DOCUMENT_PAGES:,}. Ask for it in parts.")


def check_row_size(size: int) -> None:
    if size > ROW_BYTES:
        raise Held(
            f"A row runs past the limit of {ROW_BYTES // MEGABYTE} MB. Have its quoting corrected or the row "
            "shortened and the file sent again, or set format.quote to none if quotation marks are plain text."
        )
