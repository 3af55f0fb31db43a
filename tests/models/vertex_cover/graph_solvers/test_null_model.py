"""A network against its rewirings; its core and its backbone."""

import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from support import SHARED, assert_agrees, json_rows, needs_shared, resumed, vcpop_cli

import vcpop
from vcpop.covers.search import backbone, find
from vcpop.engine.statistics import Estimate
from vcpop.models import make_point
from vcpop.models.vertex_cover.graph_solvers import search
from vcpop.models.vertex_cover.graph_solvers.spread import spread, z_score
from vcpop.storage.checkpoint import Checkpoint

KARATE = nx.Graph(nx.karate_club_graph().edges)


@pytest.mark.long
def test_a_command_gives_the_graph_and_then_its_null_model(tmp_path):
    nx.write_graphml(KARATE, tmp_path / "club.graphml")
    line = "exact --graph club.graphml --rewire degrees --graphs 30 --backbone {graph}.csv --json"
    own, mean = json_rows(vcpop_cli(*line.split(), cwd=tmp_path))
    assert (own["cover_size"], own["rewire"], mean["rewire"]) == (14, None, "degrees")
    for name in ("energy", "entropy"):
        found = json.loads(mean["null_distribution"])[name]
        values = np.repeat(found["values"], found["counts"])
        assert len(values) == 30 and mean[f"{name}_spread"] == pytest.approx(values.std(ddof=1))
        assert mean[f"{name}_z"] == pytest.approx((own[name] - values.mean()) / values.std(ddof=1))
    covered = pd.read_csv(tmp_path / "club.csv")["covered"]
    assert (covered == "always").mean() == own["frozen_covered"] and mean["frozen_covered_err"] > 0
    energy, entropy = vcpop.plot(tmp_path / "results").axes
    assert sum(bar.get_height() for bar in energy.patches) == 30
    assert entropy.lines[0].get_xdata()[0] == own["entropy"]


def test_search_and_exact_rewire_alike_on_any_threads():
    given = {"graph": KARATE, "rewire": "correlations", "graphs": 20, "backbone": True}
    a, b = vcpop.exact(**given, threads=1), vcpop.search(**given, count=True, threads=2)
    for name in ("energy", "energy_z", "entropy_z", "core", "frozen_covered"):
        assert getattr(a, name) == pytest.approx(getattr(b, name))


def test_a_graph_that_cannot_be_rewired_has_no_z():
    row = vcpop.search(graph=nx.star_graph(20), rewire="degrees", graphs=5)
    assert row.energy_spread == 0 and row.energy_z is None
    assert any("hardly be rewired" in note for note in row.warnings)
    assert not vcpop.search(graph=KARATE, rewire="degrees", graphs=5).warnings


def test_covers_that_are_not_proven_are_said_to_bias_z():
    graph = nx.gnm_random_graph(300, 1500, seed=1)
    row = vcpop.search(graph=graph, rewire="degrees", graphs=3, effort=0.001)
    assert not row.optimal and row.status == "approximation"
    assert sum("not proven minimal, so energy_z" in note for note in row.warnings) == 2


@pytest.mark.parametrize("law", ["normal", "exponential"])
def test_the_errors_of_a_spread_and_a_z_are_their_scatter(law):
    samples = getattr(np.random.default_rng(0), law)(size=(1000, 200))
    for found in (map(spread, samples), (z_score(Estimate(4, 0), each) for each in samples)):
        means, errors, _ = zip(*found, strict=True)
        assert np.std(means) == pytest.approx(np.mean(errors), rel=0.2)


def test_merged_seeds_get_their_spread():
    frame = vcpop.sweep("exact", c=3, n=20, seed="1:6", progress=False)
    (merged,) = vcpop.read_results(frame, merge=True).itertuples()
    assert merged.entropy_spread == pytest.approx(frame["entropy"].std())


@needs_shared
@pytest.mark.parametrize(
    ("kind", "size", "width"), [("degrees", 2244, 9), ("correlations", 2194, 8)]
)
def test_the_power_grid(kind, size, width):
    path = SHARED / "graphs" / "power.graph"
    assert vcpop.search(graph=path).core == 458 / 4941
    row = vcpop.search(graph=path, rewire=kind, graphs=25)
    assert_agrees(row, "energy", size / 4941, 1 / 4941)
    assert_agrees(row, "energy_spread", width / 4941, 1 / 4941)


