"""The rule of a ferromagnetic bond. Random signs are applied where a spin reads the warnings."""

from typing import NamedTuple

import numpy as np

from vcpop.models.binary import softplus, two_states
from vcpop.models.constraints.clashes import clash_information
from vcpop.models.constraints.surveys import (
    DOWN,
    FAR_DOWN,
    FAR_UP,
    FREE,
    R_DOWN,
    R_FREE,
    R_UP,
    UP,
    UP_SHARE,
    WEIGHT,
    Bug,
    directions,
    get,
    put,
)
from vcpop.simd.jit import with_kernel_methods
from vcpop.simd.lanes import WIDTH, Lanes, spread, store, stratified_uniforms, where
from vcpop.simd.streams import Bits, draw


@with_kernel_methods
class Bond(NamedTuple):
    """A `rule.Rule` on two spins, which it wants equal."""

    arity: int = 2

    def send(
        self, fields: np.ndarray, sources: np.ndarray, warnings: np.ndarray, at: int, stream: Bits
    ) -> Bits:
        source = sources[0]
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

    def bethe_terms(
        self, fields: np.ndarray, sources: np.ndarray, q: float, chosen: np.ndarray
    ) -> tuple[Lanes, Lanes]:
        a, b = sources[0], sources[1]
        a_free, b_free = get(fields, FREE, a), get(fields, FREE, b)
        both_free = two_states(get(fields, R_FREE, a) + get(fields, R_FREE, b))[2]
        information, violated = a_free * b_free * both_free, spread(0.0)
        # In a clash one spin pushes up and the other down, each with |m| = 1 or with more.
        for case in range(8):
            plus_is_near, minus_is_near, a_is_plus = case & 1, case & 2, case & 4
            plus, minus = (a, b) if a_is_plus else (b, a)
            count, weight = 0, q * get(fields, UP if plus_is_near else FAR_UP, plus)
            weight *= get(fields, DOWN if minus_is_near else FAR_DOWN, minus)
            if plus_is_near:
                store(chosen[0], 0, get(fields, R_UP, plus))
                count += 1
            if minus_is_near:
                store(chosen[0], count * WIDTH, -get(fields, R_DOWN, minus))
                count += 1
            shared, stays_violated = clash_information(chosen[0], count)
            information += weight * shared
            violated += weight * stays_violated
        clash, agree = self.clash_chances(fields, sources)
        z = agree + q * clash
        return information / z, violated / z

    def clash_chances(self, fields: np.ndarray, sources: np.ndarray) -> tuple[Lanes, Lanes]:
        a_down, a_free, a_up = directions(fields, sources[0])
        b_down, b_free, b_up = directions(fields, sources[1])
        agree = a_free + a_down * (b_down + b_free) + a_up * (b_up + b_free)
        return a_up * b_down + a_down * b_up, agree

    def bethe_counts(self) -> tuple[int, int]:
        return 1, 0  # a bond's own term has the law of a link's, and so cancels one of the two

    def add_controls(self, fields: np.ndarray, sums: np.ndarray) -> None:
        return  # a bond is symmetric, and so blind to the only ones that there are

    def pass_bug(self, bug: Bug, against: float, chain: np.ndarray) -> None:
        per_z, weight = 1.0 / (bug.up + bug.free + bug.down), bug.toward_up + bug.toward_down
        chain[DOWN], chain[FREE], chain[UP] = bug.down * per_z, bug.free * per_z, bug.up * per_z
        chain[UP_SHARE], chain[WEIGHT] = bug.toward_up / weight, weight * per_z
