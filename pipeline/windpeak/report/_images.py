"""Figures as images inside the page."""

import base64
import io
import warnings
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

import matplotlib
import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from .._arrays import Array
from ._scales import draw_scales_quickly, label_width

# Text stays text, so the browser's fonts serve names in any script.
_SVG: Any = {"svg.fonttype": "none", "svg.hashsalt": "windpeak"}


class _Layout(NamedTuple):
    room: Array  # for what `_needs` lists
    axes: list[Any]
    titles: list[tuple[float, float]]


def _needs(figure: Figure) -> Array:
    """What differs among figures of one kind: the widths of the labels up each side, and keys."""
    names = [text.get_text() for ax in figure.axes if ax.legend_ for text in ax.legend_.texts]
    return np.array([*(label_width(ax.yaxis) for ax in figure.axes), max(map(len, ["", *names]))])


class Images:
    """Laying a figure out is slow, so each case's takes an earlier one's layout if it fits."""

    def __init__(self) -> None:
        self._layouts: dict[Hashable, list[_Layout]] = {}

    def _lay_out(self, figure: Any, kind: Hashable) -> None:
        known, needs = self._layouts.setdefault(kind, []), _needs(figure)
        layout = next((one for one in known if (needs <= one.room + 1).all()), None)
        if layout is None:
            figure.get_layout_engine().execute(figure)
            places = [ax.get_position(original=True) for ax in figure.axes]
            known.append(layout := _Layout(needs, places, [t.get_position() for t in figure.texts]))
        figure.set_layout_engine(None)
        for artist, place in zip(
            figure.axes + figure.texts, layout.axes + layout.titles, strict=True
        ):
            artist.set_position(place)
        for ax in figure.axes:
            draw_scales_quickly(ax)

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
