"""Closed-form peak factors.

`crossings` is the expected number of zero crossings that count: ν₀T for the largest signed value,
and 2ν₀T for the largest absolute one, with ν₀ the upcrossing rate. Outside a formula's range each
function raises InputError, or returns NaN if asked to with invalid="nan".
"""

import numpy as np

from .._arrays import Invalid, Values, elementwise, within
from .._errors import choose

EULER = np.euler_gamma
# That a Gumbel variable is below its mean: exp(−exp(−γ)). It is a public default, and numpy's last
# digit of it depends on the processor.
MEAN_PROBABILITY = 0.570376001675023
MIN_CROSSINGS = 2


def counted(crossings: Values, invalid: Invalid = "raise") -> Values:
    rule = f"crossings (rate × duration) must be at least {MIN_CROSSINGS}"
    return within(crossings, np.asarray(crossings) >= MIN_CROSSINGS, rule, invalid)


def checked_probability(probability: Values) -> Values:
    valid = (np.asarray(probability) > 0) & (np.asarray(probability) < 1)
    return within(probability, valid, "probability must be between 0 and 1")


def clumping(bandwidth: Values, barriers: int, invalid: Invalid = "raise") -> Values:
    """c in Vanmarcke's share of crossings that start a clump, 1 − exp(−c·level)."""
    choose("barriers", barriers, (1, 2))
    valid = (np.asarray(bandwidth) > 0) & (np.asarray(bandwidth) <= 1)
    q = within(bandwidth, valid, "bandwidth q must be above 0 and at most 1", invalid)
    return np.sqrt(2 * np.pi) / barriers * q**1.2


def _level(count: Values, invalid: Invalid) -> Values:
    rule = "too few independent peaks for this probability: their effective number must exceed 1"
    return np.sqrt(2 * np.log(within(count, count > 1, rule, invalid)))


@elementwise
def davenport_factor(crossings: Values, *, invalid: Invalid = "raise") -> Values:
    """Mean peak over σ: β + γ/β, with β = √(2 ln n) (Huang et al. 2012, Eq. 11)."""
    beta = np.sqrt(2 * np.log(counted(crossings, invalid)))
    return beta + EULER / beta


@elementwise
def davenport_std(crossings: Values, *, invalid: Invalid = "raise") -> Values:
    """Standard deviation of the peak over σ: π/√(12 ln n) (Huang et al. 2013, Eq. 4)."""
    return np.pi / np.sqrt(12 * np.log(counted(crossings, invalid)))


@elementwise
def davenport_quantile(
    crossings: Values, probability: Values, *, invalid: Invalid = "raise"
) -> Values:
    """The peak over σ not exceeded with `probability`, by Davenport's Gumbel approximation."""
    beta = np.sqrt(2 * np.log(counted(crossings, invalid)))
    return beta - np.log(-np.log(checked_probability(probability))) / beta


@elementwise
def poisson_quantile(
    crossings: Values, probability: Values, *, invalid: Invalid = "raise"
) -> Values:
    """√(2 ln(n/ln(1/p))): exact if crossings are independent (Chen 2015, Eq. 2)."""
    return _level(counted(crossings, invalid) / -np.log(checked_probability(probability)), invalid)


@elementwise
def vanmarcke_factor(
    crossings: Values,
    bandwidth: Values,
    probability: Values = MEAN_PROBABILITY,
    *,
    barriers: int = 2,
    invalid: Invalid = "raise",
) -> Values:
    """The peak over σ not exceeded with `probability`, allowing for clumps of crossings.

    Two barriers, for absolute values: Huang et al. (2012), Eq. 13. One: Chen (2015), Eq. 6. The
    default probability stands for the mean. `bandwidth` is q = √(1 − λ₁²/λ₀λ₂).
    """
    count = counted(crossings, invalid) / -np.log(checked_probability(probability))
    share = -np.expm1(-clumping(bandwidth, barriers, invalid) * _level(count, invalid))
    return _level(count * share, invalid)


@elementwise
def cartwright_factor(crossings: Values, epsilon: Values, *, invalid: Invalid = "raise") -> Values:
    """Cartwright and Longuet-Higgins: Davenport's at n·√(1 − ε²) (Huang et al. 2013, Eq. 10).

    For comparison only. Huang et al. find that it moves the wrong way with bandwidth: it lowers
    the factor of broad-band responses, whereas it is narrow-band ones that peak lower.
    """
    valid = (np.asarray(epsilon) >= 0) & (np.asarray(epsilon) < 1)
    epsilon = within(epsilon, valid, "epsilon must be from 0 to below 1", invalid)
    return davenport_factor(crossings * np.sqrt(1 - epsilon**2), invalid=invalid)


@elementwise
def gamma_factor(peaks: Values, form: str = "eq26", *, invalid: Invalid = "raise") -> Values:
    """Mean peak of a Rayleigh resultant over one component's σ (Huang et al. 2012).

    With L the log of the number of `peaks`, it is √(2L + 2 ln L + t + 1). The paper gives three
    t, each 2γ/(L + ln L) times: √L ("eq26", which gives its printed numbers), √(2L) ("eq28"), or
    L ("derived", from its Eqs. 24 and 25).
    """
    log = np.log(within(peaks, np.asarray(peaks) >= 3, "peaks must be at least 3", invalid))
    terms = {"eq26": np.sqrt(log), "eq28": np.sqrt(2 * log), "derived": log}
    choose("form", form, terms)
    leading = log + np.log(log)
    return np.sqrt(2 * leading + 2 * EULER * terms[form] / leading + 1)


@elementwise
def combined_peak(
    background_std: Values, background_factor: Values, resonant_std: Values, resonant_factor: Values
) -> Values:
    """√(g_B²σ_B² + g_R²σ_R²) (Huang et al. 2013, Eq. 17). Over the total σ it is Eq. 19."""
    return np.hypot(background_factor * background_std, resonant_factor * resonant_std)
