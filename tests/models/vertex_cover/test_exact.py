import math

import networkx as nx
import plain
import pytest
from hypothesis import given
from strategies import graphs, network
from support import SHARED, assert_agrees, needs_shared

import vcpop
from vcpop.models.vertex_cover.exact import branching, count, elimination, reductions, sets


def budget():
    return sets.Budget(1e9, True, lambda: False)


def as_sets(graph):
    return {vertex: set(graph[vertex]) for vertex in graph}


def by_elimination(graph):
    parts = sets.components(graph, budget())
    return sets.union(
        (elimination.eliminate(part, budget(), 99, 10**7) for part in parts), budget()
    )


def after_reductions(graph):
    reductions.reduce(graph, budget())
    return branching.search(graph, budget())


METHODS = [by_elimination, after_reductions, lambda graph: count._split(graph, budget(), 0)]


@given(graphs())
def test_against_brute_force(graph):
    n, edges = graph
    row, covers = vcpop.exact(graph=network(n, edges), cover=True), plain.minimum_covers(n, edges)
    assert (row.cover_size, row.count) == (covers[0].bit_count(), str(len(covers)))
    assert sum(1 << vertex for vertex in row.cover) in covers


@pytest.mark.parametrize("method", METHODS)
@given(graph=graphs(loops=False))
def test_each_method_against_brute_force(method, graph):
    n, edges = graph
    best, covers = method(as_sets(network(n, edges))), plain.minimum_covers(n, edges)
    assert (n - best.size, best.number) == (covers[0].bit_count(), len(covers))
    assert sum(1 << vertex for vertex in range(n) if vertex not in best.example) in covers


@pytest.mark.long
@pytest.mark.parametrize("seed", range(9))
def test_the_methods_agree_on_larger_graphs(seed):
    graph = nx.gnm_random_graph(70 + 10 * seed, 115 + 10 * seed, seed)
    answers = [method(as_sets(graph)) for method in METHODS]
    assert {best[:2] for best in answers} == {branching.search(as_sets(graph), budget())[:2]}


def test_counts_beyond_64_bits_and_4300_digits():
    triangles = nx.disjoint_union_all([nx.cycle_graph(3)] * 55)
    assert branching.search(as_sets(triangles), budget()).number == 3**55
    row = vcpop.exact(graph=[(2 * k, 2 * k + 1) for k in range(15_000)])
    assert len(row.count) == 4516 and int(row.count[-9:]) == pow(2, 15_000, 10**9)


@pytest.mark.parametrize(
    ("c", "n", "energy", "energy_err", "entropy", "entropy_err"),
    [
        (1, 20, 0.28395, 6.4e-4, 0.10419, 8.1e-4),
        (4, 60, 0.53025, 3e-4, 0.06779, 4.5e-4),
        (10, 40, 0.71222, 2.6e-4, 0.05041, 5e-4),
    ],
)
def test_ensemble_means(c, n, energy, energy_err, entropy, entropy_err):
    row = vcpop.exact(c, n=n, graphs=1000)
    assert_agrees(row, "energy", energy, energy_err)
    assert_agrees(row, "entropy", entropy, entropy_err)
    assert (row.m, row.graphs, row.count) == (c * n // 2, 1000, None)


@pytest.mark.parametrize("graphs", [1, 3])
def test_a_hard_graph_is_an_error_and_never_a_guess(graphs):
    with pytest.raises(vcpop.TooHardError, match=r"within 0\.1 s"):
        vcpop.exact(10, n=400, graphs=graphs, max_time=0.1)


@needs_shared
@pytest.mark.parametrize(
    ("name", "size", "log_count"),
    [
        ("karate.gml", 14, math.log(24)),
        ("soc-dolphins.mtx", 34, math.log(176)),
        ("ca-netscience.mtx", 214, math.log(763972478670553681703731200)),
        ("netscience.graph", 899, 355.1354048),
        ("power.graph", 2203, 448.0454596),
        ("C125.9.clq", 121, math.log(12)),
        ("sloane_1dc_64.gph", 54, math.log(9)),
        ("CA-GrQc.txt", 2785, None),
        ("homer.col", 220, None),
    ],
)
def test_public_graphs(name, size, log_count):
    row = vcpop.exact(graph=SHARED / "graphs" / name, cover=True)
    assert row.cover_size == len(row.cover) == size
    if log_count:
        assert math.log(int(row.count)) == pytest.approx(log_count, abs=1e-7)


@needs_shared
def test_the_complement_of_a_clique_benchmark():
    assert vcpop.exact(graph=SHARED / "graphs" / "C125.9.clq", complement=True).cover_size == 91
