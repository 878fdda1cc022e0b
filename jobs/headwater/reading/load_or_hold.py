"""Whether a file is loaded, held, or has to be looked at again."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

from headwater.manifests import LandedFile
from headwater.reading import splits as reading
from headwater.reading.limits import Held
from headwater.reading.report import ReadReport, combined
from headwater.reading.splits import Split
from headwater.reading.values.evidence import decide, presumed
from headwater.settings import Feed, Settings
from headwater.storage import storage_at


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


def plan_splits(settings: Settings, file: LandedFile, feed: Feed) -> list[Split]:
    """How to read a landed file under `feed`, which may be an earlier version of the one in the settings."""
    storage = storage_at(settings.lake)
    whole = Split(file.key, file.size, presumed(feed.format))
    if whole.size > reading.SPLIT_BYTES:
        with suppress(FileNotFoundError), storage.open(whole.key) as stream:  # Reading it will say that it is gone.
            return [replace(whole, range=part) for part in reading.ranges_of(stream, whole.size, feed)] or [whole]
    return [whole]


def judge(parts: list[SplitResult], feed: Feed) -> Verdict | list[Split]:
    """A verdict, or the splits to read instead where the file was split wrongly or read by the wrong conventions."""
    report, first = combined(part.report for part in parts), parts[0].split
    if report.is_badly_split:
        return [replace(first, range=None)]
    if not report.held:
        try:
            conventions = decide(report.evidence, feed.format)
            if conventions != first.conventions:
                return [replace(part.split, conventions=conventions) for part in parts]
            report.check_reject_rate(feed.max_reject_rate)
        except Held as held:
            report.held = str(held)
    return Verdict(parts, report)
