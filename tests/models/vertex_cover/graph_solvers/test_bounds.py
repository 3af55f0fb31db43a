"""2RSB, the bounds on an independent set, and large degrees."""

import itertools
import math

import numpy as np
import pytest
from support import assert_agrees

import vcpop
from vcpop.engine.run import never
from vcpop.graphs.degrees import DegreeLaw
from vcpop.models.vertex_cover.energetic.quadrature import solve_eta
from vcpop.models.vertex_cover.grids.field_grid import FieldGrid, solve_fields
from vcpop.models.vertex_cover.theory import first_moment
from vcpop.models.vertex_cover.theory.leaf_removal import CoverLaw

REGULAR, LONG = {"ensemble": "regular"}, pytest.mark.long


@pytest.mark.parametrize(
    ("degree", "ratio", "entropy", "error"),
    [
        (3, 0.45078994, 0.0214894, 5e-7),
        (4, 0.41110075, 0.018953, 1e-6),
        (6, 0.35290551, 0.014996, 1e-6),
        (10, 0.28110519, 0.0108292, 5e-7),
        (16, 0.22073628, 0.007887, 2e-6),
    ],
)
@pytest.mark.long
def test_two_steps_meet_the_published_ratios(degree, ratio, entropy, error):
    row = vcpop.two_rsb(degree, **REGULAR)
    assert row.converged and row.independence_ratio == pytest.approx(ratio, abs=3e-8)
    assert abs(row.entropy - entropy) < error + row.entropy_err
    assert row.energy_marginal == pytest.approx(row.energy, abs=3e-7)
    assert row.stable is None and not any("solution is unstable" in note for note in row.warnings)


@pytest.mark.parametrize("degree", [19, *(pytest.param(d, marks=LONG) for d in range(3, 19))])
def test_a_second_step_lowers_the_bound_and_the_entropy(degree):
    one, two = vcpop.one_rsb(degree, **REGULAR, eps=0, tol=1e-7), vcpop.two_rsb(degree, **REGULAR)
    assert two.converged and 0 < one.independence_ratio - two.independence_ratio < 1e-4
    assert -two.entropy_err < one.entropy - two.entropy < 0.025 * one.entropy
    assert all(any("proven upper bound" in note for note in row.warnings) for row in (one, two))


@pytest.mark.parametrize("degree", [3, pytest.param(12, marks=LONG)])
def test_the_errors_of_two_steps_cover_a_finer_grid(degree):
    row, law = vcpop.two_rsb(degree, **REGULAR), CoverLaw.from_table(((degree, 1),))
    eta = solve_eta(law, row.y, 33, never, m=row.parisi_m)
    fine = solve_fields(FieldGrid(eta, 1 / 3, 128), None, never).observables()
    assert_agrees(row, "entropy", fine["entropy"], 1e-7, sigmas=2)


def test_m_one_gives_one_step():
    row, law = vcpop.one_rsb(7, **REGULAR, eps=0, tol=1e-6), CoverLaw.from_table(((7, 1),))
    eta = solve_eta(law, row.y, 27, never, m=1.0)
    assert eta.energy == pytest.approx(row.energy, abs=1e-9)
    fields = solve_fields(FieldGrid(eta, 1 / 2, 128), None, never).observables()
    assert_agrees(row, "entropy", fields["entropy"], 3e-7)


def test_from_degree_20_one_step_suffices():
    row = vcpop.two_rsb(20, **REGULAR)
    assert (row.method, row.status, row.parisi_m) == ("2rsb", "stable", None)
    assert "the row is 1RSB's" in row.warnings[-1]


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ({"c": 5, **REGULAR, "population": 512}, "has no population"),
        ({"model": "spin-glass", "c": 3, **REGULAR}, "has no 2rsb"),
    ],
)
def test_what_two_steps_refuse(arguments, reason):
    with pytest.raises(vcpop.InputError, match=reason):
        vcpop.two_rsb(**arguments)


def test_only_a_ground_state_is_called_a_bound():
    for arguments in ({"y": 2}, {"temperature": 0.1}):
        assert "bound" not in " ".join(vcpop.one_rsb(5, **REGULAR, **arguments, tol=1e-5).warnings)


