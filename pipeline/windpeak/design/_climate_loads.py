"""Loads and motions by return period, from the ladder of speeds and the site's climate."""

import numpy as np
import xarray as xr

from .._arrays import Array, ratio
from .._labels import BASE_LOADS
from .._results import BY_LOAD, declare, declare_by_recurrence, results
from ..climate import (
    CLIMATE_METHODS,
    Climate,
    Surface,
    by_return_period,
    check_circle,
    climate_scatter,
    contributions,
    site_results,
)
from ..peaks import steady_rows
from ._case_limits import Demand
from ._climate_comfort import climate_comfort
from ._comfort import Curves
from ._fitted_cases import cases_for, check_coverage
from ._steady import MODEL_ERROR, largest_drift, outward_peaks

_BY = "recurrence climate_method"
_SIGNS = np.array([1, -1])
_FORCES = {
    "base_response": ("load", BY_LOAD, "base load"),
    "storey_effect": ("floor storey_effect", "1", "storey effect (N or N m)"),
    "storey_response": ("floor load", BY_LOAD, "load that the storey carries"),
    "foundation_response": ("load", BY_LOAD, "load at the foundation"),
    "member_force": ("member", "1", "member force"),
    "effect": ("effect", "1", "named load effect (see effect_unit)"),
    "cladding_pressure": ("tap", "Pa", "external pressure"),
    "cladding_net_pressure": ("tap", "Pa", "external less internal pressure"),
    "panel_pressure": ("panel", "Pa", "net pressure on the panel"),
}
for _name, (_dims, _units, _what) in _FORCES.items():
    declare(
        f"{_BY} {_dims} extreme", **{f"climate_{_name}": (_units, f"peak {_what} by return period")}
    )
declare(f"{_BY} point", climate_resultant=("m s-2", "peak resultant acceleration by return period"))
declare(f"{_BY} point", climate_bare_resultant=("m s-2", "the same with no dampers"))
declare(
    "recurrence criterion occupancy",
    climate_bare_comfort_margin=("1", "comfort margin with no dampers"),
)
declare(f"{_BY} floor component", climate_drift=("1", "peak storey drift ratio by return period"))
declare(
    "recurrence", climate_code_factor=("1", "factor that holds the loads to the code's moments")
)
declare(
    "recurrence floor component bound", climate_drift_interval=("1", "90% interval of the drift")
)
for _name, _dims, _units in (
    ("base_response", "load extreme", BY_LOAD),
    ("resultant", "point", "m s-2"),
):
    declare(
        f"recurrence {_dims} bound",
        **{f"climate_{_name}_interval": (_units, "90% interval of the storm result")},
    )
    declare(
        f"recurrence angle {_dims}",
        **{f"climate_{_name}_share": ("1", "the angle's share in the storm result")},
    )
_CASE_RESULTS = (
    "load_case_floor_load",
    "load_case_base_load",
    "load_case_storey_load",
    "storey_coverage",
    "effect_coverage",
)
for _name in _CASE_RESULTS:
    declare_by_recurrence(_name)


def _surface(response: xr.Dataset, climate: Climate, peaks: Array) -> Surface:
    """Of `peaks` (angle, rung, ...), flattened."""
    flat = peaks.reshape(*peaks.shape[:2], -1)
    return Surface(response["wind_heading"].values, np.array(climate.ladder()), flat)


def _periods(response: xr.Dataset, climate: Climate, peaks: Array, strength: bool) -> Array:
    """(recurrence, method, ...) of outward `peaks` (angle, rung, ...)."""
    settings, surface = climate.settings, _surface(response, climate, peaks)
    levels = by_return_period(
        climate, surface, settings.return_periods, settings.rotation * strength
    )
    return levels.reshape(*levels.shape[:2], *peaks.shape[2:])


