"""One run's readings, checked and reduced to a few load histories at unit velocity pressure."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from .. import dynamics, peaks
from .._arrays import Array
from .._errors import InputError, listing, located, warn
from ..ingest._files import Run
from ..ingest._health import diagnose, first_gap, is_test_signal, neighbours, repaired
from ..ingest._source import Source
from ..ingest._statistics import Scan, moving_average, scan
from ..ingest._text import name_key
from ..loads._influence import shape_array, wind_axes
from ..peaks._observed import window_edges
from ..peaks._pressures import hermite_range
from . import _record_checks
from ._basis import Reducer, project
from ._job import ACTIONS, Angle, Job, Measured
from ._signal import Signal, open_signal, without_tubing


@dataclass(frozen=True)
class Record:
    """Loads per unit velocity pressure. Time is in metres of wind: seconds at 1 m/s."""

    modal: xr.DataArray  # (time, mode)
    applied: xr.DataArray  # (time, load): the ACTIONS, then the named effects' terms
    influence: xr.DataArray  # (load, level, dof)
    spectra: xr.Dataset
    travel: float
    floor_loads: Array | None  # (time, level, dof), on request
    data: Measured
    repairs: list[tuple[str, ...]]


def _check_duration(job: Job, angle: Angle, signal: Signal) -> None:
    natural, modes = job.structure["natural_frequency"].values, job.structure["mode"].values
    low_pass = job.campaign.tubing.low_pass if job.campaign.tubing else None
    reach = min(0.5, (low_pass or np.inf) / (signal.raw.sample_rate or 1))  # cycles a sample
    for case, speed in zip(job.campaign.case, angle.case_speeds, strict=True):
        dt = signal.travel / speed
        with located(f"{signal.raw.name}, case '{case.name}'"):
            window_edges(signal.raw.samples, dt, job.campaign.analysis.peak_duration)
        if (above := natural * dt > reach).any():
            limit = "Nyquist frequency" if reach == 0.5 else "low-pass"
            warn(
                "nyquist",
                f"Case '{case.name}': mode {listing(modes[above])} is above the record's {limit}, "
                f"{reach / dt:.2g} Hz at full scale, so it has no measured excitation and its "
                "resonance is missing. Sample faster, or lower the tunnel speed.",
            )


def _failed_taps(job: Job, raw: Source, found: Scan) -> dict[int, str]:
    health, faults = job.campaign.health, diagnose(found).astype(object)
    gappy = np.flatnonzero(faults == "gappy")
    gap = ""
    if len(gappy):
        at = first_gap(raw, gappy[0])
        what = f"NaN or no reading at sample {at}" if at else "a placeholder such as -9999"
        gap = f" {'Channel' if job.taps is None else 'Tap'} {raw.channels[gappy[0]]} holds {what}."
    if job.taps is None or not health.enabled:
        if gap:
            raise InputError(f"{raw.name}:{gap} Mend the record; it cannot be repaired here.")
        if job.taps is None and health.enabled and (faults != "").any():
            named = (f"{raw.channels[i]} is {fault}" for i, fault in enumerate(faults) if fault)
            warn("record", f"{raw.name}: balance channel {listing(named)}. Check the record.")
        faults[:] = ""
    if health.enabled and not found.std.any():
        warn(
            "test-signal", "No channel fluctuates, so nothing vibrates. Is this a wind-off record?"
        )
    declared = {name_key(name) for name in health.failed}
    listed = np.array([name_key(name) in declared for name in raw.channels])
    failed = (faults != "") | listed
    if failed.mean() > health.max_failed and not gap and is_test_signal(raw, found):
        warn("test-signal", "The taps carry no independent noise; tap health is not checked.")
        faults[:] = ""
    faults[listed] = "listed as failed"
    failed = np.flatnonzero(faults != "")
    if len(failed) > health.max_failed * len(faults) + 1e-9:
        names = listing(f"{raw.channels[i]} ({faults[i]})" for i in failed)
        raise InputError(
            f"{raw.name}: {len(failed)} of {len(faults)} taps have failed, over the limit of "
            f"{health.max_failed:.0%}: {names}.{gap} Record it again, or raise health.max_failed "
            "(for a test signal, set health.enabled = false)."
        )
    return {int(i): faults[i] for i in failed}


def _repair(
    job: Job, source: Source, failed: dict[int, str]
) -> tuple[Source, list[tuple[str, ...]]]:
    if not failed or job.taps is None:
        return source, []
    with located(source.name):
        donors = neighbours(job.taps, list(failed))
    rows: list[tuple[str, ...]] = []
    for tap, fault in failed.items():
        name, sound = source.channels[tap], ", ".join(source.channels[i] for i in donors[tap][0])
        cause = "gappy (NaN or placeholder values)" if fault == "gappy" else fault
        warn("repair", f"Tap {name} is {cause}; it is replaced from its neighbours {sound}.")
        rows.append((name, fault, sound))
    return repaired(source, donors), rows


def _cladding(job: Job, angle: Angle, source: Source, found: Scan, travel: float) -> Measured:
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


def read_run(job: Job, angle: Angle, run: Run, keep_floors: bool = False) -> Record:
    signal = open_signal(job, angle, run)
    _check_duration(job, angle, signal)
    raw, epochs = signal.raw, job.campaign.cladding.epochs
    influence = np.concatenate([job.influence(angle.angle), job.terms])
    flat, matrix = (
        influence.reshape(len(influence), -1),
        job.matrix.values.reshape(len(job.matrix), -1),
    )
    columns = np.hstack([job.modal_matrix, matrix @ flat.T])

    # A sound record of plain Cp needs one pass. Health is judged on the readings as recorded.
    reducer = Reducer(job.basis, columns, raw.samples, keep_floors)
    plain = signal.convert is None and job.campaign.tubing is None
    found = scan(raw, epochs, reducer if plain else None)
    failed = _failed_taps(job, raw, found)
    source, repairs = _repair(job, signal.convert(raw) if signal.convert else raw, failed)
    if failed or not plain:
        source, reducer = (
            without_tubing(job, source),
            Reducer(job.basis, columns, raw.samples, keep_floors),
        )
        found = scan(source, epochs, reducer)
    data: Measured = {}
    if job.taps is not None:
        _record_checks.check_cp_range(raw.name, found.mean, found.std)
        _record_checks.check_spikes(raw.channels, found)
        data = _cladding(job, angle, source, found, signal.travel)

    shape, modes = job.matrix.shape[1:], job.structure["mode"].values
    mean, offset = found.mean @ matrix, project(job.basis, found.mean - found.shift)
    expansion = project(job.basis, matrix)
    weighted = (reducer.products / raw.samples - np.outer(offset, offset)) @ expansion
    variance = np.maximum(np.einsum("rk,rk->k", expansion, weighted), 0)
    with_actions = flat[: len(ACTIONS)] @ expansion.T @ weighted
    modal_mean = np.tensordot(shape_array(job.structure), mean.reshape(shape)[1:])
    series = reducer.series
    series += (np.r_[modal_mean, flat @ mean] - series.mean(axis=1))[:, None]
    time = np.arange(raw.samples) * signal.travel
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
        "tunnel_speed": ((), np.array(signal.tunnel_speed)),
        "strouhal_number": ((), np.array(_strouhal(job, angle, spectra))),
        "sample_count": ((), np.array(raw.samples)),
    }
    floors = None
    if reducer.history is not None:
        floors = ((reducer.history - offset) @ expansion + mean).reshape(-1, *shape)
    labelled = xr.DataArray(influence, {"load": names}, ("load", "level", "dof"))
    return Record(modal, applied, labelled, spectra, signal.travel, floors, data, repairs)
