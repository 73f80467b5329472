"""Base loads, gust factors and equivalent static loads at all angles."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from .. import design, loads, peaks
from .._arrays import ratio, stack
from ..design import MOMENTS
from ..loads import BASE_LOADS, wind_axes
from ._job import CASE_MOMENTS, WIND_MOMENTS, Job
from ._responses import Results, split_results

_DIRECTIONS = (*WIND_MOMENTS, "Mx", "My")


def _actions(job: Job, measured: xr.Dataset) -> Results:
    variance = np.diagonal(measured["action_covariance"].values, axis1=-2, axis2=-1)
    mean = measured["velocity_pressure"] * measured["applied_mean"]
    std = mean.copy(data=np.sqrt(variance))
    observed = peaks.mean_peak(measured["action_window_peak"])
    duration = job.campaign.analysis.peak_duration
    results = split_results("action", measured["action_spectral_moment"], duration)
    peak = observed["mean"]
    if job.campaign.design.peaks == "predicted":
        factor = results["action_peak_factor"].sel(
            part="total", factor_method="davenport", drop=True
        )
        peak = mean + factor * std * xr.DataArray([1, -1], {"extreme": peak["extreme"].values})
    return results | {
        "action_mean": mean,
        "action_std": std,
        "action_peak": peak,
        "action_peak_error": observed["standard_error"],
        "action_window_peak": measured["action_window_peak"],
    }


def _correlation(
    measured: xr.Dataset, actions: Sequence[str], names: Sequence[str]
) -> xr.DataArray:
    """Between these actions, as (load, other_load) under the `names` given."""
    pairs = measured["action_covariance"].sel(action=list(actions), other_action=list(actions))
    std = np.sqrt(np.diagonal(pairs.values, axis1=-2, axis2=-1))
    found = ratio(pairs, std[..., :, None] * std[..., None, :])
    found = found.rename(action="load", other_action="other_load")
    return found.assign_coords(load=list(names), other_load=list(names))


def _parts(results: Results, name: str) -> list[xr.DataArray]:
    """σ_B, g_B, σ_R and g_R."""
    factor = results[f"{name}_peak_factor"].sel(factor_method="davenport", drop=True)
    pair = (results[f"{name}_spectral_std"], factor)
    return [
        array.sel(part=part, drop=True) for part in ("background", "resonant") for array in pair
    ]


def _gust_factors(
    job: Job, measured: xr.Dataset, actions: Results, axes: xr.DataArray
) -> xr.DataArray:
    top = job.structure["mode_shape"].isel(floor=-1, drop=True)
    downwind = xr.dot(top, axes.sel(action="along", drop=True), dim="dof")
    sway = split_results(
        "sway", measured["sway_spectral_moment"], job.campaign.analysis.peak_duration
    )
    inputs = {
        "displacement": [
            xr.dot(measured["modal_displacement_mean"], downwind, dim="mode"),
            *_parts(sway, "sway"),
        ],
        "base_moment": [
            a.sel(action="along", drop=True)
            for a in (actions["action_mean"], *_parts(actions, "action"))
        ],
    }
    factors = {
        name: design.gust_factor(*own, invalid="nan").to_dataarray("part")
        for name, own in inputs.items()
    }
    return stack(factors, "gust_response").sel(part=measured["part"].values).transpose(..., "part")


def _directions(job: Job, measured: xr.Dataset) -> tuple[xr.DataArray, xr.DataArray]:
    """By angle and action: its direction as a unit vector by dof, and its influence."""
    angles = measured["angle"].values
    base = [[1, 0, 0], [0, 1, 0], [0, -1, 0], [1, 0, 0], [0, 0, 1]]
    winds = (np.pad(wind_axes(job.heading(angle)), ((0, 0), (0, 1))) for angle in angles)
    vectors = np.array([[*base, *wind, base[-1]] for wind in winds])
    like = measured["level_covariance"]
    axes = like.isel(level=0, drop=True).copy(data=vectors)
    return axes, like.copy(data=np.array([job.influence(angle) for angle in angles]))


def _static_loads(
    job: Job, measured: xr.Dataset, actions: Results, axes: xr.DataArray, influence: xr.DataArray
) -> tuple[xr.DataArray, xr.DataArray]:
    """The static loads by part, and their targets."""

    def picked(array: xr.DataArray) -> xr.DataArray:
        return array.sel(action=list(_DIRECTIONS)).rename(action="direction")

    axes, influence, target = picked(axes), picked(influence), picked(actions["action_peak"])
    modal = measured["modal_acceleration_covariance"]
    modal_std = modal.isel(other_mode=0, drop=True).copy(data=np.diagonal(modal, 0, -2, -1)) ** 0.5
    mean = measured["velocity_pressure"] * measured["level_mean"]
    shapes = {
        "base_moment": design.base_moment_loads(
            measured["level_mean"], measured["level_std"], modal_std, job.structure, influence, axes
        ),
        "correlation": (
            design.background_load(picked(measured["level_covariance"]), influence),
            design.resonant_load(modal, job.structure, influence),
        ),
    }
    # The factors only share the peak out, so where one is out of range a usual value will do.
    sb, gb, sr, gr = (picked(part).fillna(3) for part in _parts(actions, "action"))
    swing = target - picked(actions["action_mean"])
    labels = {"static_method": list(shapes), "static_part": ["mean", "background", "resonant"]}
    labels |= {str(dim): index for array in (target, mean) for dim, index in array.indexes.items()}
    order = (
        "case",
        "angle",
        "static_method",
        "direction",
        "extreme",
        "static_part",
        "level",
        "dof",
    )
    # Filled in place: this is the archive's largest variable, and copies of it set the peak memory.
    static = xr.DataArray(np.empty([len(labels[dim]) for dim in order]), labels, order)
    for method, (name, (background, resonant)) in enumerate(shapes.items()):
        shared = design.share_peak(swing, background, resonant, (gb * sb, gr * sr))
        steady = mean
        if name == "base_moment":  # one direction at a time, with all of the mean torque in torsion
            steady = xr.dot(mean, axes, dim="dof") * axes
            levers = (mean * influence).sum("dof") * axes
            steady = xr.where(axes["direction"] == "torsion", levers, steady)
        for part, load in enumerate((steady, *shared)):
            static.variable[{"static_method": method, "static_part": part}] = load.variable
    return static, target


def _load_cases(job: Job, measured: xr.Dataset, actions: Results, static: xr.DataArray) -> Results:
    def moments(array: xr.DataArray) -> xr.DataArray:
        return (
            array.sel(action=list(CASE_MOMENTS))
            .rename(action="load")
            .assign_coords(load=list(MOMENTS))
        )

    peak = moments(actions["action_peak"])
    correlation = _correlation(measured, CASE_MOMENTS, MOMENTS)
    directions = static.indexes["direction"].get_indexer(CASE_MOMENTS)
    direction = xr.DataArray(directions, {"load": list(MOMENTS)})
    cases = []
    for i in range(measured.sizes["case"]):
        high, low = (peak[i].isel(extreme=k, drop=True) for k in (0, 1))
        found = design.companion_factors(
            moments(actions["action_mean"])[i], high, low, correlation[i]
        )
        # Each moment is distributed as at the angle and sign where it is largest.
        governing = abs(peak[i]).fillna(0).argmax(["angle", "extreme"])
        shapes = static[i].sel(static_method="base_moment")
        shapes = shapes.isel({**governing, "direction": direction})  # type: ignore[dict-item]
        shapes = shapes.sum("static_part")
        found["floor_load"] = design.design_cases(found["moment"], shapes, job.structure, job.axis)
        seen = measured["simultaneous_moments"][i].rename(moment="load")
        found["coverage"] = design.case_coverage(found["moment"], seen)
        cases.append(found.rename(moment="base_moment").rename(load="moment"))
    joined = xr.concat(cases, measured["case"])
    shears = loads.base_loads(joined["floor_load"], job.structure)
    return {
        "load_case_factor": joined["factor"],
        "load_case_floor_load": joined["floor_load"],
        "load_case_target": joined["base_moment"],
        "load_case_base_load": shears,
        "load_case_coverage": joined["coverage"],
    }


def envelope(name: str, peak: xr.DataArray) -> Results:
    """The highest maximum and lowest minimum over the angles, and where each occurs."""
    sign = xr.DataArray([1, -1], {"extreme": peak["extreme"].values})
    outward = peak * sign
    return {
        name: outward.max("angle", skipna=False) * sign,
        f"{name}_angle": outward.idxmax("angle"),
    }


def design_loads(job: Job, measured: xr.Dataset) -> Results:
    pressure, actions = measured["velocity_pressure"], _actions(job, measured)
    axes, influence = _directions(job, measured)
    static, target = _static_loads(job, measured, actions, axes, influence)
    results = {"static_load": static, "static_load_target": target}
    results["gust_factor"] = _gust_factors(job, measured, actions, axes)
    results |= _load_cases(job, measured, actions, static)

    def base(array: xr.DataArray) -> xr.DataArray:
        return array.sel(action=list(BASE_LOADS)).rename(action="load")

    for name, array in actions.items():
        results[name.replace("action", "base_response")] = base(array)
    for name in ("mean", "std", "peak"):
        own = actions[f"action_{name}"].sel(action=list(WIND_MOMENTS))
        results[f"wind_moment_{name}"] = own.rename(action="wind_axis")
    for name in ("mean", "std"):
        results[f"base_load_{name}"] = pressure * base(measured[f"applied_{name}"])
        floors = (pressure * measured[f"level_{name}"]).isel(level=slice(1, None))
        results[f"floor_load_{name}"] = floors.rename(level="floor").assign_coords(
            floor=measured["floor"]
        )
    results["base_response_correlation"] = _correlation(measured, BASE_LOADS, BASE_LOADS)
    return results | envelope("base_response_envelope", results["base_response_peak"])
