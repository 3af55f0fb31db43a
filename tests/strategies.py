"""Small graphs for property tests, as (n, edges)."""

import networkx as nx
from hypothesis import strategies as st


@st.composite
def graphs(draw, largest=12, loops=True):
    n = draw(st.integers(1, largest))
    vertex = st.integers(0, n - 1)
    edges = draw(st.lists(st.tuples(vertex, vertex), max_size=3 * n))
    return n, [(a, b) for a, b in edges if loops or a != b]


@st.composite
def forests(draw, largest=12):
    n = draw(st.integers(1, largest))
    names = draw(st.permutations(range(n)))
    parents = [draw(st.integers(-1, child - 1)) for child in range(n)]
    return n, [(names[child], names[up]) for child, up in enumerate(parents) if up >= 0]


def network(n, edges):
    graph = nx.empty_graph(n)
    graph.add_edges_from(edges)
    return graph


@st.composite
def weighted_graphs(draw, largest=12, loops=True):
    """Few different weights make many ties."""
    n, edges = draw(graphs(largest, loops))
    weight = st.integers(1, draw(st.sampled_from([1, 2, 4, 200])))
    return n, edges, draw(st.lists(weight, min_size=n, max_size=n))
