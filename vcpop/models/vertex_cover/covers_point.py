"""The points that ask for the covers themselves: of `exact`, `search` and `score`."""

import hashlib
import os
import re
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self

from vcpop.engine.identity import Input
from vcpop.engine.parameters import Role, parameter
from vcpop.engine.point import refuse_conflicts
from vcpop.errors import InputError
from vcpop.limits import SOLUTION_FORMATS
from vcpop.models.vertex_cover.point import GraphPoint
from vcpop.system.cached import cached_property

if TYPE_CHECKING:
    from vcpop.graphs.solutions.vertices import Solution

OF_ONE_COVER = ("cover", "independent_set", "marginals", "draw")


@dataclass(frozen=True, eq=False)
class CoversPoint(GraphPoint):
    """The covers themselves, of one graph or of several: for `exact` and `search`."""

    sizes: str | None = parameter(
        str,
        "Count the covers of this many of the smallest sizes, or of all.",
        metavar="K|all",
        takes_number=True,
        role=Role.PRECISION,
    )
    graphs: int | None = parameter(
        int,
        "Average over this many drawn or rewired graphs. Default 1.",
        metavar="N",
        bounds=(1, 10**7),
        role=Role.PRECISION,
    )
    rewire: str | None = parameter(
        str,
        "Draw graphs with the given one's degrees, or with its degree correlations too.",
        metavar="degrees|correlations",
        choices=("degrees", "correlations"),
        name_order=15,
    )
    random_weights: str | None = parameter(
        str,
        "Give a drawn graph weights: exponential, uniform, or whole numbers as in 1:200.",
        metavar="LAW",
    )
    effort: float = parameter(
        float,
        "Scales the work of the search. Default 1.",
        default=1.0,
        metavar="FACTOR",
        bounds=(1e-3, 1e6),
        role=Role.VARIANT,
    )
    count: bool = parameter(
        bool,
        "Also estimate the number of covers of the size found.",
        default=False,
        role=Role.PRECISION,
    )
    draw: int | None = parameter(
        int,
        "Draw this many distinct minimum covers, uniformly; or all, if there are no more.",
        metavar="K",
        bounds=(1, 2**63 - 1),
        identifies=False,
    )
    cover: bool = parameter(
        bool,
        "The vertices of one cover of that size.",
        default=False,
        identifies=False,
        is_output=True,
    )
    independent_set: bool = parameter(
        bool,
        "The vertices that are not in that cover.",
        default=False,
        identifies=False,
        is_output=True,
    )
    backbone: bool = parameter(
        bool,
        "Whether each vertex is in every minimum cover, in none, or in some, as a table.",
        default=False,
        is_output=True,
        is_table=True,
        role=Role.PRECISION,
    )

    def normalised(self) -> Self:
        from vcpop.graphs.random import weight_law

        point = replace(
            super().normalised(),
            graphs=None if self.graphs == 1 else self.graphs,
            random_weights=None if self.random_weights is None else weight_law(self.random_weights),
        )
        refuse_conflicts(
            {
                "rewire needs a given graph": self.rewire and not self.graph,
                "random-weights is for graphs drawn with n": self.random_weights and self.graph,
                "graphs needs n, or rewire beside a given graph": (
                    point.graphs and self.graph and not self.rewire
                ),
                "a cover belongs to one graph, so graphs must be 1": (
                    point.graphs and any(getattr(self, name) for name in OF_ONE_COVER)
                ),
            }
        )
        return point._for_exact() if self.method == "exact" else point._for_search()

    def _for_exact(self) -> Self:
        wishes = self.sizes, self.draw, self.cover, self.independent_set, self.backbone
        if self.temperature and any(wishes):
            raise InputError("sizes, covers, draws and the backbone are about T = 0")
        if self.sizes not in (None, "all") and not re.fullmatch(
            r"0*[1-9]\d{0,17}", self.sizes or ""
        ):
            raise InputError(f"sizes must be a whole number from 1, or all, not '{self.sizes}'")
        if self.sizes and self.has_weights:
            raise InputError("sizes counts vertices, so it takes no weights; a temperature does")
        point = replace(self, sizes=self.sizes and self.sizes.lstrip("0"))
        return point.without_seed() if self.graph and not (self.draw or self.rewire) else point

    def _for_search(self) -> Self:
        if self.marginals and not self.count:
            raise InputError("search takes its marginals from a count; add --count")
        if self.count and self.has_weights:
            raise InputError(
                "the sampled count goes by size, so it takes no weights; "
                "exact counts the lightest covers"
            )
        return self if self.count else replace(self, tol=None)

    @property
    def has_weights(self) -> bool:
        return bool(self.random_weights) or super().has_weights

    @property
    def outputs(self) -> list[str]:
        """A mean has a backbone, but no table of vertices."""
        return [] if self.graphs else super().outputs

    def with_saved_graph(self, first_vertex: int) -> Self:
        if self.graphs:
            raise InputError("--save-graph takes a range of --seed, and not --graphs")
        if self.rewire:
            return replace(self, first_vertex=first_vertex)
        return super().with_saved_graph(first_vertex)

    @property
    def drawn_from(self) -> tuple[Any, ...]:
        return (self.graph.content_hash, self.rewire) if self.graph else super().drawn_from

    @property
    def _kept_sides(self) -> str | None:
        """The hash of the graph's declared sides, which matter only to a rewiring."""
        return self.graph.sides_hash if self.graph and self.rewire else None

    @property
    def _graph_content(self) -> str:
        return super()._graph_content + (self._kept_sides or "")

    def _hashed(self) -> dict[str, Any]:
        sides = {"sides": self._kept_sides} if self._kept_sides else {}
        return super()._hashed() | sides

    def row_columns(self) -> dict[str, Any]:
        drawn = {"rewire": self.rewire, "random_weights": self.random_weights}
        return super().row_columns() | drawn


