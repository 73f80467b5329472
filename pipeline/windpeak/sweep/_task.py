"""One task: its files' fingerprints, and its result, warnings or problems. All of it pickles."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import xarray as xr

from .._errors import Finding, InputError, Problems, collect
from .._version import __version__
from ..files import fingerprint


@dataclass(frozen=True)
class Work:
    """What is done to each item, and how to tell which files an item is made of."""

    solve: Callable[[Any], xr.Dataset]
    files: Callable[[Any], list[Path]]
    version: str = __version__


@dataclass
class Outcome:
    """A task's result, or the problems that prevented it."""

    data: xr.Dataset = field(default_factory=xr.Dataset)
    fingerprints: dict[str, str] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    reused: bool = False


def _stamps(paths: list[Path]) -> list[tuple[int, int] | None]:
    return [(p.stat().st_size, p.stat().st_mtime_ns) if p.exists() else None for p in paths]


def attempt(work: Work, item: Any, kept: dict[str, str] | None) -> Outcome:
    """Never raises for bad input, so that the other tasks go on. `kept` are known fingerprints."""
    outcome, problems = Outcome(), Problems()
    with collect() as outcome.findings, problems.gather():
        if work.version != __version__:
            raise InputError(
                f"A worker has windpeak {__version__} and the client {work.version}. Install one "
                "version everywhere."
            )
        paths = work.files(item)
        before = _stamps(paths)
        outcome.fingerprints = {str(path): fingerprint(path) for path in paths}
        outcome.reused = outcome.fingerprints == kept
        try:
            if not outcome.reused:
                outcome.data = work.solve(item)
        except MemoryError:
            raise InputError(f"{paths[0]}: out of memory. Use fewer workers or points.") from None
        if _stamps(paths) != before:
            raise InputError(f"{paths[0]}: it changed while it was being read. Run again.")
    outcome.problems = list(problems)
    return outcome