@pytest.mark.parametrize(
    "law",
    [{"c": 2}, {"c": 3}, {"c": 5}, {"degrees": {0: 1, 1: 1, 5: 4}}, {"degrees": {0: 1, 3: 3}}],
)
def test_large_drawn_graphs_have_the_core_of_the_formula(law):
    theory = make_point("rs", **law).law.core
    drawn = [vcpop.search(**law, n=40_000, seed=k, max_time=1e-6).core for k in range(4)]
    assert np.mean(drawn) == pytest.approx(theory, abs=2 * np.std(drawn) + 2e-3)


def test_only_the_ground_state_of_an_ensemble_has_a_core():
    assert vcpop.rs(c=2, eps=0, tol=1e-5).core == 0 < vcpop.one_rsb(c=4, eps=0, tol=1e-5).core < 1
    assert vcpop.rs(c=4, temperature=1).core is None


@pytest.fixture
def without_counting(monkeypatch):
    monkeypatch.setattr(search, "THOROUGH_EXACT_WORK", 0)


@pytest.mark.parametrize("seed", range(12))
def test_forcing_proves_the_backbone_that_counting_gives(seed, without_counting):
    given = {
        "c": 3 + seed % 4,
        "n": 45,
        "seed": seed,
        "random_weights": [None, "0:2", "1:3"][seed % 3],
    }
    counted, forced = (solve(**given, backbone=True) for solve in (vcpop.exact, vcpop.search))
    assert forced.backbone.equals(counted.backbone)
    assert (forced.frozen_covered, forced.energy) == (counted.frozen_covered, counted.energy)
    shares = vcpop.exact(**given, marginals=True).marginals["covered"]
    assert list(counted.backbone["covered"] == "never") == list(shares == 0)


def test_a_proof_that_fails_leaves_its_vertex_unknown(without_counting, monkeypatch):
    def with_weak_bound(graph, effort):
        found = find.find(graph, effort)
        return found._replace(bound=found.bound + 9 * graph.looped.size)

    monkeypatch.setattr(backbone, "find", with_weak_bound)
    row, truth = (solve(c=5, n=60, backbone=True) for solve in (vcpop.search, vcpop.exact))
    words = row.backbone["covered"]
    assert (words == "unknown").any() and row.frozen_covered is None
    assert ((words == "unknown") | (words == truth.backbone["covered"])).all()


def test_a_backbone_goes_on_from_its_checkpoint(without_counting, tmp_path):
    checkpoint, stops = (
        Checkpoint(tmp_path / "state", make_point("search", c=5, n=50, backbone=True)),
        0,
    )
    while not (row := resumed(checkpoint, 20 * 2**stops)).converged:
        stops += 1
    assert stops > 1 and row.backbone.equals(vcpop.exact(c=5, n=50, backbone=True).backbone)


@pytest.mark.long
def test_a_mean_backbone_has_no_file(tmp_path):
    line = ["exact", "--c", 3, "--n", 20, "--graphs", 5, "--json", "--backbone"]
    (row,) = json_rows(vcpop_cli(*line, cwd=tmp_path))
    assert 0 < row["frozen_covered"] < row["energy"]
    assert "no table" in vcpop_cli(*line, "b.csv", cwd=tmp_path, status=2).stderr


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"c": 3, "n": 9, "rewire": "degrees"}, "needs a given graph"),
        ({"graph": KARATE, "graphs": 3}, "or rewire"),
        ({"graph": KARATE, "rewire": "degree"}, "degrees"),
        ({"c": 3, "n": 9, "backbone": True, "temperature": 1}, "T = 0"),
    ],
)
def test_refusals(given, cause):
    with pytest.raises(vcpop.InputError, match=cause):
        vcpop.exact(**given)


def test_a_sweep_takes_graphs_and_a_plot_takes_axes():
    path, triangle = [(0, 1), (1, 2), (2, 3)], np.array([(0, 1), (1, 2), (2, 0)])
    frame = vcpop.sweep("exact", graph=[KARATE, path, triangle], progress=False)
    assert list(frame["cover_size"]) == [14, 2, 2]
    assert len(vcpop.sweep("exact", graph=[[0, 1], [1, 2]], progress=False)) == 1
    figure, rows = Figure(), vcpop.sweep("exact", c=[1, 2, 3], n=20, progress=False)
    left, right = figure.subplots(1, 2)
    assert vcpop.plot(rows, y="core", ylim=(0, None), xlim=(0, 5), ax=right) is figure
    assert right.lines and not left.lines and (right.get_ylim()[0], right.get_xlim()) == (0, (0, 5))


@pytest.mark.parametrize("graphs", [1, 5])
def test_a_rewiring_that_is_cut_short_gives_no_number(graphs):
    row = vcpop.search(graph=KARATE, rewire="degrees", graphs=graphs, max_time=1e-9)
    assert row.energy is None and "time limit" in row.warnings[0]
