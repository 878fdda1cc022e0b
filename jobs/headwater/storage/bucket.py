"""An S3 bucket, read and written as streams."""

import io
from collections.abc import Iterator, Sequence
from typing import Any, BinaryIO

from headwater import aws
from headwater.storage.base import Storage, Upload, Version

_PART_BYTES = 8 << 20
_READ_BYTES = 1 << 20


class Bucket(Storage):
    def __init__(self, name: str) -> None:
        self._name = name

    def location(self, key: str) -> str:
        return f"s3://{self._name}/{key}"

    def keys(self, prefix: str, after: str = "") -> list[str]:
        return [entry["Key"] for entry in self.entries(prefix, after)]

    def entries(self, prefix: str, after: str = "") -> Iterator[dict[str, Any]]:
        """S3's own listing, with sizes, times and ETags."""
        start = {"StartAfter": after} if after else {}
        pages = aws.client("s3").get_paginator("list_objects_v2").paginate(Bucket=self._name, Prefix=prefix, **start)
        return (entry for page in pages for entry in page.get("Contents", []))

    def versions(self, prefix: str) -> Iterator[Version]:
        # It goes on from a key, and not from a version, which the caller may have purged. Where a page ends amid a
        # key's versions, the rest are left for the next listing.
        request, is_truncated = {"Bucket": self._name, "Prefix": prefix}, True
        while is_truncated:
            page = aws.client("s3").list_object_versions(**request)
            entries = [*page.get("Versions", []), *page.get("DeleteMarkers", [])]
            yield from sorted(Version(entry["Key"], entry["VersionId"]) for entry in entries)
            request["KeyMarker"], is_truncated = page.get("NextKeyMarker", ""), page["IsTruncated"]

    def purge(self, versions: Sequence[Version]) -> None:
        objects = [{"Key": version.key, "VersionId": version.id} for version in versions]
        reply = aws.client("s3").delete_objects(Bucket=self._name, Delete={"Objects": objects, "Quiet": True})
        if errors := reply.get("Errors"):
            raise OSError(f"{errors[0]['Key']}: {errors[0]['Message']}")

    def open(self, key: str) -> BinaryIO:
        try:
            return io.BufferedReader(_ObjectReader({"Bucket": self._name, "Key": key}), _READ_BYTES)
        except Exception as error:
            code = aws.error_code(error)
            # Where listing is granted per prefix, S3 may answer 403 for a key that is merely absent.
            if code == "NoSuchKey" or (code == "AccessDenied" and key not in self.keys(key)):
                raise FileNotFoundError(key) from error
            raise

    def create(self, key: str) -> Upload:
        return _ObjectUpload({"Bucket": self._name, "Key": key})

    def delete(self, key: str) -> None:
        aws.client("s3").delete_object(Bucket=self._name, Key=key)

    def destroy(self, key: str) -> None:
        s3 = aws.client("s3")
        while key in self.keys(key):  # An upload that was retried has made several versions.
            version = s3.head_object(Bucket=self._name, Key=key).get("VersionId", "null")
            s3.delete_object(Bucket=self._name, Key=key, VersionId=version)


class _ObjectReader(io.RawIOBase):
    """Streams one GET, and starts another after a seek or a broken connection."""

    def __init__(self, address: dict[str, str]) -> None:
        self._address = address
        self._position = 0
        self._body: Any = None
        reply = aws.client("s3").get_object(**address)
        self._body, self._size, self._etag = reply["Body"], int(reply["ContentLength"]), reply["ETag"]

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        position = max(0, offset + (0, self._position, self._size)[whence])
        if position != self._position:
            self._hang_up()
            self._position = position
        return position

    def readinto(self, buffer: Any) -> int:
        if self._position >= self._size:
            return 0
        try:
            data = self._next(len(buffer))
        except Exception:  # S3 drops a connection that idles while a slow reader works.
            self._hang_up()
            data = self._next(len(buffer))
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)

    def close(self) -> None:
        self._hang_up()
        super().close()

    def _next(self, count: int) -> bytes:
        if self._body is None:
            rest = f"bytes={self._position}-"
            self._body = aws.client("s3").get_object(**self._address, Range=rest, IfMatch=self._etag)["Body"]
        return bytes(self._body.read(count))

    def _hang_up(self) -> None:
        if self._body is not None:
            self._body.close()
            self._body = None


class _ObjectUpload(Upload):
    """One PUT for a small file, and a multipart upload once it outgrows a part."""

    def __init__(self, address: dict[str, str]) -> None:
        self._address = address
        self._buffer = bytearray()
        self._multipart: dict[str, str] = {}
        self._parts: list[dict[str, Any]] = []

    def write(self, data: bytes) -> None:
        self._buffer += data
        # S3 takes 10,000 parts, so they grow with the file.
        if len(self._buffer) >= _PART_BYTES << (len(self._parts) // 1500):
            self._send_part()

    def commit(self) -> None:
        s3 = aws.client("s3")
        if not self._multipart:
            s3.put_object(**self._address, Body=bytes(self._buffer))
            return
        if self._buffer:
            self._send_part()
        s3.complete_multipart_upload(**self._multipart, MultipartUpload={"Parts": self._parts})

    def abort(self) -> None:
        if self._multipart:
            aws.client("s3").abort_multipart_upload(**self._multipart)

    def _send_part(self) -> None:
        s3 = aws.client("s3")
        if not self._multipart:
            self._multipart = {**self._address, "UploadId": s3.create_multipart_upload(**self._address)["UploadId"]}
        number = len(self._parts) + 1
        reply = s3.upload_part(**self._multipart, PartNumber=number, Body=bytes(self._buffer))
        self._parts.append({"PartNumber": number, "ETag": reply["ETag"]})
        self._buffer.clear()
