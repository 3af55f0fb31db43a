import math

import pytest
from scipy.special import lambertw
from support import TINY, assert_agrees

import vcpop

REFERENCE = [
    (0.5, 1e-10, 0.08132588, 1e-8),
    (1, 1e-10, 0.09635662, 1e-8),
    (1.5, 1e-10, 0.09433794, 1e-8),
    (2, 1e-10, 0.08621948, 1e-8),
    (2.5, 1e-10, 0.07545312, 1e-8),
    (2.6, 1e-10, 0.07307910, 1e-8),
    (3, 1e-10, 0.06257572, 2e-8),
    (4, 1e-10, 0.0250538, 2e-7),
    (4.4, 1e-10, 0.0061548, 3e-7),
    (4.4, 1e-20, -0.02334, 1.5e-4),
    (4.6, 1e-10, -0.0037764, 4e-7),
    (5, 1e-10, -0.0242007, 6e-7),
    (6, 1e-10, -0.075849, 1e-6),
    (10, 1e-10, -0.24371, 4.1e-4),
]


@pytest.mark.parametrize(
    ("c", "eps", "entropy", "error"), [*REFERENCE, (4.4, 1e-5, 0.021103, 1e-6)]
)
@pytest.mark.long
def test_reference_entropies(c, eps, entropy, error):
    row = vcpop.rs(c, eps=eps)
    assert_agrees(row, "entropy", entropy, error)
    assert row.converged and row.entropy_err <= row.tol and row.solver == "population"
    assert row.rs_holds == (c < math.e) == (not row.warnings)


@pytest.mark.long
@pytest.mark.parametrize(("c", "eps", "entropy", "error"), REFERENCE)
def test_the_grid_meets_the_reference(c, eps, entropy, error):
    row = vcpop.rs(c, eps=eps, tol=min(max(2 * error, 1e-7), 5e-6))
    assert row.converged and row.solver == "grid" and row.population is None
    assert row.entropy == pytest.approx(entropy, abs=error * (1 if error < 1e-5 else 3))


@pytest.mark.parametrize(
    "law",
    [
        {"c": 3, "ensemble": "regular", "eps": 1e-3},
        {"degrees": {1: 0.8, 10: 0.2}},
        {"degrees": {2: 0.8, 10: 0.2}, "eps": 0},
    ],
)
def test_the_grid_agrees_with_the_population(law):
    grid, sampled = vcpop.rs(**law, tol=5e-6), vcpop.rs(**law)
    assert (grid.solver, sampled.solver) == ("grid", "population")
    for name in ("entropy", "entropy_marginal", "energy_marginal", "cutoff_rate", "frozen_covered"):
        assert_agrees(sampled, name, getattr(grid, name), getattr(grid, f"{name}_err"))


def test_the_error_of_the_grid_covers_a_finer_one():
    rough, fine = (vcpop.rs(4.4, eps=1e-5, tol=tol) for tol in (9e-6, 1e-7))
    assert 0 < abs(rough.entropy - fine.entropy) < rough.entropy_err


def test_where_the_grid_is_used():
    assert vcpop.one_rsb(2, tol=1e-7).entropy == vcpop.rs(2, tol=1e-7).entropy
    for beyond in ({"sweeps": 8}, {"eps": 0, "max_time": 0.01}, {"eps": 0.1, "max_time": 0.01}):
        assert vcpop.rs(3, tol=9e-6, **beyond).solver == "population"
    stopped = vcpop.rs(3, tol=1e-7, max_time=1e-6)
    assert not stopped.converged and stopped.entropy_err is None


@pytest.mark.parametrize("c", [0.01, 0.7, 2.2])
def test_closed_forms(c):
    row, w = vcpop.rs(c, eps=0), lambertw(c).real
    assert row.energy == pytest.approx(1 - (2 * w + w * w) / (2 * c), abs=1e-12)
    assert_agrees(row, "energy_marginal", row.energy)
    assert_agrees(row, "frozen_uncovered", w / c)
    assert_agrees(row, "frozen_covered", 1 - (w + w * w) / c)


def test_graphs_without_edges_and_of_single_edges():
    assert (vcpop.rs(0).energy, vcpop.rs(0).entropy) == (0, 0)
    assert_agrees(vcpop.rs(1, ensemble="regular"), "entropy", math.log(2) / 2)


def test_a_critical_law_ends_and_says_that_it_has_not_converged():
    row = vcpop.rs(2, ensemble="regular", population=1024, tol=1e-2)
    assert not row.converged and row.energy == pytest.approx(0.5) and 0 < row.entropy < 1e-3


def test_without_a_cutoff_the_row_says_that_it_is_marginal():
    row = vcpop.rs(10, eps=0)
    assert row.entropy == row.entropy_marginal > 0
    assert any("marginal value only" in warning for warning in row.warnings)


def test_threads_change_no_bit_and_seeds_do():
    assert vcpop.rs(4, threads=1) == vcpop.rs(4, threads=3)
    assert vcpop.rs(4, seed=1, **TINY).entropy != vcpop.rs(4, **TINY).entropy


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"tol": 1e-6, "max_time": 0.05, "population": 2**16}, "time limit"),
        ({"warmup": 0}, "warm-up"),
        ({"sweeps": 1}, "too short"),
        ({"population": 256, "sweeps": 64}, "biases"),
    ],
)
def test_a_doubtful_run_says_so(options, cause):
    row = vcpop.rs(3, **options)
    assert not row.converged
    assert cause in row.warnings[0]


@pytest.mark.parametrize(
    ("table", "holds"),
    [
        ({1: 0.8, 10: 0.2}, True),
        ({2: 1, 10: 1}, False),
        ({3: 1}, False),
        ({0: 0.9, 4: 0.1}, False),
        ({1: 1, 2: 1}, True),
    ],
)
def test_whether_rs_holds_follows_the_law_and_not_its_mean(table, holds):
    assert vcpop.rs(degrees=table, **TINY).rs_holds == holds
