"""What a feed's masks mean for its table. spec/feed/masks.ts has the same rules. This runs on Python 3.9."""

from headwater.settings import Column, Feed


def has_masks(feed: Feed) -> bool:
    """Whether the tables are to lack something that the landed files have."""
    return feed.format.extra == "drop" or any(column.mask for column in feed.columns)


def needs_hash_key(feed: Feed) -> bool:
    return any(column.mask == "hash" for column in feed.columns)


def stored_type(column: Column) -> str:
    """A hash is a text, whatever it was made from."""
    return "string" if column.mask == "hash" else column.type
