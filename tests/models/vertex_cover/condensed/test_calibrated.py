"""The calibrated population, against independent values and its second routes."""

import csv
import math
from ast import literal_eval

import numpy as np
import pytest
from support import SHARED, assert_agrees, needs_shared, resumed

import vcpop
from vcpop.engine.run import Run
from vcpop.engine.solve import require_memory, solve
from vcpop.models import make_point
from vcpop.models.vertex_cover.condensed import population, sizes, solver
from vcpop.models.vertex_cover.condensed.generation import Weighted, Wiring
from vcpop.models.vertex_cover.condensed.thermal import SurveyAxis
from vcpop.models.vertex_cover.theory.leaf_removal import CoverLaw
from vcpop.storage.checkpoint import Checkpoint

LONG = pytest.mark.long


def test_an_output_is_the_reweighted_law_of_its_message():
    """Inputs with two values each, summed by hand."""
    beta, m = 4.0, 0.6
    axis = SurveyAxis(CoverLaw.poisson(3), m * beta, beta, 0.45)
    log_odds, chances = np.array([[2.3, -1.1], [0.4, -3.0]]), np.array([[0.3, 0.7], [0.6, 0.4]])
    surveys = [
        sum(p * axis.nodes.single(np.array([x])) for x, p in zip(xs, ps, strict=True))
        for xs, ps in zip(log_odds, chances, strict=True)
    ]
    sums = axis.sums(axis.transforms(np.array(surveys)).prod(axis=0, keepdims=True))
    _, (survey,), (total,) = Weighted.of(np.ones(1), sums, axis)
    sent = survey * total
    s = np.logaddexp(0, beta - np.add.outer(*np.logaddexp(0, log_odds)))
    weights = np.outer(*chances) * np.exp(m * s)
    assert [sent.sum(), sent @ axis.s] == pytest.approx([weights.sum(), np.sum(weights * s)], 1e-6)


def test_each_vertex_gets_as_many_inputs_as_its_degree():
    degrees, rng = np.array([0, 1, 2, 7, 64, 1001]), np.random.default_rng(0)
    wiring = Wiring.drawn(degrees, rng)
    products = wiring.combined(np.full((6, 1), 1.001), np.multiply)
    sums = wiring.combined(np.ones(6), np.add)
    assert list(sums) == list(degrees) and products[:, 0] == pytest.approx(1.001**degrees)


def test_the_papers_degree():
    row = vcpop.one_rsb(10, temperature=0.15)
    assert (row.solver, row.converged, row.stable) == ("calibrated", True, False)
    assert row.entropy_err < 1e-5 and row.y_err < 0.03
    assert_agrees(row, "entropy", 0.0280575, 3.7e-6)
    assert_agrees(row, "y", 2.8721, 0.0071)
    assert (row.parisi_m, row.parisi_m_err) == pytest.approx((0.15 * row.y, 0.15 * row.y_err))
    assert row.free_energy == pytest.approx(row.energy - 0.15 * row.entropy, abs=1e-9)


@pytest.mark.parametrize(
    ("degree", "temperature"),
    [(16, 0.285), *(pytest.param(20, each, marks=LONG) for each in (0.27, 0.275, 0.277, 0.278))],
)
def test_a_nearly_regular_law_meets_the_regular_grid(degree, temperature):
    row = vcpop.one_rsb(degrees={degree: 1, degree + 1: 1e-6}, temperature=temperature)
    grid = vcpop.one_rsb(degree, ensemble="regular", temperature=temperature)
    assert (row.solver, row.converged, row.stable) == ("calibrated", True, True)
    for name in ("y", "entropy", "free_energy", "bug_gain", "survey_gain"):
        assert_agrees(row, name, getattr(grid, name), 1e-4 if "gain" in name else 0.0)


@LONG
@pytest.mark.parametrize(
    ("degrees", "temperature"),
    [({1: 1, 20: 1}, 0.15), ({1: 1, 20: 1}, 0.2), ({5: 3, 25: 7}, 0.15), ({20: 1, 21: 1}, 0.27)],
    ids=str,
)
def test_laws_with_two_degrees_have_a_root_and_both_gains(degrees, temperature):
    row = vcpop.one_rsb(degrees=degrees, temperature=temperature)
    assert row.converged and row.complexity == 0 and not row.do_not_quote
    assert row.bug_gain_err < 0.03 and row.survey_gain_err < 0.03


