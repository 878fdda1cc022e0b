"""Which documents load, which are held, and what is said of them."""

import gzip
import io
import subprocess
import sys
import zlib

import numpy as np
import pytest
import pyzipper
from PIL import Image

from demo.samples.pdf import pdf_of
from documents.making import COLUMNS, LETTER, lines, paragraphs, pictures, printed, saved, scanned, typed
from file_reading import read, zipped
from headwater.reading import limits
from support import ROOT

pytestmark = pytest.mark.slow

TEXT = lines(*LETTER)
PDF = typed(TEXT)


@pytest.fixture(scope="module")
def sheet():
    return pictures(PDF)[0]


def noise(low, high, size=(840, 1190)):
    return Image.fromarray(np.random.default_rng(1).integers(low, high, size[::-1], np.uint8))


def test_a_scanned_page_holds_the_file_and_the_message_names_the_cure(sheet):
    pdf = scanned([None, sheet, sheet], [TEXT, "", ""])
    held = read(pdf, COLUMNS).held
    assert "pages 2-3" in held
    assert "ocr: textract" in held
    skipped = read(pdf, COLUMNS, ocr="skip")
    assert (skipped.column(0), skipped.notes) == ([1], ["Left out what has no text on pages 2-3, by format.ocr."])


def test_blank_pages_are_no_scans():
    pdf = scanned([None, None, None, noise(225, 250)], [TEXT, "", "50 50 m 300 50 l S", ""])
    result = read(pdf, COLUMNS)
    assert (result.column(0), result.notes) == ([1], ["Nothing is on pages 2-4."])


def test_a_document_with_nothing_in_it_replaces_nothing():
    assert read(typed(""), COLUMNS).is_blank


def test_one_small_word_makes_a_scan_more_than_blank():
    assert "page 1" in read(scanned(pictures(typed(lines("No")))), COLUMNS).held


@pytest.mark.parametrize("stamp", ["7", "Received 3 March 2026, case 000123"])
@pytest.mark.parametrize("brightness", [1, 0.5])
def test_a_stamp_does_not_hide_a_scan(sheet, stamp, brightness):
    pdf = scanned([sheet.point(lambda grey: grey * brightness)], [lines(stamp, y=30)])
    assert "as in a scan" in read(pdf, COLUMNS).held


def test_a_scan_with_a_sound_text_layer_needs_no_recognition(sheet):
    assert paragraphs(scanned([sheet], [f"3 Tr {TEXT}"])) == [" ".join(LETTER)]


def test_a_garbled_text_layer_holds_the_file(sheet):
    junk = lines(
        "Tl;e f~rr'/ w@s l;;t~ ,,g;;ln 0n M0nd;;y ~nd n0b0d'/ ~t th~ t~rm1n~l", "c0u1d t~ll xzqrt wh~n ;t w0u1d"
    )
    assert "garbled text on page 1" in read(scanned([sheet], [f"3 Tr {junk}"]), COLUMNS).held


def test_a_font_that_does_not_say_what_its_letters_are_holds_the_file():
    pdf = printed("libreoffice-plain").replace(b"/ToUnicode", b"/NoUnicode")
    assert "garbled text on pages 1-4" in read(pdf, COLUMNS).held


def test_a_photograph_behind_text_is_named_and_holds_nothing():
    photograph = noise(0, 255, (21, 30)).resize((840, 1190), Image.Resampling.NEAREST)
    result = read(scanned([photograph], [TEXT]), COLUMNS)
    assert (len(result.rows), result.notes) == (1, ["Left out the pictures on page 1, with any text in them."])


def test_what_was_typed_into_a_form_is_read():
    field = b"<< /Subtype /Widget /FT /Tx /T (a) /V (Too slow.) /DA (/F 10 Tf 0 g) /F 4 /Rect [50 400 300 416] >>"
    form = b"/AcroForm << /Fields [] /NeedAppearances true /DR << /Font << /F 3 0 R >> >> >>"
    pdf = PDF.replace(b"/Contents", b"/Annots [%s] /Contents" % field).replace(b"/Catalog", b"/Catalog " + form)
    assert paragraphs(pdf) == [" ".join(LETTER), "Too slow."]


@pytest.mark.parametrize("format", ["PNG", "JPEG", "TIFF"])
def test_an_image_is_a_scan(sheet, format):
    assert "ocr: textract" in read(saved(sheet, format), COLUMNS).held
    assert "is truncated or damaged" in read(saved(sheet, format)[:3000], COLUMNS).held


def test_print_on_a_transparent_or_a_deep_image_is_seen(sheet):
    transparent = Image.merge("LA", [Image.new("L", sheet.size), sheet.point(lambda grey: 255 - grey)])
    deep = Image.fromarray(np.asarray(sheet, np.uint16) * 200 + 9000)
    for picture in (transparent, deep):
        assert "as in a scan" in read(saved(picture, "PNG"), COLUMNS).held


