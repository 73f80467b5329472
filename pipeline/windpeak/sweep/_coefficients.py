"""From readings to coefficients: units, zeros, reference pressures and the tunnel's speed."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .._arrays import Array
from .._errors import InputError, located, warn
from ..ingest._files import Run
from ..ingest._health import scan_steady
from ..ingest._records import named_columns, open_run, pascals
from ..ingest._source import SLAB, Source, buffered, common_unit, select
from ..ingest._units import KINEMATIC, is_dimensionless, record_unit, si_factor
from ..loads import velocity_pressure
from ._job import Angle, Job


def _balance_factors(job: Job, source: Source) -> Array:
    """To N and N·m, from the units that a balance's file states."""
    assert job.campaign.balance is not None
    factors = np.ones(len(source.channels))
    units = source.units or [source.unit or ""] * len(factors)
    for i, (load, unit) in enumerate(zip(job.matrix["load"].values, units, strict=True)):
        if is_dimensionless(unit):
            continue
        if job.campaign.balance.unit == "coefficient":
            raise InputError(f'{source.name}: {load} is in {unit}. Set balance.unit = "N".')
        with located(f"{source.name}, {load}"):
            factors[i] = si_factor(unit, "force" if load.startswith("F") else "moment")
    return factors


def _unit(job: Job, source: Source) -> str:
    """Of the pressures among `source`'s channels. Forces are divided by q in the same way."""
    records, balance = job.campaign.records, job.campaign.balance
    if balance is not None and balance.unit == "coefficient":
        return "cp"
    if not (records.unit and records.trust_campaign):
        source = replace(source, unit=common_unit(source))
    if balance is not None and not (source.channels and source.unit):
        return records.unit or "Pa"
    if source.unit in (None, "?") or (records.unit and records.trust_campaign):
        if source.unit == "?" and records.unit is None:
            raise InputError(
                f'{source.name}: the file does not state its unit. Set records.unit, as in "Pa", '
                f'or "{KINEMATIC}" for an incompressible OpenFOAM solver.'
            )
        return records.unit or "cp"
    with located(source.name):
        own = record_unit(source.unit or "")
    if records.unit not in (None, own):
        raise InputError(
            f"{source.name}: the file is in {own} but records.unit is {records.unit}. Remove the "
            "key, or set records.trust_campaign = true if the file is wrong."
        )
    return own


def _zeros(job: Job, run: Run, source: Source, wanted: list[int]) -> Array:
    """Each channel's wind-off reading, in the record's unit."""
    zeros = np.zeros(len(source.channels))
    if not any(file.zero for file in run):
        return zeros
    files = {file.module: replace(file, path=file.zero) for file in run if file.zero}
    if any(file.module not in files or files[file.module].path != file.zero for file in run):
        raise InputError(f"{source.name}: give one zero record for each module of the run.")
    if len({file.path for file in files.values()}) < len(files):
        raise InputError(
            f"{run[0].zero}: it is the zero of several modules. Put {{module}} in records.zero."
        )
    still = open_run(tuple(files.values()), job.campaign.records, together=False)
    names = [source.channels[i] for i in wanted]
    columns = named_columns(still, names, "channel", "A zero record needs every channel.")
    still, own = select(still, columns, names), select(source, wanted, names)
    stated = [{*one.units, one.unit or ""} - {""} for one in (still, own)]
    if all(stated) and stated[0] != stated[1]:
        raise InputError(f"{still.name}: its unit differs from the record's. Export them alike.")
    zeros[wanted] = scan_steady(buffered(still, SLAB), "channel").mean
    return zeros


def _dynamic_pressure(
    job: Job, name: str, measured: float | None, speed: float | None, unit: str
) -> tuple[float, float]:
    """The tunnel's dynamic pressure (Pa) and speed, each from the other where need be."""
    density = job.campaign.model.air_density
    pressure = job.campaign.reference.dynamic_pressure or measured
    if pressure is not None and not pressure > 0:
        raise InputError(
            f"{name}: the dynamic pressure comes out as {pressure:.4g} Pa. Check the channels "
            "named under [reference]."
        )
    if speed is None and pressure and density:
        speed = float(np.sqrt(2 * pressure / density))
    if speed is None:
        raise InputError(f"{name}: the tunnel's wind speed is not known. Give model.wind_speed.")
    expected = float(velocity_pressure(speed, density or 1.225))
    if pressure is None:
        if unit not in ("cp", KINEMATIC) and density is None:
            raise InputError(
                f"{name}: it holds pressures, so Cp needs a dynamic pressure. Give "
                "reference.dynamic_pressure or dynamic_channel, or model.air_density."
            )
        return expected, speed
    if not 0.8 < pressure / expected < 1.25:
        warn(
            "speed",
            f"The dynamic pressure, {pressure:.3g} Pa, is not ½ρU² = {expected:.3g} Pa for the "
            "tunnel speed. Reference pressures are in Pa, and both belong to one height.",
        )
    return pressure, speed


