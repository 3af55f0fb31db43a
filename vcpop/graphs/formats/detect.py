"""Which reader a file belongs to: by its signature, or else by the shape of its rows."""

import contextlib
import itertools
import math
import re
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from vcpop.errors import InputError
from vcpop.graphs.formats import adjacency, konect, markup, numbered, packed, pajek
from vcpop.graphs.formats.columns import SOME_OVERLAP, best_overlap
from vcpop.graphs.formats.edge_list import read_edge_list
from vcpop.graphs.formats.readings import LIKELY, POSSIBLE, SURE, TIED, Reading, ranked, with_rivals
from vcpop.graphs.graph import Graph
from vcpop.graphs.tables.fields import is_number, is_whole, is_zero
from vcpop.graphs.tables.headings import headed_pairs, header_test, is_edge_header
from vcpop.graphs.tables.table import Table
from vcpop.system.text import numbered_lines

TEXT_READERS: dict[str, Callable[[str], Graph]] = {
    "dimacs": numbered.read_dimacs,
    "pace": numbered.read_dimacs,
    "metis": numbered.read_metis,
    "matrixmarket": numbered.read_matrix_market,
    "gset": numbered.read_gset,
    "lg": numbered.read_julia,
    "saved edgelist": numbered.read_saved,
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
    "graphml": r"<(\?xml|!|gexf|(\w+:)?graphml)",
    "pajek": r"(?i)\*(vertices|network)",
    "graph6": r">>graph6<<",
    "lg": numbered.JULIA_SIZES.pattern + r"\n(\d+,\d+(,[-.\deE]+)?\n|\Z)",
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
    "a QUBO": r"(c.*\n)*p\s+qubo",
}
_TRIPLE = re.compile(r"(?m)^[a-z ]*+(\d{1,18})[ \t,;]+(\d{1,18})[ \t,;]+([-+]?[\d.]\S*+)\s*?$")
_GML = re.compile(r'^[ \t]*graph\s{0,99}\[|\ACreator\s+"[^"]*"\s.*graph\s*\[', re.MULTILINE)


def _signature(text: str) -> str | None:
    start = text[:65536].lstrip()
    if re.match(r"%+\s*matrixmarket", start, re.IGNORECASE):
        return "matrixmarket"
    if konect.HEADER.match(text):
        return "konect"
    if text.startswith(numbered.OWN_METIS):
        return "metis"
    if numbered.OWN_SIZES.match(text):
        return "saved edgelist"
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
    has_weights = len(rest[0][1]) == sizes[0] and sizes[0] > 2 and all(map(is_number, rest[0][1]))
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
            doubt = Reading(
                f"line {line} may not give the sizes", "put # before it, or pass --columns 1,2"
            )
            return name, with_rivals(graph, "sizes and then edges", "--format gset", [doubt])
        if graph.m or table.text.count("\n") >= graph.n:
            return name, graph
    if has_weights and len(first) <= 2 and adjacency.list_score(table) < TIED:
        return "weighted matrix", numbered.read_weighted_matrix(table.text)
    is_cut_off = candidates["matrixmarket"] and sizes[2] >= len(rest)
    if (
        within
        and faults
        and (is_cut_off or not is_like_the_rest)
        and adjacency.list_score(table) < TIED
    ):
        cause = f"line {line} looks like a size line, but {', and '.join(faults)}"
        raise table.unclear(cause, "mend the file")
    return None


def _split_best(text: str, columns: str | None) -> tuple[Table, list[Reading]]:
    """By its usual delimiter, unless another gives columns that draw more on one set of names."""
    is_header = header_test(columns, is_edge_header)
    table, rivals = Table(text, is_header), list[Reading]()
    if table.delimiter in (None, "\t") or table.header or '"' in text[:65536]:
        return table, []
    usual = [fields for _, fields in table.sample]
    for mark in ",;| ":
        if mark == table.delimiter or not all(mark in "".join(row) for row in usual):
            continue
        other = Table(text, is_header, mark=mark)
        gain = best_overlap([fields for _, fields in other.sample]) - best_overlap(usual)
        if other.width < 2:
            continue
        if gain > SOME_OVERLAP / 2 or (other.header and mark != " "):
            return other, [Reading(f"'{table.delimiter}' may part the columns", "quote the names")]
        if gain > 0 or not best_overlap(usual):
            rivals.append(Reading(f"'{mark}' may part the columns", "use tabs"))
    return table, rivals


