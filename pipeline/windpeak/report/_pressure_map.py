"""Pressures on the unfolded walls."""

from itertools import pairwise
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.collections import PolyCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from .._arrays import Array
from .._errors import InputError, choose
from ..archive import design_case, one_case
from ._style import dots, legend, panels, plain, thousands
from ._units import unit


def _mark_walls(ax: Any, chosen: xr.Dataset, across: Array) -> None:
    """Lines between the walls, and the way that each faces."""
    wall = chosen["tap_wall"].values
    spans = [(across[wall == w].min(), across[wall == w].max()) for w in np.unique(wall)]
    z = chosen["tap_cell_z" if "tap_cell_z" in chosen else "tap_z"].values
    stacked = any(after[0] < before[1] - 1e-6 for before, after in pairwise(spans))
    for index, (left, right) in zip(np.unique(wall), spans, strict=True):
        low, high = z[wall == index].min(), z[wall == index].max()
        if stacked or left > across.min():
            ax.plot([left, left], [low, high], color="k", linewidth=0.9)
        if len(spans) <= (24 if stacked else 8):
            nx, ny = (chosen[name].values[wall == index].mean() for name in ("tap_nx", "tap_ny"))
            facing = round(np.degrees(np.arctan2(ny, nx))) % 360
            name = {0: "+x", 90: "+y", 180: "−x", 270: "−y"}.get(facing, f"{facing}°")
            ax.annotate(
                name,
                ((left + right) / 2, low if stacked else high),
                (0, 2),
                textcoords="offset points",
                ha="center",
                fontsize=8 if stacked else 9,
                annotation_clip=False,
                path_effects=[withStroke(linewidth=2, foreground="w")],
            )


def plot_pressure_map(
    archive: xr.Dataset, case: str | None = None, angle: float | None = None
) -> Figure:
    """Pressures on the unfolded walls, seen from outside, with repaired taps crossed.

    It shows one `angle`'s mean Cp (default: that of the worst suction) and the peaks of all angles.
    """
    if "cladding_pressure" not in archive:
        raise InputError("This archive is from a base balance, and has no pressures to map.")
    by_tap = [name for name, variable in archive.variables.items() if "tap" in variable.dims]
    chosen = one_case(archive[by_tap], case or design_case(archive))
    chosen = chosen.isel(tap=chosen["tap_wall"].values >= 0)
    chosen = chosen.isel(cladding_method=0, missing_dims="ignore")
    length, pressure = unit(archive, "m"), unit(archive, "Pa")
    places = [name for name in ("tap_s", "tap_z", "tap_cell_s", "tap_cell_z") if name in chosen]
    chosen = chosen.assign(chosen[places] / length.size)
    peak = chosen["cladding_pressure"].values / pressure.size
    if angle is None and "cladding_pressure_angle" in chosen:
        angle = chosen["cladding_pressure_angle"].values[peak[:, 1].argmin(), 1]
    maps: list[tuple[Any, ...]] = [
        ("Peak pressure", peak[:, 0], "Oranges", None, pressure.name),
        ("Peak suction", peak[:, 1], "Blues_r", None, pressure.name),
    ]
    if angle is not None:
        choose("angle", angle, chosen["angle"].values.tolist())
        mean = chosen["cp_mean"].sel(angle=angle).values
        limit = max(abs(mean).max(), 1e-9)
        title = f"Mean pressure coefficient at {angle:g}°"
        maps.insert(0, (title, mean, "RdBu_r", Normalize(-limit, limit), "Cp (–)"))
    s, z = chosen["tap_s"].values, chosen["tap_z"].values
    tall = z.max() > 0.25 * np.ptp(s)
    figure, axes = (
        panels(1, len(maps), 5.6, sharey=True) if tall else panels(len(maps), 1, 6.5, sharex=True)
    )
    repaired = np.isin(chosen["tap"].values, archive["repair_tap"].values)
    across = chosen["tap_cell_s"].values if "tap_cell_s" in chosen else s[:, None]
    for ax, (title, value, colours, norm, label) in zip(axes, maps, strict=True):
        ax.grid(False)
        if "tap_cell_s" in chosen:
            cells: Any = np.stack([across, chosen["tap_cell_z"].values], axis=-1)
            drawn = PolyCollection(
                cells, array=value, cmap=colours, norm=norm, edgecolors="face", linewidths=0.2
            )
            ax.add_collection(drawn)
            dots(ax, s, z, 1.1, color="0.25")
            ax.set(xlim=(across.min(), across.max()), ylim=(0, cells[..., 1].max()))
        else:
            drawn = ax.scatter(
                s,
                z,
                c=value,
                cmap=colours,
                norm=norm,
                marker="s",
                s=28,
                edgecolors="0.6",
                linewidths=0.3,
            )
        _mark_walls(ax, chosen, across)
        if repaired.any():
            ax.plot(
                s[repaired],
                z[repaired],
                "X",
                color="k",
                markeredgecolor="w",
                markersize=9,
                label="tap repaired at one angle or more",
            )
        ax.set_title(title, fontsize=11, pad=17)
        bar = figure.colorbar(drawn, ax=ax, label=label, location="bottom" if tall else "right")
        thousands(bar.ax.xaxis if tall else bar.ax.yaxis)
    for ax in axes if tall else axes[-1:]:
        ax.set_xlabel(f"Distance round the walls ({length.name})")
    for ax in axes[:1] if tall else axes:
        ax.set_ylabel(f"Height ({length.name})")
    if repaired.any():
        legend(figure, axes[0])
    figure.suptitle(
        f"External pressures, with each wall's outward direction: {plain(chosen['case'].item())}"
    )
    return figure
