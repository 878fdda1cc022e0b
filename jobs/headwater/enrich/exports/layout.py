"""The names of an export's folders and files."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from headwater.errors import VisibleError
from headwater.settings import Partition

NULL_FOLDER = "__HIVE_DEFAULT_PARTITION__"
_LONGEST_NAME = 255
# What Hive escapes, and what Windows refuses in a name.
_SPECIAL = re.compile(r"""[\x00-\x1f\x7f"#%'*/:=?\\{\[\]^<>|]""")
_UNITS = ["year", "month", "day", "hour"]
_ALONE = {"year": "y", "month": "M", "day": "d", "hour": "H"}
_IN_FULL = {"year": "y", "month": "yyyy-MM", "day": "yyyy-MM-dd", "hour": "yyyy-MM-dd-HH"}


class Level(NamedTuple):
    """One level of folders."""

    name: str
    column: str
    time_pattern: str | None = None


def levels_of(partitions: Sequence[Partition], columns: Collection[str]) -> list[Level]:
    """month() is `month=3` beside year(), and `month=2024-03` without it, so that no folder mixes years."""
    transforms = [partition.transform for partition in partitions]

    def level(partition: Partition) -> Level:
        unit, column = partition.transform, partition.column
        if unit == "identity":
            return Level(column, column)
        name = f"{column}_{unit}" if unit in columns or transforms.count(unit) > 1 else unit
        has_coarser = any(p.column == column and p.transform == _UNITS[_UNITS.index(unit) - 1] for p in partitions)
        return Level(f"hw_{name}" if name in columns else name, column, (_ALONE if has_coarser else _IN_FULL)[unit])

    return [level(partition) for partition in partitions]


def folder_of(levels: Sequence[Level], values: Sequence[str | None]) -> str:
    """The path below the export, which is empty or ends with a slash."""
    names = [f"{level.name}={_escaped(value)}" for level, value in zip(levels, values, strict=True)]
    for name in names:
        if len(name.encode()) > _LONGEST_NAME:
            raise VisibleError(f"The folder name {name[:60]}... is too long. Partition by a column of short values.")
    return "".join(f"{name}/" for name in names)


def file_name(number: int, extension: str) -> str:
    return f"part-{number:05}.{extension}"


def _escaped(value: str | None) -> str:
    return _SPECIAL.sub(lambda special: f"%{ord(special[0]):02X}", value) if value else NULL_FOLDER