def _spread(
    response: xr.Dataset, climate: Climate, peaks: Array, errors: Array, model_error: float
) -> tuple[Array, Array, Array]:
    """By recurrence: the storm result's 90% bounds over itself, the angles' shares, and a speed."""
    surface = _surface(response, climate, peaks)
    periods = climate.settings.return_periods
    relative = ratio(errors, np.maximum(peaks, errors)).reshape(surface.peaks.shape)
    random, rows = np.random.default_rng(1), []
    for years, scatter in zip(periods, climate_scatter(climate, surface, periods), strict=True):
        shares, speeds = contributions(climate, surface, years)
        rungs = abs(surface.speeds[:, None] - speeds).argmin(axis=0)
        # Each angle has its own record, so their errors are independent.
        error = np.linalg.norm(shares * relative[:, rungs, np.arange(len(rungs))], axis=0)
        drawn = scatter * np.exp(
            np.hypot(error, model_error) * random.normal(size=(len(scatter), 1))
        )
        bounds = np.quantile(drawn, [0.05, 0.95], axis=0).T
        shape = peaks.shape[2:]
        rows.append((bounds.reshape(*shape, 2), shares.reshape(-1, *shape), rungs.reshape(shape)))
    bounds, shares, rungs = map(np.array, zip(*rows, strict=True))
    return bounds, shares, rungs


def _code_factors(climate: Climate, base: Array) -> Array:
    """By recurrence and method, from outward base loads. Longer periods have the same factor."""
    code = climate.settings.code_moments
    periods = np.array(climate.settings.return_periods)
    if code is None:
        return np.ones(base.shape[:2])
    moments = base[periods == code.return_period, :, 2:4].max(axis=-1)
    needed = code.share * np.array([code.Mx, code.My]) / moments
    return np.where(periods[:, None] >= code.return_period, needed.max(axis=-1).clip(1), 1)


def _cases(
    response: xr.Dataset,
    building: xr.Dataset,
    climate: Climate,
    peaks: Array,
    forces: Array,
    count: int,
) -> xr.Dataset:
    """Load cases for the storm results `forces` (recurrence, row, extreme)."""
    rows, surface = steady_rows(building), _surface(response, climate, peaks)
    five, by_period = rows["storey"][:, : len(BASE_LOADS)], []
    for envelope in forces:
        # The loads mix as in each angle's fastest wind that keeps within the envelope.
        limits = abs(envelope[five])
        limits = np.maximum(limits, 0.15 * limits.max(axis=-1, keepdims=True))
        used = np.quantile(ratio(peaks[:, :, five], limits).max(axis=(-2, -1)), 0.75, axis=-1)
        speeds = [np.interp(1, np.maximum.accumulate(rungs), surface.speeds) for rungs in used]
        weights = surface.rung_weights(np.array(speeds))
        # Variances grow as the square of what loads do.
        peak, mean, covariance = (
            np.einsum(
                "ar,ar...->a...", weights * weights.sum(axis=1, keepdims=True) ** power, array
            )
            for array, power in (
                (peaks[:, :, five] * _SIGNS, 0),
                (response["ladder_swing"].values[:, :, five, 0], 0),
                (response["ladder_storey_covariance"].values, 1),
            )
        )
        load_std = response["level_std"].values.mean(axis=0)
        envelopes = envelope[rows["storey"]], envelope[rows["action"]], envelope[rows["effect"]]
        by_period.append(
            cases_for(building, Demand(*envelopes, load_std, peak, mean, covariance), count)
        )
        check_coverage(results(by_period[-1], labels=building.indexes))
    names = [name for name in _CASE_RESULTS if name in by_period[0]]
    return results(
        labels={"load_case": by_period[0]["load_case"].values},
        **{f"climate_{name}": np.array([cases[name] for cases in by_period]) for name in names},
    )


def _motion(
    response: xr.Dataset,
    building: xr.Dataset,
    climate: Climate,
    ladder: str,
    curves: Curves | None,
    frequency: float | None,
) -> tuple[Array, xr.Dataset]:
    """The resultants by return period and their verdicts, from a `ladder` of resultants alone."""
    swing, error = (response[f"ladder_{ladder}_{name}"].values for name in ("swing", "error"))
    peak = outward_peaks(swing, error)[0][..., 0]
    _, shares, rungs = _spread(response, climate, peak, np.zeros_like(peak), 0)
    resultant = _periods(response, climate, peak, strength=False)
    periods = climate.settings.return_periods
    return resultant, climate_comfort(
        response, building, periods, resultant[:, 0], shares, rungs, curves, frequency
    )


