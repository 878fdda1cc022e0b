"""The tables and views that a query may use, as cli/query/catalog.ts describes them."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import NotRequired, TypedDict


class Entry(TypedDict):
    """A table, or a view if it has `sql`."""

    columns: dict[str, str]
    """Types by name, in Athena's DDL."""
    location: NotRequired[str]
    """Without it, or until a job has created it, a table is empty."""
    sql: NotRequired[str]


Catalog = dict[str, Entry]


@dataclass(frozen=True)
class StoredTable:
    """An Iceberg table at its latest commit."""

    location: str
    version: int
    written_at: str
    """The location that the table's own files name. It differs once the lake has been moved or copied."""
    columns: dict[str, str]
    """Types by name, in Athena's DDL."""
    has_snapshot: bool
    """False until the main branch has a commit, whatever other branches hold."""

    @property
    def metadata_file(self) -> str:
        return f"{self.location}/metadata/v{self.version}.metadata.json"


def stored_table(entry: Entry) -> StoredTable | None:
    if "location" not in entry:
        return None
    # A commit is the metadata file's arrival. version-hint.text follows it, and lags after a crash.
    files = Path(entry["location"]).glob("metadata/v*.metadata.json")
    versions = {int(path.name[1:].split(".")[0]): path for path in files}
    if not versions:
        return None
    metadata = json.loads(versions[max(versions)].read_bytes())
    schema = next(each for each in metadata["schemas"] if each["schema-id"] == metadata["current-schema-id"])
    return StoredTable(
        location=entry["location"],
        version=max(versions),
        written_at=metadata["location"],
        columns={field["name"]: _ddl_type(field["type"]) for field in schema["fields"]},
        has_snapshot=metadata.get("current-snapshot-id") not in (None, -1),
    )


def columns_in(entry: Entry, stored: StoredTable | None) -> dict[str, str]:
    """A table's stored columns, then the declared ones that no job has added to it yet."""
    present = stored.columns if stored else {}
    return present | {name: kind for name, kind in entry["columns"].items() if name not in present}


def _ddl_type(iceberg_type: object) -> str:
    match iceberg_type:
        case {"type": "list", "element": element}:
            return f"array<{_ddl_type(element)}>"
        case {"type": "map", "key": key, "value": value}:
            return f"map<{_ddl_type(key)},{_ddl_type(value)}>"
        case {"type": "struct", "fields": list(fields)}:
            return "struct<" + ",".join(f"{field['name']}:{_ddl_type(field['type'])}" for field in fields) + ">"
        case "long":
            return "bigint"
    return str(iceberg_type)
