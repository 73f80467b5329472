"""The angles' measurements as one labelled dataset, and the inputs that go beside them."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from .. import dynamics
from ..design import MOMENTS
from ..dynamics import COMPONENTS, ORDERS, PARTS
from ..ingest import DOFS
from ..loads import BASE_LOADS, level_places
from ..peaks import EXTREMES, RULES
from ._angle import padded_stack
from ._job import ACTIONS, Angle, Job, Outcome


def gather(job: Job, angles: Sequence[Angle], outcomes: Sequence[Outcome]) -> xr.Dataset:
    data = {}
    for name, first in outcomes[0].data.variables.items():
        stacked = padded_stack([outcome.data.variables[name].values for outcome in outcomes])
        variable = xr.Variable(("angle", *first.dims), stacked)
        data[name] = variable.transpose("case", ...) if "case" in first.dims else variable
    modes = job.structure["mode"].values
    labels = {
        "case": [case.name for case in job.campaign.case],
        "angle": [angle.angle for angle in angles],
        "tap": [] if job.taps is None else job.taps["tap"].values,
        "floor": job.structure["floor"].values,
        "level": np.arange(job.structure.sizes["floor"] + 1),
        "mode": modes,
        "other_mode": modes,
        "point": job.points["point"].values,
        "effect": [effect.name for effect in job.campaign.effect],
        "probability": job.campaign.analysis.probabilities,
        "frequency": job.frequency,
        "dof": DOFS,
        "component": COMPONENTS,
        "load": BASE_LOADS,
        "moment": MOMENTS,
        "action": ACTIONS,
        "other_action": ACTIONS,
        "part": PARTS,
        "order": ORDERS,
        "rule": RULES,
        "extreme": EXTREMES[:2],
        "effect_extreme": EXTREMES,
        "cladding_method": ("blue", "hermite"),
    }
    used = {dim for variable in data.values() for dim in variable.dims}
    return xr.Dataset(data, {dim: np.array(names) for dim, names in labels.items() if dim in used})


def inputs(job: Job, angles: Sequence[Angle]) -> xr.Dataset:
    structure, cases = job.structure, job.campaign.case
    by_floor = {name: f"floor_{name}" for name in ("z", "mass", "inertia", "x_cm", "y_cm")}
    tables = structure.drop_vars("damping").rename(by_floor)
    tables["modal_mass"] = dynamics.modal_mass(structure)
    damping = [case._damping(structure["damping"].values) for case in cases]
    tables["damping"] = ("case", "mode"), np.array(damping)
    tables["air_density"] = "case", [case.air_density for case in cases]
    tables["return_period"] = "case", [case.return_period or np.nan for case in cases]
    tables["wind_heading"] = "angle", [job.heading(angle.angle) for angle in angles]
    tables["run_count"] = "angle", [len(angle.runs) for angle in angles]
    tables["level_z"] = "level", level_places(structure)[2]
    tables["torsion_axis"] = "component", list(job.axis)
    tables["point_shape"] = job.shapes
    for prefix, table in (("point", job.points), ("tap", job.taps)):
        if table is not None:
            tables.update(table.rename({name: f"{prefix}_{name}" for name in table.data_vars}))
    if job.corners is not None:
        tables["plan"] = ("corner", "component"), job.corners
    if job.campaign.effect:
        tables = tables.assign_coords(effect_unit=("effect", [e.unit for e in job.campaign.effect]))
    if job.tubing is not None:
        measured = job.tubing.rename(frequency="tubing_frequency")
        measured = measured.rename(tap="tubing_tap") if "tap" in measured.dims else measured
        tables["tubing_gain"] = abs(measured)
        tables["tubing_phase"] = measured.copy(data=np.angle(measured, deg=True))
    return tables.drop_attrs()
