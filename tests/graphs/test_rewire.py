import itertools
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from scipy.stats import chisquare

import vcpop
from vcpop.engine.run import never
from vcpop.graphs import rewire
from vcpop.graphs.core import core_share
from vcpop.graphs.graph import Graph
from vcpop.graphs.load import load_graph
from vcpop.graphs.rewire import rewired, share_moved

SPARSE = [(0, 1), (0, 2), (0, 3), (1, 2), (3, 4), (4, 5), (1, 5)]
DENSE = [pair for pair in itertools.combinations(range(6), 2) if pair not in SPARSE[2:]]


def invariants(edges, keeps_correlations):
    degrees = Counter(itertools.chain(*edges))
    pairs = Counter(tuple(sorted((degrees[a], degrees[b]))) for a, b in edges)
    return degrees, keeps_correlations and pairs


def draws(graph, keeps_correlations, count):
    for key in range(count):
        yield rewired(graph, keeps_correlations, np.uint64(key), never)


def fit_to_uniform(edges, keeps_correlations, count):
    wanted, pairs = invariants(edges, keeps_correlations), itertools.combinations(range(6), 2)
    every = [
        each
        for each in itertools.combinations(pairs, len(edges))
        if invariants(each, keeps_correlations) == wanted
    ]
    graphs = draws(Graph.from_ends(range(6), edges), keeps_correlations, count)
    seen = Counter(tuple(map(tuple, graph.edges.tolist())) for graph in graphs)
    assert set(seen) <= set(every) and len(every) > 3
    return chisquare([seen[each] for each in every]).pvalue


@pytest.mark.parametrize("edges", [SPARSE, DENSE])
@pytest.mark.parametrize("keeps_correlations", [False, True])
def test_the_draws_are_uniform_among_all_such_graphs(edges, keeps_correlations):
    assert fit_to_uniform(edges, keeps_correlations, 1000) > 0.002


def test_too_few_swaps_would_be_noticed(monkeypatch):
    monkeypatch.setattr(rewire, "FIRST_TRIES", 0)
    monkeypatch.setattr(rewire, "SWAPS_PER_EDGE", 0.2)
    assert fit_to_uniform(SPARSE, False, 1000) < 1e-6


@pytest.mark.parametrize("keeps_correlations", [False, True])
def test_a_graph_with_hubs_keeps_what_it_must(keeps_correlations):
    graph = load_graph(nx.barabasi_albert_graph(500, 3, seed=1))
    (drawn,) = draws(graph, keeps_correlations, 1)
    before, after = (invariants(each.edges.tolist(), keeps_correlations) for each in (graph, drawn))
    assert before == after and share_moved(graph, drawn) > 0.7


@pytest.mark.parametrize("graph", [nx.star_graph(9), nx.complete_graph(7), nx.empty_graph(3)])
def test_a_graph_that_its_degrees_fix_stays(graph):
    graph = load_graph(graph)
    (drawn,) = draws(graph, False, 1)
    assert drawn.content_hash == graph.content_hash and share_moved(graph, drawn) == 0


@pytest.mark.parametrize("seed", range(20))
def test_the_core_is_what_plain_leaf_removal_leaves(seed):
    graph = nx.gnm_random_graph(40, 45 + seed, seed=seed)
    share = core_share(load_graph(graph))
    while leaves := [vertex for vertex, degree in graph.degree if degree == 1]:
        graph.remove_nodes_from(list(graph[leaves[-1]]))
    assert share == sum(degree > 0 for _, degree in graph.degree) / 40


def two_sided(seed):
    return nx.bipartite.random_graph(14, 4, 0.35, seed=seed)


@pytest.mark.parametrize("keeps", ["degrees", "correlations"])
@pytest.mark.parametrize("write", [None, nx.write_gml, nx.write_graphml])
def test_declared_sides_are_kept(tmp_path, keeps, write):
    source = two_sided(1)
    if write:
        write(two_sided(1), source := tmp_path / "g")
    draws = [vcpop.draw_graph(graph=source, rewire=keeps, seed=k).edges for k in range(5)]
    assert all(((edges[:, 0] < 14) & (edges[:, 1] >= 14)).all() for edges in draws)
    assert len({edges.tobytes() for edges in draws}) > 1


@pytest.mark.parametrize(
    "head", ["*Vertices 18 14\n*Edges\n", "% bip unweighted\n"], ids=["pajek", "konect"]
)
def test_files_with_two_sides_keep_their_cover(tmp_path, head):
    shift = 1 if head[0] == "*" else -13
    edges = "".join(f"{a + 1} {b + shift}\n" for a, b in two_sided(1).edges)
    (tmp_path / "g").write_text(head + edges)
    row = vcpop.exact(graph=tmp_path / "g", rewire="degrees", graphs=30)
    assert (row.energy * row.n, row.energy_spread) == (pytest.approx(4), 0)


def test_sides_that_are_not_declared_get_a_note_and_another_row():
    declared, plain = two_sided(1), two_sided(1)
    nx.set_node_attributes(plain, None, "bipartite")
    rows = [vcpop.exact(graph=each, rewire="degrees", graphs=5) for each in (declared, plain)]
    assert ["is bipartite" in " ".join(row.warnings) for row in rows] == [False, True]
    assert rows[0].point_id != rows[1].point_id
    odd = vcpop.exact(graph=nx.petersen_graph(), rewire="degrees", graphs=5)
    assert "bipartite" not in " ".join(odd.warnings)


def test_rounding_is_no_spread():
    row = vcpop.exact(graph=nx.cycle_graph(5), rewire="degrees", graphs=100, temperature=1)
    assert (row.entropy_z, row.entropy_spread) == (None, 0)


def test_metis_takes_no_fractions(tmp_path):
    with pytest.raises(vcpop.InputError, match="whole numbers"):
        vcpop.draw_graph(c=2, n=9, random_weights="exponential").save(tmp_path / "g.metis")
    assert not list(tmp_path.iterdir())
    vcpop.draw_graph(c=2, n=9, random_weights="1:9").save(tmp_path / "g.metis")
