"""RS, 1RSB and 2RSB at T = 0 without a cutoff and without sampling: from the grids to a row."""

import contextlib
import math
from collections.abc import Sequence
from typing import NamedTuple

from vcpop.engine.draft import RowDraft
from vcpop.engine.refinement import Columns, refine
from vcpop.engine.run import Poll
from vcpop.errors import Unsettled
from vcpop.models.vertex_cover.energetic.quadrature import EtaSolution, has_one_eta, solve_eta
from vcpop.models.vertex_cover.grids.field_grid import (
    ORDER,
    RESIDUAL,
    FieldGrid,
    FieldSolution,
    solve_fields,
)
from vcpop.models.vertex_cover.inside.laws import LINEAR
from vcpop.models.vertex_cover.inside.sources import Handover, on_grids
from vcpop.models.vertex_cover.theory.cutoff import SHIFT_PER_CUT, field_limit

# The resolutions, from coarse to fine. The error falls geometrically with the pairs of rates for
# eta and with the spacing in s, and at the worst as the inverse square of the span.
PAIRS = (12, 18, 27, 40)
TWO_STEP_PAIRS = (12, 14, 16, 27, 30)  # the sharper law of 2RSB settles on only some axes
SPACINGS = (2 / 3, 1 / 2, 1 / 3)
SPANS = (32, 64, 128, 256, 512, 1024, 2048)
FURTHER_SPANS = (4096, 8192)  # affordable where eta has one node
MOST_CELLS = 250_000  # of a state; the iteration keeps 60 of them, in 120 MB
QUICK_SHARE = 0.2  # of tol, for each of the two resolutions that converge quickly
SPAN_SHARE = 0.5  # of tol, for the span, which costs most
TWO_STEP_GOAL = 5e-8  # for eta; an axis that is finer still may not hold the fields
NOISE = 5 * RESIDUAL  # what the iteration leaves in a column, with its slow modes
Y_STEP = 0.1  # over which the columns' slopes in y are taken, in 1RSB
TWO_STEP_STEP = -2e-4  # the same in y and m of 2RSB, which may have no solution just above its root
# The two grids of the histograms. A bin of the marginals is 0.075 wide in s at the narrowest.
HISTOGRAM_SPACINGS = (1 / 24, 1 / 48)
HISTOGRAM_SPANS = (80, 112)  # both hold the last finite bin of the fields
HISTOGRAM_RESIDUAL = 1e-8
SLOW_MODES = 10  # they make the error of a share that many times the residual


class Resolution(NamedTuple):
    """Of one grid."""

    pairs: int  # of rates, on the axis of eta
    spacing: float  # in s
    span: float


