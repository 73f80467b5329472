"""Tuned masses and sloshing tanks, each as one more coordinate after the building's modes."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import shapely
import xarray as xr

from .._arrays import Array, Values, contiguous, positive
from .._constants import GRAVITY
from .._errors import InputError, located
from .._results import declare
from ..loads import shape_array, wind_axes
from ._model import damper_forces, floor_index, modal_properties, receptance

WATER_DENSITY = 1000.0

declare(
    "damper",
    damper_mass=("kg", "moving mass of the damper"),
    damper_rigid_mass=("kg", "water that moves with the tank, along its length"),
    damper_frequency=("Hz", "natural frequency of the damper alone"),
    damper_damping=("1", "its damping, as a fraction of critical"),
    damper_x=("m", "x of the damper"),
    damper_y=("m", "y of the damper"),
    damper_floor=("1", "floor of the damper"),
    damper_direction=("degree", "axis of the damper, anticlockwise from x"),
)


def optimal_tuning(mass_ratio: Values) -> tuple[Values, Values]:
    """Warburton's frequency ratio and damping, for a white-noise force on an undamped mode."""
    half, whole = 1 + mass_ratio / 2, 1 + mass_ratio
    return half**0.5 / whole, (mass_ratio * (1 + 0.75 * mass_ratio) / (4 * whole * half)) ** 0.5


def sloshing(length: float, depth: float) -> tuple[float, float]:
    """A rectangular tank's first frequency, and the share of its water that moves in it."""
    positive(length=length, depth=depth)
    shallow = np.pi * depth / length
    omega = np.sqrt(np.pi * GRAVITY / length * np.tanh(shallow))
    return omega / (2 * np.pi), 8 * np.tanh(shallow) / (np.pi**2 * shallow)


def is_on_plan(outline: Array, x: float, y: float) -> bool:
    away = shapely.Polygon(outline).distance(shapely.Point(x, y))
    return bool(away <= 0.02 * np.ptp(outline, axis=0).max())


def _properties(
    building: xr.Dataset, damper: Mapping[str, Any], outline: Array | None
) -> dict[str, Any]:
    mass, frequency, rigid = damper.get("mass"), damper.get("frequency"), 0.0
    if tank := damper.get("tank"):
        frequency, share = sloshing(tank["length"], tank["depth"])
        water = WATER_DENSITY * tank["length"] * tank["width"] * tank["depth"]
        mass, rigid = share * water, (1 - share) * water
    assert mass is not None
    if mass + rigid > 0.2 * building["mass"].values.sum():
        raise InputError("it is over a fifth of the building's mass. Give its mass in kg.")
    if (
        outline is not None
        and len(outline) > 2
        and not is_on_plan(outline, damper["x"], damper["y"])
    ):
        raise InputError("it is outside its floor's plan. Correct x and y.")
    place = {key: damper[key] for key in ("x", "y", "direction", "damping")}
    return {"mass": mass, "rigid_mass": rigid, "frequency": frequency, **place}


def with_dampers(
    building: xr.Dataset, dampers: Sequence[Mapping[str, Any]], outlines: Any = None
) -> xr.Dataset:
    """The `building_model` with `dampers`, each given by the keys of a campaign's [[damper]].

    Each one's travel, relative to its floor, is a further `mode` that moves no floor.
    `outlines` is as for `building_model`.
    """
    if not dampers:
        return building
    rows, floors, names = [], [], [str(damper["name"]) for damper in dampers]
    for name, damper in zip(names, dampers, strict=True):
        with located(f"damper '{name}'"):
            top = building.sizes["floor"] - 1
            floors.append(
                top if damper.get("floor") is None else floor_index(building, damper["floor"])
            )
            plan = building["plan"].values if "plan" in building else None
            outline = outlines(building["z"].values[floors[-1]]) if outlines else plan
            rows.append(_properties(building, damper, outline))
    own = {key: np.array([row[key] for row in rows], float) for key in rows[0]}
    along = wind_axes(own["direction"])[:, 0]
    dx, dy = (own[axis] - building[f"{axis}_cm"].values[floors] for axis in "xy")
    # A unit force along each damper, as loads about its floor's mass centre.
    load = np.zeros((len(rows), building.sizes["floor"] + 1, 3))
    load[range(len(rows)), np.add(floors, 1)] = np.column_stack(
        [along, dx * along[:, 1] - dy * along[:, 0]]
    )
    modes = [*map(str, building["mode"].values), *(f"damper {name}" for name in names)]
    extended = building.drop_dims("mode").assign_coords(mode=modes, damper=names)
    added = {"natural_frequency": own["frequency"], "damping": own["damping"]}
    for key, variable in building.drop_vars("mode").variables.items():
        if "mode" in variable.dims:
            extended[key] = variable.pad({"mode": (0, len(rows))}, constant_values=0)
            extended[key][{"mode": slice(-len(rows), None)}] = added.get(str(key), 0)
    extended.update({f"damper_{key}": ("damper", value) for key, value in own.items()})
    damped = extended.assign(
        damper_floor=("damper", building["floor"].values[floors]),
        damper_load=(("damper", "level", "dof"), load),
        damper_shape=(
            ("damper", "mode"),
            np.einsum("nld,jld->nj", load[:, 1:], shape_array(extended)),
        ),
    )
    return contiguous(damped)


def without_damper_modes(dataset: xr.Dataset, modes: Sequence[Any]) -> xr.Dataset:
    """Results for the building's own `modes` alone."""
    dims = [dim for dim in ("mode", "other_mode") if dim in dataset.dims]
    return dataset.isel(dict.fromkeys(dims, slice(len(modes)))).assign_coords(
        dict.fromkeys(dims, np.array(modes))
    )


def coupled_response(structure: xr.Dataset, hertz: Array, loads: Array) -> Array:
    """Every coordinate's displacement (frequency, mode, ...) under such harmonic modal `loads`.

    To its floor a damper is a mass that depends on frequency, so only the dampers' own motions
    have to be solved for together.
    """
    count, w = structure.sizes["damper"], 2 * np.pi * hertz[:, None]
    bare = receptance(structure, hertz)
    shape, response = structure["damper_shape"].values, bare[..., None] * loads
    travel = w**2 * bare[:, -count:] * np.asarray(structure.get("damper_on", 1))
    stiffness = w**2 * (
        structure["damper_mass"].values * (1 + travel) + structure["damper_rigid_mass"].values
    )
    yielding = bare[..., None] * shape.T * stiffness[:, None]
    floors = np.linalg.solve(np.eye(count) - shape @ yielding, shape @ response)
    response = response + yielding @ floors
    response[:, -count:] = travel[..., None] * floors
    return response


def resonances(structure: xr.Dataset) -> tuple[Array, Array]:
    """The frequencies and damping ratios at which it resonates, with any dampers coupled in."""
    mass, omega, damping = modal_properties(structure)
    if "damper" not in structure.dims:
        return omega / (2 * np.pi), damping
    count, size = structure.sizes["damper"], len(mass)
    shape, scale = structure["damper_shape"].values, mass**-0.5
    inertia = np.diag(mass) + shape.T @ (
        damper_forces(structure) + structure["damper_rigid_mass"].values[:, None] * shape
    )
    inertia[-count:] += shape
    restoring = np.hstack([np.diag(omega**2), np.diag(2 * damping * omega)])
    rates = -np.linalg.solve(scale[:, None] * inertia * scale, restoring)
    poles = np.linalg.eigvals(np.vstack([np.eye(size, 2 * size, size), rates]))
    poles = poles[poles.imag > 0]
    return abs(poles) / (2 * np.pi), -poles.real / abs(poles)
