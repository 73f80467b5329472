"""The linear map from pressure coefficients to loads at the levels, and scaling to full size."""

import numpy as np
import xarray as xr

from .._arrays import Array, Values, elementwise, positive, values
from .._errors import InputError, listing
from ._cells import level_integrals
from ._influence import by_level, level_places


def _lever_shares(z: Array, levels: Array) -> Array:
    """Shares (point, level) that keep force and moment, above the top floor too."""
    upper = np.clip(np.searchsorted(levels, z), 1, len(levels) - 1)
    share = (z - levels[upper - 1]) / (levels[upper] - levels[upper - 1])
    shares = np.zeros((len(z), len(levels)))
    shares[np.arange(len(z)), upper] = share
    shares[np.arange(len(z)), upper - 1] = 1 - share
    return shares


def load_matrix(taps: xr.Dataset, structure: xr.Dataset) -> xr.DataArray:
    """Load per unit Cp and unit velocity pressure, as (tap, level, dof), in m² and m³.

    `taps` comes from `place_taps`. Level 0 is the ground, and torque is about each level's mass
    centre. A tap with its own area acts at its own position. Vertical forces are left out.
    """
    x_cm, y_cm, levels = level_places(structure)
    x, y, nx, ny = (taps[name].values[:, None] for name in ("x", "y", "nx", "ny"))
    if "cell_s" in taps:
        s = values(taps["cell_s"], "tap", "vertex") - taps["s"].values[:, None]
        area, moment = level_integrals(s, values(taps["cell_z"], "tap", "vertex"), levels)
    else:
        area = taps["area"].values[:, None] * _lever_shares(taps["z"].values, levels)
        moment = np.zeros_like(area)
    fx, fy = -nx * area, -ny * area
    # An inward push at +s, anticlockwise of the tap, turns the building anticlockwise.
    torque = (x - x_cm) * fy - (y - y_cm) * fx + moment * np.hypot(nx, ny)
    return by_level(np.stack([fx, fy, torque], axis=-1), "tap", taps["tap"].values)


@elementwise
def velocity_pressure(wind_speed: Values, air_density: Values = 1.225) -> Values:
    """q = ½ρU², in Pa."""
    positive(wind_speed=wind_speed, air_density=air_density)
    return 0.5 * air_density * wind_speed**2


@elementwise
def time_scale(length_scale: Values, tunnel_speed: Values, wind_speed: Values) -> Values:
    """Full-scale seconds in one second of the tunnel."""
    positive(length_scale=length_scale, tunnel_speed=tunnel_speed, wind_speed=wind_speed)
    return length_scale * tunnel_speed / wind_speed


def floor_loads(
    cp: xr.DataArray, matrix: xr.DataArray, velocity_pressure: float = 1.0, time_scale: float = 1.0
) -> xr.DataArray:
    """Loads (time, level, dof) in N and N·m from cp(time, tap), matched to the matrix by name."""
    if missing := sorted(set(matrix["tap"].values) - set(cp["tap"].values)):
        raise InputError(f"The record has no tap {listing(missing)}. Correct the tap names.")
    cp = cp.sel(tap=matrix["tap"])
    if not np.isfinite(cp).all():
        raise InputError("The record holds NaN. Replace its failed taps with ingest.repair_taps.")
    loads = xr.dot(cp, matrix * velocity_pressure, dim="tap", optimize=True)
    return loads.assign_coords(time=cp["time"] * time_scale) if "time" in cp.coords else loads
