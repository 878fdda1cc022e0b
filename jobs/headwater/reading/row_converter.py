"""From raw rows to the feed's columns, with a reason for each row that cannot be loaded."""

from collections.abc import Mapping
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from headwater.masking.masks import NO_MASKS, Masks
from headwater.reading.column_mapping import extra_map, map_columns
from headwater.reading.concealment import shown
from headwater.reading.extra_columns import ExtraColumns
from headwater.reading.headers import Matcher, header_key
from headwater.reading.raw import Cells, RawRows, quoted
from headwater.reading.values.columns import ColumnReader, Violation
from headwater.reading.values.evidence import Conventions, Evidence
from headwater.settings import Feed


class Reject(NamedTuple):
    rule: str
    """The first that the row breaks, such as `stars: max`."""
    reason: str
    raw: str


class ErasedRow(NamedTuple):
    is_rejected: bool
    """Whether it breaks a rule too."""
    is_key_erased: bool
    """Whether every row with its key is erased."""


class TypedRows(NamedTuple):
    values: pa.RecordBatch
    """Every row, the rejected ones too, under the declared columns."""
    extra: list[Cells]
    rejects: dict[int, Reject]
    deletions: pa.Array | None = None
    """Which rows delete their key, in a feed with `deleteWhen`."""
    has_unreadable_key: bool = False
    """Whether some rejected row may have a key, although its values show none."""
    erased: Mapping[int, ErasedRow] = {}
    """The rows of people who were erased. They are not among the rejects."""

    def with_extra(self) -> pa.RecordBatch:
        return self.values.append_column("hw_extra", extra_map(self.extra, self.values.num_rows))


class RowConverter:
    def __init__(self, feed: Feed, conventions: Conventions, evidence: Evidence, masks: Masks = NO_MASKS) -> None:
        self.extra_columns = ExtraColumns(feed, masks)
        self._masks = masks
        self._matcher = Matcher(feed)
        self._key = feed.key
        self._delete_when = feed.load and feed.load.delete_when
        self._deciding = [*feed.key, feed.latest_by]
        self._readers = [ColumnReader(column, feed, conventions, evidence) for column in feed.columns]

    def typed(self, rows: RawRows) -> TypedRows:
        """Rules are checked on the real values, and what is returned is masked."""
        declared, extra = map_columns(rows, self._matcher)
        absent = Cells("", pa.nulls(rows.count, pa.string()))
        values = {}
        problems = {at: [("malformed row", fault)] for at, fault in rows.faults.items()}
        deletions = self._deletions(declared, extra)
        has_unreadable_key = bool(rows.faults)
        for reader in self._readers:
            name = reader.column.name
            cells = declared.get(name, absent)
            real, violations = reader.read(cells)
            values[name] = self._masks.applied(name, real)
            if deletions is not None and name not in self._key:
                violations = [
                    _excused(it, deletions) if name not in self._deciding or it.rule != "type" else it
                    for it in violations
                ]
            has_unreadable_key |= name in self._key and any(violation.rule == "type" for violation in violations)
            for at, problem in _problems(name, cells, violations).items():
                if at not in rows.faults:
                    problems.setdefault(at, []).append(problem)
        rejects = {
            at: Reject(found[0][0], "; ".join(reason for _, reason in found), shown(rows.raw(at)))
            for at, found in sorted(problems.items())
        }
        extra = self.extra_columns.kept(extra, declared, is_sparse=rows.is_sparse)
        return TypedRows(pa.record_batch(values), extra, rejects, deletions, has_unreadable_key)

    def _deletions(self, declared: dict[str, Cells], extra: list[Cells]) -> pa.Array | None:
        """None where the feed marks no deletions, or the file lacks that column, as a first full load may."""
        if not self._delete_when:
            return None
        name = self._delete_when.column
        column = self._matcher.column(name)
        undeclared = (cells for cells in extra if header_key(cells.header) == header_key(name))
        marks = declared.get(column.name) if column else next(undeclared, None)
        if marks is None:
            return None
        wanted = pa.array([value.strip().lower() for value in self._delete_when.one_of])
        return pc.is_in(pc.utf8_lower(pc.utf8_trim_whitespace(marks.text)), wanted)


def _excused(violation: Violation, deletions: pa.Array) -> Violation:
    """A deletion needs only its key, and a readable latestBy if it has one."""
    return violation._replace(where=pc.and_not_kleene(violation.where, deletions))


def _problems(name: str, cells: Cells, violations: list[Violation]) -> dict[int, tuple[str, str]]:
    """The first rule that each row breaks in one column, and the sentence that says so."""
    found: dict[int, tuple[str, str]] = {}
    for rule, where, problem in violations:
        rows = pc.indices_nonzero(where)
        sayings = [problem] * len(rows) if isinstance(problem, str) else problem.take(rows).to_pylist()
        for at, text, saying in zip(rows.to_pylist(), cells.text.take(rows).to_pylist(), sayings, strict=True):
            subject = f"{name}: {quoted(text)}" if text else name
            found.setdefault(at, (f"{name}: {rule}", f"{subject} {saying}"))
    return found
