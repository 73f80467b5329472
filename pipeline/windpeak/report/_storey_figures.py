"""Figures of what each storey carries."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from .._errors import InputError
from ..archive import design_case, one_case
from ._style import COLOURS, MEGA, legend, panels, plain


def plot_storey_envelopes(archive: xr.Dataset, case: str | None = None) -> Figure:
    """Each storey's envelope of shears, moments and torque against the load cases, and coverage."""
    if "storey_coverage" not in archive:
        raise InputError("This archive has no storey results. Run its campaign again.")
    chosen = one_case(archive, case or design_case(archive))
    figure, axes = panels(2, 3, 8, sharey=True)
    z = chosen["level_z"].values[:-1]
    for ax, load, unit in zip(
        axes, chosen["load"].values, chosen["load_unit"].values, strict=False
    ):
        cases, envelope = (
            chosen[name].sel(load=load).transpose("floor", ...).values / MEGA
            for name in ("load_case_storey_load", "storey_response_envelope")
        )
        dot = "." if len(z) < 4 else None
        ax.plot(cases, z, color=COLOURS[5], linewidth=0.6, marker=dot)[0].set_label("load cases")
        ax.plot(envelope, z, "k--", linewidth=1.4, marker=dot)[0].set_label(
            "envelope of all angles"
        )
        ax.set_xlabel(f"{load} (M{unit.replace(' ', '·')})")
        ax.xaxis.set_major_locator(MaxNLocator(5))
    coverage, ax = chosen["storey_coverage"].values.reshape(len(z), -1), axes[-1]
    ax.axvline(1, color="0.4", linewidth=0.8)
    for name, reach, colour in (("least", np.min, COLOURS[1]), ("most", np.max, COLOURS[2])):
        ax.plot(reach(coverage, axis=1), z, marker=".", color=colour, label=name)
    ax.set(
        xlabel="Cases over envelope (–), of 11 effects",
        xlim=(min(0.95, coverage.min() - 0.02), None),
    )
    ax.legend(frameon=False, fontsize=9)
    for ax in axes[::3]:
        ax.set_ylabel("Height of the storey's foot (m)")
    legend(figure, axes[0])
    figure.suptitle(f"Storey envelopes against the load cases: {plain(chosen['case'].item())}")
    return figure
