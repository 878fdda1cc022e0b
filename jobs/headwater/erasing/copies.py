"""What an erasure cannot reach, for its record."""

import math
from collections.abc import Sequence
from datetime import date, timedelta

from headwater.erasing.journal import Copy, Erasure
from headwater.reading.raw import counted
from headwater.settings import Settings

# infra/base/bucket.ts and infra/serving/serving.ts set these.
OLD_VERSION_DAYS = 30
RESULT_DAYS = 7

_DAY_SECONDS = 86_400


def unsearched(erasure: Erasure) -> list[Copy]:
    """Rows that were loaded before the column was declared, or from files that call it otherwise, may be theirs."""
    if not (erasure.values and erasure.found and erasure.found.unsearched_files):
        return []
    name, files = erasure.values.columns[0].name, counted(erasure.found.unsearched_files, "file")
    remedy = f"you replay them under a feed that finds {name} there, and erase again"
    return [Copy(f"perhaps the rows of {files} that gave {name} no value", remedy)]


def copies_left(settings: Settings, abandoned: Sequence[str], today: date) -> list[Copy]:
    """`abandoned` are the feed's folders that no job may write to any longer."""

    def after(days: int) -> str:
        return str(today + timedelta(days + 1))  # By then, that many whole days have passed.

    landed = "you set source.keepLanded"
    if seconds := settings.feed.source.keep_landed:
        landed = f"the first run from {after(math.ceil(seconds / _DAY_SECONDS))}, or for as long as a file is held"
    copies = [Copy(settings.key("landing"), landed)]
    if settings.feed.source.stream and settings.aws:
        copies.append(Copy(settings.key("streams"), "the next run has landed what the stream delivers meanwhile"))
    copies += (Copy(folder, "you delete it, since the feed no longer uses it") for folder in abandoned)
    if settings.aws:
        copies += [
            Copy("older versions of the bucket's objects", after(OLD_VERSION_DAYS)),
            Copy("Athena's query results", after(RESULT_DAYS)),
            Copy("QuickSight's SPICE", "its next refresh"),
            Copy("earlier log lines that quote a file", "logRetentionDays have passed"),
        ]
    return [*copies, Copy("the source, and any report, alert or export that was passed on", "their owners remove it")]
