"""What one run's aerodynamics do to one building, before a wind speed is chosen."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import xarray as xr

from .._arrays import Array, values
from .._labels import ACTIONS, BALANCE_SHAPE, BASE_LOADS
from .._results import as_variance, averaged, declare, intermediate, results, same
from ..loads import (
    balance_modal_matrix,
    pattern_loads,
    shape_array,
    storey_loads,
    wind_axes,
    wind_influence,
)
from ._building import CROWN_ARMS
from ._model import Case, mass_shapes
from ._spectra import end_taper, fourier_terms, line_bands, smoothed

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
    """Loads per unit velocity pressure, against metres of wind."""

    series: Array  # (channel, sample): the modal loads, the ACTIONS, the named effects' terms
    terms: Array  # their `fourier_terms`
    taper: Array | None  # that those were made with
    travel: float  # in a sample
    influence: Array  # (load, level, dof) of the ACTIONS and the terms
    inertia: Array  # (load, mode), as from `inertia_influence`
    heading: float
    statistics: xr.Dataset
    amplitude: Array  # (sample, pattern), about its mean
    covariance: Array  # of the amplitudes
    inner: Array  # (effect, pattern or mode): the `inner_forces` of a pattern or an acceleration
    inner_mean: Array

    @property
    def modes(self) -> int:
        return self.inertia.shape[1]


def _strouhal_number(across: Array, length: float, building: xr.Dataset, heading: float) -> float:
    """f·B/U at the across-wind moment's spectral peak; NaN if it has none or the block is squat.

    `across` are its Fourier terms, over a `length` of wind.
    """
    if "plan" not in building:
        return np.nan
    width = np.ptp(building["plan"].values @ wind_axes(heading)[1])
    starts, sizes = line_bands(len(across))
    waves = (starts + (sizes - 1) / 2) / length
    density = smoothed(waves, np.add.reduceat(abs(across) ** 2, starts) / sizes, 0.2)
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


def _inertial(building: xr.Dataset, influence: Array) -> tuple[Array, Array]:
    """The inertia (load, mode), and the inner forces (effect, mode) of unit modal accelerations."""
    loads = -mass_shapes(building)
    effects = np.tensordot(loads, influence, ((1, 2), (1, 2)))
    no_crown = np.zeros((len(loads), 2))
    return -effects.T, _inner_forces(loads, no_crown, effects[:, : len(BASE_LOADS)], building).T


def excite(aerodynamics: xr.Dataset, building: xr.Dataset) -> Excitation:
    heading, modes = float(aerodynamics["wind_heading"]), building["mode"].values
    base, torsion = building["base_influence"].values, building["torsion_influence"].values
    actions = np.array([*base, *wind_influence(building, heading).values, torsion])
    influence = np.concatenate([actions, building["term_influence"].values])

    # Each pattern's modal loads and load effects.
    loads = pattern_loads(aerodynamics, building)
    modal = np.tensordot(loads[:, 1:], shape_array(building), ((1, 2), (1, 2)))
    crown = aerodynamics["pattern_crown"].values
    arms = [*(CROWN_ARMS.get(load, (0, 0)) for load in BASE_LOADS), *wind_axes(heading), (0, 0)]
    effects = np.tensordot(loads, influence, ((1, 2), (1, 2)))
    effects += crown @ np.vstack([arms, building["term_crown"].values]).T
    mean_amplitude = aerodynamics["pattern_mean"].values
    means = mean_amplitude @ np.hstack([modal, effects])
    if aerodynamics.attrs.get("balance_correction", "correlated") != "correlated":
        profile = (aerodynamics.attrs[f"balance_{key}"] for key in ("exponent", "correction"))
        measured = aerodynamics["pattern"].values.tolist()
        shaped = building.assign({k: v for k, v in aerodynamics.items() if k in BALANCE_SHAPE})
        modal = values(balance_modal_matrix(shaped, measured, *profile), "load", "mode")

    amplitude = aerodynamics["pattern_amplitude"].values
    series = (np.hstack([modal, effects]).T.astype(amplitude.dtype) @ amplitude.T).astype(float)
    series += (means - series.mean(axis=1))[:, None]
    travel, taper = float(aerodynamics["travel"]), end_taper(series[: len(modes)])
    terms = fourier_terms(series, travel, taper)
    across = terms[len(modes) + ACTIONS.index("across")]

    covariance = aerodynamics["pattern_covariance"].values
    with_patterns = np.tensordot(covariance, loads, 1)
    variance = np.einsum("pld,pld->ld", loads, with_patterns)
    statistics = results(
        aerodynamics,
        level_mean=np.tensordot(mean_amplitude, loads, 1),
        level_std=np.sqrt(np.maximum(variance, 0)),
        level_covariance=np.tensordot(effects[:, : len(ACTIONS)].T, with_patterns, 1),
        influence=actions,
        applied_mean=means[len(modes) :][: len(ACTIONS)],
        applied_std=series[len(modes) :][: len(ACTIONS)].std(axis=1),
        strouhal_number=_strouhal_number(across, travel * len(amplitude), building, heading),
    )
    own = _inner_forces(loads, crown, effects[:, : len(BASE_LOADS)], building).T
    inertia, inertial = _inertial(building, influence)
    return Excitation(
        series,
        terms,
        taper,
        travel,
        influence,
        inertia,
        heading,
        statistics,
        amplitude,
        covariance,
        inner=np.hstack([own, inertial]),
        inner_mean=own @ mean_amplitude,
    )


def case_excitation(case: Case, excitation: Excitation, building: xr.Dataset) -> Excitation:
    """With the masses of the `case_building`."""
    if case.mass_factor == 1 and case.dampers:
        return excitation
    inertia, inertial = _inertial(building, excitation.influence)
    inner = np.hstack([excitation.inner[:, : excitation.amplitude.shape[1]], inertial])
    return replace(excitation, inertia=inertia, inner=inner)


class Forcing(NamedTuple):
    """One run at one speed: loads grow with the pressure, and time is distance over speed."""

    excitation: Excitation
    building: xr.Dataset  # as the case has it
    speed: float
    pressure: float

    @property
    def dt(self) -> float:
        return self.excitation.travel / self.speed
