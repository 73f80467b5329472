"""A starter campaign from what a folder holds."""

import contextlib
import json
import os
import re
from collections import defaultdict
from pathlib import Path

from .._errors import InputError, collect
from .._labels import BASE_LOADS
from ..files import MAX_TABLE_BYTES, is_archive, is_dimensionless, read_table
from ..ingest import (
    FLOOR_COLUMNS,
    MODE_COLUMNS,
    SHAPE_COLUMNS,
    Record,
    RecordLayout,
    detect_format,
    first_record,
    read_etabs,
    read_manifest,
    read_taps,
)
from ..loads import outline

_MOST_FILES, _DEPTH = 20_000, 4
_NUMBER = r"(\d+(?:\.\d+)?)"
_WORDS = {
    "{angle}": ("angle", "deg", "cp", "dir", "theta"),
    "{module}": ("mod", "module", "scanner", "_m"),
    "{run}": ("run", "rep", "repeat"),
    "{part}": ("part",),
}
_TABLES = {
    "taps": read_taps,
    "mode_shapes": lambda path: read_table(path, SHAPE_COLUMNS),
    "floors": lambda path: read_table(path, FLOOR_COLUMNS),
    "manifest": lambda path: read_manifest(path, None),
    "modes": lambda path: read_table(path, MODE_COLUMNS),
    "etabs": lambda path: read_etabs(path, damping=0.01),
}


def _candidates(folder: Path) -> list[Path]:
    paths: list[Path] = []
    for root, folders, names in os.walk(folder):
        deep = len(Path(root).relative_to(folder).parts) >= _DEPTH
        folders[:] = (
            [] if deep else sorted(f for f in folders if f[0] != "." and not f.endswith(".kept"))
        )
        paths += [Path(root, name) for name in sorted(names) if name[0] not in ".~"]
        if len(paths) > _MOST_FILES:
            raise InputError(
                f"{folder}: over the limit of {_MOST_FILES:,} files. Name the test's own folder."
            )
    return [path for path in paths if path.is_file()]


def _roles(path: Path) -> list[str]:
    """Which tables a file holds; a workbook may hold several."""
    book = path.suffix.lower() in (".xlsx", ".xlsm")
    small = path.stat().st_size < MAX_TABLE_BYTES / 25
    roles = []
    for role, read in (
        _TABLES.items()
        if small and (book or path.suffix.lower() in (".csv", ".tsv", ".txt"))
        else ()
    ):
        with contextlib.suppress(InputError):
            read(path)
            roles.append(role)
    return ["etabs"] if "etabs" in roles else roles if book else roles[:1]


def _pattern(names: list[str]) -> str:
    """The names' common form. A number is what the word before it says, or else the angle."""
    pieces = list(zip(*(re.split(_NUMBER, name) for name in names), strict=True))
    parts, free = [piece[0] for piece in pieces], ["{angle}", "{run}"]
    for index in sorted(range(1, len(parts), 2), key=lambda i: -len(set(pieces[i]))):
        before = parts[index - 1].lower().rstrip(" _-")
        said = [field for field, words in _WORDS.items() if before.endswith(words)]
        if len(set(pieces[index])) > 1 or said == ["{angle}"]:
            parts[index] = said[0] if said else free[0] if free else "*"
            free = [field for field in free if field != parts[index]]
    return "".join(parts)


def _records(folder: Path, paths: list[Path]) -> tuple[str, Record | None]:
    families: dict[str, list[Path]] = defaultdict(list)
    for path in paths:
        kind = None
        with contextlib.suppress(InputError):
            kind = None if is_archive(path) else detect_format(path)
        if kind:
            timed = kind == "openfoam" and re.fullmatch(r"[\d.]+", path.parent.name)
            member = path.parent.parent if timed else path
            family = families[re.sub(_NUMBER, "#", str(member))]
            family += [] if member in family else [member]
    for family in sorted(families.values(), key=len, reverse=True)[:10]:
        with contextlib.suppress(InputError):
            record, _ = first_record(family[0], RecordLayout())
            pattern = _pattern(
                [os.path.relpath(path, folder).replace(os.sep, "/") for path in family]
            )
            return pattern.replace("{angle}", "*") if record.angle is not None else pattern, record
    return "", None


def _balance_channels(record: Record | None) -> dict[str, str]:
    names = {name.lower().removeprefix("c"): name for name in record.channels} if record else {}
    channels = {load: names[load.lower()] for load in BASE_LOADS if load.lower() in names}
    return channels if {"Mx", "My"} <= set(channels) else {}