class _Fields:
    """Solves one grid after another, each from the last."""

    def __init__(self, eta: EtaSolution, poll: Poll) -> None:
        self.sharp_eta, self.poll, self.pairs = eta, poll, list[int]()
        for pairs in TWO_STEP_PAIRS if eta.m else PAIRS:  # not every axis holds a sharp law
            with contextlib.suppress(Unsettled):
                solve_eta(eta.law, eta.y, pairs, poll, eta, eta.m)
                self.pairs.append(pairs)
        if len(self.pairs) < 2:
            raise Unsettled("the law of eta")
        self.resolution = Resolution(self.pairs[0], SPACINGS[0], SPANS[0])
        self.solution: FieldSolution | None = None

    def _solved(self, y_step: float = 0.0, m_step: float = 0.0) -> FieldSolution:
        (pairs, spacing, span), sharp = self.resolution, self.sharp_eta
        eta = solve_eta(sharp.law, sharp.y + y_step, pairs, self.poll, sharp, sharp.m + m_step)
        grid = FieldGrid(eta, spacing, span)
        return solve_fields(grid, self.solution, self.poll)

    def at(self, **changes: float) -> Columns:
        """The columns at a changed resolution, which stays."""
        self.resolution = self.resolution._replace(**changes)  # type: ignore[arg-type]
        self.solution = self._solved()
        return self.solution.observables()

    def moved_by(self, error: float, here: Columns, **step: float) -> Columns:
        """How far an error of y or of m moves the columns, by their slopes over a step in it."""
        beside, (length,) = self._solved(**step).observables(), step.values()
        return {name: abs((beside[name] - here[name]) / length) * error for name in here}

    def _anew(self, resolution: Resolution, order: int, residual: float) -> FieldSolution:
        sharp, near = self.sharp_eta, self.solution
        eta = solve_eta(sharp.law, sharp.y, resolution.pairs, self.poll, sharp)
        grid = FieldGrid(eta, resolution.spacing, resolution.span, order)
        is_start = near and near.grid.kept * near.grid.spacing <= resolution.span
        return solve_fields(grid, near if is_start else None, self.poll, residual)

    def handover(self, floor: float) -> Handover:
        """For the tables. `floor` is the error that the row's own marginals have."""

        def for_marginals() -> list[FieldSolution]:
            assert self.solution
            pairs, _, span = self.resolution
            fewer = self.pairs[max(self.pairs.index(pairs) - 1, 0)]
            coarser = self._anew(Resolution(fewer, SPACINGS[0], span / 2), ORDER, RESIDUAL)
            return [coarser, self.solution]

        def for_histograms() -> list[FieldSolution]:
            resolutions = zip(self.pairs, HISTOGRAM_SPACINGS, HISTOGRAM_SPANS, strict=False)
            return [self._anew(Resolution(*k), LINEAR, HISTOGRAM_RESIDUAL) for k in resolutions]

        floor_of_bins = floor + SLOW_MODES * HISTOGRAM_RESIDUAL
        return Handover(on_grids(for_marginals, floor), on_grids(for_histograms, floor_of_bins))

    def wider_spans(self) -> list[int]:
        """Those that fit in memory."""
        assert self.solution
        nodes, _ = self.solution.grid.shape
        spans = SPANS[1:] + FURTHER_SPANS if nodes == 1 else SPANS[1:]
        return [span for span in spans if nodes * span / SPACINGS[-1] < MOST_CELLS]


def solve_without_cutoff(
    eta: EtaSolution, y_err: float, tol: float, poll: Poll, m_err: float = 0.0, eps: float = 0.0
) -> RowDraft:
    """The columns of the fields. Their errors add those of the three axes, and of y and m.

    They also cover what the cutoff `eps` would change, which must be little.
    """
    fields = _Fields(eta, poll)
    columns, errors = fields.at(), list[Columns]()

    def refined(axis: str, steps: Sequence[float], goal: float) -> Columns:
        def solve(step: float) -> Columns:
            return fields.at(**{axis: step})

        finest, error = refine(solve, columns, steps, goal, NOISE)
        errors.append(error)
        return finest

    if not has_one_eta(eta.law, eta.y, eta.m):
        goal = max(QUICK_SHARE * tol, TWO_STEP_GOAL if eta.m else 0.0)
        columns = refined("pairs", fields.pairs[1:], goal)
    if y_err > NOISE:
        errors.append(fields.moved_by(y_err, columns, y_step=TWO_STEP_STEP if eta.m else Y_STEP))
    if m_err:
        errors.append(fields.moved_by(m_err, columns, m_step=TWO_STEP_STEP))
    columns = refined("span", fields.wider_spans(), SPAN_SHARE * tol)
    # Last, since the spacing also moves the end of the span, which must no longer matter.
    columns = refined("spacing", SPACINGS[1:], QUICK_SHARE * tol)

    assert fields.solution
    cut = fields.solution.share_above(field_limit(eps)) if eps else 0.0
    errors.append(dict.fromkeys(columns, SHIFT_PER_CUT * cut))
    draft = RowDraft({"tol": tol, "solver": "grid"})
    for name, value in columns.items():
        draft.put(name, value, math.fsum(each[name] for each in errors) + NOISE)
    draft.copy_from(draft, "entropy", "entropy_marginal")
    draft.put("cutoff_rate", 0.0, cut)
    draft.solution = fields.handover(draft.get("energy_marginal").error)
    return draft
