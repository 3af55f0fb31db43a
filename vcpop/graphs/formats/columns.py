"""Which two columns of a table are the ends of its edges, by their headings and their contents."""

import itertools
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vcpop.errors import InputError
from vcpop.graphs.formats.readings import CLEAR_LEAD, LEAST_LEAD, Reading, ranked
from vcpop.graphs.graph import Graph
from vcpop.graphs.tables.fields import as_float, is_number
from vcpop.graphs.tables.headings import (
    ATTRIBUTE,
    COORDINATE,
    WEIGHT,
    headed,
    headed_pairs,
    timed_pair,
)

PICK = "pass --columns A,B with the names or numbers of the two ends"
ALL_PAIRS = (
    "every pair of vertices has a measurement, so the graph is complete; the table probably needs "
    "filtering first, to the pairs beyond a threshold"
)
MOST_COLUMNS = 12  # that are tried as ends
SOME_OVERLAP, MOST_OVERLAP = 0.2, 0.9  # of two columns' names; and of another pair's overlap
# What each sign adds to a pair's score, as tried out on the files of scripts/reader_check.py.
FULL_OVERLAP, RARE_NAME, MOST_ORDER, HEADINGS = 6.0, 1.0, 6.0, 3.0
OTHER_KIND, ONE_VALUE, COUNTER, LOOPS, REPEATS, OTHER_HEADING = -3.0, -3.0, -2.0, -4.0, -3.0, -6.0
USUAL_PLACE, PLAIN_LIST = 3.0, 5.5  # the latter for `u v`, then at most two numbers, and no header


class _Pair(NamedTuple):
    """Two columns, and the evidence that they are the ends."""

    score: float
    overlap: float  # the share of their names that both have
    has_counter: bool  # one of them counts the rows, and the other does not
    starts_oddly: bool  # the first counts the rows, or holds another kind of name


def _values(column: list[str]) -> np.ndarray:
    """Numbers if they all are, so that 7 meets 7.0; and else the text."""
    return np.array([as_float(x) for x in column] if all(map(is_number, column)) else column)


def _may_hold_ends(values: np.ndarray) -> bool:
    if values.dtype.kind == "f":
        return not np.any(values != np.floor(values))  # measurements are no vertices
    return not any(not field or field[0] == "{" for field in values)


def _of_numbers(a: np.ndarray, b: np.ndarray, shared: int) -> float:
    """Small numbers meet by chance, so their spread and their order have to tell."""
    names, score = np.union1d(a, b), 0.0
    if np.ptp(names) > 10 * names.size:
        score += RARE_NAME * min(shared, 3)
    if (a < b).all() or (a > b).all():  # as most writers list an edge
        by_chance = np.mean(np.sign(a[:, None] - b) == np.sign(a[0] - b[0]))
        score += min(-a.size * math.log(by_chance), MOST_ORDER)
    return score


def _differ_in_size(a: np.ndarray, b: np.ndarray) -> bool:
    small, large = sorted((np.abs(a).max() + 10, np.abs(b).max() + 10))
    return bool(large > 5 * small)


def _counts_rows(column: np.ndarray) -> bool:
    return bool(column.dtype.kind == "f" and column.size > 4 and (np.diff(column) == 1).all())


def _pair(a: np.ndarray, b: np.ndarray) -> _Pair:
    are_numbers = [x.dtype.kind == "f" for x in (a, b)]
    if sum(are_numbers) == 1:
        a, b = (np.char.mod("%d", x) if x.dtype.kind == "f" else x for x in (a, b))
    first, second = set(a.tolist()), set(b.tolist())
    shared, rows = len(first & second), a.size
    overlap = shared / len(first | second)
    score = FULL_OVERLAP * overlap
    score += _of_numbers(a, b, shared) if all(are_numbers) else RARE_NAME * min(shared, 3)
    differ_in_kind = _differ_in_size(a, b) if all(are_numbers) else any(are_numbers)
    if differ_in_kind:
        score += OTHER_KIND
    if rows > 2 and min(len(first), len(second)) == 1:
        score += ONE_VALUE
    repeats = rows - len(set(zip(a.tolist(), b.tolist(), strict=True)))
    for count, sign in ((np.count_nonzero(a == b), LOOPS), (repeats, REPEATS)):
        if count:
            score += sign * (1 + count / rows)
    starts_with_counter = _counts_rows(a)
    has_counter = starts_with_counter != _counts_rows(b)
    if has_counter:
        score += COUNTER
    return _Pair(score, overlap, has_counter, differ_in_kind or starts_with_counter)


def _pairs(rows: list[list[str]], header: list[str]) -> dict[tuple[int, int], _Pair]:
    """All that could be the ends, by their places."""
    width, named = min(map(len, rows), default=0), headed_pairs(header) + timed_pair(header)
    unused = {*headed(header, WEIGHT), *(k for k, heading in enumerate(header) if not heading)}
    tried = {*range(min(width, MOST_COLUMNS)), *(k for pair in named for k in pair if k < width)}
    columns = {k: _values([row[k] for row in rows]) for k in sorted(tried - unused)}
    pairs, attributes = {}, set(headed(header, ATTRIBUTE))
    for a, b in itertools.combinations((k for k in columns if _may_hold_ends(columns[k])), 2):
        pair, bonus = _pair(columns[a], columns[b]), OTHER_HEADING * len(attributes & {a, b})
        if (a, b) in named or (b, a) in named:
            bonus += HEADINGS
        pairs[a, b] = pair._replace(score=pair.score + bonus)
    return pairs


