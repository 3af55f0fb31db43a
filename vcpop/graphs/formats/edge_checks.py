"""Step 5 of the grammar: the named checks that refuse a table which may be no plain edge list."""

import itertools
import re
from typing import Any

import numpy as np

from vcpop.graphs.graph import require_size
from vcpop.graphs.options import Offer, ReadOptions, Refusal, ToFill
from vcpop.graphs.tables.fields import as_id, is_fraction, is_missing, is_number, is_whole, is_word
from vcpop.graphs.tables.headings import AXES, headed, is_angle
from vcpop.graphs.tables.roles import fits
from vcpop.graphs.tables.rows import HASHTAG, split_comment
from vcpop.graphs.tables.table import SAMPLE_ROWS, Table, TextTable, shown
from vcpop.system.text import numbered_lines

KINSHIP = re.compile("kinship")
LEAST_KINSHIP = 0.0221  # of fourth-degree relatives; KING takes less for no relation
MOST_TRANSPOSED = 6  # rows: the ends, and what else is said of each edge
AS_EDGES = Offer("each row is an edge", format="edgelist")
_SYNTAX = re.compile(r"[\[<].*|.*[\]>:;]|.*\{.*[^}]|\([^)]*|[^(]*\)|[-=]+")  # of some other format


def _stated(nouns: str) -> re.Pattern[str]:
    """As in "n = 13", "nodes 13" or "13 vertices"."""
    count = r"(\d{1,3}(?:,\d{3})+|\d{1,18})"
    named = rf"(?<!\w)(?:{nouns}) ?[:=] ?{count}(?![.\d])|(?<![:=] )\b{count} (?:{nouns})(?![\w:=])"
    return re.compile(rf"(?im){named}|^\W*(?:{nouns}) {count}\W*$")


_VERTICES, _EDGES = _stated(r"n|nodes|vertices|\|V\|"), _stated(r"edges|links|arcs|\|E\|")
_TWO_COUNTS = re.compile(r"(?im)^[#%/ ]+(?:n ?= ?)?(\d{1,18})[ ,\t]+(?:m ?= ?)?(\d{1,18})\s*$")


def isolated_vertices(above: str, rows: int, named: int) -> int:
    """Those that the comments and titles count beyond the `named` ones."""
    found = (pattern.search(above[:10_000]) for pattern in (_VERTICES, _EDGES))
    n, m = (int(each[each.lastindex or 0].replace(",", "")) if each else 0 for each in found)
    if (both := _TWO_COUNTS.search(above[:10_000])) and (n or int(both[2]) in (rows, rows / 2)):
        n, m = map(int, both.groups())
    lacks_something = rows < m or n > named
    if m and rows not in (m, 2 * m) and lacks_something:
        cause = f"{m} edges are declared and {rows} follow, so it may be cut short or changed"
        raise Refusal(cause, [Offer("the list is right", skip=len(above.splitlines()))])
    require_size(n)
    return max(n - named, 0)


def offer_of_lists(table: Table) -> list[Offer]:
    """That of an adjacency list, unless a header has said otherwise."""
    meaning = "each row is a vertex and its neighbours"
    return [] if table.header else [Offer(meaning, format="adjlist")]


def _require_no_other_syntax(table: Table) -> None:
    cells = [cell for _, row in table.sample for cell in row[:2]]
    foreign = [cell for cell in cells if _SYNTAX.fullmatch(cell[:200])]
    if len(foreign) * 4 > len(cells):
        cause = f"'{foreign[0][:40]}' is no name, but part of some other format"
        offers = offer_of_lists(table) if ":" in foreign[0] else []
        raise Refusal(f"{cause}; save the graph with the two ends of an edge on each line", offers)
    if table.width < 2:
        offers = [
            Offer("a line with # is a vertex, and those below are its neighbours", format="lgl")
        ]
        raise Refusal(f"a row such as '{cells[-1][:40]}' is one name, and an edge has two", offers)


def _require_no_coordinates(table: Table) -> None:
    axes = {k for axis in AXES for k in headed(table.header, axis)}
    axes |= {k for k, heading in enumerate(table.header) if is_angle(heading)}
    if len(axes) > 1 and all(fits(table, k, is_number) for k in axes):
        offers = [
            Offer("join the points up to that distance", radius=ToFill("R")),
            Offer("these are the ends of edges", columns=table.listed(*sorted(axes)[:2])),
        ]
        raise Refusal("its columns are headed as coordinates", offers)


def _require_not_transposed(table: TextTable) -> None:
    """A few long rows may hold an edge in each column."""
    rows = [cells for _, cells in itertools.islice(table.all_rows(), MOST_TRANSPOSED + 1)]
    if len(rows) == 1 and len(re.findall(r"[\w.]+", " ".join(rows[0]))) > 4:
        raise Refusal("it is all on one line; put each edge on a line of its own")
    is_wide = table.width > max(len(rows), 4) or (table.width, len(rows)) == (4, 2)
    if is_wide and 1 < len(rows) <= MOST_TRANSPOSED:
        offers = [Offer("each column is an edge", format="transposed"), AS_EDGES]
        raise Refusal(f"it has {len(rows)} rows of {table.width} cells", offers)


