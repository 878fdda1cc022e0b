# Generated from spec/jobs/settings.ts by `npm run generate`. Do not edit.

from __future__ import annotations

from typing import Literal, Optional, Union

from headwater.values import Value


class Aws(Value, kw_only=True):
    region: str
    database: str
    stack: str
    alert_topic: str
    metric_namespace: str


class Format(Value, kw_only=True):
    header: bool
    timezone: str
    nulls: list[str]
    skip_members: list[str]
    encoding: Optional[str] = None
    separator: Optional[str] = None
    quote: Optional[str] = None
    escape: Optional[Literal["doubled", "backslash"]] = None
    decimal: Optional[Literal[".", ","]] = None
    date_order: Optional[Literal["mdy", "dmy", "ymd"]] = None
    sheet: Optional[str] = None
    rows: Optional[list[str]] = None
    ignore: Optional[list[str]] = None
    trailer: Optional[str] = None
    skip_after_header: Optional[int] = None
    short_rows: Optional[Literal["reject", "pad"]] = None
    century_start: Optional[int] = None
    extra: Optional[Literal["keep", "drop"]] = None
    ocr: Optional[Literal["textract", "skip"]] = None


class Terms(Value, kw_only=True):
    by: str
    min_support: int


class Classify(Value, kw_only=True):
    label: str


class Topics(Value, kw_only=True):
    count: Optional[int] = None


class Rating(Value, kw_only=True):
    column: str
    negative_up_to: float
    positive_from: float


class Trial(Value, kw_only=True):
    engine: Literal["local", "neural", "comprehend", "azure"]
    share: float


class Text(Value, kw_only=True):
    column: str
    language: Literal[
        "auto",
        "en",
        "ja",
        "ca",
        "cs",
        "da",
        "de",
        "el",
        "es",
        "fi",
        "fr",
        "hu",
        "it",
        "nl",
        "no",
        "pl",
        "pt",
        "ro",
        "ru",
        "sv",
        "tr",
        "uk",
        "ar",
        "hi",
        "ko",
        "zh",
        "zh-TW",
    ]
    engine: Literal["local", "neural", "comprehend", "azure"]
    stop_words: list[str]
    model: Optional[str] = None
    terms: Optional[Terms] = None
    classify: Optional[Classify] = None
    topics: Optional[Topics] = None
    rating: Optional[Rating] = None
    trial: Optional[Trial] = None


class Similar(Value, kw_only=True):
    item: str
    by: str
    top: int
    min_shared: int
    max_items: int
    title: Optional[str] = None


class SecretRef(Value, kw_only=True):
    store: Literal["ssm", "secretsmanager", "env", "file"]
    name: str


class FolderOrigin(Value, kw_only=True, tag_field="kind", tag="folder"):
    path: str


class S3Origin(Value, kw_only=True, tag_field="kind", tag="s3"):
    url: str


class StreamOrigin(Value, kw_only=True, tag_field="kind", tag="stream"):
    bucket: str
    data: str
    failed: str


class Decryption(Value, kw_only=True):
    pgp_key: Optional[SecretRef] = None
    pgp_passphrase: Optional[SecretRef] = None
    pgp_signer: Optional[SecretRef] = None
    zip_password: Optional[SecretRef] = None
    fingerprint: Optional[str] = None


class Azure(Value, kw_only=True):
    endpoint: str
    key: SecretRef


class EngineSettings(Value, kw_only=True):
    name: Literal["local", "neural", "comprehend", "azure"]
    trial: Optional[Literal["local", "neural", "comprehend", "azure"]] = None
    max_dollars_per_run: float = 25
    requests_per_second: float = 10
    azure: Optional[Azure] = None


class EncoderSettings(Value, kw_only=True):
    location: str
    sha256: str
    libraries: Optional[str] = None
    minutes_per_run: Optional[float] = None


class OcrSettings(Value, kw_only=True):
    max_dollars_per_run: float = 5
    requests_per_second: float = 5


class SourceSettings(Value, kw_only=True):
    path: str
    include: list[str]
    exclude: list[str]
    settle_seconds: float
    timeout_seconds: float
    recheck: bool
    stream: Optional[Literal["firehose"]] = None
    done_marker: Optional[str] = None
    expect_every: Optional[int] = None
    keep_landed: Optional[int] = None
    legacy_algorithms: Optional[bool] = None


class Column(Value, kw_only=True):
    name: str
    type: str
    from_: list[str]
    required: bool
    min: Optional[str] = None
    max: Optional[str] = None
    one_of: Optional[list[str]] = None
    pattern: Optional[str] = None
    format: Optional[str] = None
    at: Optional[str] = None
    from_path: Optional[str] = None
    mask: Optional[Union[Literal["hash", "redact"], list[Literal["email", "phone", "card", "iban", "ssn"]]]] = None


class DeleteWhen(Value, kw_only=True):
    column: str
    one_of: list[str]


class LoadSettings(Value, kw_only=True):
    mode: Optional[Literal["merge", "replace", "append", "snapshot"]] = None
    scope: Optional[list[str]] = None
    max_shrink: Optional[float] = None
    delete_when: Optional[DeleteWhen] = None


class Partition(Value, kw_only=True):
    transform: Literal["identity", "year", "month", "day", "hour"]
    column: str


class Export(Value, kw_only=True):
    name: str
    format: Literal["parquet", "csv", "neptune"]
    partition_by: list[Partition]
    columns: Optional[list[str]] = None
    filter: Optional[str] = None
    sample: Optional[float] = None


class TableColumn(Value, kw_only=True):
    name: str
    type: str


class Feed(Value, kw_only=True):
    name: str
    source: SourceSettings
    format: Format
    columns: list[Column]
    key: list[str]
    partition_by: list[Partition]
    max_reject_rate: float
    exports: list[Export]
    description: Optional[str] = None
    latest_by: Optional[str] = None
    load: Optional[LoadSettings] = None
    text: Optional[Text] = None
    similar: Optional[Similar] = None


class SftpOrigin(Value, kw_only=True, tag_field="kind", tag="sftp"):
    host: str
    port: int
    user: str
    path: str
    known_hosts: str
    credential: Optional[SecretRef] = None
    passphrase: Optional[SecretRef] = None
    password: Optional[SecretRef] = None


class TableSpec(Value, kw_only=True):
    name: str
    columns: list[TableColumn]
    partition_by: list[Partition]


class Tables(Value, kw_only=True):
    main: TableSpec
    rejects: TableSpec
    loads: TableSpec
    deletes: TableSpec
    text: Optional[TableSpec] = None
    phrases: Optional[TableSpec] = None
    terms: Optional[TableSpec] = None
    predictions: Optional[TableSpec] = None
    topics: Optional[TableSpec] = None
    trial: Optional[TableSpec] = None
    engine_cache: Optional[TableSpec] = None
    similar: Optional[TableSpec] = None
    vectors: Optional[TableSpec] = None
    term_counts: Optional[TableSpec] = None


class JobSettings(Value, kw_only=True):
    lake: str
    engine: EngineSettings
    version: Literal[1]
    feed: Feed
    tables: Tables
    feed_digest: str
    origin: Optional[Union[SftpOrigin, FolderOrigin, S3Origin, StreamOrigin]] = None
    decryption: Optional[Decryption] = None
    hash_key: Optional[SecretRef] = None
    hash_key_version: Optional[str] = None
    encoder: Optional[EncoderSettings] = None
    ocr: Optional[OcrSettings] = None
    aws: Optional[Aws] = None
