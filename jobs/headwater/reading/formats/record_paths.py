"""Chooses where a JSON or XML document has its records, among the places that could hold them."""

from collections.abc import Sequence
from typing import NamedTuple

from headwater.reading.concealment import shown
from headwater.reading.limits import Held
from headwater.reading.raw import counted

_PLACES_SHOWN = 8


class Place(NamedTuple):
    path: str
    records: int
    fit: int
    """How many of the records' names the feed uses."""
    names: frozenset[str]


def best_place(places: Sequence[Place]) -> Place:
    """Holds the file where a second place fits the feed more than half as well."""
    best = max(places, key=lambda place: place.fit)
    rivals = [place for place in places if 2 * place.fit > best.fit]
    if len(rivals) > 1:
        raise Held(
            f"It has records in several places: {listed(places)}. Set format.rows to those that are rows, such as "
            f"[{', '.join(shown(place.path) for place in rivals[:_PLACES_SHOWN])}]."
        )
    return best


def likeliest_places(places: Sequence[Place]) -> list[Place]:
    """For `init`, which has no columns to go by: the place with the most values, and those with the same names."""
    best = max(places, key=lambda place: place.records * len(place.names))
    return [place for place in places if 2 * len(place.names & best.names) > len(place.names | best.names)] or [best]


def missing_path(wanted: Sequence[str], places: Sequence[Place]) -> Held:
    has = f"It has records at {listed(places)}. " if places else ""
    return Held(f"It has no records at {' or '.join(wanted)}. {has}Change format.rows, or ask for it again.")


def no_fit(places: Sequence[Place]) -> Held:
    names = ", ".join(sorted(max(places, key=lambda place: place.records).names)[:_PLACES_SHOWN])
    return Held(
        f"None of the feed's columns is in it. It has records at {listed(places)}, with names such as "
        f"{shown(names)}. If these are the columns, set each one's from; if the file is not this feed's, add it to "
        "source.exclude."
    )


def left_out_note(path: str) -> str:
    return f"Left out the records at {shown(path)}; format.rows chooses."


def nested_note(chosen: str | None, other: str | None) -> str:
    """None stands for the document itself."""
    chosen, other = ("the top" if path is None else shown(path) for path in (chosen, other))
    return f"Took the rows from {chosen}, although there are columns at {other} too; format.rows chooses."


def listed(places: Sequence[Place]) -> str:
    first = ", ".join(f"{shown(place.path)} ({counted(place.records, 'record')})" for place in places[:_PLACES_SHOWN])
    return f"{first} and more" if len(places) > _PLACES_SHOWN else first
