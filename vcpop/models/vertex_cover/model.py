"""Vertex cover as a model: where its solvers are, and how its rows compare."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from vcpop.engine.conditions import OF_BINARY_VARIABLES, AtMost, in_order, in_range
from vcpop.engine.model import Guide, Model, Solver
from vcpop.models.vertex_cover.arguments import AnyCoverPoint
from vcpop.models.vertex_cover.point import CoverPoint, EnsemblePoint, GraphPoint
from vcpop.result import Result
from vcpop.system.imports import import_lock

if TYPE_CHECKING:
    from vcpop.engine.draft import RowDraft
    from vcpop.engine.run import Run
    from vcpop.graphs.graph import Graph

OF_ONE_GRAPH = (
    "graph",
    "graph_hash",
    "cover_size",
    "lower_bound",
    "count",
    "counts",
    "log_counts_errors",
    "hardness",
    "cover_weight",
    "set_weight",
    "weight_bound",
)
FROZEN = [f"frozen_{side}{end}" for side in ("covered", "uncovered") for end in ("", "_err")]


def _spreads(rows: list[Result]) -> dict[str, float]:
    """Of the seeds of one graph each."""
    from vcpop.models.vertex_cover.graph_solvers.spread import SPREAD, spread

    columns = {}
    for name in SPREAD:
        if None not in (values := [getattr(row, name) for row in rows]):
            columns[f"{name}_spread"], columns[f"{name}_spread_err"], _ = spread(values)
    return columns


class VertexCover(Model):
    """The default model."""

    point = AnyCoverPoint
    variable = "vertex"

    def solvers(self) -> Sequence[Solver]:
        from vcpop.models.vertex_cover.solver_table import SOLVERS

        return SOLVERS

    def conditions(self, point: CoverPoint) -> tuple[AtMost, ...]:
        return (
            *OF_BINARY_VARIABLES,
            *(() if point.has_weights else in_range(0, 1, "energy")),
            *in_range(0, 1, "energy_marginal", "frozen_covered", "frozen_uncovered", "core"),
            *in_range(0, 1, "overlap_between", "overlap_within"),
            *in_order("overlap_between", "overlap_within"),
        )

    def within_reach(self, points: list[Any]) -> list[Any]:
        if len(points) < 2 or not getattr(points[0], "density", None):
            return points
        from vcpop.models.vertex_cover.ensemble_solvers.density import below_largest_density

        return below_largest_density(points)

    def derived_columns(self, point: CoverPoint, columns: dict[str, Any]) -> dict[str, Any]:
        derived: dict[str, Any] = {}
        if isinstance(point, EnsemblePoint) and not (point.temperature or point.density):
            derived |= {"core": point.law.core, "core_err": 0.0}
        if "energy" in columns and not point.has_weights:
            derived["independence_ratio"] = 1 - columns["energy"]
            derived["independence_ratio_err"] = columns["energy_err"]
        return derived

    def add_outputs(self, point: CoverPoint, draft: "RowDraft", run: "Run") -> None:
        if isinstance(point, EnsemblePoint) and point.outputs:
            with import_lock:
                from vcpop.models.vertex_cover.inside.tables import add_tables

            add_tables(point, draft, run)

    def better_attempt(self, earlier: Result, later: Result) -> Result:
        """A search is ranked by its cover first, and a mean by the graphs that it covers."""
        if later.method == "exact" and later.frozen_covered is None:
            return replace(later, **{name: getattr(earlier, name) for name in FROZEN})
        if later.method != "search":
            return super().better_attempt(earlier, later)
        if earlier.graphs != later.graphs:
            return max(earlier, later, key=lambda row: row.graphs or 0)
        if earlier.energy == later.energy:
            return super().better_attempt(earlier, later)
        if (later.energy or 0) < (earlier.energy or 0):
            return later
        if later.converged and later.entropy is None:
            # The whole search has now been made and found nothing smaller, so the point is done.
            return replace(earlier, converged=True, warnings=later.warnings)
        return earlier

    def may_reuse(self, row: Result) -> bool:
        """An invalid solution took no work, and its note names vertices of the file as it was."""
        return row.converged and row.valid is not False

    def drawn_graph(self, point: GraphPoint) -> "Graph":
        from vcpop.engine.run import Run
        from vcpop.models.vertex_cover.graph_solvers.instances import graph_of

        return graph_of(point, Run())

    def output(self, row: Result, name: str) -> Any:
        """The drawn covers take the place of the one."""
        drawn = {"cover": row.covers, "independent_set": row.independent_sets}.get(name)
        return list(drawn) if drawn else super().output(row, name)

    def comparable(self, rows: list[Result]) -> list[Result]:
        """Searches of one graph may end at different sizes, and so count different things."""
        is_of_one_graph = rows[0].ensemble == "graph" and not rows[0].rewire
        if rows[0].method != "search" or not is_of_one_graph:
            return rows
        least = min(row.energy or 0.0 for row in rows)
        return [row for row in rows if row.energy == least]

    def shared_columns(self, rows: list[Result]) -> dict[str, Any]:
        first, columns = rows[0], dict[str, Any]()
        if first.optimal is not None:
            columns["optimal"] = all(row.optimal for row in rows)
        if len({row.graph_hash for row in rows}) > 1:
            columns |= dict.fromkeys(OF_ONE_GRAPH)
            columns |= _spreads(rows)
            columns["m"] = first.m if len({row.m for row in rows}) == 1 else None
        if first.null_distribution:
            columns["null_distribution"] = None
        if logs := [row.log_hardness for row in rows if row.log_hardness is not None]:
            columns["hardness"] = math.exp(math.fsum(logs) / len(logs))
        if first.graphs:
            columns["graphs"] = sum(row.graphs or 0 for row in rows)
        return columns

    def landmarks(self, x: str, rows: list[Result]) -> dict[str, float]:
        if x == "c" and any(row.ensemble == "poisson" for row in rows):
            return {"$c = e$": math.e}
        from vcpop.models.vertex_cover.guides import transition_marks

        return transition_marks(x, rows)

    def guides(self, x: str, y: str, rows: list[Result]) -> list[Guide]:
        from vcpop.models.vertex_cover.guides import entropy_guides

        return entropy_guides(rows) if (x, y) == ("density", "entropy") else []
