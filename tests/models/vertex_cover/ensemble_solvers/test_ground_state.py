"""What a row at T = 0 claims of its cutoff, and what happens where its solver fails."""

import math

import pytest
from support import assert_agrees

import vcpop

LONG = pytest.mark.long


@pytest.mark.parametrize(
    ("c", "tol", "reason"),
    [
        (2.6, 1e-7, "the cutoff moves it by 2e-06"),
        (2.6, 2e-6, "the cutoff moves it by 2e-06"),
        (2.6, 3e-6, None),
        (2.7, None, None),
        (2.4, 1e-7, None),
    ],
)
@pytest.mark.long
def test_the_shift_of_the_cutoff_is_judged_against_tol(c, tol, reason):
    row = vcpop.rs(c, tol=tol)
    assert (row.status, row.status_reason) == ("approximation" if reason else "exact", reason)


def test_a_negative_entropy_is_not_physical():
    below, above = (vcpop.rs(c, tol=1e-5) for c in (4.5, 4.55))
    assert below.entropy > 0 > above.entropy
    assert (below.physical, above.physical) == (None, False)


@pytest.mark.parametrize(
    ("degree", "y", "eps"),
    [(20, 2, 1e-10), (5, 1, 1e-10), (3, 1, 1e-5), pytest.param(100, 1, 1e-10, marks=LONG)],
)
@pytest.mark.long
def test_the_error_covers_the_bias_of_few_samples(degree, y, eps):
    given = {"c": degree, "ensemble": "regular", "y": y, "eps": eps}
    exact, row = vcpop.one_rsb(**given, solver="grid"), vcpop.one_rsb(**given, sweeps=256)
    assert 0.2 < abs(row.entropy - exact.entropy) / row.entropy_err < 1.5
    assert not row.converged and "samples bias" in row.warnings[0]


@pytest.mark.long
def test_the_grid_takes_over_from_a_biased_population():
    row = vcpop.one_rsb(20, ensemble="regular", y=2)
    assert row.converged and row.solver == "grid" and "grid was used" in row.warnings[0]


@LONG
@pytest.mark.filterwarnings("error")
def test_the_population_takes_over_from_a_grid_that_diverges():
    row = vcpop.one_rsb(4, y=10, eps=0, tol=1e-7)
    assert row.solver == "population" and "population was used" in row.warnings[1]
    assert_agrees(row, "entropy", 0.04141, 3e-5)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("c", "y"), [(3, 7), (4, 9), (5, 10)])
@pytest.mark.long
def test_a_grid_that_was_asked_for_says_that_it_diverges(c, y):
    row = vcpop.one_rsb(c, y=y, eps=0, tol=1e-7, solver="grid")
    assert row.entropy is None and "did not converge" in row.warnings[0] and row.energy
    assert not any(value != value or value == math.inf for value in row.to_dict().values())


def test_an_error_above_tol_is_not_converged():
    row = vcpop.rs(2, sweeps=256, population=32768)
    tight = vcpop.rs(2, sweeps=256, population=32768, tol=row.entropy_err / 1.5)
    assert row.converged and "error is above tol" in tight.warnings[0]


def test_y_has_an_error_where_the_complexity_is_tiny():
    row = vcpop.one_rsb(2.75, population=256, sweeps=4)
    assert 1e-4 < row.y_err < 0.01
