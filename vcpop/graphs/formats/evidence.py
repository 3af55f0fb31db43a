"""How well two columns of any table serve as the ends of edges, by their headings and contents."""

import itertools
import math
import re
from typing import NamedTuple

import numpy as np

from vcpop.graphs.formats.table import as_float, is_number, plain_word

_NOUN = r"(node|vertex|id|name|user|gene|protein|author|person)*"
_END_WORDS = (  # in falling order of trust
    (rf"(source|src){_NOUN}", rf"(target|tgt|dst|dest|destination){_NOUN}"),
    (
        rf"{_NOUN}(source|src|from|tail|origin){_NOUN}",
        rf"{_NOUN}(target|tgt|dst|dest|destination|to|head){_NOUN}",
    ),
    ("sender", "receiver|recipient"),
    ("citing", "cited"),
    ("parent", "child"),
    ("ego", "alter"),
    ("u|i", "v|j"),
)
_STEM = re.compile(rf".*({_NOUN[1:-2]}|end|col|column|interactor|participant|symbol)|v|n")
_ATTRIBUTE = re.compile(
    r"(edge|row|link)?(id|no|number|index)|t|ts|.*(time|stamp|date|year|score)s?"
)
_WEIGHT = re.compile(r"w|.*weights?|value|count")
MOST_COLUMNS = 12  # that are tried as ends
# What each sign adds to a pair's score. They are rough logarithms of odds, tried out on the files
# that scripts/reader_check.py writes.
FULL_OVERLAP, RARE_NAME, MOST_ORDER, HEADINGS = 6.0, 1.0, 6.0, 3.0
OTHER_KIND, ONE_VALUE, COUNTER, LOOPS, REPEATS, ATTRIBUTE = -3.0, -3.0, -2.0, -4.0, -3.0, -6.0


class Pair(NamedTuple):
    """Two columns, and the evidence that they are the ends."""

    score: float
    places: tuple[int, int]
    overlap: float  # the share of their names that both have
    has_counter: bool  # one of them counts the rows, and the other does not
    starts_oddly: bool  # the first counts the rows, or holds another kind of name


def headed_pairs(header: list[str]) -> list[tuple[int, int]]:
    """The columns whose headings name two ends. Only twins, such as id1 and id2, may be several."""
    words = [plain_word(heading[:200]) for heading in header]
    for patterns in _END_WORDS:
        first, second = ([k for k, w in enumerate(words) if re.fullmatch(p, w)] for p in patterns)
        if first and second:
            return [(first[0], second[0])]
    return [
        (place, words.index(word[:-1] + second))
        for place, word in enumerate(words)
        for first, second in ("12", "ab")
        if word.endswith(first) and _STEM.fullmatch(word[:-1]) and word[:-1] + second in words
    ]


def _timed_pair(header: list[str]) -> list[tuple[int, int]]:
    """start and end name the ends, unless they are times."""
    words = [re.sub(_NOUN + "$", "", plain_word(heading[:200])) for heading in header]
    return [(words.index("start"), words.index("end"))] if {"start", "end"} <= set(words) else []


def is_edge_header(fields: list[str]) -> bool:
    """Whether a row names the two ends, and so is a header."""
    return bool(headed_pairs(fields) or _timed_pair(fields))


def weight_columns(header: list[str]) -> list[int]:
    """The places of the headings that name a weight."""
    return [k for k, heading in enumerate(header) if _WEIGHT.fullmatch(plain_word(heading[:200]))]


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


def _pair(a: np.ndarray, b: np.ndarray, places: tuple[int, int]) -> Pair:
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
    return Pair(score, places, overlap, has_counter, differ_in_kind or starts_with_counter)


def ranked_pairs(rows: list[list[str]], header: list[str]) -> list[Pair]:
    """The pairs of columns that could be the ends, the likeliest first."""
    width = min(map(len, rows), default=0)
    named = headed_pairs(header) + _timed_pair(header)
    unused = {*weight_columns(header), *(k for k, heading in enumerate(header) if not heading)}
    tried = {*range(min(width, MOST_COLUMNS)), *(k for pair in named for k in pair if k < width)}
    columns = {k: _values([row[k] for row in rows]) for k in sorted(tried - unused)}
    usable = [k for k, values in columns.items() if _may_hold_ends(values)]
    attributes = {
        k for k, word in enumerate(header) if _ATTRIBUTE.fullmatch(plain_word(word[:200]))
    }
    pairs = []
    for places in itertools.combinations(usable, 2):
        pair = _pair(columns[places[0]], columns[places[1]], places)
        bonus = HEADINGS if places in named or places[::-1] in named else 0.0
        pairs.append(
            pair._replace(score=pair.score + bonus + ATTRIBUTE * len(attributes & {*places}))
        )
    return sorted(pairs, key=lambda pair: -pair.score)
