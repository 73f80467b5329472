"""A record from a file of named arrays, whatever the container."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..._arrays import Array
from ..._errors import InputError, listing, suggestion
from ...files import name_key, si_factor
from .._record import MAX_SAMPLES, Record, floating, numbered, uniform_rate
from .._settings import RecordLayout

_DATA = ("cp", "wind_pressure_coefficients", "pressure", "pressures", "p", "data")
_RATE = ("sample_rate", "sample_frequency", "sampling_rate", "sampling_frequency", "fs")
_ANGLE = ("angle", "wind_angle", "wind_direction_angle", "winddirection", "wind_direction")
_SPEED = ("wind_speed", "uh_averagewindspeed")
_NAMES = ("tap", "taps", "tap_names", "channel", "channels")


@dataclass(frozen=True)
class Variables:
    name: str
    shapes: dict[str, tuple[int, ...]]
    get: Callable[[str, Any], Array]  # (variable, index) -> numbers or text
    units: dict[str, str] = field(default_factory=dict)

    def find(self, asked: str | None, usual: tuple[str, ...]) -> str | None:
        if asked is not None:
            if asked.lstrip("/") not in self.shapes:
                hint = suggestion(asked, self.shapes)
                raise InputError(f"{self.name}: there is no variable '{asked}'. {hint}")
            return asked.lstrip("/")
        for wanted in usual:
            matches = [n for n in self.shapes if re.split("[/.]", n)[-1].casefold() == wanted]
            if len(matches) == 1:
                return matches[0]
        return None

    def scalar(self, asked: str | None, usual: tuple[str, ...]) -> float | None:
        name = self.find(asked, usual)
        if name is None or (asked is None and np.prod(self.shapes[name]) != 1):
            return None
        value = labels(self.get(name, ...))
        matches = re.fullmatch(r"([-+]?[\d.]+(?:e[-+]?\d+)?)\s*(?:m/s|hz|deg)?", value[0], re.I)
        if len(value) != 1 or not matches:
            raise InputError(f"{self.name}: '{name}' is not one number. Correct it in the file.")
        return float(matches[1])

    def facts(self, layout: RecordLayout) -> dict[str, Any]:
        return {
            "sample_rate": self.scalar(layout.rate_variable, _RATE),
            "angle": self.scalar(layout.angle_variable, _ANGLE),
            "wind_speed": self.scalar(None, _SPEED),
        }


def labels(array: Array) -> tuple[str, ...]:
    def text(value: Any) -> str:
        if isinstance(value, np.ndarray):  # a MATLAB cell
            return "".join(labels(value))
        if isinstance(value, bytes):
            return value.decode().strip()
        return value.strip() if isinstance(value, str) else name_key(value)

    return tuple(text(value) for value in np.ravel(array))


def data_variable(variables: Variables, layout: RecordLayout) -> str | None:
    """The matrix of readings, or None where each channel is a vector of its own."""
    matrices = [n for n, shape in variables.shapes.items() if len(shape) == 2 and min(shape) > 1]
    name = variables.find(layout.variable, _DATA)
    if name is not None and name not in matrices and layout.variable:
        raise InputError(
            f"{variables.name}: '{name}' has shape {variables.shapes[name]}, not time by channel. "
            "Set records.variable to the matrix of readings."
        )
    if name in matrices:
        return name
    if len(matrices) > 1:
        raise InputError(
            f"{variables.name}: several arrays could be the record ({listing(matrices)}). "
            "Set records.variable."
        )
    return matrices[0] if matrices else None


def from_variables(variables: Variables, layout: RecordLayout) -> Record:
    name = data_variable(variables, layout)
    facts = variables.facts(layout)
    if name is None:
        return _from_vectors(variables, facts)
    shape = variables.shapes[name]
    if layout.time_axis is None and shape[0] == shape[1]:
        raise InputError(f"{variables.name}: '{name}' is square. Set records.time_axis to 0 or 1.")
    axis = int(np.argmax(shape)) if layout.time_axis is None else layout.time_axis
    samples, count = shape[axis], shape[1 - axis]
    channels, naming = numbered(count), "position"
    if listed := variables.find(layout.channel_variable, _NAMES):
        channels = labels(variables.get(listed, ...))
        naming = "tap" if "tap" in listed.casefold() else "channel"
        if len(channels) != count:
            raise InputError(
                f"{variables.name}: '{listed}' names {len(channels)} channels but '{name}' has "
                f"{count}. Correct the file, or set records.time_axis."
            )

    def read(start: int, stop: int) -> Array:
        block = variables.get(name, np.s_[:, start:stop] if axis else np.s_[start:stop])
        if block.dtype.kind not in "fiu":
            raise InputError(f"{variables.name}: '{name}' does not hold real numbers. Correct it.")
        return floating(block.T if axis else block)

    facts["sample_rate"] = facts["sample_rate"] or _time_rate(variables, samples)
    unit = variables.units.get(name)
    return Record(variables.name, channels, samples, read, naming, unit=unit, **facts)


def _time_rate(variables: Variables, samples: int) -> float | None:
    """The rate from a time vector. Without a unit it may be a mere count, and is not used."""
    name = variables.find(None, ("time", "t"))
    if name is None or np.prod(variables.shapes[name]) != samples or samples > MAX_SAMPLES:
        return None
    try:
        unit = variables.units[name].split(" since ")[0]
        seconds = si_factor(unit, "time")
    except (KeyError, InputError):
        return None
    if unit.strip() in ("", "1", "-"):
        return None
    return uniform_rate(np.ravel(variables.get(name, ...)), variables.name) / seconds


def _from_vectors(variables: Variables, facts: dict[str, Any]) -> Record:
    sizes = {name: int(np.prod(shape)) for name, shape in variables.shapes.items()}
    samples = max(sizes.values(), default=0)
    names = [n for n, size in sizes.items() if size == samples == max(variables.shapes[n] or (0,))]
    if samples < 2 or not names:
        raise InputError(f"{variables.name}: there is no array of time by channel. Check the file.")

    def read(start: int, stop: int) -> Array:
        columns = []
        for name in names:
            index = tuple(np.s_[start:stop] if n > 1 else 0 for n in variables.shapes[name])
            columns.append(variables.get(name, index))
        return floating(np.column_stack(columns))

    facts["sample_rate"] = facts["sample_rate"] or _time_rate(variables, samples)
    units = tuple(variables.units.get(name, "") for name in names)
    return Record(variables.name, tuple(names), samples, read, units=units, **facts)
