"""Which reader a file belongs to: by its signature, or else by the shape of its rows."""

import contextlib
import itertools
import re
from collections.abc import Callable

from vcpop.errors import InputError
from vcpop.graphs.formats import adjacency, konect, markup, numbered, packed, pajek
from vcpop.graphs.formats.edge_columns import is_edge_header, named_ends
from vcpop.graphs.formats.edge_list import read_edge_list
from vcpop.graphs.formats.table import Table, header_test, is_whole
from vcpop.graphs.graph import Graph
from vcpop.system.text import numbered_lines

TEXT_READERS: dict[str, Callable[[str], Graph]] = {
    "dimacs": numbered.read_dimacs,
    "pace": numbered.read_dimacs,
    "metis": numbered.read_metis,
    "matrixmarket": numbered.read_matrix_market,
    "gset": numbered.read_gset,
    "konect": konect.read_konect,
    "pajek": pajek.read_pajek,
    "graph6": packed.read_graph6,
    "gml": markup.read_gml,
    "graphml": markup.read_graphml,
}
TABLE_READERS: dict[str, Callable[[Table], Graph]] = {
    "matrix": adjacency.read_matrix,
    "adjlist": adjacency.read_adjacency_list,
    "sif": adjacency.read_sif,
}
# How the first line that is no comment starts.
SIGNATURES = {
    "graphml": r"<(\?xml|!|(\w+:)?graphml)",
    "pajek": r"(?i)\*(vertices|network)",
    "graph6": r">>graph6<<",
    "pace": r"p\s+(td|tw|vc)\s+\d+\s+\d+\s*\n",
    "dimacs": r"p\s+[a-zA-Z]\S*(\s+\d+){2,3}\s*\n|e\s+\d+\s+\d+\s*\n(e\s+\d+\s+\d+\s*\n|$)",
}
UNSUPPORTED = {
    "DOT": r"(?is)(/\*.*?\*/\s*)?(strict\s+)?(di)?graph\b[^\n]*\s*\{",
    "JSON": r'\{\s*"|\[\s*[\[{]',
    "sparse6": r">>(sparse|digraph)6<<|[:&][?-~]+\s*$",
    "GDF": r"(?i)nodedef>",
    "UCINET's DL": r"(?i)dl[\s,]+n\w*\s*=",
    "LEDA": r"LEDA\.GRAPH",
    "Tulip": r"\(tlp",
    "TSPLIB": r"NAME\s*:",
}
_GML = re.compile(r'^[ \t]*graph\s{0,99}\[|\ACreator\s+"[^"]*"\s.*graph\s*\[', re.MULTILINE)


def _signature(text: str) -> str | None:
    start = text[:65536].lstrip()
    if re.match(r"%+\s*matrixmarket", start, re.IGNORECASE):
        return "matrixmarket"
    if konect.HEADER.match(text):
        return "konect"
    lines = (line.strip() for _, line in numbered_lines(text))
    content = (line for line in lines if line and not line.startswith(("#", "%", "//")))
    # DIMACS comments start with c, as a vertex's name may.
    first = list(itertools.islice(content, 1000))
    for name, pattern in UNSUPPORTED.items():
        if re.match(pattern, "\n".join(first[:20])[:10_000]):
            raise InputError(f"it is {name}, which vcpop does not read; save it as an edge list")
    uncommented = list(itertools.dropwhile(lambda line: line[0] == "c", first))
    for name, pattern in SIGNATURES.items():
        if re.match(pattern, "".join(f"{line[:200]}\n" for line in uncommented[:2])):
            return name
    if _GML.search(start):
        return "gml"
    return "graph6" if len(first) == 1 and packed.GRAPH6.fullmatch(first[0]) else None


def _with_size_line(table: Table) -> tuple[str, Graph] | None:
    """METIS, Gset or MatrixMarket without its banner, if the rest bears out the first line."""
    (line, first), *rest = table.sample
    if table.skipped or table.delimiter not in (None, "\t") or not all(map(is_whole, first)):
        return None
    sizes, widths = list(map(int, first)), {len(fields) for _, fields in rest}
    faults = []
    candidates = {
        "metis": 2 <= len(first) <= 4,
        "gset": len(first) == 2 and widths == {3},
        "matrixmarket": len(first) == 3 and sizes[0] == sizes[1] and sizes[2] > 3,
    }
    for name in (name for name, may_be in candidates.items() if may_be):
        try:
            graph = TEXT_READERS[name](table.text)
            if graph.m or table.text.count("\n") >= graph.n:
                return name, graph
        except InputError as error:
            faults.append(f"as {name}, {error}")
    ends = [field for _, fields in rest for field in fields[:2]]
    within = bool(ends) and all(is_whole(end) and int(end) <= sizes[0] for end in ends)
    if within and faults and (len(first) not in widths or len(widths) > 1):
        cause = f"line {line} looks like a size line, but {', and '.join(faults)}"
        if not adjacency.is_adjacency_list(table):
            raise table.unclear(cause, "mend the file")
    elif within and len(first) == 1 and widths != {1}:
        raise table.unclear(
            f"line {line} may be the number of vertices",
            "add the number of edges to it, and pass --format gset",
        )
    return None


def _refuse_a_line_of_counts(table: Table) -> None:
    """The first row is no edge if it counts the others."""
    (line, first), *rest = table.sample
    if table.header or len(first) > 3 or not all(map(is_whole, first)) or len(first) < 2:
        return
    *sizes, count = map(int, first)
    ends = [field for _, fields in rest for field in fields[:2]]
    if count < max(len(rest), 4) or not all(
        is_whole(end) and int(end) <= max(sizes) for end in ends
    ):
        return
    cut_off_matrix = len(sizes) == 2 and sizes[0] == sizes[1]
    if cut_off_matrix or count == sum(1 for _ in table.rows()) - 1:
        remedy = "if so, " + (
            "pass --format gset" if len(sizes) == 1 else "the matrix must be square and whole"
        )
        raise table.unclear(
            f"line {line} may be the numbers of vertices and edges",
            f"{remedy}; if it is an edge, pass --columns 1,2",
        )


def parse(text: str, name: str, file_format: str | None, columns: str | None) -> tuple[str, Graph]:
    """The format and the graph. `name` is the file's, whose ending can only confirm SIF."""
    found = file_format or (None if columns else _signature(text))
    if columns and found not in (None, "edgelist"):
        raise InputError(f"columns are for edge lists, not {found}")
    if found in TEXT_READERS:
        return found, TEXT_READERS[found](text)
    table = Table(text, header_test(columns, is_edge_header))
    if found == "edgelist" and not columns and table.width == 3 and len(table.sample[0][1]) == 2:
        with contextlib.suppress(InputError):
            found, _ = "gset", numbered.read_gset(text)
        if found == "gset":
            raise table.unclear(
                "its first line counts the others, and is no edge", "leave --format out"
            )
    if not found and not columns and table.sample and not named_ends(table.header):
        if adjacency.is_matrix(table):
            found = "matrix"
        elif sized := _with_size_line(table):
            return sized
        elif adjacency.is_adjacency_list(table):
            found = "adjlist"
        elif adjacency.is_sif(table) or (".sif" in name.lower() and table.width > 2):
            found = "sif"
        else:
            _refuse_a_line_of_counts(table)
    if found in TABLE_READERS:
        return found, TABLE_READERS[found](table)
    return "edgelist", read_edge_list(table, columns, told=bool(found or columns))
