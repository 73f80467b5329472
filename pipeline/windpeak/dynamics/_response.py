"""The building's response to one run at one wind speed, in time and in frequency."""

from dataclasses import replace

import numpy as np
import xarray as xr

from .._arrays import Array
from .._errors import collect
from .._labels import BASE_LOADS
from .._results import averaged, declare, intermediate, results
from ..loads import shape_array, velocity_pressure, wind_axes
from ._excitation import Excitation
from ._model import Case
from ._spectra import band_means, moment_weights
from ._spectral import effect_spectra, modal_correlation, motion_spectra, solve_spectra
from ._stepping import expand, step_modes, total_loads

_STORED_LINES = 400

for _name, _dims, _what in (
    ("acceleration", "point component", "acceleration"),
    ("displacement", "part point component", "displacement"),
):
    _meaning = f"spectral moment of {_what} (its unit squared times (rad/s)^order)"
    declare(f"case angle {_dims} order", averaged, **{f"{_name}_spectral_moment": ("1", _meaning)})
intermediate("case angle part order", averaged, sway_spectral_moment="of the roof, downwind")
intermediate("case angle part action order", averaged, action_spectral_moment="inertia included")
declare("case angle", averaged, upper_frequency=("Hz", "upper limit of the spectral moments"))
declare(
    "case angle mode other_mode",
    averaged,
    modal_correlation=("1", "correlation of the modal coordinates, from the spectral solution"),
)
declare(
    "case angle point component frequency",
    averaged,
    acceleration_spectrum=("m2 s-3", "one-sided spectrum of acceleration, per Hz"),
)
declare(
    "case angle load frequency",
    averaged,
    base_load_spectrum=(
        "1",
        "one-sided spectrum of the applied base load (load_unit squared per Hz)",
    ),
)


def at_speed(excitation: Excitation, case: Case) -> Excitation:
    """The same at full scale: loads grow with q, and time runs as distance over speed."""
    speed, pressure = case.wind_speed, float(velocity_pressure(case.wind_speed, case.air_density))
    time = excitation.modal["time"].values / speed
    modal, applied = (
        xr.DataArray(series.values * pressure, {"time": time, dim: series.indexes[dim]})
        for series, dim in ((excitation.modal, "mode"), (excitation.applied, "load"))
    )
    unit = excitation.spectra
    densities = {name: unit.variables[name] * (pressure**2 / speed) for name in unit.data_vars}
    spectra = xr.Dataset(densities, {**unit.indexes, "frequency": unit["frequency"].values * speed})
    return replace(excitation, modal=modal, applied=applied, spectra=spectra, pressure=pressure)


def respond(wind: Excitation, building: xr.Dataset, samples_per_period: float) -> xr.Dataset:
    """The modes' motion, the points' acceleration and the `total` load effects, in fine steps."""
    with collect():  # `check_nyquist` names such modes, with their case
        motion = step_modes(
            wind.modal, building, applied=wind.applied, samples_per_period=samples_per_period
        )
    acceleration = expand(building["point_shape"], motion["acceleration"])
    total = total_loads(motion, wind.inertia)
    variables = {name: motion.variables[name] for name in motion.data_vars if name != "applied"}
    variables |= {"point_acceleration": acceleration.variable, "total": total.variable}
    return xr.Dataset(variables, motion.coords, motion.attrs)


def stored_frequencies(building: xr.Dataset) -> Array:
    natural = building["natural_frequency"].values
    return np.geomspace(natural.min() / 50, 2 * natural.max(), _STORED_LINES)


def _band_averages(spectra: Array, frequency: Array, stored: Array) -> Array:
    """(..., frequency) spectra averaged onto the archive's frequencies, keeping their area."""
    half = np.sqrt(stored[1] / stored[0])
    means = band_means(frequency, np.moveaxis(spectra, -1, 0), stored / half, stored * half)
    return np.moveaxis(means, 0, -1).astype(np.float32)


def spectral_response(wind: Excitation, building: xr.Dataset, upper: float | None) -> xr.Dataset:
    """Spectral moments, to the `upper` frequency, of the motions and of the actions."""
    solution = solve_spectra(wind.spectra, building)
    frequency, points = solution["frequency"].values, building["point_shape"].values
    downwind = shape_array(building)[:, -1, :2] @ wind_axes(wind.heading)[0]
    shapes = np.vstack([points.reshape(-1, len(downwind)), downwind])
    motions = motion_spectra(solution, xr.DataArray(shapes, dims=("motion", "mode"))).values
    displacement, sway = motions[:, :-1].reshape(3, *points.shape[:2], -1), motions[:, -1]
    acceleration = displacement[0] * np.square(2 * np.pi * frequency) ** 2
    applied = solution["applied"].values.T[: len(BASE_LOADS)]
    weights, stored = moment_weights(frequency, upper), stored_frequencies(building)
    return results(
        acceleration_spectral_moment=acceleration @ weights,
        displacement_spectral_moment=displacement @ weights,
        sway_spectral_moment=sway @ weights,
        action_spectral_moment=effect_spectra(solution, wind.inertia).values @ weights,
        upper_frequency=min(frequency[-1], upper or np.inf),
        modal_correlation=modal_correlation(solution).values,
        acceleration_spectrum=_band_averages(acceleration, frequency, stored),
        base_load_spectrum=_band_averages(applied, frequency, stored),
    )
