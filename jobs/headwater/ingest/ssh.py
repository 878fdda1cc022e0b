"""Opens an SSH connection, to a server whose key is known and to no other."""

import asyncio
import os
import re
from typing import Any, Optional

import asyncssh

from headwater.errors import VisibleError
from headwater.ingest.source import Interrupted
from headwater.ingest.write_batching import BatchingTunnel
from headwater.secrets import reveal
from headwater.settings import SftpOrigin

# AES-GCM runs in hardware; the library's first choice, ChaCha20, is several times slower here.
_CIPHERS = "^aes128-gcm@openssh.com,aes256-gcm@openssh.com,aes128-ctr,aes256-ctr"
_WINDOW_BYTES = 32 << 20
_PACKET_BYTES = 256 << 10
_BARE_KEY = re.compile(r"^[ \t]*(?=(ssh|ecdsa|sk)-\S+\s+AAAA)", re.MULTILINE)


def login_options(origin: SftpOrigin) -> dict[str, Any]:
    """The credential as the library takes it. Without one, it tries the user's agent and default keys."""
    if origin.credential is None:
        return {}
    secret = reveal(origin.credential)
    if "PRIVATE KEY" not in secret and origin.credential.store != "file":
        return {"password": secret.rstrip("\r\n"), "client_keys": None}
    try:
        key = asyncssh.import_private_key(secret, reveal(origin.passphrase) if origin.passphrase else None)
    except (asyncssh.KeyImportError, asyncssh.KeyEncryptionError) as error:
        raise VisibleError(
            f"The private key in {origin.credential.name} cannot be used: {error}. "
            "Give it in OpenSSH or PEM format, with its passphrase if it has one."
        ) from error
    return {"client_keys": [key], "agent_path": None}


async def connect(origin: SftpOrigin, login: dict[str, Any], timeout: float) -> asyncssh.SSHClientConnection:
    os.environ.setdefault("LOGNAME", origin.user)  # The library wants a local user name, which a container may lack.
    server = f"{origin.host}:{origin.port}"
    try:
        known_hosts = asyncssh.import_known_hosts(_BARE_KEY.sub("* ", origin.known_hosts))
    except ValueError as error:
        raise VisibleError(
            f"The known hosts are unreadable: {error}. Give lines as ssh-keyscan prints them."
        ) from error
    try:
        return await asyncssh.connect(
            origin.host,
            origin.port,
            username=origin.user,
            known_hosts=known_hosts,
            config=None,
            tunnel=BatchingTunnel(),
            x509_trusted_certs=None,
            gss_host=None,
            encryption_algs=_CIPHERS,
            compression_algs=["none", "zlib@openssh.com", "zlib"],
            window=_WINDOW_BYTES,
            max_pktsize=_PACKET_BYTES,
            connect_timeout=timeout,
            keepalive_interval=15,
            **login,
        )
    except (asyncssh.HostKeyNotVerifiable, asyncssh.KeyExchangeFailed) as error:
        raise VisibleError(await _describe_stranger(origin, error, timeout)) from error
    except asyncssh.PermissionDenied as error:
        raise VisibleError(
            f"{server} refused the login of {origin.user}. Check the user and the credential."
        ) from error
    except (OSError, asyncssh.Error, asyncio.TimeoutError) as error:
        raise Interrupted(f"cannot connect to {server} ({str(error) or f'no answer in {timeout:g} s'})") from error


async def pinning_line(origin: SftpOrigin, timeout: float) -> Optional[str]:
    """The known_hosts line for the key that the server shows, which only its owner can vouch for."""
    try:
        key = await asyncio.wait_for(asyncssh.get_server_host_key(origin.host, origin.port, config=None), timeout)
    except (OSError, asyncssh.Error, asyncio.TimeoutError):
        return None
    if key is None:
        return None
    name = origin.host if origin.port == 22 else f"[{origin.host}]:{origin.port}"
    return f"{name} {key.export_public_key().decode().strip()}"


async def _describe_stranger(origin: SftpOrigin, error: Exception, timeout: float) -> str:
    line = await pinning_line(origin, timeout)
    if line is None:
        return f"No secure connection to {origin.host}: {error}. Ask its owner which algorithms it offers."
    fingerprint = asyncssh.import_public_key(line.partition(" ")[2]).get_fingerprint()
    return (
        f"The host key of {origin.host}:{origin.port} is not a known one, so nothing was sent to it. "
        f"Ask its owner whether the fingerprint is {fingerprint}, and if so add this line to the known hosts:\n{line}"
    )
