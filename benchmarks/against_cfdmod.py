"""Floor loads to roof accelerations, against aerosim-cfdmod, which windpeak does not depend on.

Usage: pip install aerosim-cfdmod psutil; python benchmarks/against_cfdmod.py
"""

import tempfile
import timeit
from pathlib import Path

import numpy as np
from cfdmod import building, core
from cfdmod.adapters.memory import MemoryFieldStore
from cfdmod.dynamics import BuildingStructuralData
from reference import PLAN

from windpeak import dynamics, ingest, loads, synthetic

SAMPLES, TRAVEL, SPEED, CORNER = 32_768, 4.4, 34.7, (22.5, 15.0)
DT = TRAVEL / SPEED

with tempfile.TemporaryDirectory() as name:
    folder = synthetic.write_demo(Path(name), hours=0.2, angles=1).parent
    structure = ingest.read_structure(
        *(folder / f"{n}.csv" for n in ("floors", "modes", "mode_shapes"))
    )
    taps = loads.place_taps(ingest.read_taps(folder / "taps.csv"), 180, PLAN)
cp = synthetic.prism_pressures(taps, 30, samples=SAMPLES, travel=TRAVEL, height=180)
floor_loads = loads.floor_loads(
    cp.assign_coords(time=np.arange(SAMPLES) * DT), loads.load_matrix(taps, structure), 737.5
)

mass, omega = dynamics.modal_mass(structure).values, 2 * np.pi * structure.natural_frequency.values
places = np.column_stack([0 * structure.z, 0 * structure.z, structure.z])
their_structure = BuildingStructuralData(
    mode_shapes=structure.mode_shape.values.transpose(1, 0, 2) / np.sqrt(mass)[:, None],
    natural_frequencies=omega,
    floor_points=places,
    cm_positions=places[:, :2],
    floors_mass=structure.mass.values,
    floors_radius=np.sqrt(structure.inertia / structure.mass).values,
)
fields = np.ascontiguousarray(floor_loads.values[:, 1:].T)
their_loads = core.PointsDataSource(
    time=core.TimeAxis(initial_time=0, timestep_size=DT, n_timesteps=SAMPLES),
    topology=core.Topology.points(places),
    elements=core.ElementMeta(position=places),
    fields=MemoryFieldStore(dict(zip(("cf_x", "cf_y", "cm_z"), fields, strict=True))),
)


def ours():
    motion = dynamics.step_modes(loads.modal_loads(floor_loads, structure), structure)
    return dynamics.expand(
        dynamics.point_shapes(structure, {"corner": CORNER}), motion.acceleration
    ).values[0]


def theirs():
    response = building.solve_building_response(their_loads, their_structure, damping_ratio=0.015)
    found = building.floor_accelerations(response, their_structure, point=CORNER)
    return np.array([found.fields.read(name)[-1] for name in ("acc_x", "acc_y")])


def exact():
    """The synthetic record is periodic, so its Fourier series solves it exactly."""
    s = 2j * np.pi * np.fft.rfftfreq(SAMPLES, DT)[:, None]
    modal = np.fft.rfft(np.einsum("dft,jfd->tj", fields, structure.mode_shape.values), axis=0)
    terms = modal / mass * s**2 / (s**2 + 0.03 * omega * s + omega**2)
    x, y, rz = (
        structure.mode_shape.values[:, -1].T @ np.fft.irfft(terms, 16 * SAMPLES, axis=0).T * 16
    )
    return np.array([x - CORNER[1] * rz, y + CORNER[0] * rz])


def statistics(history):
    # Leave out the start, where a solver that begins at rest is still settling, and the very end.
    settled = history[:, history.shape[1] // 8 : -history.shape[1] // 64]
    return np.array([settled.std(axis=1), abs(settled).max(axis=1)])


if __name__ == "__main__":
    seconds = {}
    for name, solve in (("windpeak", ours), ("cfdmod", theirs)):
        rms, peak = 100 * (statistics(solve()) / statistics(exact()) - 1)
        seconds[name] = np.median(timeit.repeat(solve, number=1, repeat=9))
        print(
            f"{name:9}{1e3 * seconds[name]:6.0f} ms; "
            f"x, y errors: rms {rms.round(2)}%, peak {peak.round(2)}%"
        )
    print(f"windpeak is {seconds['cfdmod'] / seconds['windpeak']:.1f} times as fast (target 10)")