def climate_results(
    response: xr.Dataset,
    building: xr.Dataset,
    climate: Climate,
    *,
    load_cases: int = 24,
    curves: Curves | None = None,
    frequency: float | None = None,
    pressures: dict[str, Array] | None = None,
) -> xr.Dataset:
    """Loads, load cases, drift, accelerations and comfort at each of the climate's return periods.

    `response` is from `peaks.join_angles`, of runs measured on the `climate`'s ladder. `pressures`
    are the cladding's, from `ladder_pressures`. The rest are as for `comfort_verdicts`.
    """
    check_circle(response["wind_heading"].values)
    rows = steady_rows(building)
    peaks, errors = outward_peaks(response["ladder_swing"].values, response["ladder_error"].values)
    base = rows["action"][: len(BASE_LOADS)]
    forces = _periods(response, climate, peaks[:, :, : rows["drift"].min()], strength=True)
    factor = _code_factors(climate, forces[:, :, base])
    forces *= factor[..., None, None] * _SIGNS
    places = {
        "base_response": base,
        "storey_effect": rows["storey"],
        "storey_response": rows["storey"][:, : len(base)],
        "effect": rows["effect"],
        "member_force": rows["member"],
    }
    places |= {"foundation_response": rows["foundation"]} if "foundation" in building else {}
    named = {name: forces[:, :, at] for name, at in places.items() if at.size}
    for name, pressure in (pressures or {}).items():
        levels = _periods(response, climate, np.nan_to_num(pressure) * _SIGNS, True) * _SIGNS
        named[name] = np.where(np.isnan(pressure).any(axis=(0, 1)), np.nan, levels)

    headlines = {
        "base_response": (peaks[:, :, base], errors[:, :, base]),
        "drift": largest_drift(peaks, errors, rows["drift"]),
        "resultant": (peaks[:, :, rows["resultant"], 0], errors[:, :, rows["resultant"], 0]),
    }
    shares, rungs = {}, {}
    for name, (peak, error) in headlines.items():
        if name not in named:
            named[name] = _periods(response, climate, peak, strength=False)
        bounds, shares[name], rungs[name] = _spread(
            response, climate, peak, error, MODEL_ERROR[name]
        )
        named[f"{name}_interval"] = np.sort(named[name][:, 0, ..., None] * bounds, axis=-1)
        if name != "drift":
            named[f"{name}_share"] = shares[name]
    periods = climate.settings.return_periods
    motion = named["resultant"][:, 0], shares["resultant"], rungs["resultant"]
    bare = xr.Dataset()
    if "ladder_bare_swing" in response:
        undamped = response.assign(ladder_modal_variance=response["ladder_bare_modal_variance"])
        resultant, verdicts = _motion(undamped, building, climate, "bare", curves, frequency)
        named["bare_resultant"] = resultant
        bare = results(climate_bare_comfort_margin=verdicts["climate_comfort_margin"])
    return results(
        bare,
        _cases(response, building, climate, peaks, forces[:, 0], load_cases),
        climate_comfort(response, building, periods, *motion, curves, frequency),
        site_results(climate),
        labels={
            **building.indexes,
            **response.indexes,
            "recurrence": periods,
            "climate_method": CLIMATE_METHODS,
        },
        climate_code_factor=factor[:, 0],
        **{f"climate_{name}": array for name, array in named.items()},
    )


def climate_motion(
    response: xr.Dataset,
    building: xr.Dataset,
    climate: Climate,
    curves: Curves | None,
    frequency: float | None,
) -> xr.Dataset:
    """The comfort verdicts of `climate_results`, from a ladder that is `motion_only`."""
    return _motion(response, building, climate, "motion", curves, frequency)[1]
