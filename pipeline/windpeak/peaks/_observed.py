"""Extremes seen in histories, window by window."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import xarray as xr

from .._arrays import Array, Values, other_dims, positive, ratio, time_step, values
from .._errors import InputError, choose

_BLOCK_VALUES, _CREST_BLOCK = 250_000, 1024


def window_count(length: float, duration: float) -> int:
    """Whole windows in `length` seconds; one that is short only by round-off counts."""
    return int(length / duration + 1e-6)


def window_edges(samples: int, dt: float, duration: float) -> Array:
    """First samples of the whole windows, and the end of the last. A partial one is left out."""
    positive(duration=duration)
    count = window_count(samples * dt, duration)
    if count < 1:
        raise InputError(
            f"the record lasts {samples * dt:.4g} s at full scale, shorter than one peak window of "
            f"{duration:g} s. Check the sample rate, scale and speeds, or let a shorter "
            "analysis.window_duration stand for it."
        )
    if duration < 2 * dt:
        raise InputError(f"a peak window of {duration:g} s is under two samples. Lengthen it.")
    return np.minimum(np.ceil(np.arange(count + 1) * duration / dt - 1e-6).astype(int), samples)


def window_max(data: Array, edges: Array) -> Array:
    return np.maximum.reduceat(data[..., : edges[-1]], edges[:-1], axis=-1)


def window_min(data: Array, edges: Array) -> Array:
    return np.minimum.reduceat(data[..., : edges[-1]], edges[:-1], axis=-1)


def window_absolute(data: Array, edges: Array) -> Array:
    return np.maximum(window_max(data, edges), -window_min(data, edges))


_EXTREMES = {"absolute": window_absolute, "max": window_max, "min": window_min}


def window_peaks(history: xr.DataArray, duration: float, extreme: str = "absolute") -> xr.DataArray:
    """Each window's "max", "min" or largest "absolute" value, with `window` in place of `time`.

    Windows of `duration` seconds start at the first sample; a partial last one is left out.
    """
    choose("extreme", extreme, _EXTREMES)
    dims, coords = other_dims(history, "time")
    edges = window_edges(history.sizes["time"], time_step(history), duration)
    peaks = _EXTREMES[extreme](values(history, *dims, "time"), edges)
    if not np.isfinite(peaks).all():
        raise InputError("The history holds NaN or infinity. Repair the record first.")
    return xr.DataArray(peaks, coords, (*dims, "window"))


def mean_peak(peaks: xr.DataArray) -> xr.Dataset:
    """The `mean` over windows and its `standard_error`, which is NaN for a single window.

    NaN windows are padding and are not counted.
    """
    count = peaks.count("window")
    mean = peaks.sum("window") / count
    scatter = ((peaks - mean) ** 2).sum("window")
    error = np.sqrt(ratio(scatter, count * (count - 1), np.nan))
    return xr.Dataset({"mean": mean, "standard_error": error})


def resultant(history: xr.DataArray) -> xr.DataArray:
    """The length of the vector along `component`, instant by instant."""
    dims, coords = other_dims(history, "component")
    data = values(history, "component", *dims)
    return xr.DataArray(np.sqrt(np.einsum("c...,c...->...", data, data)), coords, dims)


def resultant_rate(history: xr.DataArray) -> xr.DataArray:
    """ν = rms(dA/dt)/(π·rms A) of a resultant A(t), with its mean left in.

    This reading of Eq. 29 of Huang et al. (2012), which has lost a root and a dot, is the one that
    fits the rate they report. It counts the peaks for the Gamma factor.
    """
    dims, coords = other_dims(history, "time")
    data = values(history, *dims, "time")
    steps = (data, np.diff(data), data[..., 2:] - data[..., :-2])
    level, single, double = (np.einsum("...t,...t->...", x, x) / x.shape[-1] for x in steps)
    slope = (16 * single - double) / 12  # extrapolated to a vanishing step
    return xr.DataArray(np.sqrt(ratio(slope, level)) / (np.pi * time_step(history)), coords, dims)


def combined_extremes(weights: Array, series: Array, edges: Array) -> Array:
    """Each window's maximum and minimum of `weights` @ `series`, as (..., extreme, window).

    The combinations' histories are never held. Between samples `stride` apart, one can rise above
    the higher of them by at most stride²/8 times its curvature. So the fine samples are visited
    only where a coarse one is that near to an extreme, and none is missed.
    """
    flat, mean = weights.reshape(-1, len(series)), series.mean(axis=1)
    centred = series - mean[:, None]
    size = np.maximum(abs(centred).max(axis=1), 1e-300)  # the rows may have any scale
    unit = (centred / size[:, None]).astype(np.float32)
    scaled = (flat * size).astype(np.float32)
    curvature = abs(scaled) @ abs(np.diff(unit, 2)).max(axis=1, initial=0)
    smoothness = np.median(ratio(abs(scaled).sum(axis=1), curvature, np.inf))
    stride = int(np.clip(np.sqrt(0.25 * smoothness), 1, 16))
    margin = (curvature * stride**2 / 8)[:, None]
    extremes = np.empty((len(flat), 2, len(edges) - 1))
    for window, (start, stop) in enumerate(pairwise(edges)):
        visited = np.r_[start:stop:stride, stop - 1]
        coarse, count = unit[:, visited], max(1, _BLOCK_VALUES // len(visited))
        for rows in (slice(first, first + count) for first in range(0, len(flat), count)):
            history = scaled[rows] @ coarse
            if stride > 1:
                near = history >= history.max(axis=1, keepdims=True) - margin[rows]
                near |= history <= history.min(axis=1, keepdims=True) + margin[rows]
                moves = margin[rows, 0] > 0
                times = np.r_[visited[[0, -1]], visited[near[moves].any(axis=0)]]
                fine = np.clip(times[:, None] + np.arange(1 - stride, stride), start, stop - 1)
                history = scaled[rows] @ unit[:, fine.ravel()]
            extremes[rows, :, window] = np.column_stack([history.max(axis=1), history.min(axis=1)])
    extremes += (flat @ mean)[:, None, None]
    return extremes.reshape(*weights.shape[:-1], 2, -1)


def crest_extremes(weights: Array, series: Array, edges: Array) -> Array:
    """As `combined_extremes`, for many zero-mean `series` at only eight or so samples a period.

    Each short block's highest and lowest samples are raised to the crest of the sinusoid through
    them and their neighbours.
    """
    extremes = np.full((len(weights), 2, len(edges) - 1), -np.inf)
    for rows in (slice(first, first + 512) for first in range(0, len(weights), 512)):
        part = weights[rows].astype(np.float32)
        each = np.arange(len(part))[:, None, None]
        for window, (first, last) in enumerate(pairwise(edges)):
            crests = []
            for start in range(first, last, _CREST_BLOCK):
                history = part @ series[:, max(start - 1, 0) : min(start + _CREST_BLOCK, last) + 1]
                inside = history[:, start > 0 : min(_CREST_BLOCK, last - start) + (start > 0)]
                at = np.column_stack([inside.argmax(axis=1), inside.argmin(axis=1)]) + (start > 0)
                crests.append(
                    history[each, np.clip(at[..., None] + [-1, 0, 1], 0, history.shape[1] - 1)]
                )
            before, top, after = np.moveaxis(np.array(crests, float) * [[1], [-1]], -1, 0)
            with np.errstate(divide="ignore", invalid="ignore"):
                sine_squared = 1 - ((before + after) / (2 * top)) ** 2
                raised = np.sqrt(top**2 + (after - before) ** 2 / (4 * sine_squared))
            is_crest = (top > np.maximum(before, after)) & (before + after > 0)
            extremes[rows, :, window] = np.where(is_crest, raised, top).max(axis=0)
    return extremes * [[1], [-1]]


def lengthened(peak: Values, std: Values, times: float) -> Values:
    """The mean peak of a Gaussian fluctuation in `times` the duration of the one given.

    Crossings of a level x come in clumps at a rate that goes as x·exp(−x²/2), for a narrow band.
    For a broad band this is up to 2% high.
    """
    level = np.maximum(ratio(peak, std), 1)
    longer = level
    for _ in range(4):
        longer = np.sqrt(np.maximum(level**2 + 2 * np.log(times * longer / level), 1))
    return peak * longer / level


class Windows(NamedTuple):
    edges: Array
    times: float  # the peak duration, over that of a window

    def stretched(self, peaks: Array, mean: Values, std: Values) -> Array:
        """Window peaks (..., window), each moved by what the longer duration adds to their mean."""
        if self.times == 1:
            return peaks
        swing = peaks.mean(axis=-1) - mean
        return peaks + (np.sign(swing) * lengthened(abs(swing), std, self.times) - swing)[..., None]
