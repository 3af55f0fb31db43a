"""A solution under a header: a column of vertices, and perhaps one of 0 and 1."""

import csv
import io
import re

from vcpop.errors import InputError
from vcpop.graphs.solutions.vertices import Solution, Vertices, is_flag
from vcpop.graphs.tables.fields import is_missing
from vcpop.graphs.tables.headings import ATTRIBUTE, INDEX, VERTEX, headed
from vcpop.graphs.tables.roles import Contents, Role, columns_of
from vcpop.graphs.tables.table import Table, missing_value

_FLAG_HEADINGS = re.compile(r"x|value|flag|chosen|selected|member|solution|covered|in(cover|set)")


def _settle(table: Table, left: list[int]) -> list[int]:
    """The vertices, and the one further column of 0 and 1 if there is any."""
    names = headed(table.header, VERTEX)
    is_open = not names and len(left) > 1
    if len(names) > 1 or is_open:
        raise InputError("head its column of vertices, and no other, with `vertex`")
    name = (names or left or [0])[0]
    others = [k for k in left if k != name and table.header[k] != "cover"]
    flags = [k for k in others if all(is_flag(x) or is_missing(x) for x in table.column(k))]
    if len(flags) > 1:
        raise InputError("a table needs one column of 0 and 1 beside the vertices, and has more")
    return [name, *flags]


SOLUTION = Contents(
    "vertices",
    (Role(VERTEX, bool), Role(_FLAG_HEADINGS, is_flag, is_optional=True)),
    re.compile(f"{INDEX.pattern}|{ATTRIBUTE.pattern}"),
    _settle,
)


def in_table(table: Table, vertices: Vertices) -> Solution:
    """The vertices that it lists, or those of them whose flag is 1."""
    name, *flag = columns_of(table, SOLUTION, None)
    rows = list(table.rows())
    if not rows:
        raise InputError("it is empty")
    if table.header == ["cover", "vertex"] and len({cells[0] for _, cells in rows}) > 1:
        raise InputError("it holds several sets; give one")  # as --draw writes them
    for line, cells in rows:
        is_unnamed = is_missing(cells[name]) and cells[name] not in vertices
        lacks_flag = flag and is_missing(cells[flag[0]])
        if is_unnamed or lacks_flag:
            raise missing_value(line, cells)
    names = [cells[name] for _, cells in rows]
    flags = [cells[k] for _, cells in rows for k in flag]
    lists_all = len(names) == vertices.graph.n and table.width > 1
    lacks_flags = lists_all and not flag and table.header[0] != "cover"
    if not all(map(is_flag, flags)) or lacks_flags:
        raise InputError("a table of all vertices needs one column of 0 and 1 beside their names")
    return vertices.of_flags(flags, names) if flag else vertices.of_names(names)


def own_table(text: str) -> Table:
    """vcpop's own CSV, in which no name is a comment, a header or a missing value."""
    header, *rows = csv.reader(io.StringIO(text))
    return Table(header, lambda: ((line, row) for line, row in enumerate(rows, 2) if row))
