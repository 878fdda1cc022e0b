"""Makes the model file from a source, and proves on the way that it works."""

import hashlib
import json
import shutil
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import msgspec
from safetensors import safe_open

from headwater.conversion.bert import BertConfig, bert_graph
from headwater.conversion.sentiment import fit_sentiment
from headwater.conversion.sources import DEFAULT_NAME, Source, sha256_of
from headwater.enrich.neural.encoder import Encoder
from headwater.enrich.neural.model_file import CARD, NETWORK, TOKENIZER, EncoderCard, Pooling
from headwater.errors import VisibleError

_VERSION = 1
"""Raise it with any change here that gives other vectors."""

_CONFIG = "config.json"
_POOLING = "1_Pooling/config.json"
_WEIGHTS = "model.safetensors"
_ONNX_FILES = ("onnx/model.onnx", "model.onnx")
_WHAT_FITS = (
    f"Use a sentence encoder such as {DEFAULT_NAME}. It needs {TOKENIZER}, and either {' or '.join(_ONNX_FILES)}, "
    f"or a BERT's {_WEIGHTS} with {_CONFIG} and {_POOLING}."
)


def convert(source: Source, target: Path) -> None:
    weights = _weights_of(source)
    pooling = _pooling_of(source)
    with TemporaryDirectory() as temporary:
        folder = Path(temporary)
        shutil.copyfile(source.file(TOKENIZER), folder / TOKENIZER)
        if weights == _WEIGHTS:
            (folder / NETWORK).write_bytes(_converted_bert(source))
        else:
            shutil.copyfile(source.file(weights), folder / NETWORK)
        with _blaming(f"Its {weights} and {TOKENIZER} do not work as an encoder"):
            sentiment = fit_sentiment(Encoder(folder, pooling))
        made_from = [_VERSION, pooling, *(sha256_of(source.file(name)) for name in (weights, TOKENIZER))]
        card = EncoderCard(source.title, hashlib.sha256(str(made_from).encode()).hexdigest()[:16], pooling, sentiment)
        (folder / CARD).write_bytes(msgspec.json.encode(card))
        with zipfile.ZipFile(target, "w") as archive:
            for name in (CARD, TOKENIZER, NETWORK):
                archive.writestr(zipfile.ZipInfo(name), (folder / name).read_bytes())  # Without today's date.


def _weights_of(source: Source) -> str:
    """Which file to take the network from. It is decided before anything large is downloaded."""
    kind = _json(source, _CONFIG).get("model_type")
    if TOKENIZER not in source.names:
        raise VisibleError(f"It has no {TOKENIZER}. {_WHAT_FITS}")
    if kind == "bert" and {_WEIGHTS, _POOLING} <= source.names:
        return _WEIGHTS
    for name in _ONNX_FILES:
        if name in source.names:
            return name
    if kind in ("bert", None):
        missing = " and no ".join(sorted({_CONFIG, _POOLING, _WEIGHTS} - source.names))
        raise VisibleError(f"It has no {missing or 'model_type'}. {_WHAT_FITS}")
    raise VisibleError(f"It is a model of the type {kind}, and has no ONNX file. {_WHAT_FITS}")


def _pooling_of(source: Source) -> Pooling:
    settings = _json(source, _POOLING)
    modes = {name.removeprefix("pooling_mode_") for name, value in settings.items() if value is True}
    modes = (modes | {str(settings.get("pooling_mode", "mean"))}) - {"include_prompt", "mean", "mean_tokens"}
    if modes - {"cls", "cls_token"}:
        raise VisibleError(f"It pools its tokens by {' and '.join(sorted(modes))}. Use one that pools by mean or CLS.")
    return "first" if modes else "mean"


def _converted_bert(source: Source) -> bytes:
    with _blaming(f"Its {_CONFIG} does not describe a plain BERT"):
        config = msgspec.convert(_json(source, _CONFIG), BertConfig)
    with _blaming(f"Its {_WEIGHTS} cannot be read"), safe_open(source.file(_WEIGHTS), "np") as tensors:
        graph = bert_graph(config, lambda name: tensors.get_tensor(name).astype("float32", copy=False))
        return bytes(graph.SerializeToString())


def _json(source: Source, name: str) -> dict[str, object]:
    with _blaming(f"Its {name} cannot be read"):
        return dict(json.loads(source.file(name).read_bytes())) if name in source.names else {}


@contextmanager
def _blaming(fault: str) -> Iterator[None]:
    """The libraries raise plain exceptions for a bad file."""
    try:
        yield
    except VisibleError:
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:300]
        raise VisibleError(f"{fault} ({cause}). If a file is damaged, get it again. {_WHAT_FITS}") from error
