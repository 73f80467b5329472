"""A short statement of method and limits, from what an archive says that its run did."""

import contextlib
import tomllib
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from .._arrays import largest_gap
from .._errors import listing
from ..archive import case_frequencies, period_name
from ._units import unit
from ._words import exact, in_words, number


def _span(values: Any, digits: int = 3) -> str:
    ends = dict.fromkeys(exact(float(f"{f(values):.{digits}g}")) for f in (np.min, np.max))
    return " to ".join(ends)


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'' if count == 1 else 's'}"


def _campaign(archive: xr.Dataset) -> dict[str, Any]:
    with contextlib.suppress(tomllib.TOMLDecodeError):
        return tomllib.loads(archive.attrs["campaign"].lstrip("\ufeff"))
    return {}


def damped_climate_loads(archive: xr.Dataset) -> bool:
    wanted = _campaign(archive).get("climate", {}).get("damped_loads", True)
    return "damper" in archive.dims and bool(wanted)


def _loads(archive: xr.Dataset) -> str:
    scale = exact(archive.attrs["length_scale"])
    stored = "stored" in archive.attrs["source"]
    angles = (
        f"{counted(archive.sizes['angle'], 'wind angle')} ({_span(archive['angle'].values, 5)}°)"
    )
    if stored:
        return (
            f"Floor loads at {angles} were read from a file. Ask whoever wrote it how they were "
            "measured, checked and corrected."
        )
    if "tap" not in archive.dims:
        return (
            f"A balance measured the base loads of a rigid 1:{scale} model at {angles}. Their "
            "spread up the height is assumed, so higher modes and cladding are not covered."
        )
    repaired, keys = len(set(archive["repair_tap"].values)), _campaign(archive)
    if repaired:
        health = f"{counted(repaired, 'faulty tap')} had to be replaced from those nearby."
    elif keys.get("health", {}).get("enabled", True):
        health = "No tap had to be replaced."
    else:
        health = "The taps' health was not checked."
    tubing = keys.get("tubing", {})
    corrected = "diameter" in tubing or "transfer_function" in tubing
    return (
        f"Pressures at {counted(archive.sizes['tap'], 'tap')} on a rigid 1:{scale} model, at "
        f"{angles}, were summed into loads on {counted(archive.sizes['floor'], 'floor')}. {health} "
        f"The pressures were {'' if corrected else 'not '}corrected for the tubes' distortion."
        + (f" A filter cut them off at {tubing['low_pass']} Hz." if tubing.get("low_pass") else "")
    )


def _response(archive: xr.Dataset) -> str:
    text = (
        f"The response of {counted(archive.sizes['mode'], 'mode')}, at "
        f"{_span(case_frequencies(archive).values)} Hz with "
        f"{_span(100 * archive['damping'].values)}% of critical damping, was solved through each "
        "record. Loads on the structure include its inertia."
    )
    if (archive.get("mass_factor", xr.DataArray(1)) != 1).any():
        text += f" The cases have {_span(archive['mass_factor'].values)} times the floors' masses."
    if "damper" in archive.dims:
        off = archive["case"].values[archive["dampers_on"].values == 0]
        text += f" The modes are coupled to {counted(archive.sizes['damper'], 'damper')}"
        text += f", except in {listing(off)}." if len(off) else "."
        if "climate_speed" in archive and not damped_climate_loads(archive):
            text += " Loads and drift by return period are without them."
    if "aerodynamic_damping" in archive:
        text += f" The wind adds {_span(100 * archive['aerodynamic_damping'].values, 2)}% damping."
    return text


def _peaks(archive: xr.Dataset) -> str:
    duration = exact(archive.attrs["peak_duration"])
    window = exact(archive.attrs.get("window_duration", duration))  # the first release had none
    text = (
        f"A peak is the mean of the largest value in {duration} s. A speed is a mean over that "
        "time, at the height to which the laboratory referred its measurements. "
        f"The records hold {_span(archive['window_count'].values, 5)} spans of {window} s an "
        "angle" + (", whose peaks were scaled up to that time. " if window != duration else ". ")
    )
    if archive.attrs["design_peaks"] == "observed":
        return text + "At a fixed speed, design loads are the peaks observed in them."
    text += "At a fixed speed, design loads are predicted by Davenport's peak factor; "
    return (
        text + f"drift{' and named effects are' if 'effect' in archive.dims else ' is'} observed."
    )


