"""From one run's aerodynamics to its response at each case; and from runs to angles."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from .._arrays import Array, Arrays
from .._errors import located, warn
from .._results import (
    BY_MODE,
    as_error,
    averaged,
    declare,
    end_to_end_along,
    intermediate,
    joined,
    pooled,
    prefixed,
    results,
    same,
    summed,
)
from ..dynamics import (
    AerodynamicDamping,
    Case,
    Excitation,
    Forcing,
    Motion,
    aerodynamic_damping,
    case_building,
    case_damping,
    case_excitation,
    check_nyquist,
    excite,
    expand,
    smooth_point_spectra,
    spectral_response,
    stepped_histories,
    stored_frequencies,
)
from ..loads import check_repeats, floor_load_history, velocity_pressure
from ._inner import observed_dampers, observed_inner_forces
from ._measured import (
    observed_accelerations,
    observed_actions,
    observed_displacements,
    observed_effects,
    observed_velocities,
)
from ._observed import Windows, resultant, window_edges
from ._settings import Analysis
from ._simulated import simulate_peaks
from ._steady import Ladder, Steady

MIN_WINDOWS = 4

declare(
    "case angle",
    same,
    wind_speed=("m s-1", "mean wind speed at the reference height"),
    velocity_pressure=("Pa", "mean velocity pressure at the reference height"),
)
declare("case angle", averaged, time_step=("s", "the record's time step at full scale"))
declare("case angle", summed, window_count=("1", "whole peak windows"))
declare("case", same, air_density=("kg m-3", "air density"))
declare(
    "case",
    same,
    frequency_factor=("1", "factor on the natural frequencies"),
    mass_factor=("1", "factor on the floors' masses and inertias"),
    dampers_on=("1", "0 where any dampers are switched off"),
)
declare("case mode", same, damping=("1", "damping as a fraction of critical"))
intermediate("case angle point series", averaged, simulated_mean="from simulate_peaks")
intermediate("case angle point series", as_error, simulated_standard_error="its error")
intermediate("case angle point series probability", averaged, simulated_quantile="the same")
intermediate("case angle point series probability", as_error, simulated_quantile_error="its error")
declare(
    "case angle sample",
    end_to_end_along(-1),
    time_history=("s", "full-scale time since the start of the run"),
)
declare(
    "case angle sample mode",
    end_to_end_along(-2),
    modal_load_history=("N m", "generalised load for a dimensionless modal coordinate"),
    modal_displacement_history=(BY_MODE, "modal coordinate"),
    modal_acceleration_history=("s-2", "modal acceleration"),
)
declare(
    "angle sample floor dof",
    end_to_end_along(-3),
    floor_load_history=("1", "applied floor load over velocity_pressure (m2, or m3 for rz)"),
)


def _conditions(
    aerodynamics: xr.Dataset, building: xr.Dataset, case: Case, duration: float
) -> Arrays:
    """The case as this record serves it, if it is long enough and fast enough to."""
    dt = float(aerodynamics["travel"]) / case.wind_speed
    with located(f"{aerodynamics.attrs['source']}, case '{case.name}'"):
        edges = window_edges(aerodynamics.sizes["sample"], dt, duration)
    check_nyquist(case_building(case, building), case, dt, aerodynamics.attrs["reach"])
    return {
        "wind_speed": float(case.wind_speed),
        "velocity_pressure": velocity_pressure(case.wind_speed, case.air_density),
        "time_step": dt,
        "window_count": len(edges) - 1,
        "air_density": case.air_density,
        "damping": case_damping(case, building),
        "frequency_factor": float(case.frequency_factor),
        "mass_factor": float(case.mass_factor),
        "dampers_on": np.int8(case.dampers),
    }


def _in_wind(
    excitation: Excitation, building: xr.Dataset, case: Case, aerodynamic: AerodynamicDamping | None
) -> tuple[Forcing, Arrays]:
    """The loads and the building as the case has them, and any damping that the wind adds."""
    building, added = case_building(case, building), {}
    if aerodynamic is not None:
        by_mode = aerodynamic_damping(aerodynamic, excitation, building, case)
        building = building.assign(damping=building["damping"] + by_mode)
        added["aerodynamic_damping"] = by_mode
    pressure = float(velocity_pressure(case.wind_speed, case.air_density))
    wind = Forcing(case_excitation(case, excitation, building), building, case.wind_speed, pressure)
    return wind, added


def _solved(wind: Forcing, analysis: Analysis, run: int, stored: Array) -> Arrays:
    building, duration = wind.building, analysis.peak_duration
    found = spectral_response(wind, analysis.upper_frequency, stored)
    motion = Motion(wind, analysis.samples_per_period)
    edges = window_edges(motion.samples * motion.finer, motion.dt / motion.finer, analysis._window)
    windows = Windows(edges, duration / analysis._window)
    found |= observed_actions(motion, windows) | observed_velocities(motion, building, windows)
    if building.sizes["effect"]:
        found |= observed_effects(motion, building, windows, analysis._window)
    acceleration = motion.modal(2)
    found |= observed_accelerations(motion, acceleration, building, windows)
    found |= observed_inner_forces(wind, motion, acceleration, windows)
    displacement = motion.modal(0)
    found |= observed_displacements(motion, displacement, building, windows)
    if "damper" in building.dims:
        found |= observed_dampers(motion, displacement, acceleration, building, windows)
    if analysis.simulated_peaks:
        simulated = simulate_peaks(
            smooth_point_spectra(wind),
            duration,
            probabilities=analysis.probabilities,
            windows=analysis.simulated_windows,
            seed=(analysis.seed, run),
        )
        found |= prefixed("simulated", simulated)
    if analysis.histories:
        modal = wind.pressure * wind.excitation.series[: len(displacement)].T
        found |= {
            "time_history": np.arange(len(modal)) * wind.dt,
            "modal_load_history": modal,
            "modal_displacement_history": motion.recorded(displacement).T
            + motion.displacement_mean,
            "modal_acceleration_history": motion.recorded(acceleration).T.copy(),
        }
    return found


def measure_response(
    aerodynamics: xr.Dataset,
    building: xr.Dataset,
    cases: Sequence[Case],
    *,
    run: int = 0,
    solve: bool = True,
    ladder: Ladder | None = None,
    aerodynamic: AerodynamicDamping | None = None,
    sensitivity: bool = False,
    **analysis: Any,
) -> xr.Dataset:
    """One run's statistics, window peaks and spectral moments, by case.

    `building` is from `dynamics.building_model`, and `analysis` takes the keys of a campaign's
    [analysis] other than points. Repeats of an angle are numbered by `run`, so that they are
    simulated apart. Without `solve` the record is only checked, and its applied loads given.
    A climate's `ladder` of speeds is solved too, from the same spectra, as is the `sensitivity` of
    each case to frequency and damping.
    """
    settings, excitation = Analysis(**analysis), excite(aerodynamics, building)
    by_case, steady = {}, Steady(excitation, building, aerodynamic) if solve else None
    stored = stored_frequencies(building, cases)
    for case in cases:
        wind, added = _in_wind(excitation, building, case, aerodynamic)
        found = _conditions(aerodynamics, building, case, settings._window) | added
        if steady is not None:
            rung = steady.solve(case, settings.peak_duration)
            found |= _solved(wind, settings, run, stored)
            found |= {f"steady_{name}": rung[name][0] for name in ("swing", "error")}
            if sensitivity:
                found["varied_swing"] = steady.sensitivity(case, settings.peak_duration)
        by_case[case.name] = results(**found)
    parts = [excitation.statistics, joined(by_case, "case")]
    if steady is not None and ladder is not None:
        if not ladder.motion_only:
            steady = Steady(excitation, building, aerodynamic, inner=True)
        parts.append(steady.climb(ladder, settings.peak_duration))
    if solve and settings.histories:
        history = floor_load_history(aerodynamics, building).astype(np.float32)
        parts.append(results(floor_load_history=history))
    response = results(*parts, labels={**building.indexes, "frequency": stored})
    response.attrs["analysis"] = settings.model_dump()
    return response


def pool_runs(runs: Sequence[xr.Dataset]) -> xr.Dataset:
    """Repeats of one angle as one: windows side by side, and statistics weighted by duration."""
    lengths = np.array([float(run["record_length"]) for run in runs])
    if len(runs) > 1:
        moments = [run[["applied_mean", "applied_std"]].sel(action=["Mx", "My"]) for run in runs]
        means, stds = np.swapaxes([pair.to_dataarray().values for pair in moments], 0, 1)
        check_repeats([run.attrs["source"] for run in runs], means, stds)
    response = pooled(runs, lengths / lengths.sum())
    counts = response["window_count"].values
    for case, windows in zip(response["case"].values, counts, strict=True):
        if windows < MIN_WINDOWS:
            warn(
                "windows",
                f"Case '{case}': too few peak windows ({windows}), so observed peaks are "
                f"uncertain by about {15 / np.sqrt(windows):.0f}%"
                f"{' and have no standard error' * int(windows == 1)}. Record for longer.",
            )
    return response.isel(window=slice(counts.max()), missing_dims="ignore")


def join_angles(responses: Mapping[float, xr.Dataset]) -> xr.Dataset:
    """Each angle's response along a new dimension; shorter records are padded with NaN."""
    return joined({float(angle): responses[angle] for angle in sorted(responses)}, "angle")


def response_histories(
    aerodynamics: xr.Dataset,
    building: xr.Dataset,
    case: Case,
    aerodynamic: AerodynamicDamping | None = None,
    **analysis: Any,
) -> xr.Dataset:
    """One run's full-scale histories, as `windpeak.histories` gives them."""
    settings = Analysis(**analysis)
    _conditions(aerodynamics, building, case, settings._window)
    wind = _in_wind(excite(aerodynamics, building), building, case, aerodynamic)[0]
    stepped = stepped_histories(wind, settings.samples_per_period)
    floor_loads = floor_load_history(aerodynamics, building) * wind.pressure
    histories = stepped.assign(
        displacement=expand(building["point_shape"], stepped["modal_displacement"]),
        resultant=resultant(stepped["acceleration"]),
        torsional_velocity=expand(building["point_twist"], stepped["modal_velocity"]),
        mode_shape=building["mode_shape"],
        floor_load=xr.DataArray(floor_loads, dims=("record_time", "floor", "dof")),
    )
    return histories.transpose("time", "record_time", ...).assign_attrs(case=case.name)
