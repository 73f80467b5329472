"""Tributary areas and scaling: pressure coefficients to floor, base and modal loads."""

from ._balance import balance_matrix, balance_modal_matrix
from ._influence import (
    BASE_LOADS,
    WIND_AXES,
    base_influence,
    base_loads,
    by_level,
    level_places,
    modal_influence,
    modal_loads,
    shape_array,
    static_effect,
    wind_axes,
    wind_heading,
    wind_influence,
)
from ._matrix import floor_loads, load_matrix, time_scale, velocity_pressure
from ._walls import outline, place_taps, plan_corners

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
