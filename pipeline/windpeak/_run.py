"""The whole job: run a campaign, check it, or get one angle's histories."""

import contextlib
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import xarray as xr
from pydantic import BaseModel

from . import dynamics, peaks
from ._errors import Finding, InputError, Problems, WindpeakWarning, choose, collect, listing, warn
from ._provenance import angle_findings, attributes, provenance
from .archive import describe, write_archive
from .campaign import Campaign, load_campaign
from .files import claimed
from .loads import BASE_LOADS
from .sweep import (
    Angle,
    Job,
    Outcome,
    Store,
    assess,
    check_copies,
    check_measured,
    connected,
    gather,
    inputs,
    kept_folder,
    prepare,
    read_run,
    respond,
    schedule,
    twist_shapes,
)


@dataclass
class Watcher:
    """How the command line follows a run."""

    started: Callable[[int], None] = lambda count: None
    finished: Callable[[Outcome], None] = lambda outcome: None
    waiting: Callable[[], None] = lambda: None


def _refused(campaign: Campaign, findings: list[Finding], strict: bool) -> list[Finding]:
    strict = strict or campaign.checks.strict
    # CPF is worked out whether it is wanted or not, so its range matters only if it is relied on.
    accepted = [*campaign.checks.accept, *["cpf-correlation"] * (campaign.comfort.method != "cpf")]
    return [f for f in findings if strict and f.code not in accepted]


def _enforce(campaign: Campaign, findings: list[Finding], strict: bool) -> None:
    if refused := _refused(campaign, findings, strict):
        hint = "Strict checking stops at these. Mend them, or list their codes in checks.accept."
        raise InputError(*(f"[{f.code}] {f.message}" for f in refused), f"{campaign._path}: {hint}")


def _paths(value: object) -> Iterator[Path]:
    if isinstance(value, Path):
        yield value
    elif isinstance(value, BaseModel | list):
        for item in dict(value).values() if isinstance(value, BaseModel) else value:
            yield from _paths(item)


def _spare_inputs(campaign: Campaign, angles: list[Angle], output: Path) -> None:
    files = [p for angle in angles for run in angle.runs for p in (*run.paths, *run.zero.values())]
    paths = [campaign._path, *_paths(campaign), *files]
    if output.exists() and any(path.exists() and path.samefile(output) for path in paths):
        raise InputError(f"{output}: this is one of the campaign's inputs. Choose another name.")


def _solve(
    job: Job, angles: list[Angle], store: Store | None, watcher: Watcher, **options: Any
) -> list[Outcome]:
    outcomes = [store.load(angle) if store else None for angle in angles]

    def finished(index: int, outcome: Outcome) -> None:
        if outcome.problems or not outcome.reused:
            outcomes[index] = outcome
            if store and not outcome.problems:
                store.save(angles[index], outcome)
        watcher.finished(outcome)

    watcher.started(len(angles))
    schedule(
        job, angles, [kept.fingerprints if kept else None for kept in outcomes], finished, **options
    )
    return [outcome for outcome in outcomes if outcome is not None]


def _sound(angles: list[Angle], outcomes: list[Outcome]) -> tuple[list[Angle], list[Outcome]]:
    pairs = [pair for pair in zip(angles, outcomes, strict=True) if not pair[1].problems]
    return [angle for angle, _ in pairs], [outcome for _, outcome in pairs]


def run_watched(
    path: Path | str,
    output: Path | str | None,
    watcher: Watcher,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    client: Any = None,
    strict: bool = False,
    histories: bool = False,
    allow_incomplete: bool = False,
    fork: bool = False,
) -> xr.Dataset:
    if sum(option is not None for option in (workers, scheduler, client)) > 1:
        raise InputError(
            "Give only one of workers, scheduler and client: a cluster has its own workers."
        )
    if workers is not None and workers < 1:
        raise InputError(f"workers is {workers}. Give 1 or more.")
    with collect() as findings, contextlib.ExitStack() as stack:
        campaign = load_campaign(path)
        if histories:
            analysis = campaign.analysis.model_copy(update={"histories": True})
            campaign = campaign.model_copy(update={"analysis": analysis})
        problems, store = Problems(), None
        job, angles = prepare(campaign, problems)
        _enforce(campaign, findings, strict)
        if output is not None:
            output = Path(output).absolute()
            _spare_inputs(campaign, angles, output)
            stack.enter_context(claimed(output, kept_folder(output), watcher.waiting))
            store = Store(kept_folder(output), job)
        if scheduler is not None:
            client = stack.enter_context(connected(scheduler))
        outcomes = _solve(job, angles, store, watcher, workers=workers, client=client, fork=fork)
        problems += [problem for outcome in outcomes for problem in outcome.problems]
        failed = [a.angle for a, outcome in zip(angles, outcomes, strict=True) if outcome.problems]
        angles, outcomes = _sound(angles, outcomes)
        if problems and outcomes and not allow_incomplete:
            kept = " and are kept" if store else ""
            problems.append(
                f"The other {len(outcomes)} angles are finished{kept}. Mend the above and run "
                "again, or pass --allow-incomplete for an archive without them."
            )
        if not (outcomes and allow_incomplete):
            problems.raise_any()
        if problems:
            lost = f"Angle {listing(failed, 40)}" if failed else "A record"
            warn(
                "incomplete",
                f"{lost} is missing, so envelopes may be too low. {' '.join(problems)}",
            )
        findings += angle_findings(angles, outcomes)
        measured = gather(job, angles, outcomes)
        for outcome in outcomes:
            outcome.data = xr.Dataset()  # no need to hold it twice
        check_copies(angles, outcomes)
        check_measured(job, measured)
        results = assess(job, measured)
        _enforce(campaign, findings, strict)
        results.update(inputs(job, angles))
        results.update(provenance(job, angles, outcomes, findings))
        archive = describe(results, attributes(job, complete=not problems))
        if store is not None and output is not None:
            write_archive(archive, output)
            store.tidy()
    return archive


