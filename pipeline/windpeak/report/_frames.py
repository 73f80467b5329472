"""Labelled arrays as flat tables."""

import pandas as pd
import xarray as xr

_FORCES = {"x": "Fx (kN)", "y": "Fy (kN)", "rz": "Mz (kN·m)"}


def flat_table(columns: dict[str, xr.DataArray]) -> pd.DataFrame:
    data = xr.Dataset({name: array.reset_coords(drop=True) for name, array in columns.items()})
    order = list(dict.fromkeys(dim for array in columns.values() for dim in array.dims))
    frame = data.to_dataframe(order).reset_index(drop=not set(order) & set(data.indexes))
    return frame.rename(columns={"angle": "angle (°)", "recurrence": "return period (years)"})


def columns_by(array: xr.DataArray, dim: str, heading: str = "{}") -> dict[str, xr.DataArray]:
    return {heading.format(label): array.sel({dim: label}) for label in array[dim].values}


def force_columns(load: xr.DataArray, prefix: str = "") -> dict[str, xr.DataArray]:
    return {prefix + heading: load.sel(dof=dof) / 1e3 for dof, heading in _FORCES.items()}


def base_load_columns(loads: xr.DataArray) -> dict[str, xr.DataArray]:
    units = {load: "kN" if load.startswith("F") else "kN·m" for load in loads["load"].values}
    return {f"{load} ({unit})": loads.sel(load=load) / 1e3 for load, unit in units.items()}


def kilo_units(archive: xr.Dataset) -> xr.DataArray:
    return archive["load"].copy(
        data=["k" + u.replace(" ", "·") for u in archive["load_unit"].values]
    )


def named_levels(frame: pd.DataFrame, archive: xr.Dataset) -> pd.DataFrame:
    base = "ground" if archive["level_z"][0] == 0 else "foundation"
    names = [base, *archive["floor"].values.tolist()]
    at = frame["level"].to_numpy()
    frame.insert(list(frame).index("level") + 1, "z (m)", archive["level_z"].values[at])
    return frame.assign(level=[names[level] for level in at]).rename(columns={"level": "floor"})
