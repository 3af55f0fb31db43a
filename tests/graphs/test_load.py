import gzip
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from strategies import graphs, network
from support import SHARED, needs_shared

from vcpop import InputError
from vcpop.graphs.degree_table import load_degree_table
from vcpop.graphs.load import load_graph

PAIRS = [(1, 2), (2, 3), (3, 1), (3, 4), (4, 5)]


def rows(pattern):
    return "".join(pattern.format(a, b) + "\n" for a, b in PAIRS)


def read(tmp_path, content, **options):
    path = tmp_path / "graph.dat"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_graph(path, **options)


def named_edges(graph):
    return {frozenset(str(graph.names[end]) for end in edge) for edge in graph.edges}


SAME_GRAPH = {
    "spaces": rows("{}  {} "),
    "tabs and comments": "# a graph\n" + rows("{}\t{}") + "% the end",
    "header": "source,target,weight\n" + rows("{},{},0.5"),
    "title": "My network\n\nfrom;to\n" + rows("{};{}"),
    "row index": ",u,v\n" + rows("7,{},{}"),
    "decimal comma": rows("{};{};0,5"),
    "quoted": rows('"{}","{}"'),
    "attributes": rows("{} {} {{'weight': 1, 'kind': 'a b'}}"),
    "both directions": rows("{0} {1}\n{1} {0}"),
    "utf-16": rows("{}\t{}").replace("\n", "\r\n").encode("utf-16"),
    "byte-order mark": rows("{},{}").encode("utf-8-sig"),
    "wide digits": rows("{} {}").replace("1", "\N{FULLWIDTH DIGIT ONE}", 1),
    "gzip": gzip.compress(rows("{} {}").encode(), mtime=0),
    "dimacs": "c x\np edge 5 5\n" + rows("e {} {}"),
    "pace": "p td 5 5\n" + rows("{} {}"),
    "metis": "% x\n5 5\n2 3\n1 3\n1 2 4\n3 5\n4\n",
    "matrixmarket": "%%MatrixMarket matrix coordinate real symmetric\n5 5 5\n" + rows("{} {} 1.5"),
    "gml": "\n".join(nx.generate_gml(nx.Graph(PAIRS))),
    "graphml": "\n".join(nx.generate_graphml(nx.Graph(PAIRS))),
}


