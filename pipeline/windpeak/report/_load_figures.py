"""Figures of base moments, floor loads and wall pressures."""

from itertools import combinations

import numpy as np
import shapely
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from .._errors import choose
from ..archive import design_case, one_case
from ._motion_figures import finish_polar, polar_line
from ._style import COLOURS, LINES, MARKERS, MEGA, angle_axis, legend, panels, plain
from ._tables import governing_static_loads

_MOMENTS = ("Mx", "My", "Mz")


def plot_base_moments(archive: xr.Dataset, case: str | None = None) -> Figure:
    """Base moments by wind angle: their size on polar axes, and with their sign below."""
    chosen = one_case(archive, case or design_case(archive))
    figure, axes = panels(2, 3, 6.8, height_ratios=(1.25, 1))
    for top, ax, load in zip(axes, axes[3:], _MOMENTS, strict=False):
        mean = chosen["base_response_mean"].sel(load=load) / MEGA
        peak = chosen["base_response_peak"].sel(load=load) / MEGA
        polar = figure.add_subplot(top.get_subplotspec(), projection="polar")
        top.remove()
        polar.grid(color="0.88")
        polar_line(
            polar, abs(peak).max("extreme"), color=COLOURS[2], marker="D", label="largest size"
        )
        polar_line(polar, abs(mean), color="k", marker="o")
        finish_polar(polar, f"|{load}| (MN·m)")
        ax.plot([], [], color=COLOURS[2], marker="D", markersize=3.5, label="largest size")
        curves = {"maximum": (peak[:, 0], COLOURS[1], "^"), "mean": (mean, "k", "o")}
        curves["minimum"] = (peak[:, 1], COLOURS[0], "v")
        for label, (curve, colour, marker) in curves.items():
            ax.plot(
                chosen["angle"], curve, color=colour, marker=marker, markersize=3.5, label=label
            )
        ax.set_ylabel(f"{load} (MN·m)")
        angle_axis(ax, chosen["angle"].values, 5)
    legend(figure, axes[3])
    figure.suptitle(f"Base moments with their inertial part: {plain(chosen['case'].item())}")
    return figure


def plot_load_profiles(
    archive: xr.Dataset, case: str | None = None, method: str = "base_moment"
) -> Figure:
    """Static floor loads along the wind, across it and in torsion, where each governs."""
    chosen = one_case(archive, case or design_case(archive))
    choose("method", method, chosen["static_method"].values.tolist())
    figure, axes = panels(1, 3, 4.8, sharey=True)
    for ax, direction in zip(axes, ("along", "across", "torsion"), strict=True):
        at = max(
            governing_static_loads(chosen, direction),
            key=lambda one: abs(one["static_load_target"]),
        )
        turn = np.radians(at["wind_heading"].item() + 90 * (direction == "across"))
        vector = [0, 0, 1] if direction == "torsion" else [np.cos(turn), np.sin(turn), 0]
        parts = at["static_load"].sel(static_method=method).values[:, 1:] @ vector / 1e3
        names = [*chosen["static_part"].values, "total"]
        for k, (name, load) in enumerate(zip(names, [*parts, parts.sum(axis=0)], strict=True)):
            style = (
                {"color": "k"}
                if name == "total"
                else {"color": COLOURS[k], "linestyle": LINES[k + 1]}
            )
            ax.plot(
                load,
                chosen["floor_z"],
                label=name,
                marker=MARKERS[k] if len(load) < 12 else None,
                **style,
            )
        ax.axvline(0, color="0.4", linewidth=0.7)
        title = direction.capitalize() + " the wind" * (direction != "torsion")
        ax.set_title(f"{title}, {at['angle'].item():g}°", fontsize=11)
        ax.set_xlabel("Floor torque (kN·m)" if direction == "torsion" else "Floor force (kN)")
        ax.xaxis.set_major_locator(MaxNLocator(5))
    axes[0].set(ylabel="Height (m)", ylim=(0, 1.04 * chosen["floor_z"].max().item()))
    legend(figure, axes[0])
    figure.suptitle(
        f"Equivalent static loads ({method.replace('_', '-')} method): "
        f"{plain(chosen['case'].item())}"
    )
    return figure


def plot_load_cases(archive: xr.Dataset, case: str | None = None) -> Figure:
    """The load cases against the simultaneous peak base moments of every angle."""
    chosen = one_case(archive, case or design_case(archive))
    figure, axes = panels(1, 3, 4)
    for ax, pair in zip(axes, combinations(_MOMENTS, 2), strict=True):
        seen = chosen["simultaneous_moments"].sel(moment=list(pair)).values.reshape(-1, 2) / MEGA
        cases = chosen["load_case_target"].sel(moment=list(pair)).values / MEGA
        ax.plot(
            *seen.T, ".", color=COLOURS[0], markersize=3, label="simultaneous peaks, all angles"
        )
        ax.plot(
            *shapely.get_coordinates(shapely.MultiPoint(cases).convex_hull).T,
            color=COLOURS[1],
            linewidth=1,
        )
        ax.plot(*cases.T, "s", color=COLOURS[1], markersize=4, label="load cases")
        ax.set(xlabel=f"{pair[0]} (MN·m)", ylabel=f"{pair[1]} (MN·m)")
        ax.xaxis.set_major_locator(MaxNLocator(5))
    legend(figure, axes[0])
    figure.suptitle(f"Coverage of the load cases: {plain(chosen['case'].item())}")
    return figure
