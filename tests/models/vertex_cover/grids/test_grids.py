"""The equations without sampling, against independent values and the populations."""

import contextlib
import math

import numpy as np
import pytest
import verify_grid
from support import assert_agrees

import vcpop
from vcpop.engine.refinement import refine
from vcpop.engine.run import never
from vcpop.errors import Unsettled
from vcpop.graphs.degrees import DegreeLaw
from vcpop.models import make_point
from vcpop.models.vertex_cover.energetic import levels
from vcpop.models.vertex_cover.energetic.fft import solve_eta_law
from vcpop.models.vertex_cover.energetic.quadrature import solve_eta
from vcpop.models.vertex_cover.grids.field_grid import FieldGrid, solve_fields
from vcpop.models.vertex_cover.theory.leaf_removal import CoverLaw

LONG = pytest.mark.long


@pytest.mark.parametrize(
    ("ensemble", "c", "y", "entropy", "error"),
    [
        pytest.param("poisson", 3, 3.185655, 0.0628331, 3e-7, marks=LONG),
        ("poisson", 4, 3.143469, 0.0432993, 1e-7),
        ("poisson", 6, 3.093597, 0.0255558, 1e-7),
        ("poisson", 10, 3.068752, 0.01464218, 3e-8),
        ("poisson", 20, 3.159424, 0.00797221, 3e-8),
        ("poisson", 50, 3.601563, 0.00358048, 2e-8),
        ("regular", 3, 2.3848, 0.02188218, 2e-8),
        ("regular", 20, 3.3158, 0.0066960, 1e-7),
    ],
)
def test_the_values_of_an_even_grid_in_plain_numpy(ensemble, c, y, entropy, error):
    row = vcpop.one_rsb(c, ensemble=ensemble, y=y, eps=0, tol=1e-7)
    assert row.converged and row.solver == "grid"
    assert abs(row.entropy - entropy) <= error + row.entropy_err
    assert row.entropy_doubt == (1e-5 if row.bug_gain > 1 else None)


@pytest.mark.parametrize(
    "case", [{"c": 5}, {"c": 12, "y": 6}, {"degrees": {0: 1.0, 2: 1.0, 9: 2.0}}]
)
@pytest.mark.long
def test_the_error_covers_a_much_finer_grid(case):
    row, miss = verify_grid.misses(case, 1e-6, span=256)
    assert row.converged and 0 < miss < 1


@pytest.mark.parametrize(
    ("table", "y"), [(None, 0.3), (None, 7), (((3, 1), (4, 1e-3)), 2.6), (((2, 1), (50, 1)), 3)]
)
def test_two_ways_to_the_law_of_eta(table, y):
    law = CoverLaw.from_table(table) if table else CoverLaw.poisson(7)
    spectral, even = solve_eta(law, y, 27, never), solve_eta_law(law, y, 256, never)
    assert (spectral.energy, spectral.complexity) == pytest.approx(
        (even.energy, even.complexity), abs=2e-8
    )


@pytest.mark.parametrize(
    "case",
    [
        {"c": 40, "eps": 0},
        {"c": 8, "eps": 0, "y": 3.3},
        {"c": 4, "ensemble": "regular", "eps": 1e-8},
        {"degrees": {0: 1, 6: 2}, "eps": 1e-10},
    ],
)
@pytest.mark.long
def test_it_fills_what_the_population_fills(case):
    grid, sampled = (
        vcpop.one_rsb(**case, solver=solver).to_dict() for solver in ("grid", "population")
    )
    sizes = {"population", "samples", "replicas", "warmup", "sweeps", "entropy_allowance"}
    # Density evolution follows one message of a survey, so it needs surveys that are all alike.
    between = (
        {"overlap_between", "overlap_between_err"} if set(case) <= {"c", "eps", "y"} else set()
    )
    assert {k for k, v in sampled.items() if v is not None and grid[k] is None} == sizes | between
    for name in (
        name.removesuffix("_err") for name in grid if name.endswith("_err") and grid[name]
    ):
        error = math.hypot(grid[f"{name}_err"], sampled[f"{name}_err"])
        assert grid[name] == pytest.approx(sampled[name], abs=4 * error + 1e-5), name
    assert all(grid[name] == sampled[name] for name in ("status", "physical", "stable", "y_search"))


def never_settles(*arguments):
    raise Unsettled("the law of eta")


@pytest.mark.long
def test_rs_stands_in_for_one_rsb_at_the_threshold(monkeypatch):
    """At the edge of its range both routes apply."""
    solved = vcpop.one_rsb(2.751, eps=0, tol=1e-6)
    monkeypatch.setattr(levels, "_ground_states", {})
    monkeypatch.setattr(levels, "AXIS", levels.AXIS._replace(solve=never_settles))
    row = vcpop.one_rsb(2.751, eps=0, tol=1e-5)
    assert row.converged and (row.solver, row.y_search) == ("grid", "typical")
    for name in ("energy", "entropy", "frozen_covered", "frozen_uncovered"):
        gap = abs(getattr(row, name) - getattr(solved, name))
        assert 0.1 < gap / getattr(row, f"{name}_err") < 1, name


