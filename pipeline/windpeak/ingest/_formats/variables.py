"""A record among named arrays, whatever the container: its matrix, and what describes it."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ..._arrays import Array
from ..._errors import InputError, listing, located, suggestion
from ...files import means, name_key, si_factor, words
from .._record import MAX_CHANNELS, MAX_SAMPLES, Geometry, floating, stored_rows
from .._settings import RecordLayout
from .contents import (
    ANGLE_NAMES,
    PACKING,
    Clock,
    Contents,
    Fact,
    Naming,
    check_packing,
    is_clock_name,
    is_fact_name,
    unpack,
)

_DATA = ("cp", "wind_pressure_coefficients", "pressure", "pressures", "p", "data")
_NAME_WORDS = {
    "tap",
    "channel",
    "port",
    "sensor",
    "probe",
    "name",
    "label",
    "id",
    "column",
    "header",
}
_PLACES = {"x": "length", "y": "length", "z": "length", "area": "area"}
_PLACES |= dict.fromkeys(("nx", "ny", "nz"), "number")


@dataclass(frozen=True)
class Variable:
    shape: tuple[int, ...]
    kind: str  # numpy's letter; "O" for what cannot be read
    get: Callable[[Any], Array]  # from a tuple with an index for each axis
    dims: tuple[str, ...] = ()
    attrs: dict[str, Any] = field(default_factory=dict)
    stored: tuple[int | None, Any] = (None, None)  # offset and type, if it lies in one piece

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def rank(self) -> int:
        return sum(length > 1 for length in self.shape)

    @property
    def unit(self) -> str:
        units = (
            str(value) for key, value in self.attrs.items() if key.casefold() in ("units", "unit")
        )
        return next(units, "")

    def whole(self) -> Array:
        return np.asarray(self.get((slice(None),) * len(self.shape)))

    def numbers(self) -> Array:
        return unpack(self.whole().ravel(), self.attrs, exact=True)


def in_memory(
    value: Array, dims: tuple[str, ...] = (), attrs: dict[str, Any] | None = None
) -> Variable:
    return Variable(value.shape, value.dtype.kind, lambda index: value[index], dims, attrs or {})


def labels(array: Array) -> tuple[str, ...]:
    # str() of a single-precision 1.01 is '1.01', as it was typed.
    return tuple(v.strip() if isinstance(v, str) else name_key(str(v)) for v in np.ravel(array))


def _parts(name: str) -> list[str]:
    return re.split(r"/|\.(?=[A-Za-z])", name)


def _numeric(variables: dict[str, Variable]) -> dict[str, Variable]:
    return {name: variable for name, variable in variables.items() if variable.kind in "fiu"}


def _data_name(path: Path, variables: dict[str, Variable], asked: str | None) -> str | None:
    """The array of readings, or None where each channel is a vector of its own."""
    arrays = [name for name, variable in _numeric(variables).items() if variable.rank > 1]
    if asked is not None:
        asked = asked.strip("/")
        arrays = [
            name for name in arrays if name == asked or name.startswith((f"{asked}/", f"{asked}."))
        ]
        if asked in variables and not arrays:
            raise InputError(
                f"{path}: '{asked}' has shape {variables[asked].shape}, not time by channel of "
                "real numbers. Set records.variable to the matrix of readings."
            )
    usual = [name for name in arrays if _parts(name)[-1].casefold() in _DATA]
    best = min((_DATA.index(_parts(name)[-1].casefold()) for name in usual), default=None)
    arrays = [name for name in usual if _parts(name)[-1].casefold() == _DATA[best or 0]] or arrays
    if len(arrays) > 1:
        raise InputError(
            f"{path}: several arrays could be the record ({listing(arrays)}). Set records.variable."
        )
    longest = max((v.size for v in _numeric(variables).values() if v.rank == 1), default=0)
    is_table = arrays and not (asked or usual) and max(variables[arrays[0]].shape) < longest
    return arrays[0] if arrays and not is_table else None


def _relatives(variables: dict[str, Variable], data: str) -> dict[str, tuple[int, Variable]]:
    """What may describe `data`, with how many groups away it is. Another run's group does not."""
    *home, leaf = _parts(data)
    others = [_parts(n)[:-1] for n, v in variables.items() if _parts(n)[-1] == leaf and n != data]
    others = [group for group in others if group != home[: len(group)]]
    relatives = {}
    for name, variable in variables.items():
        group = _parts(name)[:-1]
        if name != data and not any(group[: len(other)] == other for other in others):
            shared = sum(home[:n] == group[:n] for n in range(1, len(home) + 1))
            relatives[name] = len(home) - shared, variable
    for key, value in variables[data].attrs.items():
        if key != "waveform" and key.casefold() not in ("units", "unit", *PACKING):
            relatives[f"{data}/{key}"] = 0, in_memory(np.asarray(value))
    return dict(sorted(relatives.items(), key=lambda item: item[1][0]))


