"""Turns a text file of any encoding into UTF-8. A byte is never replaced or dropped."""

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from headwater.reading.code_pages import code_page_of, likeliest
from headwater.reading.limits import MEGABYTE, Held
from headwater.reading.raw import quoted
from headwater.reading.unpacking import peek, scratch

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
# People name the standard, and Windows writes its superset.
_AS_WINDOWS_WRITES = {"shift_jis": "cp932", "iso8859-1": "cp1252", "euc_kr": "cp949", "gbk": "gb18030"}
_SAMPLE_BYTES = 1 << 16
_NOT_ASCII = re.compile(rb"[\x80-\xff][^\r\n]*")
_BINARY = re.compile(rb"[\x00-\x08\x0e-\x19]")


class UnclearEncoding(Held):
    def __init__(self, example: str, likeliest: str) -> None:
        super().__init__(
            f"It is not UTF-8, and its encoding is unclear from text such as {example}. "
            f"Set format.encoding; it may be {likeliest}."
        )
        self.likeliest = likeliest


@contextmanager
def as_utf8(stream: IO[bytes], declared: str | None, notes: list[str]) -> Iterator[IO[bytes]]:
    """The text from after any byte-order mark."""
    encoding = _encoding(stream, declared, notes)
    stream.seek(0)
    with scratch() as copy:
        if encoding != "utf-8":
            copy.writelines(text.encode() for text in _decoded(stream, encoding))
            copy.seek(0)
        text = stream if encoding == "utf-8" else copy
        while peek(text, 3) == codecs.BOM_UTF8:
            text.read(3)
        yield text


def is_utf8(data: bytes) -> bool:
    try:
        return data.isascii() or bool(data.decode())
    except UnicodeDecodeError:
        return False


def _encoding(stream: IO[bytes], declared: str | None, notes: list[str]) -> str:
    head = peek(stream, 4096)
    marked = next((name for mark, name in _MARKS.items() if head.startswith(mark)), None) or _unmarked_utf16(head)
    if marked and marked != "utf-8":
        return marked
    if _is_binary(head):
        raise Held("It is binary: encrypted, or of an unknown format. Ask for CSV, JSON, Parquet or xlsx.")
    try:
        for _ in _decoded(stream, "utf-8"):
            pass
    except Held:
        if marked:
            raise
        return declared_code_page(declared) or _guess(stream, notes)
    return "utf-8"


def _is_binary(head: bytes) -> bool:
    """Text has few control characters, apart from one or two that may be its separator."""
    controls = _BINARY.findall(head)
    is_separated = len(set(controls)) <= 2 and b"\0" not in controls
    return len(controls) > max(2, len(head) // 20) and not is_separated


def declared_code_page(declared: str | None) -> str | None:
    """The codec for text that is not Unicode, where `format.encoding` names one."""
    if not declared or declared.lower().startswith("utf"):
        return None
    name = codecs.lookup(declared.lower().replace("latin-", "latin")).name
    return _AS_WINDOWS_WRITES.get(name, name)


def _unmarked_utf16(head: bytes) -> str | None:
    """Separators and line ends are ASCII in any language, so every second byte is often zero."""
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) < max(2, len(head) // 20) or min(even, odd) * 4 > max(even, odd):
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _guess(stream: IO[bytes], notes: list[str]) -> str:
    lines = _foreign_lines(stream)
    broken = [line for line in lines if not is_utf8(line)]
    example = quoted(broken[0].decode(errors="backslashreplace")) if broken else "a late line"
    sample = b"\n".join(lines)
    if 4 * (len(lines) - len(broken)) >= len(lines) or _is_mostly_utf8(sample):
        raise Held(f"It mixes UTF-8 with another encoding, as in {example}. Ask for it in one encoding.")
    encoding = code_page_of(sample)
    if encoding is None:
        raise UnclearEncoding(example, likeliest(sample))
    notes.append(f"Read as {encoding}; format.encoding overrides that.")
    return encoding


def _is_mostly_utf8(sample: bytes) -> bool:
    foreign = [character for character in sample.decode(errors="replace") if not character.isascii()]
    return 3 * foreign.count("\ufffd") <= len(foreign)


def _foreign_lines(stream: IO[bytes]) -> list[bytes]:
    """The first lines that are not ASCII, wherever in the file they are, from just before the first such byte."""
    stream.seek(0)
    lines: list[bytes] = []
    while sum(map(len, lines)) < _SAMPLE_BYTES and (block := stream.read(MEGABYTE) + stream.readline(MEGABYTE)):
        for match in _NOT_ASCII.finditer(block):
            before = block[max(0, match.start() - 20) : match.start()]
            lines.append(re.split(rb"[\r\n]", before)[-1] + match[0])
    return lines


def _decoded(stream: IO[bytes], encoding: str) -> Iterator[str]:
    decoder, line = codecs.getincrementaldecoder(encoding)(), 1
    while True:
        block = stream.read(MEGABYTE)
        try:
            text = decoder.decode(block, final=not block)
        except UnicodeDecodeError as error:
            line += error.object[: error.start].count(b"\n")
            raise Held(
                f"Line {line:,} is not valid {encoding} (byte 0x{error.object[error.start]:02X}). "
                "Set format.encoding to the right one, or ask for the file again."
            ) from error
        if not block:
            return
        line += text.count("\n")
        yield text
