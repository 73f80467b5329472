"""The frequency-domain solution, with full correlation between modes."""

import numpy as np
import xarray as xr

from .._arrays import Array, in_order, other_dims, ratio, values
from .._errors import choose
from .._labels import PARTS
from ._dampers import coupled_response, resonances
from ._model import in_mode_order, modal_properties, receptance
from ._spectra import interpolate, trapezoid_weights

_ORDER = {"displacement": 0, "velocity": 1, "acceleration": 2}
_PAIR = ("frequency", "mode", "other_mode")


def resolving_grid(frequency: Array, natural: Array, damping: Array) -> Array:
    """`frequency` with points added round each resonance, in steps of 5% of the distance to it."""
    offsets = np.sinh(np.arange(-160, 161) * 0.05) * damping[:, None]
    extra = natural[:, None] * (1 + offsets)
    step = 0.05 * np.hypot(offsets, damping[:, None])
    given = np.interp(extra, frequency[1:], np.diff(frequency))  # where it is finer, none is needed
    extra = extra[(abs(offsets) < 1) & (natural[:, None] * step < 2 * given)]
    return np.union1d(frequency, extra[(extra > frequency[0]) & (extra < frequency[-1])])


def solve_spectra(spectra: xr.Dataset, structure: xr.Dataset) -> xr.Dataset:
    """Cross-spectra of the modal coordinates, on a grid that resolves every resonance.

    `spectra` is as from `load_spectra`, and is taken as linear between its frequencies. The result
    has `dynamic` and quasi-`static` (frequency, mode, other_mode), and what `effect_spectra` needs.
    """
    mass, omega, _ = modal_properties(structure)
    if not np.array_equal(spectra["mode"].values, structure["mode"].values):
        spectra = spectra.sel(mode=structure["mode"].values, other_mode=structure["mode"].values)
    given = spectra["frequency"].values
    trapezoid_weights(given)
    frequency = resolving_grid(given, *resonances(structure))
    gain = receptance(structure, frequency)[..., None]
    modal = interpolate(frequency, given, values(spectra["modal"], *_PAIR))
    stiffness = mass * omega**2

    def displaced(loads: Array) -> Array:
        if "damper" in structure.dims:
            return coupled_response(structure, frequency, loads)
        return gain * loads

    data: dict[str, tuple[tuple[str, ...], Array]] = {
        "dynamic": (_PAIR, displaced(displaced(modal).conj().mT)),
        "static": (_PAIR, modal.real / np.outer(stiffness, stiffness)),
    }
    if "cross" in spectra:
        dims = ("frequency", "mode", "load")
        cross = interpolate(frequency, given, values(spectra["cross"], *dims))
        data["cross"] = (dims, displaced(cross).real)
        applied = values(spectra["applied"], "frequency", "load")
        data["applied"] = (("frequency", "load"), interpolate(frequency, given, applied))
    coords = {name: index for name, index in spectra.indexes.items() if name != "frequency"}
    return xr.Dataset(data, {"frequency": frequency, **coords})


def _quadratic(weights: Array, spectra: Array) -> Array:
    """aᵀS(f)a for each a along the last axis of `weights`, as (..., frequency)."""
    pairs = (weights[..., :, None] * weights[..., None, :]).reshape(-1, spectra[0].size)
    flat = np.ascontiguousarray(spectra.real).reshape(len(spectra), -1)
    return (pairs @ flat.T).reshape(*weights.shape[:-1], -1)


def _split(total: Array, static: Array) -> Array:
    # Well above resonance the building filters the load out, and Eq. 13 of Huang et al. (2013)
    # turns negative. Capping the background keeps both parts true spectra.
    total = np.maximum(total, 0)
    background = np.clip(static, 0, total)
    return np.array([total, background, total - background])


def _labelled(parts: Array, like: xr.DataArray, solution: xr.Dataset) -> xr.DataArray:
    dims, coords = other_dims(like, "mode")
    coords |= {"part": list(PARTS), "frequency": solution.indexes["frequency"]}
    return xr.DataArray(parts, coords, ("part", *dims, "frequency"))


