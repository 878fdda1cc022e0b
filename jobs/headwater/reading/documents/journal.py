"""The text that Textract has recognised. It is as raw as the landed file, so it lies beside it and expires with it."""

from headwater.paid.journal import Journal
from headwater.settings import Settings
from headwater.storage import storage_at
from headwater.values import Value


class RecognisedLine(Value, array_like=True):
    text: str
    confidence: float
    """From 0 to 100."""
    corners: list[tuple[float, float]]
    """Clockwise from the top left of the text, as shares of the picture's width and height."""


class RecognisedPage(Value):
    width: int
    height: int
    lines: list[RecognisedLine]
    version: int = 1


TextJournal = Journal[RecognisedPage]


def journal_of(settings: Settings, landed_key: str) -> TextJournal:
    # spec/lake/layout.ts names the same folder.
    return Journal(storage_at(settings.lake), f"{landed_key}.recognised/", RecognisedPage)


def entry_name(digest: str, page: int) -> str:
    """`digest` is that of the document's bytes, which are the same under any name and in any archive."""
    return f"{digest}/{page}"
