"""One small graph in the layouts that people have: each is read rightly, or refused."""

import bz2
import csv
import gzip
import io
import json
import lzma
import re

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st
from strategies import graphs, network
from support import SHARED, needs_shared

import vcpop
from vcpop import InputError
from vcpop.cli import cli
from vcpop.graphs.degree_table import load_degree_table
from vcpop.graphs.load import load_graph

PAIRS = [(1, 2), (1, 5), (2, 3), (2, 6), (3, 1), (3, 4), (4, 5), (5, 6), (6, 7), (7, 2)]
GRAPH = nx.Graph(PAIRS)
NAMED = nx.relabel_nodes(
    GRAPH, dict(enumerate(["Ann", "Bea", "Cal", "Dov", "Eli", "Fay", "Gil"], 1))
)
FRAME = pd.DataFrame(PAIRS)


def rows(pattern, pairs=PAIRS):
    return "".join(pattern.format(a, b, k=k) + "\n" for k, (a, b) in enumerate(pairs))


def written(write, *arguments):
    file = io.BytesIO()
    write(*arguments, file)
    return file.getvalue()


def read(tmp_path, content, **options):
    (tmp_path / "graph").write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_graph(tmp_path / "graph", **options)


def is_the_graph(graph, expected=GRAPH):
    found = network(graph.n, graph.edges.tolist() + [(v, v) for v in graph.looped])
    return nx.is_isomorphic(found, expected)


READ = {
    "weight": rows("{} {} 3"),
    "weights like vertices": rows("{0} {1} {0}"),
    "weight and time": rows("{} {} 0.5 10{k}"),
    "a kind after names": rows("{} {} friend", NAMED.edges),
    "padded with tabs": rows("{} \t\t{}"),
    "pandas index": FRAME.to_csv(),
    "pandas index and tabs": FRAME.to_csv(sep="\t"),
    "pandas index read again": "Unnamed: 0,a,b\n" + rows("{k},{},{}"),
    "R index": '"from" "to"\n' + rows('"{k}" {} {}'),
    "a header without the weight": "from to\n" + rows("{} {} 0.5"),
    "header in a comment": "# a graph\n% t i j\n" + rows("99{k} {} {}"),
    "times called start and end": "start,end,source,target\n" + rows("{k},9{k},{},{}"),
    "twin headings": "#Id\tSymbol A\tSymbol B\tKind\n" + rows("{k}\t{}\t{}\ttwo words"),
    "an edge that is commented out": rows("{},{}") + "#1,7\n",
    "tuples": rows("({}, 0) ({}, 0) {{}}"),
    "sif": rows("{}\tbinds\t{}", NAMED.edges),
    "matrix": "\n".join(" ".join(map(str, row)) for row in 2.5 * nx.to_numpy_array(GRAPH)),
    "matrix with labels": nx.to_pandas_adjacency(NAMED).to_csv(),
    "matrix with numbers for labels": nx.to_pandas_adjacency(GRAPH).to_csv(),
    "matrix with a header": nx.to_pandas_adjacency(NAMED, dtype=int).to_csv(index=False),
    "matrix from a bare frame": pd.DataFrame(nx.to_numpy_array(GRAPH, dtype=int)).to_csv(
        index=False
    ),
    "pajek": written(nx.write_pajek, NAMED),
    "pajek lists": "*Vertices 7\n*Edgeslist\n" + "\n".join(nx.generate_adjlist(GRAPH)),
    "graph6": nx.to_graph6_bytes(GRAPH, header=False),
    "gset": "7 10\n" + rows("{} {} -1"),
    "matrixmarket without its banner": "7 7 10\n" + rows("{} {}"),
    "konect": "% sym positive\n% 10 7 7\n" + rows("{} {} 2"),
    "parquet": written(FRAME.set_axis(["a", "b"], axis=1).iloc[::-1].assign(weight=2).to_parquet),
    "bzip2": bz2.compress(rows("{} {}").encode()),
    "xz": lzma.compress(rows("{} {}").encode()),
}
REFUSED = {
    "measurements": rows("{} 0.{}"),
    "is one name": rows("({}, {})"),
    "JSON": str([list(pair) for pair in PAIRS]),
    "DOT": "// made by hand\ngraph G {\n" + rows("{} -- {};") + "}",
    "is text, and other": "".join(f"{v} n{v}\n" for v in GRAPH) + "#\n" + rows("{} {}"),
    "as gset.*truncated": "7 11\n" + rows("{} {} 1"),
    "12 entries are declared": "7 7 12\n" + rows("{} {} 1"),
    "may be a matrix": "0 1 1\n1 0 0\n1 1 0\n0 0 1\n1 0 1\n",
    "--format adjlist": "10 20 30\n20 40\n30 40 50\n",
    "12 edges are declared": "% sym unweighted\n% 12 7 7\n" + rows("{} {}"),
    "hypergraph or a formula": "c x\np cnf 3 2\n1 2 0\n2 3 0\n",
    "must hold one graph": 2 * nx.to_graph6_bytes(GRAPH),
    "bz2 data is truncated": READ["bzip2"][:-5],
    "Parquet data is truncated": READ["parquet"][:-5],
    "expected two vertex numbers": "p edge 3 1\ne 1 " + "9" * 5000,
}


