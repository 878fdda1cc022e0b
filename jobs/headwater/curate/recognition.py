"""Has Textract read the pages that documents wait for.

Only the driver calls it, so the caps hold for the whole run. The executors read its answers from the journal.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from headwater.monitor import Monitor
from headwater.paid.budget import Budget
from headwater.paid.failures import Busy, Rejected
from headwater.paid.journal import Journal
from headwater.paid.pacer import Pacer
from headwater.reading.concealment import concealing
from headwater.reading.content import documents_in
from headwater.reading.documents.journal import entry_name, journal_of
from headwater.reading.documents.reader import open_document
from headwater.reading.documents.textract import DOLLARS_PER_PAGE, Textract, Unanswered, Upload, upload_of
from headwater.reading.report import ReadReport
from headwater.reading.splits import Split, failure_reported, fetch
from headwater.reading.unpacking import scratch
from headwater.settings import Feed, OcrSettings, Settings
from headwater.storage import storage_at
from headwater.values import Value


class Obstacle(NamedTuple):
    """Why a file still lacks some of its text."""

    message: str
    may_pass: bool = True
    """Whether the next run should try again."""


class _Whereabouts(Value):
    """Which landed file has a page's text beside it. A document that comes again is then not paid for again."""

    key: str
    version: int = 1


class _Question(NamedTuple):
    key: str
    entry: str
    upload: Upload


@dataclass
class _File:
    split: Split
    feed: Feed
    pages: dict[str, str] = field(default_factory=dict)
    """Those that the journal lacked: how a message names each, by its entry."""
    is_listed: bool = False
    """Whether `pages` is complete."""
    report: ReadReport = field(default_factory=ReadReport)


class Recogniser:
    """Serves one run, in which no page is asked about twice."""

    def __init__(self, settings: Settings, caps: OcrSettings) -> None:
        self._storage = storage_at(settings.lake)
        self._settings = settings
        self._index = Journal(self._storage, settings.key("state", "curate/recognised/"), _Whereabouts)
        self._monitor = Monitor(settings, "curate")
        self._textract = Textract(settings.aws.region if settings.aws else None)
        self._cap = caps.max_dollars_per_run
        self._pacer = Pacer(caps.requests_per_second)
        self._budget = Budget(self._cap)
        self._asked: set[str] = set()
        self._failures: dict[str, Obstacle] = {}

    def recognise(self, splits: Sequence[tuple[Split, Feed]]) -> list[Obstacle | None]:
        """Puts the missing pages into the journal, file after file. Gives None for each file that now has all."""
        files = [_File(split, feed) for split, feed in splits]
        spent = self._budget.spent
        with concealing(any(file.split.masks for file in files)):
            for questions in self._budget.rounds(self._questions(files), lambda _: DOLLARS_PER_PAGE):
                self._pacer.send_all(self._ask, questions)
        if dollars := self._budget.spent - spent:
            self._monitor.log("spent", f"Amazon Textract cost about ${dollars:.2f}", dollars=round(dollars, 4))
        return [self._obstacle(file) for file in files]

    def _questions(self, files: Sequence[_File]) -> Iterator[_Question]:
        for file in files:
            if self._has_stopped():
                return
            with scratch() as copy, failure_reported(file.report):
                fetch(self._storage, file.split, copy)
                for name, document in documents_in(copy, file.split.file_size, file.feed, file.split.keys):
                    digest, pages = open_document(document, [])
                    for page in filter(lambda page: page.needs_recognition, pages):
                        entry = entry_name(digest, page.number)
                        if self._has_text(file.split.key, entry):
                            continue
                        file.pages[entry] = f"page {page.number} of {name}" if name else f"page {page.number}"
                        if self._has_stopped():
                            return
                        if entry not in self._asked:
                            self._asked.add(entry)
                            yield _Question(file.split.key, entry, upload_of(page.picture()))
            file.is_listed = True

    def _has_text(self, key: str, entry: str) -> bool:
        """Whether a landed file's journal has the page, if need be as a copy of another file's."""
        journal = journal_of(self._settings, key)
        if journal.find(entry):
            return True
        whereabouts = self._index.find(entry)
        page = journal_of(self._settings, whereabouts.key).find(entry) if whereabouts else None
        if page:
            journal.add(page, entry)
            self._index.add(_Whereabouts(key), entry)  # The later file expires later.
        return page is not None

    def _has_stopped(self) -> bool:
        return self._budget.is_capped or self._pacer.has_given_up

    def _ask(self, question: _Question) -> None:
        try:
            page = self._pacer.call(partial(self._textract.recognise, question.upload))
        except (Busy, Rejected) as error:
            self._failures[question.entry] = Obstacle(str(error), may_pass=isinstance(error, Busy))
        except Unanswered as error:
            self._budget.spend(DOLLARS_PER_PAGE)
            self._failures[question.entry] = Obstacle(str(error))
        else:
            if page:
                self._budget.spend(DOLLARS_PER_PAGE)
                journal_of(self._settings, question.key).add(page, question.entry)
                self._index.add(_Whereabouts(question.key), question.entry)

    def _obstacle(self, file: _File) -> Obstacle | None:
        if file.report.held:
            return Obstacle(file.report.held, may_pass=False)
        missing = [entry for entry in file.pages if not self._has_text(file.split.key, entry)]
        if file.is_listed and not missing:
            return None
        failed = [entry for entry in missing if entry in self._failures]
        if not failed:
            return Obstacle(f"It waits for Amazon Textract. {self._why_stopped()} The next run goes on with it.")
        entry = min(failed, key=lambda entry: self._failures[entry].may_pass)
        cause, may_pass = self._failures[entry]
        remedy = "The next run tries again." if may_pass else "Ask for a better copy, or run headwater replay."
        return Obstacle(f"Amazon Textract did not read {file.pages[entry]} ({cause}). {remedy}", may_pass)

    def _why_stopped(self) -> str:
        if self._pacer.refusal:
            return f"The service refused the job: {self._pacer.refusal}"
        if self._pacer.outage:
            return f"The service is not answering ({self._pacer.outage})."
        return f"The run reached its spending cap of ${self._cap:g}; ocr.maxDollarsPerRun, or --max-dollars, raises it."
