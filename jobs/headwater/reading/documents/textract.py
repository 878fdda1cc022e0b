"""Amazon Textract's DetectDocumentText, which takes one picture and answers at once."""

import io
from typing import Any, NamedTuple

from PIL.Image import Image

from headwater.paid.aws import AwsService, endpoint_of
from headwater.reading import limits
from headwater.reading.documents.journal import RecognisedLine, RecognisedPage

DOLLARS_PER_PAGE = 0.0015

_MOST_BYTES = 5_000_000
_BAD_PAGE = {
    "BadDocumentException",
    "DocumentTooLargeException",
    "InvalidParameterException",
    "UnsupportedDocumentException",
}


class Upload(NamedTuple):
    content: bytes
    width: int
    height: int


class Unanswered(Exception):
    """A reply came, and may be billed, but it does not have the page."""


def upload_of(picture: Image) -> Upload:
    """A JPEG within Textract's limits."""
    picture.thumbnail((limits.PICTURE_SIDE, limits.PICTURE_SIDE))
    while True:
        with io.BytesIO() as buffer:
            picture.save(buffer, "JPEG", quality=88)
            if buffer.tell() <= _MOST_BYTES:
                return Upload(buffer.getvalue(), *picture.size)
        picture.thumbnail((0.8 * picture.width, 0.8 * picture.height))


class Textract:
    def __init__(self, region: str | None) -> None:
        self._aws = AwsService("textract", region, endpoint_of("textract"), _BAD_PAGE, "set format.ocr to skip")

    def recognise(self, upload: Upload) -> RecognisedPage:
        """Raises Busy, Rejected, Refused or Unanswered."""
        blocks = self._aws.call("detect_document_text", Document={"Bytes": upload.content}).get("Blocks", [])
        pages = [block for block in blocks if block["BlockType"] == "PAGE"]
        named = {id for page in pages for related in page.get("Relationships", []) for id in related["Ids"]}
        if not pages or not named <= {block["Id"] for block in blocks}:
            raise Unanswered("its reply left out the page, or a part of it")
        lines = [_line(block) for block in blocks if block["BlockType"] == "LINE"]
        return RecognisedPage(upload.width, upload.height, lines)


def _line(block: dict[str, Any]) -> RecognisedLine:
    geometry = block["Geometry"]
    corners = [(point["X"], point["Y"]) for point in geometry.get("Polygon", [])]
    if len(corners) != 4:
        box = geometry["BoundingBox"]
        left, top, right, bottom = box["Left"], box["Top"], box["Left"] + box["Width"], box["Top"] + box["Height"]
        corners = [(left, top), (right, top), (right, bottom), (left, bottom)]
    return RecognisedLine(block["Text"], block["Confidence"], corners)
