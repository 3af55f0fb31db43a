import math
import os
import signal
import subprocess
import sys

import networkx as nx
import numpy as np
import pandas as pd
import plain
import pytest
import stop_check
import verify_counts
from hypothesis import given
from strategies import graphs, network
from support import SHARED, assert_agrees, needs_shared

import vcpop
from vcpop.covers.search import counting, find
from vcpop.graphs.adjacency import from_edges
from vcpop.models.vertex_cover.one_graph import decimation


@pytest.fixture
def no_exact_counts(monkeypatch):
    monkeypatch.setattr(find, "exactly", lambda *arguments: None)


def is_cover(graph, cover):
    return all(a in cover or b in cover for a, b in graph.edges())


@given(graphs())
def test_against_brute_force(graph):
    source, covers = network(*graph), plain.minimum_covers(*graph)
    row = vcpop.search(graph=source, cover=True, independent_set=True)
    assert row.optimal and row.lower_bound == row.cover_size == len(row.cover)
    assert sum(1 << vertex for vertex in row.cover) in covers and row.entropy is None
    assert sorted(row.cover + row.independent_set) == list(range(graph[0]))
    assert vcpop.search(graph=source, count=True).count == str(len(covers))


def satisfiable_formula(variables, clauses):
    """The graph of a 3-SAT formula that "all true" satisfies, with its vertices shuffled."""
    rng = np.random.default_rng(variables)
    edges = [(2 * v, 2 * v + 1) for v in range(variables)]
    for first in range(2 * variables, 2 * variables + 3 * clauses, 3):
        literals = 2 * rng.choice(variables, 3, replace=False) + [0, *rng.integers(2, size=2)]
        edges += [(first + k, first + (k + 1) % 3) for k in range(3)]
        edges += [(first + k, literal) for k, literal in enumerate(literals)]
    return rng.permutation(2 * variables + 3 * clauses)[np.array(edges)]


@pytest.mark.long
def test_the_graph_of_a_formula_is_solved_and_proven():
    one, two = (
        vcpop.search(graph=satisfiable_formula(300, 1200), threads=k, cover=True) for k in (1, 2)
    )
    assert one.optimal and one.cover_size == 300 + 2 * 1200 and one.cover == two.cover


def test_a_cycle_that_exact_counts_is_not_sampled():
    assert vcpop.search(graph=nx.cycle_graph(10_001), count=True).count == "10001"


def test_sampled_marginals_are_within_their_errors(monkeypatch):
    cases = [{"c": 5, "n": 60, "seed": seed, "marginals": True} for seed in range(6)]
    truth = pd.concat([vcpop.exact(**case).marginals for case in cases])
    easy = pd.concat([vcpop.search(count=True, **case).marginals for case in cases])
    np.testing.assert_allclose(easy["covered"], truth["covered"], atol=1e-12)
    monkeypatch.setattr(find, "exactly", lambda *arguments: None)
    found = pd.concat([vcpop.search(count=True, **case).marginals for case in cases])
    is_open = truth["covered"].between(0, 1, "neither") & (found["covered_err"] > 0)
    scores = (found["covered"] - truth["covered"])[is_open] / found["covered_err"][is_open]
    assert is_open.sum() > 100 and 0.6 < scores.std() < 1.4 and found["covered_err"].max() < 0.06
    misses = (found["covered"] - truth["covered"]).abs()[~is_open]
    assert (misses <= found["covered_err"][~is_open] + 1e-12).all()
    assert not found["covered"][found["covered_err"] > 0].isin([0, 1]).any()


def test_a_sweep_is_the_survey_equation():
    graph, q = from_edges(4, np.array([(0, 1), (0, 2), (0, 3)])), 0.05
    keep = np.array([0.5, 0.8, 0.9, 1, 1, 1], np.float32)
    unused = np.zeros(4, np.int32), np.zeros(4, bool), np.zeros(8, np.int32)
    decimation._sweep(graph, decimation.Remaining(keep, np.float32([0, -1, -1, -1]), *unused), q)
    none = np.array([0.8 * 0.9, 0.5 * 0.9, 0.5 * 0.8])
    np.testing.assert_allclose(1 - keep[3:], none / (none + q * (1 - none)), rtol=1e-5)


def test_a_large_random_graph_gets_near_the_ground_state():
    row = vcpop.search(10, n=20_000, effort=0.1)
    assert 0.6795 < row.energy < 0.6842 and row.lower_bound == pytest.approx(10_000, abs=20)
    assert not row.optimal and row.converged