def _set(key: str, value: object, comment: str = "") -> str:
    setting = f"{key} = {json.dumps(value, ensure_ascii=False)}".ljust(34)
    return f"{setting}  # {comment}" if comment else setting


def _ask(key: str, example: object, comment: str) -> str:
    """Left as a comment, so that a guess can never be run by accident."""
    return "# " + _set(key, example, f"TODO: {comment}")


def starter_campaign(folder: Path) -> str:
    if not folder.is_dir():
        raise InputError(f"{folder}: there is no such folder. Name the one with the test's files.")
    tables: dict[str, str] = {}
    with collect():
        paths = _candidates(folder)
        roles = {path: _roles(path) for path in paths}
        for path in paths:
            tables = dict.fromkeys(roles[path], path.relative_to(folder).as_posix()) | tables
        others = [path for path in paths if not roles[path]]
        zeros = [
            path for path in others if re.search("zero|tare|wind.?off", path.name, re.IGNORECASE)
        ]
        pattern, record = _records(folder, [path for path in others if path not in zeros])
        zero = _records(folder, zeros)[0]
        taps = read_taps(folder / tables["taps"]) if "taps" in tables else None

    def table(key: str, columns: str) -> str:
        return _set(key, tables[key]) if key in tables else _ask(key, f"{key}.csv", columns)

    lines = [
        "# A starter campaign. Complete each TODO line, then run: windpeak check",
        "",
        "[records]",
    ]
    if "manifest" in tables:
        lines.append(_set("manifest", tables["manifest"]))
    elif record:
        lines.append(
            _set("files", pattern, f"{len(record.channels)} channels, {record.samples} samples")
        )
        if record.angle is None and "{angle}" not in pattern:
            lines.append(_ask("angle", 0.0, "the record's wind angle"))
    else:
        lines.append(_ask("files", "records/cp_{angle}.nc", "no record was recognised"))
    if zero:
        lines.append(_ask("zero", zero, "if this is the wind-off record"))
    if not (record and record.sample_rate):
        lines.append(_ask("sample_rate", 400.0, "Hz in the tunnel"))
    balance = _balance_channels(record)
    stated = [unit for unit in (*record.units, record.unit) if unit] if record else []
    pressures = not all(map(is_dimensionless, stated))
    if record is None or not (stated or balance):
        lines.append('# unit = "Pa"'.ljust(36) + "# only if the records are not Cp")
    elif record.unit == "?":
        lines.append(_ask("unit", "Pa", 'or "m2/s2" for incompressible OpenFOAM'))
    geometry = record.geometry if record else None
    lines += ["", "[model]", _ask("length_scale", 400.0, "full size / model size")]
    if geometry and geometry.plan is not None and not geometry.model_scale:
        lines[-1] = _set("length_scale", 1.0, "these records are at full scale")
    if not (record and record.wind_speed):
        lines.append(_ask("wind_speed", 12.0, "m/s in the tunnel, at the height that Cp refers to"))
    if balance and "taps" not in tables:
        lines += ["", "[balance]", *(_set(load, name) for load, name in balance.items())]
        sizes = [
            _ask(size, 100.0, "m, that the coefficients refer to") for size in ("width", "height")
        ]
        lines += [_set("unit", "N")] if pressures else sizes
    elif geometry is None or "taps" in tables:
        lines.append(table("taps", "tap,x,y,z in full-scale metres"))
    if pressures:
        lines += ["", "[reference]", _ask("dynamic_pressure", 90.0, "Pa; or dynamic_channel")]
    lines += ["", "[building]"]
    if not (taps is not None and "area" in taps and "nx" in taps) and (
        geometry is None or geometry.plan is None
    ):
        box = (
            [[-20, -15], [20, -15], [20, 15], [-20, 15]]
            if taps is None
            else outline(taps).round(3).tolist()
        )
        lines.append(
            _ask("plan", box, "corners in m" + " (this is the taps' outline)" * (taps is not None))
        )
    if "etabs" in tables and "floors" not in tables:
        lines += [_set("etabs", tables["etabs"]), _ask("damping", 0.015, "fraction of critical")]
    else:
        lines.append(table("floors", "floor,z,mass,inertia"))
        lines.append(table("modes", "mode,frequency,damping"))
        lines.append(table("mode_shapes", "mode,floor,x,y,rz"))
    lines += ["", "[[case]]", _set("name", "10-year"), _set("return_period", 10, "years")]
    lines.append(_ask("wind_speed", 30.0, "full-scale mean m/s, at the height that Cp refers to"))
    lines += ["", "[analysis]", _set("peak_duration", 600.0, "s, full scale")]
    return "\n".join(line.rstrip() for line in lines) + "\n"
