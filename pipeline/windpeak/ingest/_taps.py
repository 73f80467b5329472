"""The tap table."""

import numpy as np
import xarray as xr

from .._errors import InputError
from ..files import Column, Table, name_key, read_table

MAX_TAPS = 20_000
NORMAL = ("nx", "ny", "nz")
TAP_COLUMNS = (
    Column("tap", "text", ("tap id", "tap name", "tap no", "tap number", "name", "id")),
    *(Column(axis, "length") for axis in "xyz"),
    *(Column(name, "number", required=False) for name in NORMAL),
    Column("area", "area", ("tributary area",), required=False),
    Column("module", "text", ("scanner",), required=False),
    Column("channel", "text", ("port",), required=False),
    Column("tube_length", "length", required=False),
)


def read_taps(table: Table) -> xr.Dataset:
    """x, y, z by tap, with any of nx, ny, nz, area, module, channel and tube_length.

    Taps keep the table's order, which a record without names is taken to follow.
    """
    rows = read_table(table, TAP_COLUMNS)
    if len(rows.lines) > MAX_TAPS:
        raise InputError(f"{rows.name}: over the limit of {MAX_TAPS:,} taps. Thin them out.")
    rows.refuse_repeats([f"'{name}'" for name in rows["tap"]], "tap")
    columns = dict(rows.columns)
    if ("nx" in rows) != ("ny" in rows) or ("nz" in rows and "nx" not in rows):
        raise InputError(f"{rows.name}: a normal needs both nx and ny. Add the missing column.")
    if "nx" in rows:
        normal = np.array([columns.get(name, np.zeros(len(rows.lines))) for name in NORMAL])
        length = np.linalg.norm(normal, axis=0)
        rows.refuse(
            abs(length - 1) > 0.05,
            "the normal is not of unit length. Correct it, or leave out rows that are not taps "
            "with the table's 'skip' key.",
        )
        columns |= dict(zip(NORMAL, normal / length, strict=True))
    if "area" in rows:
        rows.refuse(rows["area"] < 0, "the area is negative. Put the direction in the normal.")
    if "tube_length" in rows:
        length = rows["tube_length"]
        rows.refuse((length <= 0) | (length > 20), "give tube_length in metres, from 0 to 20.")
    if "channel" in rows:
        modules = columns.get("module", [""] * len(rows.lines))
        pairs = zip(modules, rows["channel"], strict=True)
        rows.refuse_repeats([f"{name_key(m)} {name_key(c)}".strip() for m, c in pairs], "channel")
    names = columns.pop("tap").astype(str)
    variables = {name: ("tap", column) for name, column in columns.items()}
    return xr.Dataset(variables, {"tap": names}, {"source": rows.name})
