"""One run at one case's wind speed and damping: what its histories and spectra show."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import xarray as xr

from .. import dynamics, loads, peaks
from .._arrays import Array, ratio
from .._errors import collect
from ..design import DIRECTIONS
from ..dynamics import band_means, drift_shapes, floor_index, moment_weights
from ..loads import BASE_LOADS, shape_array, wind_axes
from ..peaks import window_absolute, window_edges, window_max, window_min
from ._job import ACTIONS, CASE_MOMENTS, Angle, Job, Measured
from ._record import Reduced

_TRACE_POINTS, _TRACE_PERIODS = 512, 16
_PAIR, _POINT = ("mode", "other_mode"), ("point", "component")


@dataclass(frozen=True)
class Response:
    structure: xr.Dataset  # with the case's damping
    speed: float
    pressure: float
    motion: xr.Dataset
    inertia: xr.DataArray
    acceleration: xr.DataArray  # (point, component, time)
    loads: xr.DataArray  # (load, time), with the inertial part


def respond(job: Job, angle: Angle, record: Reduced, index: int) -> Response:
    case, speed = job.campaign.case[index], angle.case_speeds[index]
    structure = job.structure.assign(
        damping=("mode", case._damping(job.structure["damping"].values))
    )
    pressure = float(loads.velocity_pressure(speed, case.air_density))
    time = record.modal["time"].values / speed
    modal, applied = (
        xr.DataArray(series.values * pressure, {"time": time, dim: series.indexes[dim]})
        for series, dim in ((record.modal, "mode"), (record.applied, "load"))
    )
    with collect():  # the record's own check has already named any mode above the Nyquist frequency
        fineness = job.campaign.analysis.samples_per_period
        motion = dynamics.step_modes(modal, structure, applied=applied, samples_per_period=fineness)
    inertia = dynamics.inertia_influence(structure, record.influence)
    acceleration = dynamics.expand(job.shapes, motion["acceleration"])
    total = dynamics.total_loads(motion, inertia)
    return Response(structure, speed, pressure, motion, inertia, acceleration, total)


def twist_shapes(job: Job) -> Array:
    """Rotation of each point's floor, as (point, mode)."""
    floors = [floor_index(job.structure, floor) for floor in job.points["floor"].values]
    return shape_array(job.structure)[:, floors, 2].T


def _covariance(series: Array, every: int) -> Array:
    """At the record's own rate, which holds all the variance that a band-limited response has."""
    centred = series[:, ::every].copy()
    centred -= centred.mean(axis=1, keepdims=True)
    return centred @ centred.T / centred.shape[1]


def _window_extremes(weights: Array, series: Array, edges: Array) -> Array:
    """Largest absolute values by window of many combinations, without keeping their histories."""
    size = np.maximum(abs(series).max(axis=1), 1e-300)  # shapes may have any scale
    flat = (weights * size).reshape(-1, len(series)).astype(np.float32)
    single = (series / size[:, None]).astype(np.float32)
    found = np.zeros((len(flat), len(edges) - 1))
    for window, (start, stop) in enumerate(pairwise(edges)):
        for at in range(start, stop, 2048):
            block = flat @ single[:, at : min(at + 2048, stop)]
            found[:, window] = np.maximum(found[:, window], np.abs(block, out=block).max(axis=1))
    return found.reshape(*weights.shape[:-1], -1)


def _simultaneous(moments: Array, std: Array, edges: Array) -> Array:
    """The three moments at the peak in each of 26 directions, averaged over the windows."""
    weights, points = DIRECTIONS * ratio(1, std), []
    for window in map(slice, edges[:-1], edges[1:]):
        along = weights @ moments[:, window]
        points.append(moments[:, window][:, np.r_[along.argmax(axis=1), along.argmin(axis=1)]].T)
    return np.mean(points, axis=0)


