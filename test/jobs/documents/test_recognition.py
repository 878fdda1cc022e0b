"""Scans, through the fake Textract."""

import cmath
import subprocess
import zlib
from functools import partial

import pytest

from documents.fake_textract import FakeTextract
from documents.making import COLUMNS, lines, printed, saved, scanned, typed
from documents.producers import report
from file_reading import zipped
from headwater.curate import job as curate
from headwater.curate import recognition
from headwater.curate.request import Replay
from headwater.manifests import LandedFile
from headwater.paid.pacer import Pacer
from headwater.reading.documents.textract import DOLLARS_PER_PAGE
from headwater.reading.load_or_hold import plan_splits
from headwater.reading.report import ReadReport
from headwater.reading.splits import read_split
from headwater.storage import storage_at
from local_lake import Lake
from support import ROOT, settings_for

pytestmark = pytest.mark.slow

FEED = {"columns": COLUMNS, "format": {"ocr": "textract"}}
TEXTS = ["The ferry was late.", "The crew were kind.", "The tea was cold."]


@pytest.fixture
def textract(monkeypatch):
    with FakeTextract() as fake:
        monkeypatch.setenv("AWS_ENDPOINT_URL_TEXTRACT", fake.url)
        fake.pauses = []
        monkeypatch.setattr(recognition, "Pacer", partial(Pacer, sleep=fake.pauses.append))
        yield fake


@pytest.fixture
def sheets(textract):
    return textract.learn(typed(*(lines(text, y=400 - 60 * at) for at, text in enumerate(TEXTS))))


@pytest.fixture
def run(tmp_path):
    """Has files recognised and then read, as a run does. Gives each one's obstacle, or its texts and notes."""

    def run(*files, **caps):
        settings, storage = settings_for(FEED, tmp_path, ocr=caps), storage_at(str(tmp_path))
        splits = []
        for at, data in enumerate(files):
            key = f"file{at}-{zlib.crc32(data)}"
            storage.write(key, data)
            splits += plan_splits(settings, LandedFile("a", key, len(data), 0, ""), settings.feed)
        obstacles = recognition.Recogniser(settings, settings.ocr).recognise([(it, settings.feed) for it in splits])
        results = []
        for split, obstacle in zip(splits, obstacles, strict=True):
            found = ReadReport()
            texts = [it for _, rows in read_split(storage, split, settings.feed, found) for it in rows.values["text"]]
            assert found.awaits_text == bool(obstacle)
            results.append(obstacle or ([text.as_py() for text in texts], " ".join(found.notes)))
        return results if len(files) > 1 else results[0]

    return run


def test_only_the_pages_without_text_are_sent_and_only_once(textract, sheets, run):
    pdf = scanned([sheets[0], None, None, sheets[2]], ["", lines("Typed."), "", ""])
    notes = "Nothing is on page 3. Amazon Textract read pages 1, 4."
    assert run(pdf, pdf) == [([TEXTS[0], "Typed.", TEXTS[2]], notes)] * 2
    assert run(zipped({"again.pdf": pdf}))[0] == [TEXTS[0], "Typed.", TEXTS[2]]
    assert textract.billed == {0: 1, 2: 1}


def test_images_and_the_pages_of_a_tiff_are_read(sheets, run):
    tiff = saved(sheets[1], "TIFF", save_all=True, append_images=[sheets[2]])
    assert run(zipped({"a.png": saved(sheets[0], "PNG"), "b.tif": tiff}))[0] == TEXTS


@pytest.mark.parametrize("degrees", [0, 2, 180])
def test_a_scan_of_two_columns_gives_its_paragraphs_however_it_lay(textract, run, degrees):
    def turned(_, blocks):
        for point in (point for block in blocks for point in block["Geometry"]["Polygon"]):
            at = complex((point["X"] - 0.5) * 420, (point["Y"] - 0.5) * 595) * cmath.rect(1, degrees * cmath.pi / 180)
            point.update(X=at.real / 420 + 0.5, Y=at.imag / 595 + 0.5)
        return blocks

    textract.alter = turned
    texts, notes = run(scanned(textract.learn(printed("typst-columns"))))
    assert [text.lstrip("•123. ") for text in texts] == [text for _, text in report()]
    assert "3 running header lines" in notes


