"""A bound on the independent sets of a random graph, from their mean number."""

import bisect
import math

import numpy as np

from vcpop.graphs.degrees import DegreeLaw
from vcpop.graphs.random import edge_count

CHANCE = 0.01
STIRLING_FROM = 1000


def _log_falling(top: float, factors: float) -> float:
    """ln of top! / (top - factors)!. The difference of two log-factorials would lose its digits."""
    rest = top - factors
    if rest < 0:
        return -math.inf
    if rest < STIRLING_FROM:
        return math.lgamma(top + 1) - math.lgamma(rest + 1)
    leading = factors * (math.log(top) - 1) - (rest + 0.5) * math.log1p(-factors / top)
    return leading + (1 / top - 1 / rest) / 12


def _log_chance_independent(law: DegreeLaw, n: int, p: float | None, size: int) -> float:
    """Of a given set: in G(n, p), G(n, m), or a random pairing of a regular graph's edge ends."""
    if p == 1:
        return -math.inf if size > 1 else 0.0
    if p is not None:
        return math.comb(size, 2) * math.log1p(-p)
    if law.is_poisson:
        pairs, edges = math.comb(n, 2), edge_count(law.mean, n)
        return _log_falling(pairs - math.comb(size, 2), edges) - _log_falling(pairs, edges)
    ends, own = n * law.mean, size * law.mean
    if 2 * own > ends:
        return -math.inf
    # Each end of the set finds one outside it, among ends - 1, ends - 3, ... that are left.
    left = own * math.log(2) + math.lgamma((ends + 1) / 2) - math.lgamma((ends + 1) / 2 - own)
    return _log_falling(ends - own, own) - left


def first_moment_bound(law: DegreeLaw, n: int, p: float | None = None) -> int | None:
    """The size that an independent set exceeds with less than `CHANCE`; None for a degree table."""
    if not law.is_poisson and np.count_nonzero(law.degree) > 1:
        return None
    if not law.mean:
        return n

    def is_unlikely(size: int) -> bool:
        sets = _log_falling(n, size) - math.lgamma(size + 1)
        return sets + _log_chance_independent(law, n, p, size) < math.log(CHANCE)

    return bisect.bisect_left(range(1, n + 1), True, key=is_unlikely)


def first_moment_entropy(is_poisson: bool, c: float, density: float) -> float:
    """ln of the mean number of independent sets per vertex: in G(n, m), or a regular graph."""
    if not 0 < density < (1 if is_poisson or not c else 0.5):
        return -math.inf
    sets = -density * math.log(density) - (1 - density) * math.log1p(-density)
    if is_poisson or not c:
        return sets + c / 2 * math.log1p(-(density**2))
    covered, both_covered = 1 - density, 1 - 2 * density
    return sets + c * (covered * math.log1p(-density) - both_covered / 2 * math.log1p(-2 * density))
