"""From the angles' measurements to every number in the archive."""

import numpy as np
import shapely
import xarray as xr

from .. import design
from .._errors import InputError, warn
from ..design import limit_of, with_curves
from ..dynamics import mass_products
from ..loads import shape_array, wind_axes
from ._design_loads import design_loads, envelope
from ._job import Job
from ._responses import Results, deviation, responses

# Measurements that go into the archive as they are.
_DIRECT = (
    *("wind_speed", "velocity_pressure", "tunnel_speed", "time_step", "upper_frequency"),
    *("sample_count", "window_count", "strouhal_number", "resultant_rate", "drift_peak"),
    *("simultaneous_moments", "acceleration_trace", "acceleration_spectrum", "base_load_spectrum"),
)
_PREDICTIONS = (
    *("acceleration_peak", "acceleration_quantile", "resultant_peak", "cp_peak"),
    *("displacement_predicted_peak", "base_response_predicted_peak"),
)


def _comfort(job: Job, measured: xr.Dataset, resultant: xr.DataArray) -> Results:
    settings, modal = job.campaign.comfort, measured["modal_acceleration_covariance"]
    variance = np.diagonal(modal.values, 0, -2, -1)[:, :, None] * (job.shapes.values**2).sum(axis=1)
    peak = resultant.sel(resultant_method=settings.method, drop=True)
    frequency = peak.copy(data=job.structure["natural_frequency"].values[variance.argmax(axis=-1)])
    if settings.frequency is not None:
        frequency = xr.full_like(frequency, settings.frequency)
    years = xr.DataArray([case.return_period or np.nan for case in job.campaign.case], dims="case")
    curves = {curve.name: (curve.return_period, curve.points) for curve in settings.curve}
    verdicts = design.assess_comfort(peak, frequency, years, curves)
    results = {f"comfort_{name}": array for name, array in verdicts.items()}
    criteria, grid = with_curves(curves), np.geomspace(0.05, 5, 201)
    limits = np.full((*verdicts["limit"].shape, len(grid)), np.nan)
    for case, index, kind in np.ndindex(limits.shape[:3]):
        rule, period = list(criteria.values())[index], float(years[case])
        if rule.serves(period):
            occupancy = str(verdicts["occupancy"].values[kind])
            limits[case, index, kind] = limit_of(rule, grid, period, occupancy, "nan")
    curve = verdicts["limit"].expand_dims(curve_frequency=grid, axis=-1).copy(data=limits)
    titles = xr.DataArray([rule.title for rule in criteria.values()], {"criterion": list(criteria)})
    return results | {
        "comfort_curve": curve,
        "criterion_title": titles,
        "dominant_frequency": frequency,
    }


def _across_wind_estimate(job: Job, measured: xr.Dataset) -> Results:
    """The AIJ estimate at the roof's centre, at angles within 5° of normal to a face."""
    assert job.campaign.estimate is not None and job.corners is not None
    structure, top = job.structure, shape_array(job.structure)[:, -1, :2]
    z, masses = structure["z"].values, np.diag(mass_products(structure))
    side = np.diff(
        shapely.get_coordinates(shapely.oriented_envelope(shapely.MultiPoint(job.corners))), axis=0
    )[0]
    face = np.degrees(np.arctan2(side[1], side[0]))
    headings = np.array([job.heading(angle) for angle in measured["angle"].values])
    across = wind_axes(headings)[:, 1] @ top.T
    shapes = xr.DataArray(
        across, {"angle": measured["angle"].values, "mode": structure["mode"].values}
    )
    found = deviation(shapes, measured["modal_acceleration_covariance"]).transpose("case", "angle")
    estimate = np.full(found.shape, np.nan)
    for c, a in np.ndindex(found.shape):
        turn = (headings[a] - face + 45) % 90 - 45
        depth, width = np.ptp(job.corners @ wind_axes(headings[a] - turn).T, axis=0)
        if abs(turn) > 5 or not 0.2 <= depth / width <= 5:
            continue
        natural, case = structure["natural_frequency"].values, job.campaign.case[c]
        mode = int(np.argmax(across[a] ** 2 / (masses * natural**2)))  # the most flexible that way
        estimate[c, a] = design.estimate_response(
            height=z[-1],
            width=width,
            depth=depth,
            mass=3 * structure["mass"].values @ (z / z[-1]) ** 2,
            frequency=natural[mode],
            damping=case._damping(structure["damping"].values)[mode],
            speed=float(measured["wind_speed"][c, a]) * job.campaign.estimate.speed_ratio,
            air_density=case.air_density,
            duration=3600,
        )["acceleration_std"].sel(wind_axis="across")
    return {
        "across_wind_acceleration_std": found,
        "across_wind_acceleration_estimate": found.copy(data=estimate),
    }


def assess(job: Job, measured: xr.Dataset) -> xr.Dataset:
    results: Results = {
        str(name): array
        for name, array in measured.items()
        if name in _DIRECT
        or str(name).startswith(("cp_", "modal_", "effect_"))
        or (str(name).endswith(("_history", "_window_peak")) and name != "action_window_peak")
    }
    results |= responses(job, measured) | design_loads(job, measured)
    if results["base_response_peak"].isnull().any():
        raise InputError(
            f"{job.campaign._path}: a base load crosses its mean too seldom for a predicted peak. "
            'Set design.peaks = "observed", or lengthen analysis.peak_duration.'
        )
    results |= _comfort(job, measured, results["resultant_peak"])
    results["drift_envelope"] = measured["drift_peak"].max("angle")
    if job.taps is not None:
        results["cp_hermite_adjusted"] = (measured["cp_hermite_adjusted"] > 0).astype(np.int8)
        results |= envelope(
            "cladding_pressure", measured["velocity_pressure"] * measured["cp_peak"]
        )
    if job.campaign.estimate is not None:
        results |= _across_wind_estimate(job, measured)
    if (coverage := float(results["load_case_coverage"].min())) < 0.8:
        warn(
            "coverage",
            f"For one mix of base moments the 24 load cases reach only {coverage:.0%} of the "
            "observed peak. Check members that depend on a mix as named effects.",
        )
    if gaps := [name for name in _PREDICTIONS if name in results and results[name].isnull().any()]:
        warn(
            "formula-range",
            f"Some values of {', '.join(gaps)} are NaN: the response has too few independent "
            "cycles in a peak window for that formula. The observed peaks stand.",
        )
    # Merging this many arrays through xarray would take longer than working them out.
    variables, labels = {}, dict(measured.indexes)
    for name, array in results.items():
        for dim, index in array.indexes.items():
            assert index.equals(labels.setdefault(dim, index)), (name, dim)
        variables[name] = array.variable.transpose("case", "angle", ..., missing_dims="ignore")
    used = {dim for variable in variables.values() for dim in variable.dims}
    return xr.Dataset(variables, {dim: index for dim, index in labels.items() if dim in used})
