"""The phase of a degree law at T > 0, and the temperatures at which it changes.

RS fails in two ways. The Kesten-Stigum gain may pass 1. Or, before that, 1RSB at m = 1 gains a
solution, at the dynamic transition, whose complexity reaches zero at the condensation.
"""

import contextlib
import functools
import itertools
import math
from collections.abc import Callable, Iterable
from typing import NamedTuple, TypeVar

from vcpop.engine.refinement import remaining_error
from vcpop.engine.roots import first_root
from vcpop.engine.run import Poll
from vcpop.engine.statistics import Estimate
from vcpop.errors import Unsettled
from vcpop.limits import GRID_TOL
from vcpop.models.vertex_cover.energetic import levels
from vcpop.models.vertex_cover.grids.reconstruction import Peak, Reconstruction, is_costly
from vcpop.models.vertex_cover.grids.thermal_axis import spacings
from vcpop.models.vertex_cover.grids.thermal_rs import ReplicaSymmetric, Uniform, rs_spacings
from vcpop.models.vertex_cover.theory.leaf_removal import CoverLaw
from vcpop.system.cached import cached_property

LIQUID, CLUSTERED, CONDENSED = "liquid", "clustered", "condensed"
# Clusters are looked for between the next two values of beta. They set in from beta = 3.3 at degree
# 15 to 5.6 at degree 10,000, and no sparser law that was tried has any.
HOT_BETA = 2.0
COLD_BETA = 20.0
GAIN_NOISE = 1e-8  # what its iteration leaves in the Kesten-Stigum gain
MARGIN_NOISE = 3e-7  # likewise in the margin of the solution at m = 1
COMPLEXITY_NOISE = 3e-9  # and in its complexity
CLEAR_MARGIN = 0.01  # beyond it, the coarsest spacing already tells the sign of a margin or a gain
CLEAR_COMPLEXITY = 1e-4  # likewise of the complexity
Value = TypeVar("Value")
PAST_CONDENSATION = 0.8  # with beta that far above ln(degree), a dense law has condensed
FEWEST_SPACINGS = 3
SPACINGS = 5  # no more, since the memory grows as the square of the nodes
BETA_STRIDE = 1.2  # a search for a transition steps by this factor; more could skip a narrow phase
LARGEST_BETA = 1000.0  # and ends here
SLOPE_STEP = 2e-3  # in beta, for the slope of the gain
SLOPE_ERROR = 0.2  # the share by which the margin's slope may differ from it


class Phase(NamedTuple):
    """Its name is None within the error of a transition, and so is `rs_holds` where RS ends."""

    name: str | None
    rs_holds: bool | None
    has_states: bool = False  # whether 1RSB is known to have a solution at m = 1
    is_rs_unstable: bool = False


class Located(NamedTuple):
    """A transition."""

    temperature: Estimate
    density: Estimate


class Transitions(NamedTuple):
    """`kind` is None if the grid cannot tell; the rest are None where RS holds at every T."""

    kind: str | None
    dynamic: Located | None = None
    condensation: Located | None = None
    kesten_stigum: Located | None = None


def _sign(found: Estimate) -> bool | None:
    """Whether it is positive; None if its error leaves that open."""
    return None if abs(found.mean) <= found.error else found.mean > 0


def _between(dynamic: Estimate, unstable: float) -> Estimate:
    """The condensation, by Landau's theory of a weakly discontinuous transition.

    It lies a ninth of the way to the instability. The error of that share is an upper fit.
    """
    gap = unstable - dynamic.mean
    return Estimate(
        dynamic.mean + gap / 9, dynamic.error + gap * min(0.01 + 2 * gap / unstable, 8 / 9)
    )


