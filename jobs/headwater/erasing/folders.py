"""Which stage purges what, and what earlier versions of a feed have left to neither."""

import msgspec

from headwater.settings import Settings, TableSpec
from headwater.storage import storage_at


def curated_tables(settings: Settings) -> list[TableSpec]:
    return [settings.tables.main, settings.tables.rejects, settings.tables.loads, settings.tables.deletes]


def enriched_tables(settings: Settings) -> list[TableSpec]:
    return [spec for spec in msgspec.structs.astuple(settings.tables) if spec and spec not in curated_tables(settings)]


def abandoned_folders(settings: Settings) -> list[str]:
    """Tables that the feed no longer has, and all of enrich's folders once it has no such stage."""
    storage, warehouse = storage_at(settings.lake), settings.key("warehouse")
    tables = {spec.name for spec in [*curated_tables(settings), *enriched_tables(settings)]}
    stored = {key.removeprefix(warehouse).partition("/")[0] for key in storage.keys(warehouse)}
    folders = [f"{warehouse}{name}/" for name in sorted(stored - tables)]
    if not enriched_tables(settings) and not settings.feed.exports:
        enrichs = [settings.key("models"), settings.key("exports"), settings.key("state", "enrich/")]
        folders += filter(storage.keys, enrichs)
    return folders
