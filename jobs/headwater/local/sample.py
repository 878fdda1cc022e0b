"""Answers with the profile of a sample file, or with why it cannot be read."""

import sys
from pathlib import Path

import msgspec

from headwater.errors import VisibleError
from headwater.reading.encryption.keys import Keys
from headwater.reading.limits import Held
from headwater.sampling.sample import Sample
from headwater.settings import Decryption, Feed
from headwater.values import Value


class Request(Value):
    path: str
    feed: Feed
    """Gives the default format."""
    decryption: Decryption | None = None


if __name__ == "__main__":
    request = msgspec.json.decode(sys.stdin.buffer.read(), type=Request)
    keys = Keys(request.decryption or Decryption())
    try:
        print(msgspec.json.encode(Sample(Path(request.path), request.feed, keys).profile()).decode())
    except (Held, VisibleError) as error:
        print(msgspec.json.encode({"error": str(error)}).decode())
