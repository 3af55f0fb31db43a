"""Survey propagation on one graph: eta alone, which is all that the energy and y* need.

The survey from i to j has eta = P0 / (P0 + q (1 - P0)), where P0 is the product of 1 - eta over the
other inputs of i, and q = exp(-y). This is Eq. (10) of the paper, summed over the fields.
"""

import numpy as np

from vcpop.graphs.adjacency import Adjacency, signed
from vcpop.models.vertex_cover.one_graph.rs_kernel import ENERGY, TERMS
from vcpop.models.vertex_cover.one_graph.topology import visiting_order
from vcpop.models.vertex_cover.sampling.surveys import set_header
from vcpop.models.vertex_cover.theory import rules
from vcpop.simd.jit import helper, kernel
from vcpop.simd.lanes import WIDTH, load, prefetch, total
from vcpop.simd.streams import Bits, stream_of

COMPLEXITY, CHANGE, UNCERTAINTY = range(TERMS, TERMS + 3)
COLUMNS = TERMS + 3
BUFFER = 16 * WIDTH  # edges whose terms wait to be taken in lanes


@helper
def _add_edges(pairs: np.ndarray, count: int, y: float, sums: np.ndarray) -> None:
    """Each edge is met from both of its ends, and counts half at each."""
    for place in range(count, BUFFER):
        pairs[0, place] = 0.0
    for at in range(0, BUFFER, WIDTH):
        energy, complexity = rules.edge_terms(load(pairs[0], at), load(pairs[1], at), np.exp(-y), y)
        sums[ENERGY] -= total(energy) / 2
        sums[COMPLEXITY] -= total(complexity) / 2


@kernel
def advance_eta(
    graph: Adjacency,
    headers: np.ndarray,
    order: np.ndarray,
    fixed_core: np.ndarray,
    y: float,
    later: np.ndarray,
    pairs: np.ndarray,
    key: Bits,
    first_sweep: int,
    last_sweep: int,
    sums: np.ndarray,
) -> None:
    """`order` runs up the trees, through the core, and down again; only sweep 0 runs up.

    `later` is room for a vertex's products over its inputs, and `pairs` for BUFFER edges.
    """
    peeled, q = (order.size - fixed_core.size) // 2, np.exp(-y)
    for sweep in range(first_sweep, last_sweep):
        visiting_order(fixed_core, order[peeled : peeled + fixed_core.size], stream_of(key, sweep))
        row, waiting, change, uncertainty = sums[sweep], 0, 0.0, 0.0
        for place in range(0 if sweep == 0 else peeled, order.size):
            vertex, coming = order[place], order[min(place + 3, order.size - 1)]
            for out in graph.reverse[graph.offsets[coming] : graph.offsets[coming + 1]]:
                prefetch(headers, out)
            start = signed(graph.offsets[vertex])
            degree = graph.offsets[vertex + 1] - start
            later[degree] = earlier = 1.0
            for j in range(degree - 1, -1, -1):
                later[j] = later[j + 1] * headers[start + j].keep
            for j in range(degree):
                none, out = earlier * later[j + 1], headers[graph.reverse[start + j]]
                earlier *= headers[start + j].keep
                before = out.eta
                set_header(out, none, 0.0, q * max(1.0 - none, 0.0))
                if place >= peeled:
                    change += abs(out.eta - before)
                    uncertainty += out.eta * out.keep
                    pairs[0, waiting], pairs[1, waiting] = out.eta, headers[start + j].eta
                    waiting += 1
                    if waiting == BUFFER:
                        _add_edges(pairs, waiting, y, row)
                        waiting = 0
            if place >= peeled:
                energy, complexity = rules.vertex_terms(later[0], q, y)
                row[ENERGY] += energy
                row[COMPLEXITY] += complexity
        _add_edges(pairs, waiting, y, row)
        row[CHANGE], row[UNCERTAINTY] = change, uncertainty
