"""Documents for tests: typed pages, scans of them, and what a feed reads in them."""

import io

import pypdfium2

from demo.samples.pdf import pdf_of, text_at
from documents.producers import FOLDER
from file_reading import read

COLUMNS = {"page": "int", "paragraph": "int", "text": "string"}
LETTER = [
    "The ferry was late again on Monday, and nobody at the terminal",
    "could tell us when it would leave or why it had been held up.",
]


def printed(name):
    return (FOLDER / f"{name}.pdf").read_bytes()


def lines(*texts, x=50, y=500):
    """The operators for lines below each other. An empty one leaves a gap."""
    return "".join(text_at(x, y - 14 * at, text) for at, text in enumerate(texts))


def typed(*pages):
    return pdf_of(pages)


def in_absent_font(*placed, is_vertical=False):
    """A page with each (x, y, text) in a Japanese font that the PDF names, and does not embed."""
    names = "/BaseFont /Ryumin-Light /Type /Font /Subtype"
    system = "/CIDSystemInfo << /Registry (Adobe) /Ordering (Japan1) /Supplement 2 >>"
    glyphs = f"<< {names} /CIDFontType0 {system} /FontDescriptor << /FontName /Ryumin-Light /Flags 6 >> >>"
    font = f"<< {names} /Type0 /Encoding /UniJIS-UCS2-{'V' if is_vertical else 'H'} /DescendantFonts [{glyphs}] >>"
    drawn = (f"BT /F 10 Tf {x} {y} Td <{text.encode('utf-16-be').hex()}> Tj ET\n" for x, y, text in placed)
    return pdf_of(["".join(drawn)], font)


def pictures(pdf):
    return [page.render(2).to_pil().convert("L") for page in pypdfium2.PdfDocument(pdf)]


def saved(picture, format, **options):
    with io.BytesIO() as buffer:
        picture.save(buffer, format, **options)
        return buffer.getvalue()


def written(document):
    with io.BytesIO() as buffer:
        document.save(buffer)
        return buffer.getvalue()


def scanned(sheets, text=None):
    """A PDF with a picture on each page, or none where the sheet is None. `text` has each page's own operators."""
    document = pypdfium2.PdfDocument(pdf_of(text or [""] * len(sheets)))
    for page, sheet in zip(document, sheets, strict=True):
        if sheet:
            image = pypdfium2.PdfImage.new(document)
            image.load_jpeg(io.BytesIO(saved(sheet, "JPEG")), inline=True)
            image.set_matrix(pypdfium2.PdfMatrix().scale(*page.get_size()))
            pypdfium2.raw.FPDFPage_InsertObjectAtIndex(page, image, 0)
            image._detach_finalizer()  # The page owns it now.
            page.gen_content()
    return written(document)


def paragraphs(data, **format):
    result = read(data, COLUMNS, **format)
    assert result.held is None
    return result.column(2)
