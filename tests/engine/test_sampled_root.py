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


@pytest.mark.parametrize("arm", [0.1, 0.5])
def test_the_slope_at_a_given_y(arm):
    slope = sampled_slope(falling(3.0).pilot, 3.0, arm)
    assert abs(slope.mean + 5e-3) < 3 * slope.error < 1e-5 / arm


@pytest.mark.parametrize(("root", "bound"), [(1.0, 2.5), (4.0, 3.4)])
def test_of_two_bounds_the_one_toward_the_root_is_taken(root, bound):
    draft, _ = search(falling(root), [Y._replace(low=2.5, high=3.4)])
    assert draft.get("y")[:2] == (bound, 0)


def test_no_run_stands_above_the_highest_place_and_the_star_keeps_its_width():
    runs = falling(3.1)
    search(runs, [Y._replace(highest_run=3.2)])
    assert sorted(runs.places)[-1][0] <= 3.2 and min(runs.places)[0] == pytest.approx(2.7)


def test_the_goal_of_the_main_run_is_the_entropy_at_its_own_root():
    found = RootSearch(Run(), falling(3.0), [Y])
    series = {"complexity": np.array([[5e-4]]), "entropy": np.array([[0.0]])}
    assert found._goal(series, "entropy") == pytest.approx(1e-4, rel=0.05)  # 0.1 further in y


def test_the_mixed_term_is_a_product_and_goes_on_straight_beyond_the_arms():
    terms, _ = root_fit._terms(np.array([[0.5, -0.4], [2.0, 1.0]]))
    assert terms[:, -1] == pytest.approx([-0.2, 2.0])
    assert terms[1, 2] == pytest.approx(3.0)  # the square: 1 at the arm, with the slope 2


def test_noise_that_a_column_shares_with_its_equation_leaves_its_error():
    star = np.array([[0.0], [1.0], [-1.0]])
    shape = root_fit.fitted_shape(star, -star * [1, 1], 1e-14 * np.eye(2))
    sample = root_fit.Sample(np.zeros(2), 1e-6 * np.array([[1, 0.999], [0.999, 1]]))
    prior = root_fit.Prior(*np.array([[0.0], [1.0], [-np.inf], [np.inf]]))
    found = root_fit.at_root(shape, root_fit.Level(star[:1], sample), prior, [0.0])
    assert found.place_errors[0] == pytest.approx(1e-3, rel=0.1) and found.errors[1] < 1e-4


def test_a_main_run_far_from_its_root_is_made_again():
    """The pilots' equation has an offset here, as from the bias of a small population."""

    class Offset(Curves):
        def pilot(self, place):
            series = super().pilot(place)
            return series | {"complexity": series["complexity"] + self.offset}

    counts = []
    for offset in (0.0, 1e-3):
        runs = Offset(falling(3.0).columns, np.random.default_rng(0))
        runs.offset = offset
        assert search(runs, [Y]).draft.get("y").mean == pytest.approx(3, abs=2e-3)
        counts.append(len(runs.places))
    assert counts == [4, 5]


def test_one_stray_pilot_does_not_leave_a_steep_root_vague():
    """At the centre, it bends the parabola into a top next to the root."""

    class Stray(Curves):
        def pilot(self, place):
            series = super().pilot(place)
            noise = 4e-4 * self.noise.standard_normal(series["complexity"].shape)
            stray = 5e-4 if place["y"] == Y.guess else 0.0
            return series | {"complexity": series["complexity"] + noise + stray}

    runs = Stray(falling(2.87).columns, np.random.default_rng(0))
    runs.noise = np.random.default_rng(1)
    draft, lost = search(runs, [Y])
    mean, error, _ = draft.get("y")
    assert not lost and abs(mean - 2.87) < 2 * error < 0.1


def test_the_noise_of_the_main_run_is_a_sampling_error_and_no_allowance():
    """Only that part of the error falls when seeds are merged."""
    draft, _ = search(falling(3.0), [Y])
    assert draft.sampling_error("entropy") > 0.8 * draft.get("entropy").error > 0


def test_a_short_and_cheap_way_to_the_root_gets_no_second_run():
    class Offset(Curves):
        def pilot(self, place):
            series = super().pilot(place)
            return series | {"complexity": series["complexity"] + 1e-4}

    runs = Offset(falling(3.0).columns, np.random.default_rng(0))
    assert search(runs, [Y]).draft.get("y").mean == pytest.approx(3, abs=2e-3)
    assert len(runs.places) == 4


@pytest.mark.parametrize(
    ("fall", "rise", "is_blurred"),
    [(5e-3, 1e-3, False), (0, 0, False), (0, 1e-3, True), (3e-5, 0, True)],
    ids=["steep", "flat and harmless", "flat and costly", "falling but vague"],
)
def test_better_runs_are_wanted_only_where_noise_blurs_the_root(fall, rise, is_blurred):
    curves = Curves(
        lambda y: {"complexity": fall * (3 - y), "entropy": rise * y}, np.random.default_rng(0)
    )
    found = RootSearch(Run(), curves, [Y])
    assert found.is_blurred(found.measure().draft) == is_blurred


def test_a_search_goes_on_from_where_another_stayed():
    first, again = RootSearch(Run(), falling(5.4), [Y]), falling(5.4)
    assert RootSearch(Run(), again, [Y], first.centre).centre == first.centre
    assert len(again.places) == 3
