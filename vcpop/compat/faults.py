"""The stored rows of earlier releases that are known to be wrong. docs/upgrading.md lists them."""

import json
import math

from vcpop.compat.rows import cutoff_fault, fault_of_first_release, phase_fault, resampling_fault
from vcpop.limits import DEFAULT_TOL, SAMPLED_TWO_STEP_TOL
from vcpop.models import DEFAULT_MODEL
from vcpop.models.ksat import THRESHOLDS
from vcpop.result import Result

WARNINGS_SURVIVE_FROM = {3: 3.927, 4: 8.297, 5: 16.12}  # alpha, for each K; see docs/sources.md


def _ksat_of_second_release(row: Result) -> str | None:
    assert row.k and row.alpha is not None
    has_no_warnings = row.phase in (None, "trivial")
    if has_no_warnings and row.alpha > THRESHOLDS[row.k]:
        return "it does not say that no solutions exist here"
    at_infinity = row.y in (None, math.inf)
    is_called_trivial = row.phase == "trivial" and at_infinity
    if is_called_trivial and row.alpha > WARNINGS_SURVIVE_FROM[row.k]:
        return "warnings do survive here, and were lost by a poor start"
    if any("fields diverge" in text for text in row.warnings):
        return "it says that the fields diverge, and they stay finite"
    return None


def _label_of_second_release(row: Result) -> str | None:
    is_believed = row.status in ("exact", "stable")
    if is_believed and row.physical is False:
        return f"it is unphysical, yet its status is {row.status}"
    if is_believed and row.stable is False:
        return f"its status is {row.status}, yet stable is false"
    if (
        is_believed
        and abs((row.entropy or 0) - (row.entropy_marginal or row.entropy or 0)) > DEFAULT_TOL
    ):
        return f"the cutoff moves its entropy, yet its status is {row.status}"
    if row.physical is False and any("complexity is lost" in text for text in row.warnings):
        return "its y is only a guess, which cannot tell whether it is physical"
    return None


def _own_fault(row: Result) -> str | None:
    if row.version == "0.1.0" and row.model == DEFAULT_MODEL:
        return fault_of_first_release(row)
    if row.version == "0.2.0":
        own = _ksat_of_second_release(row) if row.model == "ksat" else None
        return own or _label_of_second_release(row)
    return None


def _fault_up_to_third_release(row: Result) -> str | None:
    if fault := _own_fault(row):
        return fault
    is_ensemble = row.model == DEFAULT_MODEL and row.n is None
    if any("time limit" in text for text in row.warnings) and row.status == "stable":
        return "it was stopped too early to know that it is stable"
    if is_ensemble and row.temperature:
        return phase_fault(row)
    if is_ensemble and row.converged and row.cutoff_rate:
        return cutoff_fault(row)
    return None


def _fault_up_to_fourth_release(row: Result) -> str | None:
    if row.t_dynamic is not None and row.t_dynamic <= 0:
        return "its transition lies at a negative temperature"
    if row.optimal and any("the weights were rounded" in text for text in row.warnings):
        return "its weights were rounded, and it was not shown that this leaves the cover optimal"
    is_sampled_ensemble = row.model == DEFAULT_MODEL and row.n is None and row.samples
    if is_sampled_ensemble and row.temperature:
        return resampling_fault(row)
    return None


def _fault_up_to_fifth_release(row: Result) -> str | None:
    if row.status == "exact" and row.ground_state_stable is False:
        return "its status is exact, but density_largest is an approximation"
    if row.solver == "calibrated" and row.stable is not None:
        if not row.converged:
            return "its labels rest on a run that did not converge"
        gains = [(row.bug_gain, row.bug_gain_err), (row.survey_gain, row.survey_gain_err)]
        margins = [((gain or 0) - 1) / (error or math.inf) for gain, error in gains]
        if "y" in (row.do_not_quote or "").split(",") and abs(max(margins)) < 5:
            return "its y is borrowed, and `stable` could change within the error of that"
    return None


def _fault_of_sixth_release(row: Result) -> str | None:
    for name in ("energy", "entropy"):
        has_z = getattr(row, f"{name}_z") is not None
        if has_z and getattr(row, f"{name}_spread") <= 1e-11 * abs(getattr(row, name)):
            return f"all the draws have one {name}, so its z-score is only rounding"
    was_tol_given = "tol" in json.loads(row.parameters)
    is_sampled_2rsb = row.method == "2rsb" and row.solver == "calibrated"
    if is_sampled_2rsb and not was_tol_given:
        is_within_tol = (row.entropy_err or 0) <= SAMPLED_TWO_STEP_TOL
        if row.converged and not is_within_tol:
            return "it counts as converged only because the run raised its own tol"
    return _temperature_fault(row)


def _temperature_fault(row: Result) -> str | None:
    """Up to 0.6.0 the temperature of a density had no error, however large that was."""
    if not (row.density and row.solver == "calibrated" and row.chemical_potential):
        return None
    if (share := (row.chemical_potential_err or 0) / row.chemical_potential) > 0.01:
        return f"its temperature is uncertain by {share:.0%}, which the row does not show"
    return None


def known_fault(row: Result) -> str | None:
    """What is wrong with a stored row, if anything is."""
    if row.version in ("0.1.0", "0.2.0", "0.3.0"):
        return _fault_up_to_third_release(row) or _fault_up_to_fourth_release(row)
    if row.version == "0.4.0":
        return _fault_up_to_fourth_release(row)
    if row.version == "0.5.0":
        return _fault_up_to_fifth_release(row) or _temperature_fault(row)
    return _fault_of_sixth_release(row) if row.version == "0.6.0" else None
