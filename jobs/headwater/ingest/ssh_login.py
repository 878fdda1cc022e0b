"""Logs in to an SSH server with a key, a password or both, and explains a refusal."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Optional

import asyncssh

from headwater.errors import VisibleError
from headwater.secrets import reveal
from headwater.settings import SftpOrigin

_SIGNS_OF_A_KEY = ("PRIVATE KEY", "PuTTY-User-Key-File")


@dataclass(frozen=True)
class Credentials:
    key_options: dict[str, Any] = field(repr=False)
    """As asyncssh takes them. Where there are none, it tries the user's agent and default keys."""
    password: Optional[str] = field(repr=False)


def credentials_of(origin: SftpOrigin) -> Credentials:
    password = reveal(origin.password).rstrip("\r\n") if origin.password else None
    if origin.credential is None:
        return Credentials({}, password)
    secret = reveal(origin.credential)
    is_key = password is not None or origin.credential.store == "file" or any(it in secret for it in _SIGNS_OF_A_KEY)
    if not is_key:
        return Credentials({"client_keys": None}, secret.rstrip("\r\n"))
    try:
        key = asyncssh.import_private_key(secret, reveal(origin.passphrase) if origin.passphrase else None)
    except (asyncssh.KeyImportError, asyncssh.KeyEncryptionError) as error:
        raise VisibleError(
            f"The private key in {origin.credential.name} cannot be used: {error}. "
            "Give it in OpenSSH or PEM format, with its passphrase if it has one."
        ) from error
    return Credentials({"client_keys": [key], "agent_path": None}, password)


class Login(asyncssh.SSHClient):
    """Gives the password at most once by each method, since repeated failures lock accounts."""

    def __init__(self, origin: SftpOrigin, password: Optional[str]) -> None:
        self._origin = origin
        self._password = password
        self._methods_tried: set[str] = set()
        self._has_answered_prompt = False
        self._unanswered_prompt: Optional[str] = None
        self._has_expired = False

    def password_auth_requested(self) -> Optional[str]:
        return self._password if self._may_try("password") else None

    def kbdint_auth_requested(self) -> Optional[str]:
        return "" if self._may_try("keyboard-interactive") else None

    def kbdint_challenge_received(
        self, name: str, instructions: str, lang: str, prompts: Sequence[tuple[str, bool]]
    ) -> Optional[list[str]]:
        """Prompts come in any language. The first hidden one is for the password, and a visible one for the user."""
        answers = []
        for prompt, is_visible in prompts:
            if self._has_answered_prompt or self._password is None:
                self._unanswered_prompt = prompt.strip()
                return None
            if is_visible and "pass" not in prompt.lower():
                answers.append(self._origin.user)
            else:
                answers.append(self._password)
                self._has_answered_prompt = True
        return answers

    def password_change_requested(self, prompt: str, lang: str) -> Any:
        self._has_expired = True
        return NotImplemented

    def explain_refusal(self) -> str:
        refusal = f"{self._origin.host}:{self._origin.port} refused the login of {self._origin.user}."
        if self._has_expired:
            return f"{refusal} The password has expired. Change it on the server, and give Headwater the new one."
        if self._unanswered_prompt is not None:
            return (
                f"{refusal} After the password it asked {self._unanswered_prompt!r}, which a job cannot answer. "
                "Check the password, or ask the server's owner for a login that needs no person."
            )
        advice = f"{refusal} Check the user and the credential."
        if self._password is None and self._methods_tried:
            return (
                f"{advice} The server also takes a password. If it wants one beside the key, "
                "set sftp.password in the stack, or HEADWATER_SFTP_PASSWORD for a local run."
            )
        if self._password is not None and not self._methods_tried:
            return f"{advice} The server did not ask for the password, so it wants a key that it knows first."
        return advice

    def _may_try(self, method: str) -> bool:
        is_first_time = method not in self._methods_tried
        self._methods_tried.add(method)
        return is_first_time and self._password is not None
