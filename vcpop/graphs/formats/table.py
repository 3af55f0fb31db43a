"""Delimited text as rows of fields under a header, for edge lists and degree laws alike."""

import csv
import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterator
from typing import NamedTuple

from vcpop.errors import InputError, suggestion
from vcpop.system.text import LineError, numbered_lines, start_of_line

Row = tuple[int, list[str]]  # a line's number and its fields
SAMPLE_ROWS, LAST_LINES = 1000, 200
PREAMBLE_ROWS = 6  # of titles and a header
SHOWN_ROWS = 4

SPREADSHEET_ERROR = re.compile(r"#(N/A|DIV/0!|REF!|VALUE!|NAME\?|NUM!|NULL!)")
_COMMENT = re.compile(rf"""\s*["']?(?!{SPREADSHEET_ERROR.pattern})(#|%|//)""")
_HASH_NAME = re.compile(r'"?[#%][^\s#%]')
_TRAILING_COMMENT = re.compile(r"\s(#|%|//)(\s.*|$)")
_RULE = re.compile(r"[|+: ]*+---[-|+: ]*+$", re.MULTILINE)  # under the header, as in Markdown
_QUOTED = re.compile(r'"[^"]*"')
_NUMBER = re.compile(r"[-+]?(\d++([.,]\d*+)?|[.,]\d++)([eE][-+]?\d{1,9})?", re.ASCII)
# NetworkX writes a tuple for a name, and a dictionary for the attributes, with spaces inside.
_GROUPED = re.compile(r"\{.*|\((?:[^()]|\([^()]*\))*+\)(?!\S)|\S+")
# Two plain fields, then a decimal comma, a dictionary or further text.
_SPACED = re.compile(
    r"[^\s,;|]++ ++([^\s,;|]++ ++(\{.*|[-+]?\d++,\d++)|\d++ ++[^,;|].*)|\(.*\) \(.*"
)


class Doubt(NamedTuple):
    """Another likely reading of a file, and what would give it."""

    other: str
    remedy: str


def is_number(field: str) -> bool:
    """Whether a field is a decimal number, with a point or a comma."""
    return _NUMBER.fullmatch(field) is not None


def as_float(number: str) -> float:
    """Of a field that `is_number`, which may have a decimal comma."""
    return float(number.replace(",", "."))


def is_whole(field: str) -> bool:
    """Whether it is a count or an id that `int` takes at once."""
    return field.isdecimal() and len(field) < 19


def is_comment(line: str) -> bool:
    """Whether a line starts with #, % or //."""
    return _COMMENT.match(line) is not None


def plain_word(heading: str) -> str:
    """A heading in lower case, without spaces or punctuation."""
    return re.sub(r"[\W_]", "", heading.lower())


def headed(header: list[str], pattern: re.Pattern[str]) -> list[int]:
    """The columns whose headings, as plain words, match."""
    return [k for k, heading in enumerate(header) if pattern.fullmatch(plain_word(heading))]


def _delimiter(text: str, decimal_comma: bool) -> str | None:
    """The mark that splits most of the last lines; None stands for white space."""
    tail = text.rstrip()[-(1 << 18) :].split("\n")
    content = [line for line in tail if line.strip(" \t,;") and not is_comment(line)] or tail
    lines = [
        _QUOTED.sub("q", _TRAILING_COMMENT.sub("", line)).strip() for line in content[-LAST_LINES:]
    ]
    if decimal_comma and re.fullmatch(r"\d++ ++\d++,\d++\S*", lines[-1]):
        return None
    for mark in "\t;,|":
        having = [line for line in lines if mark in line]
        if 2 * len(having) < len(lines) or not having:
            continue
        if mark == "\t":
            if not all(re.search(r"[;,]\t", line) for line in having):
                return mark
        elif sum(_SPACED.fullmatch(line) is None for line in having) * 2 > len(having):
            return mark
    return None