def test_a_tiff_has_pages_and_may_not_lose_any(sheet):
    blank = Image.new("1", sheet.size, 1)
    tiff = saved(sheet.convert("1"), "TIFF", save_all=True, append_images=[blank, sheet], compression="packbits")
    assert "pages 1, 3" in read(tiff, COLUMNS).held
    for share in (0.3, 0.5, 0.9):
        assert "truncated or damaged" in read(tiff[: int(share * len(tiff))], COLUMNS, ocr="skip").held


def test_a_locked_pdf_is_held():
    lock = b"/Encrypt << /Filter /Standard /V 1 /R 2 /P -4 /O <%s> /U <%s> >> /ID [<01> <01>]" % ((b"ab" * 32,) * 2)
    assert "is locked" in read(PDF.replace(b"/Root", lock + b" /Root"), COLUMNS).held


@pytest.mark.parametrize("name", ["chromium-plain", "libreoffice-plain", "groff-columns", "typst-columns"])
def test_a_cut_or_a_changed_byte_holds_the_file(name):
    pdf = printed(name)
    for size in (20, len(pdf) // 2, len(pdf) - 8):
        assert "truncated" in read(pdf[:size], COLUMNS).held
    at = pdf.index(b"\nx", pdf.index(b"FlateDecode")) + 12
    assert "damaged" in read(pdf[:at] + bytes([pdf[at] ^ 1]) + pdf[at + 1 :], COLUMNS).held


def test_a_revision_that_was_cut_off_holds_the_file():
    assert "truncated" in read(PDF + b"5 0 obj\n<< /Length 90", COLUMNS).held


def test_each_limit_holds_the_file_and_is_named(sheet, monkeypatch):
    packed = PDF.replace(
        b"xref", b"9 0 obj << /Filter /FlateDecode >> stream\n%s\nendstream xref" % zlib.compress(bytes(99)), 1
    )
    for limit, data, message in [
        ("DOCUMENT_BYTES", PDF, "MB for a document"),
        ("DOCUMENT_PAGES", pdf_of([TEXT] * 3), "It has 3 pages, and the limit is 2"),
        ("PDF_STREAM_BYTES", packed, "unpacks to more than"),
        ("IMAGE_DOTS", saved(sheet, "PNG"), "megapixels"),
    ]:
        with monkeypatch.context() as patch:
            patch.setattr(limits, limit, 2)
            assert message in read(data, COLUMNS).held


def test_the_paragraphs_of_an_archive_are_numbered_through_and_name_their_document():
    archive = zipped({"b.pdf": typed("", lines("Second.")), "a/layout.pdf": typed(lines("First.")), "README": "Hello"})
    result = read(archive, {**COLUMNS, "member": "string"})
    assert result.rows == [(1, 1, "First.", "a/layout.pdf"), (2, 2, "Second.", "b.pdf")]
    assert "b.pdf: Nothing is on page 1." in result.notes


def test_a_scan_in_an_archive_is_named(sheet):
    assert read(zipped({"a.pdf": PDF, "b.png": saved(sheet, "PNG")}), COLUMNS).held.startswith("b.png: It has no text")


def test_compressed_and_encrypted_documents_are_read():
    with io.BytesIO() as buffer:
        with pyzipper.AESZipFile(buffer, "w", encryption=pyzipper.WZ_AES) as archive:
            archive.setpassword(b"secret")
            archive.writestr("a.pdf", PDF)
        assert paragraphs(buffer.getvalue(), secrets={"zipPassword": "secret"}) == [" ".join(LETTER)]
    assert paragraphs(gzip.compress(PDF)) == [" ".join(LETTER)]


def test_columns_may_have_other_names_and_values_from_the_path():
    columns = {"body": {"type": "string", "from": "text"}, "case": {"type": "int", "fromPath": r"(\d+)"}}
    assert read(PDF, columns, path="case-12.pdf").rows == [(" ".join(LETTER), 12)]


def test_a_feed_of_other_data_takes_no_documents():
    assert "It is a PDF" in read(PDF, {"id": "int", "text": "string"}).held
    result = read(zipped({"a.csv": "text\nHello\n", "terms.pdf": PDF}), {"text": "string"})
    assert (result.rows, result.notes) == ([("Hello",)], ["Left out terms.pdf, which is no data file."])


def test_curate_loads_no_library_for_documents_until_it_meets_one():
    script = "import sys, headwater.curate.steps; sys.exit('pypdfium2' in sys.modules or 'PIL' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], cwd=ROOT / "jobs").returncode == 0