@LONG
def test_rs_next_to_the_threshold():
    below, at = (vcpop.rs(c, eps=0, tol=1e-7) for c in (2.6, 2.718))
    assert_agrees(below, "entropy", 0.073076886, 5e-9)
    assert at.converged and at.status == "exact"
    assert_agrees(vcpop.rs(2.718, eps=0), "entropy", at.entropy, 3e-5)


@pytest.mark.parametrize(
    ("c", "ensemble", "temperature"), [(2, "poisson", 0.3), (3, "regular", 1), (3, "regular", 0.25)]
)
@pytest.mark.long
def test_rs_at_finite_temperature(c, ensemble, temperature):
    def at(t, **how):
        return vcpop.rs(c, ensemble=ensemble, temperature=t, **how)

    cold, row, warm = (at(temperature + step, tol=1e-7) for step in (-1e-3, 0, 1e-3))
    assert row.converged and row.solver == "grid"
    assert row.entropy == pytest.approx((cold.free_energy - warm.free_energy) / 2e-3, abs=1e-5)
    assert_agrees(at(temperature, tol=5e-4, solver="population"), "energy", row.energy, 1e-6)


def test_the_fixed_point_with_a_negative_infinite_mass_is_refused():
    grid = FieldGrid(solve_eta(CoverLaw.from_table(((3, 1),)), 2.3848, 12, never), 0.5, 32)
    right = solve_fields(grid, None, never)
    start = right.state.reshape(grid.shape).copy()
    start[0, -1] = -1e-3
    with contextlib.suppress(Unsettled):
        found = solve_fields(grid, type(right)(grid, start.ravel(), never), never)
        assert found.infinite_share == pytest.approx(right.infinite_share)


@pytest.mark.parametrize("ratio", [0.2, 0.6, 0.85])
def test_the_error_of_a_refinement_covers_a_slow_approach(ratio):
    found, error = refine(lambda k: {"entropy": ratio**k}, {"entropy": 1.0}, range(1, 6), 0, 1e-12)
    assert found["entropy"] <= error["entropy"] * (1 + 1e-9) < 5 * found["entropy"]


def test_a_row_whose_energies_differ_is_not_converged(monkeypatch):
    observables = FieldGrid.observables
    monkeypatch.setattr(
        FieldGrid, "observables", lambda *a: observables(*a) | {"energy_marginal": 0.68}
    )
    assert "in doubt" in vcpop.one_rsb(10, eps=0, tol=1e-5).warnings[0]


@pytest.mark.parametrize(
    "case", [{"c": 10, "eps": 0}, {"c": 5, "ensemble": "regular"}, {"c": 1, "temperature": 1}]
)
def test_it_heeds_the_time_limit(case):
    row = vcpop.one_rsb(**case, tol=1e-7, max_time=1e-9)
    assert row.solver != "population" and "time limit" in row.warnings[0] and row.entropy is None


@pytest.mark.parametrize(
    ("arguments", "solver"),
    [
        ({"eps": 0}, "population"),
        ({"eps": 0, "tol": 1e-5}, "grid"),
        ({"eps": 0, "tol": 1e-5, "sweeps": 8}, "population"),
        ({"eps": 0, "tol": 1e-5, "solver": "population"}, "population"),
        ({"tol": 1e-5}, "population"),
        ({"tol": 1e-5, "ensemble": "regular"}, "grid"),
    ],
)
def test_which_solver_serves(arguments, solver):
    assert vcpop.one_rsb(10, **arguments, max_time=1e-9).solver == solver


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ({"c": 10}, "regular graphs only"),
        ({"c": 10, "temperature": 0.1}, "regular graphs only"),
        ({"c": 2, "eps": 0.1}, "cutoff above"),
        ({"c": 10, "eps": 0, "population": 512}, "no population"),
        ({"c": 10, "eps": 0, "y": 15}, "up to 10"),
        ({"c": 3, "n": 50}, "for ensembles"),
        ({"model": "ksat", "alpha": 4}, "no grid"),
    ],
)
def test_a_grid_that_does_not_apply_is_refused(arguments, reason):
    with pytest.raises(vcpop.InputError, match=reason):
        vcpop.one_rsb(**arguments, solver="grid")


def test_points_of_earlier_releases_keep_their_ids():
    assert make_point("1rsb", c=0.5, eps=0, tol=1e-7).id == "0ec042af86088f5c"


def test_a_long_table_of_degrees_is_summed_in_blocks():
    law = DegreeLaw.from_table(tuple((k, k**-2.0) for k in range(1, 500)))
    x = np.array([[0.3, 0.999], [0.5 + 0.5j, -1j]])
    np.testing.assert_allclose(law.degree_function(x), np.polyval(law.degree[::-1], x))
    assert law.degree_function(1) == pytest.approx(1)