def test_weights_have_no_ratio():
    assert vcpop.exact(graph=[(0, 1), (1, 2)]).independence_ratio == pytest.approx(2 / 3)
    assert vcpop.exact(graph=[(0, 1)], weights={0: 1, 1: 2}).independence_ratio is None


def plain_chance(law, n, size):
    if law.is_poisson:
        pairs, m = math.comb(n, 2), int(law.mean * n / 2 + 0.5)
        return math.comb(pairs - math.comb(size, 2), m) / math.comb(pairs, m)
    ends, own = round(n * law.mean), round(size * law.mean)
    return math.prod(
        max(ends - own - k, 0) / (ends - 1 - 2 * k or 1) for k in range(min(own, ends // 2 + 1))
    )


@pytest.mark.parametrize(("c", "n"), [(3, 10), (3, 200), (8, 60), (30, 100), (9, 10)])
@pytest.mark.parametrize("is_regular", [False, True])
def test_the_first_moment_against_whole_numbers(c, n, is_regular):
    law = DegreeLaw.from_table(((c, 1),)) if is_regular else DegreeLaw.poisson(c)
    sizes = itertools.count(1)
    first = next(k for k in sizes if math.comb(n, k) * plain_chance(law, n, k) < 0.01)
    assert first_moment.first_moment_bound(law, n) == first - 1


def test_few_drawn_graphs_exceed_their_bound():
    rows = [vcpop.exact(10, n=30, seed=seed) for seed in range(100)]
    room = [row.first_moment_bound - (30 - row.cover_size) for row in rows]
    assert 0 <= min(room) <= 1 and vcpop.exact(graph=[(0, 1)]).first_moment_bound is None


@pytest.mark.parametrize(
    ("ensemble", "c", "energy", "entropy"),
    [
        ("poisson", 112.35, 0.93521863, 0.00146133),
        ("poisson", 200, 0.95872555, 0.00068461),
        ("poisson", 1000, 0.98901073, 0.00006372),
        ("regular", 200, 0.95998257, 0.00057826),
        ("regular", 1000, 0.98911052, 0.00005968),
    ],
)
def test_large_degrees_with_the_usual_cutoff(ensemble, c, energy, entropy):
    row = vcpop.one_rsb(c, ensemble=ensemble)
    assert (row.solver, row.status, row.converged) == ("grid", "stable", True)
    assert (row.energy, row.entropy) == pytest.approx((energy, entropy), abs=5e-8)


@LONG
def test_at_degree_10000_the_ensembles_all_but_meet():
    poisson, regular = vcpop.one_rsb(10_000), vcpop.one_rsb(10_000, **REGULAR)
    assert poisson.converged and 0 < regular.energy - poisson.energy < 3e-6
    assert poisson.entropy == pytest.approx(regular.entropy, rel=0.03)


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ({"c": 150, "solver": "population"}, "up to 100"),
        ({"c": 150, "eps": 0.1}, "cutoff above"),
        ({"c": 150, "y": 2}, "give eps 0"),
        ({"c": 150, "temperature": 0.1, "samples": 8}, "up to 100"),
        ({"degrees": {3: 1, 5000: 1e-6}, "model": "spin-glass"}, "at most 2,000"),
    ],
)
def test_what_a_large_degree_cannot_have(arguments, reason):
    with pytest.raises(vcpop.InputError, match=reason):
        vcpop.one_rsb(**arguments)


@pytest.mark.long
def test_a_table_of_many_degrees():
    weights = np.arange(3, 30_000) ** -2.5
    law, x = DegreeLaw.from_table(tuple(enumerate(weights, 3))), np.array([1, 0.9999, 0.6 + 0.7j])
    np.testing.assert_allclose(law.excess_function(x), np.polyval(law.excess[::-1], x), atol=1e-12)
    row = vcpop.rs(degrees=dict(enumerate(weights, 3)), eps=0)
    assert row.solver == "grid" and row.energy_marginal == pytest.approx(row.energy, abs=1e-5)
