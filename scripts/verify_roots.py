"""Do the errors of the search for a root hold? It runs on made-up curves with known roots.

    python scripts/verify_roots.py [--trials 1000]

For each kind of curve it prints the root mean square of the misses over their errors, for the
unknowns and then the entropy. That is 1 where the errors are right.
"""

import argparse
import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from vcpop.engine.draft import RowDraft
from vcpop.engine.measure import Goal
from vcpop.engine.run import Run
from vcpop.engine.sampled_root import Place, Root, RootSearch, Unknown
from vcpop.engine.statistics import Series, estimate

NOISE = 1e-5  # of one sweep of a pilot
MEMORY, SHARED = 0.25, 0.6  # the correlation of a sweep with the last, and between the columns
PILOT, MAIN = (1, 12), (2, 48)  # replicas and sweeps
Columns = Callable[..., dict[str, float] | None]


class Curves:
    """Runs whose columns are known functions of the unknowns, with noise like a population's."""

    def __init__(self, columns: Columns, rng: np.random.Generator) -> None:
        self.columns, self.rng = columns, rng
        self.places: list[tuple[float, ...]] = []

    def _noise(self, shape: tuple[int, int]) -> np.ndarray:
        noise = self.rng.standard_normal(shape)
        for sweep in range(1, shape[1]):
            noise[:, sweep] = (
                MEMORY * noise[:, sweep - 1] + math.sqrt(1 - MEMORY**2) * noise[:, sweep]
            )
        return NOISE * noise

    def _run(self, place: Place, shape: tuple[int, int]) -> Series | None:
        self.places.append(tuple(place.values()))
        if (values := self.columns(**place)) is None:
            return None
        common = math.sqrt(SHARED) * self._noise(shape)
        own = math.sqrt(1 - SHARED)
        return {name: value + common + own * self._noise(shape) for name, value in values.items()}

    def pilot(self, place: Place) -> Series | None:
        return self._run(place, PILOT)

    def main(self, place: Place, goal: Goal) -> RowDraft:
        draft = RowDraft({"tol": 1e-5}, series=self._run(place, MAIN) or {})
        for name, series in draft.series.items():
            draft.put(name, *estimate(series)[:2])
        return draft


def search(curves: Curves, unknowns: list[Unknown]) -> Root:
    return RootSearch(Run(), curves, unknowns).measure()


class Problem(NamedTuple):
    """The entropy is zero at the true answer."""

    columns: Columns
    unknowns: list[Unknown]
    answer: list[float]


def one_unknown(
    rng: np.random.Generator, steepness: float, top: float, is_bounded: bool
) -> Problem:
    """A complexity with its top about `top` below its root, and an entropy that follows it."""
    root = 3 + 0.3 * rng.standard_normal()
    high = 3.1 if is_bounded else math.inf
    answer = min(root, high)

    def columns(y: float) -> dict[str, float]:
        complexity = steepness * (root - y) * math.exp((y - root) / top)
        entropy = steepness * (0.35 * (answer - y) - 0.15 * (answer - y) ** 2)
        return {"complexity": complexity, "entropy": entropy}

    return Problem(columns, [Unknown("y", "complexity", 3, 0.3, 0.25, high=high)], [answer])


def two_unknowns(rng: np.random.Generator, steepness: float, is_bounded: bool) -> Problem:
    """As at a given density: the second equation is steep and curved, and both feel both."""
    root_y, root_t = 3 + 0.3 * rng.standard_normal(), 0.4 * rng.standard_normal()
    high = 3.1 if is_bounded else math.inf
    best_y = min(root_y, high)
    best_t = root_t + 0.1 * (best_y - root_y)

    def columns(y: float, t: float) -> dict[str, float]:
        return {
            "complexity": steepness
            * (root_y - y + 0.3 * (t - root_t))
            * math.exp((y - root_y) / 1.5),
            "miss": -1e-3 * math.expm1(2 * (t - root_t - 0.1 * (y - root_y))),
            "entropy": 0.35 * steepness * (best_y - y)
            + 5e-4 * math.expm1(t - root_t - 0.1 * (y - root_y)),
        }

    y = Unknown("y", "complexity", 3, 0.3, 0.25, high=high)
    return Problem(columns, [y, Unknown("t", "miss", 0, 0.4, 0.25)], [best_y, best_t])


def _between(rng: np.random.Generator, low: float, high: float) -> float:
    return float(math.exp(rng.uniform(math.log(low), math.log(high))))


KINDS: dict[str, Callable[[np.random.Generator], Problem]] = {
    "steep": lambda rng: one_unknown(rng, _between(rng, 1e-4, 1e-1), 1.5, False),
    "noisy": lambda rng: one_unknown(rng, _between(rng, 1e-5, 1e-4), 1.5, False),
    "flat": lambda rng: one_unknown(rng, _between(rng, 1e-7, 1e-5), 1.5, False),
    "top near the root": lambda rng: one_unknown(rng, _between(rng, 1e-4, 1e-2), 0.4, False),
    "at a bound": lambda rng: one_unknown(rng, _between(rng, 1e-5, 1e-2), 1.5, True),
    "two, steep": lambda rng: two_unknowns(rng, _between(rng, 1e-4, 1e-2), False),
    "two, one flat": lambda rng: two_unknowns(rng, _between(rng, 1e-7, 1e-4), False),
    "two, at a bound": lambda rng: two_unknowns(rng, _between(rng, 1e-4, 1e-2), True),
}


class Calibration(NamedTuple):
    """Of the misses over their errors."""

    rms: np.ndarray  # for each unknown, and the entropy
    beyond_four: float  # the share of the trials with such a miss
    runs: float  # in a trial


def calibration(kind: str, seeds: Iterable[int]) -> Calibration:
    scores, runs = [], []
    for seed in seeds:
        problem = KINDS[kind](rng := np.random.default_rng([seed, len(kind)]))
        draft = search(curves := Curves(problem.columns, rng), problem.unknowns).draft
        found = [draft.get(name) for name in (*(k.name for k in problem.unknowns), "entropy")]
        misses = np.array([each.mean for each in found]) - [*problem.answer, 0]
        errors = np.array([each.error for each in found])
        with np.errstate(divide="ignore", invalid="ignore"):
            scores.append(misses / errors)  # NaN for an unknown that is rightly at its bound
        runs.append(len(curves.places))
    beyond = float(np.mean(np.nanmax(np.abs(scores), axis=1) > 4))
    rms = np.sqrt(np.nanmean(np.square(scores), axis=0))
    return Calibration(rms, beyond, float(np.mean(runs)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=1000)
    trials = parser.parse_args().trials
    for kind in KINDS:
        found = calibration(kind, range(1000, 1000 + trials))
        rms = " ".join(f"{each:.2f}" for each in found.rms)
        print(f"{kind:18} {rms:15} beyond 4 errors {found.beyond_four:.1%}, {found.runs:.1f} runs")


if __name__ == "__main__":
    main()
