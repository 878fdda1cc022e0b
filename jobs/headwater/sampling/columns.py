"""What one column of a sample holds."""

import re
from collections import Counter

import pyarrow as pa
import pyarrow.compute as pc
from msgspec import field
from msgspec.structs import replace

from headwater.masking.free_text import count_kinds
from headwater.reading.raw import Cells
from headwater.reading.values.columns import ColumnReader
from headwater.reading.values.evidence import Conventions, Evidence
from headwater.settings import Column, Feed
from headwater.values import Value

# The narrowest first.
_TYPES = ("bigint", "double", "boolean", "timestamp")
_CODE = r"^\s*(\+\d|[-(]?0\d|\d{19,}\s*$|\d+\s+\d)"
_DATE_HEADER = re.compile(r"(?i)(?<![a-z])(date|day|datum|fecha|timestamp)(?![a-z])|date$")
_KEPT_BYTES = 64 << 20
_PROSE_SAMPLE = 200
_PERSONAL_SAMPLE = 5_000


class ColumnProfile(Value):
    header: str
    type: str
    filled: int
    distinct: int | None
    """None where there was too much to count."""
    mean_words: float
    days: int
    """From the earliest date to the latest."""
    is_code: bool
    """Whether some value looks like a number, and would not survive as one."""
    language: str | None = None
    format: str | None = None
    at: str | None = None
    personal: dict[str, float] = field(default_factory=dict)
    """The share of its values that hold an e-mail address, a phone number and so on, by that kind."""


class ColumnSample:
    def __init__(self, header: str, feed: Feed, conventions: Conventions) -> None:
        self.header = header
        self.prose: list[str] = []
        self._evidence: dict[str, Evidence] = {kind: {} for kind in _TYPES}
        self._readers = {
            kind: ColumnReader(
                Column(name=header, type=kind, from_=[], required=False), replace(feed, key=[]), conventions, evidence
            )
            for kind, evidence in self._evidence.items()
        }
        self._chunks: list[pa.Array] | None = []
        self._personal: Counter[str] = Counter()
        self._filled = self._typed = self._words = 0
        self._is_code = self._has_times = self._has_fractions = False
        self._moments: list[pa.Scalar] = []

    def add(self, cells: Cells) -> None:
        text = cells.text.filter(pc.not_equal(pc.utf8_trim_whitespace(cells.text), ""))
        self._personal += count_kinds(text[: max(0, _PERSONAL_SAMPLE - self._filled)])
        self._filled += len(text)
        self._words += pc.sum(pc.count_substring_regex(text, r"\pL{2,}[ ,.!?]|[\p{Hiragana}\p{Han}]{3}")).as_py() or 0
        self.prose += text[: max(0, _PROSE_SAMPLE - len(self.prose))].to_pylist()
        self._is_code |= bool(pc.match_substring_regex(text, _CODE).true_count)
        self._has_fractions |= bool(pc.match_substring_regex(text, r"[.,]\d\d$").true_count)
        if self._chunks is not None:
            self._chunks = [*self._chunks, text] if sum(it.nbytes for it in self._chunks) < _KEPT_BYTES else None
        first = Cells(cells.header, *(part and part[:_PROSE_SAMPLE] for part in cells[1:]))
        for kind, reader in list(self._readers.items()):
            values, violations = (None, True) if reader.read(first)[1] else reader.read(cells)
            if violations:
                del self._readers[kind]
            else:
                self._note(kind, values)

    def _note(self, kind: str, values: pa.Array) -> None:
        self._typed += len(values) - values.null_count
        if kind == "timestamp" and values.null_count < len(values):
            self._has_times |= bool(pc.not_equal(values, pc.floor_temporal(values, unit="day")).true_count)
            self._moments += [pc.min(values), pc.max(values)]

    @property
    def type(self) -> str:
        kinds = [kind for kind in self._readers if self._typed and not (self._is_code and kind in ("bigint", "double"))]
        if "timestamp" in kinds and (
            "bigint" not in kinds or re.search(r"date|time|_at$|^day$", self.header, re.IGNORECASE)
        ):
            return "timestamp" if self._has_times or any(":" in text for text in self.prose) else "date"
        if kinds[:2] == ["bigint", "double"] and self._has_fractions:  # Prices that happen to be round.
            return "double"
        # A column of Y alone, or of F, may well be a code.
        is_letter = len({text.lower() for text in self.prose}) == 1 and len(self.prose[0]) == 1
        return next((kind for kind in kinds if not (kind == "boolean" and is_letter)), "string")

    @property
    def evidence(self) -> Evidence:
        return self._evidence.get(self.type.replace("date", "timestamp"), {})

    def takes(self, text: str) -> bool:
        """Whether a header, without the number of a repeat, is a value of this column's type, other than string."""
        reader = self._readers.get(self.type.replace("date", "timestamp"))
        return reader is not None and reader.read(Cells("", pa.array([text.partition(" (")[0]])))[0].null_count == 0

    def _holds_serial_dates(self) -> bool:
        """Whether a column that is named as a date has a spreadsheet's day numbers, from 1954 to 2064."""
        if self.type not in ("bigint", "double") or not _DATE_HEADER.search(self.header) or self._chunks is None:
            return False
        return not any(pc.match_substring_regex(text, r"^[2-5]\d{4}(\.\d+)?$").false_count for text in self._chunks)

    def _serial_type(self) -> str:
        return "date" if self.type == "bigint" else "timestamp"

    def profile(self) -> ColumnProfile:
        moments = sorted(moment.as_py() for moment in self._moments)
        distinct, filled = None, self._filled
        if self._holds_serial_dates():
            return ColumnProfile(self.header, self._serial_type(), filled, None, 0, 0, is_code=False, format="excel")
        if self._chunks is not None:
            values = pa.chunked_array(self._chunks, pa.string()).combine_chunks()
            if self.type == "bigint":  # As a key, 7 and 7.0 are one value, and NULL is none.
                values = self._readers["bigint"].read(Cells("", values))[0]
            distinct, filled = pc.count_distinct(values).as_py(), len(values) - values.null_count
        days = (moments[-1] - moments[0]).days if moments else 0
        is_code = self._is_code and self.type == "string" and "double" in self._readers
        searched = min(self._filled, _PERSONAL_SAMPLE)
        personal = {kind: count / searched for kind, count in self._personal.items()}
        words = self._words / max(1, filled)
        return ColumnProfile(self.header, self.type, filled, distinct, words, days, is_code, personal=personal)
