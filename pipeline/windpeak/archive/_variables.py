"""The inputs that an archive keeps beside the results, and every variable's metadata."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from .._labels import DIMENSIONS
from .._results import BY_MOTION, RESULTS, UNARCHIVED, Result, declare, prefixed, results
from ..dynamics import modal_mass
from ..loads import WALL_SLOPES, Tier, building_tiers, level_places
from ..peaks import CLADDING
from ._files import FORMAT_VERSION

_UNIT_COORDINATES = {
    "load_unit": ("load", ["N", "N", "N m", "N m", "N m"]),
    "dof_unit": ("dof", ["N", "N", "N m"]),
    "motion_unit": ("dof", ["m", "m", "rad"]),
}
declare("angle", angle=("degree", "wind angle"))
declare("frequency", frequency=("Hz", "frequency at full scale"))
declare("curve_frequency", curve_frequency=("Hz", "frequency of the comfort curve"))
declare("tubing_frequency", tubing_frequency=("Hz", "frequency in the tunnel"))
declare("level", level_z=("m", "height of the level"))
declare("load", load_unit=("1", "unit of this base load"))
declare("effect", effect_unit=("1", "unit of this load effect"))
declare(
    "dof",
    dof_unit=("1", "unit of a load in this degree of freedom"),
    motion_unit=("1", "unit of a displacement in this degree of freedom"),
)
declare(
    "floor",
    floor_z=("m", "height of the floor"),
    floor_mass=("kg", "mass of the floor"),
    floor_inertia=("kg m2", "moment of inertia of the floor about its mass centre"),
    floor_x_cm=("m", "x of the floor's mass centre"),
    floor_diaphragm=("1", "diaphragm of the floor in the structural model"),
    floor_y_cm=("m", "y of the floor's mass centre"),
)
declare(
    "mode",
    natural_frequency=("Hz", "natural frequency"),
    lost_share=("1", "share of the generalised mass that condensing to rigid floors loses"),
    modal_mass=("kg m2", "generalised mass for a dimensionless modal coordinate"),
)
declare("mode floor dof", mode_shape=(BY_MOTION, "mode shape at the mass centre"))
declare(
    "tap",
    **{f"tap_{axis}": ("m", f"{axis} of the tap") for axis in "xyz"},
    **{f"tap_n{axis}": ("1", f"{axis} component of the outward normal") for axis in "xyz"},
    tap_area=("m2", "tributary area of the tap"),
    tap_s=("m", "distance of the tap round the unfolded walls"),
    tap_band_bottom=("m", "lowest height that a tap with its own area stands for"),
    tap_band_top=("m", "highest height that it stands for"),
    tap_wall=("1", "wall of the tap; -1 is the roof"),
    tap_module=("1", "scanner module of the tap"),
    tap_channel=("1", "scanner channel of the tap"),
    tap_tube_length=("m", "length of the tap's tube"),
)
declare(
    "tap vertex",
    tap_cell_s=("m", "distance round the unfolded walls of the cell's corners"),
    tap_cell_z=("m", "height of the cell's corners"),
)
declare(
    "tubing_frequency tubing_tap",
    tubing_gain=("1", "measured tubing gain, sensor over tap"),
    tubing_phase=("degree", "measured tubing phase, sensor over tap"),
)


declare("tier tier_end", tier_z=("m", "height of the tier's bottom and top"))
declare(
    "tier tier_end tier_corner component",
    tier_plan=("m", "corners of the tier's plan there; the last is repeated to fill the row"),
)


def _tier_variables(tiers: Sequence[Tier]) -> dict[str, Any]:
    most = max(len(tier.lower) for tier in tiers)
    plans = [
        np.pad([tier.lower, tier.upper], ((0, 0), (0, most - len(tier.lower)), (0, 0)), "edge")
        for tier in tiers
    ]
    return {"tier_z": np.array([tier[:2] for tier in tiers], float), "tier_plan": np.array(plans)}


def input_variables(
    building: xr.Dataset,
    taps: xr.Dataset | None,
    tubing: xr.DataArray | None,
    tiers: Sequence[Mapping[str, Any]],
) -> xr.Dataset:
    by_floor = ("z", "mass", "inertia", "x_cm", "y_cm", "diaphragm")
    tables = prefixed("floor", building[[name for name in by_floor if name in building]])
    if taps is not None:
        tables |= prefixed("tap", taps.drop_vars(WALL_SLOPES, errors="ignore"))
    if tubing is not None:
        tubing = tubing.rename({dim: f"tubing_{dim}" for dim in tubing.dims})
        tables["tubing_gain"] = abs(tubing)
        tables["tubing_phase"] = tubing.copy(data=np.angle(tubing, deg=True))
    if tiers:
        tables |= _tier_variables(building_tiers(tiers, float(building["z"][-1])))
    return results(
        building.drop_vars("damping"),  # each case has its own
        **tables,
        modal_mass=modal_mass(building),
        level_z=level_places(building)[2],
    )


def describe(dataset: xr.Dataset, attrs: dict[str, Any]) -> xr.Dataset:
    """The archived results with their metadata, in types that CF and NetCDF can hold."""
    archived = results(dataset.drop_vars(UNARCHIVED, errors="ignore"))
    archived = archived.assign_coords(_UNIT_COORDINATES)
    if "effect_unit" in archived:
        archived = archived.set_coords("effect_unit")
    described = {}
    for name, variable in archived.variables.items():
        meaning = RESULTS.get(str(name)) or Result((), None, "1", DIMENSIONS[str(name)])
        metadata = {"units": meaning.units, "long_name": meaning.long_name}
        if meaning.peak is not None:
            cladding = meaning.peak == CLADDING
            metadata["peak_duration"] = attrs["cladding_duration" if cladding else "peak_duration"]
            metadata["peak_statistic"], metadata["peak_of"] = meaning.peak
            if cladding:
                metadata["cladding_probability"] = attrs["cladding_probability"]
        data = variable.values
        if data.dtype.kind in "OUT":
            data = data.astype(str)
        elif data.dtype == np.int64:
            data = data.astype(np.int32)
        described[name] = (variable.dims, data, metadata)
    return xr.Dataset(
        {name: described[name] for name in sorted(archived.data_vars, key=str)},
        {name: described[name] for name in archived.coords},
        {"Conventions": "CF-1.11", "format_version": FORMAT_VERSION} | attrs,
    )
