"""What a change to the feed means for a table that already has rows."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from headwater.settings import Feed, TableSpec

_KEY = "headwater.key"
_ORDER = "headwater.latest-by"
_PARTITIONS = "headwater.partition-by"
_WHOLE_DIGITS = {"int": 10, "bigint": 19}
_DOUBLE_DIGITS = 15


@dataclass
class Evolution:
    additions: list[str] = field(default_factory=list)
    widenings: list[str] = field(default_factory=list)
    """Columns that Iceberg can widen in place."""
    reloads: list[str] = field(default_factory=list)
    """Changes that lose nothing, but need every file read again."""
    losses: list[str] = field(default_factory=list)


def properties_of(feed: Feed) -> dict[str, str]:
    """What a table records of the feed that made it."""
    partitions = ",".join(f"{partition.transform}({partition.column})" for partition in feed.partition_by)
    return {_KEY: ",".join(feed.key), _ORDER: feed.latest_by or "", _PARTITIONS: partitions}


def evolution(stored: Mapping[str, str], properties: Mapping[str, str], spec: TableSpec, feed: Feed) -> Evolution:
    """`stored` gives the type of each column that the table has."""
    plan, wanted = Evolution(), {column.name: column.type for column in spec.columns}
    plan.losses += [f"the column {name} would be dropped" for name in stored if name not in wanted]
    for name, new in wanted.items():
        old = stored.get(name)
        if old is None:
            plan.additions.append(name)
        elif old != new and _is_promotion(old, new):
            plan.widenings.append(name)
        elif old != new:
            (plan.reloads if _holds_all(old, new) else plan.losses).append(f"{name} changes from {old} to {new}")
    now = properties_of(feed)
    changed = {name for name, value in now.items() if properties.get(name, value) != value}
    if _KEY in changed and set(properties[_KEY].split(",")) != set(now[_KEY].split(",")):
        plan.losses.append(f"the key changes from [{properties[_KEY]}] to [{now[_KEY]}]")
    if _ORDER in changed:
        plan.reloads.append("latestBy changes")
    if _PARTITIONS in changed:
        plan.reloads.append("partitionBy changes")
    return plan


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
