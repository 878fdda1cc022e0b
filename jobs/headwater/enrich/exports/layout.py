"""The names of an export's folders and files."""

import hashlib
import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from headwater.settings import Partition

NULL_FOLDER = "__HIVE_DEFAULT_PARTITION__"
_LONGEST_NAME_BYTES = 255  # What file systems allow.
_LONGEST_KEY_BYTES = 1024  # What S3 allows.
# A percent-encoded tilde. Escaping leaves tildes alone, so no whole value gives a name that holds this.
_CUT_MARK = "%7E"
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


def folder_of(levels: Sequence[Level], values: Sequence[str | None], rest_of_key: str = "") -> str:
    """The path below the export, which is empty or ends with a slash.

    Values that are too long are shortened. `rest_of_key` is what a file's key holds besides this path.
    """

    def path(name_bytes: int) -> str:
        return "".join(f"{_name(level, value, name_bytes)}/" for level, value in zip(levels, values, strict=True))

    room = _LONGEST_KEY_BYTES - len(rest_of_key.encode())
    usual = path(_LONGEST_NAME_BYTES)
    return usual if len(usual.encode()) <= room else path(room // len(levels) - len("/"))


def is_shortened(path: str) -> bool:
    return _CUT_MARK in path


def file_name(number: int, extension: str) -> str:
    return f"part-{number:05}.{extension}"


def _name(level: Level, value: str | None, most_bytes: int) -> str:
    if not value:
        return f"{level.name}={NULL_FOLDER}"
    whole = f"{level.name}={_escaped(value)}"
    if len(whole.encode()) <= most_bytes:
        return whole
    ending = _CUT_MARK + hashlib.sha256(value.encode()).hexdigest()[:16]
    start = f"{level.name}="
    for character in map(_escaped, value):
        if len((start + character + ending).encode()) > most_bytes:
            break
        start += character
    return start + ending


def _escaped(value: str) -> str:
    if value == NULL_FOLDER:  # It must not share the folder of the nulls.
        return "%5F" + value[1:]
    return _SPECIAL.sub(lambda special: f"%{ord(special[0]):02X}", value)
