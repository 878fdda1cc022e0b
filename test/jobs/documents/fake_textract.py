"""Textract's DetectDocumentText on loopback, with its documented limits, errors and blocks.

It knows the sheets that it was shown in print, and answers for the one that a picture looks most like.
"""

import base64
import io
import uuid

import numpy as np
from PIL import Image

from documents.making import pictures
from enrich.fakes import Fake
from headwater.reading.documents.pdf import pdf_pages


class FakeTextract(Fake):
    def __init__(self):
        super().__init__()
        self.sheets = []
        self.confidence = 99.0
        self.alter = lambda sheet, blocks: blocks

    def learn(self, pdf):
        """Gives the PDF's pages as pictures."""
        sheets = pictures(pdf)
        self.sheets += [(_thumbnail(it), page.layers) for it, page in zip(sheets, pdf_pages(pdf, []), strict=True)]
        return sheets

    def reply(self, path, headers, body):
        assert headers["X-Amz-Target"] == "Textract.DetectDocumentText"
        content = base64.b64decode(body["Document"]["Bytes"])
        picture = Image.open(io.BytesIO(content))
        faults = {
            "ProvisionedThroughputExceededException": self._is_throttled("text", "", []),
            "AccessDeniedException": self.broken_with == 403,
            "BadDocumentException": self.broken_with == 400,
            "DocumentTooLargeException": len(content) > 5 << 20,
            "UnsupportedDocumentException": picture.format not in ("JPEG", "PNG") or max(picture.size) > 10_000,
        }
        if self.broken_with == 500:
            return 500, {"__type": "InternalServerError", "Message": "Down"}
        if fault := next((name for name, is_found in faults.items() if is_found), None):
            return 400, {"__type": fault, "Message": "Refused by the fake"}
        seen = _thumbnail(picture)
        sheet = min(range(len(self.sheets)), key=lambda at: np.abs(self.sheets[at][0] - seen).sum())
        self.billed[sheet] += 1
        return 200, {"DocumentMetadata": {"Pages": 1}, "Blocks": self.alter(sheet, self._blocks(self.sheets[sheet][1]))}

    def _blocks(self, layers):
        """Lines come row by row across the whole page, whatever its columns."""
        lines = [
            self._block("LINE", run.left / it.width, run.top / it.height, run.right / it.width, run.bottom / it.height)
            | {"Text": run.text}
            for it in layers
            for run in sorted(it.runs, key=lambda run: (round(run.baseline), run.left))
        ]
        children = {"Relationships": [{"Type": "CHILD", "Ids": [line["Id"] for line in lines]}]} if lines else {}
        return [self._block("PAGE", 0, 0, 1, 1) | children, *lines]

    def _block(self, kind, left, top, right, bottom):
        box = {"Left": left, "Top": top, "Width": right - left, "Height": bottom - top}
        polygon = [{"X": x, "Y": y} for x, y in ((left, top), (right, top), (right, bottom), (left, bottom))]
        geometry = {"BoundingBox": box, "Polygon": polygon}
        return {"BlockType": kind, "Id": str(uuid.uuid4()), "Confidence": self.confidence, "Geometry": geometry}


def _thumbnail(picture):
    return np.asarray(picture.convert("L").resize((105, 149), Image.Resampling.BOX), np.int32)