def _split(number: int, line: str, delimiter: str | None) -> list[str]:
    if '"' in line and "{" not in line.partition('"')[0]:
        fields = _quoted_fields(number, line, delimiter)
    elif delimiter is None:
        fields = _GROUPED.findall(line) if "(" in line or "{" in line else line.split()
    else:
        fields = [field.strip() for field in line.split(delimiter)]
        # Tabs that merely pad numbers are white space.
        padded = delimiter == "\t" and (
            len(fields) < 2 or " " in fields[0] or " " in fields[1] or "" in fields[:2]
        )
        if padded and all(map(is_number, line.split()[:2])):
            fields = line.split()
    while fields and not fields[-1]:
        fields.pop()
    return fields


def _quoted_fields(number: int, line: str, delimiter: str | None) -> list[str]:
    if line.count('"') % 2:
        raise LineError(number, "a quotation mark is not closed")
    text = line if delimiter else line.strip().replace("\t", " ")
    try:
        fields = next(csv.reader([text], delimiter=delimiter or " ", skipinitialspace=True))
    except csv.Error as error:
        raise LineError(number, str(error)) from None
    return [field.strip() for field in fields]


class Table:
    """The body of a table, and the header above it if there is one.

    `is_header` tells a header by its words, for the tables whose types of field do not show it.
    In a degree law the second column is a weight, and may have a decimal comma. `mark` overrides
    the usual choice of delimiter; a space stands for any white space.
    """

    def __init__(
        self,
        text: str,
        is_header: Callable[[list[str]], bool],
        is_law: bool = False,
        mark: str = "",
    ) -> None:
        self.text, self.is_law = text, is_law
        self.delimiter = None if mark == " " else mark or _delimiter(text, is_law)
        self.first_line, self.hash_names = 1, False
        self.hash_names = self._has_hash_names()
        self._head = list(itertools.islice(self.rows(), SAMPLE_ROWS))
        rows = [fields for _, fields in self._head]
        self.width = Counter(map(len, rows[::-1])).most_common(1)[0][0] if rows else 0
        is_ruled = len(rows) > 1 and _RULE.match(text, start_of_line(text, self._head[0][0] + 1))
        skipped = (
            1 if is_ruled else _named_header(rows, is_header) or _typed_preamble(rows, self.width)
        )
        self.sample = self._head[skipped:]
        self.skipped = [number for number, _ in self._head[:skipped]]
        self.first_line = self.sample[0][0] if self.sample else len(text) + 2
        self.header = self._header(rows[skipped - 1] if skipped else [], is_header)

    def rows(self) -> Iterator[Row]:
        """Those of the body, without blank lines and comments."""
        lines = itertools.islice(numbered_lines(self.text), self.first_line - 1, None)
        for number, line in lines:
            if "#" in line or "%" in line or "//" in line:
                if is_comment(line) and not (self.hash_names and self._is_hash_row(number, line)):
                    continue
                # Between delimiters a name may hold anything, so only a number ends before a
                # comment.
                bare = line if '"' in line else _TRAILING_COMMENT.sub("", line)
                if not self.delimiter or is_number(
                    bare.rpartition(self.delimiter)[2].strip() or "0"
                ):
                    line = bare
            if "---" in line and _RULE.fullmatch(line):
                continue
            fields = _split(number, line, self.delimiter)
            if fields and not (number == 1 and line.strip('"').lower().startswith("sep=")):
                yield number, fields

    def _is_hash_row(self, number: int, line: str) -> bool:
        if not _HASH_NAME.match(line) or line.count('"') % 2:
            return False
        return len(_split(number, line, self.delimiter)) in self._widths

    def _has_hash_names(self) -> bool:
        """Whether #name starts a row like the others, and so no comment.

        It does if other rows have such names or its second one, or if it is in the body of a CSV.
        """
        self._widths = set[int]()
        if "#" not in self.text and "%" not in self.text:
            return False
        rows = list(itertools.islice(self.rows(), SAMPLE_ROWS))
        self._widths = {len(fields) for _, fields in rows[-LAST_LINES:]} - {1} or {2}
        names = [field for _, fields in rows for field in fields[:2]]
        if any(_HASH_NAME.match(name) and not SPREADSHEET_ERROR.match(name) for name in names):
            return True
        if names and all(map(is_number, names[2:] or ["a"])):
            return False
        lines = (line for line in numbered_lines(self.text) if self._is_hash_row(*line))
        known = set(names)
        return any(
            not rows
            or (self.delimiter is not None and number > rows[0][0])
            or _split(number, line, self.delimiter)[1] in known
            for number, line in itertools.islice(lines, SAMPLE_ROWS)
        )

    def _header(self, above: list[str], is_header: Callable[[list[str]], bool]) -> list[str]:
        """The headings, one for each column. That of a row index is blank."""
        if not above:
            lines = itertools.islice(numbered_lines(self.text), self.first_line - 1)
            comments = [line.strip('"#%/ \t') for _, line in lines if is_comment(line)]
            for comment in reversed([line for line in comments if line.count('"') % 2 == 0]):
                for delimiter in (self.delimiter, None):
                    fields = _split(0, comment, delimiter)
                    if len(fields) == self.width and is_header(fields):
                        return fields
            return []
        if (
            not above[0]
            and any(self.column(0))
            and len(set(self.column(0))) < len(self.sample)
            and not all(map(is_whole, self.column(0)))
        ):
            return []  # a row of units, say; what is under its blank is no index
        if len(above) == self.width - 1 > 1 and self._may_start_with_an_index():
            return ["", *above]  # as R writes it
        if re.fullmatch(r"unnamed0|index|rownames?", plain_word(above[0])) and self.width > 2:
            return ["", *above[1:]]
        return above if len(above) > 1 else []

    def _may_start_with_an_index(self) -> bool:
        first = self.column(0)
        rises = all(map(is_whole, first)) and all(
            int(a) < int(b) for a, b in itertools.pairwise(first)
        )
        has_weights = self.width == 3 and not all(
            is_whole(x) or not is_number(x) for x in self.column(2)
        )
        quoted = self.text.startswith('"', start_of_line(self.text, self.first_line))
        return rises and (quoted or self.is_law or not has_weights)

    def column(self, place: int) -> list[str]:
        """Of the sample."""
        return [fields[place] for _, fields in self.sample if len(fields) > place]

    def named(self, columns: tuple[int, int]) -> str:
        names = [(self.header[k] if k < len(self.header) else "") or str(k + 1) for k in columns]
        return f"columns {' and '.join(names)}"

    def hidden_rows(self, names: set[str]) -> Iterator[Doubt]:
        """A line that was taken for a comment or a header, but may be an edge among `names`."""
        kept = {number for number, _ in self.sample}
        # Unless the sample holds every row, those after it are no comments.
        last = max(kept) + (len(self._head) < SAMPLE_ROWS)
        lines = itertools.islice(numbered_lines(self.text), last)
        for number, line in lines:
            if (
                number in kept
                and not self.delimiter
                and re.search(r" # \S+ .* # |[^\d\s] # \d+( |$)", line)
                and '"' not in line
            ):
                yield Doubt(f"the # in line {number} may be part of names", "put tabs between them")
                return
            if number in kept or line.count('"') % 2:
                continue
            fields = _split(number, line, self.delimiter)
            is_alike = names and len(fields) == self.width and fields[0] not in ("#", "%", "//")
            has_numbered_end = is_alike and fields[0] and sum(map(is_number, fields[:2])) == 1
            if number in self.skipped and (
                has_numbered_end or (names & {*fields} and is_number(fields[-1]))
            ):
                yield Doubt(f"line {number} may be an edge", "put tabs between names with spaces")
                return
            if is_alike and (names & {*fields[:2]} or (_HASH_NAME.match(line) and not self.header)):
                yield Doubt(
                    f"line {number} may be an edge", "put its names in quotes, below a header"
                )
                return

    def unclear(self, cause: str, remedy: str = "") -> InputError:
        """An error that shows the first lines as they were split."""
        shown = (
            f"  line {number}: {' | '.join(row)[:90]}" for number, row in self._head[:SHOWN_ROWS]
        )
        return InputError(
            "\n".join([f"{'; '.join(filter(None, (cause, remedy)))}. It was split as", *shown])
        )


