"""From a user's arguments to the kind of point of vertex cover that they mean."""

import functools
from typing import Any, Self, cast

from vcpop.engine.parameters import Parameter, parameters_of
from vcpop.errors import InputError
from vcpop.models.files import GraphOptions
from vcpop.models.vertex_cover.covers_point import OF_ONE_COVER, CoversPoint, ScorePoint
from vcpop.models.vertex_cover.methods import METHODS
from vcpop.models.vertex_cover.point import CoverPoint, EnsemblePoint, GraphPoint


def _kind(method: str, given: dict[str, Any]) -> type[CoverPoint]:
    has_graph = given.keys() & {"graph", "n"}
    if not METHODS[method].needs_graph:
        return GraphPoint if has_graph else EnsemblePoint
    if not has_graph:
        raise InputError(f"{method} needs a graph, or n to draw one")
    return ScorePoint if method == "score" else CoversPoint


class AnyCoverPoint(CoverPoint):
    """It declares the parameters of all kinds, and makes a point of one of them."""

    @classmethod
    @functools.cache
    def declared(cls) -> dict[str, Parameter]:
        kinds = (EnsemblePoint, ScorePoint, GraphOptions)
        return {name: each for kind in kinds for name, each in parameters_of(kind).items()}

    @classmethod
    def remarks_on_grid(cls, given: dict[str, Any]) -> list[str]:
        remarks = super().remarks_on_grid(given)
        if given.get("draw") and not (given.get("cover") or given.get("independent_set")):
            remarks.append("the drawn covers are kept only by --cover FILE")
        if "density" in given and given.get("temperature") == [0]:
            remarks.append("temperature has no effect beside density")
        return remarks

    @classmethod
    def beside(cls, given: dict[str, Any]) -> list[dict[str, Any]]:
        """A mean over rewirings comes after the graph itself, which gets the files."""
        if not (given.get("rewire") and given.get("graph") and given.get("graphs", 1) > 1):
            return [given]
        return [given | {"rewire": None, "graphs": None}, given | dict.fromkeys(OF_ONE_COVER)]

    @classmethod
    def from_arguments(cls, method: str, given: dict[str, Any]) -> Self:
        if method == "score" and "graph" not in given:
            raise InputError("score needs the graph that was solved")
        can_take_p = given.get("n") and given.get("ensemble", "poisson") == "poisson"
        if "p" in given and not can_take_p:
            raise InputError("p needs n, and takes no other ensemble")
        sources = ("c", *(["p"] if "p" in given else []), "degrees", "graph")
        given = cls.with_one_source(given, sources)
        kind, declared = _kind(method, given), cls.declared()
        given = {k: v for k, v in given.items() if declared[k].is_file or v != declared[k].default}
        for name in filter(given.__contains__, kind.not_here):
            raise InputError(kind.not_here[name])
        return cast(Self, kind(method, **given).normalised())
