"""First estimates, before there are any records."""

import numpy as np
import xarray as xr

from .. import dynamics, peaks
from .._arrays import Values, elementwise, positive, ratio, stack, within
from .._errors import warn
from ..ingest import check_damping
from ..loads import velocity_pressure

DENSITIES = (50, 1000)  # kg/m³ of a plausible building


def estimate_response(
    *,
    height: float,
    width: float,
    depth: float,
    mass: float,
    frequency: float,
    damping: float,
    speed: float,
    across_frequency: float | None = None,
    air_density: float = 1.225,
    drag: float = 1.3,
    intensity: float = 0.12,
    exponent: float = 0.15,
    duration: float = 600.0,
    upper_frequency: float | None = None,
    edition: str = "later",
) -> xr.Dataset:
    """Roof motion of a uniform prism with a linear mode, by `wind_axis`, from the AIJ spectra.

    The wind is normal to the face of the given `width`. `mass` is the whole building's; `speed`
    and turbulence `intensity` are at the roof. Along the wind, gusts are quasi-steady with one σ
    at all heights. Peaks are means of the largest absolute value in `duration` (Vanmarcke).
    Spectra end at `upper_frequency`, by default ten times the natural frequency.
    """
    natural = {"along": frequency, "across": across_frequency or frequency}
    positive(height=height, width=width, depth=depth, mass=mass, drag=drag, intensity=intensity)
    positive(frequency=list(natural.values()), duration=duration)
    check_damping(damping)
    within(intensity, intensity < 1, "intensity must be a fraction, such as 0.12")
    within(exponent, 0 <= exponent < 1, "exponent must be from 0 to 1")
    if not DENSITIES[0] <= (density := mass / (height * width * depth)) <= DENSITIES[1]:
        warn("density", f"The building's density is {density:.3g} kg/m³. Give its mass in kg.")
    upper = upper_frequency or 10 * max(natural.values())
    grid = np.r_[0, np.geomspace(upper * 1e-5, upper, 1500)]
    force = velocity_pressure(speed, air_density) * width * height
    mean = {"along": drag * force / (2 + 2 * exponent), "across": 0.0}
    across = force * dynamics.across_wind_moment_coefficient(depth / width)
    load = {
        "along": (2 * intensity * drag * force / (2 + exponent)) ** 2
        * dynamics.along_wind_spectrum(grid, height, width, speed),
        "across": across**2 * dynamics.across_wind_spectrum(grid, width, depth, speed, edition),
    }
    results = []
    for axis, hertz in natural.items():
        spectrum = xr.DataArray(load[axis], {"frequency": grid})
        found = {}
        for quantity in ("displacement", "acceleration"):
            response = dynamics.oscillator_spectra(spectrum, hertz, damping, mass / 3, quantity)
            moments = dynamics.spectral_moments(response.sel(part="total", drop=True))
            found[quantity] = dynamics.spectral_parameters(moments)
        std, rate, bandwidth = (
            found["acceleration"][n] for n in ("std", "upcrossing_rate", "bandwidth")
        )
        results.append(
            xr.Dataset(
                {
                    "displacement_mean": mean[axis] / (mass / 3 * (2 * np.pi * hertz) ** 2),
                    "displacement_std": found["displacement"]["std"],
                    "acceleration_std": std,
                    "acceleration_peak": std
                    * peaks.vanmarcke_factor(2 * rate * duration, bandwidth),
                    "upcrossing_rate": rate,
                    "bandwidth": bandwidth,
                }
            )
        )
    result = xr.concat(results, "wind_axis").assign_coords(wind_axis=list(natural))
    return result.assign_attrs(upper_frequency=upper, duration=duration)


@elementwise
def _resultant_rate(std_x: Values, std_y: Values, rate_x: Values, rate_y: Values) -> Values:
    """The expectation of `peaks.resultant_rate` for independent Gaussian components."""
    slope = ratio(std_x**3 * rate_x**2 + std_y**3 * rate_y**2, std_x + std_y)
    return 2 * np.sqrt(ratio(slope, std_x**2 + std_y**2))


def estimate_resultant(
    std_x: Values,
    std_y: Values,
    frequency_x: Values,
    frequency_y: Values = None,
    *,
    correlation: Values = 0.0,
    duration: float = 600.0,
    resultant_rate: Values = None,
) -> xr.DataArray:
    """The mean peak resultant by `resultant_method`, from standard deviations and frequencies.

    The Gamma factor's `resultant_rate` defaults to that of independent components: √2·f when they
    are alike.
    """
    frequency_y = frequency_x if frequency_y is None else frequency_y
    given = (std_x, std_y, frequency_x, frequency_y, correlation)
    std_x, std_y, frequency_x, frequency_y, correlation = map(xr.DataArray, given)
    positive(**{"the larger standard deviation": np.maximum(std_x, std_y)})
    if resultant_rate is None:
        resultant_rate = _resultant_rate(abs(std_x), abs(std_y), frequency_x, frequency_y)
    factor_x, factor_y = (peaks.davenport_factor(f * duration) for f in (frequency_x, frequency_y))
    gamma = peaks.gamma_factor(xr.DataArray(resultant_rate) * duration)
    return closed_form_resultants(std_x, std_y, factor_x, factor_y, gamma, correlation)


def closed_form_resultants(
    std_x: Values, std_y: Values, factor_x: Values, factor_y: Values, gamma: Values, rho: Values
) -> xr.DataArray:
    peak_x, peak_y = factor_x * std_x, factor_y * std_y
    leading = xr.where(std_x >= std_y, factor_x, factor_y)
    methods = {
        "srss": peaks.srss_resultant(peak_x, peak_y),
        "eja": peaks.eja_resultant(peak_x, peak_y, std_x, std_y),
        "cdc": peaks.cdc_resultant(peak_x, peak_y, rho),
        "cpf": peaks.cpf_resultant(std_x, std_y, leading, gamma, rho),
    }
    return stack(methods, "resultant_method")
