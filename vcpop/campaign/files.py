"""The files that points write beside their rows: drawn graphs, and tables of vertices."""

import json
import logging
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from vcpop.campaign.grid import expand
from vcpop.campaign.runner import Key, Outcome, conventions_of_files
from vcpop.engine.model import MODELS, model_of
from vcpop.engine.point import Point
from vcpop.errors import InputError
from vcpop.graphs.write import FORMATS, write_graph
from vcpop.models import PARAMETERS
from vcpop.result import Result
from vcpop.storage.export import TABLE_ENDINGS, hash_of_file, write_output
from vcpop.storage.outputs import SHARED_FILE, require_ending, require_outputs
from vcpop.storage.store import Store
from vcpop.system.files import is_special
from vcpop.system.inputs import InputFile

log = logging.getLogger("vcpop")
GRAPH = "save_graph"
FIELDS = "{seed}, {n}, {c}, {p} or {graph}"


def _holds_output(path: Path, name: str, row: Result) -> bool:
    """Whether the file has what the run of that row gave."""
    known = json.loads(row.file_hashes or "{}")
    return name in known and hash_of_file(path, "draw" in known) == known[name]


def _has_conventions(row: Result, point: Point) -> bool:
    """Whether the row's files number the vertices, and draw as many covers, as the point asks."""
    known = json.loads(row.file_hashes or "{}")
    return {k: v for k, v in known.items() if isinstance(v, int)} == conventions_of_files(point)


class PointFiles:
    """Points, with the files that they read and write. `inputs` are further ones that were read."""

    def __init__(self, inputs: Iterable[InputFile] = ()) -> None:
        self._points: dict[Key, Point] = {}
        self._inputs = list(inputs)
        self._graphs: dict[Path, Any] = {}
        self.outputs: dict[Key, dict[Path, str]] = {}  # which output goes into each of its files

    @property
    def points(self) -> list[Point]:
        """Each once."""
        return list(self._points.values())

    def add(self, method: str, given: dict[str, Any]) -> None:
        """The points of these arguments. An output is the pattern of its files, or just true."""
        given = dict(given)
        graph_pattern = given.pop(GRAPH, None)
        patterns = {
            k: v for k, v in given.items() if PARAMETERS[k].is_output and isinstance(v, Path)
        }
        seed_names = any("{seed}" in str(pattern) for pattern in patterns.values())
        points = expand(method, given | dict.fromkeys(patterns, True), seed_names)
        if graph_pattern:
            points = self._with_saved_graphs(points, graph_pattern)
        for point in points:
            names_files = patterns or graph_pattern
            if point.key in self.outputs and names_files:
                self._require_same_files(point, has_outputs=bool(patterns))
        for name, pattern in patterns.items():
            self._add_outputs(name, pattern, [point for point in points if name in point.outputs])
        for point in points:
            if point.key not in self.outputs or patterns:
                self._points[point.key] = point
            self._inputs += point.files

    def _require_same_files(self, point: Point, has_outputs: bool) -> None:
        """For a point that an earlier block has given outputs, which follow that block's graph."""
        if has_outputs or point.first_vertex != self._points[point.key].first_vertex:
            raise InputError(f"{point.label} stands twice; name all its files in one place")

    def _add_outputs(self, name: str, pattern: Path, points: list[Point]) -> None:
        if PARAMETERS[name].is_table and not is_special(pattern):  # a pipe gets CSV
            require_ending(pattern, TABLE_ENDINGS)
        if not points:
            raise InputError(f"a mean over graphs has no table for {pattern}; leave that name out")
        owners: dict[Path, Key] = {}
        for point in points:
            path = Path(point.filled(str(pattern)))
            if owners.setdefault(path, point.key) != point.key:
                count = len({each.key for each in points})
                raise InputError(
                    f"{pattern} takes one point, and the options give {count}; "
                    f"put {FIELDS} into its name"
                )
            if self.outputs.setdefault(point.key, {}).setdefault(path, name) != name:
                raise InputError(SHARED_FILE)

    def _with_saved_graphs(self, points: list[Any], pattern: Path) -> list[Point]:
        def draw(point: Any) -> tuple[Any, ...]:
            return point.drawn_from, point.seed, getattr(point, "random_weights", None)

        require_ending(pattern, list(FORMATS))
        first_vertex = FORMATS[pattern.suffix.lower()].first_vertex
        points = [point.with_saved_graph(first_vertex) for point in points]
        for point in points:
            path = Path(point.filled(str(pattern)))
            if draw(self._graphs.setdefault(path, point)) != draw(point):
                raise InputError(f"{path} takes one graph; put {FIELDS} into it")
        return points

    def only(self, points: list[Point]) -> "PointFiles":
        """What some of the points write, for a job of their own."""
        part = PointFiles()
        part._points = {point.key: point for point in points}
        part._graphs = {
            path: each for path, each in self._graphs.items() if each.key in part._points
        }
        part.outputs = {each: self.outputs[each] for each in part._points if each in self.outputs}
        return part

    def stale(self, store: Store) -> set[Key]:
        """The points of which a file is missing, or does not hold the result of the stored row."""

        def is_current(point: Point, files: dict[Path, str]) -> bool:
            row = store.find(point)
            if not row or not _has_conventions(row, point):
                return False
            return all(_holds_output(path, name, row) for path, name in files.items())

        return {k for k, files in self.outputs.items() if not is_current(self._points[k], files)}

    def require_writable(self, store: Store) -> None:
        """Refuse them all, before any work, if one would destroy something."""
        outputs = (path for files in self.outputs.values() for path in files)
        require_outputs([*self._graphs, *outputs], self._inputs, [store.path], store.earlier_rows)

    def save_graphs(self) -> None:
        """Draw and write them."""
        for path, point in self._graphs.items():
            write_graph(MODELS[point.model].drawn_graph(point), path)
            log.info(f"wrote {path}")

    def write(self, outcome: Outcome) -> None:
        """Write the outputs of a point, but never over those of a better attempt at it."""
        row, better = outcome.result, outcome.better
        if not row or outcome.reused:
            return
        for path, name in self.outputs.get(outcome.point.key, {}).items():
            if not better or not _holds_output(path, name, better):
                write_output(model_of(row).output(row, name), path)
                if better:
                    log.warning(
                        f"{path} holds this attempt's result, and not that of the row that stays"
                    )
            elif not _has_conventions(better, outcome.point):
                first = json.loads(better.file_hashes or "{}").get("first_vertex", 0)
                raise InputError(
                    f"{path} belongs to a better attempt, and stays; but it counts the vertices "
                    f"from {first}, and this command does not. Choose another name"
                )
            else:
                log.warning(f"{path} stays as it is, since it belongs to the better attempt")
