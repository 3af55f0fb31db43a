"""The one search for the root of sampled equations, such as y* where the complexity is zero.

A model gives its `Runs` and its `Unknown`s. The search runs pilots on a star, moves the star until
it holds the root, and makes the main run there. `root_fit.py` has the statistics.
"""

import contextlib
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from vcpop.engine import root_fit
from vcpop.engine.draft import RowDraft
from vcpop.engine.measure import Goal, measure, pilot
from vcpop.engine.population import Population
from vcpop.engine.root_fit import SURE_SIGMAS, AtRoot, Level, Prior, Sample
from vcpop.engine.run import Run
from vcpop.engine.sizes import Plan
from vcpop.engine.statistics import UNKNOWN, Estimate, Series, correlations, estimate
from vcpop.errors import OutOfTime, Unsettled

MOST_STARS = 12  # after which the search gives up
LONGEST_MOVE = 3  # in arms; a fit says little about a root that lies further off
SAME_PLACE = 0.3  # of an arm; a pilot that near serves again
LOST = 0.4  # an unknown is not placed if its error is still this share of the doubt about its guess
# Nor unless its equation falls by this many errors. At 3, noise passed for a slope in 2% of the
# flat curves of scripts/verify_roots.py, and the root then missed by over four errors.
PLACED_SIGMAS = 4.5
# An equation that falls by STEEP_SIGMAS should place its root to a tenth of an arm. If the error is
# still VAGUE arms, the bend is in doubt: one noisy pilot made it look like a top next to the root
# in two of eight seeds at c = 30 and a density of 0.165, and y lost a factor of 20 and more.
STEEP_SIGMAS = 10
VAGUE = 0.2
# An error of this many arms is worth a second search with better runs, if those would help. Roots
# that only the bias of a population blurs, as at c = 10 and T = 0.22, have about 0.3.
BLURRED = 0.5
LARGEST_MISFIT = 25  # chi^2; beyond it the equations have no root
FURTHEST_CARRY = 0.5  # of tol; if the way to the root costs more, a second run is made there
PILOTS_PROGRESS = 0.5  # the share of the progress bar that the pilots get

Place = dict[str, float]


class Unknown(NamedTuple):
    """A parameter, and what is known of its root beforehand."""

    name: str
    equation: str  # the column that is zero at the root, and falls there as the parameter grows
    guess: float
    doubt: float  # the standard deviation of the guess
    arm: float  # from the centre to a pilot; a parabola must describe the columns that far
    low: float = -math.inf  # a root beyond a bound stays at that bound
    high: float = math.inf
    floor: float = 0.0  # an error of the equation that no run shows, such as a bias
    highest_run: float = math.inf  # no run can be made above it, though the root may lie there


class Runs(Protocol):
    """What a model supplies."""

    def pilot(self, place: Place) -> Series | None:
        """The columns of a short run. None if the first unknown is too low to have a solution."""

    def main(self, place: Place, goal: Goal) -> RowDraft:
        """A run that goes on until `goal` is known well enough. Its draft has its `series`."""


class Root(NamedTuple):
    """The row at the root, with a column for each unknown."""

    draft: RowDraft
    lost: set[str]  # the unknowns that the equations could not place; all errors allow for that


class _Pilot(NamedTuple):
    """A short run."""

    place: np.ndarray
    series: Series


class _Tried(NamedTuple):
    """A star of pilots that has been fitted."""

    distance: float  # from the centre to the root that this star gives, in arms
    centre: np.ndarray
    arms: np.ndarray
    star: list[_Pilot]


def _rounded(place: np.ndarray, arms: np.ndarray) -> np.ndarray:
    """A checkpoint finds a run by its place, whatever the last digits on another CPU."""
    step = 10.0 ** np.floor(np.log10(arms / 200))
    return np.asarray(np.round(np.round(place / step) * step, 12))


def _sample(series: list[np.ndarray], errors: Sequence[float]) -> Sample:
    means = np.array([each.mean() for each in series])
    scales = np.hypot(errors, 1e-11 * np.abs(means) + 1e-13)  # an exact column has its rounding
    return Sample(means, correlations(series) * np.outer(scales, scales))


