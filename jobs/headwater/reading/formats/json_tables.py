"""The ways in which JSON holds a table: objects in an array, objects by id, and arrays under a row of names."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any

from headwater.reading.headers import named

REPEATED_NAME = "The JSON gives two values for one name. Ask for it again, with each name once."

_DEPTH = 12
_NAME_LISTS = ("fields", "columns", "header", "headers", "cols", "columnNames", "column_names", "columnHeaders")
_NAME_KEYS = ("fieldName", "name", "id", "label", "title")
_FEATURE_MEMBERS = ("type", "properties")


class Repeating(dict[str, Any]):
    """An object that gives one name two values, of which a plain parser would drop the first."""


class Excerpt(list[Any]):
    """The first items of an array that is too large to hold."""

    total = 0


class Misfit(list[Any]):
    """An array with more or fewer values than there are names."""

    expected = 0


@dataclass(frozen=True)
class Branch:
    path: str
    items: list[Any]
    names: list[str] | None = None
    """Where the items are arrays: the names that stand beside them in the document."""
    names_path: str | None = None
    is_by_id: bool = False

    @property
    def count(self) -> int:
        return self.items.total if isinstance(self.items, Excerpt) else len(self.items)

    @property
    def has_records(self) -> bool:
        return any(isinstance(item, dict | list) for item in self.items)


def branches(value: dict[str, Any], path: str = "", root: dict[str, Any] | None = None) -> Iterator[Branch]:
    """Every array, and every object of like objects, that can be reached through objects."""
    root = value if root is None else root
    if _is_keyed_table(value):
        yield Branch(path or ".", [{"key": key} | item for key, item in value.items()], is_by_id=True)
    for name, inner in value.items():
        inner_path = f"{path}.{name}" if path else name
        if isinstance(inner, list):
            yield Branch(inner_path, inner, *_names_beside(inner, value, path, root))
        elif isinstance(inner, dict) and inner_path.count(".") < _DEPTH:
            yield from branches(inner, inner_path, root)


def nested_branches(branch: Branch) -> list[Branch]:
    """The arrays within a branch's items, such as the rows of each page, joined by path."""
    items = [] if isinstance(branch.items, Excerpt) else list(_objects_among(branch.items))
    within = [
        {inner.path: inner for inner in branches(item, branch.path) if inner.path != branch.path} for item in items
    ]
    joined = {path: Branch(path, [], names_path=inner.names_path) for found in within for path, inner in found.items()}
    for item, found in zip(items, within, strict=True):
        for path, inner in found.items():
            joined[path].items.extend(named_items(inner.items, inner.names))
        # Where other items have an array of records, one may have a single record.
        for path, record in objects(item, branch.path, _DEPTH):
            if path in joined and path not in found and record:
                joined[path].items.append(record)
    return list(joined.values())


def _objects_among(items: list[Any]) -> Iterator[dict[str, Any]]:
    for item in items:
        if isinstance(item, dict):
            yield item
        elif isinstance(item, list):
            yield from _objects_among(item)


def named_items(items: Iterable[Any], names: Sequence[str] | None) -> Iterator[Any]:
    """Turns arrays into objects. Without `names`, a first array of texts gives them."""
    rest = iter(items)
    first = list(islice(rest, 1))
    if names is None and first and are_names(first[0]):
        names, first = named(first[0]), []
    for item in chain(first, rest):
        if names is None or not isinstance(item, list):
            yield item
        elif len(item) == len(names):
            yield dict(zip(names, item, strict=True))
        else:
            misfit = Misfit(item)
            misfit.expected = len(names)
            yield misfit


def are_names(value: object) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(name, str) for name in value)


def is_feature(item: object) -> bool:
    return type(item) is dict and item.get("type") == "Feature" and "geometry" in item and "properties" in item


def flat_feature(feature: dict[str, Any], *, keeps_properties: bool) -> dict[str, Any]:
    """A GeoJSON feature's properties, beside its id and geometry."""
    properties = feature["properties"] or {}
    if type(properties) is not dict:
        return feature
    members = {name: value for name, value in feature.items() if name not in _FEATURE_MEMBERS}
    own = {f"feature_{name}" if name in properties else name: value for name, value in members.items()}
    return properties | own | ({"properties": properties} if keeps_properties else {})


def _is_keyed_table(value: dict[str, Any]) -> bool:
    if len(value) < 2 or not all(type(item) is dict and item for item in value.values()):
        return False
    first, second = (item.keys() for item in islice(value.values(), 2))
    has_scalars = any(not isinstance(inner, dict | list) for inner in next(iter(value.values())).values())
    return has_scalars and 2 * len(first & second) > len(first | second)


def _names_beside(
    rows: list[Any], parent: dict[str, Any], path: str, root: dict[str, Any]
) -> tuple[list[str] | None, str | None]:
    """The names for an array of arrays, and their path. They stand next to it, or else in the document's metadata."""
    if not rows or not isinstance(rows[0], list):
        return None, None
    for at, holder in chain([(path, parent)], objects(root, "", depth=2)):
        for key in _NAME_LISTS:
            entries = holder.get(key)
            names = [_name(entry) for entry in entries] if isinstance(entries, list) else []
            if are_names(names) and any(isinstance(row, list) and len(row) == len(names) for row in rows[:20]):
                return named(names), f"{at}.{key}" if at else key
    return None, None


def objects(value: dict[str, Any], path: str, depth: int) -> Iterator[tuple[str, dict[str, Any]]]:
    """An object and those within it, with their paths."""
    yield path, value
    for name, inner in value.items() if depth else ():
        if isinstance(inner, dict):
            yield from objects(inner, f"{path}.{name}" if path else name, depth - 1)


def repeats_name(value: Any, path: str, wanted: Sequence[str]) -> bool:
    """Whether an object on the way to the wanted paths gives a name twice, which may hide records."""
    if isinstance(value, list):
        return path not in wanted and any(repeats_name(item, path, wanted) for item in value)
    if not isinstance(value, dict) or isinstance(value, Repeating):
        return isinstance(value, Repeating)
    inner = {f"{path}.{name}" if path else name: item for name, item in value.items()}
    return any(
        repeats_name(item, at, wanted)
        for at, item in inner.items()
        if any(f"{it}.".startswith(f"{at}.") for it in wanted)
    )


def _name(entry: Any) -> Any:
    return next((entry[key] for key in _NAME_KEYS if key in entry), None) if isinstance(entry, dict) else entry
