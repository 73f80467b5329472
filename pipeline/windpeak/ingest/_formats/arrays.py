"""NPY, HDF5 and MATLAB files."""

import contextlib
import functools
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..._arrays import Array
from ..._errors import InputError
from ...files import HDF_LOCK, require_file
from .._record import Record, stored_rows
from .._settings import RecordLayout
from .tpu import with_tpu_geometry
from .variables import Variables, from_variables

MAX_MATLAB5_BYTES = 4e9


def open_npy(path: Path, layout: RecordLayout) -> Record:
    def get(_: str, index: Any) -> Array:
        # Mapped afresh for each block, so that the pages read do not pile up in memory.
        return np.array(np.load(path, mmap_mode="r", allow_pickle=False)[index])

    mapped = np.load(path, mmap_mode="r", allow_pickle=False)
    if mapped.ndim != 2:
        raise InputError(f"{path}: the array has shape {mapped.shape}. Save it as (time, tap).")
    record = from_variables(Variables(str(path), {"data": mapped.shape}, get), layout)
    if mapped.flags.c_contiguous and record.samples == len(mapped) and mapped.dtype.kind == "f":
        rows = stored_rows(path, mapped.offset, mapped.dtype, mapped.shape[1])
        return replace(record, read=rows, seekable=True)
    return record


def read_directly(record: Record, path: Path, name: str) -> Record:
    """Bypass HDF5, whose reads take turns, where the (time, channel) floats lie in one piece."""
    import h5py

    with (
        contextlib.suppress(OSError, KeyError),
        HDF_LOCK,
        path.open("rb") as stream,
        h5py.File(stream) as file,
    ):
        data = file[name]
        offset, whole = data.id.get_offset(), data.shape == (record.samples, len(record.channels))
        if offset is not None and whole and data.dtype.kind == "f" and not file.userblock_size:
            rows = stored_rows(path, offset, data.dtype, data.shape[1])
            return replace(record, read=rows, seekable=True)
    return record


def _hdf5_variables(path: Path, matlab: bool) -> Variables:
    import h5py

    shapes: dict[str, tuple[int, ...]] = {}
    units: dict[str, str] = {}
    small: dict[str, Array] = {}

    def note(name: str, item: Any) -> None:
        if name.startswith("#"):  # MATLAB's own bookkeeping
            return
        for key, value in item.attrs.items():
            if key in ("units", "unit"):
                units[name] = value.decode() if isinstance(value, bytes) else str(value)
            elif np.ndim(value) < 2 and not key.startswith(("MATLAB", "_", "DIMENSION", "REFER")):
                small[f"{name}/{key}".lstrip("/")] = np.asarray(value)
        if not isinstance(item, h5py.Dataset):
            return
        if item.attrs.get("MATLAB_class") == b"char":
            small[name] = np.array(_matlab_text(item))
        elif item.attrs.get("MATLAB_class") == b"cell":
            cells = (item.file[ref] for ref in item[()].ravel())
            small[name] = np.array(["".join(_matlab_text(cell)) for cell in cells])
        else:
            shapes[name] = item.shape[::-1] if matlab else item.shape

    with HDF_LOCK, h5py.File(path, "r") as file:
        note("", file)
        file.visititems(note)

    def get(name: str, index: Any) -> Array:
        if name in small:
            return small[name]
        if matlab and index is not ...:  # MATLAB stores its arrays transposed
            index = index[::-1] if isinstance(index, tuple) else (slice(None), index)
        with HDF_LOCK, h5py.File(path, "r") as file:
            block = np.asarray(file[name][index])
        return block.T if matlab else block

    return Variables(str(path), shapes | {n: v.shape for n, v in small.items()}, get, units)


def _matlab_text(item: Any) -> list[str]:
    if item.attrs.get("MATLAB_class") != b"char":
        return [f"{value:g}" for value in np.ravel(item)]
    return ["".join(map(chr, row)) for row in np.atleast_2d(item[()].T)]


def open_hdf5(path: Path, layout: RecordLayout) -> Record:
    return from_variables(_hdf5_variables(path, matlab=False), layout)


def _matlab5_variables(path: Path) -> Variables:
    from scipy.io import loadmat, whosmat

    require_file(path, MAX_MATLAB5_BYTES)

    @functools.cache
    def load(name: str) -> Array:
        top, *fields = name.split(".")
        value = loadmat(path, variable_names=[top])[top]
        for part in fields:
            value = value[part].flat[0]
        return value

    shapes: dict[str, tuple[int, ...]] = {}
    for name, shape, kind in whosmat(path):
        if kind == "struct" and shape == (1, 1):
            members = (f"{name}.{field}" for field in load(name).dtype.names or ())
            shapes |= {member: load(member).shape for member in members}
        else:
            shapes[name] = shape
    return Variables(str(path), shapes, lambda name, index: load(name)[index])


def open_matlab(path: Path, layout: RecordLayout) -> Record:
    with path.open("rb") as stream:
        hdf5 = stream.read(10) == b"MATLAB 7.3"
    variables = _hdf5_variables(path, matlab=True) if hdf5 else _matlab5_variables(path)
    if "Location_of_measured_points" not in variables.shapes:
        return from_variables(variables, layout)
    tpu = layout.model_copy(update={"variable": "Wind_pressure_coefficients", "time_axis": 0})
    return with_tpu_geometry(from_variables(variables, tpu), variables)