def best_overlap(rows: list[list[str]]) -> float:
    """The largest of any likely pair of columns; two that only repeat one word are not likely."""
    return max((pair.overlap for pair in _pairs(rows, []).values() if pair.score > 0), default=0.0)


def _scores(
    pairs: dict[tuple[int, int], _Pair], usual: tuple[int, int], is_plain: bool
) -> dict[tuple[int, int], float]:
    """The evidence of the contents, with that of the usual place."""
    scores = {places: pair.score for places, pair in pairs.items()}
    if not (first := pairs.get(usual)):
        return scores
    scores[usual] += PLAIN_LIST if is_plain else USUAL_PLACE
    is_sound = first.overlap >= SOME_OVERLAP and not first.has_counter
    for places, pair in pairs.items():
        # Small weights meet the names by chance, so they cast doubt, but cannot take their place.
        may_win = (
            pair.overlap >= SOME_OVERLAP and not is_sound and (first.starts_oddly or not is_plain)
        )
        lead = pair.score - first.score - USUAL_PLACE
        if may_win and lead >= 0:
            scores[places] = scores[usual] + LEAST_LEAD + lead
        elif places != usual:
            scores[places] = min(pair.score, scores[usual] - LEAST_LEAD)
    return scores


def _stands_alone(rival: _Pair, chosen: _Pair, shares_a_column: bool, is_weight: bool) -> bool:
    """Whether a rival makes a graph in a way that the chosen pair cannot speak against."""
    if not rival.overlap or rival.score <= 0:
        return False
    if not shares_a_column or (chosen.has_counter and not rival.has_counter):
        return True
    return not is_weight and rival.overlap > MOST_OVERLAP * chosen.overlap


def _reading(places: tuple[int, int], score: float) -> Reading:
    a, b = (place + 1 for place in places)
    return Reading(f"the ends may be columns {a} and {b}", f"pass --columns {a},{b}", score, places)


def _no_edges(rows: list[list[str]], header: list[str], places: tuple[int, int]) -> list[Reading]:
    """Signs that the best two columns are no ends either."""
    edges = [tuple(row[k] for k in places) for row in rows if len(row) > max(places)]
    are_numbers = all(is_number(end) for edge in edges for end in edge)
    axes = headed(header, COORDINATE)
    if are_numbers and len(axes) > 1 and {*places} & {*axes}:
        return [Reading("each row may be the coordinates of a point", "pass --radius R")]
    loops, merged = sum(a == b for a, b in edges), len(edges) - len({*edges})
    lost = loops if headed_pairs(header) else max(loops, merged)  # named ends may well repeat
    if len(edges) > 4 and 2 * lost > len(edges):
        return [Reading("most rows repeat an edge or are self-loops", PICK)]
    return []


def choose_ends(rows: list[list[str]], header: list[str]) -> tuple[tuple[int, int], list[Reading]]:
    """The ends in a sample of a table's rows, and the rivals of that reading."""
    named = headed_pairs(header)
    if len(named) == 1:
        return named[0], _no_edges(rows, header, named[0])
    if not (pairs := _pairs(rows, header)):
        raise InputError(
            f"a column holds weights or a measurement, and no two hold vertices; {PICK}, "
            "or --radius R if the rows are positions"
        )
    start, width = int(header[:1] == [""]), max(map(len, rows))
    usual = named[0] if named else (start, start + 1)
    extras = [field for row in rows for field in row[start + 2 :] if not field.startswith("{")]
    is_plain = not header and width <= start + 4 and all(map(is_number, extras))
    scores = _scores(pairs, usual, is_plain)
    top = max(scores, key=scores.__getitem__)
    chosen, close = pairs[top], scores[top] - CLEAR_LEAD + LEAST_LEAD
    for places, pair in pairs.items():
        # In a plain list, weights meet the names by chance, and times do not.
        is_weight = is_plain and places[1] < start + 3
        if places in named or _stands_alone(pair, chosen, bool({*places} & {*top}), is_weight):
            scores[places] = max(scores[places], close)
    _, rivals = ranked(itertools.starmap(_reading, scores.items()))
    is_only_pair = bool(header) and len(pairs) == 1
    is_wide, has_unknown_headings = width > start + 4, len(header) > start + 2
    is_weak = (is_wide and chosen.overlap < SOME_OVERLAP) or (
        has_unknown_headings and not chosen.overlap
    )
    if not (rivals or named or is_only_pair) and (top != usual or is_weak):
        rivals = [Reading("other columns may be the ends", PICK)]
    return top, rivals[:1] + _no_edges(rows, header, top)


def unfiltered(graph: Graph, rows: list[list[str]], ends: tuple[int, ...]) -> Graph:
    """The graph, with a warning if it is complete and its table has a measurement."""
    others = (column for k, column in enumerate(zip(*rows, strict=False)) if k not in ends)
    if graph.n < 4 or 2 * graph.m < graph.n * (graph.n - 1):
        return graph
    if not any(len({*filter(is_number, column)} - {"0", "1"}) > 1 for column in others):
        return graph
    return replace(graph, warnings=(*graph.warnings, ALL_PAIRS))
