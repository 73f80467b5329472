"""The modal model: time-stepping, the spectral solution, code spectra and vortex lock-in."""

from ._aij import (
    across_wind_moment_coefficient,
    across_wind_spectrum,
    along_wind_spectrum,
    shedding_bandwidth,
    torque_coefficient,
)
from ._lock_in import lock_in_amplitude, lock_in_history, lock_in_peak_factor
from ._model import (
    COMPONENTS,
    drift_shapes,
    floor_index,
    in_mode_order,
    inertia_influence,
    mass_products,
    mass_shapes,
    modal_mass,
    point_shapes,
)
from ._spectra import (
    ORDERS,
    band_means,
    combine_parts,
    load_spectra,
    moment_weights,
    smooth_spectra,
    spectral_moments,
    spectral_parameters,
    trapezoid_weights,
)
from ._spectral import (
    PARTS,
    effect_spectra,
    modal_correlation,
    motion_spectra,
    oscillator_spectra,
    point_cross_spectra,
    solve_spectra,
)
from ._stepping import expand, step_modes, total_loads

__all__ = [
    "across_wind_moment_coefficient",
    "across_wind_spectrum",
    "along_wind_spectrum",
    "combine_parts",
    "effect_spectra",
    "expand",
    "inertia_influence",
    "load_spectra",
    "lock_in_amplitude",
    "lock_in_history",
    "lock_in_peak_factor",
    "modal_correlation",
    "modal_mass",
    "motion_spectra",
    "oscillator_spectra",
    "point_cross_spectra",
    "point_shapes",
    "shedding_bandwidth",
    "smooth_spectra",
    "solve_spectra",
    "spectral_moments",
    "spectral_parameters",
    "step_modes",
    "torque_coefficient",
    "total_loads",
]
