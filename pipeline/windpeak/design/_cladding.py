"""Peak pressures on the cladding, over all angles."""

import xarray as xr

from .._results import declare, results
from ..peaks import CLADDING
from ._envelope import envelope

declare(
    "case tap cladding_method extreme",
    cladding_pressure=("Pa", "peak external pressure over all angles", CLADDING),
    cladding_net_pressure=("Pa", "peak external less internal pressure over all angles", CLADDING),
    cladding_pressure_angle=("degree", "angle of the peak external pressure"),
)


declare(
    "tap extreme", internal_cp=("1", "internal pressure coefficient behind the tap; NaN for none")
)
declare(
    "case panel cladding_method extreme",
    panel_pressure=(
        "Pa",
        "peak pressure on the panel, net of its back or any internal pressure",
        CLADDING,
    ),
    panel_pressure_angle=("degree", "angle of the panel's peak pressure"),
)


def _net(cp: xr.DataArray, internal: xr.DataArray) -> xr.DataArray:
    """The highest pressure goes with the lowest inside, and the reverse."""
    return cp - internal.copy(data=internal.values[..., ::-1])


def cladding_pressures(
    response: xr.Dataset, internal: xr.DataArray | None = None, panels: xr.DataArray | None = None
) -> xr.Dataset:
    """Taps' and panels' peak pressures over all angles, from `peaks.tap_peaks` and `panel_peaks`.

    `internal` is from `loads.internal_coefficients`, and `panels` from `loads.panel_weights`.
    """
    pressure = response["velocity_pressure"]
    pressures = envelope("cladding_pressure", pressure * response["cp_peak"])
    if internal is not None:
        net = envelope("net", pressure * _net(response["cp_peak"], internal))
        pressures |= {"cladding_net_pressure": net["net"], "internal_cp": internal}
    if "panel_cp_peak" in response:
        cp = response["panel_cp_peak"]
        if internal is not None and panels is not None:
            behind = xr.dot(panels, internal.fillna(0), dim="tap").where(
                (panels >= 0).all("tap"), 0
            )
            cp = _net(cp, behind.transpose("panel", "extreme"))
        pressures |= envelope("panel_pressure", pressure * cp)
    return results(**pressures)
