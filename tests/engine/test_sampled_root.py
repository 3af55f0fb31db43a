"""The search for a root, on made-up curves: its misses must match its errors.

scripts/verify_roots.py runs the same curves by the thousand.
"""

import numpy as np
import pytest
from verify_roots import KINDS, Curves, calibration, search

from vcpop.engine import root_fit
from vcpop.engine.run import Run
from vcpop.engine.sampled_root import RootSearch, Unknown, sampled_slope
from vcpop.errors import Unsettled


@pytest.mark.parametrize("trials", [30, pytest.param(300, marks=pytest.mark.long)])
@pytest.mark.parametrize("kind", KINDS)
def test_the_misses_match_the_errors(kind, trials):
    found = calibration(kind, range(trials))
    slack = 3 / np.sqrt(2 * trials)
    # Where an equation is flat, the errors of the columns allow for slopes that are not there.
    least = 0.35 if "flat" in kind else 0.5
    assert np.all((least < found.rms) & (found.rms < 1.15 + slack)), found
    assert found.beyond_four <= 0.01 + 1 / trials and found.runs < 11


def test_that_check_fails_without_the_noise_of_the_main_run(monkeypatch):
    at_root = root_fit.at_root

    def overconfident(shape, level, *more):
        sample = level.sample._replace(covariance=level.sample.covariance / 16)
        return at_root(shape, level._replace(sample=sample), *more)

    monkeypatch.setattr(root_fit, "at_root", overconfident)
    assert calibration("steep", range(20)).rms.max() > 2


def falling(root, lowest=-np.inf):
    def columns(y):
        return None if y < lowest else {"complexity": 5e-3 * (root - y), "entropy": 1e-3 * y}

    return Curves(columns, np.random.default_rng(0))


Y = Unknown("y", "complexity", guess=3.0, doubt=0.3, arm=0.25)


@pytest.mark.parametrize("root", [1.2, 3.0, 5.5])
def test_a_steep_equation_overrules_the_guess(root):
    found = search(falling(root), [Y])
    assert found.draft.get("y").mean == pytest.approx(root, abs=1e-3) and not found.lost


def test_a_flat_equation_leaves_the_guess_and_says_so():
    flat = Curves(lambda y: {"complexity": 0, "entropy": 1e-4 * y}, np.random.default_rng(0))
    draft, lost = search(flat, [Y])
    assert lost == {"y"} and abs(draft.get("y").mean - 3) < 0.3
    assert abs(draft.get("entropy").mean - 3e-4) < 2 * draft.get("entropy").error
    assert draft.allowances["entropy"] > 1e-5 and draft.sampling_error("entropy") < 1e-5


def test_beyond_a_bound_the_answer_is_the_bound():
    runs = falling(4.0)
    draft, lost = search(runs, [Y._replace(high=3.4)])
    assert draft.get("y")[:2] == (3.4, 0) and not lost and max(runs.places)[0] <= 3.4
    assert draft.get("complexity").mean == pytest.approx(3e-3, abs=1e-5)


def test_the_star_draws_back_from_where_there_is_no_solution():
    found = search(falling(2.95, lowest=2.9), [Y])
    assert found.draft.get("y").mean == pytest.approx(2.95, abs=1e-3)
    assert not found.draft.unconverged


def test_a_root_that_no_run_can_reach_is_not_converged():
    assert search(falling(2.0, lowest=2.9), [Y]).draft.unconverged
    with pytest.raises(Unsettled):
        RootSearch(Run(), falling(300.0), [Y])


def test_the_slope_at_a_given_y():
    slope = sampled_slope(falling(3.0).pilot, 3.0, 0.5)
    assert abs(slope.mean + 5e-3) < 3 * slope.error < 2e-5
