"""A file is read as it says, or refused with the option that settles it."""

import bz2
import contextlib
import io
import lzma
import re

import harsh_reader_check
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import reader_check
from support import json_rows, vcpop_cli

import vcpop
from vcpop import InputError
from vcpop.graphs.load import load_graph
from vcpop.graphs.random import draw_gnp
from vcpop.graphs.write import write_graph

PAIRS = [(1, 2), (1, 5), (2, 3), (2, 6), (3, 1), (3, 4), (4, 5), (5, 6), (6, 7), (7, 2)]
EDGES = {frozenset(map(str, pair)) for pair in PAIRS}
MATRIX = nx.to_numpy_array(nx.Graph(PAIRS), range(1, 8), dtype=int)


@pytest.fixture
def saved(tmp_path):
    def save(content, name="graph"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return save


def rows(pattern):
    return "".join(pattern.format(a, b, k=k) + "\n" for k, (a, b) in enumerate(PAIRS))


def edges(graph):
    return {frozenset(str(graph.names[end]) for end in edge) for edge in graph.edges}


def pairs(text):
    return {frozenset(pair.split("-")) for pair in text.split()}


def parquet(frame):
    file = io.BytesIO()
    frame.to_parquet(file)
    return file.getvalue()


@pytest.mark.long
def test_what_real_writers_save_is_right_or_refused(tmp_path):
    found = {seed: reader_check.outcome(seed, tmp_path / "graph") for seed in range(600)}
    assert {seed: each for seed, each in found.items() if each.isupper()} == {}
    assert list(found.values()).count("right") > 0.7 * len(found)


def test_that_check_fails_if_the_first_two_columns_are_taken(tmp_path, monkeypatch):
    monkeypatch.setattr("vcpop.graphs.formats.edge_list._ends_among", lambda _, codes: [*codes][:2])
    assert "MISREAD" in {reader_check.outcome(seed, tmp_path / "graph") for seed in range(60)}


ALL_PAIRS = [(a, b) for a in range(1, 8) for b in range(a + 1, 8)]
AMBIGUOUS = {
    "sizes": "7 10\n" + rows("{} {}"),
    "sizes, one too high": "7 11\n" + rows("{} {}"),
    "sizes, far too high": "7 40\n" + rows("{} {}"),
    "sizes the other way round": "10 7\n" + rows("{} {}"),
    "sizes above names": "7 10\n" + rows("v{} v{}"),
    "sizes and both directions": "7 10\n" + rows("{0} {1}\n{1} {0}"),
    "a count of edges": "10\n" + rows("{} {}"),
    "two counts": "7\n10\n" + rows("{} {}"),
    "unknown words": "left,right\n" + rows("v{},v{}"),
    "a title of two words": "My network\n" + rows("v{} v{}"),
    "the header of pandas": "0,1,day\n" + rows("{},{},2020-01-1{k}"),
    "transposed": "\n".join(" ".join(map(str, ends)) for ends in zip(*PAIRS, strict=True)),
    "two pairs of twins": "gene1 user1 gene2 user2\n" + rows("a{k} {} b{k} {}"),
    "all pairs": "".join(f"{a},{b},{MATRIX[a - 1, b - 1]}\n" for a, b in ALL_PAIRS),
    "true and false": "from,to,linked\n" + rows("{},{},True") + "1,7,False\n",
    "a stale comment": "# 9 nodes, 14 edges\n" + rows("{} {}"),
    "coordinates": "X [m],Y [m]\n" + rows("{},{}"),
    "a hashtag": "source,target\n" + rows("v{},v{}").replace("v4,v5", "#v0,v5"),
    "ragged lists": "1 2 5 3\n2 3 6 7\n3 4\n4 5\n5 6\n6 7\n",
    "a directed matrix": "\n".join(
        " ".join(str(int((a, b) in PAIRS)) for b in range(1, 8)) for a in range(1, 8)
    ),
}


@pytest.mark.parametrize("name", AMBIGUOUS)
def test_two_readings_are_refused_and_an_offered_option_gives_the_graph(saved, name):
    path = saved(AMBIGUOUS[name])
    wanted = nx.Graph(PAIRS)
    if name == "a hashtag":
        wanted = nx.Graph([(0, 5) if pair == (4, 5) else pair for pair in PAIRS])

    def is_right(**options):
        return reader_check.is_the_graph(load_graph(path, **options), wanted, has_names=False)

    with pytest.raises(InputError):
        load_graph(path)
    assert reader_check.is_settled(is_right)


def test_the_five_cycle_has_each_reading_under_its_option(saved, tmp_path):
    path = saved("5 4\n4 3\n3 2\n2 1\n1 5\n")
    refusal = vcpop_cli("exact", "--graph", path, cwd=tmp_path, status=2).stderr
    assert re.findall(r"^  (--\S+ \S+)", refusal, re.M) == ["--format gset", "--skip 1", "--skip 0"]
    assert [vcpop.exact(graph=path, skip=skip).cover_size for skip in (0, 1)] == [3, 2]


@pytest.mark.parametrize(
    "text",
    [
        "edge_id,caller,callee\n" + rows("9{k},{},{}"),
        "FROM (id);TO (id)\n\n" + rows("{};{}\n;"),
        rows("{}\tpp\t{}\t0.5"),
        rows("e {} {} 1.5"),
        rows("170000{k} {} {}"),
        rows("{}\t{}\t\N{MINUS SIGN}1.5"),
        "7\n" + rows("{} {}"),
        "7;10\n" + rows("{};{};1"),
        "7, 10, u, graph, 2, Int64, simplegraph\n" + rows("{}, {}"),
        "7\n" + "\n".join(" ".join(map(str, row)) for row in MATRIX),
    ],
)
def test_the_only_reading_is_taken(saved, text):
    graph = load_graph(saved(text))
    assert (edges(graph), graph.n, graph.warnings) == (EDGES, 7, ())


@pytest.mark.long
def test_the_read_line_shows_the_first_edges(saved, tmp_path):
    assert (
        "first edges 1 -- 2, 1 -- 5"
        in vcpop_cli("exact", "--graph", saved(rows("{} {}")), cwd=tmp_path).stderr
    )


PAJEK = '*Vertices 3\n1 "a"\n3 "c"\n'
GRAPHML = (
    '<graphml><key id="k" attr.name="{}"/><graph>'
    '<node id="0"><data key="k">{}</data></node><node id="1"/>\n'
    '<edge source="0" target="1"><data key="k">0</data></edge></graph></graphml>'
)
FRAME = pd.DataFrame({"u": [1, 2], "v": [2, 3], "w": [0.5, 0.7], "t": [0.1, 0.2]})
SURE = {
    "a.sif": ("a,1 pp b|2\nb|2 pp c\n", "a,1-b|2 b|2-c", 3),
    "tabs.sif": ("A a\tis near\tb\tc\n", "A_a-b A_a-c", 3),
    "lone.sif": ("g\na pp b\n", "a-b", 3),
    "a.lgl": ("# a\nb 0.5\nc\n# d\n", "a-b a-c", 4),
    "manual.sif": (
        "node1 typeA node2\nnode2 typeB node3 node4\n",
        "node1-node2 node2-node3 node2-node4",
        4,
    ),
    "dynamic": ("% sym dynamic\n2 1 -1 30\n1 2 +1 10\n2 3 +1 20\n", "2-3", 3),
    "pajek matrix": (PAJEK + "*Matrix\n0 1 0\n1 0 0\n0 0 0\n", "a-2", 3),
    "two modes": ("*Vertices 3 1\n*Matrix\n0 1\n", "1-3", 3),
    "gml": (
        'graph [ node [ id 1 label "R&notes" ] node [ id 2 label "&#233;&amp;" ] '
        "edge [ source 1 target 2 ] ]",
        "R&notes-é&",
        2,
    ),
    "graphml": (GRAPHML.format("name", "hub"), "hub-1", 2),
    "a.lad": ("3\n1 1\n2 0 2\n1 1\n", "0-1 1-2", 3),
    "rooms": ("source,target\nHall,Room # 1\nHall,Room # 2\n", "Hall-Room_#_1 Hall-Room_#_2", 3),
    "an empty first column": (",from,to\n,1,2\n,2,3\n", "1-2 2-3", 3),
    "no graph6": ("a|b\na|c\na|d\n", "a-b a-c a-d", 4),
    "one first word": (
        "St. A,St. B\nSt. B,St. C\nSt. C,St. A\n",
        "St._A-St._B St._B-St._C St._C-St._A",
        3,
    ),
    "only a measurement beside": ("left,right,km\n1,3,0.5\n2,4,0.7\n", "1-3 2-4", 4),
    "markdown": ("| from | to |\n|---|--:|\n| a | b |\n| b | c |\n", "a-b b-c", 3),
    "a comment after numbers": ("1,2 # first\n2,3\n", "1-2 2-3", 3),
    "index": (parquet(FRAME.set_index(["u", "v"])), "1-2 2-3", 3),
    "mixed types": (parquet(pd.DataFrame({"u": [1, 2], "v": ["2", "x"]})), "1-2 2-x", 3),
    "padded xz": (lzma.compress(b"1 2\n") + bytes(4) + lzma.compress(b"2 3\n"), "1-2 2-3", 3),
    "two bzip2": (bz2.compress(b"1 2\n") + bz2.compress(b"2 3\n"), "1-2 2-3", 3),
}


@pytest.mark.parametrize("name", SURE)
def test_the_rules_of_a_format(saved, name):
    content, expected, n = SURE[name]
    graph = load_graph(saved(content, name))
    assert {frozenset(end.replace(" ", "_") for end in edge) for edge in edges(graph)} == pairs(
        expected
    )
    assert (graph.n, graph.looped.size, graph.warnings) == (n, 0, ())


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("% sym unweighted\n% 5 6 6 \n1 2\n", "5 edges are declared"),
        (PAJEK + "*Matrix\n0 1 0\n", "3 rows of a matrix"),
        ("3 3\n1 2\n1 3\n2\n", "self-loop"),
        (bz2.compress(b"1 2\n") + b"BZh9 damaged", "damaged"),
        (lzma.compress(b"1 2\n") + lzma.compress(b"2 3\n")[:-9], "damaged"),
        (parquet(pd.DataFrame({"u": ["a", None], "v": ["b", "c"]})), "end of the edge is missing"),
        ("E|fG\nE|eG\n", "one graph"),
    ],
)
def test_damage_is_refused(saved, content, cause):
    with pytest.raises(InputError, match=cause):
        load_graph(saved(content))


