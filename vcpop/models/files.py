"""The options that say how to read a user's files, and the reading itself.

They are no part of a point, which holds the degree law or the graph that came of them.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

from vcpop import limits
from vcpop.engine.parameters import parameter, parameters_of
from vcpop.errors import InputError

Read = tuple[dict[str, Any], list[str]]  # the arguments, and a line on each file for the screen


def _option(kind: type, help: str, metavar: str, **details: Any) -> Any:
    return parameter(kind, help, metavar=metavar, identifies=False, **details)


@dataclass(frozen=True)
class TableOptions:
    """For the file of a degree law or a graph."""

    columns: str | None = _option(
        str,
        "By name or by number from 1: the ends of an edge and perhaps its weight, two or three "
        "coordinates, or a degree and perhaps its weight.",
        "A,B",
        takes_list=True,
        takes_number=True,
    )
    format: str | None = _option(
        str,
        f"Of a graph's file: {', '.join(limits.FORMATS)}. Default: by its signature or ending.",
        "NAME",
        choices=limits.FORMATS,
    )
    encoding: str | None = _option(
        str,
        "Of the text files, such as cp1252. By default UTF-8; a byte-order mark overrides it.",
        "NAME",
    )
    skip: int | None = _option(
        int,
        "Leave out that many first lines. 0 says that the first is data.",
        "N",
        bounds=(0, 10**6),
    )
    separator: str | None = _option(
        str,
        f"Between cells: {', '.join(limits.SEPARATORS)}.",
        "NAME",
        choices=(*limits.SEPARATORS,),
    )


@dataclass(frozen=True)
class GraphOptions(TableOptions):
    """For a given graph."""

    threshold: float | None = _option(
        float,
        "A pair of the table or matrix is an edge if its value is above this.",
        "X",
        bounds=(-math.inf, 1e300),
    )
    radius: float | None = _option(
        float,
        "Read the graph's file as positions, and join the points that are at most this far apart.",
        "R",
        bounds=(1e-150, 1e150),
        bounds_text="positive",
    )
    rounding: float | None = _option(
        float,
        "How far a coordinate may be off. By default, half a unit of its last digit.",
        "X",
        bounds=(0, 1e150),
    )
    complement: bool = _option(bool, "Take the complement of the graph.", "", default=False)
    weighted: bool = _option(
        bool, "Use the vertex weights that the graph gives.", "", default=False
    )
    weights: Any = _option(object, "A table of vertex and weight.", "FILE")
    weights_columns: str | None = _option(
        str, "Those of that table, by name or number.", "A,B", takes_list=True, takes_number=True
    )


TABLE_OPTIONS = tuple(parameters_of(TableOptions))
WEIGHTS = ("weighted", "weights", "weights_columns")
GRAPH_OPTIONS = tuple(k for k in parameters_of(GraphOptions) if k not in TABLE_OPTIONS + WEIGHTS)


def _taken(given: dict[str, Any], names: tuple[str, ...]) -> dict[str, Any]:
    """Remove these options, and return those that say something."""
    options = {name: given.pop(name) for name in names if name in given}
    return {name: value for name, value in options.items() if value is not False}


def _read_graph(source: Any, options: dict[str, Any]) -> tuple[Any, str]:
    from vcpop.graphs.load import load_graph
    from vcpop.graphs.positions import load_positions
    from vcpop.graphs.weights import with_weights

    weights, is_complement = _taken(options, WEIGHTS), options.pop("complement", False)
    if "weights" in weights and "weighted" in weights:
        raise InputError("give weighted or weights, not both")
    if "weights_columns" in weights and "weights" not in weights:
        raise InputError("weights-columns needs a table of weights")
    if "rounding" in options and "radius" not in options:
        raise InputError("rounding is for positions, which need a radius")
    graph = (load_positions if "radius" in options else load_graph)(source, **options)
    if "encoding" in options:  # it is for a solution too, wherever the graph came from
        graph = replace(graph, source=graph.source | {"encoding": options["encoding"]})
    if weights:
        graph = with_weights(
            graph, weights.get("weights"), weights.get("weights_columns"), options.get("encoding")
        )
    if is_complement:  # after the weights, which may add vertices
        graph = graph.complement()
    notes = [*graph.notes, *([f"first edges {graph.first_edges}"] if graph.first_edges else [])]
    return graph, f"read {graph.name}: n = {graph.n}, m = {graph.m}; {'; '.join(notes)}"


def read_files(arguments: dict[str, Any]) -> Read:
    """The arguments with a graph or a degree law in place of its file and that file's options."""
    given = dict(arguments)
    of_tables, of_graphs = _taken(given, TABLE_OPTIONS), _taken(given, GRAPH_OPTIONS + WEIGHTS)
    if "graph" in given and "degrees" not in given:
        given["graph"], line = _read_graph(given["graph"], of_tables | of_graphs)
        return given, [line]
    lacks_table = of_tables and "degrees" not in given
    if of_graphs or lacks_table:
        name = next(iter(of_graphs or of_tables)).replace("_", "-")
        raise InputError(f"{name} needs a given graph" + ("" if of_graphs else " or degree law"))
    if "degrees" not in given:
        return given, []
    from vcpop.graphs.degree_table import load_degree_table

    given["degrees"], lines = load_degree_table(given["degrees"], **of_tables)
    return given, lines
