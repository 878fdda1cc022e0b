"""What reading a file, or a split of one, has shown."""

import re
from collections import Counter
from collections.abc import Sequence

import msgspec

from headwater.reading.limits import Held
from headwater.reading.values.evidence import Evidence


class ReadReport(msgspec.Struct):
    rows: int = 0
    erased: int = 0
    rejects: dict[str, int] = {}
    """How many rows broke each rule."""
    examples: dict[str, str] = {}
    """The first reason given for each rule."""
    evidence: Evidence = {}
    notes: list[str] = []
    held: str | None = None
    is_blank: bool = False
    """Whether the file has no rows, and nothing such as a header to show that it was meant to have none."""
    is_badly_split: bool = False
    starts_with_reject: bool = False
    ignored: int = 0
    """How many lines matched format.ignore."""
    first_ignored: str | None = None
    trailer_rows: int | None = None
    """The count in the trailer of a file that is read in splits, where no one split can check it."""
    records_at: list[str] = []
    """The paths at which records were found within JSON or XML."""
    scanned_pages: int = 0
    """How many pages of its documents need text recognition, and have not had it."""
    awaits_text: bool = False
    """Whether it is held only until Textract has read those."""

    @property
    def rejected(self) -> int:
        return sum(self.rejects.values())

    def note(self, note: str) -> None:
        if note not in self.notes:
            self.notes.append(note)

    def count_reject(self, rule: str, reason: str) -> None:
        self.rejects[rule] = self.rejects.get(rule, 0) + 1
        self.examples.setdefault(rule, reason)

    def check_reject_rate(self, limit: float) -> None:
        if self.rows and self.rejected / self.rows > limit:
            [(rule, count)] = Counter(self.rejects).most_common(1)
            raise Held(
                f"{self.rejected:,} of its {self.rows:,} rows would be rejected, which is above the maxRejectRate of "
                f"{limit:g}; {count:,} of them like this: {self.examples[rule]}. "
                "Have the file corrected, change the feed to fit it, or raise maxRejectRate."
                f"{self._cures(rule)}"
            )

    def _cures(self, rule: str) -> str:
        """The settings that may make rows like the example fit, each in a sentence after a space."""
        reason, column = self.examples[rule].partition("; ")[0], rule.partition(":")[0]
        widths = re.match(r"it has (\d+) \w+, and (\d+) were expected", reason)
        cures = []
        if widths and int(widths[1]) < int(widths[2]):
            cures.append("If rows leave out their last values, set format.shortRows to pad.")
        if widths:
            cures.append("If such lines are no data, match them with format.ignore or format.trailer.")
        elif re.search(r'"[\d#]{5}(\.[\d#]+)?" is not a (date|timestamp)$', reason):
            cures.append(f"If these are a spreadsheet's serial numbers, set columns.{column}.format to excel.")
        elif re.search(r"is not a (date|timestamp)( in the format .*)?$", reason):
            cures.append(f"For another spelling of dates, set columns.{column}.format.")
        if rule.endswith(": type") and not re.search(r'^\w+: "[^"]*(\d|#(?![A-Z]))', reason):
            if self.starts_with_reject:
                cures.append("If the first rows hold units or question texts, set format.skipAfterHeader.")
            if re.match(r'\w+: "(\W+|n\.?[ /]?[ad]\.?|unknown|missing|nil)"', reason, re.IGNORECASE):
                cures.append("If that stands for no value, add it to format.nulls.")
        return "".join(f" {cure}" for cure in cures)


def combined(reports: Sequence[ReadReport]) -> ReadReport:
    """A file's report from those of its splits, in order."""
    whole = ReadReport(is_blank=all(report.is_blank for report in reports))
    for report in reports:
        whole.starts_with_reject |= report.starts_with_reject and not whole.rows
        whole.rows += report.rows
        whole.erased += report.erased
        whole.ignored += report.ignored
        whole.first_ignored = whole.first_ignored or report.first_ignored
        whole.trailer_rows = report.trailer_rows
        whole.rejects = dict(Counter(whole.rejects) + Counter(report.rejects))
        whole.examples = report.examples | whole.examples
        whole.evidence = report.evidence | whole.evidence
        whole.notes = list(dict.fromkeys(whole.notes + report.notes))
        whole.held = whole.held or report.held
        whole.awaits_text |= report.awaits_text
        whole.is_badly_split |= report.is_badly_split
    return whole
