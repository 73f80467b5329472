"""Wind-tunnel pressure records of tall buildings to loads, motions and peaks."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ._errors import Finding, InputError, WindpeakWarning
from ._version import __version__

if TYPE_CHECKING:
    from .archive import open_archive
    from .study import check, histories, run

__all__ = [
    "Finding",
    "InputError",
    "WindpeakWarning",
    "__version__",
    "check",
    "histories",
    "open_archive",
    "run",
]

# Loaded on first use, so that the command line starts without the numerical stack.
_HOMES = {"check": "study", "histories": "study", "run": "study", "open_archive": "archive"}
_STAGES = (
    *("ingest", "loads", "dynamics", "peaks", "climate", "design"),
    *("campaign", "archive", "report", "study", "synthetic"),
)


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f".{_HOMES[name]}", __name__), name)
    if name in _STAGES:
        return import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted([*__all__, *_STAGES])