def _comfort(archive: xr.Dataset) -> str:
    durations = archive.get("criterion_duration", xr.DataArray(archive.attrs["peak_duration"]))
    text = (
        f"Each criterion is held against the peak in its own time ({_span(durations.values, 5)} s)"
    )
    if (method := archive.attrs["comfort_method"]) == "observed":
        return text + "."
    return (
        f'{text}. At a fixed speed, that peak is by the method "{in_words(method)}", and may '
        "differ from the observed one that the summary gives."
    )


def _climate(archive: xr.Dataset) -> str:
    text = "The design speeds that were given for each direction were applied."
    if "storm_speed" in archive:
        kinds = np.unique(archive["storm_type"].values)
        years = archive["storm_recurrence"].max()
        # The highest of n storms is plotted at n/0.56 years, by Gringorten's rule.
        record = f"about {0.56 * years.item():,.0f} years of wind"
        if len(kinds) > 1:
            record += f", of {len(kinds)} kinds,"
        text = (
            f"Each storm in {record} was passed over the building from its own directions, with "
            "peaks from smoothed spectra. A return period is the mean time between storms that "
            "pass the value."
        )
    keys, speed = _campaign(archive).get("climate", {}), unit(archive, "m/s")
    if code := keys.get("code_speed"):
        text += (
            " Every speed, in the figures too, was first scaled so that the "
            f"{exact(code['return_period'])}-year one is the code's "
            f"{number(float(code['speed']) / speed.size)} {speed.name}."
        )
    if rotation := keys.get("rotation"):
        text += (
            f" Loads and cladding pressures are the worst with the climate turned up to "
            f"{exact(rotation)}° either way; motion and drift are for north as it was given."
        )
    if (damping := keys.get("damping")) is not None:
        text += f" The damping is {_span(100 * np.asarray(damping, float))}% of critical."
    return text


def code_remark(archive: xr.Dataset) -> str:
    """What holding the climate's loads to a code's moments has done, if anything."""
    factor = archive.get("climate_code_factor", xr.DataArray(1))
    if not (factor > 1).any():
        return ""
    years = archive["recurrence"].values[factor.values > 1].min()
    return (
        f"From the {period_name(years)} up, the structural loads and load cases are "
        f"{number(factor.max().item())} times the wind's own, to meet the code's moments. Drift, "
        "accelerations and cladding are not raised."
    )


def _cladding(archive: xr.Dataset) -> str:
    facts, averaged = archive.attrs, archive.attrs["cladding_averaging_time"]
    text = (
        f"Pressures have a {100 * facts['cladding_probability']:g}% chance of not being passed "
        f"in {exact(facts['cladding_duration'])} s, by a Gumbel fit to each tap's extremes"
        + (f", averaged over {averaged:g} s." if averaged else ".")
    )
    if "internal_cp" in archive and (inside := archive["internal_cp"].to_series().dropna()).size:
        text += f" Net pressures take the worse internal pressure coefficient, of {_span(inside)}."
    return text


def method(archive: xr.Dataset) -> Iterator[tuple[str, str]]:
    yield "Loads", _loads(archive)
    yield "Response", _response(archive)
    yield "Peaks", _peaks(archive)
    yield "Comfort", _comfort(archive)
    if "climate_speed" in archive:
        yield "Climate", _climate(archive)
    if remark := code_remark(archive):
        yield "Code", f"{remark} The two simpler methods each have a factor of their own."
    if "cladding_pressure" in archive:
        yield "Cladding", _cladding(archive)


def limits(archive: xr.Dataset) -> Iterator[str]:
    yield "No load factor is applied. The building is linear, and its floors are rigid in plan."
    if "climate_speed" not in archive:
        yield (
            "No wind climate is applied: each speed is taken to come from every angle tested, so "
            "a case's return period is that of its speed and not of its loads."
        )
    if (gap := largest_gap(archive["angle"].values)) > 15:
        yield f"The angles tested leave a gap of {gap:g}°, in which a larger peak could lie."
    storms = " and in which storms happened to blow" if "storm_speed" in archive else ""
    yield (
        f"Intervals and standard errors allow for chance in the tunnel's records{storms}. They "
        "allow nothing for the tunnel's modelling, the structure's masses, frequencies and "
        "damping, or how the site's speeds were arrived at."
    )
    warned = archive["warning_code"]
    near = " A case comes near to it: see the warnings." if "lock-in" in warned else ""
    yield f"A rigid model cannot show vortices locking on to the building's motion.{near}"
    if "few-modes" in warned:
        yield "There are too few modes for the upper storeys' loads and the drift to be complete."
    if "cladding_pressure" in archive and "internal_cp" not in archive:
        yield "Cladding pressures are external: no internal pressure is added."
    yield "The built-in comfort limits are from secondary sources. Confirm them in the standard."
