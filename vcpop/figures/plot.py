"""Which panels a figure of results has, and which rows go into each."""

import itertools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

from matplotlib import rc_context
from matplotlib.figure import Figure

from vcpop.collection.merge import unmerged
from vcpop.collection.settings import Row, settings_of
from vcpop.engine.model import model_of
from vcpop.engine.parameters import Parameter
from vcpop.errors import InputError, suggestion
from vcpop.figures import extrapolation
from vcpop.figures.figure import (
    LEGEND_LINE,
    PANEL_HEIGHT,
    STYLE,
    WIDTH,
    Frame,
    JournalFigure,
    Remarks,
    in_any_script,
    limit_axes,
)
from vcpop.figures.null_model import distributions, draw_null_model, given_graph
from vcpop.figures.panel import LEVELS, Axes, draw_panel
from vcpop.figures.phase_diagram import HEIGHTS, draw_phases, family, has_phases
from vcpop.figures.series import most_varied, number
from vcpop.models import DEFAULT_MODEL, METHODS, label_of
from vcpop.models.ensembles import ENSEMBLES
from vcpop.result import DECLARED, Column

SHORT_LABEL = 26  # letters; two such fit side by side in a legend
DIAGRAM_HEIGHT = 1.2  # in usual panels
MOST_NAMED = 3  # of the rows that are left out


def _axis(rows: list[Row], name: str) -> Parameter:
    """How to show a setting, or any other column."""
    if exponent := extrapolation.AXES.get(name):
        return Parameter(float, "", name=name, label=f"$n^{{-{exponent}}}$")
    settings = {each.name: each for each in settings_of(rows)}
    column = DECLARED.get(name, Column("one of the user's own"))
    label = column.label.format(variable=model_of(rows[0]).variable) or name.replace("_", " ")
    if column.symbol:
        label += f" ${column.symbol}$"
    if name.startswith("frozen") and any(row.y for row in rows):
        label += "\n(1RSB, 2RSB: within one state)"
    return settings.get(name) or Parameter(float, "", name=name, label=label)


class Drawing(Protocol):
    """Some panels that share their horizontal axis and a legend."""

    @property
    def size(self) -> int:
        """The number of panels."""

    @property
    def height(self) -> float:
        """In usual panels."""

    @property
    def title(self) -> str:
        """It is shown only where the drawings of a page have different ones."""

    def draw(self, panels: Sequence[Any], remarks: Remarks) -> None:
        """Fill that many panels."""


class _Stack(NamedTuple):
    """The panels of one model, one above the other; or one phase diagram, which has no `panels`."""

    rows: list[Row]
    panels: list[Axes]
    beside: Sequence[Row] = ()  # the transitions that panels mark, or the rows that a diagram does
    vertical: str = "temperature"  # the axis of a diagram

    @property
    def size(self) -> int:
        return len(self.panels) or 1

    @property
    def height(self) -> float:
        return len(self.panels) or DIAGRAM_HEIGHT

    @property
    def title(self) -> str:
        return str(self.rows[0].model)

    def draw(self, panels: Sequence[Any], remarks: Remarks) -> None:
        if not self.panels:
            draw_phases(panels[0], self.rows, self.beside, self.vertical)
        for panel, axes in zip(panels, self.panels, strict=False):
            draw_panel(panel, self.rows, list(self.beside), axes, panel is panels[0], remarks)
            panel.set_xlabel(axes.x.label or axes.x.name)


class _NullModel(NamedTuple):
    """One column of a graph, among its rewirings."""

    rows: list[Row]
    name: str
    size: int = 1
    height: float = 1.0
    title: str = DEFAULT_MODEL

    def draw(self, panels: Sequence[Any], remarks: Remarks) -> None:
        draw_null_model(panels[0], self.rows, self.name, _axis(self.rows, self.name).label)


def _null_models(rows: list[Row], columns: tuple[str, ...]) -> list[_NullModel]:
    graphs: dict[Any, list[Row]] = {}
    for row in rows:
        graphs.setdefault((given_graph(row), row.temperature), []).append(row)
    panels = (
        _NullModel(each, y) for each in graphs.values() for y in columns or ("energy", "entropy")
    )
    return [panel for panel in panels if distributions(panel.rows, panel.name)]