@LONG
def test_near_a_continuous_transition_the_error_of_a_lost_y_covers_its_fall():
    row = vcpop.one_rsb(degrees={5: 0.99, 6: 0.01}, temperature=0.33)
    assert row.converged and "y" in row.do_not_quote
    assert_agrees(row, "y", 0.999)  # that of regular graphs


@LONG
def test_the_transitions_of_a_narrow_law_are_near_the_regular_ones():
    row, regular = (
        vcpop.transitions(degrees={100: 2, 101: 1}),
        vcpop.transitions(100, ensemble="regular"),
    )
    assert row.converged and 0 < regular.t_condensation - row.t_condensation < 2e-4


def reference_rows():
    path = SHARED / "reference" / "condensed.csv"
    return list(csv.DictReader(path.read_text().splitlines())) if path.exists() else []


@LONG
@needs_shared
@pytest.mark.parametrize("known", reference_rows(), ids=lambda row: row["law"] + row["temperature"])
def test_reference_values(known):
    law = literal_eval(known["law"])
    given = {"degrees" if isinstance(law, dict) else "c": law}
    y = None if known["y_err"] else float(known["y"])
    row = vcpop.one_rsb(**given, temperature=float(known["temperature"]), y=y)
    assert row.converged
    for name in ("y", "energy", "entropy", "complexity"):
        assert_agrees(row, name, float(known[name]), float(known[f"{name}_err"] or 0))


@LONG
@pytest.mark.parametrize(
    "given",
    [
        {"c": 100, "temperature": 0.22, "y": 1 / 0.22},
        {"c": 20, "ensemble": "regular", "temperature": 0.2},
        {"c": 100, "ensemble": "regular", "temperature": 0.2},
    ],
    ids=["m = 1", "regular 20", "regular 100"],
)
def test_where_the_equations_close_it_meets_the_grid(given):
    row, grid = vcpop.one_rsb(**given, solver="calibrated"), vcpop.one_rsb(**given)
    assert (row.solver, grid.solver) == ("calibrated", "grid")
    for name in ("y", "energy", "entropy", "complexity", "bug_gain", "survey_gain"):
        if getattr(grid, name) is not None:
            assert_agrees(row, name, getattr(grid, name), getattr(grid, f"{name}_err"))


@LONG
def test_it_joins_the_ground_state():
    warm, cold = (vcpop.one_rsb(10, temperature=t) for t in (0.04, 0.02))
    ground = vcpop.one_rsb(10, eps=0, tol=1e-5)
    assert 2 * cold.entropy - warm.entropy == pytest.approx(ground.entropy, abs=2e-4)
    assert ground.entropy < cold.entropy < warm.entropy and cold.converged
    assert_agrees(cold, "survey_gain", ground.survey_gain, 0.003)
    # As on regular graphs, a bug's gain comes down to that of T = 0 only very slowly.
    assert 0 < cold.bug_gain - ground.bug_gain < 0.04


@LONG
@pytest.mark.parametrize(("c", "temperature"), [(50, 0.2555), (35, 0.262), (20, 0.26)])
def test_near_the_transition_it_lies_just_above_rs(c, temperature):
    row, rs = (each(c, temperature=temperature) for each in (vcpop.one_rsb, vcpop.rs))
    assert row.converged and row.entropy_err < 3e-5 and 0.75 < row.parisi_m <= 1
    assert row.free_energy == pytest.approx(rs.free_energy, abs=2e-5)


@LONG
def test_a_row_whose_two_entropies_differ_is_not_converged(monkeypatch):
    monkeypatch.setattr(sizes, "FINE_SPACING", 0.65)  # too coarse at this m
    row = vcpop.one_rsb(35, temperature=0.262, y=3.6)
    assert not row.converged and solver.TWO_ENTROPIES in row.warnings[0]


@LONG
def test_a_density_gives_its_temperature_again():
    row = vcpop.one_rsb(50, density=1 - 0.8839368)
    assert (row.phase, row.converged, row.stable) == ("condensed", True, True)
    assert_agrees(row, "chemical_potential", 5.0, 3e-3)
    assert_agrees(row, "entropy", 0.0150191, 5 * 7.7e-6)


