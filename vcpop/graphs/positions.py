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
from vcpop.graphs.options import Offer, ReadOptions, Refusal, read_or_refuse, text_of
from vcpop.graphs.tables.fields import TOTAL, as_float, as_id, is_fraction, is_number, is_whole
from vcpop.graphs.tables.headings import ATTRIBUTE, AXES, INDEX, WEIGHT, headed, is_angle
from vcpop.graphs.tables.roles import Contents, Role, columns_of
from vcpop.graphs.tables.rows import BLANKS, split
from vcpop.graphs.tables.table import MOST_TITLES, Table
from vcpop.limits import MAX_POSITIONS
from vcpop.system.machine import spare_memory
from vcpop.system.text import LineError, file_name, numbered_lines, read_bytes

MARGIN = 1e-9  # a share of the radius, for the rounding of floats
SEARCHED = 12  # roundings to either side of a radius, among which a safe one is looked for
_NAME = re.compile(r"id|name|label|(node|vertex|atom|site|point)(id|name|label)?")
# The count of atoms, a line of any text, and then an element and its coordinates.
_XYZ = re.compile(r"\s*(\d{1,9})[ \t]*\n(.*Properties=.*|.*(?=\n\s*\w+([ \t]+[-+.\d]\S*){3}))\n")
_INNERMOST = re.compile(r"[\[(]([^\[\]()]*)[\])]")


class Positions(NamedTuple):
    """What a file gave."""

    points: np.ndarray  # [point, axis]
    names: Sequence[Any]
    rounding: Any = 0.0  # [axis]: how far a coordinate may be from the true one
    weights: Sequence[str] = ()


def _require_few(count: int) -> None:
    if count > MAX_POSITIONS:
        raise InputError(f"it has more positions than the limit of {MAX_POSITIONS:,}")


def _may_be_no_coordinate(table: Table, places: list[int]) -> bool:
    """For three columns of numbers. Whole ones in the first may be ids, and in the last weights."""
    first, second, third = map(table.column, places)
    is_whole_column = [not any(map(is_fraction, column)) for column in (first, second, third)]
    is_id = is_whole_column[0] and (len(set(first)) == len(first) or not all(is_whole_column))
    is_plane = len(set(zip(first, second, strict=True))) == len(first)
    is_weight = is_whole_column[2] and is_plane and len(set(third)) > 1
    are_headed_alike = len({re.sub(r"\d", "", table.heading(k)) for k in places}) == 1
    return is_id or is_weight or not are_headed_alike


def _settle(table: Table, left: list[int]) -> list[int]:
    """The columns x and y if they are headed; or else the only two or three that are left."""
    if len(plane := POSITIONS.headed_columns(table.header)) == 2:
        return plane
    if len(left) < 2:
        raise InputError("positions need two or three columns of numbers")
    if any(map(is_angle, table.header)):
        return left
    # Under unknown headings, a column that was set aside may be the coordinate, and an id not.
    first, has_names = table.column(left[0]), bool(headed(table.header, _NAME))
    may_be_id = all(map(is_whole, first)) and len(set(first)) == len(first) and not has_names
    is_plane = len(left) == 2 and not (
        may_be_id and table.header and left[0] == 0 < table.width - 2
    )
    is_space = len(left) == 3 and not _may_be_no_coordinate(table, left)
    if is_plane or is_space:
        return left
    places = left if len(left) > 2 else list(range(table.width))
    choices = (places[start : start + size] for size in (3, 2) for start in (0, 1, 2))
    offers = [Offer(f"{len(k)} dimensions", columns=table.listed(*k)) for k in choices if k[1:]]
    raise Refusal("no headings x, y and z say which of its columns are coordinates", offers)


POSITIONS = Contents(
    "positions",
    (
        Role(AXES[0], is_number),
        Role(AXES[1], is_number),
        Role(AXES[2], is_number, is_optional=True),
    ),
    re.compile(f"{INDEX.pattern}|{ATTRIBUTE.pattern}|{_NAME.pattern}"),
    _settle,
)


def _declared(comment: str, key: str) -> str | None:
    """The value of a key in the second line of extended XYZ."""
    found = re.search(rf"""(?i)(?:^|\s){key}\s*=\s*("[^"]*"|'[^']*'|\[.*\]|\S+)""", comment)
    return found and found[1].strip("\"'")


def _xyz_table(text: str, xyz: re.Match[str]) -> Table:
    """The atoms, under the headings that `Properties` declares. A periodic cell is refused."""
    comment, skip = xyz[2], text.count("\n", 0, xyz.end())
    properties, header = _declared(comment, "Properties") or "species:S:1:pos:R:3", list[str]()
    if not re.fullmatch(r"([^:]+:[A-Z]:\d{1,3}:)+", f"{properties}:"):
        raise LineError(skip, f"'{properties[:40]}' does not declare the columns of extended XYZ")
    for name, count in re.findall(r"([^:]+):[A-Z]:(\d+)", properties):
        is_own = name.lower() in ("pos", "positions", "weight", "id", "name")
        own = list("xyz") if name.lower().startswith("pos") else [name]
        header += own if is_own else [f"other {len(header) + k}" for k in range(int(count))]
    if "x" not in header:
        raise LineError(skip, "its Properties have no pos")
    periodic = _declared(comment, "pbc") or ("T" if _declared(comment, "Lattice") else "F")
    if re.search("[Tt1]", periodic):
        columns = ",".join(str(header.index(axis) + 1) for axis in "xyz")
        offer = Offer("ignore the cell, and join no atoms across it", skip=skip, columns=columns)
        raise Refusal("it declares a periodic cell, which vcpop does not follow", [offer])
    table = Table(header, lambda: split(itertools.islice(numbered_lines(text), skip, None), BLANKS))
    table.has_blank_cells = False
    table.may_be_uneven = _declared(comment, "Properties") is None  # further cells have no names
    if (count := sum(1 for _ in table.raw_rows())) != int(xyz[1]) or not count:
        raise InputError(f"{xyz[1]} atoms are declared and {count} lines follow")
    return table


