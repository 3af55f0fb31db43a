import math

import networkx as nx
import numpy as np
import plain
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from strategies import forests, network

import vcpop


def chances(n, covers, weights):
    bits = np.array([[cover >> vertex & 1 for vertex in range(n)] for cover in covers])
    return np.average(bits, axis=0, weights=weights)


@given(forests(), st.booleans())
def test_rs_is_exact_on_forests(forest, with_loop):
    n, edges = forest
    edges = edges + [(0, 0)] * with_loop
    row, covers = vcpop.rs(graph=network(n, edges), marginals=True), plain.minimum_covers(n, edges)
    assert row.energy == pytest.approx(covers[0].bit_count() / n, abs=1e-9)
    assert row.entropy == pytest.approx(math.log(len(covers)) / n, abs=1e-9)
    np.testing.assert_allclose(row.marginals["covered"], chances(n, covers, None), atol=1e-9)
    assert row.converged and len(row.warnings) == with_loop and row.eps == row.entropy_err == 0


@given(forests(9), st.sampled_from([0.01, 0.2, 3.0]), st.booleans())
def test_finite_temperature_is_exact_on_forests(forest, temperature, with_loop):
    n, edges = forest
    edges = edges + [(0, 0)] * with_loop
    covers = plain.all_covers(n, edges)
    sizes = np.array([cover.bit_count() for cover in covers])
    weights = np.exp((sizes.min() - sizes) / temperature)
    row = vcpop.rs(graph=network(n, edges), temperature=temperature, marginals=True)
    assert row.entropy == pytest.approx(plain.h(*weights / weights.sum()) / n, abs=1e-9)
    assert row.energy == pytest.approx(np.average(sizes, weights=weights) / n, abs=1e-9)
    np.testing.assert_allclose(row.marginals["covered"], chances(n, covers, weights), atol=1e-9)


@given(forests(25))
@example((12, [(k, k + 1) for k in range(11)]))
def test_a_given_cutoff_gives_the_papers_vertex_minus_edge(forest):
    n, edges = forest
    row = vcpop.rs(graph=network(n, edges), eps=0.3)
    assert row.entropy == pytest.approx(plain.tree_entropy(n, edges, 0.3) / n, abs=1e-9)


def spider(legs):
    """Its hub is uncovered in only one of 2^legs + 1 covers."""
    graph = nx.star_graph(legs + 1)
    graph.add_edges_from((leg, -leg) for leg in range(1, legs + 1))
    return graph


@pytest.mark.long
@pytest.mark.parametrize(
    "graph",
    [
        nx.star_graph(50_000),
        nx.path_graph(20_000),
        spider(45),
        spider(3000),
        nx.random_labeled_tree(3000, seed=1),
    ],
    ids=["star", "path", "spider", "large spider", "tree"],
)
def test_large_trees_against_exact_counts(graph):
    truth = vcpop.exact(graph=graph)
    for row in (vcpop.rs(graph=graph), vcpop.one_rsb(graph=graph)):
        assert (row.energy, row.entropy) == pytest.approx((truth.energy, truth.entropy), abs=1e-9)
        assert row.eps == 0


@pytest.mark.long
@pytest.mark.parametrize(
    ("function", "c", "n", "energy", "entropy", "eps"),
    [
        (vcpop.rs, 2, 50_000, 0.391963, 0.086217, 0),
        (vcpop.rs, 4, 10_000, 0.51918, 0.02510, 1e-10),
        (vcpop.one_rsb, 8, 3000, 0.644162, 0.0186, 1e-10),
    ],
)
def test_random_graphs_agree_with_the_population(function, c, n, energy, entropy, eps):
    row = function(c, n=n, marginals=True)
    assert (row.n, row.m, row.eps) == (n, c * n // 2, eps)
    assert row.energy == pytest.approx(energy, abs=0.4 / math.sqrt(n))
    assert row.entropy == pytest.approx(entropy, abs=(0.6 if c < 8 else 0.1) / math.sqrt(n))
    assert row.marginals["covered"].mean() == pytest.approx(row.energy_marginal, abs=1e-3)


def test_survey_fields_on_a_graph_give_its_energy():
    row = vcpop.one_rsb(6, n=1000, eps=0, y=2.5)
    assert row.energy_marginal == pytest.approx(row.energy, abs=4 * row.energy_marginal_err + 2e-5)


def test_short_loops_and_unsettled_messages_are_reported():
    row = vcpop.rs(graph=nx.karate_club_graph())
    assert "time average" in row.warnings[0] and "vcpop exact" in row.warnings[1]
    assert row.entropy_err > 0
    assert row == vcpop.rs(graph=nx.karate_club_graph(), threads=1)


@pytest.mark.parametrize("function", [vcpop.rs, vcpop.one_rsb])
def test_a_time_limit_on_a_graph(function):
    row = function(6, n=2000, max_time=1e-4, marginals=True)
    assert not row.converged and row.entropy is None and row.n == len(row.marginals) == 2000
