"""Scanivalve MPS binary frames, in either byte order."""

from pathlib import Path
from typing import Any

import numpy as np

from ..._arrays import Array
from ..._errors import InputError, warn
from ...files import PSI
from .._record import MAX_SAMPLES, Record, numbered
from .._settings import RecordLayout

_LEGACY, _RAW_COUNTS = 0x0A, 27
_FIRMWARE_4 = {0x5D: (4, 16), 0x65: (4, 32), 0x6D: (8, 64)}  # temperatures, pressures
_UNITS = {0: "psi", 9: "inH2O", 14: "kPa", 23: "Pa", 24: "psf"}
MAX_DROPPED_SHARE, MAX_GAP = 0.01, 10


def _frame_type(head: bytes) -> np.dtype | None:
    for order, ends in (("<", "little"), (">", "big")):
        kind = int.from_bytes(head[:4], ends)  # type: ignore[arg-type]
        fields: list[Any]
        if kind == _LEGACY and len(head) >= 4:
            fields = [(name, "i4") for name in ("type", "size", "frame", "serial")]
            fields += [("rate", "f4"), ("valve", "i4"), ("unit", "i4"), ("factor", "f4")]
            fields += [("start", "u4", 3), ("temperature", "f4", 8), ("pressure", "f4", 64)]
            fields += [("s", "u4"), ("ns", "u4"), ("trigger", "u4", 2)]
        elif kind in _FIRMWARE_4 and len(head) >= 4:
            temperatures, pressures = _FIRMWARE_4[kind]
            fields = [("type", "i4"), ("frame", "u4"), ("s", "u4"), ("ns", "u4")]
            fields += [("temperature", "f4", temperatures), ("pressure", "f4", pressures)]
        else:
            continue
        return np.dtype(fields).newbyteorder(order)  # type: ignore[arg-type]
    return None


def is_scanivalve(head: bytes) -> bool:
    return _frame_type(head) is not None


def _frame_numbers(path: Path, frames: Array) -> Array:
    """Each frame's place in time, counted from the first."""
    if (bad := frames["type"] != frames["type"][0]).any():
        raise InputError(
            f"{path}, frame {bad.argmax() + 1}: not a data frame. Copy the file again."
        )
    number = frames["frame"].astype(np.int64) - int(frames["frame"][0])
    gaps = np.diff(number) - 1
    if (gaps < 0).any():
        raise InputError(
            f"{path}, frame {(gaps < 0).argmax() + 2}: the frame number does not rise. The file "
            "may hold two scans; split it there."
        )
    if gaps.any():
        message = (
            f"{path}: {gaps.sum()} dropped frames, the first after frame "
            f"{frames['frame'][(gaps > 0).argmax()]}, at most {gaps.max()} in a row."
        )
        if gaps.sum() > MAX_DROPPED_SHARE * len(number) or gaps.max() > MAX_GAP:
            raise InputError(
                f"{message} The limits are {MAX_DROPPED_SHARE:.0%} and {MAX_GAP} in a row; "
                "record this run again."
            )
        warn("dropped-frames", f"{message} They are filled by linear interpolation.")
    return number


def open_scanivalve(path: Path, layout: RecordLayout) -> Record:
    with path.open("rb") as stream:
        frame = _frame_type(stream.read(4))
    if frame is None:
        raise InputError(f"{path}, byte 0: not a Scanivalve MPS frame. Check records.format.")
    count, rest = divmod(path.stat().st_size, frame.itemsize)
    if not 1 < count <= MAX_SAMPLES:
        raise InputError(f"{path}: {count:,} frames; the limits are 2 to {MAX_SAMPLES:,}.")
    if rest:
        warn("record", f"{path}: the last frame is cut short and is left out.")
    frames = np.memmap(path, frame, "r", shape=(count,))
    number = _frame_numbers(path, frames)
    unit, scale = None, 1.0
    if frames["type"][0] == _LEGACY:
        rate, index = float(frames["rate"][0]), int(frames["unit"][0])
        if index == _RAW_COUNTS:
            raise InputError(f"{path}: it holds raw counts. Scan again with UNITS set to PA.")
        if (changed := frames["unit"] != index).any() or not frames["factor"][0] > 0:
            raise InputError(
                f"{path}, frame {changed.argmax() + 1}: bad unit. Copy the file again."
            )
        unit = _UNITS.get(index)
        if unit is None:
            unit, scale = "Pa", PSI / float(frames["factor"][0])
    else:  # these frames state neither rate nor unit
        seconds = frames["s"][[0, -1]] + frames["ns"][[0, -1]] * 1e-9
        rate = float(number[-1] / np.diff(seconds)[0]) if seconds[1] > seconds[0] else 0.0

    def read(start: int, stop: int) -> Array:
        wanted = np.arange(start, stop)
        before = np.searchsorted(number, wanted, "right") - 1
        after = np.searchsorted(number, wanted)
        offset, count = int(before[0]) * frame.itemsize, after[-1] - before[0] + 1
        block = np.fromfile(path, frame, count, offset=offset)["pressure"].astype(np.float32)
        share = (wanted - number[before]) / np.maximum(number[after] - number[before], 1)
        low, high = block[before - before[0]], block[after - before[0]]
        with np.errstate(invalid="ignore", over="ignore"):  # damaged values are found later
            return (low + share[:, None].astype(np.float32) * (high - low)) * scale

    channels = numbered(frames["pressure"].shape[1])
    samples = int(number[-1]) + 1
    return Record(
        str(path), channels, samples, read, "channel", rate or None, unit=unit or "?", seekable=True
    )
