"""The distribution of Turkstra's estimate for two Gaussian effects.

Derived here along the lines of Chen (2015), whose own equations for it were not at hand.
"""

import numpy as np

from .._arrays import Values, elementwise, positive, within
from .._errors import choose
from ._distributions import poisson_cdf, vanmarcke_cdf
from ._resultants import checked_correlation

_COMPANIONS = ("coincident", "conditional", "mean")
_BOUNDS = np.linspace(0, 9, 901)


@elementwise
def coincident_cdf(
    level: Values,
    std_1: Values,
    std_2: Values,
    correlation: Values,
    crossings: Values,
    bandwidth: Values = None,
    *,
    companion: str = "coincident",
    absolute: bool = False,
) -> Values:
    """Distribution of Z = R₁ + R₂ at the instant of R₁'s peak, in the effects' own units.

    Z = R̂₁(1 + ρσ₂/σ₁) + N(0, σ₂²(1 − ρ²)). A "conditional" companion drops the random term, and
    a "mean" one drops R₂. `crossings` is R₁'s ν₀T; with a `bandwidth` its peak follows Vanmarcke,
    otherwise Poisson. `absolute` gives |Z| at the peak of |R₁|.
    """
    from scipy.special import ndtr

    choose("companion", companion, _COMPANIONS)
    positive(std_1=std_1)
    within(std_2, np.asarray(std_2) >= 0, "std_2 must not be negative")
    rho, barriers = checked_correlation(correlation), 1 + absolute
    slope = std_1 + rho * std_2 * (companion != "mean")
    noise = std_2 * np.sqrt(1 - rho**2) * (companion == "coincident")
    shape = np.broadcast(
        level, slope, noise, crossings, 0 if bandwidth is None else bandwidth
    ).shape
    bounds = _BOUNDS.reshape(-1, *[1] * len(shape))
    if bandwidth is None:
        below = poisson_cdf(bounds, barriers * crossings)
    else:
        below = vanmarcke_cdf(bounds, barriers * crossings, bandwidth, barriers=barriers)
    chance = np.diff(below[1:], axis=0, prepend=0)
    centre = slope * (bounds[1:] + bounds[:-1]) / 2
    # Each slice of the peak's distribution keeps its own width, so the sum stays smooth.
    spread = np.hypot(noise, np.maximum(abs(slope), 1e-9 * std_1) * _BOUNDS[1] / 2)
    share = ndtr((level - centre) / spread)
    if absolute:
        share = np.maximum(share - ndtr((-level - centre) / spread), 0)
    return (chance * share).sum(axis=0) / chance.sum(axis=0)


@elementwise
def turkstra_cdf(
    level: Values,
    std_1: Values,
    std_2: Values,
    correlation: Values,
    crossings_1: Values,
    crossings_2: Values,
    bandwidth_1: Values = None,
    bandwidth_2: Values = None,
    *,
    companion: str = "coincident",
    absolute: bool = False,
    dependence: str = "none",
) -> Values:
    """Distribution of max(Z₁, Z₂), with each Z as in `coincident_cdf`.

    `dependence` "none" multiplies the two distributions, which is close for |ρ| up to about 0.5
    and too high beyond. "full" takes the smaller of them. At high ρ the truth lies between.
    """
    choose("dependence", dependence, ("none", "full"))
    options = {"companion": companion, "absolute": absolute}
    first = coincident_cdf(level, std_1, std_2, correlation, crossings_1, bandwidth_1, **options)  # type: ignore[arg-type]
    second = coincident_cdf(level, std_2, std_1, correlation, crossings_2, bandwidth_2, **options)  # type: ignore[arg-type]
    return first * second if dependence == "none" else np.minimum(first, second)
