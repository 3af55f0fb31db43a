"""Drawing simple random graphs, and weights for their vertices."""

import re
from collections import Counter
from fractions import Fraction

import numpy as np

from vcpop.errors import InputError
from vcpop.graphs.degrees import DegreeLaw
from vcpop.graphs.graph import Graph, Weights, pairs_of_codes
from vcpop.limits import MAX_EDGES, MAX_RANDOM_WEIGHT

EXACT_TRIES = 1000
WEIGHT_STEPS = 10**6  # a real weight has six decimal places, so that a file keeps it exactly


def edge_count(c: float, n: int) -> int:
    """cn/2, rounded half up."""
    return int(c * n / 2 + 0.5)


def require_drawable(law: DegreeLaw, n: int) -> None:
    """Refuse a size at which no simple graph has these degrees."""
    degrees = np.flatnonzero(law.degree)
    if (law.mean if law.is_poisson else degrees[0]) > n - 1:
        raise InputError(f"a simple graph of {n} vertices cannot have mean degree {law.mean:g}")
    if (edges := edge_count(law.mean, n)) > MAX_EDGES:
        raise InputError(f"that graph would have {edges:,} edges; the limit is {MAX_EDGES:,}")
    has_odd_sum = n % 2 and (degrees % 2).all()
    if not law.is_poisson and has_odd_sum:
        raise InputError(f"with odd degrees n must be even, not {n}")


def draw_graph(law: DegreeLaw, n: int, rng: np.random.Generator) -> Graph:
    """G(n, m) with m = cn/2 for a Poisson law; the configuration model for any other."""
    if law.is_poisson:
        return _with_edges(n, edge_count(law.mean, n), rng)
    return Graph.from_ends(range(n), _simple_pairing(_degree_sequence(law, n, rng), rng))


def draw_gnp(n: int, p: float, rng: np.random.Generator) -> Graph:
    """G(n, p), which is G(n, m) with a binomial m."""
    return _with_edges(n, int(rng.binomial(n * (n - 1) // 2, p)), rng)


def weight_law(text: str) -> str:
    """A law of random weights in its one spelling."""
    ends = re.fullmatch(r"\s*(\d{1,18}):(\d{1,18})\s*", text)
    if ends and int(ends[1]) <= int(ends[2]) <= MAX_RANDOM_WEIGHT:
        return f"{int(ends[1])}:{int(ends[2])}"
    if text not in ("exponential", "uniform"):
        raise InputError(
            "random-weights must be exponential, uniform, or a rising range of whole numbers "
            f"from 0 to {MAX_RANDOM_WEIGHT:,} such as 1:200, not '{text}'"
        )
    return text


def draw_weights(law: str, n: int, rng: np.random.Generator) -> Weights:
    """Exponential with mean 1, uniform up to 1, or uniform on a range with both its ends."""
    if ":" in law:
        low, high = map(int, law.split(":"))
        multiples, unit = rng.integers(low, high + 1, n), Fraction(1)
    else:
        reals = rng.exponential(size=n) if law == "exponential" else rng.random(n)
        multiples, unit = np.ceil(reals * WEIGHT_STEPS).astype(np.int64), Fraction(1, WEIGHT_STEPS)
    divisor = int(np.gcd.reduce(multiples)) or 1
    return Weights(multiples // divisor, unit * divisor)


def _with_edges(n: int, edges: int, rng: np.random.Generator) -> Graph:
    codes = rng.choice(n * (n - 1) // 2, edges, replace=False)
    return Graph.from_ends(range(n), pairs_of_codes(codes))


def _degree_sequence(law: DegreeLaw, n: int, rng: np.random.Generator) -> np.ndarray:
    for _ in range(200):
        degrees = rng.choice(law.degree.size, n, p=law.degree)
        if degrees.sum() % 2 == 0 and _is_graphical(degrees):
            return degrees
    raise InputError(f"found no simple graph of {n} vertices with these degrees; raise n")


def _is_graphical(degrees: np.ndarray) -> bool:
    """The Erdos-Gallai test; it can only fail among the first max(degree) + 1 vertices."""
    falling = np.sort(degrees)[::-1]
    k = np.arange(1, np.count_nonzero(falling > np.arange(falling.size)) + 1)
    at_least = np.cumsum(np.bincount(degrees)[::-1])[::-1]
    room = np.cumsum(at_least[k]) - k
    return bool((np.cumsum(falling)[k - 1] <= room).all())


def _simple_pairing(degrees: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Pair the stubs at random until the graph is simple, which is exactly uniform.

    Where that would take too long, faults are mended by edge switches, which is nearly so.
    """
    n = degrees.size
    stubs = np.repeat(np.arange(n), degrees)
    for _ in range(max(1, min(EXACT_TRIES, 300_000 // max(stubs.size, 1)))):
        ends = np.sort(rng.permutation(stubs).reshape(-1, 2), axis=1)
        codes = ends[:, 0] * n + ends[:, 1]
        ordered = np.sort(codes)
        repeated = ordered[1:][ordered[1:] == ordered[:-1]]
        is_loop = ends[:, 0] == ends[:, 1]
        if repeated.size == 0 and not is_loop.any():
            return ends
    faulty = np.flatnonzero(is_loop | np.isin(codes, repeated))
    return np.column_stack(np.divmod(_switched(codes, faulty.tolist(), n, rng), n))


def _switched(codes: np.ndarray, faulty: list[int], n: int, rng: np.random.Generator) -> np.ndarray:
    present = Counter(codes.tolist())
    for _ in range(2000 * len(faulty) + 100_000):
        if not faulty:
            return codes
        edge, other = faulty[-1], int(rng.integers(codes.size))
        a, b = divmod(int(codes[edge]), n)
        if a != b and present[a * n + b] == 1:
            faulty.pop()
            continue
        c, d = divmod(int(codes[other]), n)[:: rng.choice((1, -1))]
        first, second = min(a, c) * n + max(a, c), min(b, d) * n + max(b, d)
        # The fault may move to the other edge, so that a dense graph cannot get stuck.
        is_new_edge = a != c and not present[first]
        if other != edge and is_new_edge:
            present.subtract((int(codes[edge]), int(codes[other])))
            present.update((first, second))
            codes[edge], codes[other] = first, second
            faulty.append(other)
    raise InputError(f"found no simple graph of {n} vertices with these degrees; raise n")