@LONG
def test_threads_and_checkpoints_change_no_bit(tmp_path):
    point = make_point("1rsb", c=10, temperature=0.15)
    checkpoint, stops = Checkpoint(tmp_path / "state", point), 0
    while (row := resumed(checkpoint, 25 * 2**stops)) is None:
        stops += 1
    assert stops > 1 and row == solve(point, Run(threads=lambda: 2))


def test_the_memory_is_that_of_the_solver_that_runs():
    tight = {"c": 10, "temperature": 0.1, "tol": 1e-6}
    assert 2.5e8 < require_memory(make_point("1rsb", **tight), math.inf) < 1.5e9
    assert require_memory(make_point("1rsb", **tight | {"temperature": 0.005}), math.inf) > 2e9
    assert require_memory(make_point("1rsb", **tight | {"temperature": 1}), math.inf) == 2.5e8


@LONG
def test_where_it_fails_sampled_surveys_take_over(monkeypatch):
    monkeypatch.setattr(population, "LARGEST_MASS", 0.0)
    row = vcpop.one_rsb(10, temperature=0.04)
    assert row.solver == "population" and "calibrated population could not" in row.warnings[-1]


@LONG
def test_the_errors_of_sampled_surveys_cover_their_bias():
    row = vcpop.one_rsb(20, temperature=0.2, samples=32, tol=3e-4)
    assert not row.converged and "few samples bias it" in row.warnings[0]
    assert_agrees(row, "entropy", 0.0302711, sigmas=2)
    assert_agrees(row, "energy", 0.7879125, sigmas=2)


@LONG
def test_a_small_bias_of_sampled_surveys_is_an_allowance():
    rows = [vcpop.one_rsb(10, temperature=0.04, solver="population", seed=k) for k in range(8)]
    assert all(row.converged for row in rows) and any(row.entropy_err > row.tol for row in rows)


@pytest.mark.parametrize("given", [{}, {"temperature": 0.1, "samples": 16}])
def test_it_is_refused_where_it_does_not_apply(given):
    with pytest.raises(vcpop.InputError, match="calibrated is for 1rsb at T > 0"):
        vcpop.one_rsb(10, solver="calibrated", **given)


@pytest.mark.parametrize(
    ("temperature", "y", "entropy", "error"),
    [
        (0.091, 2.9876, 0.017921, 1.1e-5),
        pytest.param(0.04, 3.043, 0.015632, 5e-6, marks=pytest.mark.long),
        pytest.param(0.02, 3.05, 0.015055, 7e-6, marks=pytest.mark.long),
    ],
)
def test_cold_points_find_their_root(temperature, y, entropy, error):
    row = vcpop.one_rsb(10, temperature=temperature)
    assert row.converged and row.y_err < 0.03 and row.entropy_err < 1e-5
    assert_agrees(row, "y", y, 0.007)
    assert_agrees(row, "entropy", entropy, error)


@LONG
@pytest.mark.parametrize(("c", "y"), [(20, 3.005), (30, 3.26)])
def test_the_error_of_y_holds_over_seeds(c, y):
    rows = vcpop.sweep("1rsb", c=c, temperature=0.2, seed=range(4), progress=False)
    assert (rows["y_err"] < 0.02).all()
    assert (abs(rows["y"] - y) < 3.5 * np.hypot(rows["y_err"], 0.002)).all()


@LONG
def test_a_cold_density_gives_the_temperature_of_a_scan():
    row = vcpop.one_rsb(12, density=0.289)
    assert row.converged and row.temperature_err < 1.5e-3
    assert_agrees(row, "temperature", 0.0406, 2e-4)
    assert row.chemical_potential_err == pytest.approx(row.temperature_err / row.temperature**2)


@LONG
def test_a_cold_point_is_calibrated_and_has_its_gains():
    row = vcpop.one_rsb(12, temperature=0.015)
    assert (row.solver, row.converged, row.stable) == ("calibrated", True, False)
    assert row.entropy_err < 3e-5 and row.bug_gain_err < 0.03
