"""The rule of a clause, which is violated where all its variables are +.

The random signs are applied where a variable reads the warnings.
"""

from typing import NamedTuple

import numpy as np

from vcpop.models.binary import binary_entropy, log_add, softplus, two_states
from vcpop.models.constraints import surveys
from vcpop.models.constraints.clashes import clash_information
from vcpop.models.constraints.surveys import (
    DOWN,
    FAR_UP,
    FREE,
    R_DOWN,
    R_FREE,
    R_UP,
    TINY,
    UP,
    UP_SHARE,
    WEIGHT,
    Bug,
    directions,
    get,
    members,
    put,
)
from vcpop.simd.elementary import log
from vcpop.simd.jit import helper, with_kernel_methods
from vcpop.simd.lanes import (
    WIDTH,
    Lanes,
    larger,
    load,
    smaller,
    spread,
    store,
    stratified_uniforms,
    total,
    where,
)
from vcpop.simd.streams import Bits, draw

NEVER = -1e30  # as a logarithm
# Beyond these log-odds only differences between fields matter, to within exp(-SURE).
SURE = 17.0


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


@with_kernel_methods
class Clause(NamedTuple):
    """A `rule.Rule` on K literals."""

    arity: int

    def send(
        self, fields: np.ndarray, sources: np.ndarray, warnings: np.ndarray, at: int, stream: Bits
    ) -> Bits:
        """The clause warns if all its other variables push against it, and is silent if not.

        Given silence, it keeps ln P and ln(1 - P), where P is their chance to violate it all the
        same.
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
            log_violate = where(
                is_first, own_violate, log_violate + where(does_join, own_violate, 0.0)
            )
        put(warnings, DOWN, at, larger(warns, TINY))
        put(warnings, FREE, at, silent)
        put(warnings, UP, at, spread(0.0))
        put(warnings, R_DOWN, at, log_ways)
        put(warnings, R_FREE, at, log_satisfy)
        put(warnings, R_UP, at, spread(0.0))
        return stream

    def bethe_terms(
        self, fields: np.ndarray, sources: np.ndarray, q: float, chosen: np.ndarray
    ) -> tuple[Lanes, Lanes]:
        """The mean information of a clause, and its chance to be violated.

        The sums run over which variables are free, the rest pushing against it; and in a clash,
        over which of them have m = 1.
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
                shared, stays_violated = clash_information(chosen[1], count)
                information += if_clash * shared
                violated += if_clash * stays_violated
        clash, agree = self.clash_chances(fields, sources)
        return information / (agree + q * clash), violated / (agree + q * clash)

    def clash_chances(self, fields: np.ndarray, sources: np.ndarray) -> tuple[Lanes, Lanes]:
        """The chances that all fields push against a clause, and that they do not."""
        clash, agree = spread(1.0), spread(0.0)
        for source in sources:
            down, free, up = directions(fields, source)
            clash, agree = clash * up, agree + clash * (down + free)
        return clash, agree

    def bethe_counts(self) -> tuple[int, int]:
        return self.arity, 1

    def add_controls(self, fields: np.ndarray, sums: np.ndarray) -> None:
        """What tells the fields from their mirror images has mean zero, and moves the entropy."""
        size = members(fields)
        for at in range(0, size, WIDTH):
            down, free, up = directions(fields, at)
            lean = 1.0 - 2.0 * two_states(get(fields, R_FREE, at))[1]
            near = get(fields, UP, at) - get(fields, DOWN, at)
            terms = up - down, up * up - down * down, near, free * lean, free * lean * lean * lean
            for control in range(surveys.CONTROLS):
                sums[surveys.FIRST_CONTROL + control] += total(terms[control]) / size

    def pass_bug(self, bug: Bug, against: float, chain: np.ndarray) -> None:
        per_z = 1.0 / (bug.up + bug.free + bug.down)
        chain[DOWN], chain[UP], chain[UP_SHARE] = against * bug.up * per_z, 0.0, 0.0
        chain[FREE] = (bug.free + bug.down + (1.0 - against) * bug.up) * per_z
        chain[WEIGHT] = against * bug.toward_up * per_z
