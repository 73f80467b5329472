"""A record that can be read a block of time at once, and ways to join such records."""

import re
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import xarray as xr

from .._arrays import Array, time_step, values
from .._errors import InputError, listing, warn
from ._text import name_key

MAX_CHANNELS = 50_000
MAX_SAMPLES = 50_000_000
SLAB = 4e6  # bytes read at once where small reads are cheap
# netCDF4 and HDF5 are not thread-safe, and may share one library.
HDF_LOCK = threading.RLock()


@dataclass(frozen=True)
class Geometry:
    """Taps, and perhaps a plan, that a record file holds."""

    taps: xr.Dataset
    plan: Array | None = None
    height: float | None = None
    model_scale: bool = False


@dataclass(frozen=True)
class Source:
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


@contextmanager
def reading(path: object, kind: str) -> Iterator[None]:
    """Turn whatever a format's library raises on a damaged file into a message."""
    try:
        yield
    except InputError:
        raise
    except PermissionError:
        raise InputError(f"{path}: no permission to read it. Change its permissions.") from None
    except Exception as error:
        reason = getattr(error, "strerror", None) or str(error)[:200] or type(error).__name__
        raise InputError(
            f"{path}: cannot be read as {kind} ({reason}). The file may be cut short or damaged: "
            "copy or export it again, or set records.format."
        ) from None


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


def as_source(record: xr.DataArray) -> Source:
    data = floating(values(record, "time", "tap"))
    names = tuple(str(name) for name in record["tap"].values)
    rate = 1 / time_step(record) if "time" in record.coords else None
    return Source("the record", names, len(data), slicer(data), "tap", rate)


def as_array(source: Source) -> xr.DataArray:
    coords: dict[str, object] = {"tap": list(source.channels)}
    if source.sample_rate:
        coords["time"] = np.arange(source.samples) / source.sample_rate
    facts = {"sample_rate": source.sample_rate, "angle": source.angle, "units": source.unit}
    facts["wind_speed"] = source.wind_speed
    attrs = {key: value for key, value in facts.items() if value is not None}
    return xr.DataArray(source.read(0, source.samples), coords, ("time", "tap"), "cp", attrs)


def buffered(source: Source, limit: float) -> Source:
    """Serve small reads from a slab of at most `limit` bytes, the whole record if it fits."""
    rows = max(1, int(limit / (8 * len(source.channels))))
    first, slab = 0, np.empty((0, 0))

    def read(start: int, stop: int) -> Array:
        nonlocal first, slab
        if start < first or stop > first + len(slab):
            first, slab = (0 if rows >= source.samples else start), np.empty((0, 0))
            slab = source.read(first, min(source.samples, max(stop, first + rows)))
        return slab[start - first : stop - first]

    return replace(source, read=read)


def select(source: Source, index: Sequence[int], names: Sequence[str]) -> Source:
    source = replace(source, units=tuple(source.units[i] for i in index) if source.units else ())
    if list(index) == list(range(len(source.channels))):
        return replace(source, channels=tuple(names))
    columns = np.array(index)
    return replace(
        source, channels=tuple(names), read=lambda a, b: source.read(a, b).take(columns, axis=1)
    )


def common_unit(source: Source) -> str | None:
    stated = sorted(set(source.units) - {""})
    if len(stated) > 1:
        raise InputError(
            f"{source.name}: the channels have different units ({listing(stated)}). Export the "
            "taps and reference pressures in one."
        )
    return stated[0] if stated else source.unit


def skip_start(source: Source, samples: int) -> Source:
    return replace(
        source,
        samples=max(0, source.samples - samples),
        read=lambda a, b: source.read(a + samples, b + samples),
    )


def _joined(sources: Sequence[Source]) -> Source:
    first = sources[0]
    for other in sources[1:]:
        rates = (first.sample_rate or 0, other.sample_rate or 0)
        if not np.isclose(*rates, rtol=1e-3) or (first.unit, first.angle) != (
            other.unit,
            other.angle,
        ):
            raise InputError(
                f"{first.name} and {other.name}: one run's files differ in rate, unit or angle. "
                "Export them alike, or list them as separate runs."
            )
    name = " + ".join(source.name for source in sources)
    return replace(first, name=name, seekable=all(source.seekable for source in sources))


def end_to_end(parts: Sequence[Source]) -> Source:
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


def side_by_side(modules: dict[str, Source]) -> Source:
    """Scanner modules recorded together. Numbered channels become 'module-channel'."""
    sources = list(modules.values())
    if list(modules) == [""]:
        return sources[0]
    joined, lengths = _joined(sources), [source.samples for source in sources]
    if min(lengths) < max(lengths):
        message = f"{joined.name}: the modules hold {listing(lengths)} samples."
        if max(lengths) - min(lengths) > 0.001 * max(lengths):
            raise InputError(f"{message} They must be recorded together; check the files.")
        warn("record", f"{message} They are taken to start together and are cut to the shortest.")
    names = [name for source in sources for name in source.channels]
    if len(set(names)) < len(names) or joined.naming == "position":
        names = [f"{name_key(m)}-{c}" for m, source in modules.items() for c in source.channels]
        joined = replace(joined, naming="channel")
    return replace(
        joined,
        channels=tuple(names),
        units=tuple(u for source in sources for u in source.units or [""] * len(source.channels)),
        samples=min(lengths),
        read=lambda a, b: np.hstack([source.read(a, b) for source in sources]),
    )


def find_channels(source: Source, names: Sequence[str]) -> list[int | None]:
    """Each name's column: by its exact spelling, else by the only channel that is alike."""

    def loose(name: str) -> str:
        return re.sub(r"(?<!\d)0+(?=\d)", "", name_key(name))

    exact = {name: i for i, name in enumerate(source.channels)}
    if all(name in exact for name in names):
        return [exact[name] for name in names]
    alike: dict[str, list[int]] = {}
    for name in exact.keys() - set(names):
        alike.setdefault(loose(name), []).append(exact[name])
        if pair := re.fullmatch(r"[A-Za-z]*0*(\d+)(?:[:_/ ]|\W?[cC][hH]?)0*(\d+)", name):
            alike.setdefault(f"{pair[1]}-{pair[2]}", []).append(exact[name])
    found: list[int | None] = []
    for name in names:
        # Popping keeps two names from sharing one column.
        options = [exact[name]] if name in exact else alike.pop(loose(name), [])
        found.append(options[0] if len(options) == 1 else None)
    return found
