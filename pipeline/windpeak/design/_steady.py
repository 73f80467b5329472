"""Envelopes of the steady peaks, which a short record does not inflate, and their intervals."""

import numpy as np
import xarray as xr

from .._arrays import Array, Values, ratio, values
from .._errors import warn
from .._labels import BASE_LOADS
from .._results import ABSOLUTE, BY_LOAD, SIGNED, declare, results
from ..peaks import steady_rows

# The scatter of steady envelopes about those that long records show.
MODEL_ERROR = {"base_response": 0.01, "drift": 0.015, "resultant": 0.015}
_MIN_ANGLES, _KEEP, _REAL = 8, 2.0, 4.5
_BIAS = 0.08
_SPREAD = 1.645

declare(
    "case load extreme",
    base_response_steady_envelope=(BY_LOAD, "steady peak base load over all angles", SIGNED),
)
declare("case load extreme bound", base_response_steady_interval=(BY_LOAD, "its 90% interval"))
declare(
    "case point",
    resultant_steady_envelope=(
        "m s-2",
        "steady peak resultant acceleration over all angles",
        ABSOLUTE,
    ),
)
declare("case point bound", resultant_steady_interval=("m s-2", "its 90% interval"))
declare(
    "case floor component",
    drift_steady_envelope=("1", "steady peak storey drift ratio over all angles", ABSOLUTE),
)
declare("case floor component bound", drift_steady_interval=("1", "its 90% interval"))


def _denoised(swing: Array, error: Array) -> Array:
    """Swings (angle, ...) without the ripples round the circle that their `error` accounts for.

    The largest of many noisy values is too high. A harmonic is kept as far as it stands above the
    noise. A lone peak is spared by degrees, and wholly once it stands out by 4.5 standard errors.
    """
    if len(swing) < _MIN_ANGLES:
        return swing
    terms = np.fft.rfft(np.log(np.maximum(swing, 1e-3 * swing.max(axis=0) + 1e-30)), axis=0)
    dropped = np.minimum(ratio(_KEEP * np.square(error).sum(axis=0), abs(terms) ** 2), 1)
    dropped[0] = 0
    ripple = np.fft.irfft(terms * dropped, len(swing), axis=0)
    # Only close rivals inflate the largest; a lobe or two that stand clear are left as they are.
    behind = ratio(swing.max(axis=0) - swing, 1.5 * error * swing.max(axis=0))
    ripple *= np.clip((np.exp(-0.5 * behind.clip(max=30) ** 2).sum(axis=0) - 2) / 5, 0, 1)
    most = np.maximum(_REAL * error - abs(ripple), 0)
    return swing * np.exp(-np.clip(ripple, -most, most))


def outward_peaks(swing: Array, error: Array) -> tuple[Array, Array]:
    """The steady peaks (angle, ..., extreme), with minima negated, and their standard errors.

    `swing` and `error` are (angle, ..., statistic), as `peaks.measure_response` gives them.
    """
    swings = _denoised(swing[..., 1:], error[..., :1])
    peaks = swing[..., :1] * np.array([1, -1], np.float32) + swings
    return peaks.astype(np.float32), np.hypot(swings * error[..., :1], error[..., 1:])


def largest_drift(peaks: Array, errors: Array, rows: Array) -> tuple[Array, Array]:
    """(..., floor, component) on the worse side and of the worse sign, with its standard error."""
    peaks, errors = (np.moveaxis(array[..., rows, :], -4, -2) for array in (peaks, errors))
    peaks, errors = (array.reshape(*array.shape[:-2], -1) for array in (peaks, errors))
    worst = peaks.argmax(axis=-1)[..., None]
    return peaks.max(axis=-1), np.take_along_axis(errors, worst, axis=-1)[..., 0]


def _with_interval(name: str, peaks: Array, errors: Array, sign: Values = 1) -> dict[str, Array]:
    """From (angle, case, ...). Angles that come close to the worst share in its error."""
    top = peaks.max(axis=0)
    behind = ratio(top - peaks, np.sqrt(2) * errors, np.inf)  # in errors of a difference
    near = np.exp(-0.5 * behind.clip(max=30) ** 2) + 1e-12 * (peaks == top)
    shares = near / near.sum(axis=0)
    # The largest of n close rivals has about 1/√n of the variance of one.
    error = np.sqrt((shares * errors**2).sum(axis=0) * np.linalg.norm(shares, axis=0))
    half = _SPREAD * np.hypot(error, MODEL_ERROR[name] * top)
    return {
        f"{name}_steady_envelope": sign * top,
        f"{name}_steady_interval": (sign * top)[..., None] + half[..., None] * [-1, 1],
    }


def steady_envelopes(response: xr.Dataset, building: xr.Dataset) -> xr.Dataset:
    """Each case's steady envelopes of base load, resultant and drift, with 90% intervals."""
    rows = steady_rows(building, inner=False)
    peaks, errors = outward_peaks(
        *(values(response[f"steady_{name}"], "angle", "case", ...) for name in ("swing", "error"))
    )
    base, points = rows["action"][: len(BASE_LOADS)], rows["resultant"]
    steady = results(
        labels={**building.indexes, "case": response["case"].values},
        **_with_interval("base_response", peaks[:, :, base], errors[:, :, base], np.array([1, -1])),
        **_with_interval("resultant", peaks[:, :, points, 0], errors[:, :, points, 0]),
        **_with_interval("drift", *largest_drift(peaks, errors, rows["drift"])),
    )
    _check_bias(response, steady)
    return steady


def _check_bias(response: xr.Dataset, steady: xr.Dataset) -> None:
    loads = response["action_window_peak"].sel(action=list(BASE_LOADS)).mean("window")
    pairs = {
        "acceleration": (
            response["resultant_window_peak"].mean("window"),
            steady["resultant_steady_envelope"],
        ),
        "base loads": (
            abs(loads).max("extreme"),
            abs(steady["base_response_steady_envelope"]).max("extreme"),
        ),
    }
    for what, (observed, expected) in pairs.items():
        envelope = values(observed.max("angle"), "case", ...)
        excess = (ratio(envelope, expected.values, 1) - 1).mean(axis=1)
        if response.sizes["angle"] > 3 and excess.max() > _BIAS:
            warn(
                "envelope-bias",
                f"In case '{response['case'].values[excess.argmax()]}' the envelope of observed "
                f"{what} is {excess.max():.0%} above the steady one. The largest of many short "
                "records' peaks is too high: use the steady envelope, or record for longer.",
            )
