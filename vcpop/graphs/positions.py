"""Points in the plane or in space, as the graph that joins those within a radius."""

import itertools
import math
import os
import re
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from vcpop.errors import InputError
from vcpop.graphs.graph import BYTES_PER_EDGE, Graph
from vcpop.graphs.options import ReadOptions, about_file, ambiguous
from vcpop.graphs.tables.fields import TOTAL, as_float, as_id, is_fraction, is_number
from vcpop.graphs.tables.headings import ATTRIBUTE, AXES, VERTEX, WEIGHT, headed, is_angle
from vcpop.graphs.tables.table import Table, TextTable, without_first_lines
from vcpop.limits import MAX_POSITIONS
from vcpop.system.machine import spare_memory
from vcpop.system.text import LineError, file_name, read_text

MARGIN = 1e-9  # a share of the radius, for the rounding of floats
SEARCHED = 12  # roundings to either side of a radius, among which a safe one is looked for
MOST_TITLES = 100
_XYZ = re.compile(r"\s*(\d{1,9})[ \t]*\n.*\n(?=\s*\w+([ \t]+[-+.\d]\S*){3})")


class Positions(NamedTuple):
    """What a file gave."""

    points: np.ndarray  # [point, axis]
    names: Sequence[Any]
    rounding: Any = 0.0  # [axis]: how far a coordinate may be from the true one
    weights: Sequence[str] = ()


def _require_few(count: int) -> None:
    if count > MAX_POSITIONS:
        raise InputError(f"it has more positions than the limit of {MAX_POSITIONS:,}")


def _only_coordinates(table: Table) -> list[int]:
    """Those that are headed x, y and z; or else the only columns of numbers that can be meant."""
    named = [headed(table.header, axis) for axis in AXES]
    if len(named[0]) == len(named[1]) == 1 >= len(named[2]):
        return [k for found in named for k in found]
    others = [k for pattern in (ATTRIBUTE, VERTEX) for k in headed(table.header, pattern)]
    others += [k for k, heading in enumerate(table.header) if not heading]
    places = [k for k in range(table.width) if k not in others and is_number(table.column(k)[0])]
    if len(places) < 2:
        raise InputError("positions need two or three columns of numbers")
    if len(places) == 2 or any(map(is_angle, table.header)):
        return places
    first, second, third, *more = map(table.column, places)
    is_id = not any(map(is_fraction, first)) and len(set(first)) == len(first)
    is_plane = len(set(zip(first, second, strict=False))) == len(first)
    is_weight = is_plane and not any(map(is_fraction, third)) and len(set(third)) > 1
    are_alike = len({re.sub(r"\d", "", table.heading(k)) for k in places}) == 1
    if are_alike and not (more or is_id or is_weight):
        return places
    options = (places[start : start + size] for size in (3, 2) for start in (0, 1, 2))
    readings = {table.option(*some): f"{len(some)} dimensions" for some in options if some[1:]}
    raise ambiguous("some of its columns may be no coordinates", readings)


def _rounding(cells: list[str]) -> float:
    """Half a unit of the last digit. Whole numbers, quarters and short even steps are exact."""
    numbers = [Decimal(cell.replace(",", ".")) for cell in cells]
    if any(abs(x.adjusted()) > 20 for x in numbers if x):  # only computed floats are so
        return 0.0
    steps = [b - a for a, b in itertools.pairwise(sorted(set(numbers)))]
    is_even = len(steps) > 1 and all(x / min(steps) == round(x / min(steps)) for x in steps)
    if all(x * 4 == round(x * 4) for x in numbers) or (is_even and round(min(steps), 2) in steps):
        return 0.0
    places = min(int(x.as_tuple().exponent) for x in numbers)
    digits = max(len(x.as_tuple().digits) for x in numbers)  # %g keeps these, and not the places
    return 0.5 * 10.0 ** max(places, max(x.adjusted() for x in numbers if x) + 1 - digits)


