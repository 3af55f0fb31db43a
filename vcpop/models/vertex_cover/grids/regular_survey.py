"""1RSB of a regular graph at T > 0 and any m, without sampling.

All surveys are one law P over the messages, an array [node] on the thermal axis. The next is the
law of the output s = ln(1 + exp(beta - S)) of d - 1 inputs from P, weighted by Z^m = exp(m s) and
normalised. A vertex, less d/2 edges, adds ln <Z^m> - m <Z^m ln Z> / <Z^m> to the complexity.

Let L be the map from a change in one input's law to that in the output's. `survey_gain` is d - 1
times the square of its spectral radius, and `bug_gain` is d - 1 times that radius of rho^2 L.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from vcpop.engine.grids import leading_eigenvalue
from vcpop.engine.refinement import Columns, refine
from vcpop.engine.roots import anderson_fixed_point, first_root
from vcpop.engine.run import Poll
from vcpop.errors import Unsettled
from vcpop.models.vertex_cover.grids.information import h, log_edge_weights
from vcpop.models.vertex_cover.grids.thermal_axis import ThermalAxis, cheap_spacing, spacings
from vcpop.models.vertex_cover.inside.laws import chance
from vcpop.models.vertex_cover.theory.leaf_removal import CoverLaw

PLAIN_STEPS = 60  # damped steps before any extrapolation, which might find an unstable solution
ATTEMPTS = 6  # each takes four times as many of those
TRIVIAL = 1e-6  # a survey is a point if the variance of rho is below that share of its mean
COMPLEXITY_NOISE = 1e-10  # what the iteration leaves in it
NOISE = 2e-8  # and in the other columns
Y_STRIDE = 0.93  # the search for the root steps by this factor in y
Y_WITHIN = 1e-7  # and ends this near to it
SLOPE_STEP = 1e-3  # of y


class Survey(NamedTuple):
    """A solution."""

    axis: ThermalAxis
    m: float
    masses: np.ndarray

    @property
    def is_trivial(self) -> bool:
        """Whether all states send the same message."""
        mean = self.masses @ self.axis.uncovered
        return bool(self.masses @ (self.axis.uncovered - mean) ** 2 < TRIVIAL * mean)


class RegularSurveys:
    """The solutions of one law at one temperature, each started from the last."""

    def __init__(self, law: CoverLaw, beta: float, poll: Poll) -> None:
        self.law, self.beta, self.poll, self.inputs = law, beta, poll, round(law.branches)
        self._last: Survey | None = None
        self._axis = functools.cache(functools.partial(ThermalAxis, law, beta))
        self.at = functools.cache(self._at)
        self.refined: list[Survey] = []  # those that `solve` took its columns from

    def _weighted(self, survey: Survey, transform: np.ndarray) -> np.ndarray:
        return np.asarray(survey.axis.sums(transform)[:, 0] * np.exp(survey.m * survey.axis.s))

    def _output(self, survey: Survey, inputs: int) -> np.ndarray:
        return self._weighted(survey, survey.axis.transform(survey.masses[:, None]) ** inputs)

    def _eigenvalue(self, survey: Survey, of: str) -> float:
        """Of the map from a change in one input's law to that in the output's."""
        axis, masses = survey.axis, survey.masses
        others = axis.transform(masses[:, None]) ** (self.inputs - 1)
        total = self._output(survey, self.inputs).sum()

        def passed(change: np.ndarray) -> np.ndarray:
            new = self._weighted(survey, others * axis.transform(change[:, None])) / total
            return np.asarray(new * axis.uncovered**2 if of == "bug" else new - masses * new.sum())

        start = masses * (axis.uncovered - (0 if of == "bug" else masses @ axis.uncovered))
        return leading_eigenvalue(passed, start, self.poll, np.abs if of == "variance" else np.real)

    def _at(self, y: float, spacing: float) -> Survey:
        """The solution that frozen surveys fall to. Extrapolation may find an unstable one."""
        axis, m, last = self._axis(spacing), y / self.beta, self._last

        def update(masses: np.ndarray) -> np.ndarray:
            new = self._output(Survey(axis, m, masses), self.inputs)
            return np.asarray(new / new.sum())

        frozen = axis.frozen(self.law.shared_eta(y))
        starts = [(frozen, PLAIN_STEPS * 4**attempt) for attempt in range(ATTEMPTS)]
        if last:
            starts.insert(0, (axis.moved(last.masses, last.axis), 0))
        for masses, steps in starts:
            for _ in range(steps):
                self.poll()
                masses = masses + axis.damping * (update(masses) - masses)
            try:
                masses = anderson_fixed_point(
                    update, masses, axis.damping, self.poll, axis.residual
                )
            except Unsettled:
                continue
            survey = Survey(axis, m, masses)
            if survey.is_trivial and steps < PLAIN_STEPS * 4**2:
                continue
            if self.inputs * self._eigenvalue(survey, "law") < 1:
                self._last = last if survey.is_trivial else survey
                return survey
        raise Unsettled("the surveys")

    def observables(self, survey: Survey) -> Columns:
        """The columns, but for the gains."""
        axis, m, degree, alone = survey.axis, survey.m, self.inputs + 1, self.law.degree[0]
        vertex, log_z = self._output(survey, degree), log_edge_weights(axis.s)
        edge = np.outer(survey.masses, survey.masses) * np.exp(m * log_z)
        log_mean = math.log(vertex.sum()) - degree / 2 * math.log(edge.sum())
        mean_log = vertex @ axis.s / vertex.sum() - degree / 2 * np.sum(edge * log_z) / edge.sum()
        density, beta = vertex @ axis.uncovered / vertex.sum(), np.array(self.beta)
        squared, isolated = vertex @ axis.uncovered**2 / vertex.sum(), alone * chance(beta) ** 2
        return {
            "overlap_within": float((1 - alone) * squared + isolated),
            "overlap_between": float((1 - alone) * density**2 + isolated),
            "y": m * self.beta,
            "energy": float(1 - (1 - alone) * density - alone * chance(beta)),
            "entropy": float((1 - alone) * (mean_log - beta * density) + alone * h(beta)),
            "complexity": float((1 - alone) * (log_mean - m * mean_log)),
        }

    def _with_gains(self, survey: Survey) -> Columns:
        return self.observables(survey) | {
            "bug_gain": self.inputs * self._eigenvalue(survey, "bug"),
            "survey_gain": self.inputs * self._eigenvalue(survey, "variance") ** 2,
        }

    def complexity(self, y: float, spacing: float) -> float:
        """Infinite where the surveys are trivial, since that is so below the root."""
        survey = self.at(y, spacing)
        return math.inf if survey.is_trivial else self.observables(survey)["complexity"]

    def slope(self, y: float, spacing: float) -> float:
        """dSigma/dy, from above, where the surveys cannot have turned trivial."""
        step = SLOPE_STEP * y
        return (self.complexity(y + step, spacing) - self.complexity(y, spacing)) / step

    def root(self, start: float, stride: float, spacing: float) -> float:
        """The y of zero complexity, or beta if the complexity is still positive there."""
        complexity = functools.partial(self.complexity, spacing=spacing)
        stride = 1 / stride if complexity(start) > 0 else stride
        places = dict.fromkeys(min(start * stride**step, self.beta) for step in range(60))
        if root := first_root(complexity, places, Y_WITHIN):
            return root.at
        if self.beta in places and 0 <= complexity(self.beta) < math.inf:
            return self.beta
        if abs(complexity(start)) < COMPLEXITY_NOISE:
            return start
        raise Unsettled("the Parisi parameter")

    def solve(self, y: float, is_given: bool, tol: float) -> tuple[Columns, Columns] | None:
        """The columns and their errors, at `y` or at the root near it; None if they are RS."""
        first, *finer = spacings(cheap_spacing(self.beta))
        if is_given and self.at(y, first).is_trivial:
            return None
        found = [(y, first)]

        def columns(spacing: float) -> Columns:
            last, stride = found[-1][0], Y_STRIDE if spacing == first else 1 - 10 * SLOPE_STEP
            found.append((last if is_given else self.root(last, stride, spacing), spacing))
            self.refined.append(self.at(*found[-1]))
            return self._with_gains(self.refined[-1])

        values, errors = refine(columns, columns(first), finer, tol / 2, NOISE)
        errors = {name: error + NOISE for name, error in errors.items()}
        y, spacing = found[-1]
        if is_given:
            slope = self.slope(y, spacing)
            error = errors["complexity"] + COMPLEXITY_NOISE / (SLOPE_STEP * y)
            return values | {"slope": slope}, errors | {"y": 0.0, "slope": error}
        if y == self.beta:
            return values, errors | {"y": 0.0}
        # Close to a continuous transition, the complexity is too small to place its root well.
        step = min(COMPLEXITY_NOISE / abs(self.slope(y, spacing) or 1e-300) + Y_WITHIN, self.beta)
        beside = self._with_gains(self.at(y + step, spacing))
        errors = {name: errors[name] + abs(beside[name] - values[name]) for name in errors}
        return values | {"complexity": 0.0}, errors
