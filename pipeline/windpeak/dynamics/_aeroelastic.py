"""Where a rigid model ends: aerodynamic damping, and the nearness of vortex lock-in."""

from typing import Annotated, Any, Self

import numpy as np
import xarray as xr
from pydantic import Field, model_validator

from .._arrays import Array, ratio, values
from .._errors import InputError, listing, warn
from .._results import averaged, declare
from ..files import Number, Positive, Section, require
from ..loads import level_places, shape_array, velocity_pressure, wind_axes
from ._excitation import Excitation
from ._model import Case, generalised_masses, modal_properties

_NEAR, _HEAVY = 0.85, 100  # of the mode's frequency; the Scruton number 4πζm/(ρB²)

declare("case angle mode", averaged, aerodynamic_damping=("1", "what the wind adds to the damping"))


class AerodynamicDamping(Section):
    """The keys of a campaign's [aerodynamic_damping]."""

    along: bool = False
    exponent: Annotated[Number, Field(ge=0, le=0.6)] = 0.15
    reference_height: Positive | None = None
    across: list[tuple[Positive, Annotated[Number, Field(gt=-0.1, lt=0.1)]]] | None = Field(
        None, min_length=2
    )

    @model_validator(mode="after")
    def _ascending(self) -> Self:
        require(self.along or self.across, "give along = true, or a table for across")
        speeds = [speed for speed, _ in self.across or ()]
        require(speeds == sorted(set(speeds)), "list across by ascending reduced velocity")
        return self


def _across(building: xr.Dataset, heading: float) -> tuple[float, Array]:
    """The top floor's width, and the share of each mode's mass that moves across the wind."""
    sideways = wind_axes(heading)[1]
    moving = (shape_array(building)[..., :2] @ sideways) ** 2 @ building["mass"].values
    return float(np.ptp(building["plan"].values @ sideways)), moving / generalised_masses(building)


def aerodynamic_damping(
    settings: AerodynamicDamping, excitation: Excitation, building: xr.Dataset, case: Case
) -> Array:
    """By mode, of the case's own `building`.

    Along the wind a floor's drag falls by 2F/U for each m/s of its own velocity. Across it, the
    table's value at U/(nB) counts by the share of the mode that moves that way.
    """
    mass, omega, damping = modal_properties(building)
    z, added = building["z"].values, np.zeros(len(mass))
    speeds = (
        case.wind_speed
        * (np.maximum(z, 1) / (settings.reference_height or z[-1])) ** settings.exponent
    )
    if settings.along:
        downwind = wind_axes(excitation.heading)[0]
        drag = excitation.statistics["level_mean"].values[1:, :2] @ downwind
        viscous = 2 * velocity_pressure(case.wind_speed, case.air_density) * drag / speeds
        added += (shape_array(building)[..., :2] @ downwind) ** 2 @ viscous / (2 * omega * mass)
    if settings.across:
        if "plan" not in building:
            raise InputError(
                "aerodynamic_damping.across needs the building's width. Give building.plan."
            )
        width, share = _across(building, excitation.heading)
        reduced = 2 * np.pi * speeds[-1] / (omega * width)
        at, table = np.array(settings.across).T
        if (beyond := reduced[share > 0.2].max(initial=0)) > at[-1]:
            raise InputError(
                f"case '{case.name}' reaches a reduced velocity of {beyond:.3g}, past the end of "
                "aerodynamic_damping.across. Extend the table."
            )
        added += share * np.interp(reduced, np.r_[0, at], np.r_[0, table])
    if (unstable := damping + added <= 0).any():
        raise InputError(
            f"case '{case.name}': at {case.wind_speed:.3g} m/s the total damping of mode "
            f"{listing(building['mode'].values[unstable])} is zero or less, so it is unstable. A "
            "rigid model cannot give its motion: add damping, or test an aeroelastic model."
        )
    return added


def check_lock_in(response: xr.Dataset, building: xr.Dataset) -> None:
    """From the measured shedding peak, for the lowest mode that moves across the wind."""
    if "plan" not in building:
        return
    z, shape = building["z"].values, shape_array(building)
    natural = building["natural_frequency"].values
    storeys = np.diff(level_places(building)[2]) * (z > 0)
    swaying = np.square(shape[..., :2]).sum(axis=2) @ storeys
    per_metre = ratio(generalised_masses(building), swaying)
    # By case and mode: the frequency, and the Scruton number times the width squared.
    hertz = response["frequency_factor"].values[:, None] * natural
    heaviness = response["mass_factor"].values / response["air_density"].values
    heaviness = 4 * np.pi * heaviness[:, None] * response["damping"].values * per_metre
    angles, headings, strouhal = (
        response[name].values for name in ("angle", "wind_heading", "strouhal_number")
    )
    speeds = values(response["wind_speed"], "angle", "case")
    worst: dict[int, tuple[Any, ...]] = {}
    for at in np.flatnonzero(np.isfinite(strouhal)):
        width, share = _across(building, headings[at])
        if share.max() < 0.2:
            continue
        mode = np.where(share >= 0.2, natural, np.inf).argmin()
        nearness = strouhal[at] * speeds[at] / width / hertz[:, mode]
        scruton = heaviness[:, mode] / width**2
        for case in np.flatnonzero((nearness > _NEAR) & (scruton < _HEAVY)).tolist():
            found = nearness[case], scruton[case], angles[at], building["mode"].values[mode]
            worst[case] = max(worst.get(case, found), found)
    for number, (near, scruton, degrees, name) in worst.items():
        warn(
            "lock-in",
            f"Case '{response['case'].values[number]}', angle {degrees:g}: vortices are shed at "
            f"{near:.2f} of the frequency of mode {name}, whose Scruton number is {scruton:.0f}. "
            "Lock-in can make the motion far larger than a rigid model gives. Test an aeroelastic "
            "model, or give aerodynamic_damping.across.",
        )
