"""OpenFOAM probes: one file, or a folder with a sub-folder for each restart."""

import re
from pathlib import Path

import numpy as np
import xarray as xr

from ..._arrays import Array
from ..._errors import InputError, listing, warn
from ...files import read_text
from .._record import MAX_SAMPLES, Geometry, Record, slicer
from .._settings import RecordLayout

MAX_PROBE_BYTES = 2e9
_PROBE = re.compile(r"#\s*Probe\s+(\d+)\s+\(([^)]*)\)(.*)")


def probe_files(path: Path, layout: RecordLayout) -> list[Path]:
    """A folder's probe files in order of start time."""
    field = layout.variable or "p"
    starts = [f for f in path.iterdir() if re.fullmatch(r"[\d.]+(e[-+]?\d+)?", f.name)]
    starts.sort(key=lambda folder: float(folder.name))
    # A second start from one time writes p_<time> beside p.
    files = [f for s in starts for f in (s / field, s / f"{field}_{s.name}") if f.is_file()]
    if not files:
        raise InputError(
            f"{path}: no time folder holds a file '{field}'. Point to the probes' folder under "
            "postProcessing, or set records.variable."
        )
    return files


def _read_probes(path: Path) -> tuple[dict[str, list[float]], Array, bool]:
    """Probe positions (NaN if not found), rows of time and values, and whether it was cut."""
    *lines, last = read_text(path, MAX_PROBE_BYTES)[0].split("\n")
    probes, rows = {}, []
    for number, line in enumerate(lines, 1):
        if probe := _PROBE.match(line):
            lost = "Not Found" in probe[3]
            probes[probe[1]] = [np.nan if lost else float(value) for value in probe[2].split()]
        elif line.strip() and not line.startswith("#"):
            try:
                rows.append(np.array(line.split(), dtype=float).reshape(len(probes) + 1))
            except ValueError:
                if number == len(lines) and len(line.split()) <= len(probes):
                    last = line
                    break
                raise InputError(
                    f"{path}, line {number}: expected a time and {len(probes)} numbers. Only a "
                    "scalar field such as p can be read; correct or remove the line."
                ) from None
    # A last line without its line end may stop in the middle of a number.
    return probes, np.array(rows).reshape(-1, len(probes) + 1), bool(last.strip())


def open_openfoam(path: Path, layout: RecordLayout) -> Record:
    files = probe_files(path, layout) if path.is_dir() else [path]
    probes, table, cut = _read_probes(files[0])
    for file in files[1:]:
        others, rows, later_cut = _read_probes(file)
        if repr(others) != repr(probes):
            raise InputError(f"{file}: its probes differ from those of {files[0]}. Move it away.")
        if len(rows):
            table, cut = np.vstack([table[table[:, 0] < rows[0, 0]], rows]), later_cut
    if not probes or len(table) < 3:
        raise InputError(f"{path}: no '# Probe' lines with data below them. Check the path.")
    if cut:
        warn("record", f"{path}: the last line is cut short and is left out.")
    in_mesh = np.isfinite([place[0] for place in probes.values()])
    names = np.array(list(probes))
    if not in_mesh.all():
        warn(
            "record", f"{path}: probe {listing(names[~in_mesh])} is outside the mesh and left out."
        )
    time, data = table[:, 0], table[:, 1:][:, in_mesh]
    steps = np.diff(time)
    step = float(np.median(steps))
    if (bad := ~((steps > 0) & (steps < 20 * step))).any():
        raise InputError(
            f"{path}: time jumps from {time[bad.argmax()]:g} to {time[bad.argmax() + 1]:g} s. "
            "Restore the missing restart, or write time with more digits."
        )
    if np.ptp(steps) > 0.01 * step:
        grid = time[0] + step * np.arange(min(int(np.ptp(time) / step + 1e-6), MAX_SAMPLES) + 1)
        data = np.column_stack([np.interp(grid, time, column) for column in data.T])
        warn("record", f"{path}: the time step varies; interpolated to its median, {step:g} s.")
    else:
        step = float(np.mean(steps))
    places = np.array(list(probes.values()))[in_mesh]
    columns = {axis: ("tap", column) for axis, column in zip("xyz", places.T, strict=True)}
    taps = xr.Dataset(columns, {"tap": names[in_mesh]}, {"source": str(path)})
    return Record(
        str(path),
        tuple(map(str, names[in_mesh])),
        len(data),
        slicer(np.ascontiguousarray(data)),
        sample_rate=1 / step,
        unit="?",  # pascals if compressible, pressure over density if not
        geometry=Geometry(taps, model_scale=True),
    )
