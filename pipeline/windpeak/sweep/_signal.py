"""One run's files, opened and turned into coefficients as the campaign says."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .._arrays import Array
from .._errors import InputError, located, warn
from ..ingest import tubing_response
from ..ingest._files import Run
from ..ingest._health import scan_steady
from ..ingest._records import named_columns, open_run, pascals, tap_columns
from ..ingest._source import Source, buffered, common_unit, select, skip_start
from ..ingest._tubing import corrected, interpolated
from ..ingest._units import KINEMATIC, is_dimensionless, record_unit, si_factor
from ..loads import velocity_pressure
from ._job import Angle, Job

_SLAB = 4e6


@dataclass(frozen=True)
class Signal:
    raw: Source  # a column for each tap or balance load, as recorded
    convert: Callable[[Source], Source] | None  # to coefficients; None if they are already
    tunnel_speed: float
    travel: float  # full-scale metres of mean wind in one sample


def _agreed(job: Job, name: str, key: str, given: float | None, own: float | None) -> float | None:
    """The campaign's value or the file's. Where both are there they must agree."""
    if given is None or own is None or job.campaign.records.trust_campaign:
        return own if given is None else given
    apart = (
        abs((given - own + 180) % 360 - 180) > 0.01
        if key == "angle"
        else abs(own / given - 1) > 0.002
    )
    if apart:
        raise InputError(
            f"{name}: the file's {key} is {own:g} but the campaign's is {given:g}. Correct the "
            "campaign, or set records.trust_campaign = true if the file is wrong."
        )
    return given


def _balance_factors(job: Job, source: Source) -> Array:
    """To N and N·m, from the units that a balance's file states."""
    assert job.campaign.balance is not None
    factors = np.ones(len(source.channels))
    for i, (load, unit) in enumerate(zip(source.channels, source.units, strict=False)):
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
    if balance is not None and source.unit is None:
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
    zeros[wanted] = scan_steady(buffered(still, _SLAB), "channel").mean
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


def _columns(job: Job, source: Source, spare: list[int]) -> tuple[list[int], list[str]]:
    labels = [str(label) for label in job.matrix[job.matrix.dims[0]].values]
    if job.taps is None:
        names = [getattr(job.campaign.balance, load).removeprefix("-") for load in labels]
        return named_columns(source, names, "channel", "Correct its name under [balance]."), labels
    columns = tap_columns(source, job.taps, spare)
    if job.campaign.model.taps is None and (own := source.geometry) is not None:
        scale = job.campaign.model.length_scale if own.model_scale else 1
        apart = (own.taps[k].values[columns] * scale - job.taps[k].values for k in "xyz")
        if not all(np.allclose(gap, 0, atol=1e-3) for gap in apart):
            raise InputError(
                f"{source.name}: its taps are not where the first record's are. Remove it."
            )
    return columns, labels


def open_signal(job: Job, angle: Angle, run: Run) -> Signal:
    records, reference = job.campaign.records, job.campaign.reference
    source = open_run(run, records)
    _agreed(job, source.name, "angle", angle.angle, source.angle)
    rate = _agreed(job, source.name, "sample rate", records.sample_rate, source.sample_rate)
    if rate is None:
        raise InputError(f"{source.name}: its sample rate is not known. Give records.sample_rate.")
    source = skip_start(replace(source, sample_rate=rate), round(records.start * rate))
    if source.samples < 2:
        raise InputError(f"{source.name}: records.start leaves nothing of it. Lower it.")
    limit = records.memory_limit * 1e6
    source = buffered(source, min(limit, _SLAB) if source.seekable else limit)

    roles = {
        r: n for r in ("static", "dynamic", "total") if (n := getattr(reference, f"{r}_channel"))
    }
    spare = named_columns(source, list(roles.values()), "channel", "Correct it under [reference].")
    columns, labels = _columns(job, source, spare)
    raw, pressures = select(source, columns, labels), spare if job.taps is None else columns + spare
    unit = _unit(job, select(source, pressures, [source.channels[i] for i in pressures]))
    if unit == "cp" and (roles or reference.dynamic_pressure or reference.static_pressure):
        raise InputError(
            f"{source.name}: it is read as coefficients, yet [reference] gives pressures. Set "
            "records.unit, or remove them."
        )
    zeros = _zeros(job, run, source, columns + spare)
    factor = 1.0 if unit == "cp" else pascals(unit, job.campaign.model.air_density or 1.225)
    epochs: dict[str, Array] = {}
    if spare:
        found = scan_steady(select(source, spare, list(roles.values())), "reference channel")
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

    gain = np.full(len(columns), factor) if job.taps is not None else _balance_factors(job, raw)
    gain /= (1.0 if unit == "cp" else pressure) * reference._ratio() ** 2
    offset = zeros[columns] + (-zeros[spare[0]] if "static" in roles else static / factor)

    def convert(taps: Source) -> Source:
        def read(start: int, stop: int) -> Array:
            block = taps.read(start, stop)
            block = block - offset.astype(block.dtype)
            if "static" in roles:
                block -= source.read(start, stop)[:, spare[:1]]
            return block * gain.astype(block.dtype)

        return replace(taps, read=read)

    plain = (gain == 1).all() and not offset.any() and "static" not in roles
    speed *= reference._ratio()
    travel = job.campaign.model.length_scale * speed / rate
    return Signal(raw, None if plain else convert, speed, travel)


def without_tubing(job: Job, source: Source) -> Source:
    tubing = job.campaign.tubing
    if tubing is None or job.taps is None or source.sample_rate is None:
        return source
    own = job.taps["tube_length"].values if "tube_length" in job.taps else [tubing.length or 0]
    lengths, which = np.unique(own, return_inverse=True)

    def modelled(frequency: Array) -> Array:
        if tubing.diameter is None:
            return np.ones((len(frequency), 1))
        air = {"temperature": tubing.temperature, "pressure": tubing.pressure}
        sizes = (lengths, tubing.diameter, tubing.volume)
        return tubing_response(frequency[:, None], *sizes, **air)[:, which]

    upper = min(source.sample_rate / 2, tubing.low_pass or np.inf)
    response = modelled if job.tubing is None else interpolated(job.tubing, source.channels, upper)
    filtered = corrected(source, response, tubing.low_pass, tubing.max_gain)
    # The filter reads a margin round each block, so it works on large ones.
    return buffered(filtered, job.campaign.records.memory_limit * 1e6 / 8)
