"""From a run's files to its taps' readings, and from readings to pressure coefficients."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from .._arrays import Values, positive
from .._errors import InputError, listing, located, warn
from ._files import Run
from ._formats import open_record
from ._options import RecordLayout, Table
from ._source import Source, as_array, common_unit, end_to_end, find_channels, select, side_by_side
from ._taps import read_taps
from ._text import name_key
from ._units import KINEMATIC, PRESSURE_UNITS, record_unit


def open_run(run: Run, layout: RecordLayout, together: bool = True) -> Source:
    modules: dict[str, list[Source]] = {}
    for file in run:
        modules.setdefault(file.module, []).append(open_record(file.path, layout))
    sources = {module: end_to_end(parts) for module, parts in modules.items()}
    if not together:  # as zeros need not be
        shortest = min(source.samples for source in sources.values())
        sources = {module: replace(source, samples=shortest) for module, source in sources.items()}
    return side_by_side(sources)


def named_columns(source: Source, names: Sequence[str], what: str, remedy: str) -> list[int]:
    found = find_channels(source, names)
    if missing := [name for name, at in zip(names, found, strict=True) if at is None]:
        raise InputError(
            f"{source.name}: there is no {what} {listing(missing)}; the record has "
            f"{listing(source.channels, 5)}. {remedy}"
        )
    return [at for at in found if at is not None]


def tap_columns(source: Source, taps: xr.Dataset, spare: Sequence[int] = ()) -> list[int]:
    """The record's column for each tap. `spare` columns hold reference pressures."""
    names = [str(name) for name in taps["tap"].values]
    remedy = "Correct the name in the record or the tap table, or remove the tap from the table."
    if "channel" in taps and source.naming != "tap":
        wired = [name_key(channel) for channel in taps["channel"].values]
        modules = [name_key(m) for m in taps["module"].values] if "module" in taps else []
        paired = [f"{module}-{channel}" for module, channel in zip(modules, wired, strict=False)]
        # One module's file need not repeat the module in its channels' names.
        for option in (paired, wired if len(set(modules)) < 2 else [], names):
            found = find_channels(source, option)
            if (
                option
                and None not in found
                and (option is not names or source.naming != "position")
            ):
                return named_columns(source, option, "channel", remedy)
        return named_columns(source, paired or wired, "channel", remedy)
    free = [i for i in range(len(source.channels)) if i not in spare]
    if source.naming == "position":
        if len(free) != len(names):
            raise InputError(
                f"{source.name}: {len(free)} unnamed columns for {len(names)} taps. Name them in "
                "records.columns, give the tap table a 'channel' column, or set records.time_axis."
            )
        keys = [name_key(name) for name in names]
        if all(map(str.isdecimal, keys)) and keys != sorted(keys, key=int):
            warn(
                "columns",
                "The records have no tap names, so their columns follow the tap table's rows, "
                "which are not in order of number. Add a 'channel' column to make sure.",
            )
        return free
    columns = named_columns(source, names, "tap", remedy)
    unused = [source.channels[i] for i in sorted(set(free) - set(columns))]
    if unused:
        warn(
            "columns",
            f"The records hold {listing(unused)}, which the tap table does not list. They are "
            "left out; add them to the table if they are taps.",
        )
    return columns


def pascals(unit: str, air_density: float) -> float:
    return air_density if unit == KINEMATIC else PRESSURE_UNITS[unit]


def pressure_coefficients(
    pressure: xr.DataArray,
    dynamic_pressure: Values,
    *,
    static_pressure: Values = 0.0,
    zero: Values = 0.0,
) -> xr.DataArray:
    """Cp = (pressure − zero − static) / mean dynamic pressure, with all four in one unit.

    `zero` is each tap's wind-off reading. The static pressure may be a history.
    """
    mean = float(np.mean(dynamic_pressure))
    positive(dynamic_pressure=mean)
    return ((pressure - zero - static_pressure) / mean).rename("cp").assign_attrs(units="cp")


def read_record(
    path: Path | str,
    taps: xr.Dataset | Table | None = None,
    *,
    sample_rate: float | None = None,
    **layout: Any,
) -> xr.DataArray:
    """One file's readings as (time, tap), with tunnel time in seconds where the rate is known.

    With `taps`, the columns are matched to that table. The attributes hold what the file states of
    units, sample_rate, angle and wind_speed. `layout` takes the keys of a campaign's [records]
    that describe a file: format, variable, columns, time_axis and so on.
    """
    source = open_record(Path(path), RecordLayout(**layout))
    if taps is not None:
        taps = taps if isinstance(taps, xr.Dataset) else read_taps(taps)
        source = select(source, tap_columns(source, taps), [str(n) for n in taps["tap"].values])
    unit = None if source.unit == "?" else common_unit(source)
    if unit is not None:
        with located(path):
            unit = record_unit(unit)
    return as_array(replace(source, unit=unit, sample_rate=sample_rate or source.sample_rate))


def read_record_taps(path: Path | str, length_scale: float = 1.0, **layout: Any) -> xr.Dataset:
    """The full-scale tap table that a record holds, with any plan as the attribute "plan"."""
    return record_taps(open_record(Path(path), RecordLayout(**layout)), length_scale)


def record_taps(source: Source, length_scale: float) -> xr.Dataset:
    if source.geometry is None:
        raise InputError(f"{source.name}: it holds no tap positions. Give a table as model.taps.")
    scale = length_scale if source.geometry.model_scale else 1.0
    taps = source.geometry.taps
    if not all(np.isfinite(column).all() for column in taps.values()):
        raise InputError(f"{source.name}: a tap position is missing. Give a table as model.taps.")
    taps = taps.assign_attrs(
        full_scale=source.geometry.plan is not None and not source.geometry.model_scale
    )
    taps = taps.assign({axis: taps[axis] * scale for axis in "xyz"})
    if source.geometry.plan is not None and source.geometry.height is not None:
        taps = taps.assign_attrs(plan=source.geometry.plan * scale)
        taps = taps.assign_attrs(height=source.geometry.height * scale)
    return taps