def test_threads_change_no_bit(no_exact_counts):
    for options in ({"n": 60}, {"n": 40, "graphs": 3}):
        one, two = (vcpop.search(5, count=True, threads=k, **options) for k in (1, 2))
        assert one == two and one.entropy_err > 0


def test_a_cycle_is_counted(no_exact_counts):
    row = vcpop.search(graph=nx.cycle_graph(31), count=True)
    assert row.converged and row.count is None and row.entropy_err <= row.tol
    assert_agrees(row, "entropy", math.log(31) / 31)


def test_sampled_counts_are_honest_and_the_check_can_fail():
    cases = [{"c": 4 + k % 5, "n": 50, "seed": k} for k in range(12)]
    found = verify_counts.deviations(cases)
    assert verify_counts.is_honest(found)
    assert not verify_counts.is_honest([each + 2 for each in found])


def test_a_walk_that_cannot_mix_says_so(no_exact_counts):
    row = vcpop.search(graph=nx.random_regular_graph(30, 300, 1), count=True, effort=1e-3)
    assert not row.converged
    assert counting.RUNS_DISAGREE in row.warnings[0] or counting.NOT_MIXED in row.warnings[0]


@pytest.mark.long
@pytest.mark.parametrize(
    ("c", "energy", "entropy"),
    [(4, (0.52278, 5.4e-4), (0.05737, 8.2e-4)), (10, (0.68958, 3.4e-4), (0.02804, 6.9e-4))],
)
def test_ensemble_means(c, energy, entropy):
    row = vcpop.search(c, n=200, graphs=40, count=True)
    assert_agrees(row, "energy", *energy)
    assert_agrees(row, "entropy", *entropy)


def test_a_time_limit_keeps_the_best_cover():
    source = nx.gnm_random_graph(5000, 25_000, 1)
    row = vcpop.search(graph=source, effort=1e4, max_time=0.3, cover=True, count=True)
    assert is_cover(source, set(row.cover)) and row.energy < 0.75
    assert not row.converged and "best cover so far" in row.warnings[0] and row.entropy is None


# Before the search begins there is no cover to keep, so the signal must wait for it.
ANNOUNCING = """
from vcpop.cli import main
from vcpop.models.vertex_cover.graph_solvers import search as rows
search = rows._search
rows._search = lambda *arguments: print("searching", flush=True) or search(*arguments)
main()
"""


@pytest.mark.long
def test_an_interrupt_keeps_the_best_cover(tmp_path):
    arguments = ["search", "--c=10", "--n=50000", "--effort=1e3", "--cover=c"]
    command = [sys.executable, "-c", ANNOUNCING, *arguments]
    job = subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True)
    assert job.stdout.readline() == "searching\n"
    os.kill(job.pid, signal.SIGINT)
    assert "best cover so far" in job.communicate()[0] and job.returncode == 130
    (size,) = pd.read_parquet(tmp_path / "results")["cover_size"]
    assert len((tmp_path / "c").read_text().split()) == size


def test_exact_points_here_when_it_gives_up():
    with pytest.raises(vcpop.TooHardError, match="vcpop search"):
        vcpop.exact(10, n=400, max_time=0.01)


@needs_shared
@pytest.mark.long
def test_public_graphs_get_their_known_minimum():
    lines = (SHARED / "graphs" / "README.md").read_text().splitlines()
    for name, _, _, _, known, *_ in [line.split(" | ") for line in lines if line[:2] == "| "][1:]:
        row, least = vcpop.search(graph=SHARED / "graphs" / name[2:]), int(known.split(",")[0])
        assert row.lower_bound <= least <= row.cover_size <= least + ("frb45" in name), name


@pytest.mark.parametrize(
    ("shape", "steps"),
    [((1200, 5), [(0, 1), (1, 0), (1, 1)]), ((7, 900), [(0, 1), (1, 0), (1, 1), (1, -1)])],
)
@pytest.mark.long
def test_a_narrow_graph_of_any_size_is_solved_exactly(shape, steps):
    edges = stop_check.lattice(*shape, steps)
    for weights in (None, {v: 1 + hash(v) % 7 for edge in edges for v in edge}):
        row, truth = (each(graph=edges, weights=weights) for each in (vcpop.search, vcpop.exact))
        assert row.optimal and row.energy == truth.energy
