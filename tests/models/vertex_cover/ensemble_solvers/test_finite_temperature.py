import math

import pytest
from scipy.optimize import brentq
from support import assert_agrees

import vcpop
from vcpop.models.vertex_cover.ensemble_solvers import finite_temperature as rows

ROUGH = {"population": 1024, "samples": 16, "tol": 3e-4}


def test_a_regular_graph_against_its_scalar_equation():
    degree, beta = 3, 1.0
    pi = brentq(lambda p: p - 1 / (1 + math.exp(beta) * p ** (degree - 1)), 0, 1)
    vertex = math.exp(-beta) + pi**degree
    free_energy = -(math.log(vertex) - degree / 2 * math.log(1 - (1 - pi) ** 2)) / beta
    row = vcpop.rs(degree, ensemble="regular", temperature=1 / beta)
    assert row.energy == pytest.approx(math.exp(-beta) / vertex, abs=1e-6)
    assert row.free_energy == pytest.approx(free_energy, abs=1e-6)


@pytest.mark.long
def test_the_entropy_is_minus_the_slope_of_the_free_energy():
    cold, middle, warm = (
        vcpop.rs(2, temperature=t, tol=2e-4, solver="population") for t in (0.45, 0.5, 0.55)
    )
    error = math.hypot(cold.free_energy_err, warm.free_energy_err) / 0.1
    curvature = (cold.entropy + warm.entropy - 2 * middle.entropy) / 6
    slope = (warm.free_energy - cold.free_energy) / 0.1
    assert error < 0.003
    assert_agrees(middle, "entropy", -slope - curvature, error)


@pytest.mark.long
def test_low_temperature_reaches_the_ground_state():
    row = vcpop.rs(2, temperature=0.01, solver="population")
    assert_agrees(row, "entropy", 0.086217, 1e-5)
    assert_agrees(row, "energy", vcpop.rs(2).energy)
    assert row.eps is None and row.rs_holds


def test_the_liquid_gives_rs():
    row = vcpop.one_rsb(10, temperature=1, tol=1e-3)
    assert row.rs_holds and row.y is None and "one state" in row.warnings[-1]
    assert row.entropy == vcpop.rs(10, temperature=1, tol=1e-3).entropy


@pytest.mark.long
def test_the_parisi_parameter_is_found(monkeypatch):
    """From a guess that is far off, so that only the search can reach the root."""
    monkeypatch.setattr(rows, "first_y", lambda *_: 3.9)
    row = vcpop.one_rsb(10, temperature=0.01, **ROUGH)
    assert row.y_search == "population" and row.y_err < 0.1
    assert row.parisi_m == pytest.approx(row.y * 0.01)
    assert_agrees(row, "y", 3.069, 0.03)
    assert_agrees(row, "energy", 0.681743)
    assert 0.0146 < row.entropy < 0.0152
    assert not vcpop.rs(10, temperature=0.01, tol=1e-3).rs_holds


@pytest.mark.long
def test_sampled_surveys_meet_the_calibrated_ones():
    row = vcpop.one_rsb(10, temperature=0.04, solver="population")
    assert row.converged
    assert_agrees(row, "entropy", 0.015632, 5e-6)


def test_only_a_density_gives_the_temperature_an_error():
    assert vcpop.rs(5, temperature=0.5).temperature_err is None
    row = vcpop.rs(5, density=0.3)
    assert 0 < row.temperature_err < 1e-5
    again = vcpop.rs(5, temperature=row.temperature)
    assert again.independence_ratio == pytest.approx(0.3, abs=1e-6)
