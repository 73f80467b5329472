"""Physical checks for the expensive mistakes: wrong units, wrong signs, wrong scale."""

import itertools

import numpy as np
import shapely
import xarray as xr

from .._arrays import Array
from .._errors import InputError, listing, located, warn
from ..campaign import Campaign
from ..design._comfort import with_curves
from ..design._estimate import DENSITIES
from ..dynamics._model import mass_products, mass_shapes
from ..ingest._text import name_key
from ..loads import wind_heading
from ..loads._influence import shape_array

MIN_WINDOWS = 4
_STROUHAL = (0.06, 0.25)


def check_structure(campaign: Campaign, structure: xr.Dataset) -> None:
    height, name = float(structure["z"][-1]), structure.attrs["floors_source"]
    if height > 2000:
        raise InputError(
            f"{name}: the top floor is at z = {height:g} m. If that is millimetres, head the "
            "column 'z (mm)' or convert it to metres."
        )
    if height < 2.5:
        warn("scale", f"{name}: the top floor is at {height:g} m. Tables must be at full scale.")
    products, modes = mass_products(structure), structure["mode"].values
    overlap = abs(products) / np.sqrt(np.outer(np.diag(products), np.diag(products)))
    if len(pairs := np.argwhere(np.triu(overlap, 1) > 0.1)):
        named = listing(f"{modes[j]} and {modes[k]} ({overlap[j, k]:.2f})" for j, k in pairs)
        warn(
            "orthogonality",
            f"{structure.attrs['shapes_source']}: modes {named} are not orthogonal through the "
            "masses. Check the units of inertia and rz, and that shapes are at the mass centres.",
        )
    own = [np.max(case.damping or structure["damping"].values) for case in campaign.case]
    if max(own) > 0.1:
        warn(
            "damping", f"Damping reaches {max(own):.0%} of critical. It is a fraction, not percent."
        )


def check_sizes(structure: xr.Dataset, taps: xr.Dataset) -> None:
    height, highest = float(structure["z"][-1]), float(taps["z"].max())
    name = taps.attrs["source"]
    if not 0.06 < highest / height < 5:
        cause = "model-scale lengths" if highest < height else "millimetres, or model-scale floors,"
        raise InputError(
            f"{name}: the highest tap is at z = {highest:g} m but the top floor at {height:g} m. "
            f"Look for {cause} in a table that must be in full-scale metres, and check "
            "model.length_scale."
        )
    if abs((own := taps.attrs.get("height", height)) / height - 1) > 0.02:
        warn(
            "scale",
            f"{name}: its building is {own:g} m tall at this length scale, but the top floor is at "
            f"{height:g} m. Check model.length_scale and the floor table.",
        )


def check_surface(campaign: Campaign, structure: xr.Dataset, taps: xr.Dataset) -> None:
    """A laboratory's own areas and normals must make a closed surface that faces outwards."""
    name, height = taps.attrs["source"], float(structure["z"][-1])
    walls = taps.isel(tap=taps["wall"].values >= 0)
    area, z = walls["area"].values, walls["z"].values
    if not area.sum() > 0:
        raise InputError(f"{name}: no wall tap has an area. Give each tap's area in m².")
    place, normal = (np.column_stack([walls[p + axis] for axis in "xy"]) for p in ("", "n"))
    place = place - area @ place / area.sum()
    reach = np.einsum("tk,tk->t", place, normal)  # Σ area·reach is twice the volume
    if area @ reach < -0.2 * area @ abs(reach) - 1e-9 * area.sum():
        raise InputError(
            f"{name}: the normals point inward. Reverse them: they must point outward."
        )
    hull = shapely.MultiPoint(place).convex_hull
    if hull.area > 0:
        step = 0.02 * np.sqrt(hull.area)
        ahead, behind = (shapely.contains_xy(hull, *(place + k * step * normal).T) for k in (1, -1))
        if (inward := ahead & ~behind & (reach < 0)).any():
            named = listing(walls["tap"].values[inward])
            warn("normals", f"{name}: the normal of tap {named} seems to point inward. Check it.")
    if (gap := np.linalg.norm(area @ normal) / area.sum()) > 0.01:
        warn(
            "areas",
            f"{name}: the areas do not close: a uniform pressure gives a net force on {gap:.1%} of "
            "the wall area. Look for a missing tap, a wrong area or a wrong normal.",
        )
    plan = campaign.building.plan
    expected, band = (shapely.Polygon(plan).length, 1.25) if plan else (hull.length, 2.5)
    if expected > 0 and not 1 / band < area.sum() / (expected * height) < band:
        warn(
            "areas",
            f"{name}: the areas add up to {area.sum():.4g} m², but the walls have about "
            f"{expected * height:.4g} m². Give them at full scale, in m².",
        )
    if (outside := (z < 0) | (z > 1.1 * height)).any():
        named = listing(walls["tap"].values[outside])
        warn("scale", f"{name}: tap {named} is below the ground or well above the top floor.")


