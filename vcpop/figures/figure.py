"""The page of a figure: its size, its letters and its file. It suits one column of a journal."""

import io
import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib import font_manager, rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vcpop.errors import InputError
from vcpop.system.files import atomic_write

WIDTH = 3.4  # inches: one column of a journal
PANEL_HEIGHT = 2.15
LEGEND_LINE = 0.15  # the height of a line of the legend
FIGURE_ENDINGS = (".png", ".pdf", ".svg")
USUAL_FONT = "DejaVu Sans"
STYLE: dict[Any, Any] = {
    "font.size": 8,
    "axes.titlesize": 8,
    "figure.titlesize": 8,
    "legend.fontsize": 7,
    "legend.frameon": False,
    "legend.handlelength": 2.6,
    "legend.columnspacing": 1.0,
    "axes.linewidth": 0.6,
    "figure.dpi": 200,
    "savefig.dpi": 220,
    "pdf.fonttype": 42,  # journals refuse Matplotlib's usual fonts of type 3
}


class Remarks(NamedTuple):
    """What there is to say beside a figure."""

    notes: list[str]  # on what is left out or in doubt
    limits: list[str]  # of extrapolations


Limits = tuple[float | None, float | None]


def _limits(ends: Any) -> Limits:
    """From a pair, or from text such as 0:0.1 or 0:."""
    try:
        parts = [end or None for end in ends.split(":")] if isinstance(ends, str) else ends
        low, high = (None if end is None else float(end) for end in parts)
    except (TypeError, ValueError):
        raise InputError(f"the limits of an axis are two numbers, LOW:HIGH, not {ends!r}") from None
    given = [end for end in (low, high) if end is not None]
    if not all(map(math.isfinite, given)) or given != sorted(set(given)):
        raise InputError(f"the limits of an axis must be finite and rise, not {ends!r}")
    return low, high


class Frame(NamedTuple):
    """What a user has asked of a figure's axes."""

    xlim: Limits | None = None
    ylims: Sequence[Limits] = ()  # for the panels from the top
    axes: Sequence[Any] = ()  # the user's own, to draw into

    @classmethod
    def of(cls, xlim: Any, ylim: Any, ax: Any = None) -> "Frame":
        """`ylim` and `ax` may be one, or a list."""
        is_list = isinstance(ylim, list | tuple) and all(
            isinstance(k, str | list | tuple) for k in ylim
        )
        ylims = ylim if is_list else [] if ylim is None else [ylim]
        axes = [] if ax is None else list(np.ravel(ax))
        if not all(isinstance(each, Axes) for each in axes):
            raise InputError("ax must be Matplotlib axes, or a list of them")
        return cls(None if xlim is None else _limits(xlim), list(map(_limits, ylims)), axes)


def _rising(asked: Limits, own: tuple[float, float], scale: str, notes: list[str]) -> Limits:
    """One end that lies beyond the data takes the other along, or the axis would be reversed."""
    low, high = asked
    span, ratio = own[1] - own[0], own[1] / own[0] if scale == "log" else None
    if high is None and low is not None and low >= own[1]:
        notes.append(f"nothing lies above the limit {low:g}, so a panel is empty")
        return low, low * ratio if ratio else low + span
    if low is None and high is not None and high <= own[0]:
        notes.append(f"nothing lies below the limit {high:g}, so a panel is empty")
        return high / ratio if ratio else high - span, high
    return asked


def limit_axes(panel: Any, xlim: Limits | None, ylim: Limits | None, notes: list[str]) -> None:
    """Labels that then lie outside the panel go, or the page would make room for them."""
    if xlim:
        panel.set_xlim(_rising(xlim, panel.get_xlim(), panel.get_xscale(), notes))
    if ylim:
        panel.set_ylim(_rising(ylim, panel.get_ylim(), panel.get_yscale(), notes))
    low, high = panel.get_xlim()
    for text in panel.texts if xlim else ():
        if text.get_transform() in (panel.get_xaxis_transform(), panel.transData):
            text.set_visible(low <= text.get_position()[0] <= high)


def in_any_script(text: Any) -> None:
    """Let a label with a user's file name fall back on all the installed fonts."""
    if not text.get_text().isascii():
        fonts = [
            USUAL_FONT,
            *(name for name in font_manager.get_font_names() if "Last" not in name),
        ]
        # Matplotlib's mathematics has no fallback.
        text.set(text=re.sub(r"(?<!\\)\$", "", text.get_text()), fontfamily=fonts)


class JournalFigure(Figure):
    """A figure that keeps its style when it is saved, and that a notebook shows without pyplot."""

    def savefig(self, *arguments: Any, **named: Any) -> None:
        with rc_context(STYLE):
            super().savefig(*arguments, **named)

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=150)
        return image.getvalue()


def save(figure: Figure, path: Path) -> None:
    """Write a figure in the format of the file's ending."""
    with atomic_write(path) as file:
        figure.savefig(file, format=path.suffix[1:].lower())
