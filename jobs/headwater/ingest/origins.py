"""Chooses the source for a job's settings."""

from headwater.errors import UsageError
from headwater.ingest.folder_source import FolderSource
from headwater.ingest.s3_source import S3Source
from headwater.ingest.source import Source
from headwater.ingest.stream_source import StreamSource
from headwater.settings import FolderOrigin, S3Origin, Settings, StreamOrigin


def source_of(settings: Settings, *, has_delivered: bool) -> Source:
    origin = settings.origin
    if origin is None:
        raise UsageError("There is no source to ingest from. Give one with --from.")
    if isinstance(origin, FolderOrigin):
        return FolderSource(origin.path)
    if isinstance(origin, S3Origin):
        return S3Source(origin.url, has_delivered=has_delivered)
    if isinstance(origin, StreamOrigin):
        return StreamSource(origin)
    from headwater.ingest.sftp_source import SftpSource  # Its libraries take a while to load.

    return SftpSource(origin, settings.feed.source)
