"""Floor loads as files that a structural program can step through."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from .._arrays import Array, ratio
from .._errors import InputError
from ..files import remember, replacing, spare
from ._workbook import write_csv

_NAMES = ("Fx", "Fy", "Mz")
_OPENSEES = '''\
"""Wind loads for an OpenSeesPy model in N and m, with six degrees of freedom a node."""

from pathlib import Path

STEP, STEPS = {step!r}, {steps}


def apply(ops, nodes, first_tag=1000):
    """`nodes` are the tags of the nodes at the floors' mass centres, from the lowest up."""
    assert len(nodes) == {floors}
    tag = first_tag
    for floor, node in enumerate(nodes, 1):
        for name, dof in (("Fx", 0), ("Fy", 1), ("Mz", 5)):
            file = Path(__file__).with_name(f"floor_{{floor:03}}_{{name}}.txt")
            ops.timeSeries("Path", tag, "-dt", STEP, "-filePath", str(file))
            ops.pattern("Plain", tag, tag)
            ops.load(node, *(float(i == dof) for i in range(6)))
            tag += 1
'''


def write_time_histories(
    forces: Array, step: float, building: xr.Dataset, folder: Path, ramp: float, force: bool
) -> None:
    """`forces` (sample, floor, dof) at the mass centres: a file for each, an index and a script."""
    if not 0 <= ramp <= step * len(forces) / 2:
        raise InputError(
            f"the ramp is {ramp:g} s. Give from 0 to half the record, "
            f"{step * len(forces) / 2:.0f} s."
        )
    rise = np.sin(np.pi / 2 * np.minimum(ratio(step * np.arange(len(forces)), ramp, 1), 1)) ** 2
    series = {
        folder / f"floor_{floor + 1:03}_{_NAMES[dof]}.txt": forces[:, floor, dof]
        for floor, dof in np.ndindex(forces.shape[1:])
    }
    index = pd.DataFrame(
        {"file": [path.name for path in series], "unit": ["N", "N", "N m"] * forces.shape[1]}
    )
    for heading, name in (("floor", "floor"), ("z (m)", "z"), ("x (m)", "x_cm"), ("y (m)", "y_cm")):
        index[heading] = np.repeat(building[name].values, 3)
    index = index.assign(**{"step (s)": step, "steps": len(forces), "ramp (s)": ramp})
    paths = [*series, folder / "index.csv", folder / "wind_loads.py"]
    spare(dict.fromkeys(paths, lambda _: False), force)
    for path, values in series.items():
        with replacing(path, durable=False) as target:
            target.write_text("".join(f"{value:.6e}\n" for value in (rise * values).tolist()))
    with replacing(paths[-2]) as target:
        write_csv(index, target)
    with replacing(paths[-1]) as target:
        target.write_text(_OPENSEES.format(step=step, steps=len(forces), floors=forces.shape[1]))
    remember(paths)
