"""Answers `headwater read`: what curate would make of one file, by the same code and without Spark."""

import sys
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any

import msgspec

from headwater.errors import UsageError, VisibleError
from headwater.manifests import LandedFile
from headwater.reading.load_or_hold import SplitResult, Verdict, judge, plan_splits
from headwater.reading.report import ReadReport
from headwater.reading.row_converter import Reject
from headwater.reading.splits import Split, read_split
from headwater.settings import Settings
from headwater.storage import storage_at
from headwater.values import Value

_ENCODER = msgspec.json.Encoder(decimal_format="number")


class Request(Value):
    settings: Settings
    """Its lake is the folder that holds the file."""
    location: str
    path: str
    """What hw_file would be."""
    limit: int
    as_text: bool


@dataclass
class _FirstRows:
    """The first rows and rejects of one split. A reject has its index within the split."""

    rows: list[dict[str, Any]] = field(default_factory=list)
    rejects: list[tuple[int, Reject]] = field(default_factory=list)


def preview(request: Request) -> dict[str, Any]:
    verdict, firsts = _read(request)
    report = verdict.report
    rows = [] if report.held else [row for first in firsts for row in first.rows]
    rejects = [
        {"row": offset + at, "reason": reject.reason, "raw": reject.raw}
        for part, offset in verdict.offsets()
        for at, reject in firsts[part.number].rejects
    ]
    return {
        "file": request.path,
        "status": "held" if report.held else "loaded",
        "held": report.held,
        "notes": report.notes,
        "rows_read": report.rows,
        "rows_rejected": report.rejected,
        "rows": [_shown(row, as_text=request.as_text) for row in rows[: request.limit]],
        "rejects": rejects[: request.limit],
    }


def _read(request: Request) -> tuple[Verdict, list[_FirstRows]]:
    settings, location = request.settings, Path(request.location)
    file = LandedFile(request.path, location.name, location.stat().st_size, mtime=0, sha256="")
    outcome: Verdict | list[Split] = plan_splits(settings, file, settings.feed)
    while isinstance(outcome, list):
        parts = [SplitResult(number, split, ReadReport()) for number, split in enumerate(outcome)]
        firsts = [_first_rows(settings, part, request.limit) for part in parts]
        outcome = judge(parts, settings.feed)
    return outcome, firsts


def _first_rows(settings: Settings, part: SplitResult, limit: int) -> _FirstRows:
    first = _FirstRows()
    for before, batch in read_split(storage_at(settings.lake), part.split, settings.feed, part.report):
        first.rejects += [(before + at, reject) for at, reject in batch.rejects.items()][: limit - len(first.rejects)]
        if len(first.rows) < limit:
            accepted = [at for at in range(batch.values.num_rows) if at not in batch.rejects][: limit - len(first.rows)]
            first.rows += batch.with_extra().take(accepted).to_pylist() if accepted else []
    return first


def _shown(row: dict[str, Any], *, as_text: bool) -> dict[str, Any]:
    values = row | {"hw_extra": dict(row["hw_extra"]) or None}
    # A timestamp is written as queries show it, with a space.
    values = {name: str(value) if isinstance(value, date) else value for name, value in values.items()}
    return {name: _text(value) for name, value in values.items()} if as_text else values


def _text(value: object) -> str | None:
    return value if value is None or isinstance(value, str) else _ENCODER.encode(value).decode()


if __name__ == "__main__":
    try:
        answer = preview(msgspec.json.decode(sys.stdin.buffer.read(), type=Request))
    except (VisibleError, OSError) as error:
        answer = {"error": str(error), "isUsage": isinstance(error, UsageError)}
    sys.stdout.buffer.write(_ENCODER.encode(answer) + b"\n")