def _solution(typed_as: str, what: str) -> Any:
    meaning = f"{what} to score: a file of its vertices, or of a 0 or 1 for each vertex."
    return parameter(object, meaning, metavar="FILE", identifies=False, typed_as=typed_as)


@dataclass(frozen=True, eq=False)
class ScorePoint(CoversPoint):
    """A graph, and another solver's cover or independent set of it."""

    given_cover: Any = _solution("cover", "The cover")
    given_set: Any = _solution(
        "independent_set", "The independent set, or with complement the clique,"
    )
    solution_format: str | None = parameter(
        str,
        f"Of that file: {', '.join(SOLUTION_FORMATS)}. By default, the only one that fits.",
        metavar="NAME",
        choices=SOLUTION_FORMATS,
        identifies=False,
    )

    def normalised(self) -> Self:
        if (self.given_cover is None) == (self.given_set is None):
            raise InputError("give one solution to score: a cover or an independent-set")
        point = super().normalised()
        _ = point.solution  # so that a bad file is refused before any work
        return point

    @property
    def is_cover(self) -> bool:
        """Whether the solution is a cover, or else an independent set."""
        return self.given_cover is not None

    @property
    def _option(self) -> str:
        return "cover" if self.is_cover else "independent_set"

    @property
    def _source(self) -> Any:
        source = self.given_cover if self.is_cover else self.given_set
        return self.filled(os.fspath(source)) if isinstance(source, str | os.PathLike) else source

    @cached_property
    def solution(self) -> "Solution":
        """As read from its source."""
        from vcpop.graphs.solutions.load import load_solution

        assert self.graph
        encoding = self.graph.source.get("encoding")
        return load_solution(self._source, self.graph, self.solution_format, encoding)

    @cached_property
    def _solution_hash(self) -> str:
        members, strangers, _ = self.solution
        return hashlib.sha256(members.tobytes() + repr(strangers).encode()).hexdigest()[:16]

    def _identifying(self) -> dict[str, Any]:
        """A point goes by what the solution holds, so a file that has changed is scored again."""
        return super()._identifying() | {self._option: self._solution_hash}

    @property
    def parameters(self) -> dict[str, Any]:
        path = {self._option: self._source} if isinstance(self._source, str) else {}
        layout = {"solution_format": self.solution_format} if self.solution_format else {}
        return super().parameters | path | layout

    @cached_property
    def inputs(self) -> tuple[Input, ...]:
        return *super().inputs, Input(self._option, self.solution.file, self._solution_hash)

    def file_columns(self) -> dict[str, Any]:
        path = self._source if isinstance(self._source, str) else None
        return super().file_columns() | {"solution": path}
