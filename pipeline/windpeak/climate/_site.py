"""The site's climate: its extreme speeds, from all directions and by sector."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._arrays import Array, degrees_apart, largest_gap, ratio
from .._errors import InputError, note, warn
from ._extremes import fit_tail, level_at, tail_size
from ._settings import ClimateSettings
from ._station import read_winds
from ._storms import Storms, site_factor, site_storms

SECTORS = np.arange(0.0, 360, 30)
_RUNG, _MAX_GAP, _CLOSE_GAP = 0.03, 30, 15


@dataclass(frozen=True)
class Climate:
    """Storms of each kind, or else design speeds by return period (rows) and direction."""

    settings: ClimateSettings
    storms: tuple[Storms, ...] = ()
    design_speeds: pd.DataFrame | None = None

    @property
    def power(self) -> int:
        """Of the speed, whose storms' peaks are taken to have an exponential tail."""
        return 2 if self.settings.fit == "pressure" else 1

    def _passed(self, peaks: list[Array], return_period: float) -> Array:
        """The speed that is passed so often, from the `highest` peaks of each kind."""
        tails = [
            fit_tail(speeds**self.power, len(kind.starts), kind.years, return_period, kind.annual)
            for kind, speeds in zip(self.storms, peaks, strict=True)
        ]
        return level_at(tails, return_period) ** (1 / self.power)

    def speed(self, return_period: float) -> float:
        """The mean speed at the site that is passed once in `return_period` years."""
        if self.design_speeds is not None:
            return float(self.sector_speeds(return_period)[1].max())
        peaks = [highest(kind, kind.peaks(kind.speed[:, None])) for kind in self.storms]
        return float(self._passed(peaks, return_period)[0])

    def sector_speeds(self, return_period: float) -> tuple[Array, Array]:
        """Bearings, and their own speeds scaled so that the worst is that of all directions."""
        if (given := self.design_speeds) is not None:
            at, years = np.log(return_period), np.log(given.index)
            speeds = np.array([np.interp(at, years, given[bearing]) for bearing in given])
            return given.columns.to_numpy(), speeds
        peaks = []
        for kind in self.storms:
            apart = degrees_apart(kind.direction[:, None], SECTORS)
            peaks.append(highest(kind, kind.peaks(kind.speed[:, None] * ~(apart > 15))))
        speeds = self._passed(peaks, return_period)
        return SECTORS, ratio(speeds, speeds.max()) * self.speed(return_period)

    def ladder(self) -> tuple[float, ...]:
        """Speeds 3% apart, from those that cannot govern to past the longest return period's."""
        years = self.settings.return_periods
        top = 1.25 * self.speed(years[-1])
        low = max(0.45 * self.speed(1 if self.storms else years[0]), 0.15 * top)
        top = min(max([top, *(kind.speed.max() for kind in self.storms)]), 1.5 * top)
        rungs = np.arange(np.floor(np.log(low) / _RUNG), np.log(top) / _RUNG + 1)
        return tuple(np.exp(_RUNG * rungs).tolist())


def highest(kind: Storms, peaks: Array) -> Array:
    """Those of its storms' `peaks` (storm, ...) that a tail can rest on, in descending order."""
    count = (
        len(peaks)
        if kind.annual
        else max(tail_size(len(peaks), kind.years, r) for r in (1, np.inf)) + 1
    )
    return -np.sort(np.partition(-peaks, count - 1, axis=0)[:count], axis=0)


def _design_speeds(settings: ClimateSettings, winds: pd.DataFrame, duration: float) -> pd.DataFrame:
    source = settings._sources[0]
    name, needed = source.file[0], settings.return_periods
    if len(settings._sources) > 1:
        raise InputError(
            f"{name}: design speeds cannot be combined with other storm types. Give them alone."
        )
    speed = winds["speed"] * site_factor(source, winds["direction"].to_numpy(), duration)
    winds = winds.assign(speed=speed).drop_duplicates()
    whole = winds.notna().all(axis=None) and (winds["return_period"] > 0).all()
    if not whole or winds.duplicated(["return_period", "direction"]).any():
        raise InputError(
            f"{name}: give each row a direction, a return period and a speed, and no pair twice."
        )
    table = winds.pivot(index="return_period", columns="direction", values="speed")
    if table.isna().any(axis=None) or largest_gap(table.columns.to_numpy()) > 45:
        raise InputError(
            f"{name}: give every return period at the same directions, at most 45° apart."
        )
    needed = [*needed, *([settings.code_speed.return_period] if settings.code_speed else [])]
    if min(needed) < table.index[0] or max(needed) > table.index[-1]:
        raise InputError(
            f"{name}: its return periods run from {table.index[0]:g} to {table.index[-1]:g} years, "
            "and are not extended. Ask for ones between."
        )
    note(name, "Design speeds hold no storms, so the storm results are those of the sectors.")
    return table


def site_climate(settings: ClimateSettings, duration: float) -> Climate:
    """`duration` is the time over which the site's speeds are means."""
    tables = [read_winds(source) for source in settings._sources]
    if any("return_period" in table for table in tables):
        climate = Climate(settings, (), _design_speeds(settings, tables[0], duration))
    else:
        pairs = zip(settings._sources, tables, strict=True)
        climate = Climate(settings, tuple(site_storms(s, table, duration) for s, table in pairs))
    name, years = settings._sources[0].file[0], settings.return_periods
    if not climate.speed(years[0]) > 0:
        raise InputError(
            f"{name}: its storms come less often than once in {years[0]:g} years. Give them and "
            "the everyday wind a [[climate.type]] each."
        )
    if (code := settings.code_speed) is not None:
        factor = code.speed / climate.speed(code.return_period)
        note(name, f"Speeds are scaled by {factor:.3f}, to the code's {code.speed:g} m/s.")
        scaled = tuple(kind._replace(speed=kind.speed * factor) for kind in climate.storms)
        given = None if climate.design_speeds is None else climate.design_speeds * factor
        climate = replace(climate, storms=scaled, design_speeds=given)
    if not 8 < (speed := climate.speed(years[-1])) < 100:
        warn(
            "climate",
            f"{name}: the site's {years[-1]:g}-year speed is {speed:.3g} m/s. Check climate.unit "
            "and the factor on the speeds.",
        )
    for kind in climate.storms:
        if kind.years < min(15, years[-1]):
            warn(
                "climate",
                f"{name}: {kind.years:.1f} years are few for a {years[-1]:g}-year result. The "
                "intervals allow for chance, but not for the storms that so short a record lacks.",
            )
    return climate


def read_climate(duration: float = 600.0, **keys: Any) -> Climate:
    """From the `keys` of a campaign's [climate]. The site's speeds are means over `duration`."""
    return site_climate(ClimateSettings(**keys), duration)


def check_circle(angles: Array) -> None:
    if (gap := largest_gap(angles)) > _MAX_GAP + 1e-6:
        raise InputError(
            f"a climate needs wind angles all round, at most {_MAX_GAP}° apart, but these leave a "
            f"gap of {gap:g}°. Add the missing records, or leave out [climate]."
        )
    if gap > _CLOSE_GAP + 1e-6:
        warn(
            "climate",
            f"The wind angles are up to {gap:g}° apart, so a peak between two may be missed. Test "
            f"every 10° or {_CLOSE_GAP}°.",
        )
