"""The constraint's side: the warning that a bond or a clause sends, and what it adds to the sums.

A bond is ferromagnetic, and a clause is violated where all its variables are +. The random signs
are applied where a variable reads the warnings.
"""

import numpy as np

from vcpop.models.binary import binary_entropy, log_add, softplus, two_states
from vcpop.models.warnings.surveys import (
    DOWN,
    FAR_DOWN,
    FAR_UP,
    FREE,
    R_DOWN,
    R_FREE,
    R_UP,
    TINY,
    UP,
    directions,
    get,
    put,
)
from vcpop.simd.elementary import EXP_FLOOR, exp, log
from vcpop.simd.jit import helper
from vcpop.simd.lanes import (
    WIDTH,
    Lanes,
    larger,
    load,
    smaller,
    spread,
    store,
    stratified_uniforms,
    where,
)
from vcpop.simd.streams import Bits, draw

NEVER = -1e30  # as a logarithm
# Beyond these log-odds only differences between fields matter, to within exp(-SURE).
SURE = 17.0


@helper
def send_bond(fields: np.ndarray, source: int, warnings: np.ndarray, at: int, stream: Bits) -> Bits:
    down, free, up = directions(fields, source)
    stream, bits = draw(stream)
    pick = stratified_uniforms(bits) - 1.0
    r_down, r_up = softplus(get(fields, R_DOWN, source)), -softplus(-get(fields, R_UP, source))
    put(warnings, DOWN, at, down)
    put(warnings, FREE, at, free)
    put(warnings, UP, at, up)
    put(warnings, R_DOWN, at, where(pick * down < get(fields, DOWN, source), r_down, 0.0))
    put(warnings, R_FREE, at, get(fields, R_FREE, source))
    put(warnings, R_UP, at, where(pick * up < get(fields, UP, source), r_up, 0.0))
    return stream


@helper
def send_clause(
    fields: np.ndarray, sources: np.ndarray, warnings: np.ndarray, at: int, stream: Bits
) -> Bits:
    """The clause warns if all its other variables push against it, and is silent if not.

    Given silence, it keeps ln P and ln(1 - P), where P is their chance to violate it all the same.
    """
    warns, silent, log_ways = spread(1.0), spread(0.0), spread(0.0)
    log_violate, log_satisfy = spread(0.0), spread(NEVER)
    for source in sources:
        down, free, up = directions(fields, source)
        stream, bits = draw(stream)
        pick = stratified_uniforms(bits) - 1.0
        with_flip = log_add(log_ways, -get(fields, R_UP, source))
        log_ways = where(pick * up < get(fields, UP, source), with_flip, log_ways)
        r, is_free = get(fields, R_FREE, source), pick * (down + free) < free
        own_violate, own_satisfy = (
            where(is_free, -softplus(-r), NEVER),
            where(is_free, -softplus(r), 0.0),
        )
        # This variable breaks the warning first, or joins those that have, or pushes against.
        first, joins = warns * (down + free), silent * (down + free)
        warns, silent = warns * up, silent + first
        stream, bits = draw(stream)
        pick = (stratified_uniforms(bits) - 1.0) * silent
        is_first, does_join = pick < first, pick < first + joins
        joined = smaller(log_add(log_satisfy, log_violate + own_satisfy), 0.0)
        log_satisfy = where(is_first, own_satisfy, where(does_join, joined, log_satisfy))
        log_violate = where(is_first, own_violate, log_violate + where(does_join, own_violate, 0.0))
    put(warnings, DOWN, at, larger(warns, TINY))
    put(warnings, FREE, at, silent)
    put(warnings, UP, at, spread(0.0))
    put(warnings, R_DOWN, at, log_ways)
    put(warnings, R_FREE, at, log_satisfy)
    put(warnings, R_UP, at, spread(0.0))
    return stream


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
def clause_chances(fields: np.ndarray, sources: np.ndarray) -> tuple[Lanes, Lanes]:
    """The chances that all fields push against a clause, and that they do not."""
    clash, agree = spread(1.0), spread(0.0)
    for source in sources:
        down, free, up = directions(fields, source)
        clash, agree = clash * up, agree + clash * (down + free)
    return clash, agree


