"""From a base balance's readings to loads at the levels, with mode-shape correction."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import xarray as xr

from .._arrays import Array, ratio, values
from .._errors import InputError, choose
from .._labels import BASE_LOADS
from ._influence import base_influence, by_level, level_places, modal_influence
from ._tiers import Tier, outline_at

_SWAY = (("Fx", "My"), ("Fy", "Mx"))


def _profile(structure: xr.Dataset, exponent: float) -> tuple[Array, Array]:
    """The assumed load per unit height by level and dof, and the height that each level serves."""
    z = level_places(structure)[2]
    bounds = np.maximum(np.r_[0, (z[1:] + z[:-1]) / 2, z[-1]], 0)
    intensity = ((bounds[1:] + bounds[:-1]) / (2 * z[-1])) ** exponent
    widths = structure["level_width"].values if "level_width" in structure else np.ones((len(z), 3))
    return intensity[:, None] * widths, np.diff(bounds)


def level_widths(tiers: Sequence[Tier], z: Array) -> Array:
    """By level and dof, what the wind acts on over the level's height: Ly, Lx, and Lx·Ly."""
    levels = np.r_[min(0, z[0] - 1), z]
    bounds = np.maximum(np.r_[0, (levels[1:] + levels[:-1]) / 2, max(z[-1], tiers[-1].top)], 0)
    widths = []
    for low, high in pairwise(bounds):
        heights = low + (np.arange(20) + 0.5) / 20 * (high - low)
        lx, ly = np.array([np.ptp(outline_at(tiers, height), axis=0) for height in heights]).T
        widths.append([ly.mean(), lx.mean(), (lx * ly).mean()])
    with_crown = (bounds[-1] - bounds[-2]) / (z[-1] - bounds[-2])
    served = np.r_[np.ones(len(z)), with_crown]
    return np.array(widths) * served[:, None]


def balance_matrix(
    structure: xr.Dataset, loads: Sequence[str] = ("Mx", "My", "Mz"), exponent: float = 0.3
) -> xr.DataArray:
    """Loads at the levels per unit reading, as (load, level, dof), which give the readings back.

    The load is taken to be fully correlated and to grow as z^exponent. Where a shear is measured
    beside its moment, the profile is tilted linearly to match both. For a mode (z/H)^β this
    corrects the modal load M/H by (exponent + 2)/(exponent + β + 1).
    """
    for load in loads:
        choose("a balance load", load, BASE_LOADS)
    if not {"Mx", "My"} <= set(loads):
        raise InputError("A balance must give both Mx and My.")
    influence = dict(zip(BASE_LOADS, base_influence(structure).values, strict=True))
    z = level_places(structure)[2]
    intensity, height = _profile(structure, exponent)
    weight = (intensity * height[:, None]).T
    matrix = {load: np.zeros((len(z), 3)) for load in loads}
    for dof, pair in enumerate(_SWAY):
        measured = [load for load in pair if load in loads]
        shapes = np.array([weight[dof], weight[dof] * z])[: len(measured)]
        effects = np.array([influence[load][:, dof] for load in measured])
        for load, forces in zip(measured, np.linalg.solve(shapes @ effects.T, shapes), strict=True):
            matrix[load][:, dof] = forces
            # The forces act on the balance's axis, not at the mass centres.
            matrix[load][:, 2] = -influence["Mz"][:, dof] * forces
    if "Mz" in loads:
        matrix["Mz"][:, 2] = weight[2] / weight[2].sum()
    return by_level(np.array(list(matrix.values())), "load", list(loads))


def balance_modal_matrix(
    structure: xr.Dataset,
    loads: Sequence[str] = ("Mx", "My", "Mz"),
    exponent: float = 0.3,
    correction: str = "correlated",
) -> xr.DataArray:
    """Fluctuating modal load per unit reading, as (load, mode).

    "correlated" is the profile of `balance_matrix`. "uncorrelated" is the other limit, in which
    storeys' loads add as squares: √((2·exponent + 3)/(2·exponent + 2β + 1)) for sway. It uses the
    moments alone. Both are exact for a linear sway mode.
    """
    choose("correction", correction, ("correlated", "uncorrelated"))
    shape = modal_influence(structure)
    matrix = xr.dot(balance_matrix(structure, loads, exponent), shape, dim=["level", "dof"])
    if correction == "correlated":
        return matrix
    x, y, z = level_places(structure)
    phi = values(shape, "mode", "level", "dof")
    intensity, height = _profile(structure, exponent)
    on_axis = {
        "My": (phi[..., 0] + y * phi[..., 2], z, 0),
        "Mx": (phi[..., 1] - x * phi[..., 2], -z, 1),
        "Mz": (phi[..., 2], np.ones(len(z)), 2),
    }
    factors = np.zeros(matrix.shape)
    for row, load in zip(factors, loads, strict=True):
        if load in on_axis:
            motion, lever, dof = on_axis[load]
            power = intensity[:, dof] ** 2 * height
            size = np.sqrt(ratio(motion**2 @ power, lever**2 @ power))
            row[:] = np.where(motion @ (lever * power) < 0, -size, size)
    return matrix.copy(data=factors)
