"""Edge lists: two columns of a table. They declare nothing, so every row must look like an edge."""

import itertools
import math
import re
from array import array
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from vcpop.graphs.formats import edge_checks as checks
from vcpop.graphs.formats.names import Names, numbered_integers, plain_numbers
from vcpop.graphs.graph import Graph
from vcpop.graphs.options import Offer, ReadOptions, Refusal, ToFill
from vcpop.graphs.tables.fields import as_float, as_id, counts_rows, is_fraction, is_number
from vcpop.graphs.tables.headings import (
    ATTRIBUTE,
    INDEX,
    WEIGHT,
    family_columns,
    headed,
    headed_pairs,
)
from vcpop.graphs.tables.roles import Contents, Role, columns_of, fits
from vcpop.graphs.tables.table import Table, TextTable, UnevenRow

MOST_COLUMNS = 12  # among which the ends are looked for
MOST_OFFERED = 4  # pairs of columns
_TRUTH = {"true": 1.0, "false": 0.0, "yes": 1.0, "no": 0.0}
Pair = tuple[int, int]


def _is_name(cell: str) -> bool:
    """The kind of cell of an end: no measurement, and not the attributes of NetworkX."""
    return cell[0] != "{" and not is_fraction(cell)


def _value(cell: str) -> float:
    """That of an edge; NaN if the cell has none."""
    cell = cell.strip("{}")
    return as_float(cell) if is_number(cell) else _TRUTH.get(cell.lower(), math.nan)


class _Cells(NamedTuple):
    """Some columns of all rows."""

    names: Any  # a list of text; or an array, if all are plain whole numbers
    codes: dict[int, np.ndarray]  # for each column, the places of its cells in `names`


def _plain(table: Table) -> np.ndarray | None:
    """All rows at C speed, if they are two whole numbers and at most two further numbers."""
    if not isinstance(table, TextTable) or not 2 <= table.width <= 4:
        return None
    return plain_numbers(table.text, len(table.above), table.mark, extras=table.width - 2)


def _cells(table: Table, places: list[int], plain: np.ndarray | None) -> _Cells:
    names: Any
    has_only_ends = places == [0, 1] and table.width == 2
    if plain is not None and has_only_ends:
        names, codes = numbered_integers(plain)
    elif plain is not None and all(np.all(plain[:, k] == plain[:, k].astype(int)) for k in places):
        names, codes = numbered_integers(plain[:, places].astype(np.int64))
    else:
        index, found = dict[str, int](), array("i")
        for block in table.blocks(places):
            found.extend([index.setdefault(cell, len(index)) for cell in block])
        names, codes = list(index), np.frombuffer(found, np.intc).reshape(-1, len(places))
    return _Cells(names, dict(zip(places, codes.T, strict=True)))


def _as_ids(cells: _Cells) -> _Cells:
    """7 and 7.0 are one vertex."""
    if not isinstance(cells.names, list):
        return cells
    index = dict[str, int]()
    same = np.array([index.setdefault(as_id(name), len(index)) for name in cells.names], np.intc)
    return _Cells(list(index), {k: same[column] for k, column in cells.codes.items()})


def _edges(cells: _Cells, places: Sequence[int]) -> tuple[Any, np.ndarray]:
    """The names in two columns, in the order of their first use, and the rows as their places."""
    ends = np.column_stack([cells.codes[k] for k in places])
    if list(cells.codes) == list(places) and not isinstance(cells.names, list):
        return cells.names, ends
    used, ends = numbered_integers(ends)
    is_text = isinstance(cells.names, list)
    return [cells.names[k] for k in used] if is_text else cells.names[used], ends


def _with_families(cells: _Cells, ends: list[int], families: list[int]) -> _Cells:
    """In KING and PLINK, a name that recurs in two families is two individuals."""
    index, codes = dict[tuple[int, int], int](), {}
    for end, family in zip(ends, families, strict=True):
        members = zip(cells.codes[family].tolist(), cells.codes[end].tolist(), strict=True)
        codes[end] = np.array([index.setdefault(each, len(index)) for each in members])
    if len({name for _, name in index}) == len(index):
        return cells
    return _Cells([f"{cells.names[a]}:{cells.names[b]}" for a, b in index], codes)


