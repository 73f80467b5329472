"""Comfort at the true return period of the acceleration."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from .._arrays import Array, ratio, stack
from .._results import declare_by_recurrence, prefixed, results
from ..peaks import lengthened
from ._comfort import Curves, assess_comfort, with_curves

_VERDICT = ("status", "note", "peak", "limit", "margin", "frequency", "point")
_USUAL_FACTOR = 3.3  # a peak over σ, which matters only for another duration than the campaign's

for _name in _VERDICT:
    declare_by_recurrence(f"comfort_{_name}")


def climate_comfort(
    response: xr.Dataset,
    building: xr.Dataset,
    periods: Sequence[float],
    resultant: Array,
    shares: Array,
    rungs: Array,
    curves: Curves | None,
    frequency: float | None,
) -> xr.Dataset:
    """`resultant` and its `rungs` are (recurrence, point); `shares` has the angle between."""
    modal = response["ladder_modal_variance"].values[:, rungs]  # (angle, recurrence, point, mode)
    modal = modal * (building["point_shape"].values ** 2).sum(axis=1)
    mix = np.einsum("rap,arpj->rpj", shares, ratio(modal, modal.sum(axis=-1, keepdims=True)))
    hertz = building["natural_frequency"].values
    duration = response.attrs["analysis"]["peak_duration"]
    coords = {"case": list(periods), "angle": [0.0], "point": building["point"].values}
    peak = xr.DataArray(resultant[:, None], coords)
    judged = {
        name: lengthened(peak, peak / _USUAL_FACTOR, rule.duration / duration)
        for name, rule in with_curves(curves or {}).items()
    }
    dominant = np.full(peak.shape, frequency) if frequency else hertz[mix.argmax(axis=-1)][:, None]
    verdicts = assess_comfort(
        stack(judged, "criterion"),
        peak.copy(data=dominant),
        xr.DataArray(list(periods), dims="case"),
        curves,
        shares=None if frequency else xr.DataArray(mix[:, None], coords | {"frequency": hertz}),
    )
    verdicts["note"] = verdicts["note"].str.replace(
        "a case with return_period =", "a return period of"
    )
    return results(
        **prefixed("climate_comfort", verdicts[list(_VERDICT)].rename(case="recurrence"))
    )
