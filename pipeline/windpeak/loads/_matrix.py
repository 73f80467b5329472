"""The linear map from pressure coefficients to loads at the levels, and scaling to full size."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import xarray as xr

from .._arrays import Array, Values, elementwise, positive, ratio, values
from .._constants import AIR_DENSITY
from .._errors import InputError, listing
from ._cells import cell_quadrature
from ._influence import about, by_level, level_places
from ._walls import WALL_SLOPES


def _cell_loads(taps: xr.Dataset, low: float, high: float) -> Iterator[tuple[Array, Array]]:
    """Heights, and loads (tap, edge, dof) about the origin, that add up to those of the cells."""
    tap = np.column_stack([taps["x"].values, taps["y"].values])[:, None]
    normal = np.column_stack([taps["nx"].values, taps["ny"].values])[:, None]
    run = normal[..., ::-1] * [-1, 1]
    lean = warp = np.zeros_like(run)
    if "wall_run" in taps:
        run, lean, warp = (taps[name].values[:, None] for name in WALL_SLOPES)
    # −1 inside a crown
    side = np.sign((normal * run[..., ::-1] * [1, -1]).sum(axis=2, keepdims=True))
    s = values(taps["cell_s"], "tap", "vertex") - taps["s"].values[:, None]
    for along, z, dz in cell_quadrature(s, values(taps["cell_z"], "tap", "vertex"), low, high):
        rise = (z - taps["z"].values[:, None])[..., None]
        strip = along[..., None] * (run + rise * warp)  # from the tap's line to the cell's edge
        force = side * strip[..., ::-1] * [-1, 1] * dz[..., None]
        x, y = np.moveaxis(tap + rise * lean + strip / 2, -1, 0)
        yield z, np.dstack([force, x * force[..., 1] - y * force[..., 0]])


def _band_loads(taps: xr.Dataset, low: float, high: float) -> Iterator[tuple[Array, Array]]:
    """The same for taps with their own areas, each spread evenly up its band."""
    z = taps["z"].values
    bottom, top = (taps.get(name, taps["z"]).values for name in ("band_bottom", "band_top"))
    start, end = np.clip(bottom, low, high), np.clip(top, low, high)
    share = np.where(top > bottom, ratio(end - start, top - bottom), (z > low) & (z <= high))
    fx, fy = (-taps[name].values * taps["area"].values * share for name in ("nx", "ny"))
    torque = taps["x"].values * fy - taps["y"].values * fx
    yield ((start + end) / 2)[:, None], np.column_stack([fx, fy, torque])[:, None]


def surface_loads(taps: xr.Dataset, levels: Array) -> tuple[Array, Array]:
    """Loads (tap, level, dof) with torque about the origin, and the crown's moments (tap, xy)."""
    between = _cell_loads if "cell_s" in taps else _band_loads
    loads = np.zeros((taps.sizes["tap"], len(levels), 3))
    crown = np.zeros((taps.sizes["tap"], 2))
    for storey, (low, high) in enumerate(pairwise(levels)):
        for z, load in between(taps, low if storey or "cell_s" in taps else -np.inf, high):
            upper = (z - low) / (high - low)  # the lever rule
            loads[:, storey : storey + 2] += np.stack([1 - upper, upper], axis=1) @ load
    for z, load in between(taps, levels[-1], np.inf):
        loads[:, -1] += load.sum(axis=1)
        crown += ((z - levels[-1])[..., None] * load[..., :2]).sum(axis=1)
    return loads, crown


def load_matrix(taps: xr.Dataset, structure: xr.Dataset) -> xr.DataArray:
    """Load per unit Cp and unit velocity pressure, as (tap, level, dof), in m² and m³.

    `taps` comes from `place_taps`. Level 0 is the ground, and torque is about each level's mass
    centre. Vertical forces are left out. A crown's force goes to the top floor; `crown_moments`
    has the rest of its overturning moment.
    """
    x_cm, y_cm, levels = level_places(structure)
    return by_level(about(surface_loads(taps, levels)[0], x_cm, y_cm), "tap", taps["tap"].values)


def crown_moments(taps: xr.Dataset, structure: xr.Dataset) -> xr.DataArray:
    """Mx and My about the top floor of the load above it, per unit Cp and q, as (tap, load)."""
    crown = surface_loads(taps, level_places(structure)[2])[1]
    return xr.DataArray(crown[:, ::-1] * [-1, 1], {"tap": taps["tap"].values, "load": ["Mx", "My"]})


@elementwise
def velocity_pressure(wind_speed: Values, air_density: Values = AIR_DENSITY) -> Values:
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
