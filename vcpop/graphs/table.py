"""Delimited tables, with the delimiter told from the content. Edge lists and degree laws use it."""

import csv
import re
from collections.abc import Iterator

import numpy as np

from vcpop.text import LineError

Row = tuple[int, list[str]]  # a line's number and its fields
SAMPLE_LINES = 200

SPREADSHEET_ERROR = re.compile(r"#(N/A|DIV/0!|REF!|VALUE!|NAME\?|NUM!|NULL!)")
_COMMENT = re.compile(rf"""\s*["']?(?!{SPREADSHEET_ERROR.pattern})(#|%|//)""")
_TRAILING_COMMENT = re.compile(r"\s+(#|%|//)(\s.*|$)")
_QUOTED = re.compile(r'"[^"]*"')
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?", re.ASCII)
# Two plain fields, then a decimal comma or an attribute dictionary as NetworkX writes it.
_SPACED = re.compile(r"[^\s,;|]+ +([^\s,;|]+ +(\{.*|[-+]?\d+,\d+)|\d+ +[^,;|].*)")


def is_number(field: str) -> bool:
    return _NUMBER.fullmatch(field) is not None


def is_comment(line: str) -> bool:
    return _COMMENT.match(line) is not None


def _delimiter(lines: list[str]) -> str | None:
    """The mark that splits most lines in two or more; None stands for white space."""
    lines = [_QUOTED.sub("q", line).strip() for line in lines]
    for mark in "\t;,|":
        having = [line for line in lines if mark in line]
        if 2 * len(having) < len(lines) or not having:
            continue
        if mark == "\t":
            # Tabs that merely pad numbers or other delimiters are white space.
            if all(is_number(word) for line in having[-3:] for word in line.split()[:2]):
                return None
            if not all(re.search(r"[;,]\t", line) for line in having):
                return mark
        elif sum(_SPACED.fullmatch(line) is None for line in having) * 2 > len(having):
            return mark
    return None


def read_rows(lines: list[str], decimal_comma: bool = False) -> tuple[Iterator[Row], str | None]:
    """The rows that are neither blank nor comments, and their delimiter."""
    content = (line for line in reversed(lines) if line.strip(" \t,;") and not is_comment(line))
    sample = [
        _TRAILING_COMMENT.sub("", line)
        for line, _ in zip(content, range(SAMPLE_LINES), strict=False)
    ]
    spaced = decimal_comma and re.fullmatch(r"\s*\d+ +\d+,\d+\S*\s*", sample[0] if sample else "")
    delimiter = None if spaced else _delimiter(sample[::-1])
    return _rows(lines, delimiter), delimiter


def _rows(lines: list[str], delimiter: str | None) -> Iterator[Row]:
    for number, line in enumerate(lines, 1):
        if "#" in line or "%" in line or "//" in line:
            if is_comment(line):
                continue
            line = line if '"' in line else _TRAILING_COMMENT.sub("", line)
        if '"' in line:
            fields = _quoted_fields(number, line, delimiter)
        elif delimiter is None:
            fields = line.split()
        else:
            fields = [field.strip() for field in line.split(delimiter)]
        while fields and not fields[-1]:
            fields.pop()
        if fields and not (number == 1 and line.strip('"').lower().startswith("sep=")):
            yield number, fields


def plain_pairs(lines: list[str], delimiter: str | None, prefix: str = "") -> np.ndarray | None:
    """The lines at C speed, if each is the prefix and two plainly written whole numbers."""
    number, gap = "(?:[1-9][0-9]{0,17}|0)", re.escape(delimiter) if delimiter else "[ \t]++"
    text = "\n".join(lines).rstrip("\n") + "\n"
    if not re.fullmatch(f"(?:{prefix}{number}{gap}{number}\n)++", text):
        return None
    digits = text.translate({ord(mark): " " for mark in prefix + (delimiter or "")})
    return np.fromstring(digits, np.int64, sep=" ").reshape(-1, 2)


def _quoted_fields(number: int, line: str, delimiter: str | None) -> list[str]:
    if line.count('"') % 2:
        raise LineError(number, "a quotation mark is not closed")
    text = line if delimiter else line.strip().replace("\t", " ")
    try:
        fields = next(csv.reader([text], delimiter=delimiter or " ", skipinitialspace=True))
    except csv.Error as error:
        raise LineError(number, str(error)) from None
    return [field.strip() for field in fields]
