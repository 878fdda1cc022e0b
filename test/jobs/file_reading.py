"""Reads bytes as curate would read a landed file, without Spark."""

import io
import tarfile
import tempfile
import zipfile
from dataclasses import dataclass

import openpyxl

from headwater.manifests import LandedFile
from headwater.masking.keyed_hash import KeyedHash
from headwater.masking.masks import Masks
from headwater.reading.load_or_hold import SplitResult, judge, plan_splits
from headwater.reading.report import ReadReport
from headwater.reading.splits import read_split
from headwater.storage import storage_at
from support import settings_for

PEOPLE = {"id": "bigint", "name": "string"}
KEYED_HASH = KeyedHash("the key of the tests")


@dataclass
class Result:
    rows: list
    extras: list
    rejects: list
    held: str | None
    notes: list
    splits: int
    is_blank: bool

    @property
    def reasons(self):
        return [reason for _, reason, _ in self.rejects]

    def column(self, at=0):
        return [row[at] for row in self.rows]


def read(data, columns=PEOPLE, key=(), max_reject_rate=1, path="file", secrets=None, **format):
    feed = settings_for({"columns": columns, "key": list(key), "format": format, "maxRejectRate": max_reject_rate}).feed
    return read_as(data.encode() if isinstance(data, str) else data, feed, path, secrets)


def read_as(data, feed, path="file", secrets=None, today=None):
    """`secrets` has the values of the decryption settings, such as zipPassword. The masks are those of `today`."""
    with tempfile.TemporaryDirectory() as folder:
        storage = storage_at(folder)
        storage.write("file", data)
        for name, value in (secrets or {}).items():
            storage.write(name, value.encode())
        decryption = {name: {"store": "file", "name": storage.location(name)} for name in secrets or ()}
        settings = settings_for({"columns": PEOPLE}, folder, decryption=decryption)
        outcome = plan_splits(
            settings, LandedFile(path, "file", len(data), 0, ""), feed, Masks.under(today or feed, KEYED_HASH)
        )
        while isinstance(outcome, list):
            parts = [SplitResult(number, split, ReadReport()) for number, split in enumerate(outcome)]
            batches = [list(read_split(storage, part.split, feed, part.report)) for part in parts]
            outcome = judge(parts, feed)
    result = Result([], [], [], outcome.report.held, outcome.report.notes, len(parts), outcome.report.is_blank)
    for part, first in () if result.held else outcome.offsets():
        for before, typed in batches[part.number]:
            for at, row in enumerate(typed.with_extra().to_pylist()):
                if reject := typed.rejects.get(at):
                    result.rejects.append((first + before + at, reject.reason, reject.raw))
                else:
                    result.extras.append(dict(row.pop("hw_extra")))
                    result.rows.append(tuple(row.values()))
    return result


def zipped(members, method=zipfile.ZIP_DEFLATED):
    with io.BytesIO() as buffer:
        with zipfile.ZipFile(buffer, "w", method) as archive:
            for name, content in members.items():
                archive.writestr(name, content)
        return buffer.getvalue()


def tarred(members, mode="w:gz"):
    with io.BytesIO() as buffer:
        with tarfile.open(fileobj=buffer, mode=mode) as archive:
            for name, content in members.items():
                entry = tarfile.TarInfo(name)
                entry.size = len(content)
                archive.addfile(entry, io.BytesIO(content))
        return buffer.getvalue()


def workbook(sheets, adjust=None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if adjust:
        adjust(book)
    with io.BytesIO() as buffer:
        book.save(buffer)
        return buffer.getvalue()
