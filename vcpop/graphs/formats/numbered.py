"""Formats that declare their size and number their vertices from 1."""

import itertools
import re
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from vcpop.errors import InputError
from vcpop.graphs.formats.names import plain_numbers
from vcpop.graphs.graph import Graph, require_size
from vcpop.graphs.tables.fields import as_float, is_number, is_whole, is_zero
from vcpop.graphs.tables.rows import Row
from vcpop.system.text import LineError, numbered_lines, start_of_line

# First lines that give the numbers of vertices and edges: those of Graphs.jl, and of vcpop.
JULIA_SIZES = re.compile(r"(?m)^(\d+), ?(\d+), ?[ud],.*")
OWN_SIZES = re.compile(r"# (\d+) vertices and (\d+) edges, saved by vcpop")
OWN_METIS = "% METIS, saved by vcpop\n"  # a small graph could pass for an edge list
_GRAPHS = ("edge", "edges", "col", "td", "tw", "vc", "sp")
# Problems whose lines are clauses or hyperedges.
_NOT_GRAPHS = re.compile(r".*(cnf|dnf|sat|hgr|hyper).*|hs|htd|sc")


def word_rows(text: str, comments: tuple[str, ...]) -> Iterator[Row]:
    """The words of each line that is neither blank nor starts with one of `comments`."""
    for number, line in numbered_lines(text):
        words = line.split()
        if words and not words[0].startswith(comments):
            yield number, words


def integers(number: int, words: list[str], count: int, what: str) -> list[int]:
    """The first `count` words of line `number`; an error says that `what` was expected."""
    if len(words) < count or not all(map(is_whole, words[:count])):
        raise LineError(number, f"expected {what}, found '{' '.join(words)[:40]}'")
    return [int(word) for word in words[:count]]


def declared_size(number: int, n: int) -> None:
    """Refuse too many vertices, naming the line that declares them."""
    try:
        require_size(n)
    except InputError as error:
        raise LineError(number, str(error)) from None


def require_vertices(number: int, vertices: list[int], n: int) -> None:
    """Every vertex number of every format is checked here."""
    for vertex in vertices:
        if not 1 <= vertex <= n:
            raise LineError(number, f"vertex {vertex} is outside the declared 1 to {n}")


def vertex_index(number: int, words: list[str], n: int) -> int:
    """From 0, of the vertex that the first word numbers from 1."""
    require_vertices(number, found := integers(number, words, 1, "a vertex number"), n)
    return found[0] - 1


def vertex_pairs(rows: Iterable[Row], n: int, first: int = 1) -> tuple[np.ndarray, int]:
    """The edges of rows that number n vertices from `first`; and how many have weight 0."""
    ends, zeros = array("i"), 0
    for number, words in rows:
        pair = [end + 1 - first for end in integers(number, words, 2, "two vertex numbers")]
        require_vertices(number, pair, n)
        ends.extend(pair)
        zeros += is_zero(words[2:3])
    return np.frombuffer(ends, np.intc).reshape(-1, 2) - 1, zeros


def miscount(number: int, declared: int, found: int, what: str = "edges") -> LineError:
    """The error for a file that does not hold as much as line `number` declares."""
    hint = "; is the file truncated?" if found < declared else ""
    return LineError(number, f"{declared} {what} are declared and {found} follow{hint}")