def _facts(relatives: dict[str, tuple[int, Variable]]) -> list[Fact]:
    facts = []
    for name, (distance, variable) in relatives.items():
        if variable.size == 1 and variable.kind in "fiuU":
            value = variable.whole().item() if variable.kind == "U" else variable.numbers().item()
            beside = (relatives.get(name + ending) for ending in ("_units", "_unit"))
            unit = next((str(other[1].whole().item()) for other in beside if other), variable.unit)
            facts.append(Fact(name, _parts(name)[-1], value, unit, distance))
    return facts


def _clocks(relatives: dict[str, tuple[int, Variable]], samples: int, dim: str) -> list[Clock]:
    clocks = []
    for name, (_, variable) in relatives.items():
        leaf = _parts(name)[-1]
        is_vector = variable.kind in "fiu" and variable.size == samples == max(variable.shape)
        if (
            is_vector
            and samples <= MAX_SAMPLES
            and (leaf == dim or is_clock_name(leaf, variable.unit))
        ):
            clocks.append(Clock(name, variable.numbers(), variable.unit or None))
    return clocks


def _out_of_order(names: tuple[str, ...]) -> bool:
    """Whether they are different whole numbers, in another order than position would give."""
    if len(set(names)) < len(names) or not all(map(str.isdecimal, names)):
        return False
    return list(map(int, names)) != sorted(map(int, names))


def _namings(
    path: Path,
    relatives: dict[str, tuple[int, Variable]],
    count: int,
    dim: str,
    layout: RecordLayout,
) -> list[Naming]:
    """The lists that name the columns, the likeliest first."""
    ranked, doubtful = [], []
    for name, (distance, variable) in relatives.items():
        leaf = _parts(name)[-1]
        if layout.channel_variable not in (None, name, f"/{name}"):
            continue
        named = bool({word.removesuffix("s") for word in words(leaf)} & _NAME_WORDS)
        certain = leaf == dim or "cf_role" in variable.attrs or layout.channel_variable is not None
        if variable.kind == "O" and named:
            doubtful.append(f"'{name}' is an object that cannot be read: save it with cellstr()")
        if (
            variable.kind in "fiuU"
            and variable.rank == 2
            and count in variable.shape
            and named
            and variable.size <= 20 * count
        ):
            table = np.squeeze(variable.whole())
            first = labels(table[:, 0] if len(table) == count else table[0])
            if variable.kind == "U" or _out_of_order(first):
                doubtful.append(f"the table '{name}' could name them: save its names as a list")
        if variable.kind not in "fiuU" or variable.rank > 1 or variable.size > MAX_CHANNELS:
            continue
        names = labels(variable.whole())
        if len(names) == 1 and variable.kind == "U" and named:  # one attribute that lists them all
            names = tuple(re.split(r"\s*[,;\t]\s*|\s+", names[0].strip("[] ")))
        if len(names) != count:
            if certain or (
                variable.size > 1 and leaf.casefold().removesuffix("s") in ("tap", "channel")
            ):
                raise InputError(
                    f"{path}: '{name}' names {len(names)} channels but the record has {count}. "
                    "Correct the file, or set records.time_axis."
                )
            if (
                named
                and len(names) > max(1, count / 2)
                and (variable.kind == "U" or _out_of_order(names))
            ):
                doubtful.append(f"'{name}' has {len(names)} names for {count} columns: correct it")
            continue
        distinct = len(set(names)) == count
        whole = all(map(str.isdecimal, names))
        if certain or (
            distinct and (variable.kind == "U" or (named and (whole or means(leaf, "tap", "taps"))))
        ):
            of_taps = "tap" in leaf.casefold()
            order = (distance, not of_taps, variable.kind != "U", not certain)
            ranked.append((order, Naming(name, names, of_taps, distance)))
        elif leaf not in _PLACES and _out_of_order(names):
            doubtful.append(f"'{name}' could name them: set records.channel_variable")
    if layout.channel_variable and not ranked:
        hint = suggestion(layout.channel_variable, relatives)
        raise InputError(f"{path}: there is no list '{layout.channel_variable}'. {hint}")
    if doubtful and not ranked and not layout.columns:
        raise InputError(
            f"{path}: the columns have no names, but {doubtful[0]}, or name them in "
            "records.columns."
        )
    return [naming for _, naming in sorted(ranked, key=lambda pair: pair[0])]


