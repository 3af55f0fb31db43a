"""The compiled rules of bonds, clauses and variables, against brute force."""

import itertools
import math

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vcpop.models.constraints import surveys, variable
from vcpop.models.constraints.bond import Bond
from vcpop.models.constraints.clause import Clause
from vcpop.models.constraints.surveys import DOWN, FAR_DOWN, FAR_UP, FREE, R_DOWN, R_FREE, R_UP, UP
from vcpop.simd.lanes import WIDTH, spread, total

MIRROR = [UP, FREE, DOWN, R_UP, R_FREE, R_DOWN, FAR_UP, FAR_DOWN]


@numba.njit
def compiled_sum(warnings, cursors, mirrored, q, key):
    fields = np.zeros((surveys.FIELD_ROWS, WIDTH), np.float32)
    cells = np.zeros(2 * (cursors.size + 4) * variable.CELL, np.float32)
    sums = variable.sum_warnings(warnings, cursors, spread(mirrored), q, cells, fields, key)
    return fields, total(sums[1]) / WIDTH, total(sums[2]) / WIDTH


@numba.njit
def compiled_constraint(fields, sources, rule):
    """The warning to the last of the variables, and the constraint's terms."""
    warnings, key = np.zeros((surveys.WARNING_ROWS, WIDTH), np.float32), np.uint64(1)
    chosen = np.zeros((2, sources.size * WIDTH), np.float32)
    rule.send(fields, sources[:-1], warnings, 0, key)
    terms = rule.bethe_terms(fields, sources, 1.0, chosen)
    return warnings[:, 0], total(terms[0]) / WIDTH, total(terms[1]) / WIDTH


def packed(members, rows):
    """Each member in 16 lanes, and where each starts."""
    table = np.array([*members, np.zeros(rows)], np.float32).T
    return np.repeat(table, WIDTH, axis=1).copy(), WIDTH * np.arange(len(members))


def signed(survey, sign):
    if sign > 0:
        return survey
    mirrored = survey[MIRROR[: survey.size]]
    mirrored[R_DOWN : R_UP + 1] *= -1
    return mirrored


@st.composite
def trees(draw, arity):
    """Constraints as {variable: sign}, on a tree. Some variables are pinned by unit constraints."""
    constraints, n = [], 1
    for _ in range(draw(st.integers(1, 9 // (arity - 1)))):
        variables = [draw(st.integers(0, n - 1)), *range(n, n + arity - 1)]
        constraints.append({v: draw(st.sampled_from([-1, 1])) for v in variables})
        n += arity - 1
    return (
        n,
        constraints,
        draw(st.lists(st.sampled_from([-2, -1, 0, 1, 2]), min_size=n, max_size=n)),
    )


@pytest.mark.parametrize(("arity", "is_clause"), [(2, False), (3, True), (4, True), (5, True)])
@given(data=st.data())
def test_energy_and_number_of_ground_states_on_trees(arity, is_clause, data):
    """A tree alone is never frustrated; the unit constraints make it so."""
    rule = Clause(arity) if is_clause else Bond()
    n, constraints, pins = data.draw(trees(arity))

    def field(v, without):
        inputs = [warning(a, v) for a in constraints if v in a and a is not without]
        inputs += [signed(np.array([0.0, 0, 1, 0, 0, 0]), pins[v])] * abs(pins[v])
        return compiled_sum(*packed(inputs, 6), 0.0, 1.0, np.uint64(1))[0][:, 0]

    def warning(a, v):
        others = [signed(field(w, a), a[w]) for w in a if w != v]
        sent = compiled_constraint(*packed([*others, others[0]], 8), rule)[0]
        return signed(sent, a[v])

    entropy = energy = 0.0
    for v in range(n):
        own = field(v, None)
        up = 1 / (1 + math.exp(-own[R_FREE]))
        entropy -= own[FREE] * (up * math.log(up) + (1 - up) * math.log(1 - up))
        chance_up = own[FREE] * up + own[UP] + own[FAR_UP]
        energy += abs(pins[v]) * (1 - chance_up if pins[v] > 0 else chance_up)
    for a in constraints:
        fields = packed([signed(field(v, a), sign) for v, sign in a.items()], 8)
        _, information, violated = compiled_constraint(*fields, rule)
        entropy, energy = entropy - information, energy + violated

    spins = np.array(list(itertools.product((-1, 1), repeat=n)))
    costs = ((spins * pins < 0) * np.abs(pins)).sum(axis=1)
    for a in constraints:
        literals = spins[:, list(a)] * list(a.values())
        costs += (literals > 0).all(axis=1) if is_clause else literals.prod(axis=1) < 0
    assert energy == pytest.approx(costs.min(), abs=1e-4)
    assert entropy == pytest.approx(math.log((costs == costs.min()).sum()), abs=1e-4)


@given(st.integers(0, 7), st.sampled_from([0.0, 0.05, 0.6, 1.0]), st.integers(0, 2**32))
def test_a_sum_of_surveys_is_reweighted_exactly(degree, q, seed):
    rng = np.random.default_rng(seed)
    inputs = np.hstack([rng.dirichlet([1, 1, 1], degree), rng.normal(size=(degree, 3))])
    mirrored = rng.integers(degree + 1)
    drawn = [
        compiled_sum(*packed(inputs, 6), float(mirrored), q, np.uint64(key << 32))
        for key in range(200)
    ]
    inputs = [signed(each, j - mirrored + 1) for j, each in enumerate(inputs)]
    weights, sums, energy = np.zeros(5), np.zeros(5), 0.0
    for us in itertools.product((-1, 0, 1), repeat=degree):
        cost, m = min(us.count(1), us.count(-1)), np.clip(sum(us), -2, 2) + 2
        picked = list(zip(inputs, us, strict=True))
        weight = q**cost * math.prod(each[FREE + u] for each, u in picked)
        weights[m], energy = weights[m] + weight, energy + weight * cost
        sums[m] += weight * sum(each[R_FREE + u] for each, u in picked)
    fields, z = np.mean([each[0] for each in drawn], axis=(0, 2)), weights.sum()
    np.testing.assert_allclose(fields[[FAR_DOWN, DOWN, FREE, UP, FAR_UP]], weights / z, atol=1e-5)
    assert drawn[0][1:] == pytest.approx((math.log(z), energy / z), abs=1e-5)
    means = sums[1:4] / np.maximum(weights[1:4], 1e-300)
    np.testing.assert_allclose(fields[R_DOWN : R_UP + 1] * (degree > 0), means, atol=0.25)
