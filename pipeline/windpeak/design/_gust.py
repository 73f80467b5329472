"""Gust loading factors (Zhou, Kareem and Gu)."""

import numpy as np
import xarray as xr

from .._arrays import Invalid, Values, aligned, elementwise, positive, within
from .._constants import AIR_DENSITY
from ..loads import velocity_pressure
from ..peaks import combined_peak, davenport_factor


def _factors(background: Values, resonant: Values) -> xr.Dataset:
    parts = {"background": background, "resonant": resonant}
    parts["total"] = 1 + np.hypot(background, resonant)
    return xr.Dataset({name: xr.DataArray(value) for name, value in parts.items()})


def gust_factor(
    mean: Values,
    background_std: Values,
    background_factor: Values,
    resonant_std: Values,
    resonant_factor: Values,
    *,
    invalid: Invalid = "raise",
) -> xr.Dataset:
    """`background` g_B·σ_B/mean, `resonant` g_R·σ_R/mean and `total` 1 + √(G_B² + G_R²).

    It serves for a displacement (Eq. 16) or a base moment (Eq. 43). Where the mean is under the
    standard deviation, as across the wind, a gust factor has no meaning: work from the peak.
    """

    @elementwise
    def usable(size: Values, std: Values) -> Values:
        rule = "a gust factor needs a mean larger than the standard deviation"
        return within(np.abs(size), np.abs(size) > std, rule, invalid)

    size = usable(mean, combined_peak(background_std, 1, resonant_std, 1))
    return _factors(
        combined_peak(background_std, background_factor, 0, 0) / size,
        combined_peak(0, 0, resonant_std, resonant_factor) / size,
    )


@elementwise
def background_factor(height: Values, width: Values) -> Values:
    """B in the Canadian code's form, for sizes in metres."""
    positive(height=height, width=width)
    total = 0.0
    for node, weight in zip(*np.polynomial.legendre.leggauss(200), strict=True):
        x = (node + 1) * 457 / height
        term = x / ((1 + x * height / 457) * (1 + x * width / 122) * (1 + x**2) ** (4 / 3))
        total = total + weight * term * 457 / height
    return 4 / 3 * total


@elementwise
def size_factor(frequency: Values, height: Values, width: Values, speed: Values) -> Values:
    """S = (π/3)/[(1 + 8fH/3U)(1 + 10fw/U)], with U the mean speed at the roof."""
    positive(frequency=frequency, height=height, width=width, speed=speed)
    waves = frequency / speed
    return np.pi / 3 / ((1 + 8 * waves * height / 3) * (1 + 10 * waves * width))


@elementwise
def gust_energy_factor(frequency: Values, speed: Values) -> Values:
    """E = x²/(1 + x²)^(4/3), with x = 1220f/U."""
    positive(frequency=frequency, speed=speed)
    x = 1220 * frequency / speed
    return x**2 / (1 + x**2) ** (4 / 3)


def code_gust_factor(
    background: Values,
    size: Values,
    energy: Values,
    *,
    intensity: Values,
    frequency: Values,
    damping: Values,
    duration: float = 3600.0,
    gust_peak_factor: Values = 3.4,
) -> xr.Dataset:
    """The factors of `gust_factor` from B, S and E and the turbulence intensity (Eqs. 41 to 43)."""

    @elementwise
    def part(
        factor: Values, turbulence: Values, one: Values, other: Values, over: Values
    ) -> Values:
        positive(intensity=turbulence, damping=over, **{"B, S and E": np.minimum(one, other)})
        return 2 * factor * turbulence * np.sqrt(one * other / over)

    resonant_factor = davenport_factor(np.multiply(frequency, duration))
    return _factors(
        part(gust_peak_factor, intensity, background, 1.0, 1.0),
        part(resonant_factor, intensity, size, energy, damping),
    )


def gust_floor_loads(
    z: Values,
    mass: Values,
    mode_shape: Values,
    *,
    speed: float,
    width: float,
    drag: float,
    exponent: float,
    background: float,
    resonant: float,
    air_density: float = AIR_DENSITY,
) -> xr.Dataset:
    """The paper's `mean`, `background` and `resonant` along-wind floor forces (Eqs. 39 to 46).

    `speed` is at the roof, `exponent` is the speed profile's, and `background` and `resonant` are
    the base moment's factors. For any effect, take that of the mean load plus the root of the sum
    of squares of those of the other two (step 6).
    """
    z, mass, mode_shape = aligned(z, mass, mode_shape)
    coords = z.coords if isinstance(z, xr.DataArray) else None
    z, inertial = np.asarray(z, float), np.asarray(mass) * np.asarray(mode_shape)
    storey = np.diff(z, prepend=0)
    positive(width=width, drag=drag, **{"each storey's height": storey})
    within(inertial @ z, inertial @ z != 0, "the mode must have a base moment")
    mean = velocity_pressure(speed, air_density) * (z / z[-1]) ** (2 * exponent)
    mean = mean * drag * width * storey
    loads = {"mean": mean, "background": float(background) * mean}
    loads["resonant"] = inertial / (inertial @ z) * float(resonant) * (mean @ z)
    return xr.Dataset({name: ("floor", load) for name, load in loads.items()}, coords)


def mode_shape_correction(
    z: Values, mass: Values, mode_shape: Values, *, exponent: float, decay: float
) -> float:
    """The resonant base-moment factor, over that of a linear mode on the same floors.

    Gust loads grow as z^`exponent`, with vertical coherence exp(−`decay`·Δz): for Davenport's
    form, `decay` is C·f/U at the mode's frequency. This gives the ratios of the paper's Table 2.
    """
    z, mass, mode_shape = aligned(z, mass, mode_shape)
    z, mass = np.asarray(z, float), np.asarray(mass, float)
    storey = np.diff(z, prepend=0)
    positive(mass=mass, **{"each storey's height": storey})
    coherence = np.exp(
        -within(decay, decay >= 0, "decay must not be negative") * abs(z - z[:, None])
    )

    def moment(shape: Values) -> float:
        load = z**exponent * storey * shape
        return float(
            np.sqrt(load @ coherence @ load) * abs((mass * shape) @ z) / (mass * shape**2).sum()
        )

    return moment(np.asarray(mode_shape, float)) / moment(z)


@elementwise
def deviation_factor(alpha: Values, beta: Values, beta_0: Values) -> Values:
    """A resonant effect by the displacement gust factor, over its true value (Eq. 26).

    The exponents are those of the speed profile, the mode shape and the effect's influence line.
    """
    least = np.minimum(np.minimum(alpha, beta), beta_0)
    within(least, least >= 0, "the exponents must not be negative")
    return (
        (1 + 2 * alpha + beta) * (1 + beta + beta_0) / ((1 + 2 * alpha + beta_0) * (1 + 2 * beta))
    )
