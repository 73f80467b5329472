"""Exported floor loads, stepped through an OpenSees model whose modes windpeak is given.

Usage: pip install openseespy psutil; python benchmarks/against_opensees.py
"""

import runpy
import tempfile
from pathlib import Path

import numpy as np
import openseespy.opensees as ops
import pandas as pd
from reference import CAMPAIGN, campaign, cases

import windpeak
from windpeak import study, synthetic

FLOORS, MODES, DAMPING, SUBSTEPS, ANGLE = 10, 9, 0.015, 8, 45
NODES, DOFS = range(1, FLOORS + 1), [0, 1, 5]


def build(folder):
    """A shear building whose mass centres drift off its core, so every mode sways and twists."""
    rise = np.array(NODES) / FLOORS
    floors = pd.DataFrame({"floor": NODES, "z": 180 * rise, "x_cm": 5 * rise, "y_cm": -3 * rise})
    floors = floors.assign(mass=4e6 * (1.2 - 0.5 * rise), inertia=1e9 * (1.2 - 0.5 * rise))
    ops.model("basic", "-ndm", 3, "-ndf", 6)
    ops.geomTransf("Linear", 1, 1, 0, 0)
    ops.node(100, 0, 0, 0)
    ops.fix(100, *[1] * 6)
    for node, z, x, y, mass, inertia in floors.itertuples(index=False):
        core = 100 + node
        ops.node(node, x, y, z, "-mass", mass, mass, 0, 0, 0, inertia)
        ops.node(core, 0, 0, z)
        for tag in (node, core):
            ops.fix(tag, 0, 0, 1, 1, 1, 0)
        ops.rigidDiaphragm(3, node, core)
        ops.element("elasticBeamColumn", node, core - 1, core, 1, 3e10, 1.2e10, 350, 7, 4.5, 1)
    ops.constraints("Transformation")
    hertz = np.sqrt(ops.eigen(MODES)) / (2 * np.pi)
    modes = range(1, MODES + 1)
    rows = pd.MultiIndex.from_product([modes, NODES], names=["mode", "floor"])
    shapes = np.array([ops.nodeEigenvector(node, mode) for mode, node in rows])[:, DOFS]
    floors.to_csv(folder / "floors.csv", index=False)
    pd.DataFrame(shapes, rows, ["x", "y", "rz"]).to_csv(folder / "mode_shapes.csv")
    omega = 2 * np.pi * hertz
    by_stiffness = 2 * DAMPING / (omega[0] + omega[5])
    by_mass = by_stiffness * omega[0] * omega[5]
    ops.rayleigh(by_mass, by_stiffness, 0, 0)
    damping = (by_mass / omega + by_stiffness * omega) / 2
    table = pd.DataFrame({"mode": modes, "frequency": hertz, "damping": damping})
    table.to_csv(folder / "modes.csv", index=False)
    return hertz


def step_through(script):
    """The times, and the roof's displacements and accelerations at each."""
    script["apply"](ops, NODES)
    ops.system("FullGeneral")
    ops.numberer("Plain")
    ops.algorithm("Linear", "-factorOnce")
    ops.integrator("Newmark", 0.5, 0.25)
    ops.analysis("Transient")
    rows = []
    for _ in range((script["STEPS"] - 1) * SUBSTEPS):
        ops.analyze(1, script["STEP"] / SUBSTEPS)
        rows.append([ops.nodeDisp(FLOORS), ops.nodeAccel(FLOORS)])
    return script["STEP"] / SUBSTEPS * np.arange(1, len(rows) + 1), np.array(rows)[..., DOFS]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        folder = synthetic.write_demo(Path(name), hours=1, angles=8).parent
        hertz = build(folder)
        centre = "[analysis]\npoints = { roof = [5, -3] }"
        path = campaign(folder, "frame", CAMPAIGN + cases() + centre)
        (exported,) = study.export_histories(path, folder / "out", [ANGLE])
        times, roof = step_through(runpy.run_path(str(exported / "wind_loads.py")))
        own = windpeak.histories(path, ANGLE)
    settled = times > 600  # the ramp has died away
    own = own.squeeze("point").interp(time=times[settled])
    print("Samples a period, by mode:", (1 / (hertz * own["record_time"][1].item())).round(1))
    for index, motion in enumerate(("displacement", "acceleration")):
        theirs, ours = roof[settled, index, :2], own[motion].values
        for what, statistic in (("mean", np.mean), ("rms", np.std), ("peak", np.max)):
            if (motion, what) != ("acceleration", "mean"):
                errors = statistic(theirs, axis=0) / statistic(ours, axis=0) - 1
                print(
                    f"{what} {motion} in x, y; OpenSees over windpeak: {(100 * errors).round(2)}%"
                )
