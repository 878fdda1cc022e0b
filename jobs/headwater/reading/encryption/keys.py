"""The secrets that open a feed's files. Only references travel; a value is fetched when a file needs it."""

from dataclasses import dataclass, field

from headwater.settings import Decryption, SecretRef

# Each secret as a stack and a laptop are given it.
PGP_KEY = "decryption.pgpKey (locally, HEADWATER_PGP_KEY)"
PGP_PASSPHRASE = "decryption.pgpPassphrase (locally, HEADWATER_PGP_PASSPHRASE)"
PGP_SIGNER = "decryption.pgpSigner (locally, HEADWATER_PGP_SIGNER)"
ZIP_PASSWORD = "decryption.zipPassword (locally, HEADWATER_ZIP_PASSWORD)"


@dataclass(frozen=True)
class Keys:
    references: Decryption = field(default_factory=Decryption)
    region: str | None = None

    def reveal(self, secret: SecretRef | None) -> str | None:
        """Without the line end that a secret gets when it is saved from a file."""
        if secret is None:
            return None
        from headwater import secrets  # It loads boto3, which plain files do not need.

        return secrets.reveal(secret, self.region).rstrip("\r\n")
