"""Whether bytes that were seen before are the old file in a new place, or a new delivery that happens to be equal.

Only the two paths can tell. archive/stock.csv is an old stock.csv, but stock_wed.csv is news even where it equals
stock_mon.csv.
"""

import posixpath
import re

_ARCHIVE_WORD = re.compile(
    r"archi[ve]\w*|backups?|bak|bkp|old|done|processed|loaded|sent|history|hist|previous|prev|completed?|trash"
)
_DAYS = "mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun"
_MONTHS = "jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sept?(ember)?|(oct|nov|dec)(ober|ember)?"
_SERIAL = re.compile(rf"\d+|(?<![a-z])(({_DAYS})(day)?|{_MONTHS})(?![a-z])")


def is_archived_copy(old: str, new: str) -> bool:
    """Whether the new path puts the file away: its words say so, or it has the same name in a folder further down."""
    (old_folder, old_name), (new_folder, new_name) = posixpath.split(old), posixpath.split(new)
    is_below = new_folder != old_folder and (not old_folder or new_folder.startswith(f"{old_folder}/"))
    return bool(_archive_words(new) - _archive_words(old)) or (is_below and new_name == old_name)


def is_relocation(old: str, new: str) -> bool:
    """Whether a file that has just left the old path is the one at the new path, although its time differs."""
    if _SERIAL.sub("#", old.lower()) == _SERIAL.sub("#", new.lower()):
        return False  # The next of a series, which came as an earlier one expired.
    return is_archived_copy(old, new) or is_named_after(old, new)


def depth_in_archive(path: str) -> tuple[int, int]:
    """Sorts a file before its archived copies."""
    return len(_archive_words(path)), path.count("/")


def is_named_after(old: str, new: str) -> bool:
    return posixpath.basename(new).startswith(posixpath.basename(old).partition(".")[0])


def _archive_words(path: str) -> set[str]:
    return set(filter(_ARCHIVE_WORD.fullmatch, re.findall(r"[a-z]+", path.lower())))
