"""Statistics and peaks of motion at all angles: the observed beside the predicted."""

from typing import TypeAlias

import numpy as np
import xarray as xr

from .. import dynamics, peaks
from .._arrays import ratio, stack
from .._errors import listing, warn
from ..design import closed_form_resultants
from ._case import twist_shapes
from ._job import Job

Results: TypeAlias = dict[str, xr.DataArray]
SPECTRAL_TOLERANCE = 0.05


def covariance(first: xr.DataArray, second: xr.DataArray, modal: xr.DataArray) -> xr.DataArray:
    weighted = xr.dot(modal, second.rename(mode="other_mode"), dim="other_mode")
    return xr.dot(weighted, first, dim="mode")


def deviation(shapes: xr.DataArray, modal: xr.DataArray) -> xr.DataArray:
    return np.sqrt(covariance(shapes, shapes, modal).clip(0))  # type: ignore[return-value]


def moving(std: xr.DataArray) -> xr.DataArray:
    """False where a response is nothing but round-off beside the others of its case."""
    return (std > 1e-5 * std.max([dim for dim in std.dims if dim != "case"])) & (std > 1e-12)


def _motions(job: Job, measured: xr.Dataset) -> Results:
    mean, results = measured["modal_displacement_mean"], {}
    modal = {
        n: measured[f"modal_{n}_covariance"] for n in ("displacement", "velocity", "acceleration")
    }
    for suffix, shapes in (("", job.shapes), ("_profile", job.structure["mode_shape"])):
        results[f"displacement{suffix}_mean"] = xr.dot(mean, shapes, dim="mode")
        for name in ("displacement", "acceleration"):
            results[f"{name}{suffix}_std"] = deviation(shapes, modal[name])
    x, y = (job.shapes.isel(component=i, drop=True) for i in (0, 1))
    scale = results["acceleration_std"].prod("component")
    correlation = ratio(covariance(x, y, modal["acceleration"]), scale).clip(-1, 1)
    results["acceleration_correlation"] = correlation.where(
        moving(results["acceleration_std"]).all("component"), 0
    )
    results["torsional_velocity_std"] = deviation(x.copy(data=twist_shapes(job)), modal["velocity"])
    for name in ("displacement", "torsional_velocity"):
        observed = peaks.mean_peak(measured[f"{name}_window_peak"])
        results[f"{name}_peak"] = observed["mean"]
        results[f"{name}_peak_error"] = observed["standard_error"]
    return results


def spectral_results(name: str, moments: xr.DataArray) -> Results:
    found = dynamics.spectral_parameters(moments)
    results = {f"{name}_{key}": found[key] for key in ("upcrossing_rate", "bandwidth")}
    return results | {f"{name}_spectral_std": found["std"], f"{name}_spectral_moment": moments}


def split_results(name: str, moments: xr.DataArray, duration: float) -> Results:
    """Peak factors of the signed value for each part, and the peaks of Eqs. 17 and 18 (2013)."""
    results = spectral_results(name, moments)
    std, crossings = results[f"{name}_spectral_std"], results[f"{name}_upcrossing_rate"] * duration
    methods = {
        "davenport": peaks.davenport_factor(crossings, invalid="nan"),
        "vanmarcke": peaks.vanmarcke_factor(
            crossings, results[f"{name}_bandwidth"], barriers=1, invalid="nan"
        ),
    }
    factor = stack(methods, "factor_method")
    # A part that holds no variance adds nothing, whatever its factor would be.
    factor = factor.where(factor.notnull() | (std > 1e-3 * std.isel(part=0, drop=True)), 0)
    total, background, resonant = (
        (std.isel(part=i, drop=True), factor.isel(part=i, drop=True)) for i in range(3)
    )
    both = {"total": total[0] * total[1], "parts": peaks.combined_peak(*background, *resonant)}
    return results | {
        f"{name}_peak_factor": factor,
        f"{name}_predicted_peak": stack(both, "combination"),
    }


def compare_solutions(name: str, stepped: xr.DataArray, spectral: xr.DataArray) -> None:
    gap = abs(ratio(spectral, stepped, 1) - 1).where(moving(stepped), 0)
    worst = gap.max([dim for dim in gap.dims if dim != "angle"])
    if (off := worst > SPECTRAL_TOLERANCE).any():
        warn(
            "spectral-mismatch",
            f"At angle {listing(gap['angle'].values[off].tolist())} the spectral and time-stepped "
            f"standard deviations of {name} differ by up to {float(worst.max()):.0%}. The record "
            "may be too short for the damping, or not steady; record for longer.",
        )


