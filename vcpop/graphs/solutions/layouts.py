"""The layouts of a solution without a header, and how a text shows which it has."""

import re
from collections.abc import Callable

from vcpop.errors import InputError
from vcpop.graphs.options import Offer, Refusal
from vcpop.graphs.solutions.vertices import Solution, Vertices, is_flag
from vcpop.graphs.tables.fields import is_whole
from vcpop.graphs.tables.rows import COMMENT, Row
from vcpop.system.text import LineError, numbered_lines

_WORD = re.compile(r""""((?:[^"]|"")*)"|'([^']*)'|([^\s,;\[\]{}()]+)""")
_SPACED = re.compile(r'"((?:[^"]|"")*)"|(\S+)')
_BRACKETED = re.compile(r"\s*(?:array\(|set\()?[\[({]([^\[\]{}()]*)[\])}]\)?\s*")
_ASSIGNMENT = re.compile(r"(\S+?)(?:\s*[=:,;]\s*|\s+)(\S+)(?:\s+\(obj:\S+\))?")
_VARIABLE = re.compile(r"([A-Za-z_]+?)(?:[_#$]?(\d+)|[_#$](.+)|\[(.+)\]|\((.+)\))")
_OBJECTIVE = re.compile(r"(?i)(objective value|solution status):.*|=obj=.*")  # SCIP and MIPLIB
AS_NAMES = Offer("every word in it is a vertex", solution_format="names")


class Text:
    """The lines of a solution without its comments, and their words."""

    def __init__(self, text: str, vertices: Vertices) -> None:
        self.vertices, self.lines = vertices, list[tuple[int, str]]()
        has_size_line = bool(re.search(r"(?m)^s\s+\S", text)) and "s" not in vertices
        has_c_comments = has_size_line or "c" not in vertices
        for number, line in numbered_lines(text):
            line = line if line in vertices.places else line.strip()
            is_of_dimacs = has_c_comments and re.match(r"c(\s|$)", line)
            is_comment = COMMENT.match(line) or line.startswith("```") or is_of_dimacs
            has_content = line.strip(",;") and not is_comment
            if line in vertices.places or has_content:
                self.lines.append((number, line))
            elif line and all(word in vertices for word in self.words_of(line) or [line]):
                self.lines.append((number, line))  # vertices whose names start as a comment does
        self.rows: list[Row] = [(number, self.words_of(line)) for number, line in self.lines]
        self.is_bracketed = bool(_BRACKETED.fullmatch(" ".join(line for _, line in self.lines)))
        if self.is_bracketed and self.rows[0][1][:1] in (["array"], ["set"]):
            del self.rows[0][1][0]
        self.words = [word for _, row in self.rows for word in row]

    def words_of(self, line: str) -> list[str]:
        """A name may hold spaces if it has a line to itself, or quotes."""
        if line in self.vertices.places:
            return [line]
        spaced = [quoted.replace('""', '"') or bare for quoted, bare in _SPACED.findall(line)]
        if all(word in self.vertices.places for word in spaced):  # as --draw writes any names
            return spaced
        words = ("".join(parts).replace('""', '"') for parts in _WORD.findall(line))
        return list(filter(None, words))

    def as_names(self, rows: list[Row]) -> Solution:
        """A number that is no vertex is a solver's mistake. Any other word may be anything."""
        has_vertices = any(word in self.vertices for _, row in rows for word in row)
        for line, word in ((line, word) for line, row in rows for word in row):
            is_number_of_vertex = self.vertices.are_numbers and re.fullmatch(r"0|[1-9]\d*", word)
            if word not in self.vertices and not (is_number_of_vertex and has_vertices):
                cause = f"'{word[:40]}' is no vertex of the graph, so the file fits no layout"
                raise LineError(line, f"{cause} of a solution")
        return self.vertices.of_names(word for _, row in rows for word in row)


def _names(text: Text) -> Solution:
    return text.as_names(text.rows)


def _bits(text: Text) -> Solution:
    words, n = text.words, text.vertices.graph.n
    if len(words) == n + 1 and words[0] in (str(n), str(words[1:].count("1"))):
        words = words[1:]  # their number, or that of the ones
    return text.vertices.of_flags(list(words[0]) if len(words) == 1 else words)


def _require_count(announced: str, listed: int) -> None:
    if announced != str(listed):
        raise Refusal(f"it announces {announced} vertices, and lists {listed}", [AS_NAMES])


def _sized(text: Text) -> Solution:
    (line, (size, *first)), *rest = text.rows
    _require_count(size, len(text.words) - 1)
    return text.as_names([(line, first), *rest])


