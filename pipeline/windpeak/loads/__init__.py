"""Tributary areas and scaling: pressure coefficients to floor, base and modal loads."""

from ._balance import balance_matrix, balance_modal_matrix
from ._influence import base_influence, base_loads, modal_loads, wind_heading, wind_influence
from ._matrix import floor_loads, load_matrix, time_scale, velocity_pressure
from ._walls import place_taps

__all__ = [
    "balance_matrix",
    "balance_modal_matrix",
    "base_influence",
    "base_loads",
    "floor_loads",
    "load_matrix",
    "modal_loads",
    "place_taps",
    "time_scale",
    "velocity_pressure",
    "wind_heading",
    "wind_influence",
]
