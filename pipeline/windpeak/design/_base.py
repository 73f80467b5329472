"""Base loads, gust factors and drift: each angle's design peak, and the envelopes."""

import numpy as np
import xarray as xr

from .._arrays import stack
from .._errors import InputError, choose
from .._labels import BASE_LOADS, PARTS, WIND_MOMENTS
from .._results import ABSOLUTE, BY_DOF, BY_LOAD, SIGNED, declare, prefixed, results
from ..dynamics import check_mode_count
from ..peaks import check_formula_range, declare_spectral, mean_peak, split_peaks
from ._distributed import action_axes, action_correlation, static_loads, std_and_factor
from ._envelope import envelope
from ._fitted_cases import fitted_cases
from ._gust import gust_factor
from ._storeys import inner_forces, storey_peaks

_RESPONSE, _BY_LOAD = "base load with its inertial part", "case angle load"

declare(
    _BY_LOAD,
    base_load_mean=(BY_LOAD, "mean of the applied base load"),
    base_load_std=(BY_LOAD, "standard deviation of the applied base load"),
    base_response_mean=(BY_LOAD, f"mean of the {_RESPONSE}"),
    base_response_std=(BY_LOAD, f"standard deviation of the {_RESPONSE}"),
)
declare(
    f"{_BY_LOAD} extreme",
    base_response_peak=(BY_LOAD, f"design peak of the {_RESPONSE}", SIGNED),
    base_response_peak_error=(BY_LOAD, "standard error of the observed peak base load"),
)
declare(
    f"{_BY_LOAD} extreme window",
    base_response_window_peak=(BY_LOAD, f"each window's extreme {_RESPONSE}", ("sample", "signed")),
)
declare(
    f"{_BY_LOAD} other_load",
    base_response_correlation=("1", "correlation between base loads with their inertial parts"),
)
declare(
    "case angle part load order",
    base_response_spectral_moment=(
        "1",
        f"spectral moment of the {_RESPONSE} (its unit squared times (rad/s)^order)",
    ),
)
declare_spectral("base_response", "case angle part load", BY_LOAD, f"the {_RESPONSE}")
declare(
    "case load extreme",
    base_response_envelope=(BY_LOAD, "design peak base load over all angles", SIGNED),
    base_response_envelope_angle=("degree", "angle of the design peak base load"),
)
declare(
    "case angle floor dof",
    floor_load_mean=(BY_DOF, "mean of the applied floor load"),
    floor_load_std=(BY_DOF, "standard deviation of the applied floor load"),
)
declare(
    "case angle wind_axis",
    wind_moment_mean=("N m", "mean of the wind-axis base moment"),
    wind_moment_std=("N m", "standard deviation of the wind-axis base moment"),
)
declare(
    "case angle wind_axis extreme",
    wind_moment_peak=("N m", "design peak of the wind-axis base moment", SIGNED),
)
declare(
    "case angle gust_response part",
    gust_factor=("1", "along-wind gust loading factor; NaN where the mean is under sigma", SIGNED),
)
declare(
    "case floor component",
    drift_envelope=("1", "peak storey drift ratio over all angles", ABSOLUTE),
)


def _actions(response: xr.Dataset, peaks: str) -> xr.Dataset:
    """Each action's statistics and design peak, inertia included."""
    mean = response["velocity_pressure"] * response["applied_mean"]
    std = mean.copy(data=np.sqrt(np.diagonal(response["action_covariance"].values, 0, -2, -1)))
    moments, windows = response["action_spectral_moment"], response["action_window_peak"]
    actions = split_peaks(moments, response.attrs["analysis"]["peak_duration"])
    observed = mean_peak(windows)
    peak = observed["mean"]
    if peaks == "predicted":
        factor = actions["peak_factor"].sel(part="total", factor_method="davenport", drop=True)
        peak = mean + factor * std * xr.DataArray([1, -1], {"extreme": peak["extreme"].values})
    if peak.sel(action=list(BASE_LOADS)).isnull().any():
        raise InputError(
            "a base load crosses its mean too seldom for a predicted peak. Set design.peaks = "
            '"observed", or lengthen analysis.peak_duration.'
        )
    return actions.assign(
        mean=mean,
        std=std,
        peak=peak,
        peak_error=observed["standard_error"],
        window_peak=windows,
        spectral_moment=moments,
    )


def _gust_factors(response: xr.Dataset, building: xr.Dataset, actions: xr.Dataset) -> xr.DataArray:
    roof = building["mode_shape"].isel(floor=-1, drop=True)
    downwind = xr.dot(roof, action_axes(response).sel(action="along", drop=True), dim="dof")
    sway = split_peaks(
        response["sway_spectral_moment"], response.attrs["analysis"]["peak_duration"]
    )
    sway["mean"] = xr.dot(response["modal_displacement_mean"], downwind, dim="mode")
    factors = {}
    for name, effect in (
        ("displacement", sway),
        ("base_moment", actions.sel(action="along", drop=True)),
    ):
        parts = (*std_and_factor(effect, "background"), *std_and_factor(effect, "resonant"))
        factors[name] = gust_factor(effect["mean"], *parts, invalid="nan").to_dataarray("part")
    return stack(factors, "gust_response").sel(part=list(PARTS))


def design_loads(
    response: xr.Dataset, building: xr.Dataset, peaks: str = "observed", load_cases: int = 24
) -> xr.Dataset:
    """Base, storey and member loads with their envelopes, drift, static loads and load cases.

    `response` is from `peaks.join_angles`. Design `peaks` are "observed" or "predicted". There are
    24 `load_cases` or more.
    """
    choose("peaks", peaks, ("observed", "predicted"))
    pressure, actions = response["velocity_pressure"], _actions(response, peaks)
    base = actions.sel(action=list(BASE_LOADS)).rename(action="load")
    applied = response[["applied_mean", "applied_std"]].sel(action=list(BASE_LOADS))
    applied = pressure * applied.rename(action="load")
    wind = actions[["mean", "std", "peak"]].sel(action=list(WIND_MOMENTS))
    floors = pressure * response[["level_mean", "level_std"]].isel(level=slice(1, None))
    floors = floors.rename(level="floor").assign_coords(floor=building["floor"])
    storeys = storey_peaks(response, peaks)
    check_mode_count(building)
    static = static_loads(response, building, actions)
    design = results(
        static,
        inner_forces(response, storeys, peaks),
        fitted_cases(response, building, actions["peak"], storeys, load_cases),
        **prefixed("base_response", base),
        **prefixed("wind_moment", wind.rename(action="wind_axis")),
        **envelope("base_response_envelope", base["peak"]),
        base_response_correlation=action_correlation(response, BASE_LOADS, BASE_LOADS),
        base_load_mean=applied["applied_mean"],
        base_load_std=applied["applied_std"],
        floor_load_mean=floors["level_mean"],
        floor_load_std=floors["level_std"],
        gust_factor=_gust_factors(response, building, actions),
        drift_envelope=response["drift_peak"].max("angle"),
    )
    check_formula_range(design, "base_response_predicted_peak")
    return design
