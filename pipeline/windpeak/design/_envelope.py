"""Extremes over the angles."""

import xarray as xr


def envelope(name: str, peak: xr.DataArray) -> dict[str, xr.DataArray]:
    """The highest maximum and lowest minimum over the angles, and where each occurs."""
    sign = xr.DataArray([1, -1], {"extreme": peak["extreme"].values})
    outward = peak * sign
    return {
        name: outward.max("angle", skipna=False) * sign,
        f"{name}_angle": outward.idxmax("angle"),
    }
