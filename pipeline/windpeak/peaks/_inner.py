"""Forces inside the structure, inertia included: in storeys, foundation, members and dampers."""

import numpy as np
import xarray as xr

from .._arrays import Array, Arrays
from .._labels import BASE_LOADS, STOREY_EFFECTS
from .._results import ABSOLUTE, as_variance, averaged, declare, intermediate, windows_joined
from ..dynamics import Excitation, Forcing, Motion, damper_forces, upsampled
from ._crests import Sampled, window_extremes
from ._measured import absolute_peaks
from ._observed import Windows

_STOREY = "case angle floor storey_effect"

intermediate(
    _STOREY, averaged, storey_mean="what the storey carries", storey_rate="upcrossings, Hz"
)
intermediate(_STOREY, as_variance, storey_std="its standard deviation")
intermediate(f"{_STOREY} extreme window", windows_joined, storey_window_peak="its extremes")
intermediate("case angle floor load other_load", averaged, storey_covariance="of its five loads")
for _name, _dim in (("foundation", "load"), ("member", "member")):
    intermediate(f"case angle {_dim}", averaged, **{f"{_name}_{k}": k for k in ("average", "rate")})
    intermediate(f"case angle {_dim}", as_variance, **{f"{_name}_deviation": "standard deviation"})
    intermediate(
        f"case angle {_dim} extreme", averaged, **{f"{_name}_observed": "mean window peak"}
    )
declare("case angle damper", as_variance, damper_travel_std=("m", "rms travel of the damper"))
declare(
    "case angle damper",
    averaged,
    damper_travel_peak=("m", "peak travel of the damper, relative to its floor", ABSOLUTE),
    damper_force_peak=("N", "peak force of its moving mass on the floor", ABSOLUTE),
)


def _oversampled(amplitude: Array, factor: int) -> Array:
    """(pattern, sample), band-limited."""
    from scipy.fft import next_fast_len, rfft

    count = len(amplitude)
    spare = next_fast_len(count + 128, real=True) - count
    blend = np.sin(np.linspace(0, np.pi / 2, spare)) ** 2
    fine = np.empty((amplitude.shape[1], factor * count), np.float32)
    for at in range(0, len(fine), 16):
        series = amplitude[:, at : at + 16].T
        # Each end is mirrored outwards, and the two are blended, so that no jump rings.
        onward = np.pad(series[:, -spare - 1 :], ((0, 0), (0, spare)), "reflect")[:, -spare:]
        inward = np.pad(series[:, : spare + 1], ((0, 0), (spare, 0)), "reflect")[:, :spare]
        loop = np.hstack([series, onward + blend * (inward - onward)], dtype=np.float32)
        fine[at : at + 16] = upsampled(rfft(loop), loop.shape[1], factor)[:, : factor * count]
    return fine


def _joint_covariance(excitation: Excitation, acceleration: Array) -> Array:
    """Of the patterns' amplitudes and the modal accelerations, at the record's samples."""
    size = np.maximum(abs(acceleration).max(axis=1, keepdims=True), 1e-30)
    unit = (acceleration / size).astype(excitation.amplitude.dtype)
    cross = unit @ excitation.amplitude * size / unit.shape[1]
    own = np.atleast_2d(np.cov(acceleration, bias=True))
    return np.block([[excitation.covariance, cross.T], [cross, own]])


def observed_inner_forces(
    wind: Forcing, motion: Motion, acceleration: Array, windows: Windows
) -> Arrays:
    """Each is the applied load's own effect less the modes' inertia."""
    excitation, building = wind.excitation, wind.building
    amplitude = excitation.amplitude
    weights = excitation.inner.copy()
    weights[:, : amplitude.shape[1]] *= wind.pressure
    mean = wind.pressure * excitation.inner_mean
    weighted = weights @ _joint_covariance(excitation, motion.recorded(acceleration))
    std = np.sqrt(np.vecdot(weighted, weights).clip(0))

    patterns = (
        amplitude.T if motion.oversampling == 1 else _oversampled(amplitude, motion.oversampling)
    )
    series = Sampled([patterns, acceleration], motion.samples, (False, True))
    found = window_extremes(weights, series, windows.edges, motion.finer, np.float32)
    peaks = windows.stretched(found.value, 0, std[:, None]) + mean[:, None, None]
    rate = found.rate / motion.dt

    floors = building.sizes["floor"]
    count = floors * len(STOREY_EFFECTS)

    def by_storey(rows: Array) -> Array:
        return rows[:count].reshape(floors, -1, *rows.shape[1:])

    five = np.s_[:, : len(BASE_LOADS)]
    others = {"foundation": slice(count, count + 5)} if "foundation" in building else {}
    others |= {"member": slice(count + 5, None)} if "member_influence" in building else {}
    kinds = {"average": mean, "deviation": std, "rate": rate, "observed": peaks.mean(axis=-1)}
    return dict(
        storey_mean=by_storey(mean),
        storey_std=by_storey(std),
        storey_rate=by_storey(rate),
        storey_window_peak=by_storey(peaks),
        storey_covariance=by_storey(weighted)[five] @ by_storey(weights)[five].mT,
        **{f"{name}_{k}": v[rows] for name, rows in others.items() for k, v in kinds.items()},
    )


def observed_dampers(
    motion: Motion, displacement: Array, acceleration: Array, building: xr.Dataset, windows: Windows
) -> Arrays:
    count = building.sizes["damper"]
    travel = absolute_peaks(np.eye(count), displacement[-count:], motion, windows)
    force = absolute_peaks(damper_forces(building), acceleration, motion, windows)
    return {
        "damper_travel_std": motion.recorded(displacement[-count:]).std(axis=1),
        "damper_travel_peak": travel.mean(axis=-1),
        "damper_force_peak": force.mean(axis=-1),
    }