def _named_header(rows: list[list[str]], is_header: Callable[[list[str]], bool]) -> int:
    """How many rows there are up to a header that is known by its words; 0 if there is none."""
    for index, fields in enumerate(rows[:PREAMBLE_ROWS]):
        if is_header(fields):
            # u, v and node1 are vertex names too, if other rows use them or names of their kind.
            # SIF's header repeats the kind of interaction in its middle.
            ends = fields[:1] if len(fields) == 3 and not is_number(fields[2]) else fields[:2]
            kinds = {re.sub(r"\d+", "0", field) for field in ends if field and not is_number(field)}
            others = (row for row in rows if row != fields)
            if not kinds & {
                re.sub(r"\d+", "0", field) for row in others for field in row[:1] + row[1:2]
            }:
                return index + 1
    return 0


def _typed_preamble(rows: list[list[str]], width: int) -> int:
    """How many rows are titles or a header, as text above numbers shows."""
    body = rows[min(PREAMBLE_ROWS, len(rows) - 1) :]
    numeric = [
        k for k in range(min(width, 50)) if all(is_number(row[k]) for row in body if len(row) > k)
    ]
    names = {end for row in body for end in row[:2] if end}

    def is_heading(fields: list[str]) -> bool:
        if len(fields) < 2:
            return not is_number(fields[0])
        # pandas numbers the columns of a frame that has no names for them.
        is_numbered = fields == [str(k) for k in range(width - 1)]
        if (not fields[0] and body[-1][0]) or (is_numbered and body[-1][0] == str(len(rows) - 2)):
            return width > 2
        if fields == [str(k) for k in range(width)]:  # a header, unless it could be a row
            return not all(is_whole(row[k]) for row in body for k in range(min(len(row), width)))
        if {0, 1} <= set(numeric):
            return not any(map(is_number, fields[:2]))
        labelled = numeric and not any(is_number(fields[k]) for k in numeric if k < len(fields))
        return bool(labelled) and len(fields) >= width - 1 and not names & set(fields[:2])

    return len(list(itertools.takewhile(is_heading, rows[: min(PREAMBLE_ROWS, len(rows) - 1)])))