def _add_legend(place: Any, panels: Sequence[Any]) -> int:
    """Returns its lines."""
    handles: dict[str, Any] = {}
    for panel in panels:
        handles |= {k: h for h, k in zip(*panel.get_legend_handles_labels(), strict=True)}
    longest = max(len(label.replace("$", "").replace("epsilon", "")) for label in handles)
    columns = 2 if longest <= SHORT_LABEL else 1
    where = {} if place in panels else {"loc": "outside lower center", "ncols": columns}
    for text in place.legend(handles.values(), handles, **where).get_texts():
        in_any_script(text)
    return math.ceil(len(handles) / columns) + 1


def _stack(rows: list[Row], x: str | None, columns: tuple[str, ...]) -> _Stack:
    """It has no panels if the rows lack the numbers."""
    has_counts = any(row.counts for row in unmerged(rows))
    is_left_open = x is None and not columns
    if is_left_open and has_counts:
        x, columns = "density", ("entropy",)
    if not columns and all(row.valid is not None for row in rows):
        x, columns = x or ("seed" if any(row.seed for row in rows) else "n"), ("ratio",)
    if x is None:
        x = "energy" if most_varied(rows) == LEVELS else most_varied(rows)
    usual: tuple[str, ...] = ("entropy", "energy")
    if x == "energy":
        usual = ("complexity", "entropy")
    elif x == "density":
        usual = ("entropy", "chemical_potential")
    elif _axis(rows, x).is_logarithmic:
        usual = ("entropy",)
    panels = [Axes(_axis(rows, x), _axis(rows, y)) for y in columns or usual]
    return _Stack(rows, [axes for axes in panels if any(map(axes.shows, rows))])


def _note_of_left_out(what: str, rows: list[Row]) -> list[str]:
    named = ", ".join(map(label_of, rows[:MOST_NAMED]))
    more = f" and {len(rows) - MOST_NAMED} more" if len(rows) > MOST_NAMED else ""
    return [f"the {what} leaves out rows that lack its numbers: {named}{more}"] if rows else []


def _left_out(stack: _Stack) -> list[str]:
    notes = [] if stack.panels else _note_of_left_out("figure", stack.rows)
    for axes in stack.panels:
        lacking = [row for row in stack.rows if not axes.shows(row)]
        notes += _note_of_left_out(f"panel of {axes.y.name} against {axes.x.name}", lacking)
    return notes


def _diagrams(phases: list[Row], others: list[Row], height: str, notes: list[str]) -> list[_Stack]:
    families: dict[tuple[Any, ...], list[Row]] = {}
    for row in filter(has_phases, phases):
        families.setdefault(family(row), []).append(row)
    notes += _note_of_left_out("phase diagram", [row for row in phases if not has_phases(row)])
    return [
        _Stack(rows, [], [row for row in others if family(row) == key], height)
        for key, rows in families.items()
    ]


def _not_only_marks(phases: list[Row], others: list[Row]) -> list[Row]:
    """The transitions of one law make no diagram, and are marked on a scan of that law."""

    def law(row: Row) -> tuple[Any, ...]:
        return family(row), row.c, row.degrees

    scanned = {law(row) for row in others if row.n is None}
    is_one_law = len(scanned | set(map(law, phases))) == 1
    is_scan = scanned and most_varied(others) in ("temperature", "density")
    return [] if is_one_law and is_scan else phases


