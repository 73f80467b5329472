"""Which column of a record is which tap."""

import re
from collections.abc import Sequence

import numpy as np
import xarray as xr

from .._errors import InputError, listing, warn
from ..files import name_key
from ._record import Record


def find_channels(record: Record, names: Sequence[str]) -> list[int | None]:
    """Each name's column: by its exact spelling, else by the only channel that is alike."""

    def loose(name: str) -> str:
        return re.sub(r"(?<!\d)0+(?=\d)", "", name_key(name))

    exact = {name: i for i, name in enumerate(record.channels)}
    if all(name in exact for name in names):
        return [exact[name] for name in names]
    alike: dict[str, list[int]] = {}
    for name in exact.keys() - set(names):
        alike.setdefault(loose(name), []).append(exact[name])
        if pair := re.fullmatch(r"[A-Za-z]*0*(\d+)(?:[:_/ ]|\W?[cC][hH]?)0*(\d+)", name):
            alike.setdefault(f"{pair[1]}-{pair[2]}", []).append(exact[name])
    columns: list[int | None] = []
    for name in names:
        # Popping keeps two names from sharing one column.
        options = [exact[name]] if name in exact else alike.pop(loose(name), [])
        columns.append(options[0] if len(options) == 1 else None)
    return columns


def named_columns(record: Record, names: Sequence[str], what: str, remedy: str) -> list[int]:
    columns = find_channels(record, names)
    if missing := [name for name, at in zip(names, columns, strict=True) if at is None]:
        raise InputError(
            f"{record.name}: there is no {what} {listing(missing)}; the record has "
            f"{listing(record.channels, 5)}. {remedy}"
        )
    return [at for at in columns if at is not None]


def tap_columns(record: Record, taps: xr.Dataset, spare: Sequence[int] = ()) -> list[int]:
    """The record's column for each tap. `spare` columns hold reference pressures."""
    names = [str(name) for name in taps["tap"].values]
    remedy = "Correct the name in the record or the tap table, or remove the tap from the table."
    if "channel" in taps and record.naming != "tap":
        wired = [name_key(channel) for channel in taps["channel"].values]
        modules = [name_key(m) for m in taps["module"].values] if "module" in taps else []
        paired = [f"{module}-{channel}" for module, channel in zip(modules, wired, strict=False)]
        # One module's file need not repeat the module in its channels' names.
        for option in (paired, wired if len(set(modules)) < 2 else [], names):
            matched = find_channels(record, option)
            if (
                option
                and None not in matched
                and (option is not names or record.naming != "position")
            ):
                return named_columns(record, option, "channel", remedy)
        return named_columns(record, paired or wired, "channel", remedy)
    free = [i for i in range(len(record.channels)) if i not in spare]
    if record.naming == "position":
        if len(free) != len(names):
            raise InputError(
                f"{record.name}: {len(free)} unnamed columns for {len(names)} taps. Name them in "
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
    columns = named_columns(record, names, "tap", remedy)
    unused = [record.channels[i] for i in sorted(set(free) - set(columns))]
    if unused:
        warn(
            "columns",
            f"The records hold {listing(unused)}, which the tap table does not list. They are "
            "left out; add them to the table if they are taps.",
        )
    return columns


def check_tap_places(record: Record, columns: Sequence[int], taps: xr.Dataset) -> None:
    """Taps that were taken from one record must be in the same places in the others."""
    if record.geometry is None or "scale" not in taps.attrs:
        return
    for axis in "xyz":
        places = record.geometry.taps[axis].values[columns] * taps.attrs["scale"]
        if not np.allclose(places, taps[axis].values, rtol=0, atol=1e-3):
            raise InputError(
                f"{record.name}: its taps are not where the first record's are. Remove it."
            )
