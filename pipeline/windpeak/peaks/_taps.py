"""Each tap's peak pressure coefficient in a stated time at full scale."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from .._arrays import Array
from .._errors import InputError
from .._results import averaged, declare, joined, results
from ..dynamics import Case
from ..ingest import TAP_STATISTICS, Record, as_record, moving_average, tap_statistics
from ._pressures import blue_peak, hermite_factor, hermite_range

CLADDING = ("quantile at cladding_probability", "signed")

declare(
    "case angle tap cladding_method extreme",
    averaged,
    cp_peak=("1", "peak pressure coefficient", CLADDING),
)
declare(
    "case angle tap",
    lambda runs, shares: np.max(runs, axis=0),
    cp_hermite_adjusted=("1", "1 where the moments were moved into the Hermite model's range"),
)


def _peaks(
    taps: Mapping[str, Array], samples: int, window: float, probability: float
) -> xr.Dataset:
    """From the statistics of a record of `samples`, for a duration of `window` samples."""
    sign = np.array([[1], [-1]])  # maxima, then minima
    extremes = np.stack([taps["epoch_max"], -taps["epoch_min"]], axis=1)
    gumbel = sign * blue_peak(extremes, probability, epochs=len(extremes) * window / samples)
    skewness, kurtosis = hermite_range(taps["skewness"], taps["kurtosis"])
    crossings = taps["upcrossings"] * window
    factor = hermite_factor(crossings, sign * skewness, kurtosis, probability, invalid="nan")
    hermite = taps["mean"] + sign * np.where(taps["std"] > 0, taps["std"] * factor, 0)
    adjusted = (skewness != taps["skewness"]) | (kurtosis != taps["kurtosis"])
    return results(
        cp_peak=np.stack([gumbel.T, hermite.T], axis=1),
        cp_hermite_adjusted=adjusted.astype(np.int8),
    )


def tap_peaks(
    aerodynamics: xr.Dataset,
    cases: Sequence[Case],
    duration: float = 600.0,
    *,
    probability: float = 0.78,
    averaging_time: float | None = None,
    cp: Record | xr.DataArray | None = None,
) -> xr.Dataset:
    """`cp_peak` by case, not exceeded with `probability` in `duration`, by BLUE and by Hermite.

    A moving average of `averaging_time` seconds is a different number of samples at each speed,
    so it needs the record `cp` again.
    """
    by_width = {1: {name: aerodynamics.variables[f"cp_{name}"].values for name in TAP_STATISTICS}}
    by_case = {}
    for case in cases:
        dt = float(aerodynamics["travel"]) / case.wind_speed
        width = max(1, round((averaging_time or 0) / dt))
        if width > aerodynamics.sizes["sample"] / 2:
            raise InputError(
                f"{aerodynamics.attrs['source']}: cladding.averaging_time, {averaging_time:g} s, "
                f"is over half of the record in case '{case.name}'. Give it in full-scale seconds."
            )
        if width not in by_width:
            if cp is None:
                raise InputError("An averaging_time needs the record. Pass it as cp.")
            smoothed = tap_statistics(
                moving_average(as_record(cp), width), aerodynamics.sizes["epoch"]
            )
            smoothed = smoothed.sel(tap=aerodynamics["tap"])
            by_width[width] = {str(name): array.values for name, array in smoothed.items()}
        samples = aerodynamics.sizes["sample"] - width + 1
        by_case[case.name] = _peaks(by_width[width], samples, duration / dt, probability)
    return results(joined(by_case, "case"), labels=aerodynamics.indexes)