class Thermal:
    """The RS and m = 1 solutions of one law, each started from the last."""

    def __init__(self, law: CoverLaw, poll: Poll) -> None:
        self.law, self.poll, self.rs = law, poll, ReplicaSymmetric(law, poll)
        self.spacings = spacings(0.4 if law.is_regular else 0.65, law.branches)[:SPACINGS]
        self._last: tuple[Reconstruction, Peak] | None = None

    def _from_fine_enough(self, work: Callable[[], Value]) -> Value:
        """Drop the coarsest spacing while nothing settles: a narrow RS law falls between nodes."""
        usual = self.spacings
        while True:
            try:
                return work()
            except Unsettled:
                if len(self.spacings) <= FEWEST_SPACINGS:
                    self.spacings = usual
                    raise
                self.spacings = self.spacings[1:]

    def solved(self, beta: float, level: int) -> tuple[Reconstruction, Peak]:
        """The equations at m = 1 and their peak, at one of the spacings."""
        last, law, spacing = self._last, self.law, self.spacings[level]
        if not last or (last[0].axis.beta, last[0].axis.spacing) != (beta, spacing):
            rs = Uniform.at(law, beta) if law.is_regular else self.rs.at(beta, spacing)
            equations = Reconstruction(rs, spacing, self.poll)
            is_near = (
                last and last[0].axis.spacing == spacing and abs(last[1].margin) < CLEAR_MARGIN
            )
            self._last = last = equations, equations.peak(last if is_near else None)
        return last

    def gain(self, beta: float, level: int) -> float:
        """The Kesten-Stigum gain; for a regular law, that of the uniform solution."""
        if self.law.is_regular:
            return Uniform.at(self.law, beta).gain(self.poll)
        return self.rs.at(beta, rs_spacings(self.law, beta)[level]).gain(self.poll)

    def margin(self, beta: float, level: int) -> float:
        """Above zero, 1RSB at m = 1 has a solution of finite overlap."""
        if self.law.branches <= 1:  # the trees are finite, or lines
            return -math.inf
        return self.solved(beta, level)[1].margin

    def complexity(self, beta: float, level: int) -> float:
        """That of the solution at m = 1."""
        equations, peak = self.solved(beta, level)
        with contextlib.suppress(Unsettled):
            return equations.complexity(peak)
        self._last = None  # for a sharp RS law, the states of another beta can be a bad start
        equations, peak = self.solved(beta, level)
        return equations.complexity(peak)

    def refined(
        self, value: Callable[[int], float], noise: float, is_enough: Callable[[Estimate], bool]
    ) -> Estimate:
        """A value on ever finer grids. Its error is its last change."""
        found = Estimate(value(0), math.inf)
        for level in range(1, len(self.spacings)):
            if is_enough(found):
                break
            new = value(level)
            found = Estimate(new, noise + remaining_error([found.mean, new]))
        return found

    def at_m_one(self, beta: float, tol: float) -> tuple[Estimate, Estimate]:
        """The complexity, within `tol`; and the variance of rho over the states, on those grids."""
        variances = []

        def complexity(level: int) -> float:
            value = self.complexity(beta, level)
            equations, peak = self.solved(beta, level)
            variances.append(equations.variance(peak))
            return value

        found = self.refined(complexity, COMPLEXITY_NOISE, lambda found: found.error < tol)
        return found, Estimate(variances[-1], remaining_error(variances[-2:]) + MARGIN_NOISE)

    def _is_positive(
        self, value: Callable[[int], float], clear: float, noise: float
    ) -> bool | None:
        def is_enough(found: Estimate) -> bool:
            return abs(found.mean) > min(3 * found.error, clear) or found.error < 2 * noise

        found = self.refined(value, noise, is_enough)
        return found.mean > 0 if abs(found.mean) > clear else _sign(found)

    def _clusters(self, beta: float) -> Phase:
        """By the solution at m = 1 alone."""
        exist = self._is_positive(functools.partial(self.margin, beta), CLEAR_MARGIN, MARGIN_NOISE)
        if not exist:
            return Phase(None if exist is None else LIQUID, True)
        complexity = functools.partial(self.complexity, beta)
        are_many = self._is_positive(complexity, CLEAR_COMPLEXITY, COMPLEXITY_NOISE)
        return Phase({True: CLUSTERED, False: CONDENSED, None: None}[are_many], are_many, True)

    def phase(self, beta: float) -> Phase:
        """The phase at 1 / T; nothing is known of it if an iteration does not settle."""
        if self.law.branches <= 1:  # the trees are finite, or lines
            return Phase(LIQUID, True)
        with contextlib.suppress(Unsettled):
            is_unstable = self._is_positive(
                lambda level: self.gain(beta, level) - 1, CLEAR_MARGIN, GAIN_NOISE
            )
            return self._from_fine_enough(lambda: self._phase(beta, is_unstable))
        # Far below the condensation RS need not settle, but a higher temperature tells the phase.
        warmer = math.log(max(self.law.branches, 1)) + PAST_CONDENSATION
        if beta > warmer > HOT_BETA and self.phase(warmer).name == CONDENSED:
            return Phase(CONDENSED, False, has_states=True, is_rs_unstable=True)
        return Phase(None, None)

    def _phase(self, beta: float, is_unstable: bool | None) -> Phase:
        if is_unstable:
            return Phase(CONDENSED, False, has_states=True, is_rs_unstable=True)
        phase = self._clusters(min(max(beta, HOT_BETA), COLD_BETA))
        if beta < HOT_BETA and phase.name != LIQUID:
            phase = self._clusters(beta)
        if phase.name == CONDENSED:
            return phase
        is_known = beta <= COLD_BETA or (phase.name == LIQUID and not self._has_hidden_states())
        return phase if is_known and is_unstable is False else Phase(None, None)

    def _has_hidden_states(self) -> bool:
        """Whether RS fails at T = 0 though it is stable, so that clusters set in at some T."""
        return self.law.w < 1 and not levels.rs_holds(self.law, self.poll)

    def _located(
        self,
        function: Callable[[float, int], float],
        places: Iterable[float],
        noise: float,
        tol: float,
    ) -> Estimate | None:
        """The beta at which a function first changes sign along `places`, to `tol` on T."""
        root = first_root(lambda beta: function(beta, 0), places, tol)
        if root is None:
            return None
        betas = [root.at]

        def corrected(level: int) -> float:
            step = -function(betas[-1], level) / root.slope if level else 0.0
            if not abs(betas[-1] + step - root.at) < root.at / 2:  # the function jumps here
                raise Unsettled("the transition")
            betas.append(betas[-1] + step)
            return betas[-1]

        goal = tol * root.at**2 / 2
        return self.refined(corrected, noise / abs(root.slope), lambda found: found.error < goal)

    def _with_density(self, beta: Estimate) -> Located:
        """The density is that of RS; for a regular law, of the uniform solution."""

        def density(at: float) -> float:
            if self.law.is_regular:
                return 1 - Uniform.at(self.law, at).observables()["energy"]
            return 1 - self.rs.at(at, rs_spacings(self.law, at)[2]).observables()["energy"]

        here = density(beta.mean)
        error = abs(density(beta.mean - min(beta.error, beta.mean / 2)) - here) + GAIN_NOISE
        return Located(Estimate(1 / beta.mean, beta.error / beta.mean**2), Estimate(here, error))

    def _kesten_stigum(self, tol: float) -> Estimate | None:
        largest = LARGEST_BETA if self.law.w > 1 else COLD_BETA  # W is the gain at T = 0
        ladder = (HOT_BETA / 2 * BETA_STRIDE**step for step in itertools.count())
        places = itertools.takewhile(lambda beta: beta < largest * BETA_STRIDE, ladder)
        return self._located(lambda *at: self.gain(*at) - 1, places, GAIN_NOISE, tol)

    def transitions(self, tol: float) -> Transitions:
        """With the errors of the temperatures below `tol`, if the grids reach that."""
        return self._from_fine_enough(lambda: self._transitions(tol))

    @cached_property
    def _of_regular_law(self) -> tuple[float, float] | None:
        """Beta at the dynamic transition and at the condensation, as guesses for a costly law."""
        if not is_costly(self.law):
            return None
        regular = CoverLaw.from_table(((round(self.law.branches), 1.0),))
        _, dynamic, condensation, _ = Thermal(regular, self.poll).transitions(GRID_TOL)
        assert dynamic and condensation
        return 1 / dynamic.temperature.mean, 1 / condensation.temperature.mean

    def _clustering_ladder(self) -> Iterable[float]:
        """Rising values of beta, of which the first with clusters lies just beyond their onset."""
        if guesses := self._of_regular_law:
            return (guesses[0] * (1 + 0.0005 * 2**step) for step in itertools.count())
        return (HOT_BETA * BETA_STRIDE**step for step in itertools.count())

    def _transitions(self, tol: float) -> Transitions:
        try:
            unstable, failure = self._kesten_stigum(tol), None
        except Unsettled as error:  # below a condensation, RS may have several solutions
            unstable, failure = None, error
        at_unstable = unstable and self._with_density(unstable)
        last = min(unstable.mean if unstable else math.inf, COLD_BETA)
        ladder = self._clustering_ladder()
        places = [*itertools.takewhile(lambda beta: beta < last, ladder), last]
        first = next((beta for beta in places[:-1] if self.margin(beta, 0) > 0), last)
        is_sudden = first < last or self._has_peak(last, is_at_one=last < COLD_BETA)
        if not is_sudden:
            if failure:
                raise failure
            if not unstable:
                return self._without_transition()
            kind = None if is_sudden is None else "continuous"
            return Transitions(kind, at_unstable, at_unstable, at_unstable)
        dynamic, condensation = self._sudden(first, last, tol)
        if at_unstable and at_unstable.temperature.error > tol:  # RS jumps to another solution
            at_unstable = None
        at_condensation = condensation and self._with_density(condensation)
        kind = "discontinuous" if last - dynamic.mean > dynamic.error else None
        return Transitions(kind, self._with_density(dynamic), at_condensation, at_unstable)

    def _has_peak(self, beta: float, is_at_one: bool) -> bool | None:
        """Whether a solution of finite overlap exists, where the gain may just have reached 1."""
        seen = []
        for level in range(len(self.spacings)):
            margin = self.margin(beta, level)
            seen.append(margin > 0 or (is_at_one and margin > -math.inf))
            has_repeated = level >= 1 and seen[-1] == seen[-2]
            needs_third_spacing = seen[-1] and level < 2  # a coarse grid may show a false peak
            if has_repeated and not needs_third_spacing:
                return seen[-1]
        return None

    def _without_transition(self) -> Transitions:
        if self.law.branches <= 1 or levels.rs_holds(self.law, self.poll):
            return Transitions("none")
        if self._has_hidden_states():
            return Transitions(None)
        # RS turns unstable somewhere below the lowest temperature that was tried.
        density = Estimate(1 - self.law.rs_energy, 1 / LARGEST_BETA**2)
        below = Located(Estimate(0.5 / LARGEST_BETA, 0.5 / LARGEST_BETA), density)
        return Transitions("continuous", below, below, below)

    def _just_above(self, unstable: float, tol: float) -> Estimate:
        """Beta at a dynamic transition so near the instability that only fine spacings see it.

        The peak then follows the Kesten-Stigum gain, at a distance that hardly changes with beta.
        """
        slope = (self.gain(unstable, 1) - self.gain(unstable - SLOPE_STEP, 1)) / SLOPE_STEP

        def distance(level: int) -> float:
            margin = self.margin(unstable, level)
            return margin / slope if math.isfinite(margin) else 0.0

        goal = tol * unstable**2 / 4
        found = self.refined(
            distance, MARGIN_NOISE / slope, lambda found: found.error < min(goal, found.mean)
        )
        shift = max(found.mean, 0.0)
        return Estimate(unstable - shift, found.error + SLOPE_ERROR * shift)

    def _sudden(self, first: float, last: float, tol: float) -> tuple[Estimate, Estimate | None]:
        """Beta at the dynamic transition, which is below `first`, and at the condensation."""
        if first == last and self.margin(last, 0) <= 0:
            near = self._just_above(last, tol)
            return near, _between(near, last)
        downward = (first * (1 - 0.0005 * (3**step - 1)) for step in range(7))
        dynamic = self._located(self.margin, downward, MARGIN_NOISE, tol)
        if dynamic is None:
            raise Unsettled("the dynamic transition")
        start = dynamic.mean + dynamic.error
        upward = [min(start * (1 + 0.002 * (2**step - 1)), last) for step in range(11)]
        if guesses := self._of_regular_law:
            upward = [start, *(guesses[1] * share for share in (0.99, 1.001, 1.05, 1.5))]
            upward = upward[1:] if self.complexity(upward[1], 0) > 0 else upward
        condensation = self._located(self.complexity, dict.fromkeys(upward), COMPLEXITY_NOISE, tol)
        between = _between(dynamic, last)
        is_between_sharper = not condensation or condensation.error > between.error
        if last < COLD_BETA and is_between_sharper:
            return dynamic, between
        return dynamic, condensation
