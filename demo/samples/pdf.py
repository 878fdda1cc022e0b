"""Writes plain PDFs in Helvetica, which every reader has."""

import textwrap
from collections.abc import Sequence

_WIDTH, _HEIGHT, _MARGIN = 420, 595, 50
_SIZE, _LEADING, _CHARACTERS_A_LINE = 10, 14, 68
_FONT = "<< /Type /Font /Subtype /Type1 /BaseFont /Helvetica /Encoding /WinAnsiEncoding >>"


def as_pdf(header: str, paragraphs: Sequence[str]) -> bytes:
    """Pages of A5, each with the header and its number. A paragraph may run over from one to the next."""
    lines = [line for text in paragraphs for line in (*textwrap.wrap(text, _CHARACTERS_A_LINE), "")][:-1]
    top = _HEIGHT - 80
    count = (top - 70) // _LEADING
    return pdf_of(
        [
            text_at(_MARGIN, _HEIGHT - 40, header, size=8)
            + "".join(text_at(_MARGIN, top - _LEADING * at, line) for at, line in enumerate(lines[first:][:count]))
            + text_at(_WIDTH // 2, 35, f"Page {number}", size=8)
            for number, first in enumerate(range(0, len(lines), count), 1)
        ]
    )


def text_at(x: float, y: float, text: str, size: float = _SIZE) -> str:
    """The operators that draw one line."""
    return f"BT /F {size} Tf {x} {y} Td <{text.encode('cp1252').hex()}> Tj ET\n" if text else ""


def pdf_of(pages: Sequence[str], font: str = _FONT) -> bytes:
    """`pages` has each page's operators."""
    numbers = range(4, 4 + 2 * len(pages), 2)
    kids = " ".join(f"{number} 0 R" for number in numbers)
    objects = ["<< /Type /Catalog /Pages 2 0 R >>", f"<< /Type /Pages /Kids [{kids}] /Count {len(pages)} >>", font]
    for number, content in zip(numbers, pages, strict=True):
        settings = f"/MediaBox [0 0 {_WIDTH} {_HEIGHT}] /Resources << /Font << /F 3 0 R >> >>"
        objects.append(f"<< /Type /Page /Parent 2 0 R {settings} /Contents {number + 1} 0 R >>")
        objects.append(f"<< /Length {len(content)} >>\nstream\n{content}\nendstream")
    file, index = "%PDF-1.4\n", f"xref\n0 {len(objects) + 1}\n0000000000 65535 f \n"
    for number, body in enumerate(objects, 1):
        index += f"{len(file):010} 00000 n \n"
        file += f"{number} 0 obj\n{body}\nendobj\n"
    return f"{file}{index}trailer\n<< /Size {len(objects) + 1} /Root 1 0 R >>\nstartxref\n{len(file)}\n%%EOF\n".encode()
