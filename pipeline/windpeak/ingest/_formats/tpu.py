"""Tap positions in files of the Tokyo Polytechnic University aerodynamic database."""

from dataclasses import replace

import numpy as np
import xarray as xr

from ..._arrays import Array
from ..._errors import InputError
from .._record import Geometry, Record
from .variables import Variables, labels

# Outward normals of faces 1 to 4 and of the flat roof.
_NORMALS = np.array([[-1.0, 0, 0], [0, -1, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]])


def with_tpu_geometry(record: Record, variables: Variables) -> Record:
    first, second, number, face = variables.get("Location_of_measured_points", ...).astype(float)
    sizes = [variables.scalar(f"Building_{n}", ()) for n in ("breadth", "depth", "height")]
    breadth, depth, height = (size or np.nan for size in sizes)
    if variables.scalar(None, ("roof_pitch",)) or not np.isin(face, range(1, 6)).all():
        # Only flat-roofed prisms can be placed; other shapes need the user's own tap table.
        return replace(record, channels=labels(number), naming="tap", unit="cp")
    if len(number) != len(record.channels) or not np.isfinite(breadth * depth * height):
        raise InputError(
            f"{record.name}: its taps or sizes do not fit its data. Download it again."
        )
    face = face.astype(int)
    low_rise = 5 in face or "Roof_type" in variables.shapes
    place = _folded_out if low_rise else _unrolled
    x, y, z = place(first, second, face, breadth, depth, height)
    columns = dict(zip(("nx", "ny", "nz"), _NORMALS[face - 1].T, strict=True))
    taps = xr.Dataset(
        {name: ("tap", column) for name, column in ({"x": x, "y": y, "z": z} | columns).items()},
        {"tap": list(labels(number))},
        {"source": record.name},
    )
    plan = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) * [depth / 2, breadth / 2]
    geometry = Geometry(taps, plan, height, model_scale=not low_rise)
    return replace(record, channels=labels(number), naming="tap", unit="cp", geometry=geometry)


def _folded_out(u: Array, v: Array, face: Array, b: float, d: float, h: float) -> tuple[Array, ...]:
    """Low-rise: a plan with the walls folded outwards, their top rows nearest the roof."""
    x, y, z = u.copy(), v.copy(), np.full(len(u), h)
    for wall in np.unique(face[face < 5]):
        on = face == wall
        outwards = abs(u[on] if wall % 2 else v[on])
        # The drawing leaves an unstated gap, so centre the rows on the wall's height.
        z[on] = h / 2 - (outwards - (outwards.min() + outwards.max()) / 2)
        if wall % 2:
            x[on] = _NORMALS[wall - 1, 0] * d / 2
        else:
            y[on] = _NORMALS[wall - 1, 1] * b / 2
    return x, y, z


def _unrolled(s: Array, z: Array, face: Array, b: float, d: float, h: float) -> tuple[Array, ...]:
    """High-rise: the distance round the perimeter, and the height."""
    x = np.choose(face - 1, [-d / 2, s - b - d / 2, d / 2, d / 2 - (s - 2 * b - d)])
    y = np.choose(face - 1, [b / 2 - s, -b / 2, s - b - d - b / 2, b / 2])
    return x, y, z
