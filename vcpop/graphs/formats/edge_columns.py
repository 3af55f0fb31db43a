"""Which two columns of a table are the ends of edges, by its header or by what they hold."""

import itertools
import re

from vcpop.graphs.formats.table import Table, is_number, is_whole, plain_word

PICK = "pass --columns A,B with the names or numbers of the two ends"
_NOUN = r"(node|vertex|id|name|user|gene|protein|author|person)*"
# In falling order of trust: start and end may be times.
_END_WORDS = [
    (re.compile(first), re.compile(second))
    for first, second in (
        (rf"(source|src){_NOUN}", rf"(target|tgt|dst|dest|destination){_NOUN}"),
        (
            rf"{_NOUN}(source|src|from|tail|origin){_NOUN}",
            rf"{_NOUN}(target|tgt|dst|dest|destination|to|head){_NOUN}",
        ),
        ("u|i", "v|j"),
        (rf"start{_NOUN}", rf"end{_NOUN}"),
    )
]
_STEM = re.compile(
    r".*(node|vertex|id|name|user|end|gene|protein|author|person|col|column|interactor|symbol)|v|n"
)
_ATTRIBUTE = re.compile(
    r"(edge|row|link|interaction)?(id|no|number|index)|t|ts|w|.*(time|timestamp|date|year|weight|score)s?"
)
WEIGHT = re.compile(r"w|.*weights?|value|count")


def named_ends(header: list[str]) -> tuple[int, int] | None:
    """The columns of the two ends, if these headings name them."""
    words = [plain_word(heading[:200]) for heading in header]
    # node1 and node2, or Interactor A and Interactor B.
    twins = [
        (place, words.index(word[:-1] + second))
        for place, word in enumerate(words)
        for first, second in ("12", "ab")
        if word.endswith(first) and _STEM.fullmatch(word[:-1]) and word[:-1] + second in words
    ]
    found = [
        [[place for place, word in enumerate(words) if each.fullmatch(word)] for each in pair]
        for pair in _END_WORDS
    ]
    pairs = [(first[0], second[0]) for first, second in found if first and second]
    weak = pairs[-1:] if all(found[-1]) else []
    return next(iter(pairs[: len(pairs) - len(weak)] + twins + weak), None)


def weight_columns(header: list[str]) -> list[int]:
    """The places of the headings that name a weight."""
    return [place for place, heading in enumerate(header) if WEIGHT.fullmatch(plain_word(heading))]


def zero_weight_warnings(rows: int) -> list[str]:
    """The warning for that many rows of weight 0, if there are any."""
    return [f"{rows} rows have weight 0, and were read as edges all the same"] if rows else []


def is_edge_header(fields: list[str]) -> bool:
    """Whether a row names the two ends, and so is a header."""
    return named_ends(fields) is not None


def _overlap(a: set[str], b: set[str]) -> float:
    return len(a & b) / max(len(a | b), 1)


def _starts_with_a_counter(table: Table, first: int) -> bool:
    """Whether a row number or a time comes before two columns that look more like the ends."""
    rows = [fields[first : first + 3] for _, fields in table.sample if len(fields) > first + 2]
    if len(rows) < 5 or not all(is_whole(field) for row in rows for field in row):
        return False
    counter, a, b = ({row[k] for row in rows} for k in range(3))
    steps = {int(later[0]) - int(row[0]) for row, later in itertools.pairwise(rows)}
    counts = steps == {1} or (min(steps) >= 0 < max(steps) and not counter & (a | b))
    like_ends = len(b) >= 4 and _overlap(a, b) >= 0.4 and all(row[1] != row[2] for row in rows)
    # In a path or a ring with weights, each vertex stands once in both of the first two columns.
    return counts and like_ends and len(a) < len(rows)


def unnamed_ends(table: Table) -> tuple[int, int]:
    """The first two columns after any row index, if no further one has as good a claim."""
    header = table.header
    first = 1 if header and not header[0] else 0
    widest = max(len(fields) for _, fields in table.sample)
    for heading in header[first : first + 2]:
        word = plain_word(heading[:200])
        if WEIGHT.fullmatch(word) or (widest > first + 2 and _ATTRIBUTE.fullmatch(word)):
            what = "weights" if WEIGHT.fullmatch(word) else "no vertices"
            raise table.unclear(f"the column '{heading}' holds {what}, by its name", PICK)
    if header[first + 1 : first + 2] == [""]:
        raise table.unclear(f"column {first + 2} has no heading", PICK)
    a, b = (set(table.column(place)) for place in (first, first + 1))
    for place in range(first + 2, min(widest, 50)):
        extra = set(table.column(place))
        text = {field for field in extra if not is_number(field) and not field.startswith("{")}
        if text & (a | b):
            raise table.unclear(
                f"column {place + 1} holds names that the first two have too",
                f"names with spaces need tabs or commas between them; else {PICK}",
            )
        if place == first + 2 and text and not a & b and len(text) > min(len(a), len(b)):
            raise table.unclear("any two of the first three columns may be the ends", PICK)
    if _starts_with_a_counter(table, first):
        raise table.unclear(f"column {first + 1} may be a row number or a time", PICK)
    return first, first + 1
