"""Turns an operator's request into hashes. After this, nothing knows the values."""

import pyarrow as pa

from headwater.curate.request import Erase
from headwater.erasing.columns import converted
from headwater.erasing.hashing import hash_of, spelling
from headwater.erasing.journal import Entry, Erasure
from headwater.masking.masks import Masks
from headwater.reading.raw import Cells
from headwater.reading.values.evidence import presumed
from headwater.settings import Column, Settings


def admit(request: Erase, settings: Settings, secret: bytes) -> Erasure:
    """Each value is listed as it was given, as the column reads it, and as the table would hold it."""
    feed = settings.feed
    # On a stack, the feed may have lost the column since the command checked it. It is then a header like any other.
    undeclared = Column(name=request.column, type="string", from_=[], required=False)
    column = next((it for it in feed.columns if it.name == request.column), undeclared)
    given = pa.array([text for value in request.values for text in {value.strip(), spelling(value)}], pa.string())
    typed = converted(Cells(column.name, given), column, feed, presumed(feed.format))
    spellings = set(map(spelling, [*request.values, *typed.drop_null().to_pylist()])) - {""}
    masked = Masks.of(settings).applied(column.name, typed).drop_null().to_pylist() if column.mask == "hash" else []
    hashes = sorted(hash_of(secret, [text]) for text in spellings.union(masked))
    entry = Entry([column], hashes, sorted(set(map(len, spellings))), has_addresses=any("@" in it for it in spellings))
    return Erasure(request.id, entry, len(set(request.values)))
