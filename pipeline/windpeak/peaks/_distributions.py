"""Whole distributions of the extreme, with levels in standard deviations."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._arrays import Array, Invalid, Values, elementwise, positive, within
from .._errors import InputError
from ._factors import EULER, checked_probability, clumping, counted, vanmarcke_factor

Cdf = Callable[..., Values]


@elementwise
def poisson_cdf(level: Values, crossings: Values, *, invalid: Invalid = "raise") -> Values:
    """exp(−n·exp(−x²/2)): independent crossings (Huang et al. 2013, Eqs. 1 and 2)."""
    return np.exp(-counted(crossings, invalid) * np.exp(-(level**2) / 2)) * (level >= 0)


@elementwise
def davenport_cdf(level: Values, crossings: Values, *, invalid: Invalid = "raise") -> Values:
    """The Gumbel distribution with mode β = √(2 ln n) and scale 1/β."""
    beta = np.sqrt(2 * np.log(counted(crossings, invalid)))
    return np.exp(-np.exp(np.minimum(-beta * (level - beta), 700)))


@elementwise
def vanmarcke_cdf(
    level: Values,
    crossings: Values,
    bandwidth: Values,
    *,
    barriers: int = 2,
    invalid: Invalid = "raise",
) -> Values:
    """Crossings in clumps (Chen 2015, Eqs. 4 and 5; one barrier: Huang et al. 2013, Eq. 8).

    Its range is that of `vanmarcke_factor`: the record must hold more than about one clump.
    """
    usable = vanmarcke_factor(crossings, bandwidth, barriers=barriers, invalid=invalid) > 0
    x = np.clip(level, 1e-9, 37)
    rate = -np.expm1(-clumping(bandwidth, barriers, invalid) * x) / np.expm1(x**2 / 2)
    return np.where(usable, np.exp(-np.abs(crossings) * rate) * (level > 0), np.nan)


@elementwise
def rayleigh_crossing_rate(level: Values, rate: Values) -> Values:
    """Upcrossings a second of the resultant of two equal, independent Gaussian components.

    `rate` is one component's upcrossing rate: √(2π)·ν₀·x·exp(−x²/2) (Huang et al. 2012, Eq. 7).
    """
    positive(rate=rate)
    return np.sqrt(2 * np.pi) * rate * np.maximum(level, 0) * np.exp(-(level**2) / 2)


@elementwise
def rayleigh_peak_pdf(level: Values) -> Values:
    """Density of that resultant's local peaks above one σ (Huang et al. 2012, Eq. 18)."""
    excess = np.maximum(level, 1) ** 2 - 1
    return excess * np.exp(-excess / 2)


@elementwise
def rayleigh_cdf(level: Values, crossings: Values) -> Values:
    """That resultant's extreme (Huang et al. 2012, Eq. 15); `crossings` is one component's ν₀T.

    Below one σ the crossing rate falls again and the formula fails; it is taken as zero there.
    """
    return np.exp(-rayleigh_crossing_rate(level, counted(crossings))) * (level >= 1)


def rayleigh_gumbel(crossings: Values) -> tuple[Values, Values, Values]:
    """Mode, scale and mean of the Gumbel line through `rayleigh_cdf` (Eqs. 15 and 16).

    The paper leaves the range of the fit open. It is least squares at the 1% to 99% quantiles.
    """
    levels = np.arange(1, 100) / 100
    reduced = -np.log(-np.log(levels))

    @elementwise
    def fitted(count: Values, term: int) -> Values:
        points = extreme_quantile(rayleigh_cdf, levels[:, None], np.ravel(count))
        return np.polyfit(reduced, points, 1)[term].reshape(np.shape(count))

    mode, scale = fitted(crossings, 1), fitted(crossings, 0)
    return mode, scale, mode + EULER * scale


def _bisect(cdf: Cdf, probability: Values, parameters: Any, options: Any) -> Array:
    # Widen until the quantile is enclosed, since some distributions are not in units of σ.
    span = np.ones(np.shape(cdf(1.0, *parameters, **options) + probability))
    for _ in range(300):
        short = (cdf(span, *parameters, **options) < probability) | (
            cdf(-span, *parameters, **options) > probability
        )
        if not short.any():
            break
        span = np.where(short, 8 * span, span)
    else:
        raise InputError("cdf never reaches this probability. Pass a distribution function.")
    low, high = -span, span
    for _ in range(50):
        middle = (low + high) / 2
        reached = cdf(middle, *parameters, **options)
        low, high = np.where(reached < probability, (middle, high), (low, middle))
    return np.where(np.isnan(reached), np.nan, middle)


@elementwise
def extreme_quantile(cdf: Cdf, probability: Values, *parameters: Values, **options: Any) -> Values:
    """The level at which cdf(level, *parameters, **options) reaches `probability`."""
    return _bisect(cdf, checked_probability(probability), parameters, options)


def _moments(cdf: Cdf, parameters: Any, options: Any) -> tuple[Array, Array]:
    low, high = (_bisect(cdf, p, parameters, options) for p in (1e-9, 1 - 1e-9))
    nodes, weights = np.polynomial.legendre.leggauss(96)
    above = (high - low) * (nodes.reshape(-1, *[1] * low.ndim) + 1) / 2
    exceeded = (1 - cdf(low + above, *parameters, **options)) * (high - low) / 2
    first = np.tensordot(weights, exceeded, 1)
    second = np.tensordot(weights, 2 * above * exceeded, 1)
    return low + first, np.sqrt(np.maximum(second - first**2, 0))


@elementwise
def extreme_mean(cdf: Cdf, *parameters: Values, **options: Any) -> Values:
    """The mean of a distribution by quadrature, as in extreme_mean(vanmarcke_cdf, 240, 0.15)."""
    return _moments(cdf, parameters, options)[0]


@elementwise
def extreme_std(cdf: Cdf, *parameters: Values, **options: Any) -> Values:
    """The standard deviation of a distribution, by quadrature."""
    return _moments(cdf, parameters, options)[1]


@elementwise
def extreme_pdf(cdf: Cdf, level: Values, *parameters: Values, **options: Any) -> Values:
    """The density of a distribution, by central differences."""
    step = 1e-5 * np.maximum(np.abs(within(level, True, "level must be finite")), 1e-3)
    above, below = (cdf(level + sign * step, *parameters, **options) for sign in (1, -1))
    return (above - below) / (2 * step)
