"""Step 1 of the grammar: from delimited text to rows of cells."""

import csv
import functools
import re
from collections.abc import Iterable, Iterator

from vcpop.graphs.tables.fields import SPREADSHEET_ERROR, is_number
from vcpop.limits import SEPARATORS
from vcpop.system.text import LineError

Row = tuple[int, list[str]]  # a line's number and its cells
BLANKS = " "  # as a separator: any run of spaces and tabs
NO_SEPARATOR = "\x1f"  # for a table of one column
LAST_LINES = 200  # that show the separator
COMMENT = re.compile(rf"""\s*["']?(?!{SPREADSHEET_ERROR.pattern})(#|%|//|(?i:sep=.\W*$))""")
HASHTAG = re.compile(rf'"?(?!{SPREADSHEET_ERROR.pattern})[#%][^\s#%]')
_RULE = re.compile(r"[|+: ]*+---[-|+: ]*+|```\w*")  # Markdown's: under a header, or round a table
_REMARK = re.compile(r"(?!(?<=[^\d\s]) # \d+\b)\s(#|%|//)(\s.*|$)")  # but not as in Room # 5
_UNUSUAL = re.compile(r'[#%/{("=`]|---')  # other lines need no more than splitting
# NetworkX writes a dictionary for the attributes and a tuple for a name, with no quotes.
_ATTRIBUTES = re.compile(r"""\{(?=['"}])(?:.*?['"]weight['"]+: (?:np\.\w+\()?([-+.\de]+))?.*\}""")
_TUPLE = r"\((?:[^()]|\([^()]*\))*+\)"


@functools.cache
def _whole_tuples(mark: str) -> re.Pattern[str]:
    """Those that fill a cell. Brackets within a longer name are only text."""
    edge = r"\s" if mark == BLANKS else re.escape(mark)
    return re.compile(rf"(?<![^{edge}]) ?({_TUPLE})(?![^{edge}])")


def _for_csv(line: str, mark: str) -> str:
    """The line as `csv` can split it. Of attributes only the weight stays, as in {0.5}."""
    line = _ATTRIBUTES.sub(r"{\1}", line)
    if '"' in line:
        return re.sub(rf'" +(?={re.escape(mark)}|$)', '"', line)
    # Between separators a name may hold anything, so only a number ends before a remark.
    without = _REMARK.sub("", line)
    if mark == BLANKS or is_number(without.rpartition(mark)[2].strip()):
        line = without
    return "" if _RULE.fullmatch(line) else _whole_tuples(mark).sub(r'"\1"', line)


def split(lines: Iterable[tuple[int, str]], mark: str, hashtags: bool = False) -> Iterator[Row]:
    """The rows that are no comments, without empty cells at their ends.

    With `hashtags`, a line such as `#ann,bob` is a row.
    """
    number = 0

    def content() -> Iterator[str]:
        nonlocal number
        for number, line in lines:  # noqa: B007  (the rows and errors below give it)
            if _UNUSUAL.search(line):
                if COMMENT.match(line) and not (hashtags and HASHTAG.match(line)):
                    continue
                line = _for_csv(line, mark)
            yield (line.replace("\t", " ").strip() if mark == BLANKS else line) + "\n"

    try:
        for cells in csv.reader(content(), delimiter=mark, skipinitialspace=True, strict=True):
            cells = [cell.strip() for cell in cells]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield number, cells
    except csv.Error as error:
        raise LineError(number, f"a quotation mark is out of place ({error})") from None


def are_plain_rows(text: str, start: int, mark: str, width: int) -> bool:
    """Whether all lines from `start` on are `width` cells that need no more than splitting."""
    word = rf"""[^\s#%/{{("=`{re.escape(mark)}]++"""
    cell = word if mark == BLANKS else f"{word}(?: {word})*+"
    rows = re.compile(f"(?:{cell}(?:{re.escape(mark)}{cell}){{{width - 1}}}(?:\n|\\Z))++")
    return text.find("---", start) < 0 and rows.fullmatch(text, start) is not None


def split_comment(line: str, mark: str) -> list[str]:
    """The cells of a comment that may be a header or a row. Any prose passes."""
    cells = _ATTRIBUTES.sub("{}", line).replace('"', "").split(None if mark == BLANKS else mark)
    return [cell.strip() for cell in cells]


def last_lines(text: str) -> list[str]:
    """Those of data, with a letter in place of what may hold a separator and is one cell."""
    lines = [line for line in text.rstrip()[-(1 << 18) :].split("\n") if line.strip(" \t,;")]
    lines = [line for line in lines if not COMMENT.match(line)] or lines
    bare = (_for_csv(line, NO_SEPARATOR) for line in lines[-LAST_LINES:])
    unquoted = (re.sub(rf'"[^"]*"|{_TUPLE}', "q", line).replace('"', "") for line in bare)
    return [re.sub(r" *([,;|\t]) *", r"\1", line.strip(" ")) for line in unquoted if line]


def separators_in(lines: list[str]) -> list[str]:
    """The names of those that most of these lines hold, in the order of `SEPARATORS`."""

    def is_held(mark: str) -> bool:
        holding = sum(mark in line for line in lines)
        return 2 * holding + (mark in lines[-1]) > len(lines)  # the last line breaks a tie

    return [name for name, mark in SEPARATORS.items() if lines and is_held(mark)]


def one_value_per_line(text: str) -> str:
    """A file that is one line of four or more numbers, as a column. Any other stays as it is."""
    if re.fullmatch(r"\s*\[?([\d.]++[ ,;\t]++){3,}+[\d.]++\]?\s*", text):
        return "\n".join(re.findall(r"[\d.]+", text))
    return text