@pytest.mark.parametrize("name", READ)
def test_it_is_read(tmp_path, name):
    graph = read(tmp_path, READ[name])
    assert is_the_graph(graph) and not graph.warnings


NEED_THEIR_FORMAT = [
    ("edgelist", rows("{} {}") + "1 2 0.5"),
    ("hashtags", "source,target\n" + rows("#t{},#t{}")),
    ("hashtags", rows("#t{} #t{}")),
    ("adjlist", "\n".join(nx.generate_adjlist(NAMED))),
    ("adjlist", "".join(f"{v}: {', '.join(map(str, GRAPH[v]))}\n" for v in GRAPH)),
]


@pytest.mark.parametrize(("name", "text"), NEED_THEIR_FORMAT)
def test_a_layout_that_would_be_a_guess_needs_its_format(tmp_path, name, text):
    with pytest.raises(InputError, match=f"--format {name}"):
        read(tmp_path, text)
    assert is_the_graph(read(tmp_path, text, format=name))


@pytest.mark.parametrize("cause", REFUSED)
def test_it_is_refused_with_its_cause(tmp_path, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, REFUSED[cause])


@given(
    graphs(largest=30, loops=False),
    st.sampled_from(["", " {w}", " {w} 17{k}", " 0.{w}"]),
    st.data(),
)
def test_a_plain_list_needs_no_option(tmp_path_factory, graph, extra, data):
    edges = [(a + 1, b + 1) for a, b in graph[1]] + [(40, 41)]
    weights = data.draw(st.lists(st.integers(1, 9), min_size=len(edges), max_size=len(edges)))
    text = "".join(f"{a} {b}{extra.format(w=weights[k], k=k)}\n" for k, (a, b) in enumerate(edges))
    assert is_the_graph(read(tmp_path_factory.mktemp("plain"), text), nx.Graph(edges))


def test_columns_settle_it_and_are_named(tmp_path):
    text = "edge_id,caller,callee\n" + rows("9{k},{},{}")
    with pytest.raises(InputError, match="--columns A,B"):
        read(tmp_path, rows("{} 0.{}"))
    for columns in ("caller,callee", "2,3"):
        graph = read(tmp_path, text, columns=columns)
        assert is_the_graph(graph) and "columns caller and callee" in graph.notes
        assert not graph.warnings
    for columns, message in (
        ("caler,3", "did you mean 'caller'"),
        ("0,1", "from 1 to 3"),
        ("2", "2 or 3"),
    ):
        with pytest.raises(InputError, match=message):
            read(tmp_path, text, columns=columns)


def test_forcing_an_edge_list_does_not_take_a_size_line_for_an_edge(tmp_path):
    with pytest.raises(InputError, match="is no edge"):
        read(tmp_path, READ["gset"], format="edgelist")


def test_the_sides_of_a_bipartite_konect_file_are_apart(tmp_path):
    graph = read(tmp_path, "% bip unweighted\n% 2 2 3\n1 1\n2 1\n")
    assert (graph.n, graph.m, graph.looped.size) == (5, 2, 0)


@given(graphs(largest=70, loops=False))
def test_packed_formats(tmp_path_factory, graph):
    source, folder = network(*graph), tmp_path_factory.mktemp("packed")
    preamble = f"c packed\np edge {graph[0]} {source.number_of_edges()}\n".encode()
    triangle = np.tril(nx.to_numpy_array(source, dtype=int))
    bits = b"".join(np.packbits(row[: k + 1]).tobytes() for k, row in enumerate(triangle))
    for content in (nx.to_graph6_bytes(source), b"%d\n" % len(preamble) + preamble + bits):
        assert read(folder, content).content_hash == load_graph(source).content_hash


