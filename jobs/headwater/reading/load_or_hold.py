"""Whether a file is loaded, held, or has to be looked at again."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

from headwater.manifests import LandedFile
from headwater.masking.masks import Masks
from headwater.reading import splits as reading
from headwater.reading.concealment import concealing
from headwater.reading.documents.journal import journal_of
from headwater.reading.encryption.keys import Keys
from headwater.reading.feed_patterns import check_patterns
from headwater.reading.formats.stream_records import is_stream_object, tolerates
from headwater.reading.limits import STREAM_OBJECT_BYTES, Held
from headwater.reading.raw import counted
from headwater.reading.report import ReadReport, combined
from headwater.reading.splits import Split
from headwater.reading.surroundings.body import check_count
from headwater.reading.unpacking import is_packed
from headwater.reading.values.evidence import Sign, decide, presumed
from headwater.settings import Decryption, Feed, Settings
from headwater.storage import storage_at

_SHAPE = re.compile(r"xx|#|\bx\b")


@dataclass(frozen=True)
class SplitResult:
    number: int
    """Unique within a run."""
    split: Split
    report: ReadReport


@dataclass(frozen=True)
class Verdict:
    parts: list[SplitResult]
    report: ReadReport

    def offsets(self) -> Iterator[tuple[SplitResult, int]]:
        """Each part, with the number of its first row in the file."""
        first = 1
        for part in self.parts:
            yield part, first
            first += part.report.rows


def plan_splits(settings: Settings, file: LandedFile, feed: Feed, masks: Masks | None = None) -> list[Split]:
    """How to read a landed file under `feed`, which may be an earlier version of the one in the settings.

    A pattern or a secret that is wrong fails here, on Spark's driver, where its message stays plain. A caller with
    many files passes the settings' `masks`, so that their key is fetched once.
    """
    check_patterns(feed)
    masks = Masks.of(settings) if masks is None else masks
    storage = storage_at(settings.lake)
    keys = Keys(settings.decryption or Decryption(), settings.aws.region if settings.aws else None)
    is_streamed = is_stream_object(feed, file.path)
    conventions = presumed(feed.format, is_per_value=is_streamed)
    journal = journal_of(settings, file.key)
    whole = Split(file.key, file.size, conventions, path=file.path, keys=keys, masks=masks, journal=journal)
    if is_streamed and whole.size <= STREAM_OBJECT_BYTES:
        return [whole]
    if keys.references != Decryption():
        with suppress(FileNotFoundError), storage.open(whole.key) as stream:
            if is_packed(stream.read(512)):
                keys.check()
    if whole.size > reading.SPLIT_BYTES and not keys.references.pgp_signer:  # Only a whole file can be verified.
        with suppress(FileNotFoundError), storage.open(whole.key) as stream:  # Reading it will say that it is gone.
            with concealing(bool(masks)):
                ranges = reading.ranges_of(stream, whole.size, feed)
            return [replace(whole, range=part) for part in ranges] or [whole]
    return [whole]


def judge(parts: list[SplitResult], feed: Feed) -> Verdict | list[Split]:
    """A verdict, or the splits to read instead where the file was split wrongly or read by the wrong conventions."""
    report, first = combined([part.report for part in parts]), parts[0].split
    if report.is_badly_split:
        return [replace(first, range=None)]
    is_rated = False
    if not report.held:
        try:
            if report.trailer_rows is not None:
                check_count(report.trailer_rows, report.rows)
            conventions = first.conventions if first.conventions.is_per_value else decide(report.evidence, feed.format)
            if conventions != first.conventions:
                return [replace(part.split, conventions=conventions) for part in parts]
            is_rated = True  # From here on, a message quotes only rejected rows, and none of those is erased.
            if not tolerates(report, feed):
                report.check_reject_rate(feed.max_reject_rate)
        except Held as held:
            report.held = str(held)
    _add_closing_notes(report)
    if first.erased:
        has_theirs = report.erased > 0
        report.notes = [first.erased.censored(note, may_be_theirs=has_theirs) for note in report.notes]
        report.held = report.held and first.erased.censored(report.held, may_be_theirs=has_theirs and not is_rated)
    if first.masks and report.held and _SHAPE.search(report.held):
        report.held += " Since the feed has masks, x and # stand for its text; headwater read --unmasked shows that."
    return Verdict(parts, report)


def _add_closing_notes(report: ReadReport) -> None:
    """Notes on what all the splits have shown together."""
    if report.ignored:
        report.note(f"Left out {counted(report.ignored, 'line')} by format.ignore, starting {report.first_ignored}.")
    if example := report.evidence.get(Sign.UNCLEAR_CENTURY):
        report.note(f"Two-digit years, as in {example}, were read as 1969 to 2068; format.centuryStart changes that.")
