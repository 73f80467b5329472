"""The CAARC tower of Huang et al. (2012), with assumed masses and shapes and synthetic records."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from .._errors import InputError
from ..files import HDF_LOCK
from ..ingest import read_taps
from ..loads import place_taps
from ._pressures import prism_pressures

PLAN = [[-22.5, -15.0], [22.5, -15.0], [22.5, 15.0], [-22.5, 15.0]]
HEIGHT, FLOORS, DENSITY = 180.0, 45, 160.0
_LAYERS = (22.4, 67.5, 112.5, 135.0, 157.5, 174.4)  # the paper's Table 1, at 1:400
_MODES = (
    (0.197, "y", 1),
    (0.251, "x", 1),
    (0.422, "rz", 1),
    (0.544, "y", 2),
    (0.673, "x", 2),
    (0.935, "y", 3),
)
_MARK = "# Written by 'windpeak demo'."
_CAMPAIGN = f"""{_MARK} The records are SYNTHETIC, and the masses, mode shapes and the
# 1-year and 50-year speeds are assumed. Sizes and frequencies are those of Huang et al. (2012).
title = "CAARC tower (synthetic records)"

[records]
files = "records/cp_{{angle}}.nc"
sample_rate = 400.0

[model]
length_scale = 400.0
wind_speed = 12.1                 # at 90 m, to which Cp and the cases' speeds are referred
taps = "taps.csv"

[building]
plan = {PLAN}
floors = "floors.csv"
modes = "modes.csv"
mode_shapes = "mode_shapes.csv"

[[case]]
name = "1-year"
wind_speed = 26.0
return_period = 1

[[case]]
name = "10-year"
wind_speed = 34.7
return_period = 10

[[case]]
name = "50-year"
wind_speed = 41.0
return_period = 50

[analysis]
peak_duration = 600.0
points = {{ NE = [22.5, 15.0], NW = [-22.5, 15.0] }}
simulated_peaks = true

[comfort]
occupancy = "office"

[estimate]
speed_ratio = 1.11                # roof over 90 m

[[effect]]                        # a corner column's share of the two overturning moments
name = "NE column force"
unit = "N"
terms = [{{ load = "Mx", factor = 0.0014 }}, {{ load = "My", factor = -0.0012 }}]
"""


def write_tables(folder: Path) -> None:
    """taps.csv, floors.csv, modes.csv and mode_shapes.csv."""
    corners, ring = np.array(PLAN), []
    for start, end, count in zip(
        corners, np.roll(corners, -1, axis=0), (11, 7, 11, 7), strict=True
    ):
        ring += [start + (end - start) * (i + 0.5) / count for i in range(count)]
    taps = [
        (f"L{layer}-{i:02}", round(x, 3), round(y, 3), z)
        for layer, z in enumerate(_LAYERS, 1)
        for i, (x, y) in enumerate(ring, 1)
    ]
    floor = np.arange(1, FLOORS + 1)
    # With half a storey's mass at the roof, a shear building's sine modes are exactly orthogonal.
    mass = DENSITY * 45 * 30 * 4 * np.where(floor == FLOORS, 0.5, 1)
    shapes = [
        {
            "mode": mode,
            "floor": i,
            "x": 0,
            "y": 0,
            "rz": 0,
            dof: np.sin((order - 0.5) * np.pi * i / FLOORS).round(8),
        }
        for mode, (_, dof, order) in enumerate(_MODES, 1)
        for i in floor
    ]
    tables = {
        "taps": pd.DataFrame(taps, columns=["tap", "x", "y", "z"]),
        "floors": pd.DataFrame(
            {"floor": floor, "z": 4.0 * floor, "mass": mass, "inertia": mass * (45**2 + 30**2) / 12}
        ),
        "modes": pd.DataFrame(
            {"mode": range(1, 7), "frequency": [m[0] for m in _MODES], "damping": 0.015}
        ),
        "mode_shapes": pd.DataFrame(shapes),
    }
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)


def write_demo(
    folder: Path | str,
    *,
    hours: float = 1.0,
    angles: int = 24,
    seed: int = 0,
    progress: Callable[[], None] = lambda: None,
) -> Path:
    """Write the demo's tables, records and campaign file, whose path is returned.

    `hours` is each record's full-scale length at 34.7 m/s. Only an earlier demo is overwritten.
    """
    folder = Path(folder)
    if not (0.2 <= hours <= 24 and 1 <= angles <= 360 and seed >= 0):
        raise InputError("The demo takes 0.2 to 24 hours, 1 to 360 angles and a seed from 0 up.")
    campaign = folder / "campaign.toml"
    names = ("campaign.toml", "taps.csv", "floors.csv", "modes.csv", "mode_shapes.csv", "records")
    ours = campaign.is_file() and campaign.read_bytes().startswith(_MARK.encode())
    taken = [
        name
        for name in (*names, "result.nc", "report.html", "tables.xlsx")
        if (folder / name).exists()
    ]
    if taken and not ours:
        raise InputError(f"{folder}: the demo would overwrite {taken[0]}. Choose an empty folder.")
    earlier = list(folder.glob("records/cp_*.nc"))
    for path in earlier:
        if b"synthetic pressure coefficient" not in path.read_bytes():
            raise InputError(f"{path}: this is not a demo record. Choose an empty folder.")
    for path in earlier:
        path.unlink()
    (folder / "records").mkdir(parents=True, exist_ok=True)
    campaign.write_text(_CAMPAIGN, encoding="utf-8")
    write_tables(folder)
    taps = place_taps(read_taps(folder / "taps.csv"), HEIGHT, PLAN)
    samples = int(np.ceil(hours * 3600 * 34.7 / 12.1 / 8)) * 8
    for angle in np.round(np.arange(angles) * 360 / angles, 2):
        cp = prism_pressures(
            taps,
            angle,
            samples=samples,
            travel=12.1,
            height=HEIGHT,
            reference_height=90,
            seed=(seed, round(100 * angle)),
        )
        record = cp.to_dataset().assign_attrs(title="Synthetic record from windpeak demo")
        partial = folder / "records" / "partial"
        with HDF_LOCK:
            record.to_netcdf(partial, engine="netcdf4")
        partial.replace(folder / "records" / f"cp_{angle:03g}.nc")
        progress()
    return campaign
