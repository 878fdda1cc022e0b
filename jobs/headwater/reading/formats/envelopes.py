"""Takes the rows out of an envelope such as {"data": [...]}, where they fit the feed better than it does."""

import re
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

from headwater.reading.concealment import shown
from headwater.reading.formats import record_paths
from headwater.reading.formats.json_tables import (
    REPEATED_NAME,
    Branch,
    branches,
    flat_feature,
    is_feature,
    named_items,
    nested_branches,
    objects,
    repeats_name,
)
from headwater.reading.formats.record_paths import Place
from headwater.reading.headers import Matcher, header_key, named
from headwater.reading.limits import Held
from headwater.reading.report import ReadReport
from headwater.settings import Feed

_RECORDS_SAMPLED = 20
_LONE_DEPTH = 4
_NOTES_AT_MOST = 20
_FEATURE_NAMES = {"type", "id", "geometry", "properties", "bbox"}
_FOR_ROWS = re.compile(r"(?i)(^|\.)(data|rows|records|results|value)$")
_NOT_FOR_ROWS = re.compile(r"(?i)(^|\.)_?(errors?|messages?|warnings?|links|included|notes)(\.|$)")


class Envelopes:
    def __init__(self, feed: Feed, report: ReadReport) -> None:
        self._feed = feed
        self._report = report
        self._matcher = Matcher(feed)
        paths = [path for column in self._matcher.expected for path in column.from_ or [column.name]]
        self._roots = {header_key(path.partition(".")[0]) for path in paths if "." in path}
        wanted = {header_key(path.partition(".")[0]) for path in paths}
        self._flattens_features = not wanted or not wanted <= _FEATURE_NAMES
        self._keeps_properties = "properties" in wanted

    def chosen(self, document: dict[str, Any], *, is_alone: bool) -> list[Branch] | None:
        """The branches that hold the rows, or None if the object is a row itself."""
        if self._feed.format.rows:
            return self._declared(document, self._feed.format.rows)
        # Among several objects, one that fills a column is a row, whatever it has in it.
        if is_feature(document) or (not is_alone and any(map(self._uses, document))):
            return None
        # Among several objects, {"before": {...}, "after": {...}} is one change, and not two rows by id.
        found = [branch for branch in self._searched(branches(document)) if is_alone or not branch.is_by_id]
        tables = self._tables(found)
        if not (is_alone or tables) and any(
            path in document and document[path] is None for path in self._report.records_at
        ):
            return []  # A page that has null where the others have their records.
        outer = self._fit(document)
        chosen = self._best(tables, outer) if self._feed.columns else self._likeliest(tables, document)
        if outer and self._feed.columns:
            self._note_rival(chosen, tables, outer)
        if not chosen:
            empty = [it.path for it in found if not it.items and self._is_for_rows(it.path, is_alone=is_alone)]
            if outer and (self._feed.columns or not empty or tables):
                return None
            if not empty and tables and is_alone:
                raise record_paths.no_fit(list(tables.values()))
            if not empty:
                return None
            if is_alone and not any(map(_FOR_ROWS.search, empty)) and len(document) > 1:
                self._report.note(f"Took the empty array at {shown(empty[0])} for no rows; format.rows chooses.")
        return self._taken([branch for branch in found if branch.path in chosen], found, document)

    def rows(self, items: Iterable[Any], names: list[str] | None = None) -> Iterator[Any]:
        """An array's items as objects, where they can be."""
        if names is None and not self._feed.format.header:
            return self._by_position(items)
        return map(self.flattened, named_items(items, names))

    def flattened(self, item: Any) -> Any:
        is_flat = not (self._flattens_features and is_feature(item))
        return item if is_flat else flat_feature(item, keeps_properties=self._keeps_properties)

    def _note_rival(self, chosen: list[str], tables: dict[str, Place], outer: int) -> None:
        """A lone object that fills columns may be a row with a list in it, or an envelope."""
        rivals = [path for path, place in tables.items() if place.fit >= outer and not self._uses(path.split(".")[0])]
        if chosen:
            self._report.note(record_paths.nested_note(chosen[0], None))
        elif rivals:
            self._report.note(record_paths.nested_note(None, rivals[0]))

    def _by_position(self, items: Iterable[Any]) -> Iterator[Any]:
        names = self._matcher.declared_headers()
        for item in items:
            names = names or (named([None] * len(item)) if isinstance(item, list) else [])
            yield from map(self.flattened, named_items([item], names))

    def _is_for_rows(self, path: str, *, is_alone: bool) -> bool:
        """Whether an empty array here means no rows. Among several objects, it may be one row's empty list."""
        if is_alone:
            return not _NOT_FOR_ROWS.search(path)
        return path in self._report.records_at or bool(_FOR_ROWS.search(path))

    def _uses(self, name: str) -> bool:
        """A feed without columns, as `init` has, uses every name."""
        return not self._feed.columns or self._matcher.column(name) is not None or header_key(name) in self._roots

    def _fit(self, names: Iterable[str]) -> int:
        return len([name for name in names if self._uses(name)])

    def _place(self, branch: Branch) -> Place:
        first = islice(self.rows(branch.items, branch.names), _RECORDS_SAMPLED)
        names = frozenset(name for row in first if isinstance(row, dict) for name in row)
        return Place(branch.path, branch.count, self._fit(names), names)

    def _tables(self, found: list[Branch]) -> dict[str, Place]:
        """The branches with records, apart from those that only name another's columns."""
        name_lists = {branch.names_path for branch in found}
        return {it.path: self._place(it) for it in found if it.has_records and it.path not in name_lists}

    def _searched(self, found: Iterable[Branch]) -> Iterator[Branch]:
        """Looks within records that fill no column, and within those on the way to a declared path."""
        for branch in found:
            yield branch
            if declared := self._feed.format.rows:
                looks_within = any(path.startswith(f"{branch.path}.") for path in declared)
            else:
                looks_within = branch.has_records and not self._place(branch).fit
            if looks_within:
                yield from self._searched(nested_branches(branch))

    def _best(self, tables: dict[str, Place], outer: int) -> list[str]:
        if not any(place.fit > outer for place in tables.values()):
            return []
        return [record_paths.best_place(list(tables.values())).path]

    def _likeliest(self, tables: dict[str, Place], document: dict[str, Any]) -> list[str]:
        places = [place for place in tables.values() if place.fit and (place.records > 1 or place.fit >= len(document))]
        # Objects by id may be mere sections of the document, each with an array of its own.
        arrays = [it for it in places if not any(other.path.startswith(f"{it.path}.") for other in places)]
        return [place.path for place in record_paths.likeliest_places(arrays)] if arrays else []

    def _declared(self, document: dict[str, Any], paths: list[str]) -> list[Branch] | None:
        found = list(self._searched(branches(document)))
        chosen = [branch for branch in found if branch.path in paths]
        for path in sorted(set(paths) - {branch.path for branch in chosen}):
            chosen += _lone_record(document, path)
        if not chosen:
            raise record_paths.missing_path(paths, list(self._tables(found).values()))
        return self._taken(chosen, found, document)

    def _taken(self, chosen: list[Branch], found: list[Branch], document: dict[str, Any]) -> list[Branch]:
        paths = [branch.path for branch in chosen]
        if repeats_name(document, "", paths):
            raise Held(REPEATED_NAME)
        self._report.records_at = list(dict.fromkeys([*self._report.records_at, *paths]))
        most_columns = len(self._matcher.expected) / 2
        pages = [(it.path, item) for it in found if it.path not in paths for item in it.items[:_RECORDS_SAMPLED]]
        holders = [(path, item) for path, item in [("", document), *pages] if isinstance(item, dict)]
        inner = (entry for path, holder in holders for entry in objects(holder, path, _LONE_DEPTH))
        lone = [path for path, record in inner if path and 0 < most_columns < self._fit(record)]
        for path in [*self._tables(found), *lone]:
            is_taken = any(it in (path, ".") or it.startswith(f"{path}.") or path.startswith(f"{it}.") for it in paths)
            if not is_taken and path != "." and len(self._report.notes) < _NOTES_AT_MOST:
                self._report.note(record_paths.left_out_note(path))
        return chosen


def _lone_record(document: dict[str, Any], path: str) -> list[Branch]:
    """Some writers put one record, or null, where several would be an array."""
    value: Any = document
    for step in [] if path == "." else path.split("."):
        if value == []:
            return [Branch(path, [])]
        if not isinstance(value, dict) or step not in value:
            return []
        value = value[step]
    if not value:
        return [Branch(path, [])]
    if not isinstance(value, dict):
        return []
    is_keyed = all(isinstance(item, dict) for item in value.values())
    return [Branch(path, [{"key": key} | item for key, item in value.items()] if is_keyed else [value])]
