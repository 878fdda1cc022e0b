"""Finds a published model's files, on the Hugging Face Hub or in a folder."""

import hashlib
import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import huggingface_hub

from headwater.errors import VisibleError

DEFAULT_NAME = "sentence-transformers/paraphrase-multilingual-MiniLM-L12-v2"
_DEFAULT_REVISION = "e8f8c211226b894fcb81acc59f3b34ba3efd5f42"
_DEFAULT_HASHES = {
    "config.json": "6300193cb75e01cf80c96decef7187dfb33094d97cc1490b7ead6ff134476e4e",
    "1_Pooling/config.json": "4be450dde3b0273bb9787637cfbd28fe04a7ba6ab9d36ac48e92b11e350ffc23",
    "tokenizer.json": "2c3387be76557bd40970cec13153b3bbf80407865484b209e655e5e4729076b8",
    "model.safetensors": "eaa086f0ffee582aeb45b36e34cdd1fe2d6de2bef61f8a559a1bbc9bd955917b",
}


@dataclass(frozen=True)
class Source:
    title: str
    names: frozenset[str]
    file: Callable[[str], Path]
    """The path of one of `names`, which is downloaded first where need be."""


def source_of(model: str) -> Source:
    """`model` is a folder's absolute path, `owner/name` or `owner/name@revision`."""
    return _in_folder(Path(model)) if os.path.isabs(model) else _on_hub(*model.split("@"))


def sha256_of(file: Path) -> str:
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def _in_folder(folder: Path) -> Source:
    files = [*folder.glob("*"), *folder.glob("*/*")]
    names = frozenset(file.relative_to(folder).as_posix() for file in files if file.is_file())
    return Source(folder.name, names, folder.joinpath)


def _on_hub(name: str, revision: str | None = None) -> Source:
    def unavailable(error: Exception) -> VisibleError:
        cause = str(error).strip().splitlines()[0].rstrip(".")
        remedy = "Check the name, and that this machine reaches the Hugging Face Hub. Or give a folder with a copy."
        return VisibleError(f"It could not be downloaded: {cause}. {remedy}")

    is_default = name == DEFAULT_NAME and revision in (None, _DEFAULT_REVISION)
    if is_default:
        commit, names = _DEFAULT_REVISION, frozenset(_DEFAULT_HASHES)
    else:
        try:
            info = huggingface_hub.model_info(name, revision=revision)
        except Exception as error:
            raise unavailable(error) from error
        commit, names = str(info.sha), frozenset(file.rfilename for file in info.siblings or [])

    def download(file: str) -> Path:
        try:
            path = Path(huggingface_hub.hf_hub_download(name, file, revision=commit))
        except Exception as error:
            raise unavailable(error) from error
        if is_default and sha256_of(path) != _DEFAULT_HASHES[file]:
            raise VisibleError(f"Its {file} is damaged: the SHA-256 is wrong. Delete {path.resolve()}, and try again.")
        return path

    return Source(f"{name}@{commit}", names, cache(download))