def _axes(
    path: Path,
    name: str,
    data: Variable,
    relatives: dict[str, tuple[int, Variable]],
    layout: RecordLayout,
) -> tuple[list[Any], int, int, Fact | None]:
    """An index that picks the angle, the axes of time and of channel, and the angles there are."""
    dims = data.dims or ("",) * len(data.shape)
    axes = [axis for axis, length in enumerate(data.shape) if length > 1]
    index: list[Any] = [slice(None) if axis in axes else 0 for axis in range(len(data.shape))]
    angles = None
    for other, (distance, variable) in relatives.items() if len(axes) == 3 else ():
        leaf = _parts(other)[-1]
        along = [axis for axis in axes if dims[axis] in (leaf, *variable.dims) and dims[axis]]
        along = along or [axis for axis in axes if data.shape[axis] == variable.size]
        if (
            len(along) == 1
            and variable.rank == 1
            and (other == layout.angle_variable or means(leaf, *ANGLE_NAMES))
        ):
            with located(f"{path}, '{other}'"):
                degrees = (variable.numbers() * si_factor(variable.unit, "angle")).round(4)
            apart = abs(
                (degrees - (degrees[0] if layout.angle is None else layout.angle) + 180) % 360 - 180
            )
            if apart.min() > 0.01:
                raise InputError(
                    f"{path}: it has no angle {layout.angle:g}, only "
                    f"{listing(degrees.tolist(), 40)}."
                )
            angles, index[along[0]] = Fact(other, leaf, degrees, "", distance), int(apart.argmin())
            axes.remove(along[0])
            break
    if len(axes) != 2:
        raise InputError(
            f"{path}: '{name}' has shape {data.shape}. Beside time and tap it may have only a "
            "dimension 'angle', with the angles in a variable of that name."
        )
    units = {_parts(other)[-1]: variable.unit for other, (_, variable) in relatives.items()}
    timed = [axis for axis in axes if is_clock_name(dims[axis], units.get(dims[axis], ""))]
    if len(timed) != 1 and layout.time_axis is not None:
        timed = [axes[layout.time_axis]]
    if len(timed) != 1 and data.shape[axes[0]] == data.shape[axes[1]]:
        raise InputError(f"{path}: '{name}' is square. Set records.time_axis to 0 or 1.")
    time_axis = timed[0] if len(timed) == 1 else max(axes, key=lambda axis: data.shape[axis])
    return index, time_axis, sum(axes) - time_axis, angles


def _at_angle(
    relatives: dict[str, tuple[int, Variable]], angles: Fact, at: int, dim: str
) -> dict[str, tuple[int, Variable]]:
    """With each list by angle, such as the tunnel's speeds, cut down to the one that is read."""
    picked = dict(relatives)
    for name, (distance, variable) in relatives.items():
        by_angle = variable.dims in ((), (dim,)) and variable.size == len(angles.value)
        if name == angles.origin:
            picked[name] = distance, in_memory(np.array(angles.value[at]))
        elif (
            by_angle
            and variable.kind in "fiu"
            and (variable.dims or is_fact_name(_parts(name)[-1]))
        ):
            picked[name] = (
                distance,
                in_memory(variable.whole().ravel()[at : at + 1], (), variable.attrs),
            )
    return picked


def _geometry(path: Path, relatives: dict[str, tuple[int, Variable]], dim: str) -> Geometry | None:
    places = {
        _parts(n)[-1]: v for n, (_, v) in reversed(relatives.items()) if dim and v.dims == (dim,)
    }
    if not {"x", "y", "z"} <= set(places):
        return None
    with located(path):
        columns = {
            name: ("tap", places[name].numbers() * si_factor(places[name].unit, kind))
            for name, kind in _PLACES.items()
            if name in places
        }
    return Geometry(xr.Dataset(columns, attrs={"source": str(path)}))


def _packing(
    path: Path, kind: str, relatives: dict[str, tuple[int, Variable]], count: int
) -> dict[str, Any]:
    """CF's packing, where it stands beside the readings and not on them.

    Only whole numbers are scaled by it: beside floats, a scale_factor may be the model's.
    """
    beside = {_parts(n)[-1]: v for n, (_, v) in reversed(relatives.items()) if v.kind in "fiu"}
    known = PACKING[2:] if kind == "f" else PACKING
    packing = {
        key.casefold(): v.whole().ravel() for key, v in beside.items() if key.casefold() in known
    }
    check_packing(
        path,
        kind,
        [k for k, v in beside.items() if v.size in (1, count) and k.casefold() not in packing],
    )
    return packing


