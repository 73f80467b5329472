"""Record formats. A new one is a function from (path, layout) to Record and a row of FORMATS."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..._errors import InputError, listing, suggestion
from ...files import detect_encoding, reading, require_file
from .._record import MAX_CHANNELS, MAX_SAMPLES, Record
from .._settings import RecordLayout
from .arrays import open_hdf5, open_matlab, open_npy
from .delimited import open_delimited
from .netcdf import open_netcdf
from .openfoam import open_openfoam, probe_files
from .scanivalve import is_scanivalve, open_scanivalve

FORMATS: dict[str, tuple[Callable[[Path, RecordLayout], Record], tuple[str, ...]]] = {
    "netcdf": (open_netcdf, (".nc", ".nc4", ".cdf")),
    "npy": (open_npy, (".npy",)),
    "matlab": (open_matlab, (".mat",)),
    "hdf5": (open_hdf5, (".h5", ".hdf5", ".hdf")),
    "text": (open_delimited, (".csv", ".tsv", ".txt", ".dat", ".asc")),
    "scanivalve": (open_scanivalve, ()),
    "openfoam": (open_openfoam, ()),
}


def detect_format(path: Path) -> str | None:
    if path.is_dir():
        return "openfoam"
    with path.open("rb") as stream:
        head = stream.read(64)
    if head.decode(detect_encoding(head), "ignore").startswith("# Probe"):
        return "openfoam"
    if is_scanivalve(head):
        return "scanivalve"
    return next((name for name, row in FORMATS.items() if path.suffix.lower() in row[1]), None)


def record_members(path: Path, layout: RecordLayout) -> list[Path]:
    """The files whose bytes make up a record."""
    return probe_files(path, layout) if path.is_dir() else [path]


def open_file(path: Path, layout: RecordLayout) -> Record:
    if not path.is_dir():
        require_file(path, np.inf)
    with reading(path, "a record"):
        kind = layout.format or detect_format(path)
    if kind not in FORMATS:
        hint = suggestion(kind or "", FORMATS)
        raise InputError(f"{path}: the record format is not known. Set records.format. {hint}")
    with reading(path, kind):
        record = FORMATS[kind][0](path, layout)
    if not 1 < record.samples <= MAX_SAMPLES or not 0 < len(record.channels) <= MAX_CHANNELS:
        raise InputError(
            f"{path}: {record.samples:,} samples of {len(record.channels):,} channels. The limits "
            f"are 2 to {MAX_SAMPLES:,} samples and {MAX_CHANNELS:,} channels; check the file."
        )
    if layout.columns and kind != "text":
        if len(layout.columns) != len(record.channels):
            raise InputError(
                f"{path}: {len(record.channels)} channels, but records.columns names "
                f"{len(layout.columns)}. Name each one."
            )
        record = replace(record, channels=tuple(layout.columns), naming="channel")
    if twice := [name for name, count in Counter(record.channels).items() if count > 1]:
        raise InputError(f"{path}: duplicate tap or channel {listing(twice)}. Rename or drop one.")
    for name in ("sample_rate", "wind_speed", "angle"):
        value = getattr(record, name)
        if value is not None and not (-np.inf if name == "angle" else 0) < value < np.inf:
            raise InputError(f"{path}: its {name} is {value:g}. Correct it in the file.")

    def read(start: int, stop: int) -> np.ndarray:
        with reading(path, kind):
            return record.read(start, stop)

    return replace(record, read=read)
