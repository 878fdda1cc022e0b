"""A page of a document, as far as it can be read without text recognition."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

from PIL.Image import Image

from headwater.reading.documents.layout.runs import Layer

Kind = Literal["text", "blank", "scan", "garbled"]
Unread = Literal["pictures", "comments"]


@dataclass(frozen=True)
class Page:
    number: int
    kind: Kind
    """A `scan` shows more than its text says. A `garbled` page has text that is not what a reader sees."""
    picture: Callable[[], Image]
    """The page in grey, fine enough for text recognition. It works only until the next page is taken."""
    layers: list[Layer] = field(default_factory=list)
    watermark: str = ""
    unread: tuple[Unread, ...] = ()
    """What it has beside its text."""

    @property
    def needs_recognition(self) -> bool:
        return self.kind in ("scan", "garbled")
