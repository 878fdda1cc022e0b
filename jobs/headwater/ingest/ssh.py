"""Opens an SSH connection, to a server whose key is known and to no other."""

import asyncio
import getpass
import os
import re
from typing import Any, Optional

import asyncssh

from headwater.errors import VisibleError
from headwater.ingest.source import Interrupted
from headwater.ingest.ssh_login import Credentials, Login
from headwater.settings import SftpOrigin, SourceSettings

# AES-GCM runs in hardware; the library's first choice, ChaCha20, is several times slower here.
_CIPHERS = (
    "aes128-gcm@openssh.com,aes256-gcm@openssh.com,aes128-ctr,aes256-ctr,chacha20-poly1305@openssh.com,aes192-ctr"
)
# These come after the usual algorithms, so a server that knows better ones still uses those.
_LEGACY_ALGORITHMS = {
    "encryption_algs": f"{_CIPHERS},aes256-cbc,aes192-cbc,aes128-cbc,3des-cbc",
    "kex_algs": "+diffie-hellman-group-exchange-sha1,diffie-hellman-group1-sha1",
    "mac_algs": "+hmac-sha2-256-96,hmac-sha2-512-96,hmac-sha1-96,hmac-md5,hmac-md5-96",
}
_WINDOW_BYTES = 32 << 20
_PACKET_BYTES = 256 << 10
_BARE_KEY = re.compile(r"^[ \t]*(?=(ssh|ecdsa|sk)-\S+\s+AAAA)", re.MULTILINE)
_CONNECTION_ERRORS = (OSError, asyncssh.Error, asyncio.TimeoutError)


async def connect(origin: SftpOrigin, credentials: Credentials, rules: SourceSettings) -> asyncssh.SSHClientConnection:
    _ensure_local_user_name(origin.user)
    login, timeout = Login(origin, credentials.password), rules.timeout_seconds
    try:
        return await asyncssh.connect(
            origin.host,
            origin.port,
            username=origin.user,
            known_hosts=_known_hosts(origin),
            client_factory=lambda: login,
            config=None,
            x509_trusted_certs=None,
            gss_host=None,
            compression_algs=["none", "zlib@openssh.com", "zlib"],
            window=_WINDOW_BYTES,
            max_pktsize=_PACKET_BYTES,
            connect_timeout=timeout,
            keepalive_interval=15,
            **_algorithms(bool(rules.legacy_algorithms)),
            **credentials.key_options,
        )
    except (asyncssh.HostKeyNotVerifiable, asyncssh.KeyExchangeFailed) as error:
        raise VisibleError(await _explain_failed_handshake(origin, rules, error)) from error
    except asyncssh.PermissionDenied as error:
        raise VisibleError(login.explain_refusal()) from error
    except _CONNECTION_ERRORS as error:
        cause = str(error) or f"no answer in {timeout:g} s"
        has_hung_up = isinstance(error, (asyncssh.ConnectionLost, ConnectionResetError, BrokenPipeError))
        hint = await _explain_hang_up(origin, rules) if has_hung_up else ""
        raise Interrupted(f"cannot connect to {origin.host}:{origin.port} ({cause}){hint}") from error


def known_hosts_line(origin: SftpOrigin, key: asyncssh.SSHKey) -> str:
    name = origin.host if origin.port == 22 else f"[{origin.host}]:{origin.port}"
    return f"{name} {key.export_public_key().decode().strip()}"


def _ensure_local_user_name(fallback: str) -> None:
    """The library wants one, and a container may have none."""
    try:
        getpass.getuser()
    except (KeyError, OSError):
        os.environ["LOGNAME"] = fallback


def _known_hosts(origin: SftpOrigin) -> asyncssh.SSHKnownHosts:
    try:
        return asyncssh.import_known_hosts(_BARE_KEY.sub("* ", origin.known_hosts))
    except ValueError as error:
        raise VisibleError(
            f"The known hosts are unreadable: {error}. Give lines as ssh-keyscan prints them."
        ) from error


def _algorithms(legacy: bool) -> dict[str, Any]:
    return _LEGACY_ALGORITHMS if legacy else {"encryption_algs": _CIPHERS}


async def _explain_failed_handshake(origin: SftpOrigin, rules: SourceSettings, error: Exception) -> str:
    """Finds the cause by further handshakes, which end before any login."""
    server, legacy = f"{origin.host}:{origin.port}", bool(rules.legacy_algorithms)
    if key := await _offered_host_key(origin, rules.timeout_seconds, legacy):
        return (
            f"The host key of {server} is not a known one, so nothing was sent to it. "
            f"Ask its owner whether the fingerprint is {key.get_fingerprint()}, "
            f"and if so add this line to the known hosts:\n{known_hosts_line(origin, key)}"
        )
    cause = re.sub(r", sent \S+ and received ", ": it offers ", str(error))
    if not legacy and await _offered_host_key(origin, rules.timeout_seconds, legacy=True):
        return (
            f"{server} offers only old algorithms, which are weak ({cause}). "
            "Ask its owner to enable newer ones, or set source.legacyAlgorithms: true in the feed."
        )
    return (
        f"No secure connection to {server} ({cause}). source.legacyAlgorithms does not help here: "
        "ask its owner to enable a current cipher and key exchange, such as aes128-ctr and curve25519-sha256."
    )


async def _explain_hang_up(origin: SftpOrigin, rules: SourceSettings) -> str:
    """A server may hang up without a word when nothing offered suits it. So may a busy one, so this is only a hint."""
    legacy = bool(rules.legacy_algorithms)
    if key := await _offered_host_key(origin, rules.timeout_seconds, legacy):
        line = known_hosts_line(origin, key)
        if line.split()[2] not in origin.known_hosts:
            return (
                f". Its host key is not a known one: if its owner confirms the fingerprint {key.get_fingerprint()}, "
                f"add the line '{line}' to the known hosts"
            )
    elif not legacy and await _offered_host_key(origin, rules.timeout_seconds, legacy=True):
        return ". It answers only to old algorithms: to allow those, set source.legacyAlgorithms: true in the feed"
    return ""


async def _offered_host_key(origin: SftpOrigin, timeout: float, legacy: bool) -> Optional[asyncssh.SSHKey]:
    """The key that the server shows, which only its owner can vouch for."""
    algorithms = _algorithms(legacy)
    handshake = asyncssh.get_server_host_key(
        origin.host,
        origin.port,
        config=None,
        kex_algs=algorithms.get("kex_algs", "default"),
        server_host_key_algs="+ssh-dss" if legacy else "default",
        options=asyncssh.SSHClientConnectionOptions(config=None, client_keys=None, **algorithms),
    )
    try:
        return await asyncio.wait_for(handshake, timeout)
    except _CONNECTION_ERRORS:
        return None
