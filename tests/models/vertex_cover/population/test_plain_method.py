"""The kernels against the whole method in plain NumPy."""

import math

import plain_method
import pytest
from support import assert_agrees

import vcpop


def mean_and_error(series, batches=10):
    means = series[series.size % batches :].reshape(batches, -1).mean(axis=1)
    return means.mean(), means.std(ddof=1) / math.sqrt(batches)


def assert_same_entropies(row, plain):
    for column in ("entropy", "entropy_marginal"):
        assert_agrees(row, column, *mean_and_error(plain[column]), sigmas=4)


@pytest.mark.parametrize(("c", "eps"), [(2, 1e-10), (5, 1e-3)])
@pytest.mark.long
def test_rs(c, eps):
    plain = plain_method.rs(c, eps, size=8000, sweeps=150)
    assert_same_entropies(vcpop.rs(c, eps=eps), plain)
    with pytest.raises(AssertionError):
        assert_same_entropies(vcpop.rs(c, eps=0.1), plain)


@pytest.mark.long
@pytest.mark.parametrize(("c", "eps", "size"), [(6, 1e-2, 400), (10, 1e-10, 4000)])
def test_one_rsb(c, eps, size):
    plain = plain_method.one_rsb(c, 3.0, eps, size, m=16, sweeps=150)
    row = vcpop.one_rsb(c, y=3.0, eps=eps)
    assert_same_entropies(row, plain)
    if eps < 1e-5:  # vcpop gives these two without the cutoff
        assert_agrees(row, "energy", *mean_and_error(plain["energy"]), sigmas=4)
        assert_agrees(row, "complexity", *mean_and_error(plain["complexity"]), sigmas=4)
    with pytest.raises(AssertionError):
        assert_same_entropies(vcpop.one_rsb(c, y=1.0, eps=eps), plain)
