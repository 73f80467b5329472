"""What a report opens with: the comfort verdict, and a line for each case or return period."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from .._arrays import Array
from .._constants import MILLI_G
from ..archive import governing, occupancies, period_name
from ._units import load_unit, unit
from ._words import exact, number, plain_table

YEARS = "return period (years)"


class Line(NamedTuple):
    """The largest results of one case or return period. Each has a remark, such as its angle."""

    name: str
    speed: str
    loads: list[tuple[float, str]]  # the five base loads, with their signs
    acceleration: tuple[float, str]
    drift: str


def comfort_rows(archive: xr.Dataset, frame: pd.DataFrame) -> pd.DataFrame:
    """Of the building's own use, with a return period's named as a case."""
    frame = frame[frame["occupancy"].isin(occupancies(archive))]
    if YEARS not in frame:
        return frame
    return frame.assign(**{YEARS: frame[YEARS].map(period_name)}).rename(columns={YEARS: "case"})


def verdict(comfort: pd.DataFrame) -> dict[str, Any]:
    unjudged = comfort["verdict"] == "not assessed"
    judged, failed = comfort[~unjudged], int((comfort["verdict"] == "fail").sum())
    bare = judged.get("margin without dampers (%)", pd.Series(dtype=float))
    return {
        "status": "not assessed" if judged.empty else "fail" if failed else "pass",
        "worst": None if judged.empty else judged.loc[judged["margin (%)"].idxmin()],
        "failed": failed,
        "judged": len(judged),
        "bare": None if bare.isna().all() else bare.min(),
        "open": plain_table(comfort[unjudged]).drop_duplicates(["criterion", "note"]),
    }


def drift_ratio(drift: float) -> str:
    return f"1/{number(1 / drift, 3, 1)}" if drift > 1e-9 else "0"


def _line(case: xr.Dataset, speeds: Array, notes: list[str], peak: tuple[float, str]) -> Line:
    envelope = case["base_response_envelope"].values
    larger = envelope[range(len(envelope)), abs(envelope).argmax(axis=1)]
    sizes = [load_unit(case, load).size for load in case["load"].values]
    ends = (number(f(speeds) / unit(case, "m/s").size) for f in (np.min, np.max))
    return Line(
        case["case"].item(),
        " to ".join(dict.fromkeys(ends)),
        list(zip(larger / sizes, notes, strict=True)),
        peak,
        drift_ratio(case["drift_envelope"].values.max()),
    )


def case_line(case: xr.Dataset) -> Line:
    larger, top = abs(case["base_response_envelope"]).argmax("extreme"), governing(case)
    angles = case["base_response_envelope_angle"].isel(extreme=larger).values
    peak = top["resultant_peak"].values[0] / MILLI_G, f"at {exact(top['angle'].item())}°"
    return _line(case, case["wind_speed"].values, [f"at {exact(a)}°" for a in angles], peak)


def period_line(period: xr.Dataset) -> Line:
    """Of one of the `periods_as_cases`."""

    def between(interval: Array, size: float) -> str:
        return " to ".join(number(end / size, 2) for end in sorted(interval, key=abs))

    larger = abs(period["base_response_envelope"]).argmax("extreme")
    intervals = period["base_response_interval"].isel(extreme=larger)
    notes = [between(i.values, load_unit(period, i["load"].item()).size) for i in intervals]
    worst = period["resultant"].values.argmax()
    spread = between(period["resultant_interval"].values[worst], MILLI_G)
    peak = period["resultant"].values[worst] / MILLI_G, spread
    return _line(period, period["speed"].values, notes, peak)
