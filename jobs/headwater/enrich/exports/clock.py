"""Finds the exports whose rows change as time passes. Runs on Python 3.9, without Spark."""

import re

from headwater.settings import Export

_COMMENT_OR_QUOTED = re.compile(r""""(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|/\*.*?\*/|--[^\n]*""", re.DOTALL)
_CLOCK_FUNCTION = re.compile(
    r"\b(current_date|current_time|current_timestamp|localtimestamp)\b|\b(now|curdate|unix_timestamp)\s*\(\s*\)",
    re.IGNORECASE,
)
# Spark reads these words as times wherever it needs one, as in `day >= 'yesterday'`.
_RELATIVE_TIME = re.compile(r"""['"]\s*(now|today|yesterday|tomorrow)\b""", re.IGNORECASE)


def depends_on_clock(export: Export) -> bool:
    """Whether its filter reads the current time, so that it can go out of date although no file has come."""
    condition = export.filter or ""
    if any(_RELATIVE_TIME.match(quoted) for quoted in _COMMENT_OR_QUOTED.findall(condition)):
        return True
    return _CLOCK_FUNCTION.search(_COMMENT_OR_QUOTED.sub(" ", condition)) is not None
