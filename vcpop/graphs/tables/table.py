"""A table: its rows, and the titles and the header above them."""

import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterator

from vcpop.errors import InputError
from vcpop.graphs.tables.fields import (
    HASH_NAME,
    LAST_LINES,
    RULE,
    SPREADSHEET_ERROR,
    TRAILING_COMMENT,
    delimiter_of,
    is_comment,
    is_number,
    is_whole,
    plain_word,
    split,
)
from vcpop.system.text import numbered_lines, start_of_line

Row = tuple[int, list[str]]  # a line's number and its fields
SAMPLE_ROWS, SHOWN_ROWS = 1000, 4
PREAMBLE_ROWS, MOST_SETTINGS = 6, 50  # of titles and a header; and lines such as "side = 4"
_SETTING = re.compile(r"[A-Za-z][\w -]{0,40}[:=]( ?\S+)?$")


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
        self.delimiter = None if mark == " " else mark or delimiter_of(text, is_law)
        self.first_line, self.hash_names = 1, False
        self.hash_names = self._has_hash_names()
        self._head = list(itertools.islice(self.rows(), SAMPLE_ROWS))
        rows = [fields for _, fields in self._head]
        self.width = Counter(map(len, rows[::-1])).most_common(1)[0][0] if rows else 0
        is_ruled = len(rows) > 1 and RULE.match(text, start_of_line(text, self._head[0][0] + 1))
        skipped = (
            1
            if is_ruled
            else _named_header(rows, is_header) or _typed_preamble(rows, self.width, self.delimiter)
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
                line = self._without_comment(line)
            if "---" in line and RULE.fullmatch(line):
                continue
            fields = split(number, line, self.delimiter)
            if fields and not (number == 1 and line.strip('"').lower().startswith("sep=")):
                yield number, fields

    def _without_comment(self, line: str) -> str:
        """Between delimiters a name may hold anything, so only a number ends before a comment."""
        bare = line if '"' in line else TRAILING_COMMENT.sub("", line)
        last = bare.rpartition(self.delimiter)[2].strip() if self.delimiter else ""
        return bare if not last or is_number(last) else line

    def _is_hash_row(self, number: int, line: str) -> bool:
        if not HASH_NAME.match(line) or line.count('"') % 2:
            return False
        return len(split(number, line, self.delimiter)) in self._widths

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
        if any(HASH_NAME.match(name) and not SPREADSHEET_ERROR.match(name) for name in names):
            return True
        if names and all(map(is_number, names[2:] or ["a"])):
            return False
        lines = (line for line in numbered_lines(self.text) if self._is_hash_row(*line))
        known = set(names)
        return any(
            not rows
            or (self.delimiter is not None and number > rows[0][0])
            or split(number, line, self.delimiter)[1] in known
            for number, line in itertools.islice(lines, SAMPLE_ROWS)
        )

    def _header(self, above: list[str], is_header: Callable[[list[str]], bool]) -> list[str]:
        """The headings, one for each column. That of a row index is blank."""
        if not above:
            lines = itertools.islice(numbered_lines(self.text), self.first_line - 1)
            comments = [line.strip('"#%/ \t') for _, line in lines if is_comment(line)]
            for comment in reversed([line for line in comments if line.count('"') % 2 == 0]):
                for delimiter in (self.delimiter, None):
                    fields = split(0, comment, delimiter)
                    if len(fields) == self.width and is_header(fields):
                        return fields
            return []
        first = self.column(0)
        holds_names = (
            any(first) and len({*first}) < len(self.sample) and not all(map(is_whole, first))
        )
        if not above[0] and holds_names:
            return []  # a row of units, say; what is under its blank is no index
        lacks_one_heading = len(above) > 1 and len(above) == self.width - 1
        if lacks_one_heading and self._may_start_with_an_index():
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
        """Two columns, for a message."""
        names = [(self.header[k] if k < len(self.header) else "") or str(k + 1) for k in columns]
        return f"columns {' and '.join(names)}"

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
            others = (field for row in rows if row != fields for field in row[:2])
            if not kinds & {re.sub(r"\d+", "0", field) for field in others}:
                return index + 1
    return 0


def _typed_preamble(rows: list[list[str]], width: int, delimiter: str | None) -> int:
    """How many rows are titles or a header, as text above numbers shows."""
    settings = [row for row in rows[:MOST_SETTINGS] if _SETTING.match(" ".join(row))]
    most = min(PREAMBLE_ROWS + len(settings), len(rows) - 1)
    body = rows[most:]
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
            has_whole_ends = all(is_whole(end) for row in body for end in row[:2])
            has_whole_weight = any(all(map(is_whole, row)) for row in rows if row is not fields)
            return not (has_whole_ends and (has_whole_weight or not delimiter))
        if {0, 1} <= set(numeric):
            return fields in settings or not any(map(is_number, fields[:2]))
        labelled = numeric and not any(is_number(fields[k]) for k in numeric if k < len(fields))
        return bool(labelled) and len(fields) >= width - 1 and not names & set(fields[:2])

    return len(list(itertools.takewhile(is_heading, rows[:most])))
