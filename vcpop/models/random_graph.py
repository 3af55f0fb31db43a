"""The parameters of a random graph's degree law, for the models that live on one."""

import json
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

from vcpop import limits
from vcpop.engine.identity import Input
from vcpop.engine.parameters import choice, parameter
from vcpop.engine.point import Point
from vcpop.errors import InputError
from vcpop.models.files import TABLE_OPTIONS, TableOptions, read_files
from vcpop.system.cached import cached_property

if TYPE_CHECKING:
    from vcpop.graphs.degree_table import DegreeTable
    from vcpop.graphs.degrees import DegreeLaw

POWER_LAW = ("gamma", "min_degree", "max_degree")
USUAL_DEGREES = {"min_degree": 1, "max_degree": 1000}
DEGREE_LAW = (
    "ensemble",
    "c",
    *POWER_LAW,
    "degrees",
    *TABLE_OPTIONS,
)  # the parameters that give one
Law = TypeVar("Law", bound="DegreeLaw")


def _with_power_law(given: dict[str, Any], other_sources: list[str]) -> dict[str, Any]:
    given = USUAL_DEGREES | given
    if other_sources or "gamma" not in given:
        instead = f", and not {other_sources[0]}" if other_sources else ""
        raise InputError(f"the power-law ensemble takes gamma{instead}")
    if given["min_degree"] > given["max_degree"]:
        raise InputError(f"min-degree is above max-degree, {given['max_degree']}")
    return given


@dataclass(frozen=True, eq=False)
class RandomGraphPoint(Point):
    """A point on a random graph: Poisson, regular, with a power law or a table of degrees."""

    file_options: ClassVar[type | None] = TableOptions

    ensemble: str = choice(
        ("poisson", "regular", "power-law"),
        "Default poisson. For regular, c is the degree; power-law takes gamma.",
        name_order=10,
    )
    c: float | None = parameter(
        float,
        f"Mean degree, 0 to {limits.MAX_C:,.0f}.",
        bounds=(0.0, limits.MAX_C),
        label="mean degree $c$",
        name_order=30,
        sort_order=40,
    )
    gamma: float | None = parameter(
        float,
        "For power-law: the share of degree k falls as k to this power.",
        bounds=(0.0, 20.0),
        label=r"exponent $\gamma$",
        symbol=r"\gamma",
        name_order=31,
        sort_order=37,
    )
    min_degree: int | None = parameter(
        int,
        f"For power-law. Default {USUAL_DEGREES['min_degree']}.",
        bounds=(1, limits.MAX_DEGREE),
        label="least degree",
        symbol=r"k_\mathrm{min}",
        name_order=32,
        sort_order=36,
    )
    max_degree: int | None = parameter(
        int,
        f"For power-law. Default {USUAL_DEGREES['max_degree']}.",
        bounds=(1, limits.MAX_DEGREE),
        label="largest degree",
        symbol=r"k_\mathrm{max}",
        name_order=33,
        sort_order=35,
    )
    degrees: "DegreeTable | None" = parameter(
        object,
        "In place of c: a table of degree and weight, the degree of each vertex, or a graph.",
        metavar="FILE",
        name_order=20,
        may_repeat=True,
    )

    @classmethod
    def with_one_source(cls, given: dict[str, Any], sources: tuple[str, ...]) -> dict[str, Any]:
        """Require exactly one of `sources`, and read it. An ensemble goes with c alone."""
        found = [name for name in sources if name in given]
        if given.get("ensemble") == "power-law":
            return _with_power_law(given, found)
        if any(name in given for name in POWER_LAW):
            raise InputError("gamma, min-degree and max-degree need --ensemble power-law")
        if len(found) != 1:
            instead = f", not {' and '.join(found)}" if found else ""
            raise InputError(f"give one of {', '.join(sources[:-1])} or {sources[-1]}{instead}")
        if given.get("ensemble") == "regular" and not given.get("c", 0.5).is_integer():
            raise InputError("the regular ensemble needs a whole number c, the degree")
        return read_files(given)[0]

    @property
    def ensemble_name(self) -> str:
        """As the row gives it."""
        return "degrees" if self.degrees else self.ensemble

    @cached_property
    def degree_table(self) -> "DegreeTable | None":
        """The pairs of degree and weight, of a table or a power law."""
        if self.gamma is None or not self.min_degree or not self.max_degree:
            return self.degrees
        degrees = range(self.min_degree, self.max_degree + 1)
        return tuple((degree, float(degree) ** -self.gamma) for degree in degrees)

    @classmethod
    def remarks_on_grid(cls, given: dict[str, Any]) -> list[str]:
        sources = [name for name in ("degrees", "graph") if name in given]
        if sources and given.get("ensemble") == "poisson":
            return [f"ensemble has no effect beside {sources[0]}"]
        return []

    def degree_law(self, kind: type[Law]) -> Law:
        """The point's law, as an instance of the class that its model uses."""
        if self.degree_table:
            return kind.from_table(self.degree_table)
        assert self.c is not None
        if self.ensemble == "regular":
            return kind.from_table(((int(self.c), 1.0),))
        return kind.poisson(self.c)

    def row_columns(self) -> dict[str, Any]:
        degrees = json.dumps(self.degrees) if self.degrees else None
        of_power_law = {name: getattr(self, name) for name in POWER_LAW}
        return {"ensemble": self.ensemble_name, "degrees": degrees} | of_power_law

    def file_columns(self) -> dict[str, Any]:
        return {"degrees_file": getattr(self.degrees, "name", None)}

    @property
    def inputs(self) -> tuple[Input, ...]:
        law: Any = self.degrees
        if not hasattr(law, "file"):
            return ()
        return (Input("degrees", law.file, options=tuple(law.options.items())),)