def _dimacs(text: Text) -> Solution:
    sizes = [row[2:] for _, row in text.rows if row[:1] == ["s"]]
    listed = [
        (line, row[1:] if row[:1] == ["v"] else row) for line, row in text.rows if row[:1] != ["s"]
    ]
    if len(sizes) > 1:
        raise InputError("it holds several sets; give one")
    numbers = [word for size in sizes for word in size if is_whole(word)]
    count = sum(len(row) for _, row in listed)
    ends_in_zero = listed and listed[-1][1][-1:] == ["0"] and "0" not in text.vertices
    if ends_in_zero and numbers[-1:] != [str(count)]:  # it only marks the end
        listed[-1], count = (listed[-1][0], listed[-1][1][:-1]), count - 1
    if len(numbers) == 2 and numbers[0] != str(n := text.vertices.graph.n):
        raise InputError(f"it is for a graph of {numbers[0]} vertices, and this one has {n}")
    if numbers:
        _require_count(numbers[-1], count)
    elif not count:
        raise InputError("it lists no vertices")
    return text.as_names(listed)


def _assignments(text: Text) -> list[tuple[str, str]] | None:
    """The variables and their values; None unless each line is one of each."""
    lines = [line for _, line in text.lines if not _OBJECTIVE.fullmatch(line)]
    found = [_ASSIGNMENT.fullmatch(line) for line in lines]
    pairs = [(each[1], each[2]) for each in found if each]
    return pairs if pairs and len(pairs) == len(lines) else None


def _variables(text: Text) -> Solution:
    """A variable is a vertex, or one letter or word and then a vertex, as in x3 or x[ann]."""
    if not (pairs := _assignments(text)):
        raise InputError("each line must hold a variable and its value")
    vertices, (names, values) = text.vertices, map(list, zip(*pairs, strict=True))
    if not all(name in vertices or is_whole(name) for name in names):
        parts = [_VARIABLE.fullmatch(name) for name in names]
        if len({each and each[1] for each in parts}) > 1 or None in parts:
            raise InputError("its variables are not all one name with a vertex, such as x#3")
        names = [each[each.lastindex or 0] for each in parts if each]
    # All n variables, counted from 0 or from 1, stand for the vertices in their order.
    numbers = sorted(map(int, names)) if all(map(is_whole, names)) else []
    n = vertices.graph.n
    if numbers in (list(range(n)), list(range(1, n + 1))) and not all(k in vertices for k in names):
        order = vertices.in_order()
        names = [order[int(name) - numbers[0]] for name in names]
    return vertices.of_flags(values, names)


LAYOUTS: dict[str, Callable[[Text], Solution]] = {
    "names": _names,
    "bits": _bits,
    "sized": _sized,
    "dimacs": _dimacs,
    "variables": _variables,
}


def may_be_bits(words: list[str], vertices: Vertices) -> bool:
    """Three or more flags can be no names. Fewer are bits only if there is one for each vertex."""
    n = vertices.graph.n
    if len(words) == 1 and re.fullmatch("[01]{2,}", words[0]):
        return len(words[0]) == n or words[0] not in vertices.places
    flags = words[1:] if len(words) == n + 1 > 2 else words
    return all(map(is_flag, flags)) and (len(flags) > 2 or len(flags) == n)


def layout_of(text: Text) -> str:
    """The name of the only one that the text can have."""
    vertices, rows, words = text.vertices, [row for _, row in text.rows], text.words
    are_names = all(word in vertices for word in words) and len(set(words)) == len(words)
    if not are_names and any(row[:1] in (["s"], ["v"]) and row[0] not in vertices for row in rows):
        return "dimacs"
    pairs = _assignments(text) or []
    is_one_pair_of_names = len(rows) == 1 and (are_names or is_whole(words[0]))
    has_values = pairs and all(is_flag(value) for _, value in pairs)
    if has_values and not is_one_pair_of_names and not all(map(is_flag, words)):
        return "variables"
    is_list = text.is_bracketed or len(rows) == 1 or all(len(row) == 1 for row in rows)
    has_size_line = len(rows) > 1 and len(rows[0]) == 1 and is_whole(words[0])
    is_one_sequence = is_list or (has_size_line and len(rows) == 2)
    if is_one_sequence and may_be_bits(words, vertices):
        if are_names:
            offers = [AS_NAMES, Offer("it has a 0 or 1 for each vertex", solution_format="bits")]
            raise Refusal("it may be names, or a 0 or 1 for each vertex", offers)
        return "bits"
    if has_size_line and not is_list:
        return "sized"
    if not is_list:
        text.as_names(text.rows)  # a word that is no vertex is the better thing to report
        raise Refusal(
            "it has several lines of several names, like a table or several sets", [AS_NAMES]
        )
    may_be_size = words[0] == str(len(words) - 1) and len(words) > 1
    if not may_be_size or text.is_bracketed:
        return "names"
    if words[0] in vertices and words[0] not in words[1:]:
        offers = [Offer("it is the size", solution_format="sized"), AS_NAMES]
        raise Refusal(f"its first number, {words[0]}, may be the size or a vertex", offers)
    return "sized"