def _offers_of_ends(table: Table, pairs: Sequence[Pair]) -> list[Offer]:
    """Each shows its first edges."""
    offers = []
    for a, b in list(dict.fromkeys(pairs))[: MOST_OFFERED + 1]:
        edges = zip(table.column(a)[:3], table.column(b), strict=False)
        shown = ", ".join(f"{u[:20]} -- {v[:20]}" for u, v in edges)
        offers.append(Offer(shown, columns=table.listed(a, b)))
    return offers


def _settle(table: Table, left: list[int]) -> list[int]:
    """The two columns that are headed as ends; or else all that may be ends."""
    if len(pairs := headed_pairs(table.header)) > 1:
        raise Refusal("several pairs of columns are headed as ends", _offers_of_ends(table, pairs))
    if pairs:
        return list(pairs[0])
    checks.require_table_of_pairs(table)
    if table.width == 2 and table.may_be_uneven:  # the user has said that it is a list of edges
        return [0, 1]
    weights = headed(table.header, WEIGHT)
    names = [k for k in left[:MOST_COLUMNS] if k not in weights and fits(table, k, _is_name)]
    if len(names) < 2:
        offers = [
            Offer("the rows are positions", radius=ToFill("R")),
            Offer("these are the ends", columns=ToFill("A,B")),
        ]
        raise Refusal("it holds measurements, and no two columns of vertices", offers)
    return names


# The ends are headed in pairs, such as from and to, so neither has a heading of its own.
_END = Role(re.compile("(?!)"), _is_name)
EDGES = Contents(
    "edges",
    (_END, _END, Role(WEIGHT, is_number, is_optional=True)),
    re.compile(f"{INDEX.pattern}|{ATTRIBUTE.pattern}"),
    _settle,
)


def _ends_among(table: Table, codes: dict[int, np.ndarray]) -> Pair:
    """Of more than two columns: the first two if they share a name, or else the only two that do.

    Small numbers also meet by chance. So a pair of them that is a likelier graph than the first
    two is a refusal, and so is a first column that counts the rows.
    """
    names = {place: np.flatnonzero(np.bincount(column)) for place, column in codes.items()}

    def overlap(pair: Pair) -> float:
        shared = np.intersect1d(names[pair[0]], names[pair[1]], assume_unique=True).size
        return shared / (sum(names[k].size for k in pair) - shared)

    def is_simple(pair: Pair) -> bool:
        """Whether no row is a self-loop or repeats another."""
        a, b = (codes[k].astype(np.int64) for k in pair)
        return not np.any(a == b) and bool(np.diff(np.sort(a << 32 | b)).all())

    def is_text(*places: int) -> bool:
        return not any(fits(table, place, is_number) for place in places)

    overlaps = {pair: overlap(pair) for pair in itertools.combinations(codes, 2)}
    first, *others = overlaps
    sharing = sorted(filter(overlaps.__getitem__, overlaps), key=overlaps.__getitem__)[::-1]
    rivals = [pair for pair in others if overlaps[pair] and is_simple(pair)]
    is_index = counts_rows(table.column(first[0]))
    is_path = table.width == 3 and counts_rows(table.column(1))
    is_plain_list = not table.header and first == (0, 1) and not any(map(is_text, [*codes][2:]))
    if first in sharing and is_text(*first):
        if not any(is_text(*pair) and overlaps[pair] > overlaps[first] for pair in rivals):
            return first
    elif is_plain_list and (is_path or not (is_index and sharing)):
        is_star = names[0].size == 1 and table.width == 3 and is_simple(first)
        is_outdone = any(overlaps[pair] > overlaps[first] for pair in rivals)
        has_other_graph = not overlaps[first] and any(0 not in pair for pair in sharing)
        if is_star or not (is_outdone or has_other_graph):
            return first
    of_names = [pair for pair in sharing if is_text(*pair)] or sharing
    if len(of_names) == 1 and is_simple(only := of_names[0]):
        # A column that is passed over must be about the rows, as a kind or an id is.
        before = [k for k in codes if k < only[1] and k not in only]
        are_labels = all(is_text(k) or names[k].size == codes[k].size for k in before)
        follow_labels = are_labels and (only[0] + 1 == only[1] or is_text(*before))
        if is_text(*only) or follow_labels:
            return only
    offers = _offers_of_ends(table, [*sharing[:MOST_OFFERED], first])
    offers += checks.offer_of_lists(table) if is_index else []
    raise Refusal("more than one pair of columns can be the ends, such as these", offers)


