"""The converted model: one zip with the network, its tokenizer, and a card that describes them."""

import hashlib
import site
import sys
import tempfile
import zipfile
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO, Literal

from headwater.errors import VisibleError
from headwater.storage import storage_at
from headwater.values import Value, decode_stored

if TYPE_CHECKING:
    from headwater.enrich.neural.encoder import Encoder

CARD = "card.json"
NETWORK = "model.onnx"
TOKENIZER = "tokenizer.json"

Pooling = Literal["mean", "first"]


class EncoderCard(Value):
    source: str
    """The name and revision that it was converted from, or its folder's name."""
    id: str
    """Changes when the same text would get another vector."""
    pooling: Pooling
    sentiment: dict[str, list[float]]
    """Each sentiment's coefficients, with the bias last. They were fitted to example sentences."""
    version: int = 1


@dataclass(frozen=True)
class ModelFile:
    """Small enough to send with every task. Each Python worker loads the encoder once."""

    location: str
    sha256: str
    libraries: str | None = None
    """On a laptop, the folder of the packages that run it."""

    def checked_card(self) -> EncoderCard:
        """Reads the whole file, so that a fault shows on the driver before any work is done."""
        with self._open() as stream:
            if hashlib.file_digest(stream, "sha256").hexdigest() != self.sha256:  # type: ignore[call-overload]
                raise self._fault("is damaged: its SHA-256 is not the one that it was built with")
            with zipfile.ZipFile(stream) as archive:
                return decode_stored(archive.read(CARD), EncoderCard, self.location)

    def load(self) -> "Encoder":
        return _load(self)

    def _open(self) -> AbstractContextManager[BinaryIO]:
        folder, key = self._folder_and_key()
        try:
            return storage_at(folder).open(key)
        except FileNotFoundError as error:
            raise self._fault("is missing") from error

    def _folder_and_key(self) -> tuple[str, str]:
        if self.location.startswith("s3://"):
            bucket, _, key = self.location.removeprefix("s3://").partition("/")
            return f"s3://{bucket}", key
        return str(Path(self.location).parent), Path(self.location).name

    def _fault(self, what: str) -> VisibleError:
        is_deployed = self.location.startswith("s3://")
        remedy = "Delete what is left of it, and run pulumi up --refresh" if is_deployed else "Run the feed again"
        return VisibleError(f"The neural engine's model {self.location} {what}. {remedy} to restore it.")


@lru_cache(maxsize=1)
def _load(file: ModelFile) -> "Encoder":
    print(f"Loading the encoder {file.location}", file=sys.stderr)
    if file.libraries:
        site.addsitedir(file.libraries)
    from headwater.enrich.neural.encoder import Encoder  # Only feeds that use it have its packages.

    with file._open() as stream, zipfile.ZipFile(stream) as archive, tempfile.TemporaryDirectory() as folder:
        archive.extractall(folder, [NETWORK, TOKENIZER])
        return Encoder(Path(folder), decode_stored(archive.read(CARD), EncoderCard, file.location).pooling)
