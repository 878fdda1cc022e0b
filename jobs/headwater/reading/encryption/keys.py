"""The secrets that open a feed's files. Only references travel; a value is fetched when a file needs it."""

from dataclasses import dataclass, field

from msgspec.structs import astuple

from headwater.settings import Decryption, SecretRef

# Each secret as a stack and a laptop are given it.
PGP_KEY = "decryption.pgpKey (locally, HEADWATER_PGP_KEY)"
PGP_PASSPHRASE = "decryption.pgpPassphrase (locally, HEADWATER_PGP_PASSPHRASE)"
PGP_SIGNER = "decryption.pgpSigner (locally, HEADWATER_PGP_SIGNER)"
ZIP_PASSWORD = "decryption.zipPassword (locally, HEADWATER_ZIP_PASSWORD)"

_fetched: set[tuple[str, str | None]] = set()
"""The secrets that this process has checked, by name and region, so that a thousand files cost one request."""


@dataclass(frozen=True)
class Keys:
    references: Decryption = field(default_factory=Decryption)
    region: str | None = None

    def check(self) -> None:
        """Raises VisibleError for a secret that cannot be fetched."""
        for secret in astuple(self.references):
            if secret and (secret.name, self.region) not in _fetched:
                self.reveal(secret)
                _fetched.add((secret.name, self.region))

    def reveal(self, secret: SecretRef | None) -> str | None:
        """Without the line end that a secret gets when it is saved from a file."""
        if secret is None:
            return None
        from headwater import secrets  # It loads boto3, which plain files do not need.

        return secrets.reveal(secret, self.region).rstrip("\r\n")
