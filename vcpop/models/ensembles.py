"""The ensembles of random graphs that have a name, and their parameters.

To add one, write its class, list it in `ENSEMBLES`, and declare any new parameter in
`EnsembleParameters`. Solvers, tables and figures ask these classes, and never test for a name.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

from vcpop import limits
from vcpop.engine.parameters import choice, parameter
from vcpop.engine.point import Point
from vcpop.errors import InputError

if TYPE_CHECKING:
    from vcpop.graphs.degree_table import DegreeTable
    from vcpop.graphs.degrees import DegreeLaw

Law = TypeVar("Law", bound="DegreeLaw")


class Ensemble:
    """A family of degree laws. This base class also stands for a user's tables and graphs."""

    name: ClassVar[str] = "degrees"
    title: ClassVar[str] = "degree tables"  # of a diagram; a parameter in braces gets its value
    along: ClassVar[str] = "c"  # the parameter that picks a law, and that a diagram runs along
    axis_label: ClassVar[str] = "mean degree $c$"
    usual: ClassVar[dict[str, int]] = {}  # its further parameters, with their defaults
    is_family: ClassVar[bool] = False  # whether a line may join two of its laws
    has_long_tail: ClassVar[bool] = False  # if so, a grid is far quicker than a population

    @property
    def own_parameters(self) -> tuple[str, ...]:
        """Those that no other ensemble takes."""
        return tuple(name for name in (self.along, *self.usual) if name != "c")

    def check(self, given: dict[str, Any]) -> None:
        """Refuse arguments that are each in range, but give no law."""

    def table(self, point: Any) -> "DegreeTable | None":
        """The pairs of degree and weight; None if c alone says them."""
        return None

    def law_of_mean(self, kind: type[Law], c: float) -> Law:
        """For an ensemble that has no table."""
        raise NotImplementedError


class Poisson(Ensemble):
    """The graphs of Erdos and Renyi."""

    name = "poisson"
    title = "Poisson graphs"
    is_family = True

    def law_of_mean(self, kind: type[Law], c: float) -> Law:
        return kind.poisson(c)


class Regular(Ensemble):
    """Every vertex has the degree c."""

    name = "regular"
    title = "regular graphs"
    axis_label = "degree $d$"
    is_family = True

    def check(self, given: dict[str, Any]) -> None:
        if "c" not in given or not given["c"].is_integer():
            raise InputError("the regular ensemble needs a whole number c, the degree")

    def law_of_mean(self, kind: type[Law], c: float) -> Law:
        return kind.from_table(((int(c), 1.0),))


class PowerLaw(Ensemble):
    """The share of degree k falls as k^-gamma, between two degrees."""

    name = "power-law"
    title = "degrees {min_degree} to {max_degree}"
    along = "gamma"
    axis_label = r"exponent $\gamma$"
    usual: ClassVar[dict[str, int]] = {"min_degree": 1, "max_degree": 1000}
    is_family = True
    has_long_tail = True

    def check(self, given: dict[str, Any]) -> None:
        if given["min_degree"] > given["max_degree"]:
            raise InputError(f"min-degree is above max-degree, {given['max_degree']}")

    def table(self, point: Any) -> "DegreeTable | None":
        if point.gamma is None:
            return None
        degrees = range(point.min_degree, point.max_degree + 1)
        return tuple((degree, float(degree) ** -point.gamma) for degree in degrees)


ENSEMBLES = {each.name: each for each in (Poisson(), Regular(), PowerLaw())}  # the default first
OWN_PARAMETERS = tuple(name for each in ENSEMBLES.values() for name in each.own_parameters)


def ensemble_of(row: Any) -> Ensemble:
    """That of a point or a stored row."""
    return ENSEMBLES.get(row.ensemble) or Ensemble()


@dataclass(frozen=True, eq=False)
class EnsembleParameters(Point):
    """The parameters of all ensembles."""

    ensemble: str = choice(
        tuple(ENSEMBLES),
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
        f"For power-law. Default {PowerLaw.usual['min_degree']}.",
        bounds=(1, limits.MAX_DEGREE),
        label="least degree",
        symbol=r"k_\mathrm{min}",
        name_order=32,
        sort_order=36,
    )
    max_degree: int | None = parameter(
        int,
        f"For power-law. Default {PowerLaw.usual['max_degree']}.",
        bounds=(1, limits.MAX_DEGREE),
        label="largest degree",
        symbol=r"k_\mathrm{max}",
        name_order=33,
        sort_order=35,
    )
