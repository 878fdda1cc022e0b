"""Takes the rows out of an envelope such as {"data": [...]}, where they fit the feed better than it does."""

from collections.abc import Callable, Iterator
from itertools import chain, islice
from typing import Any

from headwater.reading.formats.records import Keyed
from headwater.reading.headers import Matcher, header_key
from headwater.settings import Feed


def unwrapped(records: Iterator[Keyed], feed: Feed, as_row: Callable[[object], Keyed]) -> Iterator[Keyed]:
    first, fit = list(islice(records, 2)), _fit_with(feed)
    for record in chain(first, records):
        rows = _enclosed(record.fields, fit, is_alone=len(first) == 1)
        yield from [record] if rows is None else map(as_row, rows)


def _fit_with(feed: Feed) -> Callable[[dict[str, Any]], int]:
    """How many of an object's names the feed uses. A feed without columns, as `init` has, uses all."""
    matcher = Matcher(feed)
    roots = {header_key(path.partition(".")[0]) for column in feed.columns for path in column.from_ if "." in path}
    return lambda names: sum(bool(not feed.columns or matcher.column(it) or header_key(it) in roots) for it in names)


def _enclosed(fields: dict[str, Any], fit: Callable[[dict[str, Any]], int], *, is_alone: bool) -> list[Any] | None:
    lists = [value for value in fields.values() if type(value) is list]
    if not lists:
        return None
    outer = fit(fields)
    # Among several objects, one that fills a column is a row with a list in it.
    if outer and not is_alone:
        return None
    tables = [rows for rows in lists if rows and type(rows[0]) is dict]
    best = max(tables, key=lambda rows: fit(rows[0]), default=None)
    if best and fit(best[0]) > outer:
        return best
    return [] if [] in lists and not outer and is_alone else None
