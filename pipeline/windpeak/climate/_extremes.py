"""How often a level is passed: Gumbel's distribution, and the tails of storms' peaks."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._arrays import Array, Values, ratio
from .._errors import InputError, choose

_POSITIONS = {"gringorten": (0.44, 0.12), "gumbel": (0.0, 1.0)}
MIN_STORMS = 10
_RANKED, _MOST_STORMS = 20, 150
DRAWS = 1000


class Gumbel(NamedTuple):
    mode: Values
    scale: Values

    def at(self, return_period: Values) -> Values:
        """The value that a year's maximum passes with a probability of one over `return_period`."""
        return self.mode - self.scale * np.log(-np.log(1 - 1 / np.asarray(return_period, float)))


def gumbel_fit(maxima: Values, method: str = "gringorten") -> Gumbel:
    """Of annual `maxima` along the first axis: "gringorten" or "gumbel" positions, or "moments"."""
    choose("method", method, (*_POSITIONS, "moments"))
    ordered = np.sort(np.asarray(maxima, float), axis=0)
    if len(ordered) < 3 or not np.isfinite(ordered).all():
        raise InputError("A Gumbel fit needs three or more maxima, all finite.")
    if method == "moments":
        scale = np.sqrt(6) / np.pi * ordered.std(axis=0, ddof=1)
        return Gumbel(ordered.mean(axis=0) - np.euler_gamma * scale, scale)
    before, beyond = _POSITIONS[method]
    reduced = -np.log(-np.log((np.arange(1, len(ordered) + 1) - before) / (len(ordered) + beyond)))
    scale, mode = np.polyfit(reduced, ordered, 1)
    return Gumbel(mode, scale)


class Tail(NamedTuple):
    """Storms pass x at `rate`·exp(−(x − `threshold`)/`scale`) a year, and no more than `most`."""

    threshold: Array
    scale: Array
    rate: Values
    most: float
    size: Values  # how many storms it rests on
    method: str  # "line", "rank" or "annual"


def tail_size(storms: int, years: float, return_period: float) -> int:
    """Those that pass the level, where they are enough to rank; or else a few a year."""
    passing = years / return_period
    wanted = passing if passing >= _RANKED else min(2.5 * years, years + 40, _MOST_STORMS)
    return int(min(max(round(wanted), MIN_STORMS), storms - 1))


def _line(peaks: Array, count: Array) -> tuple[Array, Array]:
    """Threshold and scale of the first `count` descending peaks, by least squares on their ranks.

    That follows the highest storms more closely than a likelihood would, which the many lesser
    ones lead astray wherever the tail is not quite exponential.
    """
    from scipy.special import digamma

    rank = np.arange(1, len(peaks) + 1)[:, None]
    weight, reduced = (rank <= count) / count, np.log(count) - digamma(rank)
    middle = (weight * reduced).sum(axis=0)
    centred = weight * (reduced - middle)
    scale = ratio((centred * peaks).sum(axis=0), (centred * reduced).sum(axis=0))
    return (weight * peaks).sum(axis=0) - scale * middle, scale


def fit_tail(highest: Array, storms: int, years: float, return_period: float, annual: bool) -> Tail:
    """From storms' peaks in descending order along the first axis, or from `annual` maxima."""
    if annual:  # Gumbel's distribution is that of the largest of such storms in a year
        mode, scale = gumbel_fit(highest)
        rate = 1.0 * highest.any(axis=0)
        return Tail(mode, np.maximum(scale, 1e-9), rate, np.inf, np.array([storms]), "annual")
    # Zeros are storms that do not count, as those from another sector.
    count = np.minimum(tail_size(storms, years, return_period), (highest > 1e-6).sum(axis=0))
    size = np.maximum(count, 1)
    method = "rank" if years / return_period >= _RANKED else "line"
    threshold, scale = _line(highest[: size.max()], size)
    if method == "rank":
        threshold = np.take_along_axis(highest, np.array([size - 1, size]), 0).mean(axis=0)
    return Tail(threshold, np.maximum(scale, 1e-9), count / years, storms / years, size, method)


@functools.lru_cache(64)
def _chance_fits(size: int, method: str, seed: int) -> tuple[Array, Array]:
    """What is fitted, by chance, to storms whose threshold is really 0 and whose scale is 1."""
    random = np.random.default_rng(seed)
    if method == "annual":
        return gumbel_fit(random.gumbel(size=(size, DRAWS)))
    peaks = -np.log(random.exponential(size=(min(size, _MOST_STORMS), DRAWS)).cumsum(axis=0) / size)
    threshold, scale = _line(peaks, np.array([len(peaks)]))
    if method == "rank":
        threshold = -np.log(random.gamma(size, 1 / size, DRAWS))
    return threshold, scale


def redrawn(tail: Tail, seed: int) -> Tail:
    """Tails that could as well have given the record, along a new first axis."""
    sizes = np.broadcast_to(tail.size, tail.scale.shape).clip(3)
    threshold, scale = np.stack([_chance_fits(size, tail.method, seed) for size in sizes], axis=-1)
    scale = tail.scale / scale
    return tail._replace(threshold=tail.threshold - scale * threshold, scale=scale)


def rates(tails: Sequence[Tail], level: Array) -> Array:
    """How many storms of each kind pass `level` in a year."""
    exponents = (np.minimum((tail.threshold - level) / tail.scale, 50) for tail in tails)
    return np.array(
        [np.minimum(t.rate * np.exp(e), t.most) for t, e in zip(tails, exponents, strict=True)]
    )


def level_at(tails: Sequence[Tail], return_period: float) -> Array:
    """What is passed once in `return_period` years, on average, by storms of all kinds together."""
    high = np.max(
        [t.threshold + t.scale * np.log(1 + len(tails) * t.rate * return_period) for t in tails],
        axis=0,
    )
    low = np.zeros_like(high)
    for _ in range(32):
        middle = (low + high) / 2
        often = rates(tails, middle).sum(axis=0) * return_period >= 1
        low, high = np.where(often, middle, low), np.where(often, high, middle)
    return low
