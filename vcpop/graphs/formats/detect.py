"""Which reader a file belongs to: by its signature, or else by the shape of its rows."""

import contextlib
import itertools
import re
from collections.abc import Callable

from vcpop.errors import InputError
from vcpop.graphs.formats import adjacency, konect, markup, numbered, packed, pajek
from vcpop.graphs.formats.contract import SOME_OVERLAP, with_doubts
from vcpop.graphs.formats.edge_list import read_edge_list
from vcpop.graphs.formats.evidence import headed_pairs, is_edge_header, ranked_pairs
from vcpop.graphs.formats.table import Doubt, Table, header_test, is_whole
from vcpop.graphs.graph import Graph
from vcpop.system.text import numbered_lines

TEXT_READERS: dict[str, Callable[[str], Graph]] = {
    "dimacs": numbered.read_dimacs,
    "pace": numbered.read_dimacs,
    "metis": numbered.read_metis,
    "matrixmarket": numbered.read_matrix_market,
    "gset": numbered.read_gset,
    "networkx adjlist": adjacency.read_networkx_list,
    "lad": numbered.read_lad,
    "sif": adjacency.read_sif,
    "konect": konect.read_konect,
    "pajek": pajek.read_pajek,
    "graph6": packed.read_graph6,
    "gml": markup.read_gml,
    "graphml": markup.read_graphml,
}
TABLE_READERS: dict[str, Callable[[Table], Graph]] = {
    "matrix": adjacency.read_matrix,
    "adjlist": adjacency.read_adjacency_list,
    "transposed": adjacency.read_transposed,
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
    if re.match(r"#.*\n# GMT .*\n#.*\n", text):
        return "networkx adjlist"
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
    return "graph6" if packed.is_graph6(first) else None


def _by_size_line(table: Table) -> tuple[str, Graph] | None:
    """A first line of whole numbers that count the rest is no edge."""
    (line, first), *rest = table.sample
    if table.skipped or not rest or len(first) > 4 or not all(map(is_whole, first)):
        return None
    sizes, widths = list(map(int, first)), {len(fields) for _, fields in rest}
    ends = [field for _, fields in rest for field in fields[:2]]
    within = all(is_whole(end) and int(end) <= sizes[0] for end in ends)
    is_like_the_rest = widths == {len(first)}
    candidates = {
        "lad": len(first) == 1,
        "metis": len(first) > 1,
        "matrixmarket": len(first) == 3 and sizes[0] == sizes[1] and sizes[2] > 3,
        "gset": len(first) <= 2
        and within
        and widths <= {2, 3}
        and (sizes[-1] > 3 or widths == {3}),
    }
    faults = []
    for name in (name for name, may_be in candidates.items() if may_be):
        try:
            graph = TEXT_READERS[name](table.text)
        except InputError as error:
            faults.append(f"as {name}, {error}")
            continue
        if name == "gset" and (is_like_the_rest or len(first) == 1):
            doubt = Doubt(
                f"line {line} may not give the sizes", "put # before it, or pass --columns 1,2"
            )
            return name, with_doubts(graph, "sizes and then edges", "--format gset", [doubt])
        if graph.m or table.text.count("\n") >= graph.n:
            return name, graph
    is_cut_off = candidates["matrixmarket"] and sizes[2] >= len(rest)
    if (
        within
        and faults
        and (is_cut_off or not is_like_the_rest)
        and not adjacency.is_adjacency_list(table)
    ):
        cause = f"line {line} looks like a size line, but {', and '.join(faults)}"
        raise table.unclear(cause, "mend the file")
    return None


def _overlap(rows: list[list[str]]) -> float:
    """The largest of any likely pair of columns; two that only repeat one word are not likely."""
    return max((pair.overlap for pair in ranked_pairs(rows, []) if pair.score > 0), default=0.0)


def _split_best(text: str, columns: str | None) -> tuple[Table, list[Doubt]]:
    """By its usual delimiter, unless another gives columns that draw more on one set of names."""
    is_header = header_test(columns, is_edge_header)
    table, doubts = Table(text, is_header), list[Doubt]()
    if table.delimiter in (None, "\t") or table.header or '"' in text[:65536]:
        return table, []
    usual = [fields for _, fields in table.sample]
    for mark in ",;| ":
        if mark == table.delimiter or not all(mark in "".join(row) for row in usual):
            continue
        other = Table(text, is_header, mark=mark)
        gain = _overlap([fields for _, fields in other.sample]) - _overlap(usual)
        if other.width < 2:
            continue
        if gain > SOME_OVERLAP / 2 or (other.header and mark != " "):
            return other, [Doubt(f"'{table.delimiter}' may part the columns", "quote the names")]
        if gain > 0 or not _overlap(usual):
            doubts.append(Doubt(f"'{mark}' may part the columns", "use tabs"))
    return table, doubts


def _by_shape(table: Table, name: str) -> tuple[str | None, list[Doubt]]:
    """The format of a table whose rows may not be edges, or what else such an edge list may be."""
    rows, doubts = [fields for _, fields in table.sample], []
    if ".sif" in name.lower() or adjacency.is_sif(table.text):
        return "sif", [] if ".sif" in name.lower() else adjacency.sif_doubts(table.text)
    if adjacency.is_adjacency_list(table):
        return "adjlist", []
    is_flat = 1 < len(rows) < table.width and len(rows) <= 4 and len(set(map(len, rows))) == 1
    words = [heading for heading in table.header if heading and not is_whole(heading)]
    by_columns = Doubt("each column may be an edge", "pass --format transposed")
    if is_flat and len(set(words)) < len(words):  # headings do not repeat, and names do
        doubts.append(by_columns)
    elif is_flat and not words:
        overlap = _overlap([list(column) for column in zip(*rows, strict=True)])
        if table.width > 4 and len(rows) == 2 and overlap > 2 * SOME_OVERLAP:
            return "transposed", [Doubt("each row may be one edge", "pass --columns 1,2")]
        if overlap > _overlap([row[:2] for row in rows]) / 2:
            doubts.append(by_columns)
    zeros = sum(numbered.is_zero([field]) for row in rows for field in row)
    if abs(len(rows) - table.width) <= 2 and zeros >= len(rows) > 2:
        doubts.append(Doubt("it may be a matrix", "pass --format matrix"))
    return None, doubts


def parse(text: str, name: str, file_format: str | None, columns: str | None) -> tuple[str, Graph]:
    """The format and the graph. `name` is the file's, whose ending can only confirm SIF."""
    found = file_format or (None if columns else _signature(text))
    if columns in ("1,2", "2,1") and found in (None, "konect") and konect.HEADER.match(text):
        return "konect", konect.read_konect(text)
    if columns and found not in (None, "edgelist"):
        raise InputError(f"columns are for edge lists, not {found}")
    if found in TEXT_READERS:
        return found, TEXT_READERS[found](text)
    table, doubts = _split_best(text, columns)
    if found == "edgelist" and not columns and table.width == 3 and len(table.sample[0][1]) == 2:
        with contextlib.suppress(InputError):
            found, _ = "gset", numbered.read_gset(text)
        if found == "gset":
            raise table.unclear(
                "its first line counts the others, and is no edge", "leave --format out"
            )
    if not found and not columns and table.sample and not headed_pairs(table.header):
        if adjacency.is_matrix(table):
            found = "matrix"
        elif sized := _by_size_line(table):
            return sized
        else:
            found, of_shape = _by_shape(table, name)
            doubts = of_shape if found else doubts + of_shape
    elif not found and not columns and ".sif" in name.lower() and len(table.header) == 3:
        found, doubts = "sif", []
    if found and found in TEXT_READERS | TABLE_READERS:
        graph = TEXT_READERS[found](text) if found in TEXT_READERS else TABLE_READERS[found](table)
        return found, with_doubts(graph, found, f"--format {found}", [] if file_format else doubts)
    told = bool(found or columns)
    return "edgelist", read_edge_list(table, columns, told, [] if told else doubts)
