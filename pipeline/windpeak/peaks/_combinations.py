"""Rules for the peak of a sum of load effects (Chen 2015)."""

import numpy as np
import xarray as xr

from .._arrays import Array, Values, elementwise, ratio, time_step, values
from .._errors import InputError
from .._labels import EXTREMES, RULES
from ._observed import window_edges
from ._resultants import checked_correlation, not_negative


def _stacked(peaks: tuple[Values, ...]) -> Array:
    if not peaks:
        raise InputError("Give one peak for each effect.")
    stack = np.array(np.broadcast_arrays(*peaks), float)
    not_negative(peaks=stack)
    return stack


@elementwise
def cqc_rule(peak_1: Values, peak_2: Values, correlation: Values) -> Values:
    """√(A² + B² + 2ρAB) (Eq. 11). ρ is that of the responses, with its sign, not of the loads."""
    not_negative(peak_1=peak_1, peak_2=peak_2)
    cross = 2 * checked_correlation(correlation) * peak_1 * peak_2
    return np.sqrt(np.maximum(peak_1**2 + peak_2**2 + cross, 0))


@elementwise
def srss_rule(*peaks: Values) -> Values:
    """The root of the sum of squares: CQC for uncorrelated effects."""
    return np.sqrt((_stacked(peaks) ** 2).sum(axis=0))


@elementwise
def forty_percent_rule(*peaks: Values) -> Values:
    """The largest effect in full, and 40% of the others."""
    stack = _stacked(peaks)
    return 0.6 * stack.max(axis=0) + 0.4 * stack.sum(axis=0)


@elementwise
def seventy_five_percent_rule(*peaks: Values) -> Values:
    """The largest effect alone, or 75% of all of them."""
    stack = _stacked(peaks)
    return np.maximum(stack.max(axis=0), 0.75 * stack.sum(axis=0))


@elementwise
def companion_factor(correlation: Values) -> Values:
    """√(2 + 2ρ) − 1: the share of a companion's peak that makes two equal effects exact."""
    return np.sqrt(2 + 2 * checked_correlation(correlation)) - 1


def _turkstra_multiple(leading: Array, total: Array, count: int) -> float:
    """The largest sum at the peaks of one term's `count` highest bursts."""

    def crests(series: Array) -> Array:
        padded = np.r_[-np.inf, series, -np.inf]
        return np.flatnonzero((series > padded[:-2]) & (series >= padded[2:]))

    # A burst's cycles, and both halves of each, rise to one highest crest and fall again.
    peaks = crests(leading)
    peaks = peaks[crests(leading[peaks])]
    return total[peaks[np.argsort(leading[peaks])[-count:]]].max()


def _rules(
    terms: Array, covariance: Array, edges: Array, absolute: bool, count: int
) -> list[float]:
    """Mean peaks of a sum of zero-mean terms (term, time), in the order of RULES."""
    leading, total = (abs(terms), abs(terms.sum(0))) if absolute else (terms, terms.sum(0))
    variance = np.diag(covariance)
    regression = ratio(covariance.sum(axis=1), variance)  # of the sum on each term
    moving = variance > 0 if variance.any() else variance == 0  # a constant has no instant of peak
    rows, peaks = [], []
    for window in map(slice, edges[:-1], edges[1:]):
        windowed, whole = leading[:, window], total[window]
        peak = windowed.max(axis=1)
        peaks.append(peak)
        rows.append(
            [
                whole.max(),
                whole[windowed[moving].argmax(axis=1)].max(),
                peak.max(),
                (peak * (abs(regression) if absolute else regression)).max(),
                max(_turkstra_multiple(term, whole, count) for term in windowed[moving]),
            ]
        )
    observed, *turkstra = np.mean(rows, axis=0)
    peak = np.maximum(np.mean(peaks, axis=0), 0)
    correlation = ratio(covariance, np.sqrt(np.outer(variance, variance)))
    cqc = np.sqrt(max(peak @ correlation @ peak, 0))
    simple = (rule(*peak) for rule in (srss_rule, forty_percent_rule, seventy_five_percent_rule))
    return [observed, cqc, *simple, *turkstra]


def combine_histories(terms: xr.DataArray, duration: float, *, instants: int = 5) -> xr.DataArray:
    """The mean peak of a sum of histories (term, time) by each rule, as (rule, extreme).

    Rules act on the fluctuations. "max" and "min" have the mean added back; "absolute" is the
    largest fluctuation of either sign, without it. "turkstra" takes the sum at the instant of each
    term's peak; "_mean" holds the companions at their means, "_conditional" at their conditional
    means, and "_multiple" tries the peaks of each term's `instants` highest bursts.
    """
    data = values(terms, "term", "time")
    if not np.isfinite(data).all() or instants < 1:
        raise InputError("The histories must be finite, and instants at least 1.")
    edges = window_edges(data.shape[1], time_step(terms), duration)
    mean = data.mean(axis=1, keepdims=True)
    data = data - mean
    covariance = data @ data.T / data.shape[1]
    high, low, either = (
        np.array(_rules(sign * data, covariance, edges, absolute, instants))
        for sign, absolute in ((1, False), (-1, False), (1, True))
    )
    table = np.column_stack([mean.sum() + high, mean.sum() - low, either])
    return xr.DataArray(
        table, {"rule": list(RULES), "extreme": list(EXTREMES)}, ("rule", "extreme")
    )
