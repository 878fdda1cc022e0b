"""The folders that a feed's Firehose stream writes to, as a source.

An object is removed once it has landed. So a listing holds just what is new, however old the stream is, and an object
is found however late it comes and whatever time its name has.
"""

from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager

from headwater import aws
from headwater.errors import VisibleError
from headwater.ingest.ledger import Entry
from headwater.ingest.s3_source import S3Source
from headwater.ingest.source import Listing, RemoteFile, Session, Sink
from headwater.monitor import Monitor
from headwater.settings import StreamOrigin

_FAILED = "failed/"
_DELETES_PER_CALL = 1000
_FAILURES_SHOWN = 20


class StreamSource:
    def __init__(self, origin: StreamOrigin) -> None:
        self._origin = origin
        # A stream that nobody has written to is empty, and no misspelling.
        self._data = S3Source(f"s3://{origin.bucket}/{origin.data}", has_delivered=True)
        self._failed = S3Source(f"s3://{origin.bucket}/{origin.failed}", has_delivered=True)

    @asynccontextmanager
    async def connect(self, *, pipelined: bool) -> AsyncIterator[Session]:
        yield self

    async def copy(self, file: RemoteFile, sink: Sink) -> None:
        await self._data.copy(file, sink)  # An address is a whole key, in either folder.

    def remove_landed(self, listing: Listing, ledger: Mapping[str, Entry], monitor: Monitor) -> None:
        """Call it once the manifests are written. What a killed run left behind is removed too."""
        entries = ((file, ledger.get(file.path)) for file in listing.files)
        landed = [file for file, entry in entries if entry and entry.key and entry.matches(file)]
        if failed := [file.path for file in landed if file.path.startswith(_FAILED)]:
            monitor.alert(
                "the stream failed to deliver records",
                "Firehose set records aside as failed. They have landed, and are loaded as they were put. The load "
                "log gives Firehose's reason for each of these objects:\n" + "\n".join(failed[:_FAILURES_SHOWN]),
            )
        try:
            if landed:
                self._delete({(file.address.decode(), file.stamp) for file in landed})
        except Exception as error:
            raise VisibleError(
                f"The stream's objects have landed, but could not be removed from s3://{self._origin.bucket}/"
                f"{self._origin.data}: {error}. Let the ingest job's role delete them and their versions."
            ) from error

    def _delete(self, objects: set[tuple[str, str]]) -> None:
        """Takes keys with their ETags. It deletes by version, so that a versioned bucket keeps no copy or marker."""
        s3, bucket = aws.client("s3"), self._origin.bucket
        versions = [
            {"Key": version["Key"], "VersionId": version["VersionId"]}
            for prefix in (self._origin.data, self._origin.failed)
            for page in s3.get_paginator("list_object_versions").paginate(Bucket=bucket, Prefix=prefix)
            for version in page.get("Versions", [])
            if (version["Key"], version["ETag"]) in objects
        ]
        for start in range(0, len(versions), _DELETES_PER_CALL):
            request = {"Objects": versions[start : start + _DELETES_PER_CALL], "Quiet": True}
            if errors := s3.delete_objects(Bucket=bucket, Delete=request).get("Errors"):
                raise OSError(errors[0]["Message"])

    async def list(self) -> Listing:
        listing = await self._data.list()
        for file in (await self._failed.list()).files:
            listing.files.append(file._replace(path=_FAILED + file.path))
        return listing
