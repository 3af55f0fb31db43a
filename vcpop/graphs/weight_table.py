"""A table of vertex weights, as pandas or a spreadsheet saves it."""

import contextlib
import itertools
import re
from collections.abc import Sequence

from vcpop.errors import InputError
from vcpop.graphs.tables.fields import TOTAL, is_comment, is_number, is_whole
from vcpop.graphs.tables.headings import headed
from vcpop.graphs.tables.table import Table
from vcpop.system.text import LineError, numbered_lines

_VERTEX = re.compile(r"v|id|name|label|(node|vertex)(id|name|label)?")
_WEIGHT = re.compile(r"w|(node|vertex)?(weight|cost|price|value)s?")
_GROUPED = {  # by the decimal mark: a number whose thousands are marked
    ".": re.compile(r"[-+]?[1-9]\d{0,2}([, '\u2019]\d{3})+(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}([. '\u2019]\d{3})+(,\d*)?"),
}
_SPACED_GROUPS = re.compile(r"(?m)(?<=\t)[-+]?[1-9]\d{0,2}( \d{3})+(?=[,.]\d+\s*$|\s*$)")
TWO_COLUMNS = "head them vertex and weight"
Named = list[tuple[str, str]]  # vertices and their weights, as text


def _plain_numbers(values: list[str]) -> list[str]:
    """With a decimal point, and no mark of thousands. The whole column tells which is which."""
    values = [value.replace("\N{MINUS SIGN}", "-") for value in values]

    def fits(value: str, mark: str) -> bool:
        other = ",."[mark == ","]
        return bool(_GROUPED[mark].fullmatch(value)) or (is_number(value) and other not in value)

    marks = [mark for mark in ".," if all(fits(value, mark) for value in values)]
    # Where both marks fit, 1.200 is taken as it stands, and 1,200 is refused later.
    if not marks or (len(marks) == 2 and any("," in value for value in values)):
        return values
    return [re.sub(rf"[^-+\deE{marks[0]}]", "", value).replace(",", ".") for value in values]


def _columns(table: Table, header: list[str]) -> tuple[int, int]:
    vertices, weights = headed(header, _VERTEX), headed(header, _WEIGHT)
    if len(vertices) == len(weights) == 1:
        return vertices[0], weights[0]
    columns = list(range(max(table.width, len(header), 2)))
    if len(columns) == 3 and header[:1] == [""]:  # a row index
        del columns[0]
    if len(columns) > 2:
        raise table.unclear("no two columns are plainly the vertex and its weight", TWO_COLUMNS)
    first, second = columns
    return (second, first) if weights == [first] or vertices == [second] else (first, second)


def _by_name(table: Table, names: set[str]) -> tuple[Named, list[str]]:
    rows, header, warnings = list(table.rows()), table.header, []
    first = rows[0][1] if rows else []
    # pandas heads the values of a Series without a name with 0.
    is_series = first[1:] == ["0"] and not is_number(first[0]) and first[0] not in names
    if not header and (is_series or first[:1] == [""]):
        header, rows = first, rows[1:]
        if first[0] and not headed(first, _VERTEX):
            warnings.append(
                f"'{first[0][:40]}' and 0 were taken for a header, and not for a vertex"
            )
    places, named = _columns(table, header), []
    for line, fields in rows:
        if len(fields) > max(len(header) or table.width, 2):
            raise LineError(line, "it has a further column; is that a decimal comma?")
        name, value = (fields[k] if k < len(fields) else "" for k in places)
        name = name if name in names else re.sub(r"^(\d+)[.,]0+$", r"\1", name)  # 7.0 is 7
        if name not in names and (not name or TOTAL.fullmatch(name)):
            raise LineError(line, f"'{name}' names no vertex; leave that line out")
        named.append((name, value))
    return named, warnings