def _require_no_lists(table: Table) -> None:
    """The adjacency list of a regular graph has even rows, one for each vertex."""
    heads = table.column(0)
    is_each_once = table.width > 2 and len(set(heads)) == len(heads) > 2
    others = [cell for _, cells in table.sample for cell in cells[1:]]
    is_closed = len(heads) == SAMPLE_ROWS or set(others) <= set(heads)
    pairs = {(cells[0], other) for _, cells in table.sample for other in cells[1:]}
    listed = set(heads)
    known = [(a, b) for a, b in pairs if b in listed]
    has_one_row_each = is_each_once and is_closed and known
    if has_one_row_each and all((b, a) in pairs for a, b in known):
        raise Refusal("every vertex has one row", [*offer_of_lists(table), AS_EDGES])


def require_table_of_pairs(table: Table) -> None:
    """For a table whose ends neither the user nor a heading has named."""
    _require_no_other_syntax(table)
    _require_no_coordinates(table)
    if isinstance(table, TextTable) and not table.options.format:
        _require_not_transposed(table)
        _require_no_lists(table)


def require_names(
    table: Table, places: list[int], names: list[str], ends: np.ndarray, options: ReadOptions
) -> None:
    """Stop at an end that is missing, a measurement, or text among numbers."""

    def fault(name: str, cause: str, **as_name: str) -> Refusal:
        holding = (
            n for n, cells in table.rows() if name in ("".join(cells[k : k + 1]) for k in places)
        )
        line = next(holding)
        offers = [Offer("it names a vertex", **as_name)] if as_name else []
        if line == table.sample[0][0] and not table.header:
            offers.append(Offer("that line is a title", skip=line))
        return Refusal(f"line {line}: {cause}", offers)

    if "" in names:
        raise fault("", "one end of the edge is missing")
    if options.format or not isinstance(table, TextTable):  # Parquet has its own mark for a gap
        return
    for name in filter(is_missing, names):
        raise fault(name, f"'{name}' is a missing value", format="edgelist")
    if options.columns:
        return
    is_text, columns = np.array([not is_number(name) for name in names]), table.listed(*places)
    texts = list(itertools.compress(names, is_text))
    among_numbers, known = len(texts) < len(names) / 2, set(names)
    for name in texts if among_numbers else ():
        if not is_word(name):
            raise fault(name, f"'{name}' is a missing value", columns=columns)
    for name in () if texts else names:
        if is_fraction(name):
            raise fault(name, f"'{name}' is a measurement", columns=columns)
        if re.fullmatch(r"0\d{1,17}", name) and str(int(name)) in known:
            raise fault(name, f"'{name}' and '{int(name)}' may be one vertex", columns=columns)
    # Two kinds of vertex, one to a column, make a bipartite graph. Text among numbers is stray.
    in_column, in_rows = is_text[ends].sum(axis=0), is_text[ends].any(axis=1).sum()
    is_stray = among_numbers and in_rows <= 2 and len(names) > 4
    are_labels = in_column[0] == 0 and len(texts) == in_column[1] > 2  # as TGF lists them
    has_odd_text = is_stray or are_labels
    if has_odd_text and any(0 < count < len(ends) for count in in_column):
        cause = f"'{texts[0][:40]}' is text, and other vertices are numbers"
        raise fault(texts[0], cause, columns=columns)


def _may_be_sizes(n: int, m: int, names: Any, rest: np.ndarray) -> bool:
    """Whether two numbers fit the vertices and the edges of the other rows, or nearly."""
    used = np.flatnonzero(np.bincount(rest.ravel()))
    ids = names[used] if isinstance(names, np.ndarray) else [names[k] for k in used]
    largest = int(np.max(np.array(ids, np.int64))) if _are_whole(ids) else 0
    is_below_largest_id = n < largest and (n > used.size or largest < 2 * n)
    if n < used.size or is_below_largest_id:
        return False
    counts = len(rest), len(np.unique(np.sort(rest, axis=1), axis=0))
    is_near = len(rest) > 3 and any(abs(m - each) <= max(1, each / 10) for each in counts)
    return m in counts or is_near or (m > n + 1 and n >= largest > 0)


def _may_be_header(table: TextTable, pair: list[str], is_known: np.ndarray) -> bool:
    """For a first row whose ends are `pair`. Each `is_known` if later rows name it."""
    (_, cells), *rest = table.sample
    for word, *others in map(table.column, range(table.width)):
        has_digits = is_number if word in pair else re.compile(r"\d").search
        if not has_digits(word) and all(map(has_digits, others)):
            return True
    if cells != [str(k) for k in range(len(cells))]:
        return not is_known.any() and not all(map(is_number, pair))
    # pandas heads its columns so. Between spaces, NetworkX writes a weight of 2 so too.
    is_odd = len(cells) > 2 and not any(all(map(is_whole, row)) for _, row in rest)
    return not is_known.any() or (is_odd and (table.mark != " " or not is_known.all()))


