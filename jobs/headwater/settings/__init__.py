"""What a job is told: the JSON that spec/jobs/settings.ts writes, already validated and with its defaults."""

import msgspec

from headwater.settings.generated import *  # noqa: F403
from headwater.settings.generated import Feed, JobSettings


class Settings(JobSettings):
    def key(self, area: str, name: str = "") -> str:
        """Where the feed keeps `name` in one of the lake's top folders."""
        return f"{area}/{self.feed.name}/{name}"


def parse_settings(document: bytes) -> Settings:
    return msgspec.json.decode(document, type=Settings)


def row_key(feed: Feed) -> list[str]:
    """The columns that identify a row of the main table."""
    return feed.key or ["hw_file", "hw_row"]
