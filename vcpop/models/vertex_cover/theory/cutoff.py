"""The paper's cutoff: an unfrozen message with pi < eps is stored as a zero one."""

import math
from typing import Any

MARGINAL_ONLY = (
    "the RS fields diverge here, so the entropy is the marginal value only; "
    "give --eps for the paper's quantity"
)
# An unstable solution without a cutoff has infinite fields, and their rule moves the entropy.
ERROR_OF_RULE = 1e-5
RESTS_ON_RULE = (
    "the entropy may be off by more than its last digit, since fields diverge quickly here, "
    "and the result then depends on how infinite ones are counted"
)
LARGEST_EPS = 1e-3  # of a grid; a larger cutoff falls among single values of s
# The cutoff moves the entropy by at most this times the share of the updates that it cuts. This and
# the next four are upper fits, for degrees 3 to 100, y from 0.1 to 4.5 and eps from 1e-3 to 1e-40:
# to the exact grid on regular graphs, and to runs with 256 samples on Poisson ones.
SHIFT_PER_CUT = 1.5
SAMPLES_BIAS = 2.0  # M samples bias the cut's term by this over M, at y = 0
POISSON_SAMPLES_BIAS = 0.7  # the same on Poisson graphs
SAMPLES_BIAS_DECAY = 0.8  # that bias falls as exp(-this y)
POPULATION_BIAS = 6.0  # N surveys bias the cut's term by this over N


def field_limit(eps: float | None) -> float:
    """The s above which a message is cut."""
    return -math.log(eps) if eps else math.inf


def _cut_term(columns: dict[str, Any]) -> float:
    return float(abs(columns["entropy"] - columns["entropy_marginal"]))


def largest_shift(columns: dict[str, Any]) -> float:
    """A bound on what the cutoff adds to the entropy of a row. It is often ten times too large."""
    return SHIFT_PER_CUT * max(_cut_term(columns), float(columns["cutoff_rate"]))


def bias_of_cuts(columns: dict[str, Any], is_poisson: bool) -> float:
    """A bound on what the sizes of a population of surveys add to its entropy, by their cuts.

    A survey's eta depends on the share of its samples that are cut, and few samples make that
    share noisy.
    """
    factor = POISSON_SAMPLES_BIAS if is_poisson else SAMPLES_BIAS
    of_samples = factor * math.exp(-SAMPLES_BIAS_DECAY * columns["y"]) / columns["samples"]
    return _cut_term(columns) * float(of_samples + POPULATION_BIAS / columns["population"])
