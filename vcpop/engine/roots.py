"""Roots and fixed points of functions that have no noise.

Nothing here returns an unfinished value. An iteration that does not settle raises `Unsettled`, and
the poll of one whose time is up raises `OutOfTime`.
"""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from vcpop.engine.run import Poll
from vcpop.engine.statistics import Estimate
from vcpop.errors import Unsettled
from vcpop.limits import MAX_Y

HISTORY = 30  # the iterates that Anderson mixing combines
RIDGE = 1e-14  # keeps steps that are alike but for rounding from being played against each other
MAX_ITERATIONS = 400  # of a fixed point, unless its caller allows more
ROOT_STEPS = 60  # enough to halve a bracket down to the rounding error
LOPSIDED = 1e3  # with values that unlike, a secant clings to one end, be it a root or not
CHORD_STEPS = 12  # of regula falsi, before the safer method takes over
BENT = 4  # a function is bent if its slope near the root is that many times below the chord's
LOWEST_ROOT = 0.5  # no y* of any model is nearly as small
FIRST_STRIDE = 0.25  # in y, while the root is not yet bracketed
STRIDE_GROWTH = 1.4  # of each further stride
NOISY_BRACKET = 1e-3  # of the first one
NEAR = 0.05  # of the mass; with a larger residual, extrapolation would leave the probability laws


class Root(NamedTuple):
    """Where a function passes through zero, and how steeply."""

    at: float
    slope: float


def bisect(function: Any, low: float, high: float) -> float:
    """The root of a falling function. Importing SciPy for it would double a short run's time."""
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (middle, high) if function(middle) > 0 else (low, middle)
    return float(high)


def complexity_slope(complexity: Callable[[float], Estimate], low: float, high: float) -> Estimate:
    """dSigma/dy between two values of y, whose errors are independent."""
    below, above = complexity(low), complexity(high)
    error = math.hypot(below.error, above.error)
    return Estimate((above.mean - below.mean) / (high - low), error / (high - low))


def first_root(
    function: Callable[[float], float],
    places: Iterable[float],
    within: float,
    is_straight: bool = False,
) -> Root | None:
    """The root where the sign first changes along `places`; None if it never does.

    The function may be infinite where only its sign is known. For one that is costly and nearly
    straight, the root is a place that was tried, unless it proves to be bent.
    """
    tried = ((place, function(place)) for place in places)
    for (far, far_value), (near, value) in itertools.pairwise(tried):
        if (value > 0) != (far_value > 0):
            known = {far: far_value, near: value}
            root = _along_chords(function, known, within) if is_straight else None
            return root or _root_between(function, known, within)
    return None


def _along_chords(
    function: Callable[[float], float], known: dict[float, float], within: float
) -> Root | None:
    """Regula falsi, which adds to `known`. None if the chords miss the function's own slope."""
    far, near = ends = list(known)
    slope = (known[near] - known[far]) / (near - far)
    for _ in range(CHORD_STEPS):
        step = -known[near] * (near - far) / (known[near] - known[far])
        if abs(step) < within:
            # The last steps are so short that noise may set their slope.
            beside = min({*ends} - {near}, key=lambda place: abs(place - near))
            local = (known[near] - known[beside]) / (near - beside)
            is_lopsided = len(known) == 2 and abs(known[far]) > LOPSIDED * abs(known[near])
            return None if is_lopsided or local / slope < 1 / BENT else Root(near, slope)
        known[near + step] = function(near + step)
        if (known[near + step] > 0) != (known[near] > 0):
            far = near
        near += step
    # Chords that stay between two close places of opposite sign have met the function's noise.
    return Root(near, slope) if abs(near - far) < NOISY_BRACKET * abs(ends[1] - ends[0]) else None


