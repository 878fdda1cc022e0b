"""Writes a BERT's weights as an ONNX graph with 8-bit matrices, which needs no torch.

The graph takes one unpadded passage, so it has no attention mask. It uses onnxruntime's fused operators.
"""

from collections.abc import Callable
from typing import Any, Literal

import msgspec
import numpy as np
from numpy.typing import NDArray
from onnx import ModelProto, NodeProto, TensorProto, helper, numpy_helper

from headwater.enrich.neural.packing import Floats

_FUSED = "com.microsoft"
_INT8_LIMIT = 127
# Processors without VNNI add two products in 16 bits, which weights of a full 8 bits could overflow.
_WEIGHT_LIMIT = 63


class BertConfig(msgspec.Struct):
    num_hidden_layers: int
    num_attention_heads: int
    hidden_size: int
    layer_norm_eps: float = 1e-12
    hidden_act: Literal["gelu"] = "gelu"
    position_embedding_type: Literal["absolute"] = "absolute"


def bert_graph(config: BertConfig, weight: Callable[[str], Floats]) -> ModelProto:
    """From `input_ids` to each token's last state. `weight` gives a tensor by the name that transformers uses."""
    graph = _Graph(config, weight)
    states = graph.embeddings("input_ids")
    for number in range(config.num_hidden_layers):
        states = graph.layer(states, f"encoder.layer.{number}")
    inputs = [helper.make_tensor_value_info("input_ids", TensorProto.INT64, [1, "tokens"])]
    outputs = [helper.make_tensor_value_info(states, TensorProto.FLOAT, [1, "tokens", config.hidden_size])]
    return helper.make_model(
        helper.make_graph(graph.nodes, "bert", inputs, outputs, graph.constants),
        opset_imports=[helper.make_opsetid("", 17), helper.make_opsetid(_FUSED, 1)],
        ir_version=8,
    )


class _Graph:
    """Each method adds nodes, and gives the name of their result."""

    def __init__(self, config: BertConfig, weight: Callable[[str], Floats]) -> None:
        self.nodes: list[NodeProto] = []
        self.constants: list[TensorProto] = []
        self._config = config
        self._weight = weight

    def embeddings(self, tokens: str) -> str:
        rows, scales = _quantised(self._weight("embeddings.word_embeddings.weight"), _INT8_LIMIT)
        words = self._node("Cast", self._node("Gather", rows, tokens), to=TensorProto.FLOAT)
        words = self._node("Mul", words, self._node("Gather", scales, tokens))
        first_segment = self._weight("embeddings.token_type_embeddings.weight")[0]
        positions = self._weight("embeddings.position_embeddings.weight") + first_segment
        length = self._node("Shape", tokens, start=1)
        used = self._node("Slice", positions[np.newaxis], np.array([0]), length, np.array([1]))
        return self._normalised_sum(words, used, "embeddings")

    def layer(self, states: str, name: str) -> str:
        projections = (self._dense(states, f"{name}.attention.self.{part}") for part in ("query", "key", "value"))
        heads = self._config.num_attention_heads
        attended = self._node("MultiHeadAttention", *projections, domain=_FUSED, num_heads=heads)
        attended = self._dense(attended, f"{name}.attention.output.dense")
        states = self._normalised_sum(attended, states, f"{name}.attention.output")
        hidden = self._node("Gelu", self._dense(states, f"{name}.intermediate.dense"), domain=_FUSED)
        return self._normalised_sum(self._dense(hidden, f"{name}.output.dense"), states, f"{name}.output")

    def _dense(self, states: str, name: str) -> str:
        rows, scales = _quantised(self._weight(f"{name}.weight"), _WEIGHT_LIMIT)
        bias = self._weight(f"{name}.bias")
        return self._node("DynamicQuantizeMatMul", states, rows.T, scales.ravel(), "", bias, domain=_FUSED)

    def _normalised_sum(self, one: str, other: str, name: str) -> str:
        scale, bias = (self._weight(f"{name}.LayerNorm.{part}") for part in ("weight", "bias"))
        total = self._node("Add", one, other)
        return self._node("LayerNormalization", total, scale, bias, epsilon=self._config.layer_norm_eps)

    def _node(self, operator: str, *inputs: str | NDArray[Any], **attributes: Any) -> str:
        names = [given if isinstance(given, str) else self._constant(given) for given in inputs]
        result = f"{operator}_{len(self.nodes)}"
        self.nodes.append(helper.make_node(operator, names, [result], **attributes))
        return result

    def _constant(self, array: NDArray[Any]) -> str:
        self.constants.append(numpy_helper.from_array(array, f"constant_{len(self.constants)}"))
        return self.constants[-1].name


def _quantised(matrix: Floats, limit: int) -> tuple[NDArray[np.int8], Floats]:
    """Whole numbers up to `limit`, and the scale of each row."""
    scales = np.maximum(np.abs(matrix).max(axis=1, keepdims=True), np.float32(1e-12)) / limit
    return np.rint(matrix / scales).astype(np.int8), scales
