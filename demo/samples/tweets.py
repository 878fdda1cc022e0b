"""Six weeks of posts about invented airlines, in four languages, with a storm in the middle."""

import json
from datetime import UTC, datetime, timedelta, timezone
from random import Random
from typing import Any

from demo.samples.formats import as_csv, as_json_lines, gzipped
from demo.samples.wording import phrase, weighted, words_of

_WORDS = words_of("tweets")
_START = datetime(2025, 11, 1, tzinfo=UTC)
_DAYS = 42
_STORM_DAY = 25
_UTC_OFFSETS = {"en": -5, "ja": 9, "es": 1, "de": 1}


def sample_files() -> dict[str, bytes]:
    random = Random(4)
    days = [random.uniform(0, _DAYS) for _ in range(2100)] + [random.gauss(_STORM_DAY, 1.1) for _ in range(300)]
    rows = [tweet(random, day) for day in sorted(days)]
    rows[900]["tweet_created"] = "yesterday"
    rows[1000]["tweet_id"] = None
    recounted = [{**row, "retweet_count": row["retweet_count"] + 250} for row in rows[-20:]]
    return {
        "tweets-1.jsonl.gz": gzipped(as_json_lines(rows[:800])),
        "tweets-2.jsonl": as_json_lines(rows[800:1600]),
        "tweets-3.json": json.dumps(rows[1600:], indent=1).encode(),
        "tweets-recounted.csv": as_csv(recounted),
    }


def tweet(random: Random, day: float, language: str = "") -> dict[str, Any]:
    airlines = _WORDS["airlines"]
    name = weighted(random, {name: airline["weight"] for name, airline in airlines.items()})
    airline = airlines[name]
    language = language or weighted(random, airline["languages"])
    storm = 2.5 if abs(day - _STORM_DAY) < 2 else 1
    mood = weighted(random, {"good": airline["liked"], "bad": (1 - airline["liked"]) * storm, "plain": 0.3})
    text = phrase(random, _WORDS[language][mood], city=airline["cities"], flight=str(random.randrange(100, 2000)))
    created = _START + timedelta(seconds=round(day * 86_400))
    return {
        "tweet_id": (int(created.timestamp()) << 30) + random.getrandbits(30),
        "tweet_created": created.astimezone(timezone(timedelta(hours=_UTC_OFFSETS[language]))).isoformat(),
        "airline": name,
        "retweet_count": int(random.paretovariate(1.8)) - 1,
        "text": f"@{name.replace(' ', '')} {text}",
    }
