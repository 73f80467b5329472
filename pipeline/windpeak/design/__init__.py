"""Gust loading factors, equivalent static loads, comfort, and estimates without records."""

from ._cases import DIRECTIONS, MOMENTS, case_coverage, companion_factors, design_cases
from ._comfort import assess_comfort, comfort_limit, limit_of, with_curves
from ._estimate import DENSITIES, closed_form_resultants, estimate_response, estimate_resultant
from ._gust import (
    background_factor,
    code_gust_factor,
    deviation_factor,
    gust_energy_factor,
    gust_factor,
    gust_floor_loads,
    mode_shape_correction,
    size_factor,
)
from ._static import background_load, base_moment_loads, resonant_load, share_peak

__all__ = [
    "assess_comfort",
    "background_factor",
    "background_load",
    "base_moment_loads",
    "case_coverage",
    "code_gust_factor",
    "comfort_limit",
    "companion_factors",
    "design_cases",
    "deviation_factor",
    "estimate_response",
    "estimate_resultant",
    "gust_energy_factor",
    "gust_factor",
    "gust_floor_loads",
    "mode_shape_correction",
    "resonant_load",
    "share_peak",
    "size_factor",
]
