"""The marginal entropy on a grid: that of the vertices, less the information of the edges."""

import numpy as np

from vcpop.models.vertex_cover.inside.laws import chance

SURE = 24.0  # beyond these log-odds exp(-s) no longer counts beside 1
BLOCK = 256  # nodes that a sum over pairs takes at a time


def h(log_odds: np.ndarray) -> np.ndarray:
    """The binary entropy."""
    size = np.abs(log_odds)
    tail = np.exp(-size)
    return np.asarray(np.log1p(tail) + size * tail / (1 + tail))


def log_edge_weights(s: np.ndarray) -> np.ndarray:
    """ln(1 - rho_a rho_b) for all pairs of these messages, accurate where both s are large."""
    low, gap = np.minimum.outer(s, s), np.abs(np.subtract.outer(s, s))
    return np.asarray(np.log1p(-np.exp(-gap) * np.expm1(-low)) - low)


def unfrozen_information(log_odds: np.ndarray, first: np.ndarray, second: np.ndarray) -> float:
    """The information of an edge between two unfrozen messages, summed over two measures.

    The measures are [row, node] on the rising `log_odds`, and are paired row by row. The
    information is h(rho_a) less its mean given the other end, and vanishes unless the log-odds are
    alike.
    """
    total, s = 0.0, np.logaddexp(0, log_odds)
    for start in range(int(np.searchsorted(log_odds, -SURE)), log_odds.size, BLOCK):
        own = slice(start, start + BLOCK)
        a = log_odds[own, None]
        near = slice(*np.searchsorted(log_odds, [max(a.min() - SURE, -SURE), a.max() + SURE]))
        other_is_covered = chance(s[own, None] - log_odds[near])
        information = h(a - s[near]) - other_is_covered * h(a)
        total += np.sum(first[:, own] @ information * second[:, near])
    return float(total)
