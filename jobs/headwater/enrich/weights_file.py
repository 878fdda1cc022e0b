"""Reads a trained model's weights from the lake."""

import gzip
import zlib
from typing import TypeVar

from headwater.errors import VisibleError
from headwater.storage import storage_at
from headwater.values import Value, decode_stored

T = TypeVar("T", bound=Value)


def read_weights(lake: str, key: str, kind: type[T]) -> T:
    storage = storage_at(lake)
    document, where = storage.read(key), storage.location(key)
    if document is None:
        raise VisibleError(f"The model {where} is gone. Run the feed again to train another.")
    try:
        return decode_stored(gzip.decompress(document), kind, where)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        remedy = "Delete it, and the next run trains another."
        raise VisibleError(f"The model {where} is damaged ({error}). {remedy}") from error
