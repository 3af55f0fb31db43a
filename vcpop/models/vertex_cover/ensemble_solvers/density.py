"""The row of an ensemble at a given density of the independent set, in place of a temperature."""

import contextlib
import functools
import itertools
import logging
import math
from collections.abc import Callable
from dataclasses import replace

from vcpop.engine.draft import RowDraft
from vcpop.engine.roots import Root, first_root
from vcpop.engine.run import Poll, Run, never
from vcpop.errors import InputError, Unsettled
from vcpop.limits import MIN_TEMPERATURE
from vcpop.models.vertex_cover.energetic import levels
from vcpop.models.vertex_cover.ensemble_solvers.finite_temperature import (
    CalibratedRow,
    ThermalRow,
    add_entropy_bound,
)
from vcpop.models.vertex_cover.grids.phases import CONDENSED, Thermal
from vcpop.models.vertex_cover.grids.thermal_rs import rs_spacings
from vcpop.models.vertex_cover.point import EnsemblePoint
from vcpop.models.vertex_cover.theory.leaf_removal import CoverLaw

log = logging.getLogger("vcpop")
BETA_WITHIN = 1e-8  # how well the chemical potential is found
STRIDE_GROWTH = 1.5  # of the steps that look for it
LARGEST_MISS = 1e-6  # of the density; a larger one is a jump between two solutions of RS
TOO_COLD = (
    "this density needs a temperature below {}, at which it is {:.8g}; "
    "leave the density out for T = 0"
)


def _largest_density(law: CoverLaw, poll: Poll) -> float:
    with contextlib.suppress(Unsettled):  # RS then gives a bound
        if law.branches > 1 and not levels.rs_holds(law, poll):
            return 1 - levels.ground_state(law, poll).energy.mean
    return 1 - law.rs_energy


def require_density(point: EnsemblePoint) -> bool:
    """Whether the point has a density. One that no independent set has is refused."""
    if point.density and point.density >= (largest := _largest_density(point.law, never)):
        raise InputError(
            f"{point.label}: the largest density of an independent set here is {largest:.8g}"
        )
    return point.density is not None


def below_largest_density(points: list[EnsemblePoint]) -> list[EnsemblePoint]:
    """The points of a scan that have independent sets; all, to be refused, if none has."""
    kept, ends = [], {}
    for point in points:
        largest = _largest_density(point.law, never)
        if (point.density or 0) < largest:
            kept.append(point)
        else:
            ends[replace(point, density=None, seed=0).label] = largest
    for label, largest in ends.items() if kept else ():
        log.warning(f"{label}: the scan ends below {largest:.6g}, the largest density here")
    return kept or points


def _beta_at(energy: Callable[[float], float], density: float, start: float, stride: float) -> Root:
    """The density rises with beta."""
    energy = functools.cache(energy)
    stride = math.copysign(stride, density - (1 - energy(start)))
    strides = (stride * STRIDE_GROWTH**step for step in range(20))
    largest = 1 / MIN_TEMPERATURE
    places = dict.fromkeys(
        min(each, largest) for each in itertools.accumulate(strides, initial=start)
    )
    if root := first_root(lambda beta: 1 - energy(beta) - density, places, BETA_WITHIN):
        return root
    raise InputError(TOO_COLD.format(MIN_TEMPERATURE, 1 - energy(largest)))


def _as_row_of(point: EnsemblePoint, draft: RowDraft) -> RowDraft:
    beta, error, _ = draft.get("chemical_potential")
    draft.put("energy", 1 - (point.density or 0.0))
    add_entropy_bound(draft, point)
    draft.put("temperature", *((1 / beta, error / beta**2) if beta else (math.inf, math.inf)))
    return draft


def _rs_root(point: EnsemblePoint, thermal: Thermal) -> Root:
    density = point.density or 0.0

    def energy(beta: float) -> float:
        return thermal.rs.at(beta, rs_spacings(point.law, beta)[1]).observables()["energy"]

    # Without edges, the density would have these log-odds.
    return _beta_at(energy, density, math.log(density / (1 - density)), 0.5)


def by_calibration(point: EnsemblePoint, run: Run) -> RowDraft:
    """The temperature and y are found together, from the temperature of RS."""
    thermal, draft = Thermal(point.law, run.poll_or_raise), RowDraft()
    CalibratedRow(point, _rs_root(point, thermal).at, thermal, run).write(draft)
    return _as_row_of(point, draft)


def at_density(point: EnsemblePoint, run: Run) -> RowDraft:
    """Find the chemical potential on the grid, and give its row."""
    density, law, thermal = point.density, point.law, Thermal(point.law, run.poll_or_raise)
    assert density

    def row(beta: float) -> RowDraft:
        draft = RowDraft()
        ThermalRow(point, beta, thermal, run).write(draft)
        return draft

    root = _rs_root(point, thermal)
    if point.method == "1rsb" and thermal.phase(root.at).name == CONDENSED:
        if not law.is_regular:
            return row(root.at)  # it has the phase, and no numbers
        root = _beta_at(lambda beta: row(beta).columns["energy"], density, root.at, 0.5)
    draft, beta = row(root.at), root.at
    energy = draft.get("energy")
    miss = abs(1 - energy.mean - density) + energy.error
    if miss > LARGEST_MISS + 2 * energy.error:
        raise Unsettled("the chemical potential")
    beta_err = miss / abs(root.slope) + BETA_WITHIN
    draft.put("chemical_potential", beta, beta_err)
    if (m := draft.columns.get("parisi_m")) == 1:
        draft.widen("y", beta_err)
    elif m:
        draft.widen("parisi_m", m * beta_err / beta)
    for name in filter(draft.has, ("overlap_within", "overlap_between")):
        draft.widen(name, 2 * miss)  # neither grows faster than twice the density
    draft.widen("entropy", abs(beta) * miss)  # its slope in the density is -beta
    return _as_row_of(point, draft)