def _noise_of_pilots(pilots: list[list[np.ndarray]]) -> tuple[np.ndarray, Sample]:
    """The covariance of one pilot's own noise, and the sample of their mean.

    Pilots may use the same random numbers. What they then have in common spoils no slope.
    """
    sweeps, count = min(each[0].shape[1] for each in pilots), len(pilots)
    series = np.array([[column[:, -sweeps:] for column in each] for each in pilots])
    mean = series.mean(axis=0)
    own = series - mean
    own -= own.mean(axis=(2, 3), keepdims=True)
    pooled = list(np.moveaxis(own, 0, 1).reshape(len(mean), -1, sweeps))
    # All pilots together are that many times longer than one, and lack the noise of their mean.
    errors = [estimate(column).error * count / math.sqrt(count - 1) for column in pooled]
    of_mean = [
        max(estimate(k).error, e / math.sqrt(count)) for k, e in zip(mean, errors, strict=True)
    ]
    return _sample(pooled, errors).covariance, _sample(list(mean), of_mean)


class RootSearch:
    """It finds the root when it is made. `measure` then makes the main run."""

    def __init__(
        self, run: Run, runs: Runs, unknowns: Sequence[Unknown], start: Place | None = None
    ) -> None:
        """The first star stands at `start`, or else at the guess."""
        self.run, self.runs, self.unknowns = run, runs, unknowns
        self._names = [each.name for each in unknowns]
        self._guess, self._doubt, self._arms, self._low, self._high = (
            np.array([getattr(each, field) for each in unknowns], float)
            for field in ("guess", "doubt", "arm", "low", "high")
        )
        self._lowest_run = self._low.copy()
        self._highest_run = np.minimum(self._high, [each.highest_run for each in unknowns])
        self._pilots: list[_Pilot] = []
        self._centre = np.array([start[name] for name in self._names]) if start else self._guess
        self._fitted, self._found = self._locate()
        # Kept apart, since the main run replaces `_found`.
        self._errors_of_pilots = dict(zip(self._columns, self._found.errors, strict=True))

    @property
    def centre(self) -> Place:
        """Where the star came to stay."""
        return self._named(self._centre)

    @property
    def _fall_at_centre(self) -> np.ndarray:
        """By how many errors each equation falls at the centre of the star."""
        return root_fit.fall_scores(self._shape, np.zeros(len(self._names)))

    @property
    def _is_lost(self) -> np.ndarray:
        found = self._found
        # The slope is sharpest at the centre of the star, but may vanish there near a top.
        fall_at_root = root_fit.fall_scores(self._shape, found.place)
        is_flat = np.maximum(self._fall_at_centre, fall_at_root) < PLACED_SIGMAS
        is_vague = found.place_errors * self._arms > LOST * self._doubt
        return np.asarray((is_flat | is_vague) & ~found.is_at_bound)

    @property
    def lost(self) -> set[str]:
        """The unknowns that have not been placed so far."""
        return {name for name, flag in zip(self._names, self._is_lost, strict=True) if flag}

    def is_blurred(self, draft: RowDraft) -> bool:
        """Whether noise, and not a flat equation, has left the root of that draft vague.

        That is so if the equation clearly falls, or if the pilots are too noisy for `tol`.
        """
        is_vague = self._is_lost | (self._found.place_errors > BLURRED)
        falls = self._fall_at_centre > SURE_SIGMAS
        is_noisy = self._errors_of_pilots[draft.quantity] > draft.columns["tol"]
        return bool(np.any(is_vague & (falls | is_noisy)))

    def _named(self, place: np.ndarray) -> Place:
        return dict(zip(self._names, place.tolist(), strict=True))

    def _runnable(self, place: np.ndarray, margin: np.ndarray | float = 0.0) -> np.ndarray:
        return np.asarray(np.clip(place, self._lowest_run + margin, self._highest_run - margin))

    def _is_same_place(self, a: np.ndarray, b: np.ndarray) -> bool:
        return bool(np.all(abs(a - b) < SAME_PLACE * self._arms))

    def _pilot_near(self, place: np.ndarray) -> _Pilot | None:
        """One that has been made, or else a new one. None if there is no solution."""
        near = (each for each in self._pilots if self._is_same_place(each.place, place))
        if known := next(near, None):
            return known
        if (series := self.runs.pilot(self._named(place))) is None:
            return None
        self._pilots.append(_Pilot(place, series))
        done = len(self._pilots)  # how many more there will be is not known
        self.run.report(PILOTS_PROGRESS * done / (done + len(self._names)))
        return self._pilots[-1]

    def _beside_centre(self, step: np.ndarray) -> np.ndarray:
        return self._runnable(_rounded(self._centre + step, self._arms))

    def _star(self) -> list[_Pilot] | None:
        """The pilots about the centre; None if one had no solution, which narrows the range."""
        self._arms = np.minimum(self._arms, (self._highest_run - self._lowest_run) / 2)
        self._centre = self._runnable(self._centre, self._arms)
        rays = np.diag(self._arms)
        star = []
        for step in (0 * self._arms, *rays, *-rays):
            place = self._beside_centre(step)
            if (known := self._pilot_near(place)) is None:
                self._arms[0] /= 2
                self._lowest_run[0] = min(
                    place[0] + self._arms[0], self._highest_run[0] - self._arms[0]
                )
                return None
            star.append(known)
        return star

    def _fit(self, star: list[_Pilot]) -> AtRoot:
        equations = [each.equation for each in self.unknowns]
        self._columns = [*equations, *(name for name in star[0].series if name not in equations)]
        places = np.array([(place - self._centre) / self._arms for place, _ in star])
        pilots = [[series[name] for name in self._columns] for _, series in star]
        noise, mean = _noise_of_pilots(pilots)
        means = np.array([[column.mean() for column in each] for each in pilots])
        self._shape = root_fit.fitted_shape(places, means, noise)
        return self._at_root(Level(places, mean._replace(means=means.mean(axis=0))))

    def _at_root(self, level: Level, allowances: Mapping[str, float] = {}) -> AtRoot:
        guess, low, high = (
            (k - self._centre) / self._arms for k in (self._guess, self._low, self._high)
        )
        prior = Prior(guess, self._doubt / self._arms, low, high)
        floors = [math.hypot(k.floor, allowances.get(k.equation, 0.0)) for k in self.unknowns]
        return root_fit.at_root(self._shape, level, prior, floors)

    def _steps(self, found: AtRoot) -> np.ndarray:
        """In arms. An equation that still rises has its top ahead, and its root beyond that."""
        is_rising = self._fall_at_centre < -SURE_SIGMAS
        steps = np.where(
            abs(found.place) > 1, np.clip(found.place.round(), -LONGEST_MOVE, LONGEST_MOVE), 0
        )
        return np.where(is_rising, np.maximum(steps, 1), steps)

    def _locate(self) -> tuple[list[_Pilot], AtRoot]:
        """Move the star until it stays, or comes back. The one nearest to its root then serves."""
        tried: list[_Tried] = []
        for _ in range(MOST_STARS):
            if (star := self._star()) is None:
                continue
            found = self._fit(star)
            steps = self._steps(found)
            distance = np.maximum(abs(found.place), abs(steps)).max()
            tried.append(_Tried(distance, self._centre, self._arms.copy(), star))
            self._centre = self._runnable(self._centre + steps * self._arms, self._arms)
            if not any(self._is_same_place(self._centre, each.centre) for each in tried):
                continue
            has_stayed = self._is_same_place(self._centre, tried[-1].centre)
            best = tried[-1] if has_stayed else min(tried, key=lambda each: each.distance)
            self._centre, self._arms = best.centre, best.arms
            return best.star, found if best.star is star else self._fit(best.star)
        raise Unsettled(" and ".join(self._names))

    def _sharpen(self, found: AtRoot) -> bool:
        """Where the bend of a steep equation leaves its root vague, add pilots at half an arm."""
        is_steep = self._fall_at_centre > STEEP_SIGMAS
        rays = np.diag(self._arms)[is_steep & (found.place_errors > VAGUE)] / 2
        with contextlib.suppress(OutOfTime), self.run.progress_between(1, 1):
            if inner := [self._pilot_near(self._beside_centre(step)) for step in (*rays, *-rays)]:
                self._fit([*self._fitted, *filter(None, inner)])
                return True
        return False

    def _goal(self, series: Series, quantity: str) -> np.ndarray:
        """Each sweep of the quantity, carried to the root that its own equations give."""
        responses = self._found.responses[self._columns.index(quantity)]
        misses = np.array([series[each.equation] for each in self.unknowns])
        return np.asarray(series[quantity] - np.tensordot(responses, misses, 1))

    def _measure_near_root(self) -> tuple[RowDraft, np.ndarray]:
        """The draft at the root, and the way from its run to that root."""
        place = self._beside_centre(self._found.place * self._arms)
        with self.run.progress_between(PILOTS_PROGRESS, 1):
            draft = self.runs.main(self._named(place), self._goal)
        series = [draft.series[name] for name in self._columns]
        sample = _sample(series, [draft.sampling_error(name) for name in self._columns])
        own = (place - self._centre) / self._arms
        found = self._at_root(level := Level(own[None], sample), draft.allowances)
        if self._sharpen(found):
            found = self._at_root(level, draft.allowances)
        self._found, quantity = found, draft.quantity
        scale = draft.sampling_error(quantity) / max(estimate(draft.series[quantity]).error, 1e-300)
        carried = scale * estimate(self._goal(draft.series, quantity)).error
        for name, mean, error in zip(self._columns, found.means, found.errors, strict=True):
            # What more sweeps would not lower is an allowance.
            sampled = min(carried, error) if name == quantity else error
            allowance = math.hypot(
                draft.allowances.pop(name, 0.0), math.sqrt(error**2 - sampled**2)
            )
            draft.put(name, mean, sampled)
            draft.allow(name, allowance)
        return draft, found.place - own

    def _is_far(self, draft: RowDraft, way: np.ndarray) -> bool:
        """Whether a second run would have clearly smaller errors."""
        cost = self._found.carry_errors[self._columns.index(draft.quantity)]
        is_sure = abs(way) > 2 * self._found.place_errors
        is_costly = cost > FURTHEST_CARRY * draft.columns["tol"] or np.any(abs(way[is_sure]) > 0.5)
        return bool(is_sure.any() and is_costly)

    def measure(self) -> Root:
        """Make the main run, and carry its columns to the root."""
        draft, way = self._measure_near_root()
        if self._is_far(draft, way):
            with contextlib.suppress(OutOfTime):
                draft, way = self._measure_near_root()
        found, lost = self._found, self.lost
        slopes = root_fit.slopes_at(self._shape, found.place)[0]
        places, errors = self._centre + found.place * self._arms, found.place_errors
        # A slope that is mostly noise must not seem to place an unknown, nor those that follow it.
        is_lost = self._is_lost
        hidden = np.where(is_lost, np.maximum((self._doubt / self._arms) ** 2 - errors**2, 0), 0)
        for axis, unknown in enumerate(self.unknowns):
            if found.is_at_bound[axis]:
                bound = min(unknown.low, unknown.high, key=lambda k: abs(k - places[axis]))
                draft.put(unknown.name, bound)
                continue
            follows = (
                np.eye(len(places))[axis] if is_lost[axis] else slopes[axis] / slopes[axis, axis]
            )
            error = math.sqrt(errors[axis] ** 2 + follows**2 @ hidden)
            draft.put(unknown.name, places[axis], error * self._arms[axis])
            if is_lost[axis]:
                continue
            draft.put(unknown.equation, 0.0, abs(slopes[axis, axis]) * errors[axis])
            is_beyond_reach = abs(way[axis]) > 1 + 2 * errors[axis]
            if is_beyond_reach or found.misfit > LARGEST_MISFIT:
                draft.unconverged.append(f"no run came near the root in {unknown.name}")
        return Root(draft, lost)


