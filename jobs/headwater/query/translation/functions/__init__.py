"""The functions that are vouched for. Importing a module lists its overloads; see signatures.py."""

from headwater.query.translation.functions import (
    aggregates,
    collections,
    date_formats,
    dates,
    json,
    lambdas,
    numbers,
    patterns,
    text,
    urls,
)

__all__ = [
    "aggregates",
    "collections",
    "date_formats",
    "dates",
    "json",
    "lambdas",
    "numbers",
    "patterns",
    "text",
    "urls",
]
