"""The wrong rows of vertex cover up to 0.4.0, told from their own columns and a few tables."""

import json
import math

import numpy as np

from vcpop.result import Result

# By degree: the dynamic and the condensation temperature, and the y at the top of the complexity.
TABLES = {
    "poisson": (
        (math.e, 2.8, 3, 4, 6, 10, 15, 20, 30, 50, 100),
        (0, 0.027, 0.0582, 0.1266, 0.1918, 0.2504, 0.2757, 0.2812, 0.2735, 0.2581, 0.237),
        (0, 0.027, 0.0582, 0.1266, 0.1918, 0.2504, 0.2757, 0.2812, 0.2734, 0.2556, 0.2261),
        (1.6, 1.6, 1.6, 1.6, 1.6, 1.7, 1.8, 1.9, 2.0, 2.2, 2.6),
    ),
    "regular": (
        (2, 3, 4, 6, 10, 15, 20, 30, 50, 100),
        (0, 0.2996, 0.3454, 0.3634, 0.3383, 0.299, 0.2799, 0.2624, 0.2462, 0.2297),
        (0, 0.2996, 0.3454, 0.3634, 0.3383, 0.299, 0.2784, 0.2574, 0.2358, 0.2112),
        (1.6, 1.6, 1.7, 1.8, 1.9, 2.0, 2.1, 2.3, 2.5, 2.7),
    ),
}
MARGIN = 0.004  # in T, for the interpolation
ALWAYS_LIQUID = 0.5  # above this T, any other law is liquid
HIGHEST_TOP = 2.7  # and the top of its complexity lies below this y


def _looked_up(row: Result) -> list[float]:
    degrees, *columns = TABLES[row.ensemble]
    return [float(np.interp(math.log(row.c or 1), np.log(degrees), each)) for each in columns]


def messages_differ(degree: float, temperature: float) -> bool:
    """Whether a regular graph is below its Kesten-Stigum temperature."""
    rho = max(degree - 1, 1) ** -0.5
    return rho < 1 and 1 / temperature >= math.log(rho) - degree * math.log1p(-rho)


def phase_fault(row: Result) -> str | None:
    """Up to 0.3.0 the phase of an ensemble at T > 0 was sampled."""
    temperature, is_rs_answer = row.temperature or 0.0, row.method == "1rsb" and row.y is None
    if row.ensemble not in TABLES:
        is_right = temperature > ALWAYS_LIQUID and row.rs_holds
        return None if is_right else "its phase was only guessed"
    dynamic, condensation, _ = _looked_up(row)
    margin = MARGIN if condensation else 0.0
    if row.rs_holds and temperature < condensation + margin:
        return "it says that RS holds, but the phase is condensed, or nearly"
    if row.rs_holds is False and temperature > condensation - margin:
        return "RS does hold at this temperature, or nearly"
    if is_rs_answer and temperature < dynamic + margin:
        return "it gives the RS answer, though the covers form clusters here"
    return None


def resampling_fault(row: Result) -> str | None:
    """Up to 0.4.0 the errors at T > 0 left out a bias, which sets in from c = 8 to 20."""
    share = float(np.interp(row.c, (8, 12, 20), (0, 0.45, 1)))
    bias = 0.13 * share * min(3.1 * (row.temperature or 0), 1.0) ** 3 / (row.samples or 1)
    if row.entropy_err and bias > 2 * row.entropy_err:
        return f"few samples bias its entropy and energy by up to {bias:.0e}, beyond their errors"
    return None


def cutoff_fault(row: Result) -> str | None:
    """Up to 0.3.0 the rows at T = 0 left out what their cutoff does."""
    cut, tol = abs((row.entropy or 0) - (row.entropy_marginal or 0)), row.tol or 0.0
    if row.samples and row.population and row.y:
        of_samples = (0.7 if row.ensemble == "poisson" else 2.0) * math.exp(-0.8 * row.y)
        bias = cut * (of_samples / row.samples + 6 / row.population)
        if bias > max(tol, 3 * (row.entropy_err or 0)):
            return f"few samples bias its entropy by up to {bias:.0e}, which its error leaves out"
    shift = 1.5 * max(cut, row.cutoff_rate or 0)
    if row.status in ("exact", "stable") and shift > tol:
        return f"the cutoff moves its entropy by up to {shift:.0e}, yet its status is {row.status}"
    return None


def fault_of_first_release(row: Result) -> str | None:
    """What else is wrong with a row of 0.1.0."""
    said = " ".join(row.warnings)
    degrees = [k for k, _ in json.loads(row.degrees or "[]") if k]
    is_regular = row.n is None and (row.ensemble == "regular" or len(degrees) == 1)
    differ = row.temperature and messages_differ(max([row.c, *degrees]), row.temperature)
    if is_regular and (differ or row.parisi_m):
        return "the messages of a regular graph were averaged, though they differ"
    has_no_leaves = degrees and min(degrees) == 2
    if row.rs_holds is False and has_no_leaves:
        return "it says that RS fails, which does hold for many laws without leaves"
    top = _looked_up(row)[2] if row.ensemble in TABLES else HIGHEST_TOP
    is_below_top = row.samples and row.y_search == "given" and (row.y or 0) < top
    if row.physical and is_below_top:
        return "it is not physical, as the complexity still rises with y"
    if "y is that of zero temperature" in said:
        return "y_search says population, but y is the grid's"
    is_labelled = row.physical is not None and row.samples
    if "before the warm-up was over" in said and is_labelled:
        return "it was stopped too early to tell whether it is physical"
    is_without_cutoff = row.samples and json.loads(row.parameters).get("eps") == 0
    if is_without_cutoff and row.energy_marginal:
        error = math.hypot(row.energy_marginal_err or 0, row.energy_err or 0)
        if abs(row.energy_marginal - (row.energy or 0)) > 4 * error + (row.tol or 0) / 10:
            return "the entropy is in doubt: its marginals give another energy"
    return None
