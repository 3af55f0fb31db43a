import math
import random

import networkx as nx
import numpy as np
import plain
import pytest
from hypothesis import given
from strategies import graphs, network, weighted_graphs
from support import SHARED, assert_agrees, needs_shared

import vcpop
from vcpop.covers.exact import branching, count, elimination, family, orders, sets
from vcpop.covers.exact import keep_all_covers as reductions
from vcpop.graphs.load import load_graph


def task_for(graph, weights=None):
    weights = weights or [1] * len(graph)
    return sets.Task(list(weights), sets.Wanted.ALL, sets.Budget(1e9, lambda: False))


def as_sets(graph):
    return {vertex: set(graph[vertex]) for vertex in graph}


def by_elimination(graph, task, order_of=orders.least_degree_first):
    def in_part(part):
        order = order_of(part, task.budget) if len(part) > 7 else sorted(part)
        return elimination.Elimination(part, order, task).advance(math.inf)

    return sets.union(map(in_part, sets.components(graph, task.budget)), task)


def by_sweep(graph, task):
    return by_elimination(graph, task, orders.straight_sweep)


def by_branching(graph, task):
    return branching.Searcher(graph, task).advance(math.inf)


def after_reductions(graph, task):
    reductions.reduce(graph, task)
    return sets.union(
        (count.in_connected(part, task) for part in sets.components(graph, task.budget)), task
    )


def by_splitting(graph, task):
    return count._split(graph, task, 0)


METHODS = [by_elimination, by_sweep, by_branching, after_reductions, by_splitting]


def king(width, height, removed=0.0):
    rng, graph = random.Random(1), nx.strong_product(nx.path_graph(width), nx.path_graph(height))
    kept = [square for square in sorted(graph) if rng.random() >= removed]
    rng.shuffle(kept)
    number = {square: place for place, square in enumerate(kept)}
    return network(len(kept), [(number[a], number[b]) for a, b in graph.subgraph(kept).edges])


@given(graphs())
def test_against_brute_force(graph):
    n, edges = graph
    row, covers = vcpop.exact(graph=network(n, edges), cover=True), plain.minimum_covers(n, edges)
    assert (row.cover_size, row.count) == (covers[0].bit_count(), str(len(covers)))
    assert sum(1 << vertex for vertex in row.cover) in covers


@pytest.mark.parametrize("method", METHODS)
@given(case=weighted_graphs(loops=False))
def test_each_method_against_brute_force(method, case):
    n, edges, weights = case
    graph, covers = as_sets(network(n, edges)), plain.lightest_covers(n, edges, weights)
    task = task_for(graph, weights)
    best = method(graph, task)
    assert (sum(weights) - best.size, best.number) == (
        sum(weights[v] for v in covers[0]),
        len(covers),
    )
    nodes, rng = task.diagram.under(best.sets), np.random.default_rng(0)
    drawn = family.drawn_sets(nodes, n, best.number, 10**6, rng, lambda work: None)
    assert sorted(tuple(np.flatnonzero(~mask)) for mask in drawn) == sorted(covers)


@pytest.mark.parametrize(
    "seed", [0, 1, *(pytest.param(k, marks=pytest.mark.long) for k in range(2, 9))]
)
def test_the_methods_agree_on_larger_graphs(seed):
    graph = (
        nx.gnm_random_graph(70 + 5 * seed, 115 + 5 * seed, seed) if seed % 3 else king(9, 10, 0.2)
    )
    weights = [1 + seed % 2 * (vertex % 3) for vertex in graph]
    answers = []
    for method in METHODS:
        task = task_for(graph, weights)
        best = method(as_sets(graph), task)
        covered = family.covered_shares(
            task.diagram.under(best.sets), load_graph(graph), task.budget.check
        )
        answers.append([best.size, best.number, *covered])
    np.testing.assert_allclose(answers, [answers[0]] * len(METHODS), atol=1e-12, rtol=0)


def test_a_lattice_is_swept_however_it_is_numbered():
    row = vcpop.exact(graph=king(40, 16))
    assert row.cover_size == 480 and row.entropy * 640 == pytest.approx(63.381039, abs=1e-6)
    # A king on each of the 2 by 2 blocks of the board.
    assert vcpop.exact(graph=king(10, 10)).count == "32572756"


def test_counts_beyond_64_bits_and_4300_digits():
    triangles = nx.disjoint_union_all([nx.cycle_graph(3)] * 55)
    assert by_branching(as_sets(triangles), task_for(triangles)).number == 3**55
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
@pytest.mark.long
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
        ("../hard-graphs/king26-diluted.txt", 381, 29.694214),
        ("CA-GrQc.txt", 2785, None),
        ("homer.col", 220, None),
    ],
)
@pytest.mark.long
def test_public_graphs(name, size, log_count):
    row = vcpop.exact(graph=SHARED / "graphs" / name, cover=True)
    assert row.cover_size == len(row.cover) == size
    if log_count:
        assert math.log(int(row.count)) == pytest.approx(log_count, abs=6e-7)


@needs_shared
def test_the_complement_of_a_clique_benchmark():
    assert vcpop.exact(graph=SHARED / "graphs" / "C125.9.clq", complement=True).cover_size == 91


@pytest.mark.parametrize(
    "lattice",
    [nx.grid_2d_graph(56, 56), nx.hexagonal_lattice_graph(25, 25), nx.grid_graph([6, 6, 40])],
)
def test_a_wide_bipartite_lattice_is_split_into_its_two_sublattices(lattice):
    graph = as_sets(nx.convert_node_labels_to_integers(lattice))
    task = task_for(graph)
    task.budget.work = 1e8  # a sweep would need far more
    assert count.largest_independent_sets(graph, task)[:2] == (len(lattice) // 2, 2)


def test_the_error_of_a_mean_is_its_scatter_over_seeds():
    rows = [vcpop.exact(3, n=14, graphs=25, seed=seed) for seed in range(30)]
    scatter = np.std([row.entropy for row in rows], ddof=1)
    assert scatter == pytest.approx(np.mean([row.entropy_err for row in rows]), rel=0.35)
