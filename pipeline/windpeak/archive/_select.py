"""The governing case, angle and point of an archive."""

import xarray as xr

from .._errors import choose

_ENVELOPES = (
    "base_response",
    "storey_response",
    "storey_effect",
    "foundation_response",
    "member_force",
    "drift",
    "effect",
)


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


def case_frequencies(archive: xr.Dataset) -> xr.DataArray:
    """The natural frequencies, with each case's factor on them. The first release had none."""
    return archive["natural_frequency"] * archive.get("frequency_factor", 1)


def governing(case: xr.Dataset, angle: float | None = None, point: str | None = None) -> xr.Dataset:
    """One case at the angle and point given, or else those of its largest observed resultant."""
    for name, label in (("angle", angle), ("point", point)):
        if label is not None:
            choose(name, label, case[name].values.tolist())
            case = case.sel({name: [label]})
    at = case["resultant_peak"].sel(resultant_method="observed").argmax(["angle", "point"])
    return case.isel({name: int(index) for name, index in at.items()})  # type: ignore[union-attr]


def period_name(years: float) -> str:
    return f"{years:g}-year wind"


def periods_as_cases(archive: xr.Dataset) -> xr.Dataset:
    """A climate's results by storm passage, under the names of a case's, and the building."""
    storm = archive.sel(climate_method="storm", drop=True).drop_dims("case")
    names = {}
    for name in (str(name) for name, array in storm.items() if "recurrence" in array.dims):
        own = name.removeprefix("climate_")
        names[name] = f"{own}_envelope" if own in _ENVELOPES else own
    cases = storm.rename(names | {"recurrence": "case"})
    return cases.assign_coords(case=[period_name(years) for years in archive["recurrence"].values])
