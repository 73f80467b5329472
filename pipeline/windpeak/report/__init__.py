"""Figures, the HTML page and the workbook, from an archive alone; and exported load histories."""

from ._building_figure import plot_building
from ._climate_figures import (
    plot_climate,
    plot_climate_comfort,
    plot_climate_directions,
    plot_climate_effects,
)
from ._load_figures import plot_base_moments, plot_load_cases, plot_load_profiles
from ._motion_figures import (
    plot_comfort,
    plot_peak_comparison,
    plot_peak_polar,
    plot_spectra,
    plot_trace,
)
from ._pressure_map import plot_pressure_map
from ._redesign_figures import plot_sensitivity
from ._storey_figures import plot_storey_envelopes
from ._tables import tables
from ._time_histories import write_time_histories
from ._units import with_units
from ._write import report_files, write_report

__all__ = [
    "plot_base_moments",
    "plot_building",
    "plot_climate",
    "plot_climate_comfort",
    "plot_climate_directions",
    "plot_climate_effects",
    "plot_comfort",
    "plot_load_cases",
    "plot_load_profiles",
    "plot_peak_comparison",
    "plot_peak_polar",
    "plot_pressure_map",
    "plot_sensitivity",
    "plot_spectra",
    "plot_storey_envelopes",
    "plot_trace",
    "tables",
    "with_units",
    "write_report",
]
