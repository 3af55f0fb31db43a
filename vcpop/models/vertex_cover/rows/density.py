"""The row of an ensemble at a given density of the independent set, in place of a temperature."""

import functools
import itertools
import math
from collections.abc import Callable

from vcpop.engine.draft import RowDraft
from vcpop.engine.roots import Root, first_root
from vcpop.engine.run import Poll, Run, never
from vcpop.errors import InputError, Unsettled
from vcpop.limits import MIN_TEMPERATURE
from vcpop.models.vertex_cover.eta import levels
from vcpop.models.vertex_cover.grids.phases import CONDENSED, Thermal
from vcpop.models.vertex_cover.grids.thermal_rs import rs_spacings
from vcpop.models.vertex_cover.point import CoverPoint
from vcpop.models.vertex_cover.rows.finite_temperature import ThermalRow
from vcpop.models.vertex_cover.theory.leaf_removal import CoverLaw

BETA_WITHIN, STRIDE_GROWTH = 1e-8, 1.5
LARGEST_MISS = 1e-6  # of the density; a larger one is a jump between two solutions of RS


def _largest_density(law: CoverLaw, poll: Poll) -> float:
    if levels.rs_holds(law, poll) or law.branches <= 1:
        return 1 - law.rs_energy
    return 1 - levels.ground_state(law, poll).energy.mean


def require_density(point: CoverPoint) -> bool:
    """Whether the point has a density. One that no independent set has is refused."""
    if point.density and point.density >= (largest := _largest_density(point.law, never)):
        raise InputError(
            f"{point.label}: the largest density of an independent set here is {largest:.8g}"
        )
    return point.density is not None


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
    raise InputError(
        f"this density needs a temperature below {MIN_TEMPERATURE}, "
        f"at which it is {1 - energy(largest):.8g}; leave the density out for T = 0"
    )


def at_density(point: CoverPoint, run: Run) -> RowDraft:
    """Find the chemical potential on the grid, and give its row."""
    density, law, thermal = point.density, point.law, Thermal(point.law, run.poll_or_raise)
    assert density

    def rs_energy(beta: float) -> float:
        return thermal.rs.at(beta, rs_spacings(law, beta)[1]).observables()["energy"]

    def row(beta: float) -> RowDraft:
        draft = RowDraft()
        ThermalRow(point, beta, thermal, run).write(draft, is_sampled=False)
        return draft

    # Without edges, the density would have these log-odds.
    root = _beta_at(rs_energy, density, math.log(density / (1 - density)), 0.5)
    if point.method == "1rsb" and thermal.phase(root.at).name == CONDENSED:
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
    draft.widen("entropy", abs(beta) * miss)  # its slope in the density is -beta
    draft.put("energy", 1 - density)
    draft.columns["temperature"] = 1 / beta if beta else math.inf
    return draft