def from_variables(path: Path, variables: dict[str, Variable], layout: RecordLayout) -> Contents:
    asked = (layout.variable or "").strip("/")
    if asked and not any(
        name == asked or name.startswith((f"{asked}/", f"{asked}.")) for name in variables
    ):
        raise InputError(f"{path}: there is no variable '{asked}'. {suggestion(asked, variables)}")
    name = _data_name(path, variables, layout.variable)
    if name is None:
        return _from_vectors(path, variables, asked)
    data, relatives = variables[name], _relatives(variables, name)
    index, time_axis, across, angles = _axes(path, name, data, relatives, layout)
    samples, count = data.shape[time_axis], data.shape[across]
    dims = data.dims or ("",) * len(data.shape)
    if angles is not None:
        axis = next(a for a, i in enumerate(index) if isinstance(i, int) and data.shape[a] > 1)
        relatives = _at_angle(relatives, angles, index[axis], dims[axis])
    namings = _namings(path, relatives, count, dims[across], layout)
    if not namings and dims[across] == "tap" and not layout.columns:
        raise InputError(
            f"{path}: the 'tap' dimension has no coordinate, so its columns cannot be matched to "
            "taps by name. Add one, or list the names in records.columns."
        )
    packing = _packing(path, data.kind, relatives, count) | data.attrs
    offset, dtype = data.stored
    direct = offset is not None and (time_axis, across) == (len(index) - 2, len(index) - 1)
    if direct:  # bypass the library, where the rows lie in the file as they do in memory
        first = np.ravel_multi_index([0 if isinstance(i, slice) else i for i in index], data.shape)
        rows = stored_rows(path, offset + int(first) * dtype.itemsize, dtype, count)

    def read(start: int, stop: int) -> Array:
        if direct:
            return unpack(rows(start, stop), packing)
        block = data.get(
            tuple(slice(start, stop) if a == time_axis else i for a, i in enumerate(index))
        )
        return unpack(block.T if time_axis > across else block, packing)

    clocks = _clocks(relatives, samples, dims[time_axis])
    described = {origin for origin, *_ in (*namings, *clocks)}
    scaled = [key for key in packing if key.casefold() in ("scale_factor", "add_offset")]
    return Contents(
        f"'{name}'" + f", unpacked by its {' and '.join(scaled)}" * bool(scaled),
        samples,
        count,
        read,
        namings,
        _facts(relatives),
        clocks,
        unit=data.unit or None,
        geometry=_geometry(path, relatives, dims[across]),
        angles=() if angles is None else tuple(angles.value.tolist()),
        unused=[
            n
            for n, (_, v) in relatives.items()
            if v.size != 1 or v.kind == "O"
            if n not in described
        ],
        seekable=direct,
    )


def _from_vectors(path: Path, variables: dict[str, Variable], group: str) -> Contents:
    vectors = {n: v for n, v in _numeric(variables).items() if v.rank == 1 and n.startswith(group)}
    if not vectors:
        objects = [name for name, variable in variables.items() if variable.kind == "O"]
        only = f" {listing(objects)}: objects and cells are not read." if objects else ""
        raise InputError(
            f"{path}: there is no array of numbers by time and channel.{only} Check the file."
        )
    samples = max(variable.size for variable in vectors.values())
    channels = {name: variable for name, variable in vectors.items() if variable.size == samples}
    first = next(iter(channels))
    relatives = {
        n: pair
        for n, pair in _relatives(variables, first).items()
        if n not in channels and not n.startswith(f"{first}/")
    }

    kind = "f" if all(variable.kind == "f" for variable in channels.values()) else "i"
    packing = _packing(path, kind, relatives, 1)
    own = {key for variable in channels.values() for key in variable.attrs}
    check_packing(path, kind, sorted(key for key in own if key.casefold() not in PACKING))

    def read(start: int, stop: int) -> Array:
        def column(variable: Variable) -> Array:
            index = tuple(slice(start, stop) if length > 1 else 0 for length in variable.shape)
            return unpack(
                variable.get(index), (packing if variable.kind != "f" else {}) | variable.attrs
            )

        return floating(np.column_stack([column(variable) for variable in channels.values()]))

    waveforms = {v.attrs["waveform"]: n for n, v in channels.items() if "waveform" in v.attrs}
    clocks = []
    if waveforms:
        (start, step), *others = waveforms
        if any(abs(s - start) > step / 2 or abs(d / step - 1) > 1e-9 for s, d in others):
            raise InputError(
                f"{path}: channels {listing(waveforms.values())} differ in their start or rate. "
                "Set records.variable to one group, or record them together."
            )
        if step != 1:  # LabVIEW's value for data that has no timing
            clocks.append(Clock("wf_increment", step * np.arange(samples), "s", start))
    leaves = tuple(
        name.rpartition("/")[2] if "/" in name else _parts(name)[-1] for name in channels
    )
    namings = [Naming("the variables' names", leaves)] if len(set(leaves)) == len(leaves) else []
    return Contents(
        "a variable for each channel",
        samples,
        len(channels),
        read,
        [*namings, Naming("the variables' full names", tuple(channels))],
        _facts(relatives),
        clocks,
        units=tuple(variable.unit for variable in channels.values()),
        unused=[name for name, (_, variable) in relatives.items() if variable.size != 1],
    )
