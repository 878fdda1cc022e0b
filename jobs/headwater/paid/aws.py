"""Calls to AWS's paid services, with their errors sorted into Busy, Rejected and Refused."""

import os
import threading
from collections.abc import Collection
from dataclasses import dataclass
from functools import cache
from typing import Any

from headwater.aws import error_code
from headwater.paid.failures import Busy, Refused, Rejected

_THROTTLED = {
    "ThrottlingException",
    "TooManyRequestsException",
    "RequestLimitExceeded",
    "ProvisionedThroughputExceededException",
}
_CREATING = threading.Lock()


@dataclass(frozen=True)
class AwsService:
    name: str
    region: str | None
    endpoint: str | None
    rejections: Collection[str]
    """The error codes that blame the request's content."""
    alternative: str
    """What a user without credentials can do instead."""

    def call(self, operation: str, **request: object) -> Any:
        from botocore import exceptions

        try:
            with _CREATING:
                client = _client(self.name, self.region, self.endpoint)
            return getattr(client, operation)(**request)
        except (exceptions.ConnectionError, exceptions.HTTPClientError) as error:
            raise Busy(str(error)) from error
        except exceptions.BotoCoreError as error:
            raise Refused(f"{error} Set AWS credentials and a region, or {self.alternative}.") from error
        except exceptions.ClientError as error:
            if error_code(error) in _THROTTLED or error.response["ResponseMetadata"]["HTTPStatusCode"] >= 500:
                raise Busy(str(error)) from error
            if error_code(error) in self.rejections:
                raise Rejected(str(error)) from error
            raise Refused(f"{error} Check the credentials, their permissions and the region.") from error


def endpoint_of(service: str) -> str | None:
    """Read on the driver, since Spark's workers may have been started before it was set."""
    return os.environ.get(f"AWS_ENDPOINT_URL_{service.upper()}")


@cache
def _client(service: str, region: str | None, endpoint: str | None) -> Any:
    import boto3
    from botocore.config import Config

    # The Pacer retries, so that every attempt counts against the job's rate limit.
    config = Config(retries={"total_max_attempts": 1}, max_pool_connections=32, connect_timeout=10)
    return boto3.Session().client(service, region_name=region, endpoint_url=endpoint, config=config)  # type: ignore[call-overload]
