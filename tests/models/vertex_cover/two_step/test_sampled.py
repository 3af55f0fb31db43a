"""2RSB by a population of sites, against plain Python, the regular grid and 1RSB."""

import math

import numpy as np
import pytest
from support import assert_agrees, resumed

import vcpop
from vcpop.engine.replicas import Replicas
from vcpop.engine.run import Run
from vcpop.engine.solve import solve
from vcpop.engine.statistics import estimate
from vcpop.models import make_point
from vcpop.models.vertex_cover.condensed.generation import Wiring
from vcpop.models.vertex_cover.condensed.runs import CalibratedRuns
from vcpop.models.vertex_cover.two_step.population import FieldPopulation
from vcpop.models.vertex_cover.two_step.products import multiply_inputs
from vcpop.models.vertex_cover.two_step.sampled import (
    FIELD_NODES,
    SiteSolver,
    default_tol,
    field_plan,
    start_bias,
)
from vcpop.storage.checkpoint import Checkpoint

LONG = pytest.mark.long
NEARLY_REGULAR = {10: 1, 11: 1e-6}


def test_the_kernel_multiplies_as_plain_python_does():
    rng, degrees = np.random.default_rng(0), np.array([0, 1, 2, 3, 7, 12])
    wiring, pool = (
        Wiring.drawn(degrees, rng),
        rng.uniform(-0.7, 0.7, (6, 4 * 32)).astype(np.float32),
    )
    parts = pool.reshape(6, 2, 2, 32).astype(float)
    free, zero = (parts[:, kind, 0] + 1j * parts[:, kind, 1] for kind in range(2))
    none = wiring.combined(free, np.multiply)
    one = none * wiring.combined(zero / free, np.add)
    out = np.empty_like(pool)
    multiply_inputs(wiring, pool, np.empty_like(pool), out)
    assert out == pytest.approx(np.hstack([none.real, none.imag, one.real, one.imag]), abs=1e-5)


def fields_at(point, place, size, sweeps):
    run = Run()
    # Unlike the solver's own runs, these go on to m = 1.
    runs = CalibratedRuns(**vars(SiteSolver(point, place, run)._runs(FIELD_NODES, run)))
    population = FieldPopulation.like(runs.settled("main", place, size))
    series = population.observables(Replicas(run, population).extend(2 * sweeps)[:, sweeps:])
    return {name: estimate(each) for name, each in series.items()}


@pytest.mark.long
def test_the_fields_of_equal_sites_meet_the_regular_grid():
    point = make_point("2rsb", degrees=NEARLY_REGULAR)
    found = fields_at(point, {"y": 3.2122, "my": 3.2122 * 0.8516}, 64, 50)
    assert found["entropy"].mean == pytest.approx(0.0108292, abs=2e-5)
    assert found["energy_marginal"].mean == pytest.approx(1 - 0.28110519, abs=2e-5)


@pytest.mark.long
def test_the_energy_of_a_nearly_regular_law_is_that_of_the_grid():
    grid, point = vcpop.two_rsb(10, ensemble="regular"), make_point("2rsb", degrees=NEARLY_REGULAR)
    draft = SiteSolver(point, {"y": 3.2, "my": 2.73}, Run()).ground_state(one_step_y=2.9)
    for name in ("energy", "y", "parisi_m"):
        assert abs(draft.get(name).mean - getattr(grid, name)) < 2 * draft.get(name).error
    assert draft.get("y").error < 0.02 and draft.get("energy").error < 1e-6


@pytest.mark.parametrize(("c", "note"), [(2, "gives the RS answer"), (40, "the row is 1RSB's")])
def test_where_one_step_suffices_it_is_that_row(c, note):
    row, one = vcpop.two_rsb(c), vcpop.one_rsb(c, eps=0, tol=1e-5)
    assert (row.energy, row.entropy, row.status) == (one.energy, one.entropy, one.status)
    assert note in row.warnings[-1]


