"""Which files make up which wind angle, from a name pattern or a manifest."""

import glob
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .._errors import InputError, listing, warn
from ._options import Table, TableFile
from ._tables import Column, read_table
from ._text import name_key

MAX_FILES = 100_000
_FIELDS = {"angle": r"-?\d+(?:[.p]\d+)?", "run": r"[^\W_]+", "module": r"[^\W_]+", "part": r"\d+"}
_MANIFEST = (
    Column("file", "text", ("path", "filename", "record")),
    Column("angle", "angle", ("wind angle", "direction")),
    *(Column(name, "text", required=False, blank=True) for name in ("run", "module", "zero")),
    Column("part", "number", required=False, blank=True),
    Column("wind_speed", "speed", ("tunnel speed", "speed"), required=False, blank=True),
)


@dataclass(frozen=True)
class RecordFile:
    path: Path
    angle: float | None
    run: str = ""
    module: str = ""
    part: float = 0
    zero: Path | None = None
    wind_speed: float | None = None


Run = tuple[RecordFile, ...]


def record_paths(files: Iterable[RecordFile]) -> list[Path]:
    """The records and their zeros, each once."""
    return list(dict.fromkeys(path for file in files for path in (file.path, file.zero) if path))


def match_files(pattern: Path, zero: Path | None, folder: Path) -> list[RecordFile]:
    """The files that fit a pattern of {angle}, {run}, {module}, {part} and *."""
    # The campaign's own folder is literal, whatever characters its name has.
    inside = pattern.is_relative_to(folder)
    root, text = (folder, pattern.relative_to(folder)) if inside else (Path(), pattern)
    wild, strict = "", ""
    for index, piece in enumerate(re.split(r"(\{[^{}]*\}|\*)", text.as_posix())):
        name = piece.strip("{}")
        if index % 2 == 0:
            wild, strict = wild + glob.escape(piece), strict + re.escape(piece)
            continue
        wild += "" if wild.endswith("*") else "*"
        if piece == "*":
            strict += "[^/]*?"
        elif name not in _FIELDS:
            valid = listing(f"{{{field}}}" for field in _FIELDS)
            raise InputError(f"{pattern}: {piece} is not a placeholder. Choose from: {valid}.")
        else:
            strict += f"(?P={name})" if f"<{name}>" in strict else f"(?P<{name}>{_FIELDS[name]})"
    # A file's name matches in any letter case, as it would on the Windows machine that wrote it.
    folders, slash, stem = wild.rpartition("/")
    wild = folders + slash + re.sub("[A-Za-z]", lambda c: f"[{c[0].lower()}{c[0].upper()}]", stem)
    files, skipped = [], []
    for name in sorted(glob.glob(wild, root_dir=root)):
        found = re.fullmatch(strict, Path(name).as_posix(), re.IGNORECASE)
        if found is None:
            skipped.append(root / name)
            continue
        fields = found.groupdict()
        own_zero = None if zero is None else Path(_filled(str(zero), fields))
        angle = float(fields["angle"].lower().replace("p", ".")) if "angle" in fields else None
        run, module = name_key(fields.get("run", "")), name_key(fields.get("module", ""))
        files.append(
            RecordFile(root / name, angle, run, module, int(fields.get("part", 0)), own_zero)
        )
    zeros = {file.zero for file in files}
    if near := [path.name for path in skipped if path not in zeros]:
        warn("skipped-file", f"{pattern}: {listing(near)} almost fits this and is left out.")
    if not (files := [file for file in files if file.path not in zeros]):
        raise InputError(
            f"{pattern}: no file matches. Correct records.files; paths are relative to the "
            "campaign file."
        )
    return files


def _filled(text: str, fields: dict[str, str]) -> str:
    return re.sub(r"\{(\w+)\}", lambda found: fields.get(found[1], found[0]), text)


def read_manifest(table: Table, zero: Path | None) -> list[RecordFile]:
    """The files that a manifest lists; its paths are relative to itself."""
    rows = read_table(table, _MANIFEST)
    folder = TableFile.model_validate(table).file.parent
    if "wind_speed" in rows:
        rows.refuse(rows["wind_speed"] <= 0, "the wind speed must be positive. Correct it.")
    files = []
    for i in range(len(rows.lines)):
        row = {name: column[i] for name, column in rows.columns.items()}
        row = {name: value for name, value in row.items() if value == value and value != ""}
        own_zero = zero and Path(_filled(str(zero), {"module": row.get("module", "")}))
        files.append(
            RecordFile(
                folder / row["file"].replace("\\", "/"),
                float(row["angle"]),
                name_key(row.get("run", "")),
                name_key(row.get("module", "")),
                row.get("part", 0),
                folder / row["zero"].replace("\\", "/") if "zero" in row else own_zero,
                row.get("wind_speed"),
            )
        )
    rows.refuse_repeats([file.path for file in files], "file")
    return files


def group_by_angle(files: Sequence[RecordFile]) -> dict[float, tuple[Run, ...]]:
    """Each angle's runs, with angles ascending."""
    if len(files) > MAX_FILES:
        raise InputError(f"{files[0].path.parent}: over the limit of {MAX_FILES:,} record files.")
    seen: dict[tuple[object, ...], RecordFile] = {}
    spelling: dict[float, float] = {}
    angles: dict[float, dict[str, list[RecordFile]]] = {}
    for file in sorted(files, key=lambda f: (f.angle, len(f.run), f.run, f.module, f.part)):
        assert file.angle is not None
        if abs(file.angle) > 720:
            raise InputError(
                f"{file.path}: {file.angle:g} is no wind angle. Correct records.files."
            )
        turn = round(file.angle % 360, 6)
        other = seen.setdefault((turn, file.run, file.module, file.part), file)
        if other is not file:
            raise InputError(
                f"{other.path} and {file.path}: duplicate angle {file.angle:g}. Remove one, or "
                "tell them apart by {run}, {module} or {part}, or those columns of a manifest."
            )
        angle = spelling.setdefault(turn, file.angle + 0.0)
        angles.setdefault(angle, {}).setdefault(file.run, []).append(file)
    modules = {file.module for file in files}
    for run in (run for runs in angles.values() for run in runs.values()):
        if "" not in modules and (absent := modules - {file.module for file in run}):
            raise InputError(
                f"{run[0].path}: its run has no file for module {listing(sorted(absent))}. Add it."
            )
    return {angle: tuple(map(tuple, runs.values())) for angle, runs in angles.items()}


def read_speeds(table: Table) -> list[tuple[float, float]]:
    """(angle, wind speed) pairs from a table."""
    columns = (Column("angle", "angle", ("direction",)), Column("wind_speed", "speed", ("speed",)))
    rows = read_table(table, columns)
    rows.refuse(rows["wind_speed"] <= 0, "the wind speed must be positive. Correct it.")
    rows.refuse_repeats([f"{angle:g}" for angle in np.mod(rows["angle"], 360)], "angle")
    return list(zip(rows["angle"].tolist(), rows["wind_speed"].tolist(), strict=True))
