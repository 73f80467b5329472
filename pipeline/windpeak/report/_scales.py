"""Grid lines and axis labels, drawn without matplotlib's ticks, which take half a figure's time."""

import functools
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.textpath import text_to_path
from matplotlib.transforms import IdentityTransform

from .._arrays import Array
from ._style import GRID

# In points, which are the units of an SVG.
_SIZE, _GAP, _TICK, _OVERHANG = 10, 6, 3.5, 3


@functools.lru_cache(4096)
def _width(text: str) -> float:
    return text_to_path.get_text_width_height_descent(text, FontProperties(size=_SIZE), False)[0]


def ticks(axis: Any) -> tuple[Array, list[str]]:
    """The values that are marked, and their labels, which are blank on a shared inner axis."""
    values = np.asarray(axis.get_majorticklocs())
    low, high = sorted(axis.get_view_interval())
    labels = axis.get_major_formatter().format_ticks(values)
    inside = np.flatnonzero(abs(values - (low + high) / 2) <= (high - low) * (0.5 + 1e-9))
    options = axis.get_tick_params()
    shown = options.get("labelleft", True) and options.get("labelbottom", True)
    return values[inside], [labels[i] * shown for i in inside]


def label_width(axis: Any) -> float:
    return max(map(_width, ticks(axis)[1]), default=0)


class _Scales(Artist):
    zorder = 0.5

    def _lines(self, renderer: Any, ends: list[Any], colour: str, width: float) -> None:
        pen = renderer.new_gc()
        pen.set_foreground(colour)
        pen.set_linewidth(width)
        path = Path(np.reshape(ends, (-1, 2)), [Path.MOVETO, Path.LINETO] * len(ends))
        renderer.draw_path(pen, path, IdentityTransform())

    def draw(self, renderer: Any) -> None:
        ax: Any = self.axes
        (left, bottom, right, top), pen = ax.bbox.extents, renderer.new_gc()
        (xs, x_labels), (ys, y_labels) = ticks(ax.xaxis), ticks(ax.yaxis)
        xs = ax.get_xaxis_transform().transform(np.column_stack([xs, 0 * xs]))[:, 0]
        ys = ax.get_yaxis_transform().transform(np.column_stack([0 * ys, ys]))[:, 1]
        if ax.xaxis.get_tick_params()["gridOn"]:
            grid = [(x, bottom, x, top) for x in xs] + [(left, y, right, y) for y in ys]
            self._lines(renderer, grid, GRID["color"], GRID["linewidth"])
        marks = [(x, bottom, x, bottom - _TICK) for x in xs]
        self._lines(renderer, marks + [(left, y, left - _TICK, y) for y in ys], "k", 0.8)

        text = Text(size=_SIZE, rotation_mode="anchor")

        def write(words: str, x: float, y: float, align: Any = "center", turn: float = 0) -> None:
            if words:
                text.set_position((x, y))
                text.set_horizontalalignment(align)
                down = renderer.get_canvas_width_height()[1] - y  # as an SVG counts it
                renderer.draw_text(pen, x, down, words, text.get_fontproperties(), turn, mtext=text)

        for x, label in zip(xs, x_labels, strict=True):
            room = _width(label) / 2 - _OVERHANG  # clear of the next panel and of the edge
            write(label, min(max(x, left + room), right - room), bottom - _GAP - 0.8 * _SIZE)
        for y, label in zip(ys, y_labels, strict=True):
            write(label, left - _GAP, y - 0.36 * _SIZE, "right")
        write(ax.get_xlabel(), (left + right) / 2, bottom - _GAP - 2.2 * _SIZE)
        beside = left - 2 * _GAP - max(map(_width, y_labels), default=0)
        write(ax.get_ylabel(), beside, (bottom + top) / 2, turn=90)


def draw_scales_quickly(ax: Any) -> None:
    """Where they are plain: at the left and the bottom, with no factor or offset at their end."""
    if ax.name != "rectilinear" or ax.get_label() == "<colorbar>":
        return
    for axis in (ax.xaxis, ax.yaxis):
        if any("$" in label for label in ticks(axis)[1]) or axis.get_major_formatter().get_offset():
            return
    ax.xaxis.set_visible(False)
    ax.yaxis.set_visible(False)
    ax.add_artist(_Scales())
