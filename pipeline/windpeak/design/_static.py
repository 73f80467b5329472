"""Equivalent static loads. Each distribution is scaled to give its effect the value 1."""

import numpy as np
import xarray as xr

from .._arrays import Values, ratio
from ..dynamics import in_mode_order, mass_shapes
from ..loads import by_level, static_effect

_LOAD = ["level", "dof"]


def _unit(load: xr.DataArray, influence: xr.DataArray) -> xr.DataArray:
    return ratio(load, static_effect(load, influence))


def _inertial(structure: xr.Dataset) -> xr.DataArray:
    return by_level(mass_shapes(structure), "mode", structure["mode"].values)


def background_load(load_covariance: xr.DataArray, influence: xr.DataArray) -> xr.DataArray:
    """Cμ/(μᵀCμ): the most likely applied loads at an effect's peak (Kasperski).

    `load_covariance` is Cμ, the covariance of each level's applied load with the effect, and
    `influence` is μ; both are (..., level, dof).
    """
    return _unit(load_covariance, influence)


def resonant_load(
    modal_covariance: xr.DataArray, structure: xr.Dataset, influence: xr.DataArray
) -> xr.DataArray:
    """The most likely inertial loads at an effect's peak (Chen and Kareem).

    `modal_covariance` is that of the modal accelerations, as (..., mode, other_mode).
    """
    inertial = _inertial(structure)
    participation = static_effect(inertial, influence).rename(mode="other_mode")
    weights = xr.dot(modal_covariance, participation, dim="other_mode")
    return _unit(xr.dot(weights, inertial, dim="mode"), influence)


def base_moment_loads(
    load_mean: xr.DataArray,
    load_std: xr.DataArray,
    modal_std: xr.DataArray,
    structure: xr.Dataset,
    influence: xr.DataArray,
    direction: xr.DataArray,
) -> tuple[xr.DataArray, xr.DataArray]:
    """Background and resonant loads in one `direction` (a unit vector by dof), after Zhou et al.

    The background follows the mean load (Eq. 46) or, where the mean is not clearly of one sign,
    the loads' standard deviations. The resonant part is mass times the shape of the mode that adds
    most to the effect (Eq. 45). `modal_std` is that of the modal accelerations.
    """

    def along(load: xr.DataArray) -> xr.DataArray:
        return xr.dot(load, direction, dim="dof") * direction

    mean = along(load_mean)
    spread = np.sqrt(xr.dot(load_std**2, direction**2, dim="dof")) * direction
    steady = abs(static_effect(mean, influence)) > abs(static_effect(spread, influence))
    background = _unit(xr.where(steady, mean, spread), influence)
    inertial = along(_inertial(structure))
    share = abs(static_effect(inertial, influence)) * in_mode_order(modal_std, structure)
    leading = share.argmax("mode") == structure["mode"].copy(data=range(structure.sizes["mode"]))
    resonant = _unit(xr.dot(leading.astype(float), inertial, dim="mode"), influence)
    return background, resonant.where(share.max("mode") > 0, background)


def share_peak(
    peak: Values, background: xr.DataArray, resonant: xr.DataArray, parts: tuple[Values, Values]
) -> tuple[xr.DataArray, xr.DataArray]:
    """Unit background and resonant loads, weighted so that together they give the `peak`.

    `parts` are the peaks g_B·σ_B and g_R·σ_R; each load carries its share of their squares.
    """
    # A part with no distribution of its own leaves the whole peak to the other.
    squares = [
        part**2 * load.any(_LOAD) for part, load in zip(parts, (background, resonant), strict=True)
    ]
    share = ratio(squares[0], squares[0] + squares[1], 1)
    return peak * share * background, peak * (1 - share) * resonant
