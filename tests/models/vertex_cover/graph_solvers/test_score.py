"""A solver against its benchmark: drawn weights, saved graphs, and scores."""

import itertools

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from support import assert_agrees, json_rows, vcpop_cli

import vcpop

PATH = "p edge 5 4\ne 1 2\ne 2 3\ne 3 4\ne 4 5\n"


@pytest.fixture
def scored(tmp_path):
    def score(text, kind="independent_set", **more):
        (tmp_path / "g.dimacs").write_text(PATH)
        (tmp_path / "mine").write_bytes(text if isinstance(text, bytes) else text.encode())
        return vcpop.score(tmp_path / "g.dimacs", **{kind: tmp_path / "mine"}, **more)

    return score


@pytest.mark.parametrize(
    "text",
    [
        "2\n4\n",
        "4 2",
        "[2, 4]",
        "['2', '4']",
        "# mine\r\n\r\n2.0\r\n4.000e+00\r\n",
        "0\n1\n0\n1\n0\n",
        "0,1,0,1,0",
        "vertex\n2\n4\n",
        "My solver\n\nvertex\n2\n4\n",
        "Run 7;\n;\nweight;vertex\n2,5;2\n7;4\n",
        ",vertex\n0,2\n1,4\n",
        "cover,vertex\n0,2\n0,4\n",
        "node;chosen\n1;False\n2;True\n4;True\n",
        "1 0\n2 1\n3 0\n4 1\n5 0\n",
        "c by hand\ns vc 5 2\n2\n4\n",
        "2\n4\n".encode("utf-16"),
        pd.DataFrame({"vertex": [2, 4]}).to_parquet(),
    ],
    ids=lambda text: repr(text[:24]),
)
def test_a_solution_as_solvers_write_it(text, scored):
    row = scored(text)
    assert (row.valid, row.solution_size, row.ratio, row.gap) == (True, 2, 2 / 3, 1)
    assert (scored(text, "cover").ratio, scored(text, "cover").gap) == (1, 0)


@pytest.mark.parametrize(
    ("text", "kind", "said"),
    [
        ("1 2 4", "independent_set", "both ends of the edge 1 -- 2"),
        ("2", "cover", "the edge 3 -- 4 uncovered, and 1 more"),
        ("0 2 4", "independent_set", "valid with 1 added to each"),
        ("3 5", "cover", "valid with 1 taken from each"),
        ("4 3 2", "independent_set", "valid as a cover"),
        ("2 9", "cover", "'9' is no vertex"),
    ],
)
def test_an_invalid_solution_says_why(text, kind, said, scored):
    row = scored(text, kind)
    assert row.valid is False and row.ratio is None and said in row.warnings[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0 1 0 1", "for 4 vertices, and the graph has 5"),
        ("4 2 4", "'4' twice"),
        ("s vc 5 3\n2\n4\n", "announces 3"),
        ("cover,vertex\n0,2\n1,4\n", "several sets"),
        ("vertex,covered\n1,0\n2,0.5\n3,0\n4,1\n5,0\n", "one column"),
    ],
)
def test_a_file_that_cannot_be_read_is_refused(text, cause, scored):
    with pytest.raises(vcpop.InputError, match=cause):
        scored(text)


def test_weights_cliques_and_objects(scored):
    row = scored("2 4", weights={1: 1, 2: 2.5, 3: 1, 4: 1, 5: 3})
    assert (row.solution_weight, row.ratio, row.gap) == (3.5, 3.5 / 5.5, 2)
    assert scored("2 3", complement=True).ratio == 1 and not scored("2 4", complement=True).valid
    grid = nx.grid_2d_graph(2, 3)
    flags = np.array([sum(vertex) % 2 == 0 for vertex in grid])
    for solution in ({(0, 0), (0, 2), (1, 1)}, flags, dict(zip(grid, flags, strict=True))):
        assert vcpop.score(grid, independent_set=solution).gap == 0
    with pytest.raises(vcpop.InputError, match="no order"):
        vcpop.score([("a", "b"), ("b", "c")], cover=[0, 1, 0])
    with pytest.raises(vcpop.InputError, match="may be names"):
        vcpop.score([(0, 1)], cover=[0, 1])


def test_a_better_solution_is_good_news():
    graph = vcpop.draw_graph(c=12, n=3000)
    best = vcpop.search(graph=graph, effort=0.05, independent_set=True).independent_set
    row = vcpop.score(graph, independent_set=best, effort=0.001)
    assert row.converged and row.ratio > 1 and row.gap > 0 and "good news" in row.warnings[0]


@pytest.mark.long
def test_the_whole_job_from_the_command_line_and_a_campaign(tmp_path):
    (tmp_path / "draw.toml").write_text(
        'method = "search"\nn = 40\np = 0.2\nseed = "1:2"\nrandom-weights = "1:200"\n'
        'save-graph = "g{seed}.metis"\nindependent-set = "g{seed}.sol"\n'
    )
    drawn = json_rows(vcpop_cli("run", "draw.toml", "--json", cwd=tmp_path))
    (tmp_path / "g2.sol").unlink()
    assert "1 already in" in vcpop_cli("run", "draw.toml", cwd=tmp_path).stderr
    line = "score --graph g{seed}.metis --weighted --independent-set g{seed}.sol --seed 1:2 --json"
    rows = json_rows(vcpop_cli(*line.split(), cwd=tmp_path))
    assert [row["solution_weight"] for row in rows] == [row["set_weight"] for row in drawn]
    (tmp_path / "g1.sol").write_text("1\n" * 40)
    (tmp_path / "score.toml").write_text(
        'method = "score"\ngraph = ["g1.metis", "g2.metis"]\nindependent-set = "{graph}.sol"\n'
    )
    rows = json_rows(vcpop_cli("run", "score.toml", "--json", cwd=tmp_path, status=1))
    assert [row["valid"] for row in rows] == [False, True]


@pytest.mark.parametrize(
    ("law", "ending"),
    [
        *itertools.product(["0:5", "4:4"], ["dimacs", "metis", "graphml"]),
        *itertools.product(["exponential", "uniform"], ["dimacs", "graphml"]),
    ],
)
def test_a_saved_graph_keeps_its_weights(law, ending, tmp_path):
    given, path = {"c": 1.5, "n": 30, "seed": 3, "random_weights": law}, tmp_path / f"g.{ending}"
    graph, row = vcpop.draw_graph(**given), vcpop.exact(**given)
    graph.save(path)
    for source in (graph, path):
        assert vcpop.exact(graph=source, weighted=True).graph_hash == row.graph_hash
    assert graph.vertex_weights.sum() == pytest.approx(row.cover_weight + row.set_weight)
    assert np.array_equal(graph.edges, vcpop.draw_graph(c=1.5, n=30, seed=3).edges)
    with pytest.raises(vcpop.InputError, match="could not keep the weights"):
        graph.save(tmp_path / "g.txt")


@pytest.mark.parametrize("law", ["normal", "5:1", "1:2:3", "-1:4", "1.5:3", "", "1:1000000000"])
def test_other_laws_of_weights_are_refused(law):
    with pytest.raises(vcpop.InputError, match="random-weights must be"):
        vcpop.search(c=2, n=10, random_weights=law)


def test_weighted_cubic_graphs_meet_gamarnik_nowicki_and_swirszcz():
    row = vcpop.search(
        3, ensemble="regular", n=1000, graphs=20, random_weights="exponential", effort=0.01
    )
    assert_agrees(row, "set_weight_per_vertex", 0.6077)
    assert row.first_moment_bound is None and row.independence_ratio is None