def test_konect_keeps_its_sides_and_its_numbers(saved):
    path = saved("% bip unweighted\n% 2 2 3\n1 1\n2 1\n")
    for graph in (load_graph(path), load_graph(path, columns="1,2")):
        assert sorted(graph.names) == ["left 1", "left 2", "right 1", "right 2", "right 3"]


@pytest.mark.parametrize(
    "content",
    [
        "p edge 2 1\nn 1 5\ne 1 2\n",
        "2 1 10\n5 2\n1 1\n",
        "graph [ node [ id 1 weight 5 ] node [ id 2 ] edge [ source 1 target 2 ] ]",
        GRAPHML.format("weight", 5),
        '*Vertices 2\n1 "a" 0.0 0.0 ellipse weight 5\n*Edges\n1 2\n',
    ],
)
def test_ignored_vertex_weights_are_a_warning(saved, content):
    assert any(
        "vertices have weights" in text for text in vcpop.exact(graph=saved(content)).warnings
    )


@pytest.mark.parametrize(
    "content",
    [
        "1 2 0\n2 3 0.5\n",
        "p edge 2 1\ne 1 2 0\n",
        "2 1 1\n2 0\n1 0\n",
        "3 2\n1 2 0\n2 3 1\n",
        "% sym weighted\n1 2 0\n",
        "*Vertices 2\n*Edges\n1 2 0\n",
        "graph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 weight 0.0 ] ]",
        GRAPHML.format("weight", 1),
        parquet(FRAME.assign(w=[0, 2])),
    ],
)
def test_an_edge_of_weight_zero_is_a_warning(saved, content):
    assert "1 rows have weight 0" in vcpop.exact(graph=saved(content)).warnings[0]