def read_dimacs(text: str) -> Graph:
    """DIMACS, and PACE, which is DIMACS without the `e` before each edge."""
    rows = word_rows(text, ("c", "#", "%"))
    number, words = next(rows, (1, [""]))
    if words[0] != "p":
        raise LineError(number, "expected a line such as 'p edge 34 78'")
    if _NOT_GRAPHS.fullmatch("".join(words[1:2]).lower()):
        raise LineError(number, f"'p {words[1]}' starts a hypergraph or a formula, not a graph")
    n, m = integers(number, words[-2:], 2, "the numbers of vertices and edges")
    declared_size(number, n)
    weights: list[tuple[int, str]] = []

    def edges() -> Iterator[Row]:
        ignored = {"x"}  # parameters of the problem
        for line, fields in rows:
            if fields[0] == "d":
                ignored.add("v")  # the graph is geometric, so these are coordinates
            elif fields[0] in ignored or (fields[0] == "n" and fields[2:] in (["s"], ["t"])):
                continue  # the latter are a flow's source and sink
            elif fields[0] in ("n", "v"):
                weights.append((vertex_index(line, fields[1:], n), " ".join(fields[2:])))
            elif fields[0] in ("e", "a"):
                yield line, fields[1:]
            elif len(fields) > 3 or (len(fields) == 3 and words[1] not in _GRAPHS):
                raise LineError(
                    line, f"it has {len(fields)} vertices; hypergraphs are not supported"
                )
            else:
                yield line, fields

    start = start_of_line(text, number + 1)
    plain = plain_numbers(text, start, " ", "e " if text.startswith("e", start) else "")
    if plain is not None and 1 <= plain.min() <= plain.max() <= n:
        ends, zeros = plain - 1, 0
    else:
        ends, zeros = vertex_pairs(edges(), n)
    if weighed := {vertex for vertex, _ in weights}:
        weights += [(vertex, "1") for vertex in range(n) if vertex not in weighed]
    graph = Graph.from_ends(range(1, n + 1), ends, zero_weights=zeros, stated_weights=weights)
    if m not in (len(ends), graph.m, graph.m + graph.looped.size):
        # Some headers count both directions, but so does a file cut off at its middle.
        raise miscount(number, m, len(ends))
    return graph


def read_matrix_market(text: str) -> Graph:
    """A square matrix in coordinate form; an entry that is not zero is an edge."""
    if "array" in text.lstrip().partition("\n")[0].lower().split():
        raise LineError(1, "a dense MatrixMarket array is not supported; use the coordinate form")
    count, rows = sum(1 for _ in word_rows(text, ("%",))), word_rows(text, ("%",))
    if not count:
        raise InputError("the size line is missing")
    number, words = next(word_rows(text, ("%",)))
    above = itertools.islice(numbered_lines(text), number - 1)
    comments = [(line, comment.strip("% \t").split()) for line, comment in above]
    sizes = [row for row in comments if len(row[1]) == 3 and all(map(is_whole, row[1]))]
    # Network Repository files have the size line commented out.
    if sizes and not (len(words) == 3 and words[0] == words[1] and words[2] == str(count - 1)):
        number, words = sizes[-1]
    else:
        rows, count = itertools.islice(rows, 1, None), count - 1
    n, columns, m = integers(number, words, 3, "the size line: rows, columns and entries")
    if n != columns:
        raise LineError(number, f"a {n} by {columns} matrix is not square")
    declared_size(number, n)
    if count != m:
        raise miscount(number, m, count, "entries")
    ends, _ = vertex_pairs((row for row in rows if not is_zero(row[1][2:])), n)
    warnings = (
        (f"{m - len(ends)} entries are 0, and were not read as edges",) if len(ends) < m else ()
    )
    return replace(Graph.from_ends(range(1, n + 1), ends), warnings=warnings)


def read_gset(text: str, first: int | None = None) -> Graph:
    """The number of vertices, mostly that of the edges, and then the edges, from 1 or from 0."""
    (number, words), *rows = list(word_rows(re.sub("[,;]", " ", text), ("%", "#"))) or [(1, [])]
    n, *m = integers(number, words, min(max(len(words), 1), 2), "the numbers of vertices and edges")
    declared_size(number, n)
    if first is None:
        first = 0 if any("0" in words[:2] for _, words in rows) else 1
    ends, zeros = vertex_pairs(rows, n, first)
    graph = Graph.from_ends(range(first, n + first), ends, zero_weights=zeros)
    if m and m[0] != len(ends) and not 2 * m[0] == len(ends) == 2 * graph.m:
        raise miscount(number, m[0], len(ends))
    return graph


def read_julia(text: str) -> Graph:
    """The `.lg` file of Graphs.jl."""
    text, graphs = JULIA_SIZES.subn(r"\1 \2", text)
    if graphs > 1:
        raise InputError(f"it holds {graphs} graphs; save each in a file of its own")
    return read_gset(text, first=1)