def _stated_speed(job: Job, angle: Angle, run: Run, source: Source) -> float | None:
    speed = next((file.wind_speed for file in run if file.wind_speed), angle.tunnel_speed)
    trusted = job.campaign.records.trust_campaign
    others = {
        "model.wind_speed": angle.tunnel_speed,
        "The record": None if trusted else source.wind_speed,
    }
    for name, other in others.items():
        if speed and other and abs(speed / other - 1) > 0.05:
            warn(
                "speed",
                f"{name} gives a tunnel speed of {other:g} m/s, but {speed:g} m/s is used: a "
                "manifest comes first, then model.wind_speed, then the record. Keep only one.",
            )
    return speed or source.wind_speed


def reference_columns(job: Job, source: Source) -> dict[str, int]:
    """The record's static, dynamic and total pressure columns, in that order, where it has them."""
    reference = job.campaign.reference
    roles = {
        "static": reference.static_channel,
        "dynamic": reference.dynamic_channel,
        "total": reference.total_channel,
    }
    named = {role: name for role, name in roles.items() if name}
    found = named_columns(source, list(named.values()), "channel", "Correct it under [reference].")
    return dict(zip(named, found, strict=True))


def conversion(
    job: Job, angle: Angle, run: Run, source: Source, columns: list[int], roles: dict[str, int]
) -> tuple[Callable[[Source], Source] | None, float]:
    """What makes these columns coefficients (None if they are already), and the tunnel's speed."""
    reference, spare = job.campaign.reference, list(roles.values())

    def only(wanted: list[int]) -> Source:
        return select(source, wanted, [source.channels[i] for i in wanted])

    unit = _unit(job, only(spare if job.taps is None else columns + spare))
    if unit == "cp" and (roles or reference.dynamic_pressure or reference.static_pressure):
        raise InputError(
            f"{source.name}: it is read as coefficients, yet [reference] gives pressures. Set "
            "records.unit, or remove them."
        )
    zeros = _zeros(job, run, source, columns + spare)
    factor = 1.0 if unit == "cp" else pascals(unit, job.campaign.model.air_density or 1.225)
    epochs: dict[str, Array] = {}
    if spare:
        found = scan_steady(only(spare), "reference channel")
        epochs = dict(zip(roles, (found.epoch_mean - zeros[spare]).T * factor, strict=True))
    static = reference.static_pressure or 0.0
    if "total" in epochs:  # a dynamic channel is this difference already
        epochs["dynamic"] = epochs.pop("total") - epochs.get("static", static)
    measured = float(epochs["dynamic"].mean()) if "dynamic" in epochs else None
    stated = _stated_speed(job, angle, run, source)
    pressure, speed = _dynamic_pressure(job, source.name, measured, stated, unit)
    for role, means in epochs.items():
        if (swing := np.ptp(means) / pressure) > 0.1:
            warn(
                "record",
                f"{source.name}: the {role} reference pressure wanders by {swing:.0%} of the "
                "dynamic pressure. Check its channel, and that the tunnel ran steadily.",
            )

    gain = (
        np.full(len(columns), factor)
        if job.taps is not None
        else _balance_factors(job, only(columns))
    )
    gain /= (1.0 if unit == "cp" else pressure) * reference._ratio() ** 2
    # Static pressure comes off the taps, but not off a balance's forces.
    tracked, offset = job.taps is not None and "static" in roles, zeros[columns]
    if job.taps is not None:
        offset = offset + (-zeros[roles["static"]] if tracked else static / factor)

    def convert(taps: Source) -> Source:
        def read(start: int, stop: int) -> Array:
            block = taps.read(start, stop)
            block = block - offset.astype(block.dtype)
            if tracked:
                block -= source.read(start, stop)[:, [roles["static"]]]
            return block * gain.astype(block.dtype)

        return replace(taps, read=read)

    plain = (gain == 1).all() and not offset.any() and not tracked
    return None if plain else convert, speed * reference._ratio()
