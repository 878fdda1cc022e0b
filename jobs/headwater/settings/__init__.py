"""What a job is told: the JSON that spec/jobs/settings.ts writes, already validated and with its defaults."""

from typing import Literal

import msgspec

from headwater.settings.generated import *  # noqa: F403
from headwater.settings.generated import Feed, JobSettings

Mode = Literal["merge", "replace", "append", "snapshot"]


class Settings(JobSettings):
    def key(self, area: str, name: str = "") -> str:
        """Where the feed keeps `name` in one of the lake's top folders."""
        return f"{area}/{self.feed.name}/{name}"


def parse_settings(document: bytes) -> Settings:
    return msgspec.json.decode(document, type=Settings)


def row_key(feed: Feed) -> list[str]:
    """The columns that identify a row of the main table."""
    if feed.key:
        return feed.key
    return ["hw_file", "hw_row", "hw_batch", "hw_delivery"] if mode_of(feed) == "append" else ["hw_file", "hw_row"]


def mode_of(feed: Feed) -> Mode:
    if feed.load and feed.load.mode:
        return feed.load.mode
    return "merge" if feed.key else "replace"
