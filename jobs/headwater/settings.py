"""What a job is told: the JSON that spec/jobs/settings.ts writes, already validated and with its defaults."""

from typing import Literal, Optional, Union

import msgspec

from headwater.text_settings import Engine, Export, Text
from headwater.values import Partition, SecretRef, Value


class Source(Value):
    path: str
    include: list[str]
    exclude: list[str]
    settle_seconds: float
    timeout_seconds: float
    recheck: bool
    done_marker: Optional[str] = None
    expect_every: Optional[int] = None


class Format(Value):
    header: bool
    timezone: str
    nulls: list[str]
    skip_members: list[str]
    encoding: Optional[str] = None
    separator: Optional[str] = None
    quote: Optional[str] = None
    escape: Optional[Literal["doubled", "backslash"]] = None
    decimal: Optional[str] = None
    date_order: Optional[str] = None
    sheet: Optional[str] = None


class Column(Value):
    name: str
    type: str
    required: bool
    headers: list[str] = msgspec.field(name="from")
    min: Optional[str] = None
    max: Optional[str] = None
    one_of: Optional[list[str]] = None
    pattern: Optional[str] = None


class Feed(Value):
    name: str
    source: Source
    format: Format
    columns: list[Column]
    key: list[str]
    partition_by: list[Partition]
    max_reject_rate: float
    exports: list[Export]
    latest_by: Optional[str] = None
    text: Optional[Text] = None

    @property
    def row_key(self) -> list[str]:
        """The columns that identify a row of the main table."""
        return self.key or ["hw_file", "hw_row"]


class TableColumn(Value):
    name: str
    type: str


class TableSpec(Value):
    name: str
    columns: list[TableColumn]
    partition_by: list[Partition]


class Tables(Value):
    main: TableSpec
    rejects: TableSpec
    loads: TableSpec
    text: Optional[TableSpec] = None
    phrases: Optional[TableSpec] = None
    terms: Optional[TableSpec] = None
    predictions: Optional[TableSpec] = None
    engine_cache: Optional[TableSpec] = None


class SftpOrigin(Value, tag_field="kind", tag="sftp"):
    host: str
    port: int
    user: str
    path: str
    known_hosts: str
    credential: Optional[SecretRef] = None
    passphrase: Optional[SecretRef] = None


class FolderOrigin(Value, tag_field="kind", tag="folder"):
    path: str


class S3Origin(Value, tag_field="kind", tag="s3"):
    url: str


Origin = Union[SftpOrigin, FolderOrigin, S3Origin]


class Aws(Value):
    region: str
    database: str
    stack: str
    alert_topic: str
    metric_namespace: str


class Settings(Value):
    version: Literal[1]
    feed: Feed
    tables: Tables
    feed_digest: str
    lake: str
    engine: Engine
    origin: Optional[Origin] = None
    aws: Optional[Aws] = None

    def key(self, area: str, name: str = "") -> str:
        """Where the feed keeps `name` in one of the lake's top folders."""
        return f"{area}/{self.feed.name}/{name}"


def parse_settings(document: bytes) -> Settings:
    return msgspec.json.decode(document, type=Settings)
