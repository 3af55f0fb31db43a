"""From a line to its fields, and what kind of thing a field is."""

import csv
import re

from vcpop.system.text import LineError

LAST_LINES = 200  # that show the delimiter
SPREADSHEET_ERROR = re.compile(r"#(N/A|DIV/0!|REF!|VALUE!|NAME\?|NUM!|NULL!)")
_COMMENT = re.compile(rf"""\s*["']?(?!{SPREADSHEET_ERROR.pattern})(#|%|//)""")
TOTAL = re.compile(r"(?i)(grand )?(total|sum|mean|average):?")  # a spreadsheet's last row
HASH_NAME = re.compile(r'"?[#%][^\s#%]')
TRAILING_COMMENT = re.compile(r"\s(#|%|//)(\s.*|$)")
RULE = re.compile(r"[|+: ]*+---[-|+: ]*+$", re.MULTILINE)  # under the header, as in Markdown
_QUOTED = re.compile(r'"[^"]*"')
_NUMBER = re.compile(r"[-+]?(\d++([.,]\d*+)?|[.,]\d++)([eE][-+]?\d{1,9})?", re.ASCII)
# NetworkX writes a tuple for a name, and a dictionary for the attributes, with spaces inside.
_GROUPED = re.compile(r"\{.*|\((?:[^()]|\([^()]*\))*+\)(?!\S)|\S+")
# Two plain fields, then a decimal comma, a dictionary or further text.
_SPACED = re.compile(
    r"[^\s,;|]++ ++([^\s,;|]++ ++(\{.*|[-+]?\d++,\d++)|\d++ ++[^,;|].*)|\(.*\) \(.*"
)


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


def is_zero(values: list[str]) -> bool:
    """Whether there are values, and all are numbers that are zero."""
    return bool(values) and all(is_number(value) and not as_float(value) for value in values)


def delimiter_of(text: str, decimal_comma: bool) -> str | None:
    """The mark that splits most of the last lines; None stands for white space."""
    tail = text.rstrip()[-(1 << 18) :].split("\n")
    content = [line for line in tail if line.strip(" \t,;") and not is_comment(line)] or tail
    lines = [
        _QUOTED.sub("q", TRAILING_COMMENT.sub("", line)).strip() for line in content[-LAST_LINES:]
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


def split(number: int, line: str, delimiter: str | None) -> list[str]:
    """The fields of line `number`, without the empty ones at its end."""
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
