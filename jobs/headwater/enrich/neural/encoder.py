"""Runs an encoder with onnxruntime, on one core."""

from pathlib import Path

import numpy as np
import onnxruntime
from tokenizers import Tokenizer

from headwater.enrich.neural.model_file import NETWORK, TOKENIZER, Pooling
from headwater.enrich.neural.packing import Floats
from headwater.enrich.neural.passages import passages_of, sentences_of


class Encoder:
    def __init__(self, folder: Path, pooling: Pooling) -> None:
        self._tokenizer = Tokenizer.from_file(str(folder / TOKENIZER))
        self._tokenizer.no_truncation()
        self._tokenizer.no_padding()
        self._markers = self._tokenizer.encode("").ids
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        options.enable_mem_pattern = False  # It would keep a plan for each length of passage.
        self._session = onnxruntime.InferenceSession(folder / NETWORK, options, providers=["CPUExecutionProvider"])
        self._inputs = [declared.name for declared in self._session.get_inputs()]
        self._pooling = pooling

    def encode(self, text: str) -> Floats | None:
        """The mean of the passages' vectors, at unit length; or None for a text without tokens."""
        encodings = (self._tokenizer.encode(sentence, add_special_tokens=False) for sentence in sentences_of(text))
        passages = passages_of(encoding.ids for encoding in encodings)
        if not passages:
            return None
        vector: Floats = np.sum([len(passage) * self._encode_passage(passage) for passage in passages], axis=0)
        return vector / np.linalg.norm(vector)

    def _encode_passage(self, passage: list[int]) -> Floats:
        """Passages go one at a time. In a batch they would share an 8-bit scale, and so change each other's results."""
        tokens = np.array([[*self._markers[:-1], *passage, *self._markers[-1:]]], np.int64)
        given = {"input_ids": tokens, "attention_mask": np.ones_like(tokens), "token_type_ids": np.zeros_like(tokens)}
        [states] = self._session.run(None, {name: given[name] for name in self._inputs})[0]
        vector: Floats = states.mean(axis=0) if self._pooling == "mean" else states[0]
        return vector / np.linalg.norm(vector)
