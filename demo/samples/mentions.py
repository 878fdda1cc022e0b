"""Four hours of a stream of posts about invented airlines, as the objects that Firehose would write."""

import json
from random import Random
from uuid import UUID

from demo.samples.formats import gzipped
from demo.samples.tweets import tweet

_POSTS_BY_HOUR = {6: 30, 7: 55, 8: 90, 9: 45}


def sample_files() -> dict[str, bytes]:
    random = Random(5)
    files, previous = {}, list[bytes]()
    for hour, count in _POSTS_BY_HOUR.items():
        days = sorted((hour + random.uniform(0, 0.99)) / 24 for _ in range(count))
        records = [json.dumps(tweet(random, day, language="en")).encode() for day in days]
        if hour == 8:
            records[10] = records[10][:70]
        name = f"mentions-1-2025-11-01-{hour:02}-00-00-{UUID(int=random.getrandbits(128), version=4)}.gz"
        # A producer put its last records again, having had no answer.
        files[f"2025/11/01/{hour:02}/{name}"] = gzipped(b"".join(record + b"\n" for record in previous[-2:] + records))
        previous = records
    return files