def _root_between(
    function: Callable[[float], float], known: dict[float, float], within: float
) -> Root:
    """By secants through the two best values, or by halving where those leave the bracket."""
    ends = set(known)
    for _ in range(ROOT_STEPS):
        low, high = next(
            (a, b) for a, b in itertools.pairwise(sorted(known)) if (known[a] > 0) != (known[b] > 0)
        )
        best, second = sorted(known, key=lambda place: abs(known[place]))[:2]
        slope = (known[second] - known[best]) / (second - best)
        place = best - known[best] / slope if 0 < abs(slope) < math.inf else math.nan
        if not low <= place <= high:
            place = (low + high) / 2
        if min(abs(place - each) for each in (low, high)) < within:
            is_lopsided = best in ends and abs(known[second]) > LOPSIDED * abs(known[best]) > 0
            has_arrived = abs(place - best) < within and not is_lopsided
            if high - low < 3 * within or has_arrived:
                return Root(place, slope)
            beside_best = best + math.copysign(2 * within, low + high - 2 * best)
            place = beside_best if is_lopsided and best in (low, high) else (low + high) / 2
        known[place] = function(place)
    raise Unsettled("the search for a root")


def ys_toward_root(start: float, complexity: float) -> Iterator[float]:
    """Places for `first_root`, from a y with that complexity, which falls through its root."""
    y, stride = start, math.copysign(FIRST_STRIDE, complexity)
    while LOWEST_ROOT < y < MAX_Y:
        yield y
        y, stride = y + stride, STRIDE_GROWTH * stride


class _Mixer:
    """Anderson mixing: the combination of the last steps whose residual is least."""

    def __init__(self, size: int) -> None:
        self.moves, self.changes = np.empty((2, HISTORY, size))
        self.products = np.empty((HISTORY, HISTORY))  # of the changes; kept, as they are costly
        self.forget()

    def forget(self) -> None:
        self.count = 0
        self.last: tuple[np.ndarray, np.ndarray] | None = None

    def improved(self, damped: np.ndarray, residual: np.ndarray) -> np.ndarray:
        """The next point, from a damped step and the residual that it was taken along."""
        last, self.last = self.last, (damped, residual)
        if last is None:
            return damped
        slot, used = self.count % HISTORY, min(self.count + 1, HISTORY)
        self.count += 1
        last_damped, last_residual = last
        length = max(float(np.linalg.norm(residual - last_residual)), 1e-300)
        self.moves[slot] = (damped - last_damped) / length
        self.changes[slot] = (residual - last_residual) / length
        changes = self.changes[:used]
        self.products[slot, :used] = self.products[:used, slot] = changes @ changes[slot]
        ridged = self.products[:used, :used] + RIDGE * np.eye(used)
        return np.asarray(damped - np.linalg.solve(ridged, changes @ residual) @ self.moves[:used])


def anderson_fixed_point(
    update: Callable[[np.ndarray], np.ndarray],
    start: np.ndarray,
    damping: float,
    poll: Poll,
    within: float = 1e-9,
    most_iterations: int = MAX_ITERATIONS,
    scale: float | None = None,
) -> np.ndarray:
    """The law that `update` keeps, `within` that share of its mass, or of `scale` if it has none.

    Plain damping would need thousands of steps where relaxation is slow.
    """
    masses, scale, mixer = start, scale or start.sum(), _Mixer(start.size)
    best, least, damped_until = start, math.inf, 0
    for iteration in range(most_iterations):
        poll()
        with np.errstate(all="ignore"):
            residual = update(masses) - masses
        size = float(np.abs(residual).sum())
        if not size < 10 * scale:
            # An extrapolation has left the probability laws; go back, and damp for a while.
            masses, damped_until = best, iteration + HISTORY
            mixer.forget()
            continue
        if size < least:
            best, least = masses, size
        if size < within * scale:
            return masses
        masses = masses + damping * residual
        is_far = size > NEAR * scale and iteration < MAX_ITERATIONS // 2
        if is_far or iteration < damped_until:
            mixer.forget()
        else:
            masses = mixer.improved(masses, residual)
    raise Unsettled("the messages", best)
