"""Which files are documents, and which feeds read them."""

import re

from headwater.reading.headers import Matcher
from headwater.settings import Feed

FIELDS = ("page", "paragraph", "text")
MEMBER_FIELD = "member"
"""The document's name within its archive."""

PDF = rb"(\xef\xbb\xbf)?\s*%PDF-"
IMAGE = rb"\x89PNG\r\n\x1a\n|\xff\xd8\xff|II[*+]\x00|MM\x00[*+]"


def is_pdf(head: bytes) -> bool:
    return bool(re.match(PDF, head))


def is_document(head: bytes) -> bool:
    return is_pdf(head) or bool(re.match(IMAGE, head))


def takes_documents(feed: Feed) -> bool:
    """A column named text is not enough: a feed of tweets has one too, and a PDF is a stray file there."""
    matcher = Matcher(feed)
    has_only_fields = len(matcher.found([*FIELDS, MEMBER_FIELD])) == len(matcher.expected)
    return bool(matcher.column("text") and (has_only_fields or matcher.column("paragraph") or feed.format.ocr))


def takes_archived_documents(feed: Feed) -> bool:
    """Beside the data of a feed that has no column but text, a PDF is more likely its documentation."""
    return takes_documents(feed) and (len(Matcher(feed).expected) > 1 or feed.format.ocr is not None)
