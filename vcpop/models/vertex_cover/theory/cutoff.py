"""The paper's cutoff: an unfrozen message with pi < eps is stored as a zero one."""

import math
from typing import Any

from vcpop.limits import DEFAULT_TOL

MARGINAL_ONLY = "without a cutoff the RS fields diverge here: entropy is the marginal value only"


def field_limit(eps: float | None) -> float:
    """The s above which a message is cut."""
    return -math.log(eps) if eps else math.inf


def cutoff_matters(columns: dict[str, Any]) -> bool:
    """Whether the cutoff moves a row away from the true model, by more than a usual error."""
    shift = abs(columns["entropy"] - columns["entropy_marginal"])
    return bool(max(shift, columns["cutoff_rate"]) > DEFAULT_TOL)
