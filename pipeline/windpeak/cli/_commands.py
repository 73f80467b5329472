"""The commands. Each imports the numerical stack only once it runs."""

import atexit
import gc
import io
import sys
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from .._errors import InputError, collect
from .._version import __version__
from ._arguments import CampaignFile, Duration, Force, Strict, Workers
from ._output import complain, progress, readings, say, summary, table
from ._redesign import export_command, loads_command, tune_command

INCOMPLETE = 3
app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _version(asked: bool) -> None:
    if asked:
        say(f"windpeak {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, Option("--version", callback=_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Wind-tunnel pressure records of tall buildings to loads, motions and peaks."""


def _run(campaign: Path, output: Path, **options: Any) -> Any:
    from ..study import run_watched
    from ..sweep import Watcher

    reused = []
    with progress() as bar:

        def started(count: int) -> None:
            bar.add_task("Solving angles", total=count)

        def finished(outcome: Any) -> None:
            reused.append(outcome.reused and not outcome.problems)
            bar.update(bar.task_ids[0], advance=1, refresh=True)

        watcher = Watcher(started, finished, say)
        archive = run_watched(campaign, output, watcher, fork=True, **options)
    summary(archive)
    count = archive.sizes["angle"]
    say(f"Wrote {output}. Angles: {count - sum(reused)} solved, {sum(reused)} kept from before.")
    return archive


def _report(archive: Any, folder: Path, **options: Any) -> None:
    from ..report import write_report

    page, workbook, *sheets = write_report(archive, folder, **options)
    say(f"Wrote {page} and {workbook}" + f", with {len(sheets)} CSV files" * bool(sheets) + ".")


@app.command()
def demo(
    folder: Annotated[Path, Argument(metavar="[DIR]", help="Where to write it.")] = Path("demo"),
    hours: Annotated[float, Option(help="Length of each record. The paper has 7.")] = 1.0,
    angles: Annotated[int, Option(help="Number of wind angles.")] = 24,
    seed: Annotated[int, Option(help="Seed of the synthetic records.")] = 0,
    tower: Annotated[str, Option(help="caarc, or stepped: it has a wind climate too.")] = "caarc",
    workers: Workers = None,
    force: Force = False,
) -> None:
    """Write a synthetic campaign, run it and report on it."""
    from ..synthetic import write_demo

    with progress() as bar:
        task = bar.add_task("Generating synthetic records", total=angles)
        campaign = write_demo(
            folder,
            hours=hours,
            angles=angles,
            seed=seed,
            tower=tower,
            force=force,
            progress=lambda: bar.update(task, advance=1, refresh=True),
        )
    _report(_run(campaign, folder / "result.nc", workers=workers, force=force), folder, force=force)


@app.command()
def init(
    folder: Annotated[Path, Argument(metavar="[DIR]", help="The test's files.")] = Path(),
    force: Force = False,
) -> None:
    """Write a starter DIR/campaign.toml from what the folder holds."""
    from ..campaign import starter_campaign
    from ..files import replacing

    target = folder / "campaign.toml"
    if target.exists() and target.stat().st_size and not force:
        raise InputError(
            f"{target}: it exists already and is left alone. Rename it, or pass --force."
        )
    text = starter_campaign(folder)
    with replacing(target) as partial:
        partial.write_text(text, encoding="utf-8")
    say(f"Wrote {target}. Complete its {text.count('TODO:')} TODO lines, then run windpeak check.")


@app.command()
def check(campaign: CampaignFile, workers: Workers = None, strict: Strict = False) -> None:
    """Read and check every table and record, without solving."""
    from ..study import check_and_read, file_readings

    findings = check_and_read(campaign, workers, strict)
    readings(file_readings(findings, campaign))
    errors = [finding.message for finding in findings if finding.code == "error"]
    complain("warning", [f"[{f.code}] {f.message}" for f in findings if f.code != "error"])
    complain("error", errors)
    say(f"{campaign}: {len(errors)} errors, {len(findings) - len(errors)} warnings.")
    raise typer.Exit(1 if errors else 0)


@app.command()
def run(
    campaign: CampaignFile,
    output: Annotated[
        Path | None,
        Option("-o", "--output", help="The archive. Default: result.nc beside the campaign."),
    ] = None,
    workers: Workers = None,
    scheduler: Annotated[str | None, Option(help="Address of a dask scheduler.")] = None,
    strict: Strict = False,
    histories: Annotated[
        bool, Option("--histories", help="Keep modal and floor-load histories.")
    ] = False,
    allow_incomplete: Annotated[
        bool, Option("--allow-incomplete", help="Write an archive without the bad angles; exit 3.")
    ] = False,
    force: Force = False,
) -> None:
    """Solve every angle and write the archive. Run it again to resume."""
    archive = _run(
        campaign,
        output or campaign.with_name("result.nc"),
        workers=workers,
        scheduler=scheduler,
        strict=strict,
        histories=histories,
        allow_incomplete=allow_incomplete,
        force=force,
    )
    raise typer.Exit(0 if archive.attrs["status"] == "complete" else INCOMPLETE)


@app.command()
def report(
    archive: Annotated[Path, Argument(metavar="RESULT.nc", help="The archive.")],
    output: Annotated[
        Path | None, Option("-o", "--output", help="Folder. Default: the archive's.")
    ] = None,
    csv: Annotated[bool, Option("--csv", help="Also write each table as CSV.")] = False,
    case: Annotated[
        str | None, Option(help="Case to open on and print. Default: the worst.")
    ] = None,
    diaphragm: Annotated[
        str, Option(help="For the ETABS loads. D1 yields to each storey's own.")
    ] = "D1",
    units: Annotated[str, Option(help="si, or us for US customary units.")] = "si",
    force: Force = False,
) -> None:
    """Write report.html and tables.xlsx from an archive."""
    options = {"csv": csv, "case": case, "diaphragm": diaphragm, "units": units, "force": force}
    _report(archive, output or archive.parent, **options)


app.command("loads")(loads_command)
app.command("tune")(tune_command)
app.command("export")(export_command)


@app.command()
def validate() -> None:
    """Recompute published values and print each beside its source's."""
    from ..validation import GROUPS, NOT_REPRODUCED, SOURCES

    compared = [(source, row) for source, rows in SOURCES.items() for row in rows()]
    headings, totals = ["source", "item", "rests on", "printed", "computed", "allowed", ""], []
    for group in GROUPS:
        members = [(source, row) for source, row in compared if row.group == group]
        cells = (
            [
                source,
                row.item,
                row.rests_on,
                row.printed,
                f"{row.computed:.6g}",
                f"{row.tolerance:.1g}",
                "ok" if row.agrees else "MISS",
            ]
            for source, row in members
        )
        table(group, headings, cells, left=3)
        totals.append(f"{group}: {sum(row.agrees for _, row in members)} of {len(members)} agree.")
    say("Not reproduced:\n" + "\n".join(f"- {reason}" for reason in NOT_REPRODUCED))
    say("\n" + "\n".join(totals))
    raise typer.Exit(0 if all(row.agrees for _, row in compared) else 1)


@app.command()
def estimate(
    height: Annotated[float, Option(help="m.")],
    width: Annotated[float, Option(help="Across the wind, m.")],
    depth: Annotated[float, Option(help="Along the wind, m.")],
    mass: Annotated[float, Option(help="Of the whole building, kg.")],
    frequency: Annotated[float, Option(help="Of the first sway mode, Hz.")],
    damping: Annotated[float, Option(help="Fraction of critical.")],
    speed: Annotated[float, Option(help="Mean wind speed at the roof, m/s.")],
    across_frequency: Annotated[float | None, Option(help="If it differs, Hz.")] = None,
    intensity: Annotated[float, Option(help="Turbulence intensity at the roof.")] = 0.12,
    drag: Annotated[float, Option(help="Drag coefficient.")] = 1.3,
    exponent: Annotated[float, Option(help="Of the mean speed profile.")] = 0.15,
    air_density: Annotated[float, Option(help="kg/m3.")] = 1.225,
    duration: Duration = 600.0,
) -> None:
    """A first estimate of roof motion from the AIJ spectra, without records."""
    inputs = dict(locals())
    from .._arrays import MILLI_G
    from ..design import estimate_response

    with collect() as findings:
        roof = estimate_response(**inputs)
    rows = {
        "mean displacement (m)": roof["displacement_mean"],
        "rms displacement (m)": roof["displacement_std"],
        "rms acceleration (milli-g)": roof["acceleration_std"] / MILLI_G,
        f"mean peak in {duration:g} s (milli-g)": roof["acceleration_peak"] / MILLI_G,
    }
    cells = ([name, *(f"{value:.3g}" for value in pair.values)] for name, pair in rows.items())
    table("Roof motion by the AIJ spectra", ["", "along wind", "across wind"], cells)
    complain("warning", [finding.message for finding in findings])


@app.command()
def resultant(
    std_x: Annotated[float, Option(help="Standard deviation of x, in any unit.")],
    std_y: Annotated[float, Option(help="Standard deviation of y, in the same unit.")],
    frequency: Annotated[float, Option(help="Upcrossing rate or natural frequency, Hz.")],
    frequency_y: Annotated[float | None, Option(help="That of y if it differs, Hz.")] = None,
    correlation: Annotated[float, Option(help="Between x and y.")] = 0.0,
    duration: Duration = 600.0,
) -> None:
    """The mean peak resultant by each closed form, from standard deviations alone."""
    from ..design import estimate_resultant

    with collect() as findings:
        by_method = estimate_resultant(
            std_x, std_y, frequency, frequency_y, correlation=correlation, duration=duration
        )
    peaks = dict(zip(by_method["resultant_method"].values, by_method.values, strict=True))
    rows = ([name, f"{peak:.4g}", f"{peak / peaks['srss']:.3f}"] for name, peak in peaks.items())
    table(f"Mean peak resultant in {duration:g} s", ["method", "peak", "joint-action factor"], rows)
    complain("warning", [finding.message for finding in findings])


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a legacy code page lacks symbols such as ρ
            stream.reconfigure(errors="replace")
    # Importing the numerical stack makes many objects and no garbage, so collect less often.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    try:
        app(prog_name="windpeak")
    except InputError as error:
        complain("error", error.problems)
        sys.exit(1)
    except OSError as error:
        remedy = "Check the path, its permissions and the free space."
        complain("error", [f"{error.filename or 'A file'}: {error.strerror or error}. {remedy}"])
        sys.exit(1)