def test_the_weights_of_a_networkx_graph_are_not_dropped_in_silence():
    graph = nx.Graph([(0, 1, {"weight": 0})])
    graph.nodes[0]["weight"] = 3
    assert len(vcpop.exact(graph=graph).warnings) == 2


@pytest.mark.parametrize(
    "text",
    [
        "source target day\n" + rows("{k} {} {} 2020-01-01 10:00"),  # as DataFrame.to_string has it
        "From Node To Node\n" + rows("{k} {} {}"),
        "0,1,day\n" + rows("{},{},2020-01-1{k}"),
        "1,0,size\n" + rows("{},{},3{k}"),
        "0 1\n" + rows("10{} 10{}"),
        "a,b,p\n" + rows("a,n{k},0.5{k}") + "b,n1,0.1\n",
        rows("{k},a;{},a;{}"),
        rows("{k} pp {} {}"),
        rows('"{}"\t"{}"\t"{k}"'),
        rows(",{},{}"),  # a sheet whose first column is empty
        "a,b,c,a,d\n7,7,7,7,7\nb,c,d,d,e\n2,2,31,74,94\n",  # each column is an edge
        "y group x\nash A elm\nfir A ash\nelm B oak\noak B ivy\nivy A fir\n",
        "a B b 17\nb A New c 18\nd B a 19\ne B b 20\nf A d 21\n",
        "New elm fir 0.5\n" + "".join(f"fir n{k} 0.{k}1\n" for k in range(9)),
    ],
)
def test_other_layouts_are_right_or_refused(saved, text):
    with contextlib.suppress(InputError):
        assert reader_check.is_the_graph(load_graph(saved(text)), nx.Graph(PAIRS), has_names=False)


