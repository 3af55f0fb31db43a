"""The compiled formulas against the paper's rules, one message at a time."""

import math

import numba
import numpy as np
import plain
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vcpop.models.vertex_cover.one_graph import rs_kernel
from vcpop.models.vertex_cover.theory import rules
from vcpop.simd import lanes

free_fields = st.floats(1e-3, 30)
messages = st.one_of(
    st.tuples(st.just(1), st.floats(-30, 30)), st.tuples(st.just(0), free_fields), st.just((0, 0.0))
)


@numba.njit
def compiled_message(zeros, s_sum):
    return rs_kernel.message(zeros, s_sum, 0.0)


@numba.njit
def formulas(a, b):
    s, pi, h = rules.unfrozen(a - b)
    information = rules.information(s, pi, b)
    gaps = rules.gap_zero_zero(a, b), rules.gap_zero_free(b), rules.gap_free_free(a, b)
    return (s, pi, h, information, *gaps, rules.log_edge_weight(a, b))


@numba.njit
def formulas_in_lanes(a, b):
    return [lanes.total(x) / lanes.WIDTH for x in formulas(lanes.spread(a), lanes.spread(b))]


@given(st.lists(messages, max_size=6))
def test_the_three_rules(inputs):
    z, s = compiled_message(sum(z for z, _ in inputs), float(sum(s for _, s in inputs)))
    (pi, entropy), _ = plain.update([plain.as_message(*message) for message in inputs])
    assert z == (pi == 0)
    assert s == pytest.approx(entropy, abs=1e-11)


@given(free_fields, free_fields)
def test_each_formula_in_floats_and_in_lanes(a, b):
    zero_a, zero_b, free_a, free_b = (plain.as_message(z, s) for z in (1, 0) for s in (a, b))
    (pi, s), _ = plain.update([(0.0, -a), free_b])
    expected = [
        s,
        pi,
        plain.h(pi),
        plain.h(pi * -math.expm1(-b)) - pi * plain.h(free_b[0]),
        plain.gap(zero_a, zero_b),
        plain.gap(zero_a, free_b),
        plain.gap(free_a, free_b),
        plain.edge_entropy(free_a, free_b),
    ]
    np.testing.assert_allclose(formulas(a, b), expected, atol=1e-10)
    np.testing.assert_allclose(formulas_in_lanes(a, b), expected, atol=1e-5, rtol=2e-6)
    assert plain.gap(free_a, zero_b) == pytest.approx(0, abs=1e-12)
