"""The governing case, angle and point of an archive."""

import xarray as xr

from .._errors import choose


def design_case(archive: xr.Dataset) -> str:
    """The case with the largest overturning moment."""
    moments = abs(archive["base_response_envelope"].sel(load=["Mx", "My"])).max(["load", "extreme"])
    return str(moments.idxmax("case").item())


def service_case(archive: xr.Dataset) -> str:
    """The case nearest to, or furthest past, a comfort limit; else that of the largest peak."""
    margin = archive["comfort_margin"].sel(occupancy=occupancies(archive))
    if margin.notnull().any():
        return str(margin.fillna(2).min(["criterion", "occupancy"]).idxmin("case").item())
    return str(archive["resultant_peak"][..., 0].max(["angle", "point"]).idxmax("case").item())


def occupancies(archive: xr.Dataset) -> list[str]:
    names = [str(name) for name in archive["occupancy"].values]
    return [name for name in names if name == archive.attrs["comfort_occupancy"]] or names


def one_case(archive: xr.Dataset, case: str) -> xr.Dataset:
    choose("case", case, archive["case"].values.tolist())
    return archive.sel(case=case)


def governing(case: xr.Dataset, angle: float | None = None, point: str | None = None) -> xr.Dataset:
    """One case at the angle and point given, or else those of its largest observed resultant."""
    for name, label in (("angle", angle), ("point", point)):
        if label is not None:
            choose(name, label, case[name].values.tolist())
            case = case.sel({name: [label]})
    at = case["resultant_peak"].sel(resultant_method="observed").argmax(["angle", "point"])
    return case.isel({name: int(index) for name, index in at.items()})  # type: ignore[union-attr]