def column_words(columns: str) -> list[str]:
    words = [word.strip() for word in columns.split(",")]
    if len(words) != 2 or not all(words) or words[0] == words[1]:
        raise InputError(f"columns takes two different names or numbers, as A,B, not '{columns}'")
    return words


def pick_columns(columns: str, header: list[str], width: int) -> tuple[int, int]:
    """The places of the user's two columns: by their headings, or else by numbers from 1."""
    words = column_words(columns)
    if all(word in header for word in words):
        return header.index(words[0]), header.index(words[1])
    places = []
    for word in words:
        if is_whole(word) and 1 <= int(word) <= width:
            places.append(int(word) - 1)
        elif word in header:
            places.append(header.index(word))
        else:
            known = (
                suggestion(word, header)
                if header and not word.isdecimal()
                else f"they count from 1 to {width}"
            )
            raise InputError(f"it has no column '{word[:40]}'; {known}")
    return places[0], places[1]


def header_test(
    columns: str | None, usual: Callable[[list[str]], bool]
) -> Callable[[list[str]], bool]:
    """A header is the row with the headings that the user names, or else one of the usual words."""
    headings = (
        {word for word in column_words(columns) if not word.isdecimal()} if columns else set()
    )
    return (lambda fields: headings <= set(fields)) if headings else usual