def test_names_come_out_of_markup(tmp_path):
    star = nx.star_graph(2)
    nx.set_node_attributes(star, {0: "hub", 1: "a", 2: "b"}, "name")
    for write in (nx.write_graphml, nx.write_gml):
        write(star, tmp_path / "star")
        assert vcpop.exact(graph=tmp_path / "star", cover=True).cover == ("hub",)


def test_a_weight_of_zero_is_an_edge_with_a_warning(tmp_path):
    graph = read(tmp_path, "source,target,weight\n1,2,0.0\n2,3,0.5\n3,4,10\n")
    assert graph.m == 3 and graph.warnings[0].startswith("1 rows have weight 0")


def test_python_names_keep_their_types():
    assert load_graph([(2**63 + 1, 1), (2**63 + 2, 2)]).names == [1, 2, 2**63 + 1, 2**63 + 2]
    assert set(load_graph([(1, "1"), ((0, 1), 2.5)]).names) == {1, "1", (0, 1), 2.5}


@pytest.mark.parametrize(
    "text",
    [
        "\tdegree\tweight\n0\t1\t0.5\n1\t3\t0.5\n",
        ",count,deg\n0,7,1\n1,7,3\n",
        '"k" "p"\n"1" 1 0.5\n"2" 3 0.5\n"3" 4 0\n',
        "# count degree\n7 1\n7 3\n",
    ],
)
def test_a_degree_table_is_read_by_its_header(tmp_path, text):
    (tmp_path / "law").write_text(text)
    assert re.search(
        "2 degrees from 1 to 3, mean 2; degrees and weights in columns",
        load_degree_table(tmp_path / "law")[1][0],
    )


def test_huge_weights_of_degrees_are_refused():
    with pytest.raises(InputError, match="1e300"):
        vcpop.rs(degrees={1: 1e308, 2: 1e308})


def test_the_memory_check_comes_before_the_cost(tmp_path, monkeypatch):
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "300")
    with pytest.raises(InputError, match="too much for this job"):
        read(tmp_path, gzip.compress(b"1 2\n" * 3_000_000))
    with pytest.raises(InputError, match="too many for this job"):
        read(tmp_path, "p edge 10000 0\n").complement()
    assert (
        read(tmp_path, "# Nodes: 20000000 Edges: 1\n1 2\n").names[-1 % 20_000_000]
        == "isolated 19999998"
    )


def shared_cases():
    for table in sorted((SHARED / "inputs").rglob("expected.csv")):
        for case in csv.DictReader(table.read_text().splitlines()):
            if "file" in case:
                yield pytest.param(table.parent, case, id=case["file"])


def answer(case):
    """What vcpop gives for a file, and what its table expects."""
    words = (case.get("options") or "").split("--")[1:]
    options = {name: value or True for name, _, value in (x.strip().partition(" ") for x in words)}
    if options.pop("degrees", False):
        degrees, weights = np.transpose(load_degree_table(case["file"])[0])
        return np.average(degrees, weights=weights), pytest.approx(float(case["c"]), abs=1e-5)
    options |= {"radius": float(options["radius"])} if "radius" in options else {}
    row = vcpop.exact(graph=case["file"], **options)
    if "least" not in case:
        names = ("n", "m", "cover_size", "count")
        return [str(getattr(row, name)) for name in names], [case[name] for name in names]
    least = row.cover_size if row.cover_weight is None else row.cover_weight
    return (least, row.count), (pytest.approx(float(case["least"] or "nan")), case["count"])


def shared_commands():
    table = SHARED / "inputs/tables/expected.csv"
    return list(csv.DictReader(table.read_text().splitlines())) if table.exists() else []


@needs_shared
@pytest.mark.parametrize("case", shared_commands(), ids=lambda case: case["command"])
def test_the_shared_commands(case, tmp_path, monkeypatch):
    monkeypatch.chdir(SHARED / "inputs/tables")
    line = [*case["command"].split(), "--json", "--out", str(tmp_path)]
    done = CliRunner().invoke(cli, line, standalone_mode=False)
    if done.exception:
        assert isinstance(done.exception, InputError) and case["must"] != "read"
    else:
        row, wanted = json.loads(done.stdout), dict(k.split("=") for k in case["want"].split())
        assert case["must"] != "refuse"
        assert all(float(row[k]) == pytest.approx(float(v), abs=1e-5) for k, v in wanted.items())


@needs_shared
@pytest.mark.parametrize(("folder", "case"), list(shared_cases()))
def test_the_shared_cases(folder, case, monkeypatch):
    monkeypatch.chdir(folder)
    try:
        found, expected = answer(case)
    except InputError:
        assert case["must"] in ("refuse", "either", "doubt")
    else:
        assert found == expected and case["must"] != "refuse"
