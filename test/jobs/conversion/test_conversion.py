"""Converting a model. The slow tests download real ones from the Hugging Face Hub."""

import json

import numpy as np
import pytest

from headwater.errors import VisibleError

pytestmark = pytest.mark.slow

BERT = {"model_type": "bert", "num_hidden_layers": 1, "num_attention_heads": 2, "hidden_size": 8}


def converted(model, folder):
    from headwater.conversion.convert import convert
    from headwater.conversion.sources import sha256_of, source_of
    from headwater.enrich.neural.model_file import ModelFile

    convert(source_of(str(model)), folder / "model.zip")
    return ModelFile(str(folder / "model.zip"), sha256_of(folder / "model.zip"))


def untrained_bert(folder):
    """A whole model, with random weights."""
    from safetensors.numpy import save_file
    from tokenizers import Tokenizer, models, pre_tokenizers

    (folder / "1_Pooling").mkdir(parents=True)
    (folder / "1_Pooling/config.json").write_text('{"pooling_mode_mean_tokens": true}')
    (folder / "config.json").write_text(json.dumps(BERT))
    tokenizer = Tokenizer(models.WordLevel({"?": 0, "the": 1, "a": 2}, unk_token="?"))
    tokenizer.pre_tokenizer = pre_tokenizers.Whitespace()
    tokenizer.save(str(folder / "tokenizer.json"))
    layer = "encoder.layer.0"
    dense = [f"attention.self.{part}" for part in ("query", "key", "value")]
    dense += ["attention.output.dense", "intermediate.dense", "output.dense"]
    norms = ["embeddings.LayerNorm", f"{layer}.attention.output.LayerNorm", f"{layer}.output.LayerNorm"]
    shapes = {
        **{f"embeddings.{kind}_embeddings.weight": (64, 8) for kind in ("word", "position", "token_type")},
        **{f"{layer}.{name}.weight": (8, 8) for name in dense},
        **{f"{layer}.{name}.bias": (8,) for name in dense},
        **{f"{name}.{part}": (8,) for name in norms for part in ("weight", "bias")},
    }
    random = np.random.default_rng(0)
    save_file({name: random.normal(size=shape) for name, shape in shapes.items()}, folder / "model.safetensors")
    return folder


def test_a_converted_bert_agrees_with_an_export_that_torch_made(tmp_path):
    texts = ["Fine.", "The parcel came two days late, and the box was wet.", "Où est mon colis ? " * 40]
    vectors = []
    for model in ("sentence-transformers/all-MiniLM-L6-v2", "Xenova/all-MiniLM-L6-v2"):
        encoder = converted(model, tmp_path).load()
        vectors.append(np.array([encoder.encode(text) for text in texts]))
    likeness = vectors[0] @ vectors[1].T
    assert np.diag(likeness).min() > 0.97  # Rounding to 8 bits costs that much.
    assert likeness[0, 1] < 0.3


@pytest.mark.parametrize(
    ("files", "fault"),
    [
        ({}, "get the sentiment of only [234]\\d% of our example sentences right"),
        ({"tokenizer.json": None}, "It has no tokenizer.json"),
        ({"tokenizer.json": "{"}, "do not work as an encoder"),
        ({"model.safetensors": None}, "It has no model.safetensors"),
        ({"model.safetensors": "version https://git-lfs.github.com/spec/v1"}, "model.safetensors cannot be read"),
        ({"model.safetensors": None, "model.onnx": "<html>"}, "model.onnx and tokenizer.json do not work"),
        ({"1_Pooling/config.json": None}, "It has no 1_Pooling/config.json. Use a sentence encoder"),
        ({"1_Pooling/config.json": '{"pooling_mode_lasttoken": true}'}, "pools its tokens by lasttoken"),
        ({"config.json": "[1"}, "config.json cannot be read"),
        ({"config.json": '{"model_type": "gpt2"}'}, "It is a model of the type gpt2"),
        ({"config.json": json.dumps({**BERT, "hidden_act": "relu"})}, "does not describe a plain BERT"),
        ({"config.json": json.dumps({**BERT, "num_hidden_layers": 2})}, "cannot be read.*encoder.layer.1"),
    ],
)
def test_a_model_that_is_damaged_or_of_the_wrong_kind_is_refused(tmp_path, files, fault):
    folder = untrained_bert(tmp_path / "model")
    for name, contents in files.items():
        (folder / name).unlink() if contents is None else (folder / name).write_text(contents)
    with pytest.raises(VisibleError, match=fault):
        converted(folder, tmp_path)
    assert not (tmp_path / "model.zip").exists()


def test_the_default_model_must_have_its_pinned_hashes(tmp_path, monkeypatch):
    from headwater.conversion.sources import DEFAULT_NAME

    (tmp_path / "other").write_text(json.dumps(BERT))
    monkeypatch.setattr("huggingface_hub.hf_hub_download", lambda *_, **__: tmp_path / "other")
    with pytest.raises(VisibleError, match=r"config\.json is damaged: the SHA-256 is wrong. Delete"):
        converted(DEFAULT_NAME, tmp_path)
