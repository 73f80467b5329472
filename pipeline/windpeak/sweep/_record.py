"""One run's readings, checked and reduced to a few load histories at unit velocity pressure."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from .. import dynamics, peaks
from .._arrays import Array
from .._errors import listing, located, warn
from ..ingest import Record, Run, Scan, check_cp_range, check_spikes, moving_average, scan
from ..loads import shape_array, wind_axes
from ..peaks import hermite_range, window_edges
from ._basis import Reducer, project
from ._job import ACTIONS, Angle, Job, Measured
from ._signal import coefficients


@dataclass(frozen=True)
class Reduced:
    """Loads per unit velocity pressure. Time is in metres of wind: seconds at 1 m/s."""

    modal: xr.DataArray  # (time, mode)
    applied: xr.DataArray  # (time, load): the ACTIONS, then the named effects' terms
    influence: xr.DataArray  # (load, level, dof)
    spectra: xr.Dataset
    travel: float
    floor_loads: Array | None  # (time, level, dof), on request
    data: Measured
    repairs: list[tuple[str, ...]]


def _check_duration(job: Job, angle: Angle, raw: Record, travel: float) -> None:
    natural, modes = job.structure["natural_frequency"].values, job.structure["mode"].values
    low_pass = job.campaign.tubing.low_pass if job.campaign.tubing else None
    reach = min(0.5, (low_pass or np.inf) / (raw.sample_rate or 1))  # cycles a sample
    for case, speed in zip(job.campaign.case, angle.case_speeds, strict=True):
        dt = travel / speed
        with located(f"{raw.name}, case '{case.name}'"):
            window_edges(raw.samples, dt, job.campaign.analysis.peak_duration)
        if (above := natural * dt > reach).any():
            limit = "Nyquist frequency" if reach == 0.5 else "low-pass"
            warn(
                "nyquist",
                f"Case '{case.name}': mode {listing(modes[above])} is above the record's {limit}, "
                f"{reach / dt:.2g} Hz at full scale, so it has no measured excitation and its "
                "resonance is missing. Sample faster, or lower the tunnel speed.",
            )


def _cladding(job: Job, angle: Angle, source: Record, found: Scan, travel: float) -> Measured:
    settings = job.campaign.cladding
    duration = settings.duration or job.campaign.analysis.peak_duration
    scans, rows, adjusted = {1: found}, [], []
    for speed in angle.case_speeds:
        dt = travel / speed
        width = max(1, round((settings.averaging_time or 0) / dt))
        if width not in scans:
            scans[width] = scan(moving_average(source, width), settings.epochs)
        own = scans[width]
        epochs = duration / (dt * (source.samples - width + 1) / settings.epochs)
        sign = np.array([[1], [-1]])
        extremes = np.stack([own.epoch_max, -own.epoch_min], axis=1)
        blue = sign * peaks.blue_peak(extremes, settings.probability, epochs)
        skewness, kurtosis = hermite_range(own.skewness, own.kurtosis)
        crossings = own.upcrossings * duration / dt
        factor = peaks.hermite_factor(
            crossings, sign * skewness, kurtosis, settings.probability, invalid="nan"
        )
        rows.append([blue, own.mean + sign * np.where(own.std > 0, own.std * factor, 0)])
        adjusted.append((skewness != own.skewness) | (kurtosis != own.kurtosis))
    data: Measured = {
        f"cp_{name}": (("tap",), getattr(found, name))
        for name in ("mean", "std", "skewness", "kurtosis")
    }
    data["cp_peak"] = (
        ("case", "tap", "cladding_method", "extreme"),
        np.moveaxis(np.array(rows), 3, 1),
    )
    data["cp_hermite_adjusted"] = (("case", "tap"), np.array(adjusted, float))
    return data


def _strouhal(job: Job, angle: Angle, spectra: xr.Dataset) -> float:
    """f·B/U at the across-wind moment's spectral peak; NaN if it has none or the block is squat."""
    if job.corners is None:
        return np.nan
    width = np.ptp(job.corners @ wind_axes(job.heading(angle.angle))[1])
    across = spectra[["applied"]].isel(load=ACTIONS.index("across"))
    smooth, waves = (
        dynamics.smooth_spectra(across, 0.2)["applied"].values,
        spectra["frequency"].values,
    )
    top = int(np.argmax(waves * smooth))
    distinct = waves[top] * smooth[top] > 0.45 * np.trapezoid(smooth, waves) and top > 8
    slender = job.structure["z"].values[-1] > 2.5 * width
    return waves[top] * width if distinct and slender and waves[top] < 0.8 * waves[-1] else np.nan


def read_run(job: Job, angle: Angle, run: Run, keep_floors: bool = False) -> Reduced:
    raw, epochs = coefficients(job, angle, run), job.campaign.cladding.epochs
    travel = job.campaign.model.length_scale * raw.wind_speed / raw.sample_rate
    _check_duration(job, angle, raw, travel)
    influence = np.concatenate([job.influence(angle.angle), job.terms])
    flat, matrix = (
        influence.reshape(len(influence), -1),
        job.matrix.values.reshape(len(job.matrix), -1),
    )
    columns = np.hstack([job.modal_matrix, matrix @ flat.T])

    reducer = Reducer(job.basis, columns, raw.samples, keep_floors)
    found = scan(raw, epochs, reducer)
    data: Measured = {}
    if job.taps is not None:
        check_cp_range(raw.name, found.mean, found.std)
        check_spikes(raw.channels, found)
        data = _cladding(job, angle, raw, found, travel)

    shape, modes = job.matrix.shape[1:], job.structure["mode"].values
    mean, offset = found.mean @ matrix, project(job.basis, found.mean - found.shift)
    expansion = project(job.basis, matrix)
    weighted = (reducer.products / raw.samples - np.outer(offset, offset)) @ expansion
    variance = np.maximum(np.einsum("rk,rk->k", expansion, weighted), 0)
    with_actions = flat[: len(ACTIONS)] @ expansion.T @ weighted
    modal_mean = np.tensordot(shape_array(job.structure), mean.reshape(shape)[1:])
    series = reducer.series
    series += (np.r_[modal_mean, flat @ mean] - series.mean(axis=1))[:, None]
    time = np.arange(raw.samples) * travel
    names = [*ACTIONS, *(f"term {i}" for i in range(len(job.terms)))]
    modal = xr.DataArray(series[: len(modes)].T, {"time": time, "mode": modes}, ("time", "mode"))
    applied = xr.DataArray(series[len(modes) :].T, {"time": time, "load": names}, ("time", "load"))
    spectra = dynamics.load_spectra(modal, applied[:, : len(ACTIONS)])
    actions = series[len(modes) :][: len(ACTIONS)]
    data |= {
        "level_mean": (("level", "dof"), mean.reshape(shape)),
        "level_std": (("level", "dof"), np.sqrt(variance).reshape(shape)),
        "level_covariance": (("action", "level", "dof"), with_actions.reshape(-1, *shape)),
        "applied_mean": (("action",), actions.mean(axis=1)),
        "applied_std": (("action",), actions.std(axis=1)),
        "tunnel_speed": ((), np.array(raw.wind_speed)),
        "strouhal_number": ((), np.array(_strouhal(job, angle, spectra))),
        "sample_count": ((), np.array(raw.samples)),
    }
    floors = None
    if reducer.history is not None:
        floors = ((reducer.history - offset) @ expansion + mean).reshape(-1, *shape)
    labelled = xr.DataArray(influence, {"load": names}, ("load", "level", "dof"))
    return Reduced(modal, applied, labelled, spectra, travel, floors, data, list(raw.repairs))
