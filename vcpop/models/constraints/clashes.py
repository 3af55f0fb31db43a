"""A clash: fields or warnings that push against each other. It is alike for every constraint."""

import numpy as np

from vcpop.models.binary import log_add
from vcpop.models.constraints.surveys import DOWN, FREE, UP, directions, get
from vcpop.simd.elementary import EXP_FLOOR, exp, log
from vcpop.simd.jit import helper
from vcpop.simd.lanes import WIDTH, Lanes, load, smaller, spread


@helper
def link_chances(
    fields: np.ndarray, field: int, warnings: np.ndarray, warning: int
) -> tuple[Lanes, Lanes]:
    """The chances that a field and a warning clash, and that they do not.

    Both are sums, since one less the other would lose a small chance to rounding.
    """
    down, free, up = directions(fields, field)
    minus, plus = get(warnings, DOWN, warning), get(warnings, UP, warning)
    agree = get(warnings, FREE, warning) + minus * (down + free) + plus * (up + free)
    return minus * up + plus * down, agree


@helper
def clash_information(costs: np.ndarray, count: int) -> tuple[Lanes, Lanes]:
    """The information in a clash, and its chance to be left violated.

    That has weight 1, and flipping variable j has weight exp(-costs[j]).
    """
    log_z = spread(0.0)
    for j in range(count):
        log_z = log_add(log_z, -load(costs, j * WIDTH))
    violated = exp(-log_z)
    information = -violated * smaller(log_z, -EXP_FLOOR)
    for j in range(count):
        stays = 1.0 - exp(-load(costs, j * WIDTH) - log_z)
        information -= stays * log(stays)
    return information, violated
