import csv
import math
from collections import Counter

import networkx as nx
import numpy as np
import pandas as pd
import plain
import pytest
from hypothesis import given
from scipy import stats
from strategies import network, weighted_graphs
from support import vcpop_cli

import vcpop
from vcpop.covers.exact import family


@given(weighted_graphs())
def test_covers_and_marginals_against_brute_force(case):
    n, edges, weights = case
    covers = plain.lightest_covers(n, edges, weights)
    given = {"graph": network(n, edges), "weights": dict(enumerate(weights))}
    row = vcpop.exact(**given, draw=10**18, marginals=True, independent_set=True)
    shares = np.array([sum(v in cover for cover in covers) / len(covers) for v in range(n)])
    assert sorted(row.covers) == sorted(covers)
    for cover, rest in zip(row.covers, row.independent_sets, strict=True):
        assert sorted(cover + rest) == list(range(n))
    np.testing.assert_allclose(row.marginals["covered"], shares, atol=1e-14)
    assert (row.frozen_covered, row.frozen_uncovered) == (
        np.mean(shares == 1),
        np.mean(shares == 0),
    )


def is_uniform(times, kinds):
    return stats.chisquare([*times.values(), *[0] * (kinds - len(times))]).pvalue > 1e-3


@pytest.mark.long
def test_ranked_draws_are_uniform():
    karate = nx.karate_club_graph()
    draws = [vcpop.exact(graph=karate, draw=3, seed=seed).covers for seed in range(300)]
    assert all(len(set(covers)) == 3 for covers in draws)
    assert is_uniform(Counter(cover for covers in draws for cover in covers), 24)
    assert not is_uniform(Counter(min(covers) for covers in draws), 24)


def test_draws_among_too_many_to_rank_are_uniform(monkeypatch):
    graph = nx.disjoint_union_all([nx.cycle_graph(301), *[nx.cycle_graph(3)] * 50])

    def on_the_cycle():
        row = vcpop.exact(graph=graph, draw=3000)
        assert row.count == str(301 * 3**50) and len(set(row.covers)) == 3000
        return Counter(cover[:151] for cover in row.covers)

    assert is_uniform(on_the_cycle(), 301)
    monkeypatch.setattr(family, "_shares", lambda nodes, poll: np.full(len(nodes), 0.5))
    assert not is_uniform(on_the_cycle(), 301)


def test_a_vertex_that_is_all_but_frozen_is_not_frozen():
    # The hub ties with one end of each of 80 edges: it is left out in 1 of 2^80 + 1 covers.
    edges = [(2 * k, 2 * k + 1) for k in range(80)] + [(160, vertex) for vertex in range(160)]
    row = vcpop.exact(graph=edges, weights=dict(enumerate([1] * 160 + [80])), marginals=True)
    assert row.count == str(2**80 + 1) and row.frozen_covered == row.frozen_uncovered == 0


@pytest.mark.parametrize("c", [1, pytest.param(2, marks=pytest.mark.long)])
def test_the_backbone_approaches_that_of_rs(c):
    rows = [vcpop.exact(c, n=2000, seed=seed, marginals=True) for seed in range(16)]
    for name in ("frozen_covered", "frozen_uncovered"):
        shares = [getattr(row, name) for row in rows]
        error = np.std(shares, ddof=1) / math.sqrt(len(rows))
        assert abs(np.mean(shares) - getattr(vcpop.rs(c), name)) < 3.5 * error < 0.05


def test_too_many_covers_are_refused():
    with pytest.raises(vcpop.InputError, match="do not fit in memory"):
        vcpop.exact(graph=[(2 * k, 2 * k + 1) for k in range(60)], draw=10**15)


@pytest.mark.parametrize("name", ["covers.txt", "covers.csv", "covers.parquet"])
@pytest.mark.long
def test_files_keep_names_whole(name, tmp_path):
    names = ["New York", "Bonn, Rhein", "Zürich"]
    edges = pd.DataFrame({"source": names, "target": names[1:] + names[:1]})
    edges.to_csv(tmp_path / "g.csv", index=False)
    vcpop_cli("exact", "--graph=g.csv", "--draw=9", f"--cover={name}", cwd=tmp_path)
    if name.endswith(".txt"):
        covers = csv.reader((tmp_path / name).read_text("utf-8").splitlines(), delimiter=" ")
    else:
        table = (pd.read_csv if name.endswith(".csv") else pd.read_parquet)(tmp_path / name)
        covers = table.groupby("cover")["vertex"].agg(list)
    assert sorted(map(sorted, covers)) == sorted(sorted({*names} - {left}) for left in names)
