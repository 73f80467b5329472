"""Figures as images inside the page."""

import base64
import io
import warnings
from collections.abc import Callable, Hashable
from typing import Any

import matplotlib
import xarray as xr
from matplotlib.figure import Figure

# Text stays text, so the browser's fonts serve names in any script.
_SVG: Any = {"svg.fonttype": "none", "svg.hashsalt": "windpeak"}


def _tick_widths(figure: Figure) -> Hashable:
    """What a layout depends on, among figures of one kind: the longest label up each side."""
    ticks = (ax.yaxis.get_major_formatter().format_ticks(ax.get_yticks()) for ax in figure.axes)
    names = (text.get_text() for ax in figure.axes if ax.legend_ for text in ax.legend_.texts)
    longest = [max(map(len, labels), default=0) for labels in (*ticks, names)]
    return *longest, len(figure.legends), *figure.get_size_inches()


class Images:
    """Laying a figure out takes most of its time, so each case's reuses that of one like it."""

    def __init__(self) -> None:
        self._layouts: dict[Hashable, list[Any]] = {}

    def __call__(self, plot: Callable[..., Figure], archive: xr.Dataset, *case: str) -> str:
        with matplotlib.rc_context(_SVG), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph")
            figure = plot(archive, *case)
            kind = plot, _tick_widths(figure)
            if kind not in self._layouts:
                figure.get_layout_engine().execute(figure)  # type: ignore[union-attr]
                self._layouts[kind] = [ax.get_position(original=True) for ax in figure.axes]
            figure.set_layout_engine(None)
            for ax, place in zip(figure.axes, self._layouts[kind], strict=True):
                ax.set_position(place)
            unsigned = {"Date": None, "Creator": None}
            figure.savefig(stream := io.BytesIO(), format="svg", metadata=unsigned)
        return "data:image/svg+xml;base64," + base64.b64encode(stream.getvalue()).decode()