def _trace(job: Job, acceleration: Array, size: Array, dt: float) -> Array:
    """Each point's acceleration round the instant of its largest resultant."""
    span = _TRACE_PERIODS / job.structure["natural_frequency"].values.min() / dt
    steps = (np.arange(_TRACE_POINTS) - _TRACE_POINTS // 2) * span / _TRACE_POINTS
    at = np.clip(np.rint(size.argmax(axis=1)[:, None] + steps), 0, size.shape[1] - 1).astype(int)
    return np.take_along_axis(acceleration, at[:, None], axis=2).astype(np.float32)


def _observed(job: Job, response: Response, dt: float) -> Measured:
    duration, motion = job.campaign.analysis.peak_duration, response.motion
    edges = window_edges(motion.sizes["time"], dt, duration)
    displacement, velocity = motion["displacement"].values, motion["velocity"].values
    acceleration, size = response.acceleration.values, peaks.resultant(response.acceleration)
    actions = response.loads.values[: len(ACTIONS)]
    every = motion.attrs["upsampling"]
    covariance, moments = (
        _covariance(actions, every),
        [ACTIONS.index(name) for name in CASE_MOMENTS],
    )
    corners = job.corners
    if corners is None:
        corners = np.column_stack([job.points["x"].values, job.points["y"].values])
    drift = _window_extremes(drift_shapes(job.structure, corners), displacement, edges)
    sway = job.shapes.values.reshape(-1, len(displacement)) @ displacement
    data: Measured = {
        "window_count": ((), np.array(len(edges) - 1)),
        "modal_displacement_mean": (("mode",), displacement.mean(axis=1)),
        "acceleration_window_peak": ((*_POINT, "window"), window_absolute(acceleration, edges)),
        "resultant_window_peak": (("point", "window"), window_max(size.values, edges)),
        "resultant_rate": (("point",), peaks.resultant_rate(size).values),
        "acceleration_trace": (
            (*_POINT, "instant"),
            _trace(job, acceleration, size.values[:, : edges[-1]], dt),
        ),
        "displacement_window_peak": (
            (*_POINT, "window"),
            window_absolute(sway, edges).reshape(*job.shapes.shape[:2], -1),
        ),
        "torsional_velocity_window_peak": (
            ("point", "window"),
            window_absolute(twist_shapes(job) @ velocity, edges),
        ),
        "drift_peak": (("floor", "component"), drift.mean(axis=-1).max(axis=0)),
        "action_window_peak": (
            ("action", "extreme", "window"),
            np.stack([window_max(actions, edges), window_min(actions, edges)], axis=1),
        ),
        "action_covariance": (("action", "other_action"), covariance),
        "simultaneous_moments": (
            ("bearing", "moment"),
            _simultaneous(actions[moments], np.sqrt(np.diag(covariance))[moments], edges),
        ),
    }
    for name in ("displacement", "velocity", "acceleration"):
        data[f"modal_{name}_covariance"] = (_PAIR, _covariance(motion[name].values, every))
    if job.campaign.effect:
        bounds = len(ACTIONS) + np.cumsum(
            [0, *(len(effect.terms) for effect in job.campaign.effect)]
        )
        terms = [response.loads[a:b].rename(load="term") for a, b in pairwise(bounds)]
        rules = [peaks.combine_histories(own, duration).values for own in terms]
        sums = np.array([own.values.sum(axis=0) for own in terms])
        data["effect_peak"] = (("effect", "rule", "effect_extreme"), np.array(rules))
        data["effect_mean"] = (("effect",), sums.mean(axis=1))
        data["effect_std"] = (("effect",), sums.std(axis=1))
    return data


def _stored(job: Job, frequency: Array, spectra: Array) -> Array:
    """(..., frequency) spectra averaged onto the archive's frequencies, keeping their area."""
    half = np.sqrt(job.frequency[1] / job.frequency[0])
    means = band_means(
        frequency, np.moveaxis(spectra, -1, 0), job.frequency / half, job.frequency * half
    )
    return np.moveaxis(means, 0, -1).astype(np.float32)


def _spectral(job: Job, angle: Angle, record: Reduced, response: Response, run: int) -> Measured:
    analysis, speed = job.campaign.analysis, response.speed
    scaled = {name: v.values * (response.pressure**2 / speed) for name, v in record.spectra.items()}
    spectra = record.spectra.copy(data=scaled)
    spectra = spectra.assign_coords(frequency=record.spectra["frequency"].values * speed)
    solution = dynamics.solve_spectra(spectra, response.structure)
    frequency = solution["frequency"].values
    downwind = shape_array(job.structure)[:, -1, :2] @ wind_axes(job.heading(angle.angle))[0]
    shapes = np.vstack([job.shapes.values.reshape(-1, len(downwind)), downwind])
    motions = dynamics.motion_spectra(
        solution, xr.DataArray(shapes, dims=("motion", "mode"))
    ).values
    displacement = motions[:, :-1].reshape(3, *job.shapes.shape[:2], -1)
    acceleration = displacement[0] * np.square(2 * np.pi * frequency) ** 2
    responses = {
        "acceleration": (_POINT, acceleration),
        "displacement": (("part", *_POINT), displacement),
        "sway": (("part",), motions[:, -1]),
        "action": (("part", "action"), dynamics.effect_spectra(solution, response.inertia).values),
    }
    weights = moment_weights(frequency, analysis.upper_frequency)
    data: Measured = {
        f"{name}_spectral_moment": ((*dims, "order"), own @ weights)
        for name, (dims, own) in responses.items()
    }
    applied = solution["applied"].values.T[: len(BASE_LOADS)]
    data |= {
        "upper_frequency": ((), np.array(min(frequency[-1], analysis.upper_frequency or np.inf))),
        "modal_correlation": (_PAIR, dynamics.modal_correlation(solution).values),
        "acceleration_spectrum": (
            (*_POINT, "frequency"),
            _stored(job, frequency, acceleration),
        ),
        "base_load_spectrum": (("load", "frequency"), _stored(job, frequency, applied)),
    }
    if analysis.simulated_peaks:
        smooth = dynamics.solve_spectra(
            dynamics.smooth_spectra(spectra[["modal"]]), response.structure
        )
        simulated = peaks.simulate_peaks(
            dynamics.point_cross_spectra(smooth, job.shapes),
            analysis.peak_duration,
            probabilities=analysis.probabilities,
            windows=analysis.simulated_windows,
            seed=(analysis.seed, run),
        )
        data |= {
            f"simulated_{name}": (tuple(map(str, v.dims)), v.values)
            for name, v in simulated.items()
        }
    return data


def _histories(record: Reduced, response: Response) -> Measured:
    """At the record's own rate."""
    every, dims = np.s_[:, :: response.motion.attrs["upsampling"]], ("sample", "mode")
    return {
        "time_history": (("sample",), record.modal["time"].values / response.speed),
        "modal_load_history": (dims, record.modal.values * response.pressure),
        "modal_displacement_history": (
            dims,
            response.motion["displacement"].values[every].T.copy(),
        ),
        "modal_acceleration_history": (
            dims,
            response.motion["acceleration"].values[every].T.copy(),
        ),
    }


def measure_case(job: Job, angle: Angle, record: Reduced, index: int, run: int) -> Measured:
    response = respond(job, angle, record, index)
    dt = record.travel / response.speed
    data = _observed(job, response, dt / response.motion.attrs["upsampling"])
    data |= _spectral(job, angle, record, response, run)
    if job.campaign.analysis.histories:
        data |= _histories(record, response)
    return data | {
        "wind_speed": ((), np.array(response.speed)),
        "velocity_pressure": ((), np.array(response.pressure)),
        "time_step": ((), np.array(dt)),
    }