# y and a name -> the population. All use the same random numbers, so their differences are quiet.
Maker = Callable[[float, str], Population]


@dataclass(frozen=True)
class PopulationRuns:
    """The runs of a `Population` whose one unknown is y. `reserve` is as in `measure`."""

    run: Run
    plan: Plan
    pilots: Maker
    mains: Maker
    reserve: float = 0.0

    def pilot(self, place: Place) -> Series:
        """As `Runs` asks."""
        return pilot(self.run, self.pilots(place["y"], f"pilot at {place['y']}"), self.plan)

    def main(self, place: Place, goal: Goal) -> RowDraft:
        """As `Runs` asks."""
        population = self.mains(place["y"], f"main at {place['y']}")
        return measure(self.run, population, self.plan, self.reserve, goal)


def sampled_slope(
    pilot_at: Callable[[Place], Series | None], y: float, reach: float, highest: float = math.inf
) -> Estimate:
    """The slope of the complexity at a given y, which tells the branch that it is on."""
    low, high = max(y - reach, y / 2), min(y + reach, highest)
    with contextlib.suppress(OutOfTime):
        if (above := pilot_at({"y": high})) and (below := pilot_at({"y": low})):
            sweeps = min(each["complexity"].shape[1] for each in (above, below))
            rise = above["complexity"][:, -sweeps:] - below["complexity"][:, -sweeps:]
            return estimate(rise / (high - low))
    return UNKNOWN
