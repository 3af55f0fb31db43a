"""The parameters of a random graph's degree law, for the models that live on one."""

import json
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

from vcpop.engine.identity import Input
from vcpop.engine.parameters import parameter
from vcpop.errors import InputError
from vcpop.models.ensembles import (
    ENSEMBLES,
    OWN_PARAMETERS,
    Ensemble,
    EnsembleParameters,
    Law,
    ensemble_of,
)
from vcpop.models.files import TABLE_OPTIONS, TableOptions, read_files
from vcpop.result import DECLARED
from vcpop.system.cached import cached_property

if TYPE_CHECKING:
    from vcpop.graphs.degree_table import DegreeTable

# The parameters that give a degree law.
DEGREE_LAW = ("ensemble", "c", *OWN_PARAMETERS, "degrees", *TABLE_OPTIONS)


def _refuse_parameters_of_others(ensemble: Ensemble, given: dict[str, Any]) -> None:
    for other in ENSEMBLES.values():
        if other is not ensemble and given.keys() & set(other.own_parameters):
            *flags, last = (name.replace("_", "-") for name in other.own_parameters)
            subject = f"{', '.join(flags)} and {last} need" if flags else f"{last} needs"
            raise InputError(f"{subject} --ensemble {other.name}")


@dataclass(frozen=True, eq=False)
class RandomGraphPoint(EnsembleParameters):
    """A point on a random graph: Poisson, regular, with a power law or a table of degrees."""

    file_options: ClassVar[type | None] = TableOptions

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
        ensemble = ENSEMBLES[given.get("ensemble", cls.ensemble)]
        _refuse_parameters_of_others(ensemble, given)
        given = ensemble.usual | given
        if ensemble.along not in sources:  # its own parameter takes the place of them all
            if found or ensemble.along not in given:
                instead = f", and not {found[0]}" if found else ""
                raise InputError(f"the {ensemble.name} ensemble takes {ensemble.along}{instead}")
            ensemble.check(given)
            return given
        if len(found) != 1:
            instead = f", not {' and '.join(found)}" if found else ""
            raise InputError(f"give one of {', '.join(sources[:-1])} or {sources[-1]}{instead}")
        ensemble.check(given)
        return read_files(given)[0]

    @property
    def ensemble_name(self) -> str:
        """As the row gives it."""
        return "degrees" if self.degrees else self.ensemble

    @cached_property
    def degree_table(self) -> "DegreeTable | None":
        """The pairs of degree and weight, of the user's table or of an ensemble that has one."""
        return ensemble_of(self).table(self) or self.degrees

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
        return ensemble_of(self).law_of_mean(kind, self.c)

    def row_columns(self) -> dict[str, Any]:
        degrees = json.dumps(self.degrees) if self.degrees else None
        # A parameter without a column of its own is still in the row's `parameters`.
        own = {name: getattr(self, name) for name in OWN_PARAMETERS if name in DECLARED}
        return {"ensemble": self.ensemble_name, "degrees": degrees} | own

    def file_columns(self) -> dict[str, Any]:
        return {"degrees_file": getattr(self.degrees, "name", None)}

    @property
    def inputs(self) -> tuple[Input, ...]:
        law: Any = self.degrees
        if not hasattr(law, "file"):
            return ()
        return (Input("degrees", law.file, options=tuple(law.options.items())),)
