"""A drawn graph, for a Python caller."""

import os
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from vcpop.engine.model import MODELS
from vcpop.errors import InputError
from vcpop.graphs.graph import Graph
from vcpop.graphs.weights import with_weights
from vcpop.graphs.write import FORMATS, weight_texts, write_graph
from vcpop.storage.outputs import require_ending, require_outputs
from vcpop.system.inputs import InputFile


@dataclass(frozen=True, eq=False, repr=False)
class DrawnGraph(Graph):
    """Its weights are only stated, as a file's are: they count with `weighted=True`."""

    rewired_from: tuple[InputFile, ...] = ()  # the files that `save` must not replace

    @classmethod
    def of(cls, point: Any) -> "DrawnGraph":
        """That of a point of `search`."""
        if point.graphs or (point.graph and not point.rewire):
            raise InputError("one graph is drawn by n, or by rewire beside a graph; not by graphs")
        graph = MODELS[point.model].drawn_graph(point)
        stated = list(enumerate(weight_texts(graph))) or graph.stated_weights
        graph = replace(graph, stated_weights=stated, weights=None, source={}, files={})
        values = {each.name: getattr(graph, each.name) for each in fields(Graph)}
        return cls(**values, rewired_from=tuple(point.files))

    @property
    def vertex_weights(self) -> np.ndarray | None:
        """In the order of `names`."""
        weights = [float(weight) for _, weight in sorted(self.stated_weights)]
        return np.array(weights) if weights else None

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write it as `--save-graph` does. DIMACS and METIS count the vertices from 1."""
        file = Path(path).expanduser()
        require_ending(file, list(FORMATS))
        require_outputs([file], self.rewired_from)
        write_graph(with_weights(self, None) if self.stated_weights else self, file)

    def __repr__(self) -> str:
        return f"DrawnGraph(n={self.n}, m={self.m})"
