"""Tributary areas and scaling: pressure coefficients to floor, base and modal loads."""

from ._aerodynamics import aerodynamics, floor_load_history, pattern_loads
from ._balance import balance_matrix, balance_modal_matrix
from ._checks import check_base_loads, check_repeats, check_sizes, check_surface
from ._influence import (
    base_influence,
    base_loads,
    by_level,
    modal_loads,
    shape_array,
    static_effect,
    wind_axes,
    wind_heading,
    wind_influence,
)
from ._matrix import floor_loads, load_matrix, time_scale, velocity_pressure
from ._patterns import balance_patterns, load_patterns
from ._walls import outline, place_taps, plan_corners, roof_outline

__all__ = [
    "aerodynamics",
    "balance_matrix",
    "balance_modal_matrix",
    "balance_patterns",
    "base_influence",
    "base_loads",
    "floor_loads",
    "load_matrix",
    "load_patterns",
    "modal_loads",
    "place_taps",
    "time_scale",
    "velocity_pressure",
    "wind_heading",
    "wind_influence",
]