def check_masses(campaign: Campaign, structure: xr.Dataset, corners: Array | None) -> None:
    if corners is None or len(corners) < 3:
        return
    name, plan = structure.attrs["floors_source"], shapely.Polygon(corners)
    density = float(structure["mass"].sum() / structure["z"][-1]) / plan.area
    if not DENSITIES[0] <= density <= DENSITIES[1]:
        warn(
            "density",
            f"{name}: the building's density is {density:.3g} kg/m³; most are from 100 to 500. "
            "Masses must be in kg, not tonnes or kN, and lengths in metres.",
        )
    size = np.sqrt(plan.area)
    radius = float((structure["inertia"] / structure["mass"]).median()) ** 0.5
    if not 0.1 < radius / size < 1.5:
        warn(
            "density",
            f"{name}: the floors' radius of gyration is {radius:.3g} m on a plan about "
            f"{size:.3g} m across. Inertia must be in kg·m², about the mass centre.",
        )
    centre = shapely.Point(structure["x_cm"][-1], structure["y_cm"][-1])
    if plan.centroid.distance(centre) > 0.4 * size:
        warn(
            "origin",
            f"{name}: the top floor's mass centre, ({centre.x:g}, {centre.y:g}), is far from the "
            "plan's centre. Give x_cm and y_cm about the same origin as the plan and the taps.",
        )
    for label, point in (campaign.analysis.points or {}).items():
        if plan.distance(shapely.Point(point.x, point.y)) > size:
            warn("scale", f"Point '{label}' is far outside the plan. Give it in full-scale metres.")


def check_settings(campaign: Campaign, taps: xr.Dataset | None) -> None:
    with located(campaign._path):
        with_curves({c.name: (c.return_period, c.points) for c in campaign.comfort.curve})
        known = set() if taps is None else {name_key(name) for name in taps["tap"].values}
        if known and (stray := [t for t in campaign.health.failed if name_key(t) not in known]):
            raise InputError(f"health.failed names {listing(stray)}, which is no tap. Correct it.")
        if campaign.estimate and campaign.balance and not campaign.building.plan:
            raise InputError("[estimate] needs the building's size. Give building.plan.")
    tubing = campaign.tubing
    if "tube_length" in (taps or ()) and not (
        tubing and (tubing.diameter or tubing.transfer_function)
    ):
        warn(
            "tubing", "The taps have tube lengths, but nothing is corrected. Give tubing.diameter."
        )
    if campaign.model.length_scale < 1:
        warn(
            "scale",
            "model.length_scale is under 1. It is full size over model size: 400 for 1:400.",
        )
    densities = [case.air_density for case in campaign.case] + [campaign.model.air_density or 1.2]
    if odd := [density for density in densities if not 0.7 < density < 1.6]:
        warn("density", f"An air density of {odd[0]:g} is unusual. Give it in kg/m³.")


