"""The mean peak of √(x² + y²) from its components' statistics (Huang et al. 2012, section 5)."""

import numpy as np
import xarray as xr

from .._arrays import Values, elementwise, ratio, stack, within
from .._errors import warn

CPF_MAX_CORRELATION = 0.5


def not_negative(**arguments: Values) -> None:
    """NaN passes: it is a flag that an earlier step has already raised."""
    for name, value in arguments.items():
        within(np.nan_to_num(value), ~(np.asarray(value) < 0), f"{name} must not be negative")


def checked_correlation(correlation: Values) -> Values:
    rule = "correlation must be from -1 to 1"
    return np.clip(within(correlation, np.abs(correlation) <= 1 + 1e-9, rule), -1, 1)


@elementwise
def srss_resultant(peak_x: Values, peak_y: Values) -> Values:
    """√(x̂² + ŷ²), as if both components peaked at once."""
    not_negative(peak_x=peak_x, peak_y=peak_y)
    return np.hypot(peak_x, peak_y)


@elementwise
def eja_resultant(peak_x: Values, peak_y: Values, std_x: Values, std_y: Values) -> Values:
    """SRSS times the empirical joint-action factor 0.7 + 0.3√(1 − (σ_min/σ_max)²) (Eqs. 35, 36)."""
    not_negative(std_x=std_x, std_y=std_y)
    share = ratio(np.minimum(std_x, std_y), np.maximum(std_x, std_y))
    return (0.7 + 0.3 * np.sqrt(1 - share**2)) * srss_resultant(peak_x, peak_y)


@elementwise
def cdc_resultant(peak_x: Values, peak_y: Values, correlation: Values = 0.0) -> Values:
    """The peak along the major principal axis, and at least 80% of SRSS (Eqs. 37 to 39)."""
    srss = srss_resultant(peak_x, peak_y)
    coupling = checked_correlation(correlation) * peak_x * peak_y
    major = srss**2 / 2 + np.hypot((peak_x**2 - peak_y**2) / 2, coupling)
    return np.maximum(np.sqrt(major), 0.8 * srss)


@elementwise
def cpf_resultant(
    std_x: Values, std_y: Values, factor: Values, gamma: Values, correlation: Values = 0.0
) -> Values:
    """√((g_G² − g²)σ_min² + g²σ_max²), with `factor` the larger component's g (Eq. 34).

    The formula ignores `correlation`; give it to be warned where |ρ| > 0.5.
    """
    not_negative(std_x=std_x, std_y=std_y, factor=factor, gamma=gamma)
    if (strength := np.abs(checked_correlation(correlation)).max()) > CPF_MAX_CORRELATION:
        warn(
            "cpf-correlation",
            f"The CPF resultant holds for |ρ| up to {CPF_MAX_CORRELATION}, and |ρ| reaches "
            f"{strength:.2f}. Prefer the observed or simulated peak there.",
        )
    small, large = np.minimum(std_x, std_y), np.maximum(std_x, std_y)
    return np.sqrt((gamma * small) ** 2 + factor**2 * (large**2 - small**2))


@elementwise
def joint_action_factor(resultant: Values, peak_x: Values, peak_y: Values) -> Values:
    """A resultant peak over SRSS (Eq. 41); 1 where nothing moves."""
    return ratio(resultant, srss_resultant(peak_x, peak_y), 1)


@elementwise
def corner_correlation(
    x: Values, y: Values, std_rz: Values, std_x: Values, std_y: Values
) -> Values:
    """|ρ| that torsion alone gives at (x, y) from the centre, with σ taken at that point.

    Eq. 40, approximate and unsigned. A run takes ρ from the response instead.
    """
    return checked_correlation(np.abs(ratio(x * y * std_rz**2, std_x * std_y)))


def closed_form_resultants(
    std_x: Values, std_y: Values, factor_x: Values, factor_y: Values, gamma: Values, rho: Values
) -> xr.DataArray:
    peak_x, peak_y = factor_x * std_x, factor_y * std_y
    leading = xr.where(std_x >= std_y, factor_x, factor_y)
    methods = {
        "srss": srss_resultant(peak_x, peak_y),
        "eja": eja_resultant(peak_x, peak_y, std_x, std_y),
        "cdc": cdc_resultant(peak_x, peak_y, rho),
        "cpf": cpf_resultant(std_x, std_y, leading, gamma, rho),
    }
    return stack(methods, "resultant_method")
