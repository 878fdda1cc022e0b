"""The lake's files: in a folder on a laptop, in a bucket on AWS."""

from headwater.storage.base import Storage, Upload, Version
from headwater.storage.bucket import Bucket
from headwater.storage.folder import Folder

__all__ = ["Storage", "Upload", "Version", "storage_at"]


def storage_at(location: str) -> Storage:
    """The storage at a folder's path or at s3://bucket. It can be sent to Spark's executors."""
    return Bucket(location.removeprefix("s3://")) if location.startswith("s3://") else Folder(location)
