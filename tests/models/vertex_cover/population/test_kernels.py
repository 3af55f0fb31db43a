"""One generation of each population kernel, from a known population, against plain Python."""

import itertools
import math

import numpy as np
import plain
import pytest

from vcpop.models.vertex_cover.energetic.fft import solve_eta_law
from vcpop.models.vertex_cover.population import ring, rs_kernel
from vcpop.models.vertex_cover.population.populations import (
    MessagePools,
    SurveyPopulation,
    ThermalPopulation,
    survey_headers,
)
from vcpop.models.vertex_cover.sampling import columns
from vcpop.models.vertex_cover.sampling.surveys import FREE, ZERO
from vcpop.models.vertex_cover.theory.leaf_removal import CoverLaw

LAW = CoverLaw.from_table(((4, 1.0),))
ETA, UNFROZEN, Y = 0.3, 0.6, 1.5
ZERO_FIELDS, FREE_FIELDS = (-4.0, -0.25), (0.5, 1.75)
SURVEY = {
    **{plain.as_message(1, s): ETA / 2 for s in ZERO_FIELDS},
    **{plain.as_message(0, s): (1 - ETA) * UNFROZEN / 2 for s in FREE_FIELDS},
    (1.0, 0.0): (1 - ETA) * (1 - UNFROZEN),
}


def fill(zero, free):
    rng = np.random.default_rng(0)
    zero[:], free[:] = rng.choice(ZERO_FIELDS, zero.shape), rng.choice(FREE_FIELDS, free.shape)


def one_step(population, state):
    sums = np.zeros((1, *population.row_shape))
    population.advance(0, state, 0, 1, sums)
    return sums[0] * ring.GENERATIONS


def assert_drawn_from(samples, law, within):
    """Every sample is an output of the rules, and each output comes as often as it should."""
    values = np.array(sorted({round(s, 9) for _, s in law}))
    nearest = np.abs(samples.reshape(-1, 1) - values).argmin(axis=1)
    np.testing.assert_allclose(samples.ravel(), values[nearest], atol=2e-6)
    expected = [sum(p for (_, s), p in law.items() if round(s, 9) == value) for value in values]
    found = np.bincount(nearest, minlength=values.size) / samples.size
    np.testing.assert_allclose(found, np.array(expected) / sum(expected), atol=within)


def by_kind(law):
    zero = {message: p for message, p in law.items() if message[0] == 0}
    return zero, {message: p for message, p in law.items() if 0 < message[0] < 1}


def vertex_mean(function, y):
    total = norm = 0.0
    for picks in itertools.product(SURVEY.items(), repeat=4):
        inputs = [message for message, _ in picks]
        weight = math.prod(p for _, p in picks) * math.exp(-y * plain.update(inputs)[1])
        total, norm = total + weight * function(inputs), norm + weight
    return total / norm


def mean_gap(survey):
    weights = {
        (a, b): p_a * p_b * (math.exp(-Y) if a[0] == b[0] == 0 else 1)
        for (a, p_a), (b, p_b) in itertools.product(survey.items(), SURVEY.items())
    }
    return sum(p * plain.gap(*pair) for pair, p in weights.items()) / sum(weights.values())


@pytest.mark.parametrize("eps", [0.0, 0.05])
def test_surveys(eps):
    level = solve_eta_law(LAW, Y, 256, lambda: None)
    population = SurveyPopulation("t", LAW, "t", 65536, 128, 1, eps, level)
    state = population.start(0)
    state["headers"][:] = survey_headers(np.full(state["headers"].size, ETA), UNFROZEN)
    fill(state["samples"][:, ZERO], state["samples"][:, FREE])
    sums = one_step(population, state)
    zero, unfrozen = by_kind(plain.survey_update([SURVEY] * 3, Y, eps))
    header, new = state["headers"][0], state["samples"][: population.generation]
    assert header["eta"] == pytest.approx(sum(zero.values()), abs=1e-3 if eps else 1e-6)
    assert header["keep"] * header["unfrozen"] == pytest.approx(sum(unfrozen.values()), abs=1e-3)
    assert_drawn_from(new[:, ZERO], zero, within=0.01)
    assert_drawn_from(new[:, FREE], unfrozen, within=0.01)
    expected = vertex_mean(plain.marginal_entropy, Y)
    assert sums[1, columns.MARGINAL_ENTROPY] == pytest.approx(expected, rel=0.02)
    before, after = (mean_gap(plain.survey_update([SURVEY] * 3, Y, cut)) for cut in (0.0, eps))
    assert sums[0, columns.CUT_GAP] == pytest.approx(before - after, rel=0.06)