def run(
    path: Path | str,
    output: Path | str | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    client: Any = None,
    strict: bool = False,
    histories: bool = False,
    allow_incomplete: bool = False,
) -> xr.Dataset:
    """Run the campaign file at `path` and return the archive's dataset.

    With `output` the archive is written there, and finished angles are kept beside it so that
    the same call later does only what is left. Angles run on `workers` local threads, or on the
    cluster of a `scheduler` address or a dask.distributed `client`. Bad input raises InputError;
    `strict` makes warnings do so too. `allow_incomplete` leaves out angles whose records are bad.
    """
    archive = run_watched(
        path,
        output,
        Watcher(),
        workers=workers,
        scheduler=scheduler,
        client=client,
        strict=strict,
        histories=histories,
        allow_incomplete=allow_incomplete,
    )
    for message in archive["warning_message"].values:
        warnings.warn(str(message), WindpeakWarning, stacklevel=2)
    return archive


def check(path: Path | str, *, workers: int | None = None, strict: bool = False) -> list[Finding]:
    """Read and check a whole campaign without solving it. Faults have the code "error"."""
    problems, refused = Problems(), []
    with collect() as findings, problems.gather():
        campaign = load_campaign(path)
        try:
            job, angles = prepare(campaign, problems)
            outcomes = _solve(job, angles, None, Watcher(), solve=False, workers=workers)
            problems += [problem for outcome in outcomes for problem in outcome.problems]
            findings += angle_findings(angles, outcomes)
            angles, outcomes = _sound(angles, outcomes)
            if outcomes:
                check_copies(angles, outcomes)
                check_measured(job, gather(job, angles, outcomes))
        finally:
            refused = _refused(campaign, findings, strict)
    problems += [f"[{finding.code}] {finding.message}" for finding in refused]
    errors = [Finding("error", problem) for problem in dict.fromkeys(problems)]
    return errors + [finding for finding in findings if finding not in refused]


def histories(path: Path | str, angle: float, case: str | None = None, run: int = 0) -> xr.Dataset:
    """One angle's full-scale histories, in SI, for a `case` (default: the first) and repeat `run`.

    Responses are on the fine grid `time`; applied loads are on the record's own, `record_time`.
    """
    unreadable = Problems()
    job, angles = prepare(load_campaign(path), unreadable)
    by_angle = {own.angle: own for own in angles}
    if angle not in by_angle:
        unreadable.raise_any()
    choose("angle", angle, by_angle)
    names = [own.name for own in job.campaign.case]
    choose("case", case or names[0], names)
    choose("run", run, range(len(by_angle[angle].runs)))
    record = read_run(job, by_angle[angle], by_angle[angle].runs[run], keep_floors=True)
    response = respond(job, by_angle[angle], record, names.index(case or names[0]))
    motion, base = response.motion, list(BASE_LOADS)
    assert record.floor_loads is not None
    twist = job.shapes.isel(component=0, drop=True).copy(data=twist_shapes(job))
    loads = {
        "modal_load": (("record_time", "mode"), record.modal.values),
        "base_load": (("record_time", "load"), record.applied.sel(load=base).values),
        "floor_load": (("record_time", "floor", "dof"), record.floor_loads[:, 1:]),
    }
    found = xr.Dataset(
        {f"modal_{name}": motion[name] for name in ("displacement", "velocity", "acceleration")}
        | {
            "displacement": dynamics.expand(job.shapes, motion["displacement"]),
            "acceleration": response.acceleration,
            "resultant": peaks.resultant(response.acceleration),
            "torsional_velocity": dynamics.expand(twist, motion["velocity"]),
            "base_response": response.loads.sel(load=base),
            "mode_shape": job.structure["mode_shape"],
        }
    )
    found = found.assign(
        {name: (dims, data * response.pressure) for name, (dims, data) in loads.items()}
    )
    found = found.assign_coords(record_time=record.modal["time"].values / response.speed)
    return found.transpose("time", "record_time", ...).assign_attrs(
        angle=angle, case=case or names[0]
    )
