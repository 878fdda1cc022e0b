"""What reading a file, or a split of one, has shown."""

from collections import Counter
from collections.abc import Iterable

import msgspec

from headwater.reading.limits import Held
from headwater.reading.values.evidence import Evidence


class ReadReport(msgspec.Struct):
    rows: int = 0
    rejects: dict[str, int] = {}
    """How many rows broke each rule."""
    examples: dict[str, str] = {}
    """The first reason given for each rule."""
    evidence: Evidence = {}
    notes: list[str] = []
    held: str | None = None
    is_badly_split: bool = False

    @property
    def rejected(self) -> int:
        return sum(self.rejects.values())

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
            )


def combined(reports: Iterable[ReadReport]) -> ReadReport:
    """A file's report from those of its splits, in order."""
    whole = ReadReport()
    for report in reports:
        whole.rows += report.rows
        whole.rejects = dict(Counter(whole.rejects) + Counter(report.rejects))
        whole.examples = report.examples | whole.examples
        whole.evidence = report.evidence | whole.evidence
        whole.notes = list(dict.fromkeys(whole.notes + report.notes))
        whole.held = whole.held or report.held
        whole.is_badly_split |= report.is_badly_split
    return whole
