"""The variable's side: from surveys of warnings to a survey of their sum, without resampling.

The warnings are added one at a time. Each partial sum m keeps its weight, its weighted energy and
one sample of R. A warning against the sign of m costs one violated constraint, and so a factor q.
"""

import numpy as np

from vcpop.models.constraints.surveys import (
    DOWN,
    FAR_DOWN,
    FAR_UP,
    FREE,
    R_DOWN,
    R_FREE,
    R_UP,
    TINY,
    UP,
    WARNING_ROWS,
    get,
    members,
    moved_on,
)
from vcpop.simd.elementary import log
from vcpop.simd.jit import helper
from vcpop.simd.lanes import (
    WIDTH,
    Lanes,
    any_lane,
    fma,
    larger,
    load,
    prefetch,
    spread,
    store,
    stratified_uniforms,
    where,
)
from vcpop.simd.streams import Bits, draw

CELL = 3 * WIDTH  # floats for one partial sum
NEGLIGIBLE = 1e-6  # a partial sum with less of the weight is taken never to come back to zero
LEAST_WEIGHT = 1e-20  # clear of the subnormal numbers, also after two multiplications
Three = tuple[Lanes, Lanes, Lanes]


@helper
def _cell(cells: np.ndarray, m: int) -> Three:
    at = cells.size // 2 + m * CELL
    return load(cells, at), load(cells, at + WIDTH), load(cells, at + 2 * WIDTH)


@helper
def _set_cell(cells: np.ndarray, m: int, weight: Lanes, energy: Lanes, r: Lanes) -> None:
    at = cells.size // 2 + m * CELL
    store(cells, at, weight)
    store(cells, at + WIDTH, energy)
    store(cells, at + 2 * WIDTH, r)


@helper
def _warning(warnings: np.ndarray, at: int, flipped: Lanes, scale: Lanes) -> tuple[Three, Three]:
    """The scaled chances and the samples of u = -1, 0 and 1, mirrored in the `flipped` lanes."""
    for row in range(WARNING_ROWS):
        prefetch(warnings, row * warnings.shape[1] + at + 3 * WIDTH)
    down, up = get(warnings, DOWN, at) * scale, get(warnings, UP, at) * scale
    r_down, r_free, r_up = (
        get(warnings, R_DOWN, at),
        get(warnings, R_FREE, at),
        get(warnings, R_UP, at),
    )
    return (
        (where(flipped, up, down), get(warnings, FREE, at) * scale, where(flipped, down, up)),
        (
            where(flipped, -r_up, r_down),
            where(flipped, -r_free, r_free),
            where(flipped, -r_down, r_up),
        ),
    )


@helper
def _add_warning(
    cells: np.ndarray, reach: int, chances: Three, r: Three, q: float, uniforms: Lanes
) -> Lanes:
    """Widen the partial sums from |m| < `reach` to |m| <= `reach`; returns their total weight."""
    nothing = spread(0.0)
    _set_cell(cells, reach, nothing, nothing, nothing)
    _set_cell(cells, reach + 1, nothing, nothing, nothing)
    down, free, up = chances
    lower, here, whole = (nothing, nothing, nothing), (nothing, nothing, nothing), nothing
    for m in range(-reach, reach + 1):
        upper = _cell(cells, m + 1)
        rise, fall = up * (q if m <= 0 else 1.0), down * (q if m >= 0 else 1.0)
        from_lower, from_upper = lower[0] * rise, upper[0] * fall
        not_upper = fma(here[0], free, from_lower)
        weight = not_upper + from_upper
        energy = fma(lower[1], rise, fma(upper[1], fall, here[1] * free))
        if m <= 0:
            energy += from_lower
        if m >= 0:
            energy += from_upper
        pick = uniforms * weight
        sample = where(pick < not_upper, here[2] + r[1], upper[2] + r[0])
        sample = where(pick < from_lower, lower[2] + r[2], sample)
        _set_cell(cells, m, larger(weight, LEAST_WEIGHT), energy, sample)
        lower, here, whole = here, upper, whole + weight
    return whole


@helper
def _far(far: tuple[Lanes, Lanes], along: Lanes, against: Lanes) -> tuple[Lanes, Lanes]:
    """The weight and energy of the sums that stay beyond +-1, after one more warning."""
    factor = along + against
    return larger(far[0] * factor, LEAST_WEIGHT), fma(far[1], factor, far[0] * against)


@helper
def sum_warnings(
    warnings: np.ndarray,
    cursors: np.ndarray,
    mirrored: Lanes,
    q: float,
    cells: np.ndarray,
    fields: np.ndarray,
    stream: Bits,
) -> tuple[Bits, Lanes, Lanes]:
    """Write 16 surveys into `fields` [row, 16], and return their ln Z and mean energy shift.

    Input j is read at `cursors[j]`, and the first `mirrored` of them change their sign.
    """
    nothing = spread(0.0)
    _set_cell(cells, -1, nothing, nothing, nothing)
    _set_cell(cells, 0, spread(1.0), nothing, nothing)
    _set_cell(cells, 1, nothing, nothing, nothing)
    far_down = far_up = (nothing, nothing)
    reach, log_z, scale = 1, nothing, spread(1.0)
    for j in range(cursors.size):
        stream, bits = draw(stream)
        chances, r = _warning(warnings, cursors[j], mirrored > j + 0.5, scale)
        cursors[j] = moved_on(cursors[j], members(warnings))
        far_down = _far(far_down, chances[0] + chances[1], q * chances[2])
        far_up = _far(far_up, chances[2] + chances[1], q * chances[0])
        if j > 0:
            reach += 1
        whole = _add_warning(cells, reach, chances, r, q, stratified_uniforms(bits) - 1.0)
        whole += far_down[0] + far_up[0]
        log_z += log(whole)
        scale = 1.0 / whole
        while reach > 1:
            low, high = _cell(cells, -reach), _cell(cells, reach)
            can_return = q > 0 and reach <= cursors.size - j
            if can_return and any_lane(larger(low[0], high[0]) > NEGLIGIBLE * whole):
                break
            far_down = far_down[0] + low[0], far_down[1] + low[1]
            far_up = far_up[0] + high[0], far_up[1] + high[1]
            reach -= 1
    energy = far_down[1] + far_up[1]
    for m in range(-1, 2):
        weight, weighted_energy, sample = _cell(cells, m)
        energy += weighted_energy
        store(fields, (FREE + m) * WIDTH, larger(weight * scale, TINY))
        store(fields, (R_FREE + m) * WIDTH, sample)
    store(fields, FAR_DOWN * WIDTH, larger(far_down[0] * scale, TINY))
    store(fields, FAR_UP * WIDTH, larger(far_up[0] * scale, TINY))
    return stream, log_z, energy * scale
