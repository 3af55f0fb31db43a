"""From a point to its row."""

import json
from collections.abc import Callable
from dataclasses import fields
from typing import Any

from vcpop.imports import import_lock
from vcpop.point import Point
from vcpop.result import Result
from vcpop.solvers.findings import Findings
from vcpop.solvers.run import Run

Solver = Callable[[Point, Run], Findings]


def _import_solver(point: Point) -> Solver:
    """A run loads only the kernels that it needs."""
    if point.method == "exact":
        from vcpop.solvers.exact.rows import exact

        return exact
    if point.on_graphs:
        from vcpop.solvers.single_graph.rows import estimate_on_graph

        return estimate_on_graph
    from vcpop.solvers import finite_temperature, zero_temperature

    module = finite_temperature if point.temperature else zero_temperature
    return module.rs if point.method == "rs" else module.one_rsb


def solve(point: Point, run: Run) -> Result:
    def load() -> Solver:
        with import_lock:
            return _import_solver(point)

    findings = run.off_the_clock(load)(point, run)
    columns, doubts = findings.columns, findings.doubts
    if columns.get("tol") and findings.get("entropy").error > columns["tol"]:
        doubts.append(f"the entropy's error is above tol = {columns['tol']:g}")
    unconverged = [f"not converged: {'; '.join(dict.fromkeys(doubts))}"] if doubts else []
    graph = point.graph
    row: dict[str, Any] = {
        "method": point.method,
        "ensemble": point.ensemble,
        "c": 2 * graph.m / graph.n if graph else point.law.mean,
        "eps": point.eps,
        "temperature": point.temperature,
        "degrees": json.dumps(point.degrees) if point.degrees else None,
        "seed": point.seed,
        "converged": not doubts,
        "warnings": (*unconverged, *findings.warnings),
        "parameters": json.dumps(point.parameters),
        "point_id": point.id,
    } | columns
    return Result(**{field.name: row[field.name] for field in fields(Result) if field.name in row})
