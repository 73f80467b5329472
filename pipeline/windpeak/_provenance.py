"""What an archive says of how it was made."""

import datetime
import os
from collections.abc import Sequence

import numpy as np
import xarray as xr

from ._errors import Finding, listing
from .sweep import Angle, Job, Outcome


def angle_findings(angles: Sequence[Angle], outcomes: Sequence[Outcome]) -> list[Finding]:
    """The angles' warnings, each once, saying where it arose unless that is everywhere."""
    where: dict[Finding, list[float]] = {}
    for angle, outcome in zip(angles, outcomes, strict=True):
        for finding in outcome.findings:
            where.setdefault(finding, []).append(angle.angle)
    return [
        finding
        if len(at) == len(angles)
        else Finding(finding.code, f"Angle {listing(at, 40)}: {finding.message}")
        for finding, at in where.items()
    ]


def _table(dim: str, columns: Sequence[str], rows: Sequence[Sequence[object]]) -> dict:
    return {
        f"{dim}_{name}": (
            dim,
            np.array([row[i] for row in rows], float if name == "angle" else str),
        )
        for i, name in enumerate(columns)
    }


def provenance(
    job: Job, angles: Sequence[Angle], outcomes: Sequence[Outcome], findings: Sequence[Finding]
) -> xr.Dataset:
    # An archive goes to a client, so it names files relative to the campaign.
    folder = f"{job.campaign._path.parent}{os.sep}"
    pairs = list(zip((angle.angle for angle in angles), outcomes, strict=True))
    records = [
        (angle, path.removeprefix(folder), digest)
        for angle, outcome in pairs
        for path, digest in outcome.fingerprints.items()
    ]
    repairs = [(angle, *row) for angle, outcome in pairs for row in outcome.repairs]
    warnings = [(finding.code, finding.message.replace(folder, "")) for finding in findings]
    return xr.Dataset(
        _table("record", ("angle", "file", "fingerprint"), records)
        | _table("repair", ("angle", "run", "tap", "fault", "donors"), repairs)
        | _table("warning", ("code", "message"), warnings)
    )


def attributes(job: Job, complete: bool) -> dict[str, str | int | float]:
    campaign, now = job.campaign, datetime.datetime.now(datetime.UTC)
    origin = campaign.building.etabs.origin if campaign.building.etabs else (0.0, 0.0)
    return {
        "title": campaign.title or f"{campaign._path.parent.name}: {campaign._path.stem}",
        "source": f"wind-tunnel {'base balance' if job.taps is None else 'pressure'} records",
        "history": f"{now:%Y-%m-%dT%H:%M:%SZ} windpeak {job.version} run {campaign._path.name}",
        "windpeak_version": job.version,
        "status": "complete" if complete else "incomplete",
        "campaign": campaign._text,
        "length_scale": campaign.model.length_scale,
        "peak_duration": campaign.analysis.peak_duration,
        **{f"etabs_origin_{axis}": value for axis, value in zip("xy", origin, strict=False)},
        "crossing_rate": campaign.analysis.crossing_rate,
        "design_peaks": campaign.design.peaks,
        "comfort_method": campaign.comfort.method,
        "comfort_occupancy": campaign.comfort.occupancy or "not stated",
        "cladding_probability": campaign.cladding.probability,
        "cladding_duration": campaign.cladding.duration or campaign.analysis.peak_duration,
        "cladding_averaging_time": campaign.cladding.averaging_time or 0.0,
    }