def _are_whole(ids: Any) -> bool:
    return isinstance(ids, np.ndarray) or all(map(is_whole, ids))


def require_first_edge(table: TextTable, places: list[int], names: Any, ends: np.ndarray) -> None:
    """A first row with no header above it must be neither one, nor the size of the graph."""
    options = table.options
    is_told = options.format or options.skip is not None or (options.columns and table.width == 2)
    has_header = table.header or table.has_known_header
    if is_told or has_header or len(ends) == 1:
        return
    (line, cells), rest = table.sample[0], ends[1:]
    pair, offers = [as_id(cells[k]) for k in places], []
    if all(map(is_whole, pair)) and sorted(places) == [0, 1]:
        n, m = map(int, pair)
        if (may_be := _may_be_sizes(n, m, names, rest)) and m in (len(rest), len(rest) / 2):
            offers.append(Offer(f"the graph has {n} vertices and {m} edges", format="gset"))
        counts_edges_first = n == len(rest) > 3 and _may_be_sizes(m, n, names, rest)
        if may_be or counts_edges_first:
            offers.append(Offer("it gives a size, and is left out", skip=line))
    if not offers and _may_be_header(table, pair, np.isin(ends[0], rest)):
        offers.append(Offer("it is a header", skip=line))
    if offers:
        offers.append(Offer("it is an edge", skip=line - 1))
        raise Refusal(f"{shown(line, cells)} may or may not be an edge", offers)


def require_no_hidden_rows(table: TextTable, places: list[int], names: Any) -> None:
    """A line such as `#ann,bob` may be an edge. `#1,7` is one that was commented out."""
    if table.options.format or not isinstance(names, list) or not re.search("[#%]", table.text):
        return
    known = set(names)
    has_hashtags = any(map(HASHTAG.match, names))
    lines = (each for each in numbered_lines(table.text) if HASHTAG.match(each[1]))
    for line, text in itertools.islice(lines, SAMPLE_ROWS):
        cells = split_comment(text, table.mark)
        if len(cells) != table.width or [cells[0][1:], *cells[1:]] == table.header:
            continue
        is_new = cells[0][1:] not in known and not is_number(cells[0][1:])
        ends = [cells[k] for k in places if k < len(cells)]
        if (
            has_hashtags
            or (is_new and known.intersection(ends))
            or any(map(HASHTAG.match, cells[1:]))
        ):
            raise hidden_row(line, cells)


def hidden_row(line: int, cells: list[str]) -> Refusal:
    """The refusal of a line that may be a row or a comment."""
    offers = [
        Offer("names may start with # or %", format="hashtags"),
        Offer("it is a comment", format="edgelist"),
    ]
    return Refusal(f"{shown(line, cells)} starts as a comment, but may be an edge", offers)


def _needs_threshold(values: np.ndarray, least: Any, picking: dict[str, str]) -> Refusal:
    below_all = int(np.floor(np.nanmin(values))) - 1
    offers = [
        Offer(f"a pair is an edge if its value is above {least}", **picking, threshold=least),
        Offer("every pair that it lists is an edge", **picking, threshold=below_all),
    ]
    return Refusal("it gives values to pairs that may be no edges", offers)


def require_only_relatives(
    ends: np.ndarray, kinships: np.ndarray, families: list[np.ndarray], picking: dict[str, str]
) -> None:
    """Unless it was filtered, a table of KING or PLINK lists unrelated pairs too."""
    is_between_all = False
    if len(families) == 2 and np.all(families[0] != families[1]):
        family_of = np.zeros(ends.max() + 1, np.int64)
        family_of[ends] = np.column_stack(families)
        sizes = np.bincount(family_of)
        is_between_all = sizes.max() > 1 and 2 * len(ends) == sizes.sum() ** 2 - sizes @ sizes
    if is_between_all or np.any(kinships < LEAST_KINSHIP):
        raise _needs_threshold(kinships, ToFill("X"), picking)


def edges_by_weight(
    ends: np.ndarray, values: np.ndarray, options: ReadOptions, picking: dict[str, str]
) -> Any:
    """The rows that are edges. A table of all pairs, or of 0 and 1, needs the user's threshold.

    `picking` has the options that select these columns.
    """
    if options.threshold is not None:
        return values > options.threshold
    a, b = (np.count_nonzero(np.bincount(column)) for column in ends.T)
    n, values = int(ends.max()) + 1, values[np.isfinite(values)]
    is_varied = values.size and values.min() < values.max()
    is_dense = min(a, b) > 1 and 2 * len(ends) >= a * b and len(ends) > min(a, b)
    has_gaps = (values == 0).any() and (is_dense or np.isin(values, (0, 1)).all())
    is_complete = n > 3 and 2 * len(ends) >= n * (n - 1)
    if is_complete:
        pairs = np.sort(ends[ends[:, 0] != ends[:, 1]], axis=1)
        is_complete = 2 * len(np.unique(pairs, axis=0)) == n * (n - 1)
    if is_varied and (has_gaps or is_complete):
        raise _needs_threshold(values, 0 if has_gaps else ToFill("X"), picking)
    return slice(None)