def check_balance(campaign: Campaign, structure: xr.Dataset) -> None:
    """What a base balance cannot see, all of which makes the motion too small."""
    if campaign.balance is None:
        return
    shapes = shape_array(structure)
    # A uniform load does little work on a shape that changes sign up the height.
    inertial = mass_shapes(structure)[:, 1:]
    masses = np.column_stack([structure[name] for name in ("mass", "mass", "inertia")]).sum(axis=0)
    share = (inertial.sum(axis=1) ** 2 / masses).sum(axis=1) / (inertial * shapes).sum(axis=(1, 2))
    if (higher := share < 0.3).any():
        warn(
            "balance",
            f"Mode {listing(structure['mode'].values[higher])} changes sign up the height. A "
            "balance cannot measure its load, so its response is too low. Use pressure taps.",
        )
    if campaign.balance.Mz is None:
        warn(
            "balance", "There is no Mz channel, so applied torque is taken as zero. Add balance.Mz."
        )
    if campaign.building.plan is None and campaign.analysis.points is None:
        warn(
            "balance",
            "Motion and drift are at the mass centre, without the torsion that a corner feels. "
            "Give building.plan or analysis.points.",
        )


def check_repeats(names: list[str], means: Array, stds: Array) -> None:
    """Repeats of an angle, as (run, [Mx, My]) moments, must agree before they are pooled."""
    std, mean = np.linalg.norm(stds, axis=1), np.linalg.norm(means, axis=1)
    apart = np.linalg.norm(means[:, None] - means, axis=2)
    unlike = apart / (0.5 * std.max() + 0.1 * mean.max() + 1e-300) > 1
    unlike |= std[:, None] > 1.4 * std
    if unlike.any():
        one, other = np.argwhere(unlike)[0]
        warn(
            "repeats",
            f"{names[one]} and {names[other]} are pooled as repeats, but their base moments "
            "differ by more than chance. Check their angles, units and reference pressures.",
        )


def check_cp_range(name: str, mean: Array, std: Array) -> None:
    level = np.hypot(mean, std)
    if np.median(level) > 10:
        raise InputError(
            f"{name}: Cp is typically {np.median(level):.3g}, so these look like pressures, such "
            'as Pa. Set records.unit (as in "Pa") and the reference pressures.'
        )
    if mean.max() > 2 or mean.min() < -5 or level.max() < 0.1:
        warn(
            "cp-range",
            "Mean Cp is outside the usual range (windward near +0.8, never below −5). Check "
            "records.unit and the reference static and dynamic pressures.",
        )


def check_speeds(speeds: Array) -> None:
    if speeds.max() > 100:
        warn("speed", f"A case's wind speed is {speeds.max():g} m/s. Give a mean speed in m/s.")


def check_strouhal(strouhal: Array) -> None:
    found = strouhal[np.isfinite(strouhal)]
    if len(found) and not _STROUHAL[0] <= np.median(found) <= _STROUHAL[1]:
        warn(
            "strouhal",
            f"The across-wind load peaks at a Strouhal number of {np.median(found):.3g}; buildings "
            "shed vortices near 0.1. Check the sample rate, the length scale and the tunnel speed.",
        )


def check_wind_direction(campaign: Campaign, angles: Array, overturning: Array, std: Array) -> None:
    """The mean load, given as (angle, [x, y]) overturning moments, should point downwind."""
    clear = np.linalg.norm(overturning, axis=1) > 0.5 * std + 1e-6 * abs(overturning).max()
    angles, pushed = angles[clear], np.degrees(np.arctan2(*overturning[clear].T[::-1]))

    def misses(zero: float, sense: str) -> Array:
        return abs((pushed - wind_heading(angles, zero, sense) + 180) % 360 - 180)

    if not (wrong := misses(campaign.wind.zero, campaign.wind.sense) > 60).any():
        return
    options = itertools.product((0, 90, 180, 270), ("anticlockwise", "clockwise"))
    best = min(options, key=lambda option: misses(*option).mean())
    remedy = "Check those records' angles and the sign of Cp."
    if misses(*best).max() <= 60:
        remedy = (
            f'[wind] zero = {best[0]}, sense = "{best[1]}" would fit; or Cp has the wrong sign.'
        )
    warn(
        "wind-direction",
        f"At angle {listing(angles[wrong].tolist())} the mean load does not point downwind, so the "
        f"wind angles' sign or zero contradicts it. {remedy}",
    )
