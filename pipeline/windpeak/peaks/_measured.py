"""What one run's response histories show, window by window."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from .._arrays import Array, ratio
from .._labels import ACTIONS, CASE_MOMENTS, DIRECTIONS, RULES
from .._results import (
    ABSOLUTE,
    BY_MODE,
    SIGNED,
    as_variance,
    averaged,
    declare,
    intermediate,
    results,
    windows_joined,
)
from ._combinations import combine_histories
from ._observed import (
    Windows,
    combined_extremes,
    resultant,
    resultant_rate,
    window_absolute,
    window_count,
    window_edges,
    window_max,
    window_min,
)

_TRACE_POINTS, _TRACE_PERIODS = 512, 16
COMFORT_DURATION = 600.0
WINDOW = ("sample", "absolute")


def _largest_trace(runs: Sequence[Array], shares: Array) -> Array:
    """For each point, the trace of the run that has its largest resultant."""
    largest = np.square(runs).sum(axis=-2, keepdims=True).max(axis=-1, keepdims=True).argmax(axis=0)
    return np.take_along_axis(np.array(runs), largest[None], axis=0)[0]


declare("case angle mode", averaged, modal_displacement_mean=(BY_MODE, "mean modal coordinate"))
declare(
    "case angle mode other_mode",
    averaged,
    modal_displacement_covariance=(BY_MODE, "covariance of the modal coordinates"),
    modal_velocity_covariance=("s-2", "covariance of the modal velocities"),
    modal_acceleration_covariance=("s-4", "covariance of the modal accelerations"),
)
declare(
    "case angle point component window",
    windows_joined,
    acceleration_window_peak=("m s-2", "each window's peak acceleration", WINDOW),
    displacement_window_peak=("m", "each window's peak displacement, mean included", WINDOW),
)
declare(
    "case angle point window",
    windows_joined,
    resultant_window_peak=("m s-2", "each window's peak resultant acceleration", WINDOW),
    torsional_velocity_window_peak=("rad s-1", "each window's peak torsional velocity", WINDOW),
)
declare(
    "case angle point",
    averaged,
    resultant_rate=("Hz", "rate of the resultant's peaks, for the Gamma factor"),
)
declare(
    "case angle point component instant",
    _largest_trace,
    acceleration_trace=(
        "m s-2",
        "acceleration for 16 periods of the lowest mode round the largest resultant",
    ),
)
declare(
    "case angle floor component",
    averaged,
    drift_peak=("1", "peak storey drift ratio on the worse side of the plan", ABSOLUTE),
)
intermediate("case angle action extreme window", windows_joined, action_window_peak="with inertia")
intermediate("case angle point comfort_window", windows_joined, comfort_window_peak="in 600 s")
intermediate("case angle action other_action", averaged, action_covariance="with inertia")
declare(
    "case angle bearing moment",
    averaged,
    simultaneous_moments=("N m", "base moments at the peak in each of 26 directions", SIGNED),
)
declare(
    "case angle effect", averaged, effect_mean=("1", "mean of the load effect (see effect_unit)")
)
declare(
    "case angle effect",
    as_variance,
    effect_std=("1", "standard deviation of the load effect (see effect_unit)"),
)
declare(
    "case angle effect rule effect_extreme",
    averaged,
    effect_peak=("1", "peak load effect (see effect_unit)", ("mean", "see effect_extreme")),
)


def _covariance(series: Array, every: int) -> Array:
    """At the record's own rate, which holds all the variance that a band-limited response has."""
    centred = series[:, ::every].copy()
    centred -= centred.mean(axis=1, keepdims=True)
    return centred @ centred.T / centred.shape[1]


def _simultaneous(moments: Array, std: Array, edges: Array) -> Array:
    """The three moments at the peak in each of 26 directions, averaged over the windows."""
    weights, points = DIRECTIONS * ratio(1, std), []
    for window in map(slice, edges[:-1], edges[1:]):
        along = weights @ moments[:, window]
        points.append(moments[:, window][:, np.r_[along.argmax(axis=1), along.argmin(axis=1)]].T)
    return np.mean(points, axis=0)


