"""Physical checks of the tables and settings, for wrong units, wrong signs and wrong scale."""

import numpy as np
import shapely
import xarray as xr

from .._arrays import Array
from .._errors import InputError, listing, located, warn
from ..campaign import Campaign
from ..design import DENSITIES, with_curves
from ..dynamics import mass_products, mass_shapes
from ..files import name_key
from ..ingest import DOFS


def _effective_masses(structure: xr.Dataset) -> Array:
    """The share of the building's mass that each mode moves as one, as (mode, dof)."""
    masses = np.column_stack([structure[name] for name in ("mass", "mass", "inertia")]).sum(axis=0)
    return (
        mass_shapes(structure).sum(axis=1) ** 2
        / masses
        / np.diag(mass_products(structure))[:, None]
    )


def check_structure(campaign: Campaign, structure: xr.Dataset) -> None:
    height, name = float(structure["z"][-1]), structure.attrs["floors_source"]
    if height > 2000:
        raise InputError(
            f"{name}: the top floor is at z = {height:g} m. If that is millimetres, head the "
            "column 'z (mm)' or convert it to metres."
        )
    if height < 2.5:
        warn("scale", f"{name}: the top floor is at {height:g} m. Tables must be at full scale.")
    storeys = np.diff(structure["z"].values, prepend=0)
    if len(storeys) > 4 and storeys.max() > 8 * np.median(storeys):
        floor = structure["floor"].values[storeys.argmax()]
        warn(
            "scale",
            f"{name}: the storey under floor {floor} is {storeys.max():g} m high. "
            "Check z, which is from the ground.",
        )
    if (unmoved := _effective_masses(structure).sum(axis=0) < 0.05).any():
        warn(
            "modes",
            f"{structure.attrs['shapes_source']}: no mode moves the building in "
            f"{listing(np.array(DOFS)[unmoved])}, so that motion is left out. Add the mode.",
        )
    products, modes = mass_products(structure), structure["mode"].values
    overlap = abs(products) / np.sqrt(np.outer(np.diag(products), np.diag(products)))
    if len(pairs := np.argwhere(np.triu(overlap, 1) > 0.1)):
        named = listing(f"{modes[j]} and {modes[k]} ({overlap[j, k]:.2f})" for j, k in pairs)
        warn(
            "orthogonality",
            f"{structure.attrs['shapes_source']}: modes {named} are not orthogonal through the "
            "masses. Check the units of inertia and rz, and that shapes are at the mass centres.",
        )
    own = np.hstack([case._damping(structure["damping"].values) for case in campaign.case])
    if len(odd := own[(own > 0.1) | (own < 0.001)]):
        warn("damping", f"Damping of {100 * odd[0]:.3g}% of critical is unusual. Check its unit.")


def check_sizes(campaign: Campaign, structure: xr.Dataset, taps: xr.Dataset) -> None:
    height, highest = float(structure["z"][-1]), float(taps["z"].max())
    name = taps.attrs["source"]
    if not 0.06 < highest / height < 5:
        cause = "model-scale lengths" if highest < height else "millimetres, or model-scale floors,"
        raise InputError(
            f"{name}: the highest tap is at z = {highest:g} m but the top floor at {height:g} m. "
            f"Look for {cause} in a table that must be in full-scale metres, and check "
            "model.length_scale."
        )
    if highest < 0.7 * height and "area" not in taps:
        warn(
            "scale",
            f"{name}: the highest tap, at {highest:g} m, stands for the walls up to the top floor "
            f"at {height:g} m. Check both tables' units, and that z is from the ground.",
        )
    if taps.attrs.get("full_scale") and campaign.model.length_scale != 1:
        warn("scale", f"{name}: it is at full scale already. Set model.length_scale = 1.")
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
    # A uniform load does little work on a shape that changes sign up the height.
    if (higher := _effective_masses(structure).sum(axis=1) < 0.3).any():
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


def check_speeds(speeds: Array) -> None:
    if speeds.max() > 100:
        warn("speed", f"A case's wind speed is {speeds.max():g} m/s. Give a mean speed in m/s.")
