"""What a change to the feed means for a table that already has rows."""

import re
from dataclasses import dataclass, field

from msgspec.structs import replace

from headwater.lake.partitions import stand_in_names
from headwater.settings import Column, Feed, TableSpec, mode_of
from headwater.values import Value

_KEY = "headwater.key"
_ORDER = "headwater.latest-by"
_PARTITIONS = "headwater.partition-by"
_APPENDS = "headwater.appends"
_WHOLE_DIGITS = {"int": 10, "bigint": 19}
_DOUBLE_DIGITS = 15


@dataclass
class Evolution:
    additions: list[str] = field(default_factory=list)
    widenings: list[str] = field(default_factory=list)
    """Columns that Iceberg can widen in place."""
    reloads: list[str] = field(default_factory=list)
    """Changes that lose nothing, but need every file read again."""
    repartitions: bool = False
    """Whether the rows have to be laid out anew, which needs only the table."""
    losses: list[str] = field(default_factory=list)


class Shape(Value):
    """What a table is like, apart from its rows."""

    types: dict[str, str]
    properties: dict[str, str]

    @property
    def has_key(self) -> bool:
        return bool(self.properties.get(_KEY))

    @property
    def key(self) -> list[str]:
        return self.properties[_KEY].split(",") if self.has_key else []

    @property
    def is_from_version_1(self) -> bool:
        return _APPENDS not in self.properties


def shape_of(spec: TableSpec, feed: Feed) -> Shape:
    """The shape that the feed asks for. The table records the properties."""
    stand_ins = stand_in_names(spec)
    partitions = ",".join(f"{it.transform}({stand_ins.get(it.column, it.column)})" for it in feed.partition_by)
    properties = {_KEY: ",".join(feed.key), _ORDER: feed.latest_by or "", _PARTITIONS: partitions}
    properties[_APPENDS] = "true" if mode_of(feed) == "append" else "false"
    return Shape({column.name: column.type for column in spec.columns}, properties)


def laid_out(stored: Shape, spec: TableSpec, feed: Feed) -> Shape:
    """A stored table's shape once it has the columns and the partitions of `spec`."""
    new = shape_of(spec, replace(feed, partition_by=spec.partition_by))
    kept = {name: value for name, value in stored.properties.items() if name in new.properties}
    return Shape(new.types, kept | {_PARTITIONS: new.properties[_PARTITIONS]})


def evolution(before: Shape, after: Shape) -> Evolution:
    plan, stored, wanted = Evolution(), before.types, after.types
    plan.losses += [f"the column {name} would be dropped" for name in stored if name not in wanted]
    for name, new in wanted.items():
        old = stored.get(name)
        if old is None:
            plan.additions.append(name)
        elif old != new and _is_promotion(old, new):
            plan.widenings.append(name)
        elif old != new:
            (plan.reloads if _holds_all(old, new) else plan.losses).append(f"{name} changes from {old} to {new}")
    properties, now = before.properties, after.properties
    changed = {name for name, value in now.items() if properties.get(name, value) != value}
    if _KEY in changed and set(properties[_KEY].split(",")) != set(now[_KEY].split(",")):
        plan.losses.append(f"the key changes from [{properties[_KEY]}] to [{now[_KEY]}]")
    if _ORDER in changed:
        plan.reloads.append("latestBy changes")
    if _APPENDS in changed and now[_APPENDS] == "false":
        plan.losses.append("load.mode is no longer append, so files would replace those of the same name")
    plan.repartitions = _PARTITIONS in changed
    return plan


def fitted(own: Feed, today: Feed) -> Feed:
    """An earlier version of the feed, made to fill today's table. It keeps its own way of reading each value.

    A retyped column is the exception: its text is read as today's type, so that 007 is not turned into "7".
    """
    columns = {column.name: column for column in today.columns}

    def fitted_column(old: Column) -> Column:
        new = columns[old.name]
        if old.type == new.type or _is_promotion(old.type, new.type):
            return old
        if new.type == "string":  # Rules for numbers and dates say nothing about a text.
            return replace(old, type=new.type, format=None, min=None, max=None, one_of=None)
        return replace(old, type=new.type)

    kept = [fitted_column(column) for column in own.columns if column.name in columns]
    return replace(own, columns=kept, latest_by=today.latest_by)


def _is_promotion(old: str, new: str) -> bool:
    if old.startswith("decimal") and new.startswith("decimal"):
        return _holds_all(old, new) and _digits(old)[1] == _digits(new)[1]
    return (old, new) == ("int", "bigint")


def _holds_all(old: str, new: str) -> bool:
    """Whether every value of one type is a value of the other."""
    if new == "string" or (old, new) == ("date", "timestamp"):
        return True
    if old not in _WHOLE_DIGITS and not old.startswith("decimal"):
        return False
    if new.startswith("decimal"):
        return all(before <= after for before, after in zip(_digits(old), _digits(new), strict=True))
    return new == "double" and sum(_digits(old)) <= _DOUBLE_DIGITS


def _digits(kind: str) -> tuple[int, int]:
    """Before the point, and after it."""
    if kind in _WHOLE_DIGITS:
        return _WHOLE_DIGITS[kind], 0
    precision, scale = map(int, re.findall(r"\d+", kind))
    return precision - scale, scale