@pytest.mark.parametrize("pattern", [lambda i: i % 2, lambda i: i // 8 % 2, lambda i: i // 16 % 2])
def test_inputs_are_independent_whatever_the_order_in_memory(pattern):
    law = CoverLaw.poisson(3)
    level = solve_eta_law(LAW, Y, 256, lambda: None)
    population = SurveyPopulation("t", law, "t", 1 << 20, 16, 1, 0.0, level)
    state = population.start(0)
    state["headers"][:] = survey_headers(0.9 * pattern(np.arange(state["headers"].size)), UNFROZEN)
    one_step(population, state)
    eta = state["headers"]["eta"][: population.generation].astype(float)
    none = eta * math.exp(-Y) / (1 - eta + eta * math.exp(-Y))
    assert none.mean() == pytest.approx(math.exp(-3 * 0.45), abs=0.02)
    # Neighbours in memory are read together, so they must have nothing in common.
    assert abs(np.corrcoef(none[:-1], none[1:])[0, 1]) < 0.02


@pytest.mark.parametrize("eps", [0.0, 0.05])
def test_rs_pools(eps):
    population = MessagePools("t", LAW, "t", 1 << 23, 0, 1, eps)
    state = population.start(0)
    fill(state["pools"][ZERO], state["pools"][FREE])
    state["moments"][:, [rs_kernel.ETA, rs_kernel.UNFROZEN]] = ETA, (1 - ETA) * UNFROZEN
    sums = one_step(population, state)
    zero, unfrozen = by_kind(plain.survey_update([SURVEY] * 3, 0.0, eps))
    shares = state["moments"][0, [rs_kernel.ETA, rs_kernel.UNFROZEN]]
    expected = [sum(zero.values()), sum(unfrozen.values())]
    np.testing.assert_allclose(shares, expected, atol=2e-3 if eps else 1e-12)
    assert_drawn_from(state["pools"][FREE, 0], unfrozen, within=0.01)
    # Out of equilibrium the cut samples' share of the zeros is set by the old eta.
    assert_drawn_from(state["pools"][ZERO, 0], zero, within=0.1 if eps else 0.01)
    expected = vertex_mean(plain.marginal_entropy, 0.0)
    assert sums[1, columns.MARGINAL_ENTROPY] == pytest.approx(expected, rel=0.02)


def test_thermal_surveys():
    beta, m, high, low = 6.0, 0.4, 5.0, 0.7
    population = ThermalPopulation("t", LAW, "t", 4096, 256, 1, 1 / beta, m * beta)
    state = population.start(0)
    state["headers"][:] = survey_headers(np.full(state["headers"].size, ETA), 1.0)
    state["samples"][:, ZERO], state["samples"][:, FREE] = high, low
    one_step(population, state)
    law = {}
    for highs in range(4):
        s = math.log1p(math.exp(beta - highs * high - (3 - highs) * low))
        chance = math.comb(3, highs) * ETA**highs * (1 - ETA) ** (3 - highs)
        law[highs, s] = chance * math.exp(m * (s - beta))
    upper = {key: weight for key, weight in law.items() if key[0] == 0}
    lower = {key: weight for key, weight in law.items() if key[0] > 0}
    assert state["headers"][0]["eta"] == pytest.approx(
        sum(upper.values()) / sum(law.values()), 1e-3
    )
    assert_drawn_from(state["samples"][: population.generation, ZERO], upper, within=1e-9)
    assert_drawn_from(state["samples"][: population.generation, FREE], lower, within=0.005)
