"""Units as people write them in headers, to SI factors."""

import math
import re
import unicodedata

from .._arrays import GRAVITY
from .._errors import InputError

_POUND, _FOOT, _INCH = 0.45359237, 0.3048, 0.0254
PSI = _POUND * GRAVITY / _INCH**2

# Powers of (kg, m, s, angle).
_KINDS = {
    "number": (0, 0, 0, 0),
    "mass": (1, 0, 0, 0),
    "length": (0, 1, 0, 0),
    "area": (0, 2, 0, 0),
    "inertia": (1, 2, 0, 0),
    "time": (0, 0, 1, 0),
    "frequency": (0, 0, -1, 0),
    "speed": (0, 1, -1, 0),
    "acceleration": (0, 1, -2, 0),
    "force": (1, 1, -2, 0),
    "moment": (1, 2, -2, 0),
    "rotation": (0, 0, 0, 1),
    "angle": (0, 0, 0, 1),
}
_FACTORS: dict[str, dict[str, float]] = {
    "number": {"%": 0.01, "percent": 0.01, "cyc": 1, "cycles": 1, "1": 1},
    "mass": {"kg": 1, "t": 1e3, "tonne": 1e3, "tonnes": 1e3, "lb": _POUND, "lbm": _POUND}
    | {"slug": _POUND * GRAVITY / _FOOT},
    "length": {"m": 1, "cm": 0.01, "mm": 1e-3, "km": 1e3, "ft": _FOOT, "in": _INCH}
    | {"metres": 1, "meters": 1, "feet": _FOOT},
    "time": {"s": 1, "sec": 1, "seconds": 1, "ms": 1e-3, "us": 1e-6, "μs": 1e-6, "h": 3600}
    | {"milliseconds": 1e-3, "microseconds": 1e-6, "nanoseconds": 1e-9},
    "frequency": {"hz": 1, "khz": 1e3},
    "speed": {"mph": 0.44704},
    "acceleration": {"millig": GRAVITY / 1000},
    "force": {"n": 1, "kn": 1e3, "mn": 1e6, "kgf": GRAVITY, "tonf": 1e3 * GRAVITY}
    | {"lbf": _POUND * GRAVITY, "kip": 1e3 * _POUND * GRAVITY},
    "rotation": {"rad": 1, "mrad": 1e-3} | dict.fromkeys(("deg", "degrees", "°"), math.pi / 180),
}
_SYMBOLS = {
    name: (f, _KINDS[kind]) for kind, table in _FACTORS.items() for name, f in table.items()
}

# Pascals in one unit; water columns are the conventional ones, at 1000 kg/m³.
PRESSURE_UNITS = {
    "Pa": 1.0,
    "hPa": 100.0,
    "mbar": 100.0,
    "kPa": 1e3,
    "psi": PSI,
    "psf": PSI / 144,
    "inH2O": 1000 * GRAVITY * _INCH,
    "mmH2O": GRAVITY,
}
KINEMATIC = "m2/s2"
_DIMENSIONLESS = ("", "-", "1", "cp", "none", "dimensionless", "unitless", "fraction")


def _plain(unit: str) -> str:
    return unicodedata.normalize("NFKC", unit.replace("º", "°")).strip().strip("()[]").strip()


def si_factor(unit: str, kind: str) -> float:
    """What to multiply a `kind` of quantity in `unit` by, for SI (degrees for an "angle")."""
    text = _plain(unit).replace("Mg", "t").casefold().replace("milli-g", "millig")
    if text in _DIMENSIONLESS:
        return 1.0
    if kind == "frequency" and text in ("rad/s", "rad/sec"):
        return 1 / math.tau
    # Beside seconds, as in lb-s²/ft, a pound is a force.
    if kind in ("force", "moment") or re.search(r"\blb\b.*\bs", text):
        text = re.sub(r"\blb\b", "lbf", text)
    text = re.sub(r"^(kg|t|[km]?n)(?=m)", r"\1 ", text.replace("**", "").replace("^", ""))
    factor, powers = 1.0, [0, 0, 0, 0]
    for index, side in enumerate(text.split("/")):
        for token in filter(None, re.split(r"[\s*·.⋅_]+|-(?!\d)", side)):
            match = re.fullmatch(r"(1|\D+?)(-?\d)?", token)
            if not match or match[1] not in _SYMBOLS:
                hint = " Write 't' for 1000 kg." if token.startswith("ton") else ""
                raise InputError(f"the unit '{unit}' is not known. Use an SI unit.{hint}")
            power = int(match[2] or 1) * (-1 if index else 1)
            scale, dimension = _SYMBOLS[match[1]]
            factor *= scale**power
            powers = [p + power * d for p, d in zip(powers, dimension, strict=True)]
    if tuple(powers) != _KINDS[kind]:
        raise InputError(f"'{unit}' is not a unit of {kind}. Correct the unit or the column.")
    return math.degrees(factor) if kind == "angle" else factor


def is_dimensionless(unit: str) -> bool:
    return _plain(unit).casefold() in _DIMENSIONLESS


def record_unit(unit: str) -> str:
    """The standard spelling of a record's unit: "cp", a pressure, or pressure over density."""
    text = re.sub(r"[\s^*]", "", _plain(unit)).casefold()
    if text in _DIMENSIONLESS:
        return "cp"
    known = {name.casefold(): name for name in (*PRESSURE_UNITS, KINEMATIC)}
    known |= {"m2s-2": KINEMATIC, "n/m2": "Pa", "pascal": "Pa"}
    if text not in known:
        valid = ", ".join(["cp", *PRESSURE_UNITS, KINEMATIC])
        raise InputError(f"the pressure unit '{unit}' is not known. Choose from: {valid}.")
    return known[text]


def split_unit(heading: str) -> tuple[str, str]:
    """'Mass (t)' as ('Mass', 't')."""
    match = re.fullmatch(r"(.+?)\s*[(\[]([^()\[\]]*)[)\]]", heading.strip())
    return (match[1], match[2]) if match else (heading.strip(), "")
