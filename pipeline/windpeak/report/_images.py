"""Figures as images inside the page."""

import base64
import io
import warnings
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

import matplotlib
import numpy as np
import xarray as xr
from matplotlib.collections import PathCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.path import Path

from .._arrays import Array
from ._scales import draw_scales_quickly, label_width

# Text stays text, so the browser's fonts serve names in any script.
_SVG: Any = {"svg.fonttype": "none", "svg.hashsalt": "windpeak"}
_SHADES = 64  # of a colour scale: more than an eye can tell apart


class _Layout(NamedTuple):
    room: Array  # for what `_needs` lists
    axes: list[Any]
    titles: list[tuple[float, float]]


def _needs(figure: Figure) -> Array:
    """What differs among figures of one kind: the widths of the labels up each side, and keys."""
    names = [text.get_text() for ax in figure.axes if ax.legend_ for text in ax.legend_.texts]
    return np.array([*(label_width(ax.yaxis) for ax in figure.axes), max(map(len, ["", *names]))])


def _fits(figure: Any, layout: _Layout) -> bool:
    """The `layout` is applied first, since the ticks depend on the axes' sizes."""
    for ax, place in zip(figure.axes, layout.axes, strict=True):
        ax.set_position(place)
        ax.set_in_layout(True)  # in case it has to be laid out after all
    for text, place in zip(figure.texts, layout.titles, strict=True):
        text.set_position(place)
    return bool((_needs(figure) <= layout.room + 1).all())


def _join_cells(ax: Any) -> None:
    """Cells of one shade as one path, which is several times quicker to save than one each."""
    maps: list[Any] = [drawn for drawn in ax.collections if type(drawn) is PolyCollection]
    for cells in maps:
        shades = np.rint(cells.norm(cells.get_array()) * _SHADES) / _SHADES
        distinct, paths = np.unique(shades), np.array(cells.get_paths(), object)
        joined = [Path.make_compound_path(*paths[shades == shade]) for shade in distinct]
        style = {"edgecolors": "face", "linewidths": cells.get_linewidth()}
        ax.add_collection(PathCollection(joined, facecolors=cells.cmap(distinct), **style), False)
        cells.set_visible(False)


class Images:
    """Laying a figure out is slow, so each case's takes an earlier one's layout if it fits."""

    def __init__(self) -> None:
        self._layouts: dict[Hashable, list[_Layout]] = {}

    def _lay_out(self, figure: Any, kind: Hashable) -> None:
        known = self._layouts.setdefault(kind, [])
        if not any(_fits(figure, layout) for layout in known):
            figure.get_layout_engine().execute(figure)
            places = [ax.get_position(original=True) for ax in figure.axes]
            titles = [text.get_position() for text in figure.texts]
            known.append(_Layout(_needs(figure), places, titles))
        figure.set_layout_engine(None)
        for ax in figure.axes:
            draw_scales_quickly(ax)
            _join_cells(ax)

    def __call__(self, plot: Callable[..., Figure], archive: xr.Dataset, *case: str) -> str:
        # A title's place is otherwise searched for, at every drawing.
        style = _SVG | {"axes.titley": 1.0} if case else _SVG
        with matplotlib.rc_context(style), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph")
            figure = plot(archive, *case)
            if case:
                titled = tuple(bool(ax.get_title()) for ax in figure.axes)
                self._lay_out(figure, (plot, titled, len(figure.legends)))
            unsigned = {"Date": None, "Creator": None}
            figure.savefig(stream := io.BytesIO(), format="svg", metadata=unsigned)
        return "data:image/svg+xml;base64," + base64.b64encode(stream.getvalue()).decode()