@LONG
def test_at_m_one_it_is_1rsb_at_the_same_y():
    found = fields_at(make_point("2rsb", c=10), {"y": 3.12, "my": 3.12}, 2048, 40)
    one = vcpop.one_rsb(10, eps=0, y=3.12, tol=1e-6)
    for name, value in (("entropy", one.entropy), ("energy_marginal", one.energy)):
        assert abs(found[name].mean - value) < 3 * math.hypot(found[name].error, 1e-5)


@LONG
def test_the_papers_degree_with_stops_and_threads(tmp_path):
    point = make_point("2rsb", c=10)
    row = solve(point, Run(threads=lambda: 2))
    assert row.converged and row.entropy_err < 3e-5 and row.status == "approximation"
    for name, value, error in (
        ("y", 3.32, 0.02),
        ("parisi_m", 0.869, 0.005),
        ("entropy", 0.01455, 2e-5),
    ):
        assert_agrees(row, name, value, error)
    assert 1e-6 < row.energy - vcpop.one_rsb(10, eps=0, tol=1e-5).energy < 5e-6
    checkpoint, stops = Checkpoint(tmp_path / "state", point), 0
    while (again := resumed(checkpoint, 25 * 2**stops)) is None:
        stops += 1
    assert stops > 1 and again == row


@LONG
def test_a_run_that_is_stopped_in_the_fields_keeps_its_energy(monkeypatch):
    def out_of_time(*_):
        raise vcpop.errors.OutOfTime

    monkeypatch.setattr(FieldPopulation, "sweep", out_of_time)
    row = vcpop.two_rsb(degrees=NEARLY_REGULAR)
    assert row.entropy is None and row.energy == pytest.approx(1 - 0.28110519, abs=1e-6)


@pytest.mark.parametrize(("c", "tol"), [(3, 1e-4), (4, 1e-4), (6, 3e-5), (10, 3e-5), (30, 3e-5)])
def test_tol_follows_from_the_point(c, tol):
    assert default_tol(make_point("2rsb", c=c)) == tol


@pytest.mark.parametrize("c", [3, 6, 20])
@pytest.mark.parametrize("tol", [1e-3, 1e-4, 3e-5, 3e-6])
def test_the_warm_start_outlasts_what_the_start_leaves_in_the_entropy(c, tol):
    point = make_point("2rsb", c=c)
    lengths = field_plan(point, tol, 1024).lengths
    assert start_bias(point, lengths.warm_start + lengths.warmup, lengths.sweeps) <= 0.4 * tol


@LONG
def test_the_entropy_is_that_of_a_long_run_where_the_fields_relax_slowly():
    """The value is from generations 120 to 240 of 4,096 sites. From 36 to 56 it is 0.007865."""
    solver = SiteSolver(make_point("2rsb", c=20), {"y": 3.413, "my": 3.116}, Run())
    solver.errors, solver._overlap = {"y": 0.0, "my": 0.0}, 0.08
    mean, error, _ = solver.entropy(0.00797, 0.0).get("entropy")
    assert error < 3e-5 and abs(mean - 0.007903) < 1.5 * error


@LONG
def test_an_energy_that_did_not_converge_reaches_the_row(monkeypatch):
    main, shares = CalibratedRuns.main, []

    def drifting(*arguments):
        draft = main(*arguments)
        draft.unconverged.append("the energy still drifts")
        return draft

    monkeypatch.setattr(CalibratedRuns, "main", drifting)
    row = solve(make_point("2rsb", c=10, tol=1e-3), Run(report=shares.append))
    assert not row.converged and "the energy still drifts" in row.warnings[0]
    assert row.tol == 1e-3
    # The progress reaches its last tenth only in the fields, and not already in the search.
    assert np.mean(np.array(shares) > 0.9) < 0.3 and max(shares) > 0.9


@LONG
def test_y_and_m_are_placed_at_a_degree_where_small_pilots_are_rough():
    draft = SiteSolver(make_point("2rsb", c=20), {"y": 3.39, "my": 3.115}, Run()).ground_state(
        3.159
    )
    for name, value, error in (("y", 3.38, 0.03), ("parisi_m", 0.918, 0.008)):
        assert abs(draft.get(name).mean - value) < 3 * math.hypot(error, draft.get(name).error)
    assert draft.get("energy").mean == pytest.approx(0.7845061, abs=1e-6)