@helper
def _clash_information(costs: np.ndarray, count: int) -> tuple[Lanes, Lanes]:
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


@helper
def _free_information(fields: np.ndarray, count: int) -> Lanes:
    """The information that a clause puts between free variables with the log-odds `fields`."""
    least = load(fields, 0)
    for j in range(1, count):
        least = smaller(least, load(fields, j * WIDTH))
    weight, all_violate = spread(0.0), spread(1.0)
    for j in range(count):
        r = load(fields, j * WIDTH)
        r = smaller(larger(where(least > SURE, r - least + SURE, r), -SURE), 2 * SURE)
        store(fields, j * WIDTH, r)
        satisfies = two_states(r)[1]
        weight, all_violate = weight + all_violate * satisfies, all_violate * (1.0 - satisfies)
    information = -log(weight)
    for j in range(count):
        r = load(fields, j * WIDTH)
        minus_log_satisfies, satisfies, _ = two_states(r)
        marginal = smaller(satisfies / weight, 1.0)
        information += binary_entropy(marginal) - minus_log_satisfies + (1.0 - marginal) * r
    return information


@helper
def clause_terms(
    fields: np.ndarray, sources: np.ndarray, q: float, chosen: np.ndarray
) -> tuple[Lanes, Lanes]:
    """The mean information of a clause, and its chance to be violated.

    The sums run over which variables are free, the rest pushing against it; and in a clash, over
    which of them have m = 1.
    """
    information = violated = spread(0.0)
    for subset in range(1 << sources.size):
        if_free, if_clash, count = spread(1.0), spread(q), 0
        for j in range(sources.size):
            near, far = get(fields, UP, sources[j]), get(fields, FAR_UP, sources[j])
            if subset >> j & 1:
                if_free, if_clash = if_free * get(fields, FREE, sources[j]), if_clash * near
                store(chosen[0], count * WIDTH, get(fields, R_FREE, sources[j]))
                store(chosen[1], count * WIDTH, get(fields, R_UP, sources[j]))
                count += 1
            else:
                if_free, if_clash = if_free * (near + far), if_clash * far
        if count > 1:
            information += if_free * _free_information(chosen[0], count)
        if q > 0:
            shared, stays_violated = _clash_information(chosen[1], count)
            information += if_clash * shared
            violated += if_clash * stays_violated
    clash, agree = clause_chances(fields, sources)
    return information / (agree + q * clash), violated / (agree + q * clash)


@helper
def bond_terms(
    fields: np.ndarray, sources: np.ndarray, q: float, chosen: np.ndarray
) -> tuple[Lanes, Lanes]:
    """The mean information of a bond, and its chance to be violated."""
    a, b = sources[0], sources[1]
    a_down, a_free, a_up = directions(fields, a)
    b_down, b_free, b_up = directions(fields, b)
    both_free = two_states(get(fields, R_FREE, a) + get(fields, R_FREE, b))[2]
    information, violated = a_free * b_free * both_free, spread(0.0)
    for case in range(8):
        plus, minus = (a, b) if case & 4 else (b, a)
        count, weight = 0, q * get(fields, UP if case & 1 else FAR_UP, plus)
        weight *= get(fields, DOWN if case & 2 else FAR_DOWN, minus)
        if case & 1:
            store(chosen[0], 0, get(fields, R_UP, plus))
            count += 1
        if case & 2:
            store(chosen[0], count * WIDTH, -get(fields, R_DOWN, minus))
            count += 1
        shared, stays_violated = _clash_information(chosen[0], count)
        information += weight * shared
        violated += weight * stays_violated
    agree = a_free + a_down * (b_down + b_free) + a_up * (b_up + b_free)
    z = agree + q * (a_up * b_down + a_down * b_up)
    return information / z, violated / z
