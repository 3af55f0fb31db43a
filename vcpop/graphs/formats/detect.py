"""Which reader a file belongs to: by the user's word, its signature, or its ending."""

import itertools
import re
from collections.abc import Callable
from pathlib import PurePath

from vcpop.errors import InputError
from vcpop.graphs.formats import adjacency, konect, markup, numbered, packed, pajek
from vcpop.graphs.formats.layouts import read_table
from vcpop.graphs.graph import Graph
from vcpop.graphs.options import Offer, ReadOptions, Refusal
from vcpop.graphs.tables.fields import is_zero
from vcpop.limits import FORMATS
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
    "lgl": adjacency.read_lgl,
    "konect": konect.read_konect,
    "pajek": pajek.read_pajek,
    "graph6": packed.read_graph6,
    "gml": markup.read_gml,
    "graphml": markup.read_graphml,
}
ENDINGS = {
    **dict.fromkeys((".graph", ".metis"), "metis"),
    **dict.fromkeys((".dimacs", ".col", ".clq", ".mis"), "dimacs"),
    **{f".{name}": name for name in ("sif", "adjlist", "lad", "lg", "lgl", "gml", "graphml")},
    ".mtx": "matrixmarket",
    ".g6": "graph6",
}
# How the first line that is no comment starts.
SIGNATURES = {
    "graphml": r"<(\?xml|!|gexf|(\w+:)?graphml)",
    "pajek": r"(?i)\*(vertices|network)",
    "graph6": r">>graph6<<",
    "lg": numbered.JULIA_SIZES.pattern + r"\n(\d+, ?\d+(, ?[-.\deE]+)?\n|\Z)",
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


def format_of(text: str, name: str, options: ReadOptions) -> str | None:
    """None for a table. With `columns`, the user has said that it is one."""
    if options.format or options.columns:
        is_konect = options.columns in ("1,2", "2,1") and konect.HEADER.match(text)
        return "konect" if is_konect and options.format in (None, "konect") else options.format
    ending = PurePath(re.sub(r"\.(gz|bz2|xz)$", "", name.lower())).suffix
    return _signature(text) or ENDINGS.get(ending)


def _require_no_diagonal(graph: Graph, text: str, found: str) -> None:
    """Of a QUBO's entries i, j and value, the diagonal has one sign and the rest the other."""
    entries = _TRIPLE.findall(text)[1:]  # the first may give the sizes
    signs = {(i == j, value[0] == "-") for i, j, value in entries if not is_zero([value])}
    is_qubo = signs in ({(True, True), (False, False)}, {(True, False), (False, True)})
    if is_qubo or graph.looped.size == graph.n > 2:
        cause = "it has a diagonal, as a QUBO or a Laplacian does; leave that out"
        offers = [Offer("they are self-loops", format=found)] if found in FORMATS else []
        raise Refusal(cause, offers)


def parse(text: str, name: str, options: ReadOptions) -> tuple[str, Graph]:
    """The format and the graph, of the text of a file with that name."""
    found = format_of(text, name, options)
    if found not in TEXT_READERS:
        found, graph = read_table(text, found, options)
    elif found != "konect" and (unused := options.given().keys() - {"format", "skip", "encoding"}):
        raise InputError(f"{min(unused)} is for tables, and this is {found}")
    else:
        try:
            is_named_sif = found == "sif" and not options.format
            graph = adjacency.read_sif(text, False) if is_named_sif else TEXT_READERS[found](text)
        except InputError as error:
            is_format_known = options.format or _signature(text)
            if is_format_known or isinstance(error, Refusal):
                raise
            offer = Offer(
                f"it is a list of edges, though its ending says {found}", format="edgelist"
            )
            raise Refusal(str(error), [offer]) from None
    if graph.looped.size and not (options.format or options.columns):
        _require_no_diagonal(graph, text, found)
    return found, graph
