"""Modal time-stepping on a finer grid than the record's."""

import numpy as np
import xarray as xr

from .._arrays import in_order, other_dims, positive, time_step, values
from .._errors import InputError, listing, warn
from ._loop import UNEXCITED, fine_steps, looped, modal_harmonics, upsampled
from ._model import in_mode_order, modal_properties
from ._oscillator import steady_response

SAMPLES_PER_PERIOD = 24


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
    positive(samples_per_period=samples_per_period)
    dt = time_step(modal_loads)
    mass, omega, damping = modal_properties(structure)
    series = values(in_mode_order(modal_loads, structure), "mode", "time")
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
    loop = looped(series, structure, dt)
    exact = modal_harmonics(loop, structure)
    factor = fine_steps(loop, exact, structure, samples_per_period)
    count, s = series.shape[1] * factor, 2j * np.pi * loop.hertz
    motion = np.empty((3, len(mass), count))
    for j, terms in enumerate(exact):
        if cycles[j] <= UNEXCITED and "damper" not in structure.dims:
            force = upsampled(loop.harmonics[j] / mass[j], loop.length, factor)
            steady_response(force, omega[j], damping[j], dt / factor, motion[:, j])
        else:
            orders = np.array([terms, terms * s, terms * s**2])
            motion[:, j] = upsampled(orders, loop.length, factor)[:, :count]
    motion[0] += (loop.mean[: len(mass)] / (mass * omega**2))[:, None]
    names = ("displacement", "velocity", "acceleration")
    data = {name: (("mode", "time"), part) for name, part in zip(names, motion, strict=True)}
    time = modal_loads["time"].values[0] + np.arange(count) * (dt / factor)
    coords = {"mode": structure["mode"].values, "time": time}
    if applied is not None:
        fine = upsampled(loop.harmonics[len(mass) :], loop.length, factor)[:, :count]
        data["applied"] = (("load", "time"), fine + loop.mean[len(mass) :, None])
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