def _weight_column(table: Table, ends: list[int], options: ReadOptions) -> int | None:
    """The one that is headed so; or else the first column of values after the ends."""
    others = [k for k in range(table.width) if k not in ends + family_columns(table.header)]
    valued = [k for k in others if any(not math.isnan(_value(x)) for x in table.column(k))]
    headed_so = [k for k in headed(table.header, WEIGHT) if k in valued]
    places = headed_so or [k for k in valued if k > max(ends)]
    has_several_values = table.header and len(places) > 1
    if options.threshold is not None and has_several_values:
        offers = [Offer("it holds the values", columns=table.listed(*ends, k)) for k in places]
        raise Refusal("the threshold may be meant for several columns", offers)
    return places[0] if places else None


def _read(table: Table, options: ReadOptions) -> Graph:
    places, plain = columns_of(table, EDGES, options.columns), _plain(table)
    weight = places.pop() if options.columns and len(places) == 3 else None
    families = [k for k in family_columns(table.header) if k not in places]
    cells = _cells(table, list(dict.fromkeys(places + families)), plain)
    family_codes = [cells.codes[k] for k in families]
    if len(places) > 2:
        places = list(_ends_among(table, _as_ids(cells).codes))
    elif len(families) == 2:
        cells = _with_families(cells, places, families)
    names, ends = _edges(cells, places)
    if isinstance(names, list):
        checks.require_names(table, places, names, ends, options)
        if all(map(is_number, names)):
            names, ends = _edges(_as_ids(_Cells(names, dict(enumerate(ends.T)))), (0, 1))
    if isinstance(table, TextTable):
        checks.require_first_edge(table, places, names, ends)
        checks.require_no_hidden_rows(table, places, names)
    rows, zeros = len(ends), 0
    if (weight := _weight_column(table, places, options) if weight is None else weight) is not None:
        values = plain[:, weight] if plain is not None else _values(table, weight, options)
        is_kinship = bool(headed(table.header[weight : weight + 1], checks.KINSHIP))
        picking = {"columns": table.listed(*places, weight)}
        if is_kinship and options.threshold is None:
            checks.require_only_relatives(ends, values, family_codes, picking)
        kept = checks.edges_by_weight(ends, values, options, picking)
        ends, zeros = ends[kept], int(np.sum(values[kept] == 0))
    elif options.threshold is not None:
        raise Refusal("threshold needs a column of weights; name it third in --columns")
    notes = [table.named(*places), *(f"line {n} is a title or header" for n in table.titles)]
    spell = int if table.integer_columns >= set(places) else str
    isolated = checks.isolated_vertices(table.above, rows, len(names))
    if isolated:
        notes.append(f"{isolated} more vertices are declared, and have no edge")
    graph = Graph.from_ends(Names(names, isolated, spell), ends, notes, zeros)
    return replace(graph, is_ordered=False)


def _values(table: Table, place: int, options: ReadOptions) -> np.ndarray:
    """Only a threshold uses them, and so only then must each be there."""
    values = np.fromiter(map(_value, itertools.chain.from_iterable(table.blocks([place]))), float)
    if options.threshold is not None and np.isnan(values).any():
        line, _ = next(itertools.islice(table.rows(), int(np.isnan(values).argmax()), None))
        raise Refusal(f"line {line}: the threshold needs a value, and it is missing")
    return values


def read_edge_list(table: Table, options: ReadOptions) -> Graph:
    """With `columns` or a `format`, the user has said that odd names are no error."""
    if not table.sample:
        raise Refusal("it holds no edges")
    try:
        for _ in itertools.islice(table.rows(), len(table.sample)):
            pass  # uneven rows are the first thing to say of a file
        return _read(table, options)
    except UnevenRow as uneven:
        offers = [
            *uneven.offers,
            *checks.offer_of_lists(table),
            Offer("each row is a vertex, a kind of link and its neighbours", format="sif"),
            Offer("each row is one edge, and no name holds a separator", format="edgelist"),
        ]
        if getattr(table, "mark", "") == "\t":
            offers.append(Offer("any run of blanks is one separator", separator="space"))
        raise Refusal(uneven.cause, offers) from None
