"""A table of vertex weights, as pandas or a spreadsheet saves it."""

import re
from collections.abc import Sequence

from vcpop.errors import InputError
from vcpop.graphs.options import Offer, ReadOptions, Refusal, ToFill
from vcpop.graphs.tables.fields import TOTAL, as_id, is_missing, is_number, is_whole, is_word
from vcpop.graphs.tables.headings import INDEX, VERTEX, headed
from vcpop.graphs.tables.roles import Contents, Role, columns_of, mostly_fits
from vcpop.graphs.tables.rows import one_value_per_line
from vcpop.graphs.tables.table import Table, TextTable, missing_value
from vcpop.system.text import LineError

_WEIGHT = re.compile(r"w|(node|vertex)?(weight|cost|price|value)s?")
_GROUPED = {  # by the decimal mark: a number whose thousands are marked
    ".": re.compile(r"[-+]?[1-9]\d{0,2}([, '\u2019]\d{3})+(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}([. '\u2019]\d{3})+(,\d*)?"),
}
_SPACED_GROUPS = re.compile(r"(?m)(?<=\t)[-+]?[1-9]\d{0,2}( \d{3})+(?=[,.]\d+\s*$|\s*$)")
Named = list[tuple[str, str]]  # vertices and their weights, as text


def _plain_numbers(values: list[str]) -> list[str]:
    """With a decimal point, and no mark of thousands. The whole column tells which is which."""

    def fits(value: str, mark: str) -> bool:
        other = ",."[mark == ","]
        return bool(_GROUPED[mark].fullmatch(value)) or (is_number(value) and other not in value)

    marks = [mark for mark in ".," if all(fits(value, mark) for value in values)]
    # Where both marks fit, 1.200 is taken as it stands, and 1,200 is refused later.
    is_ambiguous = len(marks) == 2 and any("," in value for value in values)
    if not marks or is_ambiguous:
        return values
    return [re.sub(rf"[^-+\deE{marks[0]}]", "", value).replace(",", ".") for value in values]


def _is_amount(cell: str) -> bool:
    return is_number(cell) or any(grouped.fullmatch(cell) for grouped in _GROUPED.values())


def _settle(table: Table, left: list[int]) -> list[int]:
    """The vertex and the weight in the only two columns; or a lone column of weights."""
    columns = list(range(table.width))
    if len(columns) > 2:  # an index is the vertex only where there is no other
        columns = [k for k in columns if k not in headed(table.header, INDEX)]
    if len(columns) > 2:
        offer = Offer(
            "the vertex and its weight, by heading or number", weights_columns=ToFill("A,B")
        )
        raise Refusal("it has further columns, or a comma in its numbers", [offer])
    is_turned = columns[0] in headed(table.header, _WEIGHT) or columns[-1] in headed(
        table.header, VERTEX
    )
    has_weights_first = mostly_fits(table, columns[0], _is_amount) > mostly_fits(
        table, columns[-1], _is_amount
    )
    return columns[::-1] if is_turned or has_weights_first else columns


WEIGHTS = Contents("weights", (Role(VERTEX, bool), Role(_WEIGHT, _is_amount)), INDEX, _settle)


def _by_name(table: TextTable, places: list[int], names: Sequence[str]) -> Named:
    known, named = set(names), Named()
    for line, cells in table.rows():
        name, value = ("".join(cells[k : k + 1]) for k in places)
        name = name if name in known else as_id(name)
        lacks_name = name not in known and is_missing(name)
        if is_missing(value) or lacks_name:
            raise missing_value(line, cells)
        if name not in known and TOTAL.fullmatch(name):
            raise LineError(line, f"'{name}' names no vertex; leave that line out")
        is_first = not (named or table.header or table.options.columns)
        may_be_header = value == "0" and name not in known and is_word(name)
        if is_first and may_be_header:
            offers = [
                Offer("it is the header of pandas", weights_columns=f"{name},0"),
                Offer("it is a vertex", weights_columns="1,2"),
            ]
            raise Refusal(f"'{name[:40]}' in line {line} is not in the graph", offers)
        named.append((name, value))
    given = dict(named)
    if missing := [name for name in names if name not in given]:
        cause = f"vertex '{missing[0][:40]}' has no weight"
        if foreign := sorted(given.keys() - known):
            cause += f", and '{foreign[0][:40]}' is not in the graph, so the two do not match"
        raise InputError(cause)
    return named


def _in_order(values: list[str], names: Sequence[str], is_ordered: bool) -> Named:
    """Numbered vertices go by their numbers. Others need an order that the graph or user gives."""
    numbers = sorted(map(int, names)) if all(map(is_whole, names)) else []
    order, first = sorted(names, key=int) if numbers else list(names), min([*numbers[:1], 1])
    has_spare_values = numbers and len(values) > len(names)
    if has_spare_values and numbers[-1] < len(values) + first:
        order = [str(first + k) for k in range(len(values))]  # some have no edge
        is_ordered |= first == 0 or numbers[-1] == len(values)
    elif numbers:
        is_ordered |= numbers[-1] - numbers[0] < len(names)
    if len(values) != len(order):
        raise InputError(f"it lists {len(values)} weights, and the graph has {len(names)} vertices")
    if not is_ordered:
        offer = Offer(f"they are those of {', '.join(order[:3])} and so on", weights_columns="1")
        raise Refusal("the weights name no vertices", [offer])
    return list(zip(order, values, strict=True))


def _one_column(table: TextTable, place: int, names: Sequence[str], is_ordered: bool) -> Named:
    values, is_told = [value for _, (value,) in table.cells([place])], bool(table.options.columns)
    may_be_heading = values[0] == "0" and len(values) > len(names) and not table.titles
    if may_be_heading and not is_told:
        offers = [
            Offer("that is the header of pandas", weights_columns="0"),
            Offer("it is a weight", weights_columns="1"),
        ]
        raise Refusal("it starts with 0, and has more weights than vertices", offers)
    return _in_order(values, names, is_ordered or is_told)


def read_weight_table(
    text: str, names: Sequence[str], columns: str | None, is_ordered: bool
) -> Named:
    """Each vertex with its weight. A graph `is_ordered` if its source lists its vertices."""
    text = _SPACED_GROUPS.sub(lambda number: number[0].replace(" ", ""), one_value_per_line(text))
    if columns == "0":  # pandas heads a series so
        text, columns = re.sub(r"\A\s*0\n", "weight\n", text), "weight"
    # Vertices may be called anything, so a line that starts with one of them is no comment.
    has_hashtags = any(name.startswith(("#", "%")) for name in names)
    options = ReadOptions(format="hashtags" if has_hashtags else None, columns=columns)
    table = WEIGHTS.table_in(text, options)
    table.may_be_uneven = False
    places = table.picked(columns, 1, 2) if columns else columns_of(table, WEIGHTS, None)
    if len(places) == 1:
        named = _one_column(table, places[0], names, is_ordered)
    else:
        named = _by_name(table, places, names)
    values = _plain_numbers([value for _, value in named])
    return [(name, value) for (name, _), value in zip(named, values, strict=True)]