def _transposed_score(table: Table) -> float:
    rows = [fields for _, fields in table.sample]
    words = [heading for heading in table.header if heading and not is_whole(heading)]
    if not 1 < len(rows) <= min(4, table.width - 1) or len(set(map(len, rows))) > 1:
        return -math.inf
    if words:  # headings do not repeat, and names do
        return POSSIBLE if len(set(words)) < len(words) else -math.inf
    overlap = best_overlap([list(column) for column in zip(*rows, strict=True)])
    if table.width > 4 and len(rows) == 2 and overlap > 2 * SOME_OVERLAP:
        return LIKELY
    return POSSIBLE if overlap > best_overlap([row[:2] for row in rows]) / 2 else -math.inf


def _layouts(table: Table, is_named_sif: bool, as_matrix: float) -> Iterator[Reading]:
    """What the rows may be, until one reading beats the edge list."""
    yield Reading(
        "each row may be an edge, perhaps under a header", "pass --columns A,B", 0, "edgelist"
    )
    zeros = sum(is_zero([field]) for _, fields in table.sample for field in fields)
    is_nearly_square = len(table.sample) > 2 and abs(len(table.sample) - table.width) <= 2
    if is_nearly_square and zeros >= len(table.sample):
        as_matrix = max(as_matrix, POSSIBLE)
    scores: dict[tuple[str, str], Callable[[], float]] = {
        ("matrix", "it may be a matrix"): lambda: as_matrix,
        ("sif", "it may be SIF"): lambda: SURE if is_named_sif else adjacency.sif_score(table.text),
        ("adjlist", "each row may list a vertex's neighbours"): lambda: adjacency.list_score(table),
        ("transposed", "each column may be an edge"): lambda: _transposed_score(table),
    }
    for (name, what), score in scores.items():
        yield (reading := Reading(what, f"pass --format {name}", score(), name))
        if reading.score >= TIED:
            return


def _refuse_qubo(entries: Iterable[tuple[Any, Any, str]]) -> None:
    """Of a QUBO's entries i, j and value, the diagonal has one sign and the rest the other."""
    signs = {(i == j, value[0] == "-") for i, j, value in entries if not is_zero([value])}
    if signs in ({(True, True), (False, False)}, {(True, False), (False, True)}):
        raise InputError(
            "it is a QUBO or a Laplacian, whose diagonal would be read as self-loops; "
            "leave the diagonal out"
        )


def parse(text: str, name: str, file_format: str | None, columns: str | None) -> tuple[str, Graph]:
    """The format and the graph. `name` is the file's, whose ending can only confirm SIF."""
    found, graph = _parsed(text, name, file_format, columns)
    if graph.looped.size and not (file_format or columns):
        _refuse_qubo(_TRIPLE.findall(text)[1:])  # the first may give the sizes
    return found, graph


def _parsed(
    text: str, name: str, file_format: str | None, columns: str | None
) -> tuple[str, Graph]:
    found = file_format or (None if columns else _signature(text))
    if columns in ("1,2", "2,1") and found in (None, "konect") and konect.HEADER.match(text):
        return "konect", konect.read_konect(text)
    if columns and found not in (None, "edgelist"):
        raise InputError(f"columns are for edge lists, not {found}")
    if found in TEXT_READERS:
        return found, TEXT_READERS[found](text)
    table, rivals = _split_best(text, columns)
    if found == "edgelist" and not columns and table.width == 3 and len(table.sample[0][1]) == 2:
        with contextlib.suppress(InputError):
            found, _ = "gset", numbered.read_gset(text)
        if found == "gset":
            raise table.unclear(
                "its first line counts the others, and is no edge", "leave --format out"
            )
    if not found and not columns and table.sample and not headed_pairs(table.header):
        rows = [fields for _, fields in table.sample]
        if len(rows) == table.width > 2 and rows[0][0].startswith("-"):
            _refuse_qubo((i, j, x) for i, row in enumerate(rows) for j, x in enumerate(row) if x)
        as_matrix = adjacency.matrix_score(table)
        if as_matrix < TIED and (sized := _by_size_line(table)):
            return sized
        try:
            best, others = ranked(_layouts(table, ".sif" in name.lower(), as_matrix))
        except InputError as error:
            raise table.unclear(str(error)) from None
        found, rivals = (
            (None, rivals + others) if best.key == "edgelist" else (best.key, others[:1])
        )
    elif not found and not columns and ".sif" in name.lower() and len(table.header) == 3:
        found, rivals = "sif", []
    if found and found in TEXT_READERS | TABLE_READERS:
        graph = TEXT_READERS[found](text) if found in TEXT_READERS else TABLE_READERS[found](table)
        return found, with_rivals(graph, found, f"--format {found}", [] if file_format else rivals)
    told = bool(found or columns)
    return "edgelist", read_edge_list(table, columns, told, [] if told else rivals)
