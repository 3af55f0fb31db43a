"""Arrays that vector loads read quickly."""

import math

import numpy as np


def aligned(shape: tuple[int, ...]) -> np.ndarray:
    """Zeroed float32 samples whose rows start on cache lines."""
    count = math.prod(shape)
    raw = np.zeros(count + 32, np.float32)
    start = -raw.ctypes.data % 128 // 4
    return raw[start : start + count].reshape(shape)
