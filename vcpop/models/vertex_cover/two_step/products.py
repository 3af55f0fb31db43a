"""The kernel of the entropy fields: products of transforms over the inputs of each vertex."""

import numpy as np

from vcpop.models.vertex_cover.condensed.generation import Wiring
from vcpop.simd.jit import helper, lanes_kernel
from vcpop.simd.lanes import WIDTH, Lanes, fma, load, store


@helper
def _complex_at(values: np.ndarray, place: int, half: int) -> tuple[Lanes, Lanes]:
    return load(values, place), load(values, place + half)


@helper
def _times(a: tuple[Lanes, Lanes], b: tuple[Lanes, Lanes]) -> tuple[Lanes, Lanes]:
    return fma(a[0], b[0], -a[1] * b[1]), fma(a[0], b[1], a[1] * b[0])


@lanes_kernel
def _join(first: np.ndarray, second: np.ndarray, rows: np.ndarray, out: np.ndarray) -> None:
    """(F, A) (F', A') = (F F', F A' + A F'), of each row of `first` and that of `second` in `rows`.

    A row has the real and the imaginary parts of F, and then of A. A row of -1 is skipped.
    """
    length = first.shape[1]
    part = length // 4
    for row in range(rows.size):
        if rows[row] < 0:
            continue
        for lane in range(0, part, WIDTH):
            own, other = row * length + lane, rows[row] * length + lane
            f, a = _complex_at(first, own, part), _complex_at(first, own + 2 * part, part)
            g, b = _complex_at(second, other, part), _complex_at(second, other + 2 * part, part)
            none, one, also = _times(f, g), _times(f, b), _times(a, g)
            store(out, own, none[0])
            store(out, own + part, none[1])
            store(out, own + 2 * part, one[0] + also[0])
            store(out, own + 3 * part, one[1] + also[1])


def multiply_inputs(wiring: Wiring, pool: np.ndarray, spare: np.ndarray, out: np.ndarray) -> None:
    """Write each vertex's transforms for no zero message among its inputs, and for one.

    `pool` has the sites' transforms. It is overwritten, as is `spare`.
    """
    out[:] = np.arange(out.shape[1]) < out.shape[1] // 4
    for level, taken in enumerate(wiring.taken):
        if level:
            _join(pool, pool, wiring.partners[level - 1], spare)
            pool, spare = spare, pool
        _join(out, pool, taken, out)
