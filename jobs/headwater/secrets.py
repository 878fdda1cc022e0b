"""Fetches secrets at run time, so that no argument, settings file or log holds one."""

import os
from pathlib import Path
from typing import Optional

from headwater import aws
from headwater.errors import VisibleError
from headwater.settings import SecretRef


def reveal(secret: SecretRef, region: Optional[str] = None) -> str:
    if secret.name.startswith("arn:"):
        region = secret.name.split(":")[3]
    try:
        if secret.store == "ssm":
            reply = aws.client("ssm", region).get_parameter(Name=secret.name, WithDecryption=True)
            return str(reply["Parameter"]["Value"])
        if secret.store == "secretsmanager":
            return str(aws.client("secretsmanager", region).get_secret_value(SecretId=secret.name)["SecretString"])
        return os.environ[secret.name] if secret.store == "env" else Path(secret.name).read_text()
    except Exception as error:
        raise VisibleError(
            f"Could not read the secret {secret.name} ({secret.store}): {error}. Check its name, and who may read it."
        ) from error