@pytest.mark.parametrize("header", ["", "source,target\n"])
@pytest.mark.parametrize("length", [999, 1000, 1001, 3000])
@pytest.mark.parametrize("row", ["{},{}", "n{},n{}", "n{},n{},0.5"])
def test_a_plain_list_is_sure_at_any_length(saved, header, length, row):
    listed = nx.gnm_random_graph(300, length, 1).edges
    graph = load_graph(saved(header + "".join(f"{row.format(*edge)}\n" for edge in listed)))
    assert (graph.m, graph.warnings) == (length, ())


def test_a_weighted_star_keeps_its_first_two_columns(saved):
    graph = load_graph(saved("".join(f"1 {k} {k % 7 + 2}\n" for k in range(2, 10))))
    assert edges(graph) == {frozenset(("1", str(k))) for k in range(2, 10)}


@pytest.mark.long
def test_no_file_of_the_harsh_generator_is_misread(tmp_path):
    seeds = [*range(200), 2009647, 4009332]  # odd coordinates, and a first row like a header
    outcomes = {harsh_reader_check.outcome(seed, tmp_path / "graph") for seed in seeds}
    assert "right" in outcomes and not any(map(str.isupper, outcomes))


BODY = rows("{} {}")


@pytest.mark.parametrize(
    ("content", "n"),
    [
        ("#9 10\n" + BODY, 9),
        ("% n = 12, m = 10\n" + BODY, 12),
        ("# a graph with 10 edges on 8 vertices\n" + BODY, 8),
        ("# nodes: 9\n# edges: 10\n" + BODY, 9),
        ("# n = 9\n" + BODY, 9),
        ("# seed 42, 10 edges\n" + BODY, 7),
        ("links:\n" + BODY, 7),
        ("a = 1\n" * 8 + "links:\n" + BODY, 7),
        ("side = 4\nnodes: 7\nedges: 10\n" + BODY, 7),
        ("8,10,u,graph,2,Int64,simplegraph\n" + rows("{},{}"), 8),
        ("7,10,d,g,1,Int64,Float64,simpleweightedgraph\n" + rows("{},{},1.5"), 7),
    ],
)
def test_what_stands_above_the_edges(saved, content, n):
    graph = load_graph(saved(content))
    assert (edges(graph), graph.n, graph.warnings) == (EDGES, n, ())


