"""Failed taps: finding them, and replacing them from their neighbours."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from .._arrays import Array
from .._errors import InputError
from ._source import Source, as_source
from ._statistics import EPOCHS, Scan, scan

_DEAD = 0.03  # of the median tap's standard deviation
_CLIPPED_SPANS = 8
_DRIFT, _DRIFT_T = 1.5, 6.0  # standard deviations from end to end; Student's t of the slope
_PLACEHOLDER = 50  # typical ranges; real suction peaks reach about 4
_SENTINELS = (99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 99999, 32767, 32768)
_NEIGHBOURS = 4


def _piled_up(extremes: Array) -> Array:
    """Whether spans reach the very same limit far more often than the next value inside it."""
    at_limit = extremes == extremes.max(axis=0)
    piled = at_limit.sum(axis=0) >= _CLIPPED_SPANS
    for tap in np.flatnonzero(piled):
        counts = np.unique(extremes[:, tap], return_counts=True)[1]
        piled[tap] = len(counts) == 1 or counts[-1] > 3 * counts[-2]
    return piled


def _drifting(found: Scan) -> Array:
    epochs = len(found.epoch_mean)
    time = (np.arange(epochs) + 0.5) / epochs - 0.5
    means = found.epoch_mean - found.epoch_mean.mean(axis=0)
    trend = time @ means / (time @ time)
    scatter = np.sqrt(((means - np.outer(time, trend)) ** 2).sum(axis=0) / (epochs - 2))
    steady = np.sqrt(np.maximum(found.std**2 - trend**2 / 12, 0))
    return (abs(trend) > _DRIFT * steady) & (abs(trend) * np.sqrt(time @ time) > _DRIFT_T * scatter)


def _placeholders(found: Scan) -> Array:
    """Values such as -9999, far outside anything that the tap otherwise reads."""
    ranges = found.span_max - found.span_min
    odd = ranges.max(axis=0) > 10 * found.std  # spares the medians on ordinary taps
    odd |= found.kurtosis > 20
    for tap in np.flatnonzero(odd):
        spread = np.subtract(*np.percentile(found.span_max[:, tap], [75, 25]))
        usual = max(np.median(ranges[:, tap]), spread)
        odd[tap] = ranges[:, tap].max() > _PLACEHOLDER * usual > 0
    for extreme in (found.span_max.max(axis=0), found.span_min.min(axis=0)):
        sentinel = np.isclose(abs(extreme)[:, None], _SENTINELS, rtol=1e-7).any(axis=1)
        odd |= sentinel & (abs(extreme - found.mean) > 5 * found.std)
    return odd


def _gappy(found: Scan) -> Array:
    return (
        ~np.isfinite(found.mean + found.kurtosis) | (abs(found.mean) > 1e20) | _placeholders(found)
    )


def diagnose(found: Scan) -> Array:
    """Each tap's fault, or ''. No test looks at how high or how skewed a tap's peaks are."""
    with np.errstate(invalid="ignore", over="ignore"):
        gappy = _gappy(found)
        live = found.std[~gappy & (found.std > 0)]
        moving = found.std > 0
        faults = {
            "gappy": gappy,
            "dead": found.std < _DEAD * (np.median(live) if len(live) else 0),
            "stuck": moving & (found.span_max == found.span_min).any(axis=0),
            "clipped": moving & (_piled_up(found.span_max) | _piled_up(-found.span_min)),
            "drifting": moving & _drifting(found),
        }
    return np.select(list(faults.values()), list(faults), "")


def is_test_signal(source: Source, found: Scan) -> bool:
    """Whether the moving taps are copies of a few signals, as measured ones never are."""
    moving = np.flatnonzero(found.std > 0)[:200]
    if not np.isfinite(found.std).all():
        return False
    starts = np.linspace(0, max(0, source.samples - 64), 16).astype(int)
    sample = np.vstack([source.read(a, min(a + 64, source.samples))[:, moving] for a in starts])
    scaled = (sample - found.mean[moving]) / found.std[moving]
    strengths = np.linalg.svd(scaled, compute_uv=False)
    return bool((strengths > 1e-4 * strengths.max(initial=0)).sum() <= max(1, len(moving) // 2))


def first_gap(source: Source, tap: int) -> int | None:
    """The number of a tap's first sample that is not a finite reading."""
    for start in range(0, source.samples, 4096):
        column = source.read(start, min(start + 4096, source.samples))[:, tap]
        if (bad := ~(abs(column) < 1e20)).any():
            return start + int(bad.argmax()) + 1
    return None


def scan_steady(source: Source, what: str) -> Scan:
    """Statistics of channels that serve as references. A gap in one would spoil every tap."""
    found = scan(source, min(EPOCHS, source.samples // 2))
    with np.errstate(invalid="ignore", over="ignore"):
        gappy = _gappy(found)
    if gappy.any():
        raise InputError(
            f"{source.name}: {what} {source.channels[gappy.argmax()]} holds NaN or a placeholder "
            "such as -9999. Mend it, or record it again."
        )
    return found


def neighbours(taps: xr.Dataset, failed: Sequence[int]) -> dict[int, tuple[Array, Array]]:
    """For each failed tap, the nearest sound taps of its wall and their inverse-square weights."""
    if "wall" not in taps:
        raise InputError("The taps have no walls yet. Pass them through loads.place_taps.")
    place = np.column_stack([taps[axis].values for axis in "xyz"])
    wall = taps["wall"].values
    donors = {}
    for tap in failed:
        sound = np.setdiff1d(np.flatnonzero(wall == wall[tap]), failed)
        if not len(sound):
            raise InputError(
                f"tap {taps['tap'].values[tap]} has failed and no sound tap is left on its wall. "
                "Record the angle again, or set health.enabled = false for a test signal."
            )
        distance = np.linalg.norm(place[sound] - place[tap], axis=1) + 1e-9
        # Ties are all taken, so that the order of the taps plays no part.
        near = distance <= np.sort(distance)[:_NEIGHBOURS][-1] * (1 + 1e-6)
        donors[tap] = sound[near], distance[near] ** -2 / np.sum(distance[near] ** -2)
    return donors


def repaired(source: Source, donors: dict[int, tuple[Array, Array]]) -> Source:
    def read(start: int, stop: int) -> Array:
        block = source.read(start, stop).copy()
        for tap, (sound, weights) in donors.items():
            block[:, tap] = block[:, sound] @ weights
        return block

    return replace(source, read=read)


def tap_health(record: xr.DataArray) -> xr.DataArray:
    """By tap: "gappy", "dead", "stuck", "clipped", "drifting", or "" for a sound one."""
    return xr.DataArray(diagnose(scan(as_source(record))), {"tap": record["tap"]}, "tap", "fault")


def repair_taps(cp: xr.DataArray, taps: xr.Dataset, failed: Sequence[str]) -> xr.DataArray:
    """`cp` with each failed tap replaced by a weighted mean of the nearest on its wall.

    `taps` comes from `loads.place_taps`.
    """
    source = as_source(cp)
    donors = neighbours(taps.sel(tap=cp["tap"]), [source.channels.index(str(n)) for n in failed])
    return cp.transpose("time", "tap").copy(data=repaired(source, donors).read(0, source.samples))
