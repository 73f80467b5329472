"""A record that can be read a block of time at once, and ways to join such records."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import xarray as xr

from .._arrays import Array, time_step, values
from .._errors import InputError, listing, warn
from ..files import name_key
from ._settings import RecordLayout

MAX_CHANNELS = 50_000
MAX_SAMPLES = 50_000_000
SLAB = 4e6  # bytes read at once where small reads are cheap


@dataclass(frozen=True)
class Geometry:
    """Taps, and perhaps a plan, that a record file holds."""

    taps: xr.Dataset
    plan: Array | None = None
    height: float | None = None
    model_scale: bool = False


@dataclass(frozen=True)
class Record:
    """Readings by time and channel that stay in their files until a block is asked for."""

    name: str
    channels: tuple[str, ...]
    samples: int
    read: Callable[[int, int], Array]  # rows start:stop, as (time, channel); never written to
    naming: str = "channel"  # "tap": names are taps' own; "position": the file has no names
    sample_rate: float | None = None
    angle: float | None = None
    wind_speed: float | None = None
    unit: str | None = None
    units: tuple[str, ...] = ()  # by channel, where the file gives each its own
    geometry: Geometry | None = None
    seekable: bool = False  # whether small reads cost no more, per row, than large ones
    layout: RecordLayout = field(default_factory=RecordLayout)
    recorded: "Record | None" = None  # the readings that these coefficients were made from
    repairs: tuple[tuple[str, str, str], ...] = ()  # tap, fault, donors
    low_pass: float | None = None  # Hz, if it has been filtered
    scans: dict = field(default_factory=dict, init=False, repr=False)  # kept by `scan`

    def load(self) -> xr.DataArray:
        """The whole record as (time, tap), with tunnel time in seconds if the rate is known."""
        coords: dict[str, object] = {"tap": list(self.channels)}
        if self.sample_rate:
            coords["time"] = np.arange(self.samples) / self.sample_rate
        facts = {"sample_rate": self.sample_rate, "angle": self.angle, "units": self.unit}
        facts["wind_speed"] = self.wind_speed
        attrs = {key: value for key, value in facts.items() if value is not None}
        return xr.DataArray(self.read(0, self.samples), coords, ("time", "tap"), "cp", attrs)


Readings = TypeVar("Readings", Record, xr.DataArray)


def floating(block: Array) -> Array:
    single = block.dtype.kind == "f" and block.dtype.itemsize <= 4
    return np.ascontiguousarray(block, dtype=np.float32 if single else np.float64)


def numbered(count: int) -> tuple[str, ...]:
    return tuple(str(i + 1) for i in range(min(count, MAX_CHANNELS + 1)))


def slicer(data: Array) -> Callable[[int, int], Array]:
    return lambda start, stop: data[start:stop]


def stored_rows(
    path: Path, offset: int, dtype: np.dtype, width: int
) -> Callable[[int, int], Array]:
    """A reader of rows that lie in a file as they do in memory. It needs no library and no lock."""

    def read(start: int, stop: int) -> Array:
        block = np.empty((stop - start, width), dtype)
        with path.open("rb") as stream:
            stream.seek(offset + start * width * dtype.itemsize)
            if stream.readinto(block.view(np.uint8).data) < block.nbytes:
                raise EOFError("it ends early")
        return floating(block)

    return read


def uniform_rate(time: Array, name: object) -> float:
    """The rate of evenly spaced times, which may have been rounded for printing."""
    steps = np.diff(time.astype(float))
    step = float(np.mean(steps)) if len(steps) else np.nan
    stray = abs(time - time[0] - step * np.arange(len(time)))
    if not step > 0 or (abs(steps - step) > 0.6 * step).any() or (stray > step).any():
        at = int(np.argmax(np.nan_to_num(abs(steps - step), nan=np.inf))) if len(steps) else -1
        raise InputError(
            f"{name}: time does not advance evenly at sample {at + 2}. Restore the missing rows, "
            "write time with more digits, or drop it and give records.sample_rate."
        )
    return 1 / step


def as_record(readings: Record | xr.DataArray) -> Record:
    if isinstance(readings, Record):
        return readings
    data = floating(values(readings, "time", "tap"))
    names = tuple(str(name) for name in readings["tap"].values)
    rate = 1 / time_step(readings) if "time" in readings.coords else None
    facts: dict[str, Any] = {
        "wind_speed": readings.attrs.get("wind_speed"),
        "unit": readings.attrs.get("units"),
    }
    return Record("the record", names, len(data), slicer(data), "tap", rate, **facts)


def like(given: Readings, record: Record) -> Readings:
    """The `record` in the form that a stage was `given` it: lazy, or in memory."""
    if isinstance(given, Record):
        return record
    return given.transpose("time", "tap").copy(data=record.read(0, record.samples))


def buffered(record: Record, limit: float) -> Record:
    """Serve small reads from a slab of at most `limit` bytes, the whole record if it fits."""
    rows = max(1, int(limit / (8 * len(record.channels))))
    first, slab = 0, np.empty((0, 0))

    def read(start: int, stop: int) -> Array:
        nonlocal first, slab
        if start < first or stop > first + len(slab):
            first, slab = (0 if rows >= record.samples else start), np.empty((0, 0))
            slab = record.read(first, min(record.samples, max(stop, first + rows)))
        return slab[start - first : stop - first]

    return replace(record, read=read)


def select(record: Record, index: Sequence[int], names: Sequence[str] = ()) -> Record:
    names = names or [record.channels[i] for i in index]
    record = replace(record, units=tuple(record.units[i] for i in index) if record.units else ())
    if list(index) == list(range(len(record.channels))):
        return replace(record, channels=tuple(names))
    columns = np.array(index)
    return replace(
        record, channels=tuple(names), read=lambda a, b: record.read(a, b).take(columns, axis=1)
    )


def common_unit(record: Record) -> str | None:
    stated = sorted(set(record.units) - {""})
    if len(stated) > 1:
        raise InputError(
            f"{record.name}: the channels have different units ({listing(stated)}). Export the "
            "taps and reference pressures in one."
        )
    return stated[0] if stated else record.unit


def skip_start(record: Record, samples: int) -> Record:
    return replace(
        record,
        samples=max(0, record.samples - samples),
        read=lambda a, b: record.read(a + samples, b + samples),
    )


def _joined(records: Sequence[Record]) -> Record:
    first = records[0]
    for other in records[1:]:
        rates = (first.sample_rate or 0, other.sample_rate or 0)
        if not np.isclose(*rates, rtol=1e-3) or (first.unit, first.angle) != (
            other.unit,
            other.angle,
        ):
            raise InputError(
                f"{first.name} and {other.name}: one run's files differ in rate, unit or angle. "
                "Export them alike, or list them as separate runs."
            )
    name = " + ".join(record.name for record in records)
    return replace(first, name=name, seekable=all(record.seekable for record in records))


def end_to_end(parts: Sequence[Record]) -> Record:
    """Consecutive parts of one recording."""
    if len(parts) == 1:
        return parts[0]
    first = parts[0]
    for part in parts[1:]:
        if set(part.channels) != set(first.channels):
            raise InputError(
                f"{part.name}: its channels differ from those of {first.name}. Files recorded "
                "side by side need a module each, from {module} or the manifest."
            )
    parts = [
        select(p, [p.channels.index(c) for c in first.channels], first.channels) for p in parts
    ]
    if any(part.units != parts[0].units for part in parts):
        raise InputError(f"{first.name}: its parts differ in their units. Export them alike.")
    starts = np.cumsum([0, *(part.samples for part in parts)])

    def read(start: int, stop: int) -> Array:
        return np.concatenate(
            [
                part.read(max(start - at, 0), min(stop - at, part.samples))
                for part, at in zip(parts, starts, strict=False)
                if start < at + part.samples and stop > at
            ]
        )

    return replace(_joined(parts), samples=int(starts[-1]), read=read)


def side_by_side(modules: dict[str, Record]) -> Record:
    """Scanner modules recorded together. Numbered channels become 'module-channel'."""
    records = list(modules.values())
    if list(modules) == [""]:
        return records[0]
    joined, lengths = _joined(records), [record.samples for record in records]
    if min(lengths) < max(lengths):
        message = f"{joined.name}: the modules hold {listing(lengths)} samples."
        if max(lengths) - min(lengths) > 0.001 * max(lengths):
            raise InputError(f"{message} They must be recorded together; check the files.")
        warn("record", f"{message} They are taken to start together and are cut to the shortest.")
    names = [name for record in records for name in record.channels]
    if len(set(names)) < len(names) or joined.naming == "position":
        names = [f"{name_key(m)}-{c}" for m, record in modules.items() for c in record.channels]
        joined = replace(joined, naming="channel")
    return replace(
        joined,
        channels=tuple(names),
        units=tuple(u for record in records for u in record.units or [""] * len(record.channels)),
        samples=min(lengths),
        read=lambda a, b: np.hstack([record.read(a, b) for record in records]),
    )


def known_rate(record: Record) -> float:
    if record.sample_rate is None:
        raise InputError(f"{record.name}: its sample rate is not known. Give records.sample_rate.")
    return record.sample_rate
