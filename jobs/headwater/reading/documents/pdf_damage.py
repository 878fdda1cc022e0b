"""Finds the damage that PDFium passes over in silence, where it would give fewer pages or less text."""

import re
import zlib

from headwater.reading import limits
from headwater.reading.limits import MEGABYTE, Held

_DEFLATED_STREAM = re.compile(rb"/FlateDecode(?:(?!endobj).){0,1000}?>>\s*stream\r?\n(?=x[\x01^\x9c\xda])", re.DOTALL)
_BLOCK_BYTES = MEGABYTE // 16


def check_ending(data: bytes) -> None:
    """A revised PDF has an end marker after each revision, so the last one must have no object after it."""
    _, marker, rest = data.rpartition(b"%%EOF")
    if not marker or re.search(rb"\d \d{1,5} obj", rest):
        raise Held("The PDF is truncated: its end marker is missing. Ask for it to be sent again.")


def check_streams(data: bytes) -> None:
    """Each compressed part has a checksum. This is for PDFs that are not encrypted."""
    position = 0
    while start := _DEFLATED_STREAM.search(data, position):
        position = max(start.end(), data.find(b"endstream", start.end()))
        try:
            _inflate(memoryview(data)[start.end() : position])
        except zlib.error as error:
            raise Held(f"The PDF is damaged after byte {start.end():,}. Ask for it to be sent again.") from error


def _inflate(stream: memoryview) -> None:
    inflater, size = zlib.decompressobj(), 0
    for offset in range(0, len(stream), _BLOCK_BYTES):
        size += len(inflater.decompress(stream[offset : offset + _BLOCK_BYTES]))
        if size > limits.PDF_STREAM_BYTES:
            raise Held(
                f"A part of the PDF unpacks to more than the limit of {limits.PDF_STREAM_BYTES // MEGABYTE} MB. "
                "Ask for it with smaller pictures."
            )
        if inflater.eof:
            return
