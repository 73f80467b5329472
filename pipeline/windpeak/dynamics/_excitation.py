"""What one run's aerodynamics do to one building, before a wind speed is chosen."""

from dataclasses import dataclass, field, replace

import numpy as np
import xarray as xr

from .._arrays import Array, values
from .._labels import ACTIONS, BASE_LOADS
from .._results import as_variance, averaged, declare, intermediate, results, same
from ..loads import (
    balance_modal_matrix,
    by_level,
    pattern_loads,
    shape_array,
    storey_loads,
    wind_axes,
    wind_influence,
)
from ._building import CROWN_ARMS
from ._model import Case, inertia_influence, mass_shapes
from ._spectra import load_spectra, smooth_spectra

declare(
    "angle",
    averaged,
    strouhal_number=("1", "f B / U at the across-wind spectral peak; NaN if none"),
)
intermediate("angle level dof", averaged, level_mean="mean applied load per unit q")
intermediate("angle level dof", as_variance, level_std="its standard deviation")
intermediate("angle action level dof", averaged, level_covariance="its covariance with an action")
intermediate("angle action level dof", same, influence="an action per unit load at a level")
intermediate("angle action", averaged, applied_mean="mean applied action per unit q")
intermediate("angle action", as_variance, applied_std="its standard deviation")


@dataclass(frozen=True)
class Excitation:
    """Loads per unit velocity pressure. Time is in metres of wind: seconds at 1 m/s."""

    modal: xr.DataArray  # (time, mode)
    applied: xr.DataArray  # (time, load): the ACTIONS, then the named effects' terms
    influence: xr.DataArray  # (load, level, dof)
    inertia: xr.DataArray  # (load, mode), from `inertia_influence`
    spectra: xr.Dataset
    heading: float
    statistics: xr.Dataset
    amplitude: Array  # (sample, pattern), about its mean
    inner: Array  # (effect, pattern or mode): the `inner_forces` of a pattern or an acceleration
    inner_mean: Array
    pressure: float = 1.0  # by which the amplitudes and means are still to be multiplied
    finer: dict[int, Array] = field(default_factory=dict)  # the amplitudes, upsampled


def _strouhal_number(spectra: xr.Dataset, building: xr.Dataset, heading: float) -> float:
    """f·B/U at the across-wind moment's spectral peak; NaN if it has none or the block is squat."""
    if "plan" not in building:
        return np.nan
    width = np.ptp(building["plan"].values @ wind_axes(heading)[1])
    across = spectra[["applied"]].isel(load=ACTIONS.index("across"))
    density, waves = smooth_spectra(across, 0.2)["applied"].values, spectra["frequency"].values
    top = int(np.argmax(waves * density))
    distinct = waves[top] * density[top] > 0.45 * np.trapezoid(density, waves)
    resolved = top > 8 and waves[top] < 0.8 * waves[-1]
    slender = building["z"].values[-1] > 2.5 * width
    return waves[top] * width if distinct and resolved and slender else np.nan


def _inner_forces(loads: Array, crown: Array, base: Array, building: xr.Dataset) -> Array:
    """Of loads (..., level, dof): the storeys' effects, the foundation's, then the members'."""
    storeys = storey_loads(loads, building, crown).reshape(len(loads), -1)
    fx, fy, mx, my, mz = base.T
    depth = -float(building.get("foundation", 0))
    forces = [storeys, np.column_stack([fx, fy, mx - depth * fy, my + depth * fx, mz])]
    if "member_influence" in building:
        influence = building["member_influence"].values
        forces.append(np.tensordot(loads[:, 1:], influence, ((1, 2), (1, 2))))
        if influence.shape[1] > 2:
            # A member that feels the top floors' forces by their lever arms feels the crown's so.
            slopes = (
                np.diff(influence[:, -3:, :2], axis=1) / np.diff(building["z"].values[-3:])[:, None]
            )
            forces[-1] += (
                crown @ np.median([slopes[:, 0], slopes[:, 1], 0 * slopes[:, 0]], axis=0).T
            )
    return np.hstack(forces)


