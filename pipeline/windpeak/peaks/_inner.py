"""Forces inside the structure, inertia included: in storeys, at the foundation and in members."""

import numpy as np
import xarray as xr

from .._arrays import Array, ratio
from .._labels import BASE_LOADS, STOREY_EFFECTS
from .._results import (
    ABSOLUTE,
    as_variance,
    averaged,
    declare,
    intermediate,
    results,
    windows_joined,
)
from ..dynamics import Excitation, at_finer_steps, damper_forces
from ._observed import Windows, crest_extremes, window_absolute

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


def observed_inner_forces(
    wind: Excitation, motion: xr.Dataset, building: xr.Dataset, windows: Windows, dt: float
) -> xr.Dataset:
    """Each is the applied load's own effect less the modes' inertia. `dt` is the motion's step."""
    every = motion.attrs["upsampling"]
    factor = max(2, -(-every // 3))  # eight samples a period, where the motion has 24
    if factor not in wind.finer:
        wind.finer.clear()
        wind.finer[factor] = at_finer_steps(wind.amplitude.T, factor)
    acceleration = motion["acceleration"].values[:, ::every]
    size = np.maximum(abs(acceleration).max(axis=1), 1e-30)  # shapes may have any scale
    series = np.vstack([wind.finer[factor], at_finer_steps(acceleration / size[:, None], factor)])
    weights = wind.inner * np.r_[np.full(wind.amplitude.shape[1], wind.pressure), size]
    mean = wind.pressure * wind.inner_mean

    recorded = np.ascontiguousarray(series[:, ::factor])
    steps = series[:, 1::factor] - recorded
    covariance, rates = (rows @ rows.T / rows.shape[1] for rows in (recorded, steps))
    weighted = weights @ covariance
    std = np.sqrt(np.einsum("rk,rk->r", weighted, weights).clip(0))
    step = np.sqrt(np.einsum("rk,rk->r", weights @ rates, weights).clip(0))
    rate = np.arcsin(np.minimum(ratio(step, 2 * std), 1)) / (np.pi * dt * every / factor)
    edges = np.ceil(windows.edges * factor / every - 1e-6).astype(int)
    peaks = (
        windows.stretched(crest_extremes(weights, series, edges), 0, std[:, None])
        + mean[:, None, None]
    )

    floors, count = building.sizes["floor"], building.sizes["floor"] * len(STOREY_EFFECTS)

    def by_storey(rows: Array) -> Array:
        return rows[:count].reshape(floors, -1, *rows.shape[1:])

    five = np.s_[:, : len(BASE_LOADS)]
    others = {"foundation": slice(count, count + 5)} if "foundation" in building else {}
    others |= {"member": slice(count + 5, None)} if "member_influence" in building else {}
    kinds = {"average": mean, "deviation": std, "rate": rate, "observed": peaks.mean(axis=-1)}
    return results(
        storey_mean=by_storey(mean),
        storey_std=by_storey(std),
        storey_rate=by_storey(rate),
        storey_window_peak=by_storey(peaks),
        storey_covariance=by_storey(weighted)[five] @ by_storey(weights)[five].mT,
        **{f"{name}_{k}": v[rows] for name, rows in others.items() for k, v in kinds.items()},
    )


def observed_dampers(motion: xr.Dataset, building: xr.Dataset, windows: Windows) -> xr.Dataset:
    travel = motion["displacement"].values[-building.sizes["damper"] :]
    force = damper_forces(building) @ motion["acceleration"].values
    peaks = (
        windows.stretched(window_absolute(series, windows.edges), 0, series.std(axis=1))
        for series in (travel, force)
    )
    travel_peak, force_peak = (peak.mean(axis=-1) for peak in peaks)
    return results(
        damper_travel_std=travel.std(axis=1),
        damper_travel_peak=travel_peak,
        damper_force_peak=force_peak,
    )
