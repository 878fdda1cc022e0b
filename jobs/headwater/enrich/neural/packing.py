"""Vectors as they are stored: little-endian 16-bit floats."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float32]


def pack(vector: Floats) -> bytes:
    return vector.astype("<f2").tobytes()


def unpack(packed: bytes) -> Floats:
    return np.frombuffer(packed, "<f2").astype(np.float32)
