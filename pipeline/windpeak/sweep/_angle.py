"""The task: one wind angle, from its files to a small dataset."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import xarray as xr

from .._arrays import Array
from .._errors import InputError, Problems, collect, warn
from .._version import __version__
from ..files import fingerprint
from ..ingest import record_members
from ..peaks import window_count
from . import _record_checks
from ._case import measure_case
from ._job import ACTIONS, Angle, Job, Measured, Outcome
from ._record import read_run


def padded_stack(arrays: Sequence[Array]) -> Array:
    """Arrays along a new first axis, with NaN where one has fewer windows or samples."""
    shape = np.max([array.shape for array in arrays], axis=0).astype(int)
    if all(array.shape == tuple(shape) for array in arrays):
        return np.stack(arrays)
    whole = np.full((len(arrays), *shape), np.nan, arrays[0].dtype)
    for row, array in zip(whole, arrays, strict=True):
        row[tuple(map(slice, array.shape))] = array
    return whole


def _pooled(runs: list[Measured], weights: Array) -> Measured:
    """Repeated runs as one: windows side by side, and statistics weighted by duration."""
    if len(runs) == 1:
        return runs[0]
    pooled: Measured = {}
    for name, (dims, first) in runs[0].items():
        arrays = [run[name][1] for run in runs]
        if joined := [dim for dim in ("window", "sample") if dim in dims]:
            value = np.concatenate(arrays, axis=dims.index(joined[0]))
        elif name.endswith("_count"):
            value = np.sum(arrays, axis=0)
        elif name.endswith("_std"):
            value = np.sqrt(np.tensordot(weights, np.square(arrays), 1))
        elif name.endswith("_error"):
            value = np.sqrt(np.tensordot(weights**2, np.square(arrays), 1))
        elif name == "acceleration_trace":
            largest = np.square(arrays).sum(axis=2).max(axis=2).argmax(axis=0)
            value = np.array(arrays)[largest, np.arange(len(first))]
        else:
            value = np.tensordot(weights, arrays, 1).astype(first.dtype)
        pooled[name] = dims, np.asarray(value)
    return pooled


def _measure(job: Job, angle: Angle, outcome: Outcome, solve: bool) -> Measured:
    keep = solve and job.campaign.analysis.histories
    records, lengths = [], []
    cases: list[list[Measured]] = [[] for _ in job.campaign.case]
    for number, run in enumerate(angle.runs):
        record = read_run(job, angle, run, keep)
        outcome.repairs += [(run.name, *row) for row in record.repairs]
        lengths.append(record.modal.sizes["time"] * record.travel)
        records.append(record.data)
        if record.floor_loads is not None:
            history = record.floor_loads[:, 1:].astype(np.float32)
            record.data["floor_load_history"] = ("sample", "floor", "dof"), history
        for index, runs in enumerate(cases if solve else ()):
            runs.append(measure_case(job, angle, record, index, number))
    for case, speed in zip(job.campaign.case, angle.case_speeds, strict=True):
        windows = sum(window_count(m / speed, job.campaign.analysis.peak_duration) for m in lengths)
        if windows < _record_checks.MIN_WINDOWS:
            warn(
                "windows",
                f"Case '{case.name}': too few peak windows ({windows}), so observed peaks are "
                f"uncertain by about {15 / np.sqrt(windows):.0f}%"
                f"{' and have no standard error' * (windows == 1)}. Record for longer.",
            )
    overturning = [ACTIONS.index("Mx"), ACTIONS.index("My")]
    means, stds = (
        np.array([own[f"applied_{n}"][1][overturning] for own in records]) for n in ("mean", "std")
    )
    _record_checks.check_repeats([str(run.paths[0]) for run in angle.runs], means, stds)
    weights = np.divide(lengths, sum(lengths))
    data = _pooled(records, weights)
    pooled = [_pooled(runs, weights) for runs in cases if runs]
    for name, (dims, _) in pooled[0].items() if pooled else ():
        data[name] = ("case", *dims), padded_stack([case[name][1] for case in pooled])
    return data


def _members(job: Job, angle: Angle) -> list[Path]:
    paths = dict.fromkeys(path for run in angle.runs for path in (*run.paths, *run.zero.values()))
    return [member for path in paths for member in record_members(path, job.campaign.records)]


def _stamps(paths: list[Path]) -> list[tuple[int, int] | None]:
    return [(p.stat().st_size, p.stat().st_mtime_ns) if p.exists() else None for p in paths]


def solve_angle(job: Job, angle: Angle, kept: dict[str, str] | None, solve: bool) -> Outcome:
    """Never raises for bad input, so that the other angles go on. `kept` are known fingerprints."""
    outcome, problems = Outcome(), Problems()
    with collect() as outcome.findings, problems.gather():
        if job.version != __version__:
            raise InputError(
                f"A worker has windpeak {__version__} and the client {job.version}. Install one "
                "version everywhere."
            )
        paths = _members(job, angle)
        before = _stamps(paths)
        outcome.fingerprints = {str(path): fingerprint(path) for path in paths}
        outcome.reused = outcome.fingerprints == kept
        try:
            if not outcome.reused:
                outcome.data = xr.Dataset(_measure(job, angle, outcome, solve))
        except MemoryError:
            raise InputError(f"{paths[0]}: out of memory. Use fewer workers or points.") from None
        if _stamps(paths) != before:
            raise InputError(f"{paths[0]}: it changed while it was being read. Run again.")
    outcome.problems = list(problems)
    return outcome
