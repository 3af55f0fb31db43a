import networkx as nx
import numpy as np
import pytest

import vcpop
from vcpop.covers.exact import count
from vcpop.covers.exact.branching import Searcher
from vcpop.covers.exact.contraction import Contraction
from vcpop.covers.exact.sets import Budget, Task, Wanted
from vcpop.engine.run import never


def connected(seed):
    n = 12 + 2 * seed
    source = [
        nx.random_regular_graph(3, n, seed),
        nx.gnm_random_graph(n, 3 * n // 2, seed),
        nx.convert_node_labels_to_integers(nx.triangular_lattice_graph(4, n // 3)),
    ][seed % 3]
    return {v: set(source[v]) for v in max(nx.connected_components(source), key=len)}


@pytest.mark.parametrize("seed", range(24))
def test_a_contraction_meets_branching(seed, monkeypatch):
    if seed % 5 < 2:  # slices
        monkeypatch.setattr("vcpop.covers.exact.annealing.MOST_SLICED", 3)
        monkeypatch.setattr("vcpop.covers.exact.contraction.BEST_BYTES", 1)
    graph, unit = connected(seed), [1, 1, 1, 10**12][seed % 4]
    weights = (unit * np.random.default_rng(seed).integers(1, 2 + seed % 2, 200)).tolist()
    task = Task(weights, Wanted.ONE, Budget(1e9, never))
    contraction = Contraction(graph, task)
    contraction.anneal(1e5)
    found, truth = contraction.solve(), Searcher(graph, task).advance(1e9)
    assert (found.size, found.number) == (truth.size, truth.number)
    chosen = set(np.flatnonzero(task.example(found)).tolist())
    assert sum(weights[v] for v in chosen) == truth.size
    assert not any(graph[v] & chosen for v in chosen)


@pytest.mark.long
def test_a_cubic_graph_has_the_same_marginals_by_either_method(monkeypatch):
    given = {"c": 3, "ensemble": "regular", "n": 130, "marginals": True}
    solved, solve = [], Contraction.solve
    count.load_kernels()
    monkeypatch.setattr(Contraction, "solve", lambda self: solved.append(1) or solve(self))
    first = vcpop.exact(**given)
    monkeypatch.setattr(Contraction, "suits", lambda graph: False)
    second = vcpop.exact(**given)
    assert solved == [1] and (first.cover_size, first.count) == (second.cover_size, second.count)
    np.testing.assert_allclose(first.marginals["covered"], second.marginals["covered"], atol=1e-12)
