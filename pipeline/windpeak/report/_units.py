"""The units that a report is given in: SI, or US customary. An archive is always in SI."""

import re
from typing import NamedTuple

import pandas as pd
import xarray as xr

from .._constants import FOOT, GRAVITY, POUND
from .._errors import choose

SYSTEMS = ("si", "us")
_KIP = 1000 * POUND * GRAVITY


class Unit(NamedTuple):
    name: str
    size: float  # in SI


# Each SI unit of the tables, with its size and what stands for it in US customary units.
_UNITS = {
    "m": (1.0, Unit("ft", FOOT)),
    "m/s": (1.0, Unit("mph", 0.44704)),
    "kN": (1e3, Unit("kip", _KIP)),
    "kN·m": (1e3, Unit("kip·ft", _KIP * FOOT)),
    "Pa": (1.0, Unit("psf", _KIP / 1e3 / FOOT**2)),
    "t": (1e3, Unit("1000 lb", 1e3 * POUND)),
    "t·m²": (1e3, Unit("1000 lb·ft²", 1e3 * POUND * FOOT**2)),
    "kg/m³": (1.0, Unit("lb/ft³", POUND / FOOT**3)),
}


def with_units(archive: xr.Dataset, units: str) -> xr.Dataset:
    """The archive, marked so that its figures and tables are in "si" or "us" customary `units`."""
    choose("units", units, SYSTEMS)
    return archive.assign_attrs(report_units=units)


def unit(archive: xr.Dataset, name: str) -> Unit:
    """What stands in this report for the SI unit of that `name`."""
    size, customary = _UNITS[name]
    return customary if archive.attrs.get("report_units") == "us" else Unit(name, size)


def load_unit(archive: xr.Dataset, load: str) -> Unit:
    return unit(archive, "kN" if load.startswith("F") else "kN·m")


def converted(frame: pd.DataFrame, archive: xr.Dataset) -> pd.DataFrame:
    """A table in SI, with its units in its headings or in a column "unit", in the report's."""
    if archive.attrs.get("report_units") != "us":
        return frame
    factors = {name: size / customary.size for name, (size, customary) in _UNITS.items()}
    columns = {}
    for heading, column in frame.items():
        name, stated = re.fullmatch(r"(.*?)(?: \((.*)\))?", str(heading)).groups()  # type: ignore[union-attr]
        if stated in _UNITS:
            columns[f"{name} ({unit(archive, stated).name})"] = column * factors[stated]
        elif heading == "unit":
            columns["unit"] = column.replace({si: us.name for si, (_, us) in _UNITS.items()})
        elif "unit" in frame and stated is None and column.dtype.kind == "f":
            columns[name] = column * frame["unit"].map(factors).fillna(1)
        else:
            columns[str(heading)] = column
    return pd.DataFrame(columns)