def _table(text: str, options: ReadOptions) -> Table:
    if re.match(r"\s*(array\()?[\[(]", text) and re.fullmatch(
        r"(array|[\s,\[\]()])*", _INNERMOST.sub("", text)
    ):
        # As Python or JSON writes a list of points, on any number of lines.
        text = "\n".join(" ".join(point.split()) for point in _INNERMOST.findall(text))
    rows = itertools.islice(re.finditer(r"\d.*", text), MAX_POSITIONS + MOST_TITLES + 1)
    _require_few(sum(1 for _ in rows) - MOST_TITLES)
    if xyz := _XYZ.match(text):
        return _xyz_table(text, xyz)
    table = POSITIONS.table_in(text, options)
    line, first = table.sample[0]
    is_unexplained = not table.header and options.skip is None
    if first in (["0", "1"], ["0", "1", "2"]) and is_unexplained:
        offers = [Offer("it is a header", skip=line), Offer("it is a point", skip=line - 1)]
        raise Refusal(f"line {line} may be the header of pandas", offers)
    return table


def _rounding(cells: list[str]) -> float:
    """Half a unit of the last digit. Whole numbers, quarters and short even steps are exact."""
    numbers = [Decimal(cell.replace(",", ".")) for cell in cells]
    if any(abs(x.adjusted()) > 20 for x in numbers if x):  # only computed floats are so
        return 0.0
    steps = [b - a for a, b in itertools.pairwise(sorted(set(numbers)))]
    is_even = len(steps) > 1 and all(x / min(steps) == round(x / min(steps)) for x in steps)
    is_lattice = is_even and round(min(steps), 2) in steps
    if all(x * 4 == round(x * 4) for x in numbers) or is_lattice:
        return 0.0
    places = min(int(x.as_tuple().exponent) for x in numbers)
    digits = max(len(x.as_tuple().digits) for x in numbers)  # %g keeps these, and not the places
    return 0.5 * 10.0 ** max(places, max(x.adjusted() for x in numbers if x) + 1 - digits)


def _from_text(text: str, options: ReadOptions) -> Positions:
    table = _table(text, options)
    places = columns_of(table, POSITIONS, options.columns)
    if any(is_angle(heading) for k, heading in enumerate(table.header) if k in places):
        raise InputError("latitudes and longitudes are not in a plane; project them first")
    weight = [k for k in headed(table.header, WEIGHT) if k not in places][:1]
    name = next(iter(headed(table.header, _NAME)), 0)
    numbers, names, weights = list[float](), list[str](), []
    for (line, own), (_, cells) in zip(table.cells(places), table.rows(), strict=True):
        if not all(map(is_number, own)) or TOTAL.fullmatch(cells[0]):
            cause = f"line {line}: expected a position, found '{' '.join(cells)[:40]}'"
            is_first = not (names or table.header)
            raise Refusal(cause, [Offer("that line is a title", skip=line)] if is_first else [])
        numbers += map(as_float, own)
        names.append(as_id(cells[name]))
        weights += [cells[k] for k in weight]
    points = np.array(numbers).reshape(len(names), -1)
    has_names = name not in places + weight and len(set(names)) == len(names)  # elements repeat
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
    step, offers = 10.0 ** math.floor(math.log10(slack.max() / 2)), []
    for side, meaning in ((-1, "they are not joined"), (1, "they are joined")):
        steps = range(1, int((reach - radius - slack.max()) / step))
        tried = (float(f"{(round(radius / step) + side * k) * step:.12g}") for k in steps)
        if safe := next((r for r in tried if r > 0 and all(abs(distances - r) > slack)), None):
            offers.append(Offer(meaning, radius=safe))
    offers.append(Offer("the coordinates are exact as they stand", rounding=0))
    return Refusal(f"{near:,} pairs lie at the radius, within the file's rounding", offers)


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
    data, file = read_bytes(source)

    def read(radius: float = radius, **more: Any) -> Graph:
        own = how._replace(**more)
        found = _from_text(text_of(data, own.encoding, own.skip), own)
        if own.rounding is not None:
            found = found._replace(rounding=own.rounding)
        return _joined(found, radius)

    source = {"graph": file.path, "radius": radius} | how.given()
    graph = read_or_refuse(read, file.path, len(data))
    return replace(graph, name=file_name(file.path), source=source, files={"graph": file})