def _in_order(values: list[str], names: Sequence[str]) -> tuple[Named, list[str]]:
    """The vertices go by their numbers if they have any, and else as the graph names them."""
    warnings = []
    numbers = sorted(map(int, names)) if all(map(is_whole, names)) else None
    first = min(numbers[0], 1) if numbers else 0
    if values[:1] == ["0"] and len(values) == len(names) + 1:
        del values[0]
        warnings.append("the first line of the weights, 0, was taken for the header of pandas")
    if numbers is None:
        order, what = list(names), "the order in which the graph names its vertices"
    elif len(values) > len(names) and numbers[-1] < len(values) + first:  # some have no edge
        order = [str(number + first) for number in range(len(values))]
        is_sure = values[0] != "0" and (first == 0 or numbers[-1] == len(values))
        what = "" if is_sure else f"the vertices from {first} on"
    else:
        order = sorted(names, key=int)
        what = "" if numbers[-1] - numbers[0] < len(names) else "the vertices in rising order"
    if len(values) != len(order):
        raise InputError(f"it lists {len(values)} weights, and the graph has {len(names)} vertices")
    if what:
        shown = ", ".join(
            f"{name} weighs {value}" for name, value in zip(order[:3], values, strict=False)
        )
        warnings.append(f"the weights name no vertices, so they were given to {what}: {shown}")
    return list(zip(order, values, strict=True)), warnings


def _is_amount(cell: str) -> bool:
    return is_number(cell) or any(grouped.fullmatch(cell) for grouped in _GROUPED.values())


def _one_column(text: str) -> list[str]:
    """The weights, if they stand alone on their lines below any titles."""
    lines = (line.strip().rstrip(",;").strip('"') for _, line in numbered_lines(text))
    cells = [line for line in lines if line and not is_comment(line)]
    cells = list(itertools.dropwhile(lambda cell: not re.match(r"[-+.]?\d", cell), cells))
    return cells if all(map(_is_amount, cells)) else []


def _is_header(fields: list[str]) -> bool:
    return len(fields) > 1 and bool(headed(fields, _WEIGHT))


def _read(text: str, names: Sequence[str], mark: str) -> tuple[Named, list[str]]:
    table = Table(text, _is_header, is_law=True, mark=mark)
    if len(table.sample) == 1 and table.width >= max(len(names), 3):
        return _in_order(table.sample[0][1], names)
    named, warnings = _by_name(table, set(names))
    given = dict(named)
    if missing := [name for name in names if name not in given]:
        more = f", nor have {len(missing) - 1} others" if len(missing) > 1 else ""
        cause = f"vertex '{missing[0][:40]}' has no weight{more}"
        if foreign := sorted(given.keys() - set(names)):
            cause += f", and '{foreign[0][:40]}' is not in the graph, so the two do not match"
        raise InputError(cause)
    return named, warnings


def _readings(text: str, names: Sequence[str]) -> tuple[Named, list[str]]:
    column = _one_column(text)
    if column and not all(" " in cell or "," in cell for cell in column):
        return _in_order(column, names)
    try:
        return _read(text, names, "")
    except InputError as error:
        # Commas and spaces may be inside the numbers, unless a heading names the vertices.
        lines = (line.strip() for _, line in numbered_lines(text) if not is_comment(line))
        title = re.split(r"[,;\s]+", next(filter(None, lines), ""))
        if column and len(title) > 1 and (not title[0] or headed(title, _VERTEX)):
            raise
        with contextlib.suppress(InputError):
            named, doubts = _in_order(column, names) if column else _read(text, names, " ")
            if column and not (len(title) == 1 and headed(title, _WEIGHT)):
                doubts.append(
                    f"rows of the weights such as '{column[0]}' were taken for single numbers, "
                    f"which is a guess. As vertices and weights they fail: {error}"
                )
            if all(_is_amount(value) for _, value in named):
                return named, doubts
        raise


def read_weight_table(text: str, names: Sequence[str]) -> tuple[Named, list[str]]:
    """Each vertex with its weight, and what was guessed. The reading must weigh all of `names`."""
    text = _SPACED_GROUPS.sub(lambda number: number[0].replace(" ", ""), text)
    text = re.sub(r"(?m)^\t0(?=\s*$)", "vertex\tweight", text, count=1)  # that of a Series
    named, warnings = _readings(text, names)
    values = _plain_numbers([value for _, value in named])
    return [(name, value) for (name, _), value in zip(named, values, strict=True)], warnings