def read_saved(text: str) -> Graph:
    """An edge list of `--save-graph`, whose vertices keep their numbers."""
    return read_gset(OWN_SIZES.sub(r"\1 \2", text, count=1), first=0)


def matrix_edges(rows: Iterable[Row], n: int, first_column: int = 1) -> Iterator[Row]:
    """The entries that are not zero, as rows of two vertex numbers."""
    for vertex, (number, words) in enumerate(rows, 1):
        if len(words) != n + 1 - first_column or not all(map(is_number, words)):
            raise LineError(number, f"a row of this matrix must be {n + 1 - first_column} numbers")
        others = (k for k, word in enumerate(words, first_column) if as_float(word))
        yield from ((number, [str(vertex), str(other)]) for other in others)


def read_lad(text: str) -> Graph:
    """The number of vertices; then for each, from 0, how many neighbours it lists, and these.

    Under a line that also counts the edges, each row starts with its own vertex.
    """
    (number, words), *rows = list(word_rows(text, ("#",))) or [(1, [])]
    (n,) = integers(number, words, 1, "the number of vertices")
    rows = [(line, row if words[1:] else [str(k), *row]) for k, (line, row) in enumerate(rows)]
    if len(rows) != n or any(row[1:2] != [str(len(row) - 2)] for _, row in rows):
        raise LineError(number, f"{n} rows must follow, each a count and that many neighbours")
    first = 0 if any(row[0] == "0" for _, row in rows) else 1
    edges = ((line, [row[0], other]) for line, row in rows for other in row[2:])
    return Graph.from_ends(range(first, n + first), vertex_pairs(edges, n, first)[0])


def read_metis(text: str) -> Graph:
    """Line i lists the neighbours of vertex i, so a blank line is an isolated vertex."""
    lines = ((number, line.split()) for number, line in numbered_lines(text) if line[:1] != "%")
    rows = itertools.dropwhile(lambda row: not row[1], lines)
    number, words = next(rows, (0, []))
    if not words:
        raise InputError("it is empty")
    n, m, *rest = integers(number, words, max(len(words), 2), "the numbers of vertices and edges")
    declared_size(number, n)
    flags = f"{rest[0] if rest else 0:03}"
    are_flags = not flags.strip("01") and len(flags) <= 3
    if len(rest) > 2 or not are_flags:
        raise LineError(number, f"'{' '.join(words)[:40]}' is not a METIS header")
    skip = int(flags[0]) + int(flags[1]) * max([1, *rest[1:]])
    ends, weights, zeros = array("i"), [], 0
    for vertex, (line, words) in enumerate(rows, 1):
        if words and vertex > n:
            raise LineError(line, f"only {n} vertices are declared")
        if words:  # several weights of one vertex stay as they are, and no solver takes them
            weights += [(vertex - 1, weight) for weight in words[int(flags[0]) : skip]]
        if flags[2] == "1":
            zeros += sum(is_zero([weight]) for weight in words[skip + 1 :: 2])
        words = words[skip :: 1 + int(flags[2])]
        listed = integers(line, words, len(words), "vertex numbers")
        require_vertices(line, listed, n)
        for neighbour in listed:
            ends.extend((vertex, neighbour))
    pairs = np.frombuffer(ends, np.intc).reshape(-1, 2) - 1
    # Editors strip blank lines at the end; the count of edges shows that nothing else is missing.
    if len(pairs) != 2 * m:
        if (looped := pairs[pairs[:, 0] == pairs[:, 1], 0]).size:
            raise InputError(f"vertex {looped[0] + 1} has a self-loop, which METIS does not allow")
        raise miscount(number, 2 * m, len(pairs), "edge ends")
    codes = [np.sort(pairs[:, k] * np.int64(n) + pairs[:, 1 - k]) for k in (0, 1)]
    if not np.array_equal(codes[0], codes[1]) and (lonely := np.setdiff1d(codes[0], codes[1])).size:
        a, b = divmod(int(lonely[0]), n)
        raise InputError(f"vertex {a + 1} lists {b + 1}, which does not list it")
    once = pairs[pairs[:, 0] <= pairs[:, 1]]
    return Graph.from_ends(range(1, n + 1), once, zero_weights=zeros // 2, stated_weights=weights)
