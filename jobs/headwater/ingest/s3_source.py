"""An S3 prefix as a source."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from headwater import aws
from headwater.errors import VisibleError
from headwater.ingest.source import Interrupted, Listing, RemoteFile, Session, Sink, Unreadable, Unsettled
from headwater.storage.bucket import Bucket

_BLOCK_BYTES = 1 << 20


class S3Source:
    def __init__(self, url: str, *, has_delivered: bool) -> None:
        self._url = url
        self._bucket, _, prefix = url.removeprefix("s3://").partition("/")
        self._prefix = f"{prefix.rstrip('/')}/" if prefix else ""
        self._has_delivered = has_delivered

    @asynccontextmanager
    async def connect(self, *, pipelined: bool) -> AsyncIterator[Session]:
        yield self

    async def list(self) -> Listing:
        listing, is_empty = Listing(), True
        try:
            for entry in Bucket(self._bucket).entries(self._prefix):
                key, time, is_empty = entry["Key"], entry["LastModified"].timestamp(), False
                if not key.endswith("/"):
                    path = key[len(self._prefix) :]
                    listing.files.append(RemoteFile(path, key.encode(), entry["Size"], time, entry["ETag"]))
        except Exception as error:
            raise VisibleError(f"Could not list {self._url}: {error}. Check source.path and its policy.") from error
        # S3 cannot tell an empty folder from a misspelt one, but one that has delivered before is no misspelling.
        if is_empty and not self._has_delivered:
            raise VisibleError(f"There is nothing at {self._url}. Check source.path, or create the folder.")
        return listing

    async def copy(self, file: RemoteFile, sink: Sink) -> None:
        request = {"Bucket": self._bucket, "Key": file.address.decode(), "IfMatch": file.stamp}
        try:
            reply = await asyncio.to_thread(aws.client("s3").get_object, **request)
        except Exception as error:
            if aws.error_code(error) in ("PreconditionFailed", "NoSuchKey"):
                raise Unsettled from error
            raise (Unreadable if aws.error_code(error) else Interrupted)(str(error)) from error
        while True:
            try:
                block = await asyncio.to_thread(reply["Body"].read, _BLOCK_BYTES)
            except Exception as error:
                raise Interrupted(str(error)) from error
            if not block:
                break
            await sink.write(block)
        await sink.commit()
