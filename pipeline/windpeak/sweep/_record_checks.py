"""Physical checks of what the records show."""

import itertools
from collections.abc import Sequence

import numpy as np
import xarray as xr

from .._arrays import Array
from .._errors import listing, warn
from ..campaign import Campaign
from ..loads import wind_heading
from ._job import Angle, Job, Outcome

MIN_WINDOWS = 4
_STROUHAL = (0.06, 0.25)


def check_repeats(names: list[str], means: Array, stds: Array) -> None:
    """Repeats of an angle, as (run, [Mx, My]) moments, must agree before they are pooled."""
    std, mean = np.linalg.norm(stds, axis=1), np.linalg.norm(means, axis=1)
    apart = np.linalg.norm(means[:, None] - means, axis=2)
    unlike = apart / (0.5 * std.max() + 0.1 * mean.max() + 1e-300) > 1
    unlike |= std[:, None] > 1.4 * std
    if unlike.any():
        one, other = np.argwhere(unlike)[0]
        warn(
            "repeats",
            f"{names[one]} and {names[other]} are pooled as repeats, but their base moments "
            "differ by more than chance. Check their angles, units and reference pressures.",
        )


def _check_strouhal(strouhal: Array) -> None:
    found = strouhal[np.isfinite(strouhal)]
    if len(found) and not _STROUHAL[0] <= np.median(found) <= _STROUHAL[1]:
        warn(
            "strouhal",
            f"The across-wind load peaks at a Strouhal number of {np.median(found):.3g}; buildings "
            "shed vortices near 0.1. Check the sample rate, the length scale and the tunnel speed.",
        )


def _check_wind_direction(
    campaign: Campaign, angles: Array, overturning: Array, std: Array
) -> None:
    """The mean load, given as (angle, [x, y]) overturning moments, should point downwind."""
    clear = np.linalg.norm(overturning, axis=1) > 0.5 * std + 1e-6 * abs(overturning).max()
    angles, pushed = angles[clear], np.degrees(np.arctan2(*overturning[clear].T[::-1]))

    def misses(zero: float, sense: str) -> Array:
        return abs((pushed - wind_heading(angles, zero, sense) + 180) % 360 - 180)

    if not (wrong := misses(campaign.wind.zero, campaign.wind.sense) > 60).any():
        return
    options = itertools.product((0, 90, 180, 270), ("anticlockwise", "clockwise"))
    best = min(options, key=lambda option: misses(*option).mean())
    remedy = "Check those records' angles and the sign of Cp."
    if misses(*best).max() <= 60:
        remedy = (
            f'[wind] zero = {best[0]}, sense = "{best[1]}" would fit; or Cp has the wrong sign.'
        )
    warn(
        "wind-direction",
        f"At angle {listing(angles[wrong].tolist())} the mean load does not point downwind, so the "
        f"wind angles' sign or zero contradicts it. {remedy}",
    )


def check_copies(angles: Sequence[Angle], outcomes: Sequence[Outcome]) -> None:
    seen: dict[str, str] = {}
    copies = []
    for angle, outcome in zip(angles, outcomes, strict=True):
        for path in (str(path) for run in angle.runs for path in run.paths):
            if seen.setdefault(outcome.fingerprints.get(path, path), path) != path:
                copies.append(f"{path} and {seen[outcome.fingerprints[path]]}")
    if copies:
        warn("record", f"These are copies of one another: {listing(copies, 3)}. Check the files.")


def check_measured(job: Job, measured: xr.Dataset) -> None:
    mean, height = measured["applied_mean"], job.structure["z"].values[-1]
    overturning = np.column_stack([mean.sel(action="My"), -mean.sel(action="Mx")])
    std = measured["applied_std"].sel(action=["Mx", "My"]).max("action").values
    # Round-off left by a uniform pressure has no direction and no frequency.
    noise = 1e-6 * abs(job.matrix.values[..., :2]).sum() * height
    _check_wind_direction(job.campaign, measured["angle"].values, overturning, std + noise)
    _check_strouhal(measured["strouhal_number"].values[std > noise])
    if job.taps is None:
        width = height / 5 if job.corners is None else np.ptp(job.corners, axis=0).mean()
        size = np.hypot(np.linalg.norm(overturning, axis=1), std).max() / (width * height**2)
        if not 0.05 < size < 5:
            warn(
                "balance",
                f"The overturning moment is {size:.3g} q·B·H², where about 0.6 is usual. Check "
                "the balance's units, reference lengths and dynamic pressure.",
            )
