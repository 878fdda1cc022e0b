"""In a feed with masks, messages and rejects show only the shape of a file's text: xxx@xxxx.xxx, or ###-####.

That holds for every column, masked or not. A row is often rejected because its values are in the wrong fields, and a
line that is taken for a header, a title or a footer may be somebody's row.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")

_DIGIT = re.compile("[0-9]")
_NO_ASCII_MARK = re.compile(r"[^\t\n\r -/:-@\[-`{-~]")
# What comes before a quotation, a library's error or a path within a document.
_BEFORE_FILE_TEXT = re.compile(r'"|\(|\b(?:at|from|such as) ')
_is_concealing = ContextVar("is_concealing", default=False)
_PLAIN_NAME = re.compile(r"[^\W\d](?:[^\W\d]|[ .()-]|\d{1,2}(?!\d)){0,60}")


def shown(text: str) -> str:
    """Text from a file, or a library's words about one, as a message or a reject may show it."""
    return shape(text) if _is_concealing.get() else text


def shape(text: str) -> str:
    return _NO_ASCII_MARK.sub("x", _DIGIT.sub("#", text))


def without_file_text(message: str) -> str:
    """A message that was written before the feed had masks, up to where it may start to show a file's text."""
    start = _BEFORE_FILE_TEXT.search(message)
    return f"{message[: start.start()].rstrip()} ..." if start else message


def shown_header(header: str, *, is_proven: bool) -> str:
    """A header is no value where its row names several of the feed's columns, and it looks like a name itself."""
    return header if is_proven and _PLAIN_NAME.fullmatch(header) else shown(header)


@contextmanager
def concealing(is_on: bool) -> Iterator[None]:
    token = _is_concealing.set(is_on)
    try:
        yield
    finally:
        _is_concealing.reset(token)


def each_concealing(items: Iterator[T], is_on: bool) -> Iterator[T]:
    """`concealing` for a generator, which must not leave the setting changed while it waits."""
    while True:
        with concealing(is_on):
            try:
                item = next(items)
            except StopIteration:
                return
        yield item