def _from_text(text: str, options: ReadOptions) -> Positions:
    rows = itertools.islice(re.finditer(r"\d.*", text), MAX_POSITIONS + MOST_TITLES + 1)
    _require_few(sum(1 for _ in rows) - MOST_TITLES)
    if xyz := _XYZ.match(text):
        text = without_first_lines(text, text.count("\n", 0, xyz.end()))
    elif re.match(r"\s*(array\()?[\[(]", text):  # as Python prints a list or an array
        text = re.sub(r"[\[\]()]|array", "", re.sub(r"[\])],? *(?=[\[(])", "\n", text))
    table = TextTable(text, options, lambda cells: len(cells) > 1 and bool(headed(cells, AXES[0])))
    if not table.sample:
        raise InputError("it holds no positions")
    line, first = table.sample[0]
    if first in (["0", "1"], ["0", "1", "2"]) and not table.header and options.skip is None:
        readings = {f"--skip {line}": "it is a header", f"--skip {line - 1}": "it is a point"}
        raise ambiguous(f"line {line} may be the header of pandas", readings)
    if options.columns:
        places = table.picked(options.columns, 2, 3)
    else:
        places = [1, 2, 3] if xyz and table.width > 3 else _only_coordinates(table)
    if any(is_angle(heading) for k, heading in enumerate(table.header) if k in places):
        raise InputError("latitudes and longitudes are not in a plane; project them first")
    weight = [k for k in headed(table.header, WEIGHT) if k not in places][:1]
    numbers, names, weights = list[float](), list[str](), []
    for line, cells in table.rows():
        own = [cells[k] for k in places if k < len(cells) and is_number(cells[k])]
        is_long = len(cells) > max(table.width, len(table.header))
        if len(own) < len(places) or is_long or TOTAL.fullmatch(cells[0]):
            cause = f"expected a position like the others, found '{' '.join(cells)[:40]}'"
            raise LineError(line, cause + f"; --skip {line} leaves it out" * (not names))
        numbers += map(as_float, own)
        names.append(as_id(cells[0]))
        weights += ["".join(cells[k : k + 1]) for k in weight]
    if xyz and int(xyz[1]) != len(names):
        raise InputError(f"{xyz[1]} atoms are declared and {len(names)} follow")
    points = np.array(numbers).reshape(len(names), -1)
    has_names = 0 not in places + weight and len(set(names)) == len(names)  # elements repeat
    rounding = np.array([_rounding(table.column(k)) for k in places])
    return Positions(points, names if has_names else range(len(names)), rounding, weights)


def _from_array(source: Any) -> Positions:
    try:
        points = np.array(source, float)
    except (TypeError, ValueError):
        points = np.empty(0)
    if points.ndim != 2 or points.shape[1] not in (2, 3):
        raise InputError(
            "with a radius, graph must be a path or positions of shape (n, 2) or (n, 3)"
        )
    return Positions(points, range(len(points)))


def _undecided(distances: np.ndarray, slack: np.ndarray, radius: float, reach: float) -> InputError:
    """Offer the nearest radius on each side that no pair's rounding reaches."""
    near = np.count_nonzero(np.abs(distances - radius) <= slack)
    step, readings = 10.0 ** math.floor(math.log10(slack.max() / 2)), {}
    for side, meaning in ((-1, "they are not joined"), (1, "they are joined")):
        steps = range(1, int((reach - radius - slack.max()) / step))
        tried = (float(f"{(round(radius / step) + side * k) * step:.12g}") for k in steps)
        if safe := next((r for r in tried if r > 0 and all(abs(distances - r) > slack)), None):
            readings[f"--radius {safe}"] = meaning
    readings["--rounding 0"] = "the coordinates are exact as they stand"
    return ambiguous(f"{near:,} pairs lie at the radius, within the file's rounding", readings)


def _joined(found: Positions, radius: float) -> Graph:
    from scipy.spatial import KDTree

    points = found.points
    _require_few(len(points))
    if not np.all(np.abs(points) < 1e150):
        raise InputError("a coordinate is not a finite number")
    rounding = np.where(found.rounding > radius * MARGIN, found.rounding, 0) * np.ones(
        points.shape[1]
    )
    tree, widest = KDTree(points), 2 * float(np.linalg.norm(rounding))
    reach, stride = radius * (1 + MARGIN) + SEARCHED * widest, len(points) // 2000 + 1
    expected = (stride * KDTree(points[::stride]).count_neighbors(tree, reach) - len(points)) / 2
    if expected * BYTES_PER_EDGE > spare_memory():
        raise InputError(
            f"radius {radius:g} gives about {expected:.1e} edges, too many for the memory"
        )
    pairs = tree.query_pairs(reach, output_type="ndarray")
    gaps = np.abs(points[pairs[:, 0]] - points[pairs[:, 1]])
    distances = np.linalg.norm(gaps, axis=1)
    slack = 2 * gaps @ rounding / np.maximum(distances, radius * MARGIN)
    if np.any((np.abs(distances - radius) <= slack) & (slack > 0)):
        is_near = distances > 2 * radius - reach
        raise _undecided(distances[is_near], slack[is_near], radius, reach)
    note = f"positions in {points.shape[1]} dimensions, joined up to {radius:.12g}"
    edges, weights = pairs[distances <= radius * (1 + MARGIN)], list(enumerate(found.weights))
    graph = Graph.from_ends(found.names, edges, [note], stated_weights=weights)
    return replace(graph, first_edges="")


def load_positions(source: Any, radius: float, **options: Any) -> Graph:
    """From a path with its `ReadOptions`, or an array. Points without names count from 0."""
    how = ReadOptions(**options)
    if unused := how.given().keys() & {"format", "threshold"}:
        raise InputError(f"give {min(unused)} or radius, not both")
    if not isinstance(source, str | os.PathLike):
        found = _from_array(source)._replace(rounding=how.rounding or 0.0)
        return replace(_joined(found, radius), name="positions")
    text, file = read_text(path := os.fspath(source))
    text = without_first_lines(text, how.skip)
    with about_file(path):
        found = _from_text(text, how)
        graph = _joined(
            found if how.rounding is None else found._replace(rounding=how.rounding), radius
        )
    source = {"graph": path, "radius": radius} | how.given()
    return replace(graph, name=file_name(path), source=source, files={"graph": file})
