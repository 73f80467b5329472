"""Design peaks of the forces inside the structure: storeys, the foundation and members."""

import xarray as xr

from .._labels import BASE_LOADS
from .._results import BY_LOAD, SIGNED, declare, results
from ..peaks import MIN_CROSSINGS, davenport_factor
from ._envelope import envelope

_CARRIES = "load that the storey under the floor carries"

declare(
    "case angle floor load",
    storey_response_mean=(BY_LOAD, f"mean {_CARRIES}"),
    storey_response_std=(BY_LOAD, f"standard deviation of the {_CARRIES}"),
)
declare(
    "case angle floor load extreme",
    storey_response_peak=(BY_LOAD, f"design peak {_CARRIES}", SIGNED),
)
declare(
    "case floor load extreme",
    storey_response_envelope=(BY_LOAD, f"design peak over all angles of the {_CARRIES}", SIGNED),
    storey_response_envelope_angle=("degree", "angle of the storey's design peak"),
)
declare(
    "case floor storey_effect extreme",
    storey_effect_envelope=(
        "1",
        "design peak of the storey effect over all angles (N or N m)",
        SIGNED,
    ),
)
for _name, _dim, _units, _what in (
    ("foundation_response", "load", BY_LOAD, "load at the foundation, under the origin"),
    ("member_force", "member", "1", "member force, in the unit of its influence coefficients"),
):
    declare(f"case angle {_dim}", **{f"{_name}_mean": (_units, f"mean {_what}")})
    declare(
        f"case angle {_dim} extreme", **{f"{_name}_peak": (_units, f"design peak {_what}", SIGNED)}
    )
    declare(
        f"case {_dim} extreme",
        **{f"{_name}_envelope": (_units, f"design peak over all angles of the {_what}", SIGNED)},
        **{f"{_name}_envelope_angle": ("degree", "angle of that peak")},
    )


def _predicted(response: xr.Dataset, *names: str) -> xr.DataArray:
    """From the `names` of a mean, a standard deviation and an upcrossing rate."""
    mean, std, rate = (response[name] for name in names)
    crossings = (rate * response.attrs["analysis"]["peak_duration"]).clip(MIN_CROSSINGS)
    sign = xr.DataArray([1, -1], {"extreme": ["max", "min"]})
    return mean + davenport_factor(crossings) * std * sign


def storey_peaks(response: xr.Dataset, peaks: str) -> xr.DataArray:
    """Of every storey effect, by case and angle."""
    if peaks == "predicted":
        return _predicted(response, "storey_mean", "storey_std", "storey_rate")
    return response["storey_window_peak"].mean("window")


def inner_forces(response: xr.Dataset, storeys: xr.DataArray, peaks: str) -> xr.Dataset:
    def five(array: xr.DataArray) -> xr.DataArray:
        return array.sel(storey_effect=list(BASE_LOADS)).rename(storey_effect="load")

    forces = {
        "storey_response_mean": five(response["storey_mean"]),
        "storey_response_std": five(response["storey_std"]),
        "storey_response_peak": five(storeys),
        "storey_effect_envelope": envelope("all", storeys)["all"],
        **envelope("storey_response_envelope", five(storeys)),
    }
    for name, measured in (("foundation_response", "foundation"), ("member_force", "member")):
        if f"{measured}_average" in response:
            statistics = [f"{measured}_{kind}" for kind in ("average", "deviation", "rate")]
            peak = response[f"{measured}_observed"]
            peak = _predicted(response, *statistics) if peaks == "predicted" else peak
            forces |= {f"{name}_mean": response[statistics[0]], f"{name}_peak": peak}
            forces |= envelope(f"{name}_envelope", peak)
    return results(**forces)
