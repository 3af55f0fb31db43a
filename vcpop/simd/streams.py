"""Counter-based random numbers. A stream belongs to a piece of work, never to a thread.

A stream is one uint64, passed and returned by value so that it stays in a register.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types

from vcpop.simd.jit import helper
from vcpop.simd.lanes import primitive

Bits = Any  # in annotations: a uint64

# The constants of wyrand.
_STEP = np.uint64(0xA0761D6478BD642F)
_MASK = np.uint64(0xE7037ED1A0B428DB)


@primitive
def _folded_product(_: Any, a: Any, b: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        wide, word = ir.IntType(128), ir.IntType(64)
        product = builder.mul(*(builder.zext(value, wide) for value in values))
        return builder.trunc(builder.xor(builder.lshr(product, wide(64)), product), word)

    return types.uint64(types.uint64, types.uint64), lower


@helper
def draw(stream: Bits) -> tuple[Bits, Bits]:
    """The advanced stream, and 64 random bits."""
    stream += _STEP
    return stream, _folded_product(stream, stream ^ _MASK)


@helper
def stream_of(key: Bits, step: int) -> Bits:
    """The stream of one numbered step of the work that `key` names."""
    return draw(draw(key + np.uint64(step) * _STEP)[1])[1]


@helper
def below(bits: Bits, count: int) -> int:
    """An index from the high half of the bits; the low half stays free for other use."""
    return np.int64(((bits >> np.uint64(32)) * np.uint64(count)) >> np.uint64(32))  # type: ignore[return-value]


@helper
def uniform(bits: Bits) -> float:
    """A float in [0, 1) from the high bits."""
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@helper
def shuffle(order: np.ndarray, stream: Bits) -> Bits:
    """Put an array into random order, and return the advanced stream."""
    for last in range(order.size - 1, 0, -1):
        stream, bits = draw(stream)
        other = below(bits, last + 1)
        order[last], order[other] = order[other], order[last]
    return stream


@helper
def stratified_draws(cumulative: np.ndarray, draws: np.ndarray, stream: Bits) -> Bits:
    """Fill `draws` with evenly spaced quantiles of a law on 0, 1, 2, ..., in rising order."""
    stream, bits = draw(stream)
    offset, value, last = uniform(bits), 0, cumulative.size - 1
    spacing = cumulative[last] / draws.size
    for index in range(draws.size):
        while value < last and cumulative[value] <= (index + offset) * spacing:
            value += 1
        draws[index] = value
    return stream


@helper
def shuffled_block(order: np.ndarray, block: int, stream: Bits) -> Bits:
    """Fill `order` with the numbers from `block` times its size on, in random order."""
    for index in range(order.size):
        order[index] = block * order.size + index
    return shuffle(order, stream)
