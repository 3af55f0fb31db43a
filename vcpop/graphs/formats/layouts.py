"""Tables that are no edge lists. A matrix or a size line counts if it proves itself."""

from vcpop.errors import InputError
from vcpop.graphs.formats import numbered
from vcpop.graphs.formats.adjacency import Matrix, from_lists, lists_of
from vcpop.graphs.formats.edge_checks import AS_EDGES, hidden_row
from vcpop.graphs.formats.edge_list import read_edge_list
from vcpop.graphs.graph import Graph
from vcpop.graphs.options import Offer, ReadOptions, Refusal
from vcpop.graphs.tables.fields import is_whole
from vcpop.graphs.tables.headings import headed_pairs, is_edge_header
from vcpop.graphs.tables.rows import HASHTAG
from vcpop.graphs.tables.table import Table, TextTable, shown
from vcpop.system.text import numbered_lines


def _under_size_line(table: TextTable) -> tuple[str, Graph] | None:
    """The one format whose size line the rest bears out, if that line cannot be an edge."""
    (line, first), *rest = table.sample
    may_be_sizes = len(first) <= 4 and all(map(is_whole, first))
    if not rest or not may_be_sizes:
        return None
    may_be_edge = all(len(cells) == len(first) for _, cells in rest)
    if may_be_edge and first[:1] != first[1:2]:
        return None  # the checks of an edge list hold it against the other rows
    readers = {"metis": numbered.read_metis} if first[1:] else {}
    counts_neighbours = len(first) == 2 and all(x[1:2] == [str(len(x) - 2)] for _, x in rest)
    if len(first) == 1 or counts_neighbours:
        readers["lad"] = numbered.read_lad
    if len(first) <= 2 and {len(cells) for _, cells in rest} <= {2, 3}:
        readers["gset"] = numbered.read_gset
    is_square = len(first) == 3 and first[0] == first[1]
    if is_square and int(first[2]) > 3:
        readers["matrixmarket"] = numbered.read_matrix_market
    text, graphs, faults = table.text[len(table.above) :], {}, []
    for name, read in readers.items():
        try:
            graphs[name] = read("\n" * (line - 1) + text)
        except InputError as error:
            faults.append(f"as {name}, {error}")
    offers = [Offer(f"n = {each.n}, m = {each.m}", format=name) for name, each in graphs.items()]
    what = f"{shown(line, first)} may give the size"
    left_out = Offer("leave it out; the rest are edges", skip=line)
    as_edge = Offer("it is an edge", skip=line - 1)
    if may_be_edge:
        if graphs.keys() - {"gset"} or "matrixmarket" in readers:
            cause = what if graphs else f"{what}, but {faults[-1]}"
            raise Refusal(cause, [*offers, left_out, as_edge])
        return None
    # A lone number above edges may as well count the edges, or nothing.
    named = len({cell for _, cells in table.raw_rows() for cell in cells[:2]} - {first[0]})
    is_open = len(first) == 1 and "gset" in graphs and int(first[0]) not in (named, named + 1)
    if len({each.content_hash for each in graphs.values()}) == 1 and not is_open:
        return next(iter(graphs.items()))
    if graphs:
        raise Refusal(what, [*offers, left_out])
    is_unlike_an_edge = len(first) < table.width or "matrixmarket" in readers
    if is_unlike_an_edge or int(first[0]) >= len(rest) > 2:
        raise Refusal(f"{what}, but {', and '.join(faults)}", [left_out, as_edge])
    return None


def _transposed(table: TextTable, options: ReadOptions) -> Graph:
    rows = [cells for _, cells in table.all_rows()]
    if len(rows) < 2 or len(set(map(len, rows))) > 1:
        raise InputError("the ends must be two rows of the same length")
    edges = list(enumerate(map(list, zip(*rows, strict=True)), 1))
    header = edges.pop(0)[1] if is_edge_header(edges[0][1]) else []
    return read_edge_list(Table(header, lambda: iter(edges)), options._replace(format=None))


def _as_matrix(table: TextTable, options: ReadOptions) -> Graph | None:
    """None if it cannot be a matrix; a refusal if it may be one, and does not prove it."""
    matrix = Matrix(table)
    if matrix.proves_itself:
        return matrix.graph(options)
    if matrix.values is not None and table.width > 2:
        has_entries_of_a_graph = not matrix.values.diagonal().any() or _are_bits(table)
        if table.width > 4 or has_entries_of_a_graph:
            offers = [Offer("an entry in either direction is an edge", format="matrix"), AS_EDGES]
            raise Refusal("it may be a matrix, but is not symmetric", offers)
    elif _are_bits(table):
        raise Refusal(
            "it may be a matrix of 0 and 1, but is not square; save it as a list of edges"
        )
    return None


def _are_bits(table: Table) -> bool:
    cells = {cell for _, row in table.sample for cell in row[1:]}
    has_labels = len(set(table.column(0))) == len(table.sample)
    is_large = table.width > 2 + has_labels and len(table.sample) > 2
    return is_large and cells <= {"0", "1"} and (has_labels or set(table.column(0)) <= {"0", "1"})


def read_table(text: str, name: str | None, options: ReadOptions) -> tuple[str, Graph]:
    """The format and the graph of delimited text. `name` is the format, if that is known."""
    has_header = is_edge_header if name not in ("matrix", "transposed") else lambda cells: False
    table = TextTable(text, options, has_header)
    if not table.sample:
        for line, comment in numbered_lines(text):
            if HASHTAG.match(comment):
                raise hidden_row(line, [comment])
        raise InputError("it holds no edges")
    if name == "matrix":
        return name, Matrix(table).graph(options)
    if name == "adjlist":
        return name, from_lists(lists_of(table))
    if name == "transposed":
        return name, _transposed(table, options)
    is_open = not (name or options.columns or headed_pairs(table.header))
    if is_open and (graph := _as_matrix(table, options)):
        return "matrix", graph
    is_short = len(table.sample[0][1]) == 2 < table.width
    is_first_line_unexplained = options.skip is None and not table.header
    if (is_open or is_short) and is_first_line_unexplained:
        if (found := _under_size_line(table)) and not is_open:
            raise InputError(f"its first line counts the others, and is no edge; it is {found[0]}")
        if found:
            return found
    return "edgelist", read_edge_list(table, options)