@pytest.mark.parametrize(
    ("content", "m", "note"),
    [
        ("0 1 2\n1 2 0.5\n2 3 1\n", 3, None),
        ("from,to\nAnn,Bob\nann,Cy\n", 2, "'Ann' and 'ann'"),
        (BODY + "3 3\n", 10, "self-loops force 1 of"),
    ],
)
def test_an_oddity_is_noted_in_the_row(saved, content, m, note):
    row = vcpop.exact(graph=saved(content))
    assert row.m == m and (note in row.warnings[0] if note else not row.warnings)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (BODY.replace("\n", " "), "one line"),
        ("1-2, 2-3, 3-4", "one line"),
        ("3 5\n1 1 -1\n1 2 2\n2 2 -1\n2 3 2\n3 3 -1\n", "QUBO"),
        ("0,0,1\n1,1,1\n2,2,1\n0,1,-2\n1,2,-2\n0,2,-2\n", "QUBO"),
        ("c a problem\np qubo 0 2 2 1\n0 0 -1\n1 1 -1\n0 1 2\n", "QUBO"),
        ("-1 2 0\n2 -1 2\n0 2 -1\n", "QUBO"),
        (BODY + "END\n", "line 11, 'END', has 1 cell"),
        (BODY + "7", "cut short"),
        ("2,1,u,a\n1,2\n2,1,u,b\n1,2\n", "2 graphs"),
        (BODY + "weights:\n" + BODY, "line 11, 'weights:', has 1 cell"),
    ],
)
def test_a_refusal_has_the_true_cause(saved, content, cause):
    with pytest.raises(InputError, match=cause):
        load_graph(saved(content))


@pytest.mark.parametrize("name", ["edge", "id"])
def test_a_range_index_with_a_name_is_no_end(saved, name):
    frame = pd.DataFrame(PAIRS, columns=["left", "right"]).rename_axis(name)
    graph = load_graph(saved(parquet(frame)))
    assert (edges(graph), graph.warnings) == (EDGES, ())


@pytest.mark.parametrize("more", [{}, {"km": [0.5, 1.5, 2.5]}, {"weight": [3, 1, 2]}])
def test_a_range_index_may_be_an_end(saved, more):
    frame = pd.DataFrame({"b": [2, 3, 1], **more}, index=pd.RangeIndex(1, 4, name="a"))
    assert edges(load_graph(saved(parquet(frame)))) == pairs("1-2 2-3 3-1")


@pytest.mark.parametrize("ending", [".txt", ".dimacs", ".metis", ".graphml"])
@pytest.mark.parametrize("c", [0.01, 0.5, 4])
def test_a_saved_graph_is_read_as_the_same(tmp_path, ending, c):
    for n in (2, 7, 40):
        graph = draw_gnp(n, min(c / n, 1), np.random.default_rng(n))
        write_graph(graph, path := tmp_path / f"graph{ending}")
        again = load_graph(path)
        assert (again.content_hash, again.warnings) == (graph.content_hash, ())


@pytest.mark.long
def test_the_command_saves_the_graph_of_each_seed(tmp_path):
    given = ("--n", 30, "--p", 0.1, "--seed", "1:2:1", "--json", "--save-graph")
    for row in json_rows(vcpop_cli("exact", *given, "g{seed}.txt", cwd=tmp_path)):
        path = tmp_path / f"g{row['seed']}.txt"
        assert load_graph(path).content_hash == row["graph_hash"]
        assert nx.read_edgelist(path).number_of_edges() == row["m"]
    assert "{seed}" in vcpop_cli("exact", *given, "g.txt", cwd=tmp_path, status=2).stderr
