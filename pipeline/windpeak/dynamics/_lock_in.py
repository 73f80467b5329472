"""Vortex lock-in as an oscillator with nonlinear damping (Huang et al. 2013, section 5)."""

import numpy as np
import xarray as xr

from .._arrays import Values, elementwise, positive
from .._errors import InputError

MAX_CYCLES = 20_000


@elementwise
def lock_in_amplitude(scruton: Values, strouhal: Values, y1: Values, delta: Values) -> Values:
    """Steady amplitude over diameter, 2√((Y₁ − 8π·Sc·St)/(δ·Y₁)) (Eq. 24).

    The Scruton number is the paper's, ζm/(ρD²). Where structural damping outweighs the wind's
    negative damping there is no lock-in, and the amplitude is zero.
    """
    positive(scruton=scruton, strouhal=strouhal, y1=y1, delta=delta)
    return 2 * np.sqrt(np.maximum(y1 - 8 * np.pi * scruton * strouhal, 0) / (delta * y1))


def lock_in_history(
    scruton: float,
    strouhal: float,
    y1: float,
    delta: float,
    *,
    frequency: float,
    damping: float,
    duration: float,
    start: float = 0.001,
) -> xr.DataArray:
    """Displacement over diameter in time, from rest at `start`, at the lock-in speed (Eq. 25)."""
    from scipy.integrate import solve_ivp

    positive(scruton=scruton, strouhal=strouhal, y1=y1, delta=delta)
    positive(frequency=frequency, damping=damping, duration=duration)
    if frequency * duration > MAX_CYCLES:
        raise InputError(f"duration is over the limit of {MAX_CYCLES:,} cycles. Shorten it.")
    omega = 2 * np.pi * frequency
    negative = damping * y1 / (8 * np.pi * scruton * strouhal)  # U/(Dω) = 1/(2π·St)

    def rates(_: float, state: Values) -> tuple[float, float]:
        y, speed = state
        return speed, -2 * omega * (damping - negative * (1 - delta * y * y)) * speed - omega**2 * y

    time = np.linspace(0, duration, int(np.ceil(100 * frequency * duration)) + 1)
    solved = solve_ivp(rates, (0, duration), [start, 0], "DOP853", time, rtol=1e-8, atol=1e-12)
    if not solved.success:
        raise InputError(f"The oscillator cannot be stepped ({solved.message}). Check its inputs.")
    return xr.DataArray(solved.y[0], {"time": time}, "time", "displacement")


def lock_in_peak_factor(history: xr.DataArray, settled: float = 0.25) -> xr.DataArray:
    """Largest |y| over rms in the last `settled` share of a history: √2 once it is steady."""
    tail = history.isel(time=slice(-max(2, int(settled * history.sizes["time"])), None))
    if not (tail.std("time") > 0).all():
        raise InputError("The history does not move. Start it away from zero.")
    return abs(tail).max("time") / tail.std("time")