def _inertial(building: xr.Dataset, influence: xr.DataArray) -> tuple[xr.DataArray, Array]:
    """`inertia_influence`, and the inner forces (effect, mode) of unit modal accelerations."""
    inertia, loads = inertia_influence(building, influence), -mass_shapes(building)
    base = -inertia.values.T[:, : len(BASE_LOADS)]
    return inertia, _inner_forces(loads, np.zeros((len(loads), 2)), base, building).T


def excite(aerodynamics: xr.Dataset, building: xr.Dataset) -> Excitation:
    heading, modes = float(aerodynamics["wind_heading"]), building["mode"].values
    base, torsion = building["base_influence"].values, building["torsion_influence"].values
    actions = np.array([*base, *wind_influence(building, heading).values, torsion])
    influence = np.concatenate([actions, building["term_influence"].values])
    names = [*ACTIONS, *(f"term {i}" for i in range(building.sizes["term"]))]

    # Each pattern's modal loads and load effects.
    loads = pattern_loads(aerodynamics, building)
    modal = np.einsum("pfd,jfd->pj", loads[:, 1:], shape_array(building))
    crown = aerodynamics["pattern_crown"].values
    arms = [*(CROWN_ARMS.get(load, (0, 0)) for load in BASE_LOADS), *wind_axes(heading), (0, 0)]
    effects = np.einsum("pld,rld->pr", loads, influence)
    effects += crown @ np.vstack([arms, building["term_crown"].values]).T
    mean_amplitude = aerodynamics["pattern_mean"].values
    means = mean_amplitude @ np.hstack([modal, effects])
    if aerodynamics.attrs.get("balance_correction", "correlated") != "correlated":
        profile = (aerodynamics.attrs[f"balance_{key}"] for key in ("exponent", "correction"))
        measured = aerodynamics["pattern"].values.tolist()
        shaped = building.assign({k: v for k, v in aerodynamics.items() if k == "level_width"})
        modal = values(balance_modal_matrix(shaped, measured, *profile), "load", "mode")

    amplitude = aerodynamics["pattern_amplitude"].values
    series = (np.hstack([modal, effects]).T.astype(amplitude.dtype) @ amplitude.T).astype(float)
    series += (means - series.mean(axis=1))[:, None]
    time = np.arange(len(amplitude)) * float(aerodynamics["travel"])
    modal_loads = xr.DataArray(series[: len(modes)].T, {"time": time, "mode": modes})
    applied = xr.DataArray(series[len(modes) :].T, {"time": time, "load": names})
    spectra = load_spectra(modal_loads, applied[:, : len(ACTIONS)])

    with_patterns = np.tensordot(aerodynamics["pattern_covariance"].values, loads, 1)
    variance = np.einsum("pld,pld->ld", loads, with_patterns)
    statistics = results(
        aerodynamics,
        level_mean=np.tensordot(mean_amplitude, loads, 1),
        level_std=np.sqrt(np.maximum(variance, 0)),
        level_covariance=np.tensordot(effects[:, : len(ACTIONS)].T, with_patterns, 1),
        influence=actions,
        applied_mean=means[len(modes) :][: len(ACTIONS)],
        applied_std=series[len(modes) :][: len(ACTIONS)].std(axis=1),
        strouhal_number=_strouhal_number(spectra, building, heading),
    )
    own = _inner_forces(loads, crown, effects[:, : len(BASE_LOADS)], building).T
    by_load = by_level(influence, "load", names)
    inertia, inertial = _inertial(building, by_load)
    inner = np.hstack([own, inertial]), own @ mean_amplitude
    return Excitation(
        modal_loads, applied, by_load, inertia, spectra, heading, statistics, amplitude, *inner
    )


def case_excitation(case: Case, excitation: Excitation, building: xr.Dataset) -> Excitation:
    """With the masses of the `case_building`."""
    if case.mass_factor == 1 and case.dampers:
        return excitation
    inertia, inertial = _inertial(building, excitation.influence)
    inner = np.hstack([excitation.inner[:, : excitation.amplitude.shape[1]], inertial])
    return replace(excitation, inertia=inertia, inner=inner)
