"""Whether a record can serve the speeds that matter in a climate."""

import xarray as xr

from .._errors import warn
from ..dynamics import Case, check_nyquist
from ._site import Climate


def check_ladder(
    aerodynamics: xr.Dataset, building: xr.Dataset, climate: Climate, duration: float
) -> None:
    travel, periods = float(aerodynamics["travel"]), climate.settings.return_periods
    slow, fast = 0.85 * climate.speed(periods[0]), climate.speed(periods[-1])
    case = Case(f"{periods[0]:g}-year storms, from {slow:.0f} m/s", slow)
    check_nyquist(building, case, travel / slow, aerodynamics.attrs["reach"])
    if (length := aerodynamics.sizes["sample"] * travel / fast) < 2 * duration:
        warn(
            "windows",
            f"At the climate's {periods[-1]:g}-year speed a record lasts only {length:.0f} s at "
            "full scale, which leaves its results uncertain. Record for longer.",
        )