@pytest.mark.parametrize("name", SAME_GRAPH)
def test_one_graph_in_many_forms(tmp_path, name):
    graph = read(tmp_path, SAME_GRAPH[name])
    assert graph.n == 5
    assert named_edges(graph) == {frozenset(map(str, pair)) for pair in PAIRS}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no edges"),
        ("a b\nc d\ne", "line 3"),
        ("#DIV/0!,2\n" + rows("{},{}"), "line 1.*missing value"),
        (rows("{},{}") + "n/a,2", "line 6.*missing value"),
        ("source,weight\n" + rows("{},{}"), "no two columns"),
        ("p edge 5 9\n" + rows("e {} {}"), "line 1.*truncated"),
        ("p edge 3 1\ne 1 4\n", "line 2.*outside"),
        ("p edge 99999999999 1\ne 1 2\n", "limit"),
        ("5 5\n2 3\n1 3\n1 2 4\n3", "truncated"),
        (SAME_GRAPH["gml"][:-30], "truncated"),
        (SAME_GRAPH["graphml"][:-30], "truncated"),
        (SAME_GRAPH["gzip"][:-9], "truncated"),
        (SAME_GRAPH["matrixmarket"][:-8], "truncated"),
        ("# Nodes: 5 Edges: 9\n" + rows("{} {}"), "cut short"),
        (b"PK\x03\x04\x00", "not a text file"),
    ],
)
def test_faults_are_named(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


@pytest.mark.parametrize("mark", [" ", ",", "\t"])
def test_the_quick_reader_of_plain_numbers_agrees_with_the_general_one(tmp_path, mark):
    pairs = np.random.default_rng(0).integers(900, size=(3000, 2)) * 7
    text = "".join(f"{a}{mark}{b}\n" for a, b in pairs)
    quick, general = read(tmp_path, text), read(tmp_path, text + "# end")
    assert (list(quick.names), quick.content_hash) == (list(general.names), general.content_hash)


NAMES = "José;Ann\r\nJosé;Zoë µ\r\n"


@pytest.mark.parametrize("given", [None, "cp866"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_byte_order_mark_decides(tmp_path, encoding, given):
    graph = read(tmp_path, NAMES.encode(encoding), encoding=given)
    assert list(graph.names) == ["José", "Ann", "Zoë µ"]


@pytest.mark.parametrize("encoding", ["utf-16-be", "utf-16-le", "cp1252", "mac-roman"])
def test_any_other_encoding_than_utf_8_must_be_named(tmp_path, encoding):
    with pytest.raises(InputError, match=r"(?s)line 1.*--encoding"):
        read(tmp_path, NAMES.encode(encoding))
    graph = read(tmp_path, NAMES.encode(encoding), encoding=encoding)
    assert list(graph.names) == ["José", "Ann", "Zoë µ"]


def test_two_encodings_in_one_file_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"(?s)line 2.*--encoding cp1252"):
        read(tmp_path, "José Ann\n".encode() + "José Zoë\n".encode("cp1252"))


@pytest.mark.parametrize("encoding", ["latin-99", "zlib", ""])
def test_an_unknown_encoding_is_named(tmp_path, encoding):
    with pytest.raises(InputError, match="encoding"):
        read(tmp_path, NAMES.encode("cp1252"), encoding=encoding)


def test_the_format_can_be_forced(tmp_path):
    assert read(tmp_path, "5 5\n" + rows("{} {}"), format="edgelist").looped.size == 1


def test_declared_isolated_vertices_count(tmp_path):
    assert read(tmp_path, "p edge 9 5\n" + rows("e {} {}")).n == 9


@given(graphs())
def test_python_objects_agree(graph):
    source = network(*graph)
    loaded = load_graph(source)
    assert loaded.m == source.number_of_edges() - nx.number_of_selfloops(source)
    assert load_graph(nx.to_scipy_sparse_array(source)).content_hash == loaded.content_hash
    assert named_edges(loaded.complement()) == named_edges(load_graph(nx.complement(source)))
    if graph[1]:
        assert named_edges(load_graph(np.array(graph[1]))) == named_edges(loaded)


@needs_shared
def test_public_files_have_the_sizes_of_their_readme():
    lines = (SHARED / "graphs" / "README.md").read_text().splitlines()
    table = [line.split(" | ") for line in lines if line.startswith("| ")][1:]
    assert len(table) >= 12
    for name, _, n, m, *_ in table:
        graph = load_graph(SHARED / "graphs" / name[2:])
        assert (graph.n, graph.m, graph.warnings) == (int(n), int(m), ()), name


@pytest.mark.parametrize(
    "text", ["1 0.25\n3 0.75", "degree,weight\n3,0.75\n1,0.25\n2,0", "k;p\r\n1;0,25\r\n3;0,75\r\n"]
)
def test_degree_tables(tmp_path, text):
    (tmp_path / "law").write_text(text)
    assert load_degree_table(tmp_path / "law")[0] == ((1, 0.25), (3, 0.75))


@pytest.mark.parametrize("text", ["", "1 -1", "1.5 1", "1 1\n1 2", "1 1\n2", "3 0"])
def test_bad_degree_tables(tmp_path, text):
    (tmp_path / "law").write_text(text)
    with pytest.raises(InputError, match="law: "):
        load_degree_table(tmp_path / "law")


KARATE = nx.karate_club_graph()
DEGREES = dict(KARATE.degree())
OF_VERTICES = {
    "sequence": "".join(f"{k}\n" for k in DEGREES.values()),
    "headed sequence": "Degree\n" + "".join(f"{k}.0\n" for k in DEGREES.values()),
    "one line": str(list(DEGREES.values())),
    "vertex and degree": "node,degree\n" + "".join(f"{v},{k}\n" for v, k in DEGREES.items()),
    "named vertices": "".join(f"v{v} {k}\n" for v, k in DEGREES.items()),
    "index": ",degree\n" + "".join(f"{v},{k}\n" for v, k in DEGREES.items()),
    "edge list": "".join(f"{a} {b}\n" for a, b in KARATE.edges),
    "named edges": "from,to\n" + "".join(f"v{a},v{b}\n" for a, b in KARATE.edges),
    "gml": "\n".join(nx.generate_gml(KARATE)),
}


def mean(table):
    return np.average([k for k, _ in table], weights=[weight for _, weight in table])


@pytest.mark.parametrize("name", OF_VERTICES)
def test_the_degrees_of_vertices_in_a_file(tmp_path, name):
    (tmp_path / "law").write_text(OF_VERTICES[name])
    assert mean(load_degree_table(tmp_path / "law")[0]) == pytest.approx(78 / 17)


@pytest.mark.parametrize(
    "source",
    [
        KARATE,
        {k: float(count) for k, count in Counter(DEGREES.values()).items()},
        KARATE.degree(),
        list(DEGREES.values()),
        Counter(DEGREES.values()),
        dict(enumerate(nx.degree_histogram(KARATE))),
        {f"v{vertex}": degree for vertex, degree in DEGREES.items()},
    ],
    ids=range(7),
)
def test_the_degrees_of_vertices_in_python(source):
    assert mean(load_degree_table(source)[0]) == pytest.approx(78 / 17)


@pytest.mark.parametrize(
    "source",
    [DEGREES, {1: 3, 2: 3, 3: 2, 4: 2, 5: 1, 6: 1, 7: 1, 8: 1}, {3: 1, 5: 1, 9: 2}, {0: 1, 1: 1}],
    ids=range(4),
)
def test_a_mapping_that_may_be_a_law_or_a_graph_is_refused(source):
    with pytest.raises(InputError, match="as floats"):
        load_degree_table(source)
    as_law = load_degree_table({k: float(weight) for k, weight in source.items()})[0]
    assert dict(as_law) == source


@pytest.mark.parametrize("law", [{1: 50, 2: 30, 3: 20}, {1: 1, 10: 1}, {3: 1, 5: 1, 9: 1}])
def test_whole_weights_that_no_graph_has_are_a_law(law):
    assert dict(load_degree_table(law)[0]) == law


@pytest.mark.parametrize(
    ("text", "columns", "degree"),
    [("0 2\n1 1\n2 1\n3 2\n", "2", 1.5), ("1 1.0\n2 0.5\n3 0.5\n", "1,2", 1.75)],
)
def test_an_unheaded_table_of_degrees_with_two_readings(tmp_path, text, columns, degree):
    (tmp_path / "law").write_text(text)
    with pytest.raises(InputError, match=f"--columns {columns} "):
        load_degree_table(tmp_path / "law")
    assert mean(load_degree_table(tmp_path / "law", columns=columns)[0]) == degree


@pytest.mark.parametrize("heading", ["CDF", "cumulative share", "P(K >= k)"])
def test_a_cumulative_column_is_never_the_weights(tmp_path, heading):
    (path := tmp_path / "law").write_text(f"k,{heading}\n1,1\n3,0.5\n")
    with pytest.raises(InputError, match="cumulative"):
        load_degree_table(path)
    path.write_text(f"k,{heading},count\n1,1,4\n3,0.5,4\n")
    assert load_degree_table(path)[0] == ((1, 4), (3, 4))


def test_the_edge_weights_of_metis_are_no_neighbours(tmp_path):
    graph = read(tmp_path, "3 2 1\n2 3\n1 3 3 1\n2 1\n", format="metis")
    assert named_edges(graph) == {frozenset("12"), frozenset("23")}
