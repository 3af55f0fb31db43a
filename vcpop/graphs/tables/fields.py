"""What kind of thing a cell of a table holds."""

import re
from decimal import Decimal

SPREADSHEET_ERROR = re.compile(r"#(N/A|DIV/0!|REF!|VALUE!|NAME\?|NUM!|NULL!)")
# As R, pandas, SQL and spreadsheets write a value that is not there.
MISSING = {"", "NA", "N/A", "n/a", "NaN", "nan", "NULL", "null", "None", "<NA>", "\\N"}
_NO_NUMBER = {"none", "na", "nan", "unknown", "missing", "-", "--", "?", ".", "inf", "-inf"}
TOTAL = re.compile(r"(?i)(grand )?(total|sum|mean|average):?")  # a spreadsheet's last row
_FIGURE = re.compile(r"[-+]?\d[\d.,' \u2019]*+%?")
_NUMBER = re.compile(r"[-+]?(\d++([.,]\d*+)?|[.,]\d++)([eE][-+]?\d{1,9})?", re.ASCII)


def is_number(field: str) -> bool:
    """Whether a field is a decimal number, with a point or a comma."""
    return _NUMBER.fullmatch(field) is not None


def as_float(number: str) -> float:
    """Of a field that `is_number`, which may have a decimal comma."""
    return float(number.replace(",", "."))


def is_missing(field: str) -> bool:
    """Whether it stands for no value at all."""
    return field in MISSING or SPREADSHEET_ERROR.fullmatch(field) is not None


def is_figure(field: str) -> bool:
    """Whether it is a number in any style, such as 1,200.5 or 40%."""
    return is_number(field) or _FIGURE.fullmatch(field) is not None


def is_word(field: str) -> bool:
    """Whether it could not stand in a column of numbers, not even for a gap."""
    return not (is_missing(field) or field.lower() in _NO_NUMBER or is_figure(field))


def is_whole(field: str) -> bool:
    """Whether it is a count or an id that `int` takes at once."""
    return field.isdecimal() and len(field) < 19


def is_fraction(field: str) -> bool:
    """Whether it is a number that is not whole, and so a measurement."""
    return not field.isdecimal() and is_number(field) and as_float(field) % 1 > 0


def as_id(field: str) -> str:
    """7 for 7.0 or 7e+00, as a spreadsheet or NumPy writes it. Anything else stays."""
    if field.isdecimal() or not is_number(field) or not abs(as_float(field)) < 1e30:
        return field
    return field if is_fraction(field) else str(int(Decimal(field.replace(",", "."))))


def is_zero(values: list[str]) -> bool:
    """Whether there are values, and all are numbers that are zero."""
    return bool(values) and all(is_number(value) and not as_float(value) for value in values)


def counts_rows(column: list[str]) -> bool:
    """Whether it is 0, 1, 2, ... or 1, 2, 3, ..., as an index is."""
    ids = list(map(as_id, column))
    return len(ids) > 2 and any(
        ids == [str(k + first) for k in range(len(ids))] for first in (0, 1)
    )
