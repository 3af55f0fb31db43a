"""The paper's cutoff: an unfrozen message with pi < eps is stored as a zero one."""

import math

MARGINAL_ONLY = "without a cutoff the RS fields diverge here: entropy is the marginal value only"


def field_limit(eps: float | None) -> float:
    """The s above which a message is cut."""
    return -math.log(eps) if eps else math.inf
