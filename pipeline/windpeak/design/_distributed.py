"""Design peaks as loads up the height: each angle's static loads, and the load cases."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from .._arrays import ratio
from .._errors import warn
from .._labels import CASE_MOMENTS, MOMENTS, WIND_MOMENTS
from .._results import BY_DOF, BY_LOAD, SIGNED, declare, joined, results
from ..loads import base_loads, wind_axes
from ._cases import case_coverage, companion_factors, design_cases
from ._static import background_load, base_moment_loads, resonant_load, share_peak

_DIRECTIONS = [*WIND_MOMENTS, "Mx", "My"]
_STATIC_DIMS = "case angle static_method direction extreme static_part level dof"

declare(_STATIC_DIMS, static_load=(BY_DOF, "equivalent static load"))
declare(
    "case angle direction extreme",
    static_load_target=("N m", "base moment that the static load gives", SIGNED),
)
declare(
    "case load_case moment",
    load_case_factor=("1", "place of the moment in its envelope, from -1 to 1"),
    load_case_target=("N m", "base moment that the load case is to give"),
)
declare("case load_case level dof", load_case_floor_load=(BY_DOF, "load of the load case"))
declare(
    "case load_case load",
    load_case_base_load=(BY_LOAD, "base load of the load case, applied statically"),
)
declare(
    "case bearing",
    load_case_coverage=("1", "reach of the load cases over that of the simultaneous moments"),
)


def action_axes(response: xr.Dataset) -> xr.DataArray:
    """The direction in which each action is loaded, as a unit vector by angle, action and dof."""
    base = [[1, 0, 0], [0, 1, 0], [0, -1, 0], [1, 0, 0], [0, 0, 1]]
    winds = np.pad(wind_axes(response["wind_heading"].values), ((0, 0), (0, 0), (0, 1)))
    vectors = np.array([[*base, *wind, base[-1]] for wind in winds])
    return response["influence"].isel(level=0, drop=True).copy(data=vectors)


def action_correlation(
    response: xr.Dataset, actions: Sequence[str], names: Sequence[str]
) -> xr.DataArray:
    """Between these actions, as (load, other_load) under the `names` given."""
    covariance = response["action_covariance"].sel(action=[*actions], other_action=[*actions])
    std = np.sqrt(np.diagonal(covariance.values, axis1=-2, axis2=-1))
    correlation = ratio(covariance, std[..., :, None] * std[..., None, :])
    correlation = correlation.rename(action="load", other_action="other_load")
    return correlation.assign_coords(load=list(names), other_load=list(names))


def std_and_factor(effect: xr.Dataset, part: str) -> tuple[xr.DataArray, xr.DataArray]:
    """σ and Davenport's g of the background or the resonant part."""
    factor = effect["peak_factor"].sel(part=part, factor_method="davenport", drop=True)
    return effect["spectral_std"].sel(part=part, drop=True), factor


def static_loads(response: xr.Dataset, building: xr.Dataset, actions: xr.Dataset) -> xr.Dataset:
    """For each direction's design peak, a load in mean, background and resonant parts."""

    def by_direction(data: Any) -> Any:
        return data.sel(action=_DIRECTIONS).rename(action="direction")

    actions, axes = by_direction(actions), by_direction(action_axes(response))
    influence = by_direction(response["influence"])
    modal = response["modal_acceleration_covariance"]
    modal_std = modal.isel(other_mode=0, drop=True).copy(data=np.diagonal(modal, 0, -2, -1)) ** 0.5
    mean = response["velocity_pressure"] * response["level_mean"]
    # One direction at a time, with all of the mean torque in torsion.
    mean_torque = (mean * influence).sum("dof") * axes
    directed = xr.where(
        axes["direction"] == "torsion", mean_torque, xr.dot(mean, axes, dim="dof") * axes
    )
    by_moment = base_moment_loads(
        response["level_mean"], response["level_std"], modal_std, building, influence, axes
    )
    by_correlation = (
        background_load(by_direction(response["level_covariance"]), influence),
        resonant_load(modal, building, influence),
    )
    methods = {"base_moment": (directed, *by_moment), "correlation": (mean, *by_correlation)}

    # The factors only share the peak out, so where one is out of range a usual value will do.
    background_std, background_g = std_and_factor(actions, "background")
    resonant_std, resonant_g = std_and_factor(actions, "resonant")
    parts = (background_g.fillna(3) * background_std, resonant_g.fillna(3) * resonant_std)
    swing = actions["peak"] - actions["mean"]
    labels = {"static_method": list(methods), "static_part": ["mean", "background", "resonant"]}
    labels |= {str(dim): index for array in (swing, mean) for dim, index in array.indexes.items()}
    # Filled in place: this is the archive's largest variable, and copies of it set the peak memory.
    dims = _STATIC_DIMS.split()
    static = xr.DataArray(np.empty([len(labels[dim]) for dim in dims]), labels, dims)
    for method, (steady, background, resonant) in enumerate(methods.values()):
        for part, load in enumerate((steady, *share_peak(swing, background, resonant, parts))):
            static.variable[{"static_method": method, "static_part": part}] = load.variable
    return results(static_load=static, static_load_target=actions["peak"])


def load_cases(
    response: xr.Dataset, building: xr.Dataset, actions: xr.Dataset, static: xr.DataArray
) -> xr.Dataset:
    moments = actions[["mean", "peak"]].sel(action=list(CASE_MOMENTS))
    moments = moments.rename(action="load").assign_coords(load=list(MOMENTS))
    correlation = action_correlation(response, CASE_MOMENTS, MOMENTS)
    direction = xr.DataArray(
        [_DIRECTIONS.index(name) for name in CASE_MOMENTS], {"load": [*MOMENTS]}
    )
    axis, by_case = building["torsion_axis"].values.tolist(), {}
    for i, case in enumerate(response["case"].values):
        mean, peak = moments["mean"][i], moments["peak"][i]
        high, low = (peak.sel(extreme=extreme, drop=True) for extreme in ("max", "min"))
        companions = companion_factors(mean, high, low, correlation[i])
        # Each moment is distributed as at the angle and sign where it is largest.
        governing: Any = abs(peak).fillna(0).argmax(["angle", "extreme"])
        shapes = static[i].sel(static_method="base_moment").isel(direction=direction, **governing)
        loads = design_cases(companions["moment"], shapes.sum("static_part"), building, axis)
        together = response["simultaneous_moments"][i].rename(moment="load")
        by_case[case] = results(
            load_case_factor=companions["factor"].values,
            load_case_target=companions["moment"].values,
            load_case_floor_load=loads,
            load_case_base_load=base_loads(loads, building),
            load_case_coverage=case_coverage(companions["moment"], together),
        )
    cases = results(joined(by_case, "case"), labels={})
    if (coverage := float(cases["load_case_coverage"].min())) < 0.8:
        warn(
            "coverage",
            f"For one mix of base moments the 24 load cases reach only {coverage:.0%} of the "
            "observed peak. Check members that depend on a mix as named effects.",
        )
    return cases
