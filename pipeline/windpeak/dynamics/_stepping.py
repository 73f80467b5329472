"""Modal time-stepping on a finer grid than the record's."""

import numpy as np
import xarray as xr

from .._arrays import Array, in_order, other_dims, positive, ratio, time_step, values
from .._errors import InputError, listing, warn
from ._dampers import coupled_response
from ._lead_in import closed_loop
from ._model import in_mode_order, modal_properties
from ._recurrence import steady_response

SAMPLES_PER_PERIOD = 24
# Beyond this multiple of the Nyquist frequency a mode cannot resonate, and needs no stepping.
_UNEXCITED = 1.25


def _upsampled(spectrum: Array, count: int, factor: int) -> Array:
    from scipy.fft import irfft

    spectrum = spectrum * factor
    if count % 2 == 0:
        spectrum[..., -1] /= 2  # the Nyquist term is shared between ±f on the finer grid
    return irfft(spectrum, count * factor)


def _acceleration_rate(spectrum: Array, cycles: Array, damping: Array) -> Array:
    """Each mode's rms frequency of acceleration, in cycles a sample."""
    square, natural = np.linspace(0, 0.5, spectrum.shape[1]) ** 2, cycles[:, None] ** 2
    gain = square**2 / ((natural - square) ** 2 + 4 * damping[:, None] ** 2 * natural * square)
    power = (spectrum.real**2 + spectrum.imag**2) * gain
    return np.sqrt(ratio(power @ square, power.sum(axis=1)))


def step_modes(
    modal_loads: xr.DataArray,
    structure: xr.Dataset,
    *,
    applied: xr.DataArray | None = None,
    samples_per_period: float = SAMPLES_PER_PERIOD,
) -> xr.Dataset:
    """Modal displacement, velocity and acceleration, as (mode, time), in steady vibration.

    `modal_loads` is (time, mode) in full-scale seconds. It is upsampled, band-limited, to at least
    `samples_per_period` of the highest mode, and the result stays on that finer grid. Load effects
    `applied` (time, load) are carried to the same grid, for `total_loads`.
    """
    from scipy.fft import rfft

    positive(samples_per_period=samples_per_period)
    dt = time_step(modal_loads)
    mass, omega, damping = modal_properties(structure)
    series = values(in_mode_order(modal_loads, structure), "mode", "time") / np.sqrt(mass)[:, None]
    if applied is not None:
        series = np.vstack([series, values(applied, "load", "time")])
    if not np.isfinite(series).all():
        raise InputError("The loads hold NaN or infinity. Repair the record first.")
    cycles = omega * dt / (2 * np.pi)  # per sample
    if (cycles > 0.5).any():
        warn(
            "nyquist",
            f"Mode {listing(structure['mode'].values[cycles > 0.5])} is above the record's Nyquist "
            "frequency, so its resonance is missing. Sample faster, or lower the tunnel speed.",
        )
    stepped = cycles <= _UNEXCITED / 2
    mean = series.mean(axis=1, keepdims=True)
    loop = closed_loop(series - mean, len(mass), 1 / cycles.min())
    spectrum = rfft(loop)
    spectrum[: len(mass)] /= np.sqrt(mass)[:, None]
    # Load far above a mode passes straight into its acceleration, and must be resolved too.
    # A resonant mode's rate is a little over its own frequency, which needs no finer grid.
    passed = 0.85 * _acceleration_rate(spectrum[: len(mass)], cycles, damping)
    fastest = np.maximum(cycles, passed)[stepped].max(initial=0)
    factor = max(2, int(np.ceil(samples_per_period * fastest - 1e-9)))
    count = series.shape[1] * factor
    motion = np.empty((3, len(mass), count))
    hertz, coupled = np.fft.rfftfreq(loop.shape[1], dt), "damper" in structure.dims
    if coupled:  # the loop repeats, so its exact response is that of each harmonic
        forces = spectrum[: len(mass)].T * mass
        spectrum[: len(mass)] = coupled_response(structure, hertz, forces[..., None])[..., 0].T
    for j, terms in enumerate(spectrum[: len(mass)]):
        if stepped[j] and not coupled:
            parts = steady_response(
                _upsampled(terms, loop.shape[1], factor), omega[j], damping[j], dt / factor
            )
        else:
            s = 2j * np.pi * hertz
            terms = (
                terms if coupled else terms / (s**2 + 2 * damping[j] * omega[j] * s + omega[j] ** 2)
            )
            parts = tuple(
                _upsampled(np.array([terms, terms * s, terms * s**2]), loop.shape[1], factor)
            )
        for row, part in zip(motion[:, j], parts, strict=True):
            row[:] = part[:count]
    motion[0] += mean[: len(mass)] / (np.sqrt(mass) * omega**2)[:, None]
    names = ("displacement", "velocity", "acceleration")
    data = {name: (("mode", "time"), part) for name, part in zip(names, motion, strict=True)}
    time = modal_loads["time"].values[0] + np.arange(count) * (dt / factor)
    coords = {"mode": structure["mode"].values, "time": time}
    if applied is not None:
        fine = _upsampled(spectrum[len(mass) :], loop.shape[1], factor)[:, :count]
        data["applied"] = (("load", "time"), fine + mean[len(mass) :])
        coords["load"] = applied["load"].values
    return xr.Dataset(data, coords, {"upsampling": factor})


def expand(shapes: xr.DataArray, modal: xr.DataArray) -> xr.DataArray:
    """Physical histories from modal ones: the sum over modes of shape times coordinate."""
    rest, coords = other_dims(shapes, "mode")
    weights = values(in_mode_order(shapes, modal), *rest, "mode")
    data = weights.reshape(-1, weights.shape[-1]) @ values(modal, "mode", "time")
    coords["time"] = modal.indexes["time"]
    return xr.DataArray(data.reshape(*weights.shape[:-1], -1), coords, (*rest, "time"))


def total_loads(motion: xr.Dataset, inertia: xr.DataArray) -> xr.DataArray:
    """Load effects with their inertial part, as (load, time): what the structure has to carry.

    `motion` is from `step_modes` with `applied`, and `inertia` from `inertia_influence`. The
    applied part is exact, so modes left out cost only their own resonance.
    """
    inertial = expand(in_order(inertia, load=motion["load"].values), motion["acceleration"])
    return inertial.copy(
        deep=False, data=values(motion["applied"], "load", "time") - inertial.values
    )


def at_finer_steps(series: Array, factor: int) -> Array:
    """(channel, time) at `factor` times the rate, band-limited, in single precision."""
    from scipy.fft import next_fast_len, rfft

    count = series.shape[1]
    spare = next_fast_len(count + 128, real=True) - count
    # Each end is mirrored outwards, and the two are blended, so that no jump rings.
    onward = np.pad(series[:, -spare - 1 :], ((0, 0), (0, spare)), "reflect")[:, -spare:]
    inward = np.pad(series[:, : spare + 1], ((0, 0), (spare, 0)), "reflect")[:, :spare]
    blend = np.sin(np.linspace(0, np.pi / 2, spare)) ** 2
    loop = np.hstack([series, onward + blend * (inward - onward)], dtype=np.float32)
    return _upsampled(rfft(loop), loop.shape[1], factor)[:, : count * factor]
