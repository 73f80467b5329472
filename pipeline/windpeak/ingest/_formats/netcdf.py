"""NetCDF: cp(time, tap), or any other matrix of readings."""

import mmap
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ..._arrays import Array
from ..._errors import InputError, located
from ...files import HDF_LOCK, si_factor
from .._record import Geometry, Record
from .._settings import RecordLayout
from .arrays import read_directly
from .variables import Variables, data_variable, from_variables

_TIME_DIMS = ("time", "t", "sample", "samples", "frame")
_PLACES = {"x": "length", "y": "length", "z": "length", "area": "area"}
_PLACES |= dict.fromkeys(("nx", "ny", "nz"), "number")
_DECODED = {"scale_factor", "add_offset", "missing_value", "valid_range", "valid_min", "valid_max"}


def _is_plain(variable: Any) -> bool:
    """Whether it needs no unpacking, and its gaps can only be NaN or absurdly large."""
    fill = getattr(variable, "_FillValue", np.nan)
    return variable.dtype.kind == "f" and np.isnan(fill) and not _DECODED & {*variable.ncattrs()}


def _read(variable: Any, index: Any) -> Array:
    import netCDF4

    if variable.dtype == "S1":
        variable.set_auto_chartostring(False)
        return netCDF4.chartostring(np.ma.filled(variable[...], b""))
    if variable.dtype is str:
        return np.asarray(variable[...], dtype=str)
    variable.set_auto_maskandscale(not _is_plain(variable))
    block = variable[index]
    return block.astype(float).filled(np.nan) if np.ma.is_masked(block) else np.asarray(block)


def _opened(path: Path) -> Any:
    import netCDF4

    with path.open("rb") as stream:
        if stream.read(3) == b"CDF":
            return netCDF4.Dataset(path)
        # Reopening a file of strings that this process already holds, as a notebook may, crashes
        # HDF5. Through a memory map it is a different file to the library.
        image: Any = mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ)
    return netCDF4.Dataset("record", memory=image)


def open_netcdf(path: Path, layout: RecordLayout) -> Record:
    with HDF_LOCK, _opened(path) as file:
        if file.data_model in ("NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET"):
            _require_whole(path)
        shapes, units, dims, small, contiguous = {}, {}, {}, {}, set()
        for name, variable in file.variables.items():
            text = variable.dtype == "S1"
            shapes[name] = variable.shape[:-1] if text else variable.shape
            dims[name] = variable.dimensions
            if "units" in variable.ncattrs():
                units[name] = str(variable.units)
            if len(shapes[name]) < 2 and variable.size < 1e6:
                small[name] = _read(variable, ...)
            if (
                variable.chunking() == "contiguous"
                and variable.ndim == 2
                and variable.dtype is not str
                and _is_plain(variable)
            ):
                contiguous.add(name)
        owners: list[Any] = [file, *(v for n, v in file.variables.items() if len(shapes[n]) == 2)]
        for owner in owners:
            for key in set(owner.ncattrs()) - set(shapes):
                if np.size(value := owner.getncattr(key)) == 1:
                    small[key], shapes[key] = np.asarray(value), ()

    def get(name: str, index: Any) -> Array:
        if name in small:
            return small[name][index]
        with HDF_LOCK, _opened(path) as file:
            return _read(file[name], index)

    variables = Variables(str(path), shapes, get, units)
    data = data_variable(variables, layout)
    if data is None:
        return from_variables(variables, layout)
    timed = [i for i, dim in enumerate(dims[data]) if dim.casefold() in _TIME_DIMS]
    if timed:
        across = dims[data][1 - timed[0]]
        listed = layout.channel_variable or (across if across in shapes else None)
        layout = layout.model_copy(update={"time_axis": timed[0], "channel_variable": listed})
    record = from_variables(variables, layout)
    if record.naming == "position" and "tap" in dims[data] and not layout.columns:
        raise InputError(
            f"{path}: the 'tap' dimension has no coordinate, so its columns cannot be matched to "
            "taps by name. Add one, or list the names in records.columns."
        )
    geometry = None
    places = [place for place in _PLACES if dims.get(place) == ("tap",)]
    if {"x", "y", "z"} <= set(places):
        with located(path):
            scale = {place: si_factor(units.get(place, ""), _PLACES[place]) for place in places}
        columns = {place: ("tap", small[place].astype(float) * scale[place]) for place in places}
        geometry = Geometry(
            xr.Dataset(columns, {"tap": list(record.channels)}, {"source": str(path)})
        )
    record = replace(record, geometry=geometry)
    return read_directly(record, path, data) if data in contiguous and timed == [0] else record


def _require_whole(path: Path) -> None:
    """The C library reads a classic file's missing tail as zeros; scipy's reader refuses it."""
    from scipy.io import netcdf_file

    with path.open("rb") as stream:
        netcdf_file(stream, mmap=True).close()
