"""Step 4 of the grammar: which column of a table has which role."""

import re
from collections.abc import Callable
from typing import NamedTuple

from vcpop.errors import InputError
from vcpop.graphs.options import ReadOptions
from vcpop.graphs.tables.fields import is_missing
from vcpop.graphs.tables.headings import headed
from vcpop.graphs.tables.table import Table, TextTable


class Role(NamedTuple):
    """What one column is for."""

    headings: re.Pattern[str]  # as plain words
    fits: Callable[[str], object]  # the kind of its cells
    is_optional: bool = False


class Contents(NamedTuple):
    """What a reader declares of its tables."""

    name: str  # of the rows, as in "it holds no edges"
    roles: tuple[Role, ...]  # in the order of `--columns`; the optional ones come last
    other_headings: re.Pattern[str]  # of columns that have none of the roles
    # From the table and the columns that are left to those of the roles, or a refusal. It is asked
    # unless the user has chosen the columns, or the headings give every role.
    settle: Callable[[Table, list[int]], list[int]]

    def headed_columns(self, header: list[str]) -> list[int]:
        """Those of the first roles, as far as each has exactly one heading."""
        places: list[int] = []
        for role in self.roles:
            found = [k for k in headed(header, role.headings) if k not in places]
            if len(found) != 1:
                break
            places += found
        return places

    def is_header(self, cells: list[str]) -> bool:
        """Whether a row has the heading of a role that is not optional."""
        return any(headed(cells, role.headings) for role in self.roles if not role.is_optional)

    def table_in(self, text: str, options: ReadOptions) -> TextTable:
        """The table in a file's text."""
        table = TextTable(text, options, self.is_header)
        if not table.sample:
            raise InputError(f"it holds no {self.name}")
        return table


def fits(table: Table, place: int, kind: Callable[[str], object]) -> bool:
    """Whether a column has cells of that kind, and no others. Its gaps are reported later."""
    cells = [cell for cell in table.column(place) if not is_missing(cell)]
    return bool(cells) and all(map(kind, cells))


def mostly_fits(table: Table, place: int, kind: Callable[[str], object]) -> bool:
    """Whether most of its cells are. One slip must not hand a column's role to another column."""
    cells = [cell for cell in table.column(place) if not is_missing(cell)]
    return 2 * sum(bool(kind(cell)) for cell in cells) >= max(len(cells), 1)


def columns_left(table: Table, contents: Contents) -> list[int]:
    """Those that are not headed as something else, and hold the kind of cell of some role."""
    own = {k for role in contents.roles for k in headed(table.header, role.headings)}
    aside = set(headed(table.header, contents.other_headings)) - own
    return [
        place
        for place in range(table.width)
        if place not in aside and any(mostly_fits(table, place, k.fits) for k in contents.roles)
    ]


def columns_of(table: Table, contents: Contents, columns: str | None) -> list[int]:
    """The column of each role, in their order. `columns` is the user's choice."""
    least = sum(not role.is_optional for role in contents.roles)
    if columns:
        return table.picked(columns, least, len(contents.roles))
    places = contents.headed_columns(table.header)
    if len(places) == len(contents.roles):
        return places
    if isinstance(table, TextTable):
        table.require_one_separator()
    return contents.settle(table, columns_left(table, contents))
