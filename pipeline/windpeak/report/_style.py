"""What the figures share."""

import io
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from .._arrays import Array

# Okabe and Ito's palette, which colour-blind readers can tell apart; markers differ too.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = "osD^vP*"
GRID: dict[str, Any] = {"color": "0.88", "linewidth": 0.6}
LINES = ("-", "--", "-.", ":")


class _Shown(Figure):
    def _repr_png_(self) -> bytes:
        """Lets a notebook show the figure, although pyplot knows nothing of it."""
        self.savefig(stream := io.BytesIO(), format="png")
        return stream.getvalue()


def panels(rows: int, columns: int, height: float, **options: Any) -> tuple[Figure, list[Any]]:
    figure = _Shown(figsize=(10, height), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **options).flat)
    for ax in axes:
        ax.grid(**GRID)
        ax.set_axisbelow(True)
    return figure, axes


def plain(text: object) -> str:
    """A user's name, kept from being read as mathematics or as a hidden legend entry."""
    name = str(text).replace("$", r"\$")
    name = name if len(name) <= 40 else name[:39].rstrip("\\") + "…"
    return " " + name if name.startswith("_") else name


def angle_axis(ax: Any, angles: Any, most: int = 9) -> None:
    ax.set_xlabel("Wind angle (°)")
    if len(angles) < 5:
        ax.set_xticks(angles)
    else:
        ax.xaxis.set_major_locator(MaxNLocator(most, steps=[1, 1.5, 3, 4.5, 9, 10]))


def plain_log(axis: Any, subs: tuple[float, ...] = (1, 2, 5)) -> None:
    axis.set_major_locator(LogLocator(subs=subs))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_locator(NullLocator())


def dots(ax: Any, x: Array, y: Array, size: float, label: str = "", **style: Any) -> None:
    """Many dots as one path of short strokes, which is far quicker to save than markers are."""
    ends = np.array([x, x + 1e-4 * np.ptp(x) + 1e-12, x * np.nan]).T.ravel()
    ax.plot(ends, np.repeat(y, 3), linewidth=size, solid_capstyle="round", snap=False, **style)
    if label:
        ax.plot([], [], ".", label=label, **style)


def thousands(axis: Any, most: int = 4) -> None:
    """Whole numbers, in place of a power of ten at the axis's end."""
    axis.set_major_locator(MaxNLocator(most, steps=[1, 2, 2.5, 5, 10]))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value + 0:,.9g}".replace("-", "−")))


def legend(figure: Figure, ax: Any) -> None:
    handles, labels = ax.get_legend_handles_labels()
    figure.legend(
        handles, labels, loc="outside lower center", ncols=min(len(labels), 5), frameon=False
    )
