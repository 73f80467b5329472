"""The reference campaign, and measuring whole processes."""

import contextlib
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

from windpeak import ingest, loads, synthetic

PLAN = [[-22.5, -15.0], [22.5, -15.0], [22.5, 15.0], [-22.5, 15.0]]
CAMPAIGN = f"""
[records]
files = "records/cp_{{angle}}.nc"
sample_rate = 400.0
[model]
length_scale = 400.0
wind_speed = 12.1
taps = "taps.csv"
[building]
plan = {PLAN}
floors = "floors.csv"
modes = "modes.csv"
mode_shapes = "mode_shapes.csv"
"""
SPEEDS = (34.7, 27.0, 41.0, 30.5, 46.0, 38.0, 25.0, 43.5, 32.5, 49.0)


def cases(count: int = 1) -> str:
    table = '[[case]]\nname = "{0} m/s"\nwind_speed = {0}\nreturn_period = 10\n'
    return "".join(map(table.format, SPEEDS[:count]))


def laboratory(folder: Path, angles=36, taps=500, samples=32_768) -> Path:
    """Synthetic float32 records on the demo's tower: 45 floors, 6 modes, 25 layers of taps.

    They have three samples a period of the top mode, and their columns are shuffled.
    """
    folder = folder / f"{angles}x{taps}x{samples}"
    if not (folder / "done").exists():
        shutil.rmtree(folder, ignore_errors=True)
        synthetic.write_demo(folder, hours=0.2, angles=1)
        shutil.rmtree(folder / "records")
        (folder / "records").mkdir()
        corners, each = np.array(PLAN), taps // 100
        walls = zip(corners, np.roll(corners, -1, axis=0), strict=True)
        ring = [a + (b - a) * (i + 0.5) / each for a, b in walls for i in range(each)]
        rows = [(*place, z) for z in (np.arange(25) + 0.5) * 7.2 for place in ring]
        pd.DataFrame(rows, columns=list("xyz")).to_csv(folder / "taps.csv", index_label="tap")
        placed = loads.place_taps(ingest.read_taps(folder / "taps.csv"), 180, PLAN)
        previous, columns = folder, np.random.default_rng(0).permutation(len(rows))
        for index, angle in enumerate(np.arange(angles) * 360 // angles):
            path = folder / "records" / f"cp_{angle:03}.nc"
            if angles > 36 and index % (angles // 36):  # links spare the disk, and read the same
                os.link(previous, path)
                continue
            cp = synthetic.prism_pressures(
                placed, angle, samples=samples, travel=12.1, height=180, seed=index
            )
            cp.isel(tap=columns).to_netcdf(previous := path)
        (folder / "done").touch()
    return folder


def campaign(folder: Path, name: str, text: str) -> Path:
    (path := folder / f"{name}.toml").write_text(text)
    return path


def measure(*arguments, memory=False) -> tuple[float, float]:
    """Seconds that a Python program takes, and on request the peak of its processes' summed RSS."""
    start, peak = time.perf_counter(), 0
    command = [sys.executable, *map(str, arguments)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while memory and process.poll() is None:
        with contextlib.suppress(psutil.Error):
            parent = psutil.Process(process.pid)
            peak = max(peak, sum(p.memory_info().rss for p in (parent, *parent.children())))
        time.sleep(0.02)
    if process.wait():
        sys.exit(f"This failed: {' '.join(command)}")
    return time.perf_counter() - start, peak / 1e6


def run(path: Path, *options, memory=False, kept=False) -> tuple[float, float]:
    if not kept:
        shutil.rmtree(path.parent / "result.nc.kept", ignore_errors=True)
    return measure("-m", "windpeak", "run", path, *options, memory=memory)