def _trace(acceleration: Array, size: Array, period: float) -> Array:
    """Each point's acceleration round the instant of its largest resultant `size`.

    `period` is that of the lowest mode, in samples.
    """
    span = _TRACE_PERIODS * period
    steps = (np.arange(_TRACE_POINTS) - _TRACE_POINTS // 2) * span / _TRACE_POINTS
    at = np.clip(np.rint(size.argmax(axis=1)[:, None] + steps), 0, size.shape[1] - 1).astype(int)
    return np.take_along_axis(acceleration, at[:, None], axis=2).astype(np.float32)


def observed_motion(
    motion: xr.Dataset, building: xr.Dataset, windows: Windows, dt: float
) -> xr.Dataset:
    """`motion` is from `dynamics.respond`, with a step of `dt`."""
    displacement, velocity = motion["displacement"].values, motion["velocity"].values
    acceleration, every, edges = (
        motion["point_acceleration"],
        motion.attrs["upsampling"],
        windows.edges,
    )
    size, shapes = resultant(acceleration), building["point_shape"].values
    twists, drifts = building["point_twist"].values, building["drift_shape"].values
    mean, moved = displacement.mean(axis=1), _covariance(displacement, every)
    rates, shaken = _covariance(velocity, every), _covariance(motion["acceleration"].values, every)

    def std(weights: Array, covariance: Array) -> Array:
        return np.sqrt(np.einsum("...j,jk,...k->...", weights, covariance, weights).clip(0))

    sway = window_absolute(np.tensordot(shapes, displacement, 1), edges)
    drift = abs(combined_extremes(drifts, displacement, edges)).max(axis=-2)
    drift = windows.stretched(drift, abs(drifts @ mean), std(drifts, moved))
    major = np.sqrt(np.linalg.eigvalsh(shapes @ shaken @ shapes.mT)[:, -1].clip(0))
    judged = np.full((len(shapes), 1), np.nan)
    if window_count(size.sizes["time"] * dt, COMFORT_DURATION):
        judged = window_max(size.values, window_edges(size.sizes["time"], dt, COMFORT_DURATION))
    period = 1 / building["natural_frequency"].values.min() / dt
    return results(
        modal_displacement_mean=mean,
        modal_displacement_covariance=moved,
        modal_velocity_covariance=rates,
        modal_acceleration_covariance=shaken,
        acceleration_window_peak=windows.stretched(
            window_absolute(acceleration.values, edges), 0, std(shapes, shaken)
        ),
        displacement_window_peak=windows.stretched(sway, abs(shapes @ mean), std(shapes, moved)),
        resultant_window_peak=windows.stretched(window_max(size.values, edges), 0, major),
        torsional_velocity_window_peak=windows.stretched(
            window_absolute(twists @ velocity, edges), 0, std(twists, rates)
        ),
        comfort_window_peak=judged,
        resultant_rate=resultant_rate(size).values,
        acceleration_trace=_trace(acceleration.values, size.values[:, : edges[-1]], period),
        drift_peak=drift.mean(axis=-1).max(axis=0),
    )


def observed_actions(motion: xr.Dataset, windows: Windows) -> xr.Dataset:
    actions, edges = motion["total"].values[: len(ACTIONS)], windows.edges
    covariance = _covariance(actions, motion.attrs["upsampling"])
    moments = [ACTIONS.index(name) for name in CASE_MOMENTS]
    mean, std = actions.mean(axis=1), np.sqrt(np.diag(covariance))
    extremes = np.stack([window_max(actions, edges), window_min(actions, edges)], 1)
    stretched = windows.stretched(extremes, mean[:, None], std[:, None])
    together = _simultaneous(actions[moments], std[moments], edges)
    whole, seen = (np.ptp(peaks.mean(axis=-1), axis=1)[moments] for peaks in (stretched, extremes))
    growth = ratio(whole, seen, 1)
    return results(
        action_window_peak=stretched,
        action_covariance=covariance,
        simultaneous_moments=together + (growth - 1) * (together - mean[moments]),
    )


def observed_effects(
    motion: xr.Dataset, building: xr.Dataset, windows: Windows, duration: float
) -> xr.Dataset:
    """`duration` is a window's."""
    terms = motion["total"][len(ACTIONS) :].rename(load="term")
    by_effect = [
        terms[building["term_effect"].values == name] for name in building["effect"].values
    ]
    sums = np.array([its_terms.values.sum(axis=0) for its_terms in by_effect])
    mean, std = sums.mean(axis=1, keepdims=True), sums.std(axis=1, keepdims=True)
    rules = np.array([combine_histories(its_terms, duration) for its_terms in by_effect])
    high, low, fluctuation = np.moveaxis(rules, -1, 0)
    size = np.max([abs(high), abs(low), fluctuation], axis=0)
    size[:, RULES.index("observed")] = window_absolute(sums, windows.edges).mean(axis=1)
    about = ((high, mean), (low, mean), (size, abs(mean)), (fluctuation, 0))
    return results(
        effect_peak=np.concatenate([windows.stretched(p[..., None], m, std) for p, m in about], -1),
        effect_mean=mean[:, 0],
        effect_std=std[:, 0],
    )
