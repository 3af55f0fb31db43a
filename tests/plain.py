"""The paper's rules and brute force, in plain Python. A message is (pi, dS)."""

import itertools
import math
from collections import defaultdict


def update(inputs, eps=0.0):
    """The paper's three rules with its cutoff; returns the message and dE."""
    zeros = [entropy for pi, entropy in inputs if pi == 0]
    product = math.prod(pi for pi, _ in inputs if pi > 0)
    if not zeros:
        return (0.0, math.log(product)), 0
    if len(zeros) > 1:
        return (1.0, 0.0), 1
    odds = math.exp(-zeros[0]) * product
    pi = 1 / (1 + odds)
    return (pi if pi >= eps else 0.0, math.log1p(odds)), 1


def as_message(z, s):
    return (0.0 if z else math.exp(-s), s)


def edge_entropy(a, b):
    if a[0] == b[0] == 0:
        return math.log(math.exp(-a[1]) + math.exp(-b[1]))
    return math.log(a[0] + b[0] - a[0] * b[0])


def h(*chances):
    """The entropy of these chances and the rest."""
    return -sum(p * math.log(p) for p in (*chances, 1 - sum(chances)) if p > 1e-300)


def marginal_entropy(inputs):
    """A vertex's entropy less half the mutual information of its edges."""
    (pi, _), _ = update(inputs)
    return h(pi) - sum(h(pi * (1 - other)) - pi * h(other) for other, _ in inputs) / 2


def gap(a, b):
    """G(a, b), from the edge's three states."""
    if a[0] == b[0] == 0:
        weights = 0.0, math.exp(-b[1]), math.exp(-a[1])
    else:
        weights = a[0] * b[0], (1 - a[0]) * b[0], a[0] * (1 - b[0])
    _, rho_a, rho_b = (weight / sum(weights) for weight in weights)
    last = rho_b * math.log1p(-b[0]) if rho_b else 0.0
    return (h(rho_a, rho_b) - h(rho_a) + h(rho_b)) / 2 - (1 - rho_b) * b[1] + last


def survey_update(surveys, y, eps=0.0):
    """The reweighted law of the output, for surveys given as {message: chance}."""
    law = defaultdict(float)
    for picks in itertools.product(*(survey.items() for survey in surveys)):
        message, cost = update([message for message, _ in picks], eps)
        law[message] += math.prod(chance for _, chance in picks) * math.exp(-y * cost)
    return {message: weight / sum(law.values()) for message, weight in law.items()}


def tree_entropy(n, edges, eps):
    """Vertices less edges, by recursion over a forest."""
    near = [[b if a == v else a for a, b in edges if v in (a, b)] for v in range(n)]

    def sent(vertex, to):
        return update([sent(other, vertex) for other in near[vertex] if other != to], eps)[0]

    vertices = sum(sent(vertex, None)[1] for vertex in range(n))
    return vertices - sum(edge_entropy(sent(a, b), sent(b, a)) for a, b in edges)


def all_covers(n, edges):
    masks = [1 << a | 1 << b for a, b in edges]
    return [cover for cover in range(1 << n) if all(cover & mask for mask in masks)]


def minimum_covers(n, edges):
    covers = all_covers(n, edges)
    least = min(cover.bit_count() for cover in covers)
    return [cover for cover in covers if cover.bit_count() == least]


def lightest_covers(n, edges, weights):
    """Each as a rising tuple of vertices."""
    masks = (m for m in range(1 << n) if all(m >> a & 1 or m >> b & 1 for a, b in edges))
    covers = [tuple(v for v in range(n) if mask >> v & 1) for mask in masks]
    totals = [sum(weights[v] for v in cover) for cover in covers]
    least = min(totals)
    return [cover for cover, total in zip(covers, totals, strict=True) if total == least]
