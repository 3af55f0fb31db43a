"""The parameters of a random graph's degree law, for the models that live on one."""

import json
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeVar

from vcpop import limits
from vcpop.engine.parameters import choice, parameter
from vcpop.engine.point import Point
from vcpop.errors import InputError

if TYPE_CHECKING:
    from vcpop.graphs.degree_table import DegreeTable
    from vcpop.graphs.degrees import DegreeLaw

DEGREE_LAW = ("ensemble", "c", "degrees", "columns")  # the parameters that give one
Law = TypeVar("Law", bound="DegreeLaw")


@dataclass(frozen=True, eq=False)
class RandomGraphPoint(Point):
    """A point on a random graph: Poisson, regular, or with a table of degrees."""

    ensemble: str = choice(
        ("poisson", "regular"), "Default poisson. For regular, c is the degree.", name_order=10
    )
    c: float | None = parameter(
        float,
        f"Mean degree, 0 to {limits.MAX_C:,.0f}.",
        bounds=(0.0, limits.MAX_C),
        label="mean degree $c$",
        name_order=30,
        sort_order=40,
    )
    degrees: "DegreeTable | None" = parameter(
        object, "A table of degree and weight, in place of c.", metavar="FILE", name_order=20
    )
    columns: str | None = parameter(
        str,
        "Two columns of the file, by name or by number from 1: the ends of an edge, "
        "or a degree and its weight.",
        metavar="A,B",
        takes_list=True,
        identifies=False,
    )

    @classmethod
    def read_files(cls, given: dict[str, Any]) -> tuple[dict[str, Any], list[str]]:
        from vcpop.graphs.degree_table import load_degree_table

        if "degrees" in given:
            table, lines = load_degree_table(given["degrees"], given.get("columns"))
            return {k: v for k, v in given.items() if k != "columns"} | {"degrees": table}, lines
        if "columns" in given and "graph" not in given:
            raise InputError("columns need a file: a graph, or a table of degrees")
        return given, []

    @classmethod
    def with_one_source(cls, given: dict[str, Any], sources: tuple[str, ...]) -> dict[str, Any]:
        """Require exactly one of `sources`, and read it. An ensemble goes with c alone."""
        found = [name for name in sources if name in given]
        if len(found) != 1:
            instead = f", not {' and '.join(found)}" if found else ""
            raise InputError(f"give one of {', '.join(sources[:-1])} or {sources[-1]}{instead}")
        if given.get("ensemble") == "regular" and not given.get("c", 0.5).is_integer():
            raise InputError("the regular ensemble needs a whole number c, the degree")
        return cls.read_files(given)[0]

    @property
    def ensemble_name(self) -> str:
        """As the row gives it."""
        return "degrees" if self.degrees else self.ensemble

    def degree_law(self, kind: type[Law]) -> Law:
        """The point's law, as an instance of the class that its model uses."""
        if self.degrees:
            return kind.from_table(self.degrees)
        assert self.c is not None
        if self.ensemble == "regular":
            return kind.from_table(((int(self.c), 1.0),))
        return kind.poisson(self.c)

    def row_columns(self) -> dict[str, Any]:
        degrees = json.dumps(self.degrees) if self.degrees else None
        return {"ensemble": self.ensemble_name, "degrees": degrees}

    def file_columns(self) -> dict[str, Any]:
        return {"degrees_file": getattr(self.degrees, "name", None)}
