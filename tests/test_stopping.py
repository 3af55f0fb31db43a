"""A run ends when it is told to. scripts/stop_check.py times that; here the work is counted."""

import itertools
import logging

import networkx as nx
import numpy as np
import pytest
import stop_check
from hypothesis import given
from strategies import graphs, network
from support import resumed

import vcpop
from vcpop.covers.flow import crown_heads
from vcpop.engine.clock import Clock
from vcpop.engine.run import Run, never
from vcpop.engine.solve import solve
from vcpop.graphs.adjacency import from_edges
from vcpop.graphs.load import load_graph
from vcpop.models import make_point
from vcpop.storage.checkpoint import Checkpoint

KING = [(0, 1), (1, 0), (1, 1), (1, -1)]


def adjacency(source):
    graph = load_graph(source)
    return from_edges(graph.n, graph.edges)


@given(graphs(largest=7, loops=False))
def test_the_matching_finds_what_every_optimum_of_the_relaxation_covers(graph):
    n, edges = graph
    halves = np.array(list(itertools.product(range(3), repeat=n)))
    for a, b in edges:
        halves = halves[halves[:, a] + halves[:, b] >= 2]
    optima = halves[halves.sum(axis=1) == halves.sum(axis=1).min()]
    heads = crown_heads(adjacency(network(n, edges)), np.ones(n, np.int64), never)
    assert list(heads) == list((optima == 2).all(axis=0))


@pytest.mark.parametrize("steps", [KING, KING[:3], KING[:2]])
@pytest.mark.parametrize("shape", [(40, 16), (61, 16), (31, 31)])
def test_the_matching_of_a_lattice_takes_few_phases_and_polls(steps, shape):
    graph, polls = adjacency(stop_check.lattice(*shape, steps)), []
    assert crown_heads(graph, np.ones(graph.n, np.int64), lambda: polls.append(1)) is not None
    assert 0 < len(polls) <= 2 * graph.n**0.5
    assert crown_heads(graph, np.ones(graph.n, np.int64), lambda: True) is None


def test_a_lattice_in_its_natural_order_does_not_hang():
    king = stop_check.lattice(40, 40, KING)
    with pytest.raises(vcpop.TooHardError, match=r"within 0\.2 s"):
        vcpop.exact(graph=king, max_time=0.2)
    assert not vcpop.search(graph=king, count=True, max_time=0.2).converged


def test_a_vast_effort_still_gives_a_good_cover():
    row = vcpop.search(10, n=1900, effort=1e6, max_time=0.3)
    assert row.energy < 0.71 and "time limit" in row.warnings[0]


def test_a_mean_ends_at_the_time_limit_with_the_graphs_that_it_has():
    row = vcpop.search(4, n=60, graphs=10**7, max_time=0.3, threads=1)
    assert 2 <= row.graphs < 10**5 and f"over {row.graphs} of 10000000" in row.warnings[0]
    assert row.energy == pytest.approx(0.53025, abs=0.02)


def test_the_checkpoint_of_a_mean_grows_with_the_work(tmp_path):
    checkpoint = Checkpoint(tmp_path / "state", make_point("search", c=4, n=30, graphs=10**7))
    assert resumed(checkpoint, 3) is None
    assert checkpoint.path.stat().st_size < 20_000


LATE = {
    "hubs": ("1rsb", {"model": "spin-glass", "degrees": {3: 0.999, 2000: 0.001}}),
    "ksat": ("1rsb", {"model": "ksat", "alpha": 5}),
    "rs": ("rs", {"c": 3, "population": 10**7}),
    "1rsb": ("1rsb", {"c": 7.7, "y_search": "population"}),
    "thermal": ("1rsb", {"c": 7.7, "temperature": 0.04}),
    "graph": ("1rsb", {"c": 6, "n": 300, "marginals": True}),
}


@pytest.mark.parametrize("name", LATE)
def test_once_time_is_up_no_sweep_is_made_and_nothing_is_claimed(name):
    method, arguments = LATE[name]
    run = Run(max_time=1e-9)
    row = solve(make_point(method, **arguments), run)
    assert not any(array.any() for key, array in run.saved.state.items() if key.endswith("/steps"))
    assert not row.converged and "time limit" in row.warnings[0] and row.entropy is None


def test_a_graph_that_cannot_be_drawn_in_time_is_announced(caplog):
    with caplog.at_level(logging.WARNING, "vcpop"):
        vcpop.search(6, n=300, max_time=1e-9)
    assert caplog.text.count("will be overrun") == 1


@pytest.mark.parametrize("polls", range(0, 12, 2))
def test_the_bound_of_a_stopped_search_holds(polls, monkeypatch):
    """Before its crowns are gone, a graph may have an independent set of over half its vertices."""
    forest = nx.disjoint_union_all([nx.complete_bipartite_graph(3, 12)] * 20)
    asked = itertools.count()
    monkeypatch.setattr(Clock, "is_late", property(lambda run: next(asked) >= polls))
    row = vcpop.search(graph=forest)
    assert row.lower_bound <= 60 <= row.cover_size


def test_a_grid_that_was_cut_short_does_not_serve_the_next_point():
    vcpop.one_rsb(9.9, max_time=1e-9)
    assert vcpop.one_rsb(9.9, population=256, sweeps=4).y_err < 1e-3


@pytest.mark.parametrize("seeds", [range(10**9), range(10**30), itertools.count(), [range(10**9)]])
def test_an_endless_list_is_refused(seeds):
    with pytest.raises(vcpop.InputError, match="more than 100,000"):
        vcpop.sweep("rs", c=1, seed=seeds)


SEARCHES = {
    "annealing": {"c": 10, "n": 400, "effort": 0.02},
    "decimation": {"c": 8, "n": 4000, "effort": 0.02},
    "components": {
        "graph": nx.disjoint_union_all([nx.random_regular_graph(8, 250, k) for k in range(3)]),
        "effort": 0.02,
    },
    "count": {"c": 10, "n": 150, "count": True, "effort": 0.01},
}


@pytest.mark.parametrize("name", SEARCHES)
@pytest.mark.long
def test_a_search_gives_a_cover_at_each_stop_and_ends_with_the_same_bits(tmp_path, name):
    point = make_point("search", cover=True, **SEARCHES[name])
    checkpoint, whole, stops, polls = (
        Checkpoint(tmp_path / "state", point),
        solve(point, Run()),
        0,
        3,
    )
    while "stopped by a signal" in " ".join((row := resumed(checkpoint, polls)).warnings):
        assert row.lower_bound <= whole.cover_size and len(row.cover) == row.cover_size
        stops, polls = stops + 1, polls * 5 // 4 + 1
    assert stops > 3 and (row, row.cover) == (whole, whole.cover)
