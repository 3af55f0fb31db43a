import math

import pytest
from scipy.special import lambertw
from support import TINY, assert_agrees

import vcpop


@pytest.mark.parametrize(
    ("c", "eps", "entropy", "error"),
    [
        (0.5, 1e-10, 0.081326, 1e-5),
        (1, 1e-10, 0.096362, 1e-5),
        (1.5, 1e-10, 0.094346, 1e-5),
        (2, 1e-10, 0.086217, 1e-5),
        (2.5, 1e-10, 0.075446, 1e-5),
        (3, 1e-10, 0.06263, 5e-5),
        (4, 1e-10, 0.02510, 5e-5),
        (4.4, 1e-5, 0.02109, 4e-5),
        (4.4, 1e-10, 0.00627, 7e-5),
        (4.4, 1e-20, -0.02334, 1.5e-4),
        (4.6, 1e-10, -0.00389, 1.5e-4),
        (5, 1e-10, -0.02433, 1.3e-4),
        (6, 1e-10, -0.07612, 1.7e-4),
        (10, 1e-10, -0.24371, 4.1e-4),
    ],
)
def test_reference_entropies(c, eps, entropy, error):
    row = vcpop.rs(c, eps=eps)
    assert_agrees(row, "entropy", entropy, error)
    assert row.converged and row.entropy_err <= row.tol
    assert row.rs_holds == (c < math.e) == (not row.warnings)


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
        ({"tol": 1e-6, "max_time": 0.05}, "time limit"),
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
    [({1: 0.8, 10: 0.2}, True), ({3: 1}, False), ({0: 0.9, 4: 0.1}, False), ({1: 1, 2: 1}, True)],
)
def test_whether_rs_holds_follows_the_law_and_not_its_mean(table, holds):
    assert vcpop.rs(degrees=table, **TINY).rs_holds == holds
