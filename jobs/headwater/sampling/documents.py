"""A sample that is a PDF or an image, or an archive of them."""

from pathlib import Path

from msgspec.structs import replace

from headwater.reading.documents.detection import FIELDS, is_document
from headwater.reading.encryption.keys import Keys
from headwater.reading.unpacking import Unpacker, peek
from headwater.settings import Column, Feed


def has_only_documents(path: Path, feed: Feed, keys: Keys) -> bool:
    """Beside other data, a PDF is taken for its documentation."""
    has_document = False
    with path.open("rb") as stream:
        unpacker = Unpacker(path.stat().st_size, feed.format.skip_members, keys, [], documents=True)
        for _, content in unpacker.members(stream):
            has_document = is_document(peek(content, 512))
            if not has_document:
                break
    return has_document


def for_documents(feed: Feed) -> Feed:
    """A feed that reads whatever text the documents have of their own."""
    columns = [Column(name=name, type="string", from_=[], required=False) for name in FIELDS]
    return replace(feed, columns=columns, format=replace(feed.format, ocr="skip"))