def _accelerations(job: Job, measured: xr.Dataset, std: xr.DataArray, rho: xr.DataArray) -> Results:
    analysis, moments = job.campaign.analysis, measured["acceleration_spectral_moment"]
    found, duration = dynamics.spectral_parameters(moments), analysis.peak_duration
    one = found["upcrossing_rate"] * duration
    two, bandwidth = 2 * one, found["bandwidth"]
    if analysis.crossing_rate == "first_mode":
        one = two = xr.full_like(one, float(job.structure["natural_frequency"].min()) * duration)

    def known(factor: xr.DataArray, live: xr.DataArray) -> xr.DataArray:
        return factor.where(factor.notnull() | live, 0)

    live = moving(std)
    factors = {
        "davenport": peaks.davenport_factor(one, invalid="nan"),
        "vanmarcke": peaks.vanmarcke_factor(two, bandwidth, invalid="nan"),
        "vanmarcke_numerical": peaks.extreme_mean(
            peaks.vanmarcke_cdf, two, bandwidth, invalid="nan"
        ),
        "cartwright": peaks.cartwright_factor(one, found["epsilon"], invalid="nan"),
    }
    factors = {name: known(factor, live) for name, factor in factors.items()}
    levels = xr.DataArray(analysis.probabilities, {"probability": analysis.probabilities})
    quantiles = {
        "davenport": known(peaks.davenport_quantile(one, levels, invalid="nan"), live) * std,
        "vanmarcke": known(peaks.vanmarcke_factor(two, bandwidth, levels, invalid="nan"), live)
        * std,
    }
    gamma = peaks.gamma_factor(
        measured["resultant_rate"] * duration, analysis.gamma_form, invalid="nan"
    )
    gamma = known(gamma, live.any("component"))
    sx, sy, gx, gy = (
        a.isel(component=i, drop=True) for a in (std, factors["davenport"]) for i in (0, 1)
    )
    closed = closed_form_resultants(sx, sy, gx, gy, gamma, rho)

    seen = {n: peaks.mean_peak(measured[f"{n}_window_peak"]) for n in ("acceleration", "resultant")}
    components = {"observed": seen["acceleration"]["mean"]} | {
        n: g * std for n, g in factors.items()
    }
    resultants = {"observed": seen["resultant"]["mean"]}
    resultants |= {
        str(n): closed.sel(resultant_method=n, drop=True) for n in closed["resultant_method"].values
    }
    results = spectral_results("acceleration", moments)
    results |= {f"{name}_peak_error": own["standard_error"] for name, own in seen.items()}
    if analysis.simulated_peaks:

        def simulated(name: str) -> tuple[xr.DataArray, xr.DataArray]:
            own = measured[f"simulated_{name}"]
            return own.isel(series=[0, 1]).rename(series="component"), own.isel(series=2)

        components["simulated"], resultants["simulated"] = simulated("mean")
        quantiles["simulated"], results["resultant_quantile"] = simulated("quantile")
        errors = (*simulated("standard_error"), *simulated("quantile_error"))
        names = (f"{n}_{kind}_error" for kind in ("simulated", "quantile") for n in seen)
        results |= dict(zip(names, errors, strict=True))
    component_peaks, resultant_peaks = (
        stack(components, "peak_method"),
        stack(resultants, "resultant_method"),
    )
    return results | {
        "acceleration_peak": component_peaks,
        "acceleration_peak_factor": ratio(component_peaks, std),
        "acceleration_quantile": stack(quantiles, "quantile_method"),
        "resultant_peak": resultant_peaks,
        "gamma_factor": gamma,
        "joint_action_factor": peaks.joint_action_factor(resultant_peaks, gx * sx, gy * sy),
    }


def responses(job: Job, measured: xr.Dataset) -> Results:
    results = _motions(job, measured)
    std, rho = results["acceleration_std"], results["acceleration_correlation"]
    results |= _accelerations(job, measured, std, rho)
    duration = job.campaign.analysis.peak_duration
    results |= split_results("displacement", measured["displacement_spectral_moment"], duration)
    compare_solutions("acceleration", std, results["acceleration_spectral_std"])
    total = results["displacement_spectral_std"].isel(part=0, drop=True)
    compare_solutions("displacement", results["displacement_std"], total)
    return results