def motion_parts(solution: xr.Dataset, weights: Array) -> Array:
    """(part, ..., frequency) of the displacements that `weights` (..., mode) pick out."""
    return _split(*(_quadratic(weights, solution[name].values) for name in ("dynamic", "static")))


def effect_parts(solution: xr.Dataset, inertia: Array) -> Array:
    """(part, load, frequency) of the load effects that have this `inertia` (load, mode)."""
    applied, square = solution["applied"].values.T, _omega(solution) ** 2
    coupling = np.einsum("rj,fjr->rf", inertia, solution["cross"].values)
    inertial = _quadratic(inertia, solution["dynamic"].values)
    return _split(applied + 2 * square * coupling + square**2 * inertial, applied)


def modal_covariance(solution: xr.Dataset, order: int = 0) -> Array:
    weights = trapezoid_weights(solution["frequency"].values) * _omega(solution) ** (2 * order)
    return np.tensordot(weights, solution["dynamic"].values, 1).real


def _omega(solution: xr.Dataset) -> Array:
    return 2 * np.pi * solution["frequency"].values


def motion_spectra(
    solution: xr.Dataset, shapes: xr.DataArray, quantity: str = "displacement"
) -> xr.DataArray:
    """Spectra of the motions that `shapes` picks out, by `part`: total, background, resonant.

    `quantity` is "displacement", "velocity" or "acceleration".
    """
    choose("quantity", quantity, _ORDER)
    weights = values(in_mode_order(shapes, solution), ..., "mode")
    scale = _omega(solution) ** (2 * _ORDER[quantity])
    return _labelled(motion_parts(solution, weights) * scale, shapes, solution)


def effect_spectra(solution: xr.Dataset, inertia: xr.DataArray) -> xr.DataArray:
    """Spectra of load effects with their inertial part, by `part`, given `inertia_influence`."""
    inertia = in_order(in_mode_order(inertia, solution), load=solution["load"].values)
    return _labelled(effect_parts(solution, values(inertia, "load", "mode")), inertia, solution)


def point_cross_spectra(solution: xr.Dataset, shapes: xr.DataArray) -> xr.DataArray:
    """Complex cross-spectra of acceleration, as (..., frequency, component, other_component)."""
    dims, coords = other_dims(shapes, "component", "mode")
    weights = values(in_mode_order(shapes, solution), *dims, "component", "mode")
    modal = solution["dynamic"].values * _omega(solution)[:, None, None] ** 4
    data = np.einsum("...aj,fjk,...bk->...fab", weights, modal, weights, optimize=True)
    result = xr.DataArray(data, coords, (*dims, "frequency", "component", "other_component"))
    labels = shapes["component"].values
    return result.assign_coords(
        frequency=solution["frequency"].values, component=labels, other_component=labels
    )


def modal_correlation(solution: xr.Dataset, quantity: str = "displacement") -> xr.DataArray:
    """The correlation coefficients of the modal responses: the ρ of the CQC rule."""
    choose("quantity", quantity, _ORDER)
    covariance = modal_covariance(solution, _ORDER[quantity])
    std = np.sqrt(np.diag(covariance))
    coords = {name: solution[name].values for name in _PAIR[1:]}
    return xr.DataArray(ratio(covariance, np.outer(std, std)), coords, _PAIR[1:])


def oscillator_spectra(
    load: xr.DataArray,
    frequency: float,
    damping: float,
    mass: float = 1.0,
    quantity: str = "displacement",
) -> xr.DataArray:
    """`motion_spectra` of one mode of generalised `mass`, from the spectrum of its load."""
    mode = {"mode": [1]}
    structure = xr.Dataset(
        {
            "mass": ("floor", [mass]),
            "inertia": ("floor", [1.0]),
            "natural_frequency": ("mode", [frequency]),
            "damping": ("mode", [damping]),
            "mode_shape": (("mode", "floor", "dof"), [[[1.0, 0, 0]]]),
        },
        mode,
    )
    spectra = xr.Dataset({"modal": load.expand_dims(mode=[1], other_mode=[1])})
    return motion_spectra(solve_spectra(spectra, structure), xr.DataArray([1.0], mode), quantity)
