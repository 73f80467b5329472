"""Load spectra of the Architectural Institute of Japan, as given by Huang et al. (2013)."""

import numpy as np

from .._arrays import Values, elementwise, positive, within
from .._errors import choose


def _checked(frequency: Values) -> Values:
    return within(frequency, np.asarray(frequency) >= 0, "frequency must not be negative")


@elementwise
def along_wind_spectrum(frequency: Values, height: Values, width: Values, speed: Values) -> Values:
    """S(f)/σ² of the first mode's along-wind load, per hertz (Eq. 11).

    σ is what fully correlated gusts would give; `speed` is the mean at the roof.
    """
    positive(height=height, width=width, speed=speed)
    waves = _checked(frequency) / speed
    scale = 100 * np.sqrt(height / 30)
    admittance = 0.84 / ((1 + 2.1 * waves * height) * (1 + 2.1 * waves * width))
    return admittance * 4 * scale / speed / (1 + 71 * (waves * scale) ** 2) ** (5 / 6)


def _side_ratio(ratio: Values) -> Values:
    valid = (np.asarray(ratio) >= 0.2) & (np.asarray(ratio) <= 5)
    return within(ratio, valid, "depth / width must be from 0.2 to 5 for the AIJ formulas")


@elementwise
def shedding_bandwidth(side_ratio: Values, edition: str = "1996") -> Values:
    """β₁ for depth over width: Eq. 22 ("1996"), or the form in codes that follow "later" ones."""
    choose("edition", edition, ("1996", "later"))
    r = _side_ratio(side_ratio)
    if edition == "1996":
        return r**4 / (1.2 * r**4 - 1.7 * r**2 + 21) + 0.12 / r
    return (r**4 + 2.3 * r**2) / (2.4 * r**4 - 9.2 * r**3 + 18 * r**2 + 9.5 * r - 0.15) + 0.12 / r


@elementwise
def across_wind_spectrum(
    frequency: Values, width: Values, depth: Values, speed: Values, edition: str = "1996"
) -> Values:
    """S(f)/σ² of the first mode's across-wind load, per hertz (Eqs. 20 to 22).

    As published it integrates to less than 1 (0.86 for a square): rescale it to synthesise records.
    """
    positive(width=width, speed=speed)
    r = _side_ratio(depth / width)
    humps = (
        (0.85, 0.12 / (1 + 0.38 * r**2) ** 0.89, shedding_bandwidth(r, edition)),
        (0.02 * (r >= 3), 0.56 / r**0.85, 0.28 * r**-0.34),
    )
    total = 0.0
    for share, strouhal, beta in humps:
        centre = strouhal * speed / width
        x = _checked(frequency) / centre
        shape = x / centre / ((1 - x**2) ** 2 + 4 * beta**2 * x**2)
        total = total + 4 * share * (1 + 0.6 * beta) * beta / np.pi * shape
    return total


@elementwise
def across_wind_moment_coefficient(side_ratio: Values) -> Values:
    """Rms across-wind base moment over q·B·H², with q at the roof."""
    r = _side_ratio(side_ratio)
    return 0.0082 * r**3 - 0.071 * r**2 + 0.22 * r


@elementwise
def torque_coefficient(side_ratio: Values) -> Values:
    """Rms base torque over q·B²·H, with q at the roof."""
    return (0.0066 + 0.015 * _side_ratio(side_ratio) ** 2) ** 0.78