def _stacks(
    rows: list[Row], x: str | None, columns: tuple[str, ...], notes: list[str]
) -> list[_Stack]:
    of_diagrams = {name for name, method in METHODS.items() if method.is_diagram}
    phases = [row for row in rows if row.method in of_diagrams]
    others = [row for row in rows if row.method not in of_diagrams]
    is_along_laws = x is None or any(x == each.along for each in ENSEMBLES.values())
    asks_for_diagram = is_along_laws and columns and set(columns) <= HEIGHTS.keys()
    if phases and asks_for_diagram:
        diagrams = [each for y in columns for each in _diagrams(phases, others, y, notes)]
        others = []
    elif phases and not x and not columns:
        diagrams = _diagrams(_not_only_marks(phases, others), others, "temperature", notes)
    else:
        diagrams = []
        if not others or any(number(row, y) is not None for row in phases for y in columns):
            others = rows
    stacks = [
        _stack([row for row in others if row.model == model], x, columns)._replace(beside=phases)
        for model in dict.fromkeys(row.model for row in others)
    ]
    drawn = {axes.y.name for stack in stacks for axes in stack.panels}
    missing = [y for y in columns if y not in drawn] or ([] if drawn else ["entropy"])
    if missing and not diagrams:
        raise InputError(f"no row has numbers for both {x or most_varied(rows)} and {missing[0]}")
    notes += [note for stack in stacks for note in _left_out(stack)]
    return diagrams + [stack for stack in stacks if stack.panels]


def _page(stacks: Sequence[Drawing], remarks: Remarks) -> list[Any]:
    """The panels of a new figure."""
    with rc_context(STYLE):
        figure, heights = JournalFigure(layout="constrained"), []
        grid = figure.add_gridspec(len(stacks))
        for stack, cell in zip(stacks, grid, strict=False):  # type: ignore[call-overload]
            place = figure.add_subfigure(cell) if stacks[1:] else figure
            if len({each.title for each in stacks}) > 1:
                place.suptitle(stack.title)
            panels = list(place.subplots(stack.size, squeeze=False, sharex=True)[:, 0])
            stack.draw(panels, remarks)
            for panel in panels[:-1]:
                panel.set_xlabel("")
            lines = _add_legend(place, panels)
            heights.append(PANEL_HEIGHT * stack.height + LEGEND_LINE * lines)
    grid.set_height_ratios(heights)
    figure.set_size_inches(WIDTH, sum(heights))
    return figure.axes


def _into(axes: Sequence[Any], stacks: Sequence[Drawing], remarks: Remarks) -> list[Any]:
    """The user's own panels, in the user's style."""
    used: list[Any] = []
    for stack in stacks:
        if panels := axes[len(used) : len(used) + stack.size]:
            stack.draw(panels, remarks)
            _add_legend(panels[0], panels)
            used += panels
    return used


def draw(
    rows: list[Row],
    x: str | None = None,
    columns: tuple[str, ...] = (),
    remarks: Remarks | None = None,
    frame: Frame | None = None,
) -> Figure:
    """By default x is the setting that varies most. `remarks` is filled."""
    if not rows:
        raise InputError("there are no rows to draw")
    x = extrapolation.axis_named(x) or x
    remarks, frame = remarks or Remarks([], []), frame or Frame()
    known = [*vars(rows[0]), *(each.name for each in settings_of(rows)), *extrapolation.AXES]
    for name in filter(None, (x, *columns)):
        if name not in known:
            raise InputError(f"there is no column '{name}'; {suggestion(name, known)}")
    stacks: list[_Stack | _NullModel] = [] if x else [*_null_models(rows, columns)]
    shown = {given_graph(stack.rows[0]) for stack in stacks}
    if others := [row for row in rows if given_graph(row) not in shown]:
        stacks += _stacks(others, x, columns, remarks.notes)
    return figure_of(stacks, remarks, frame)


def figure_of(stacks: Sequence[Drawing], remarks: Remarks, frame: Frame) -> Figure:
    """A new page with these drawings, or the user's own figure with as many as it has room for."""
    if len(frame.ylims) > (count := sum(stack.size for stack in stacks)):
        raise InputError(
            f"there are limits for {len(frame.ylims)} panels, and the figure has {count}"
        )
    panels = _into(frame.axes, stacks, remarks) if frame.axes else _page(stacks, remarks)
    for panel, ylim in itertools.zip_longest(panels, frame.ylims[: len(panels)]):
        limit_axes(panel, frame.xlim, ylim, remarks.notes)
    return panels[0].figure.figure  # type: ignore[no-any-return]