def test_throttled_calls_are_retried_after_a_pause(textract, sheets, run):
    textract.throttles = lambda number: number <= 4
    assert run(scanned(sheets), requestsPerSecond=2)[0] == TEXTS
    assert (len(textract.calls), textract.billed.total()) == (7, 3)
    assert max(textract.pauses) >= 1


def test_at_the_cap_a_document_waits_and_the_next_run_pays_for_the_rest_alone(textract, sheets, run):
    files = [scanned(sheets[:1]), scanned(sheets[1:])]
    first, second = run(*files, maxDollarsPerRun=2 * DOLLARS_PER_PAGE)
    assert (first[0], second.may_pass, textract.billed.total()) == (TEXTS[:1], True, 2)
    assert "spending cap of $0.003" in second.message
    assert run(files[1], maxDollarsPerRun=DOLLARS_PER_PAGE)[0] == TEXTS[1:]
    assert textract.billed == {0: 1, 1: 1, 2: 1}


@pytest.mark.parametrize("kept", [slice(0), slice(1), slice(1, None)])
def test_a_reply_without_the_page_or_its_lines_is_a_failure(textract, sheets, run, kept):
    textract.alter = lambda sheet, blocks: blocks[kept] if sheet == 1 else blocks
    obstacle = run(scanned(sheets))
    assert obstacle.may_pass
    assert "did not read page 2 (its reply left out the page" in obstacle.message


def test_a_picture_without_words_and_a_doubtful_page_are_named(textract, sheets, run):
    textract.confidence = 40
    textract.alter = lambda sheet, blocks: blocks if sheet else [{**blocks[0], "Relationships": []}]
    texts, notes = run(scanned(sheets[:2]))
    assert texts == TEXTS[1:2]
    assert notes.endswith("It found no text on page 1. It was unsure of page 2; check the text.")


@pytest.mark.parametrize(
    ("status", "cause", "may_pass", "calls"),
    [(400, "BadDocument", False, 3), (403, "refused the job", True, 1), (500, "InternalServerError", True, 24)],
)
def test_a_failure_of_the_service_is_named(textract, sheets, run, status, cause, may_pass, calls):
    textract.broken_with = status
    obstacle = run(scanned(sheets), requestsPerSecond=2)
    assert cause in obstacle.message
    assert (obstacle.may_pass, len(textract.calls)) == (may_pass, calls)


def test_the_cap_counts_by_the_price_that_plan_shows():
    script = "console.log(require('./dist/spec/feed/ocr').DOLLARS_PER_PAGE)"
    assert float(subprocess.check_output(["node", "-e", script], cwd=ROOT)) == DOLLARS_PER_PAGE


class LakeWithOcr(Lake):
    ocr = None

    @property
    def settings(self):
        return settings_for(self.feed, self.folder, origin=self.origin, **({"ocr": self.ocr} if self.ocr else {}))


def test_a_scan_waits_for_the_flag_and_the_money_and_is_then_paid_for_once(textract, sheets, spark, tmp_path):
    lake = LakeWithOcr(tmp_path, FEED, spark)
    files = {"scan.pdf": scanned(sheets), "typed.pdf": typed(lines("One.", "", "Two."))}
    assert lake.load(files) == [("scan.pdf", "held", 0, 0, 0), ("typed.pdf", "loaded", 2, 0, 0)]
    assert (textract.calls, curate.is_current(lake.settings)) == ([], True)

    lake.ocr = {"maxDollarsPerRun": 2 * DOLLARS_PER_PAGE}
    assert lake.curate() == [("scan.pdf", "held", 0, 0, 0)]
    assert not curate.is_current(lake.settings)

    assert lake.load({"typed.pdf": typed(lines("Corrected."))})[0] == ("scan.pdf", "loaded", 3, 0, 0)
    assert curate.is_current(lake.settings)
    lake.curate(Replay())
    assert lake.rows("page", "text") == [(1, "Corrected."), *enumerate(TEXTS, 1)]
    assert textract.billed == {0: 1, 1: 1, 2: 1}
