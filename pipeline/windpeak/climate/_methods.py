"""Effects by return period: by storm passage, by normalised sectors, and from any direction."""

from collections.abc import Sequence

import numpy as np

from .._arrays import Array, ratio
from ._extremes import rates, redrawn, tail_size
from ._site import Climate, highest
from ._storms import Storms
from ._surface import Surface, Worst

CLIMATE_METHODS = ("storm", "sector", "non_directional")
_CELLS = 10_000_000  # winds times effects, held at once
_DRAWS = 1000
_EXPOSED, _GROUP = 0.6, 4  # of the worst heading's effect; the fewest storms that make a group


def _headings(north: float, bearing: Array) -> Array:
    return (north - bearing + 180) % 360


def _by_exposure(kind: Storms, effects: Array, utmost: Array) -> list[Array]:
    """The highest of the storms that peak from near an effect's worst heading, and of the rest.

    One tail through both would lose a strong lobe that faces a rare wind.
    """
    peaks = kind.peaks(effects)
    exposed = kind.peaks(np.where(effects >= _EXPOSED * utmost, effects, 0)) >= peaks
    exposed |= np.minimum(exposed.sum(axis=0), (~exposed).sum(axis=0)) < _GROUP
    return [highest(kind, peaks * group) for group in (exposed, ~exposed)]


def _storm_speeds(climate: Climate, surface: Surface, worst: Worst, north: float) -> list[Array]:
    """Each group's highest storms, as the speeds that would do as much from the worst heading.

    A tail is fitted to those, and the surface itself says how the effect grows beyond the record.
    """
    peaks = []
    for kind in climate.storms:
        own, anywhere = (
            surface.weights(kind.speed, _headings(north, bearing))
            for bearing in (kind.direction, np.nan * kind.speed)
        )
        width, parts = max(1, _CELLS // len(kind.speed)), []
        for at in range(0, surface.peaks.shape[-1], width):
            flat = surface.take(slice(at, at + width)).flat()
            parts.append(_by_exposure(kind, own @ flat, anywhere @ flat))
        for group in map(np.hstack, zip(*parts, strict=True)):
            peaks.append(worst.speed(group) * (group > 0))
    return peaks


def sector_winds(climate: Climate, headings: Array, years: float, north: float) -> Array:
    """The speed at each of the `headings`: that of its sector, or of the faster of two."""
    bearings, speeds = climate.sector_speeds(years)
    apart = abs((headings[:, None] - _headings(north, bearings) + 180) % 360 - 180)
    return np.where(apart <= apart.min(axis=1, keepdims=True) + 1e-6, speeds, 0).max(axis=1)


def _by_sector(climate: Climate, surface: Surface, years: float, north: float) -> Array:
    """(heading, effect), at the tested headings and then on the sectors' edges."""
    bearings = np.sort(climate.sector_speeds(years)[0])
    edges = bearings + np.diff(np.r_[bearings, bearings[0] + 360]) / 2
    headings = np.r_[surface.headings, _headings(north, edges)]
    return surface.rising().at(sector_winds(climate, headings, years, north), headings)


def by_return_period(
    climate: Climate, surface: Surface, periods: Sequence[float], rotation: float = 0
) -> Array:
    """(period, method, effect), at the worst of the climate turned by up to `rotation` each way."""
    worst, count = Worst(surface), surface.peaks.shape[-1]
    anywhere = [worst.effect(np.full(count, climate.speed(years))) for years in periods]
    storm, sector = np.zeros((2, len(periods), count))
    turns = np.linspace(-rotation, rotation, 1 + 2 * int(np.ceil(rotation / 7.5)))
    for north in climate.settings.north + turns:
        peaks = _storm_speeds(climate, surface, worst, north)
        for i, years in enumerate(periods):
            sector[i] = np.maximum(
                sector[i], _by_sector(climate, surface, years, north).max(axis=0)
            )
            if peaks:
                speed = climate.speed_from(climate.tails(peaks, years), years)
                storm[i] = np.maximum(storm[i], worst.effect(speed))
    return np.stack([storm if climate.storms else sector, sector, anywhere], axis=1)


def contributions(climate: Climate, surface: Surface, years: float) -> tuple[Array, Array]:
    """Each heading's share (heading, effect) in passing the level, and the speeds that do it.

    The record's highest storms are each scaled to the level, by the winds that gave their peaks.
    """
    north, count, worst = climate.settings.north, surface.peaks.shape[-1], Worst(surface)
    if not climate.storms:
        speeds = sector_winds(climate, surface.headings, years, north)
        governing = surface.rising().at(speeds, surface.headings).argmax(axis=0)
        return np.eye(len(speeds))[governing].T, speeds[governing]
    tails = climate.tails(_storm_speeds(climate, surface, worst, north), years)
    level = climate.speed_from(tails, years)
    shares, speeds = np.zeros((len(surface.headings), count)), np.zeros(count)
    by_kind = rates(tails, level**climate.power).reshape(len(climate.storms), -1, count).sum(axis=1)
    for kind, rate in zip(climate.storms, by_kind, strict=True):
        headings = _headings(north, kind.direction)
        effects = surface.at(kind.speed, headings)
        storm = np.repeat(np.arange(len(kind.starts)), np.diff(np.r_[kind.starts, len(effects)]))
        used = tail_size(len(kind.starts), kind.years, years)
        used = min(used, max(30, round(3 * kind.years / years)))
        for effect, by_wind in enumerate(effects.T):
            order = np.argsort(-by_wind, kind="stable")
            winds = order[np.sort(np.unique(storm[order], return_index=True)[1])[:used]]
            rung = abs(surface.speeds - level[effect]).argmin()
            unknown = surface.headings[surface.peaks[:, rung, effect].argmax()]
            around = surface.heading_weights(np.nan_to_num(headings[winds], nan=unknown))
            shares[:, effect] += rate[effect] * around.mean(axis=0)
            equal = Worst(surface.take([effect])).speed(by_wind[winds, None])[:, 0]  # type: ignore[arg-type]
            speeds[effect] += (
                rate[effect] * level[effect] * np.median(ratio(kind.speed[winds], equal))
            )
    return ratio(shares, shares.sum(axis=0)), ratio(speeds, shares.sum(axis=0))


def climate_scatter(climate: Climate, surface: Surface, periods: Sequence[float]) -> Array:
    """(period, draw, effect): what the storm result could be, over what it is, by chance."""
    worst, random = Worst(surface), np.random.default_rng(0)
    peaks = _storm_speeds(climate, surface, worst, climate.settings.north)
    scatter = np.ones((len(periods), _DRAWS, surface.peaks.shape[-1]))
    for i, years in enumerate(periods if peaks else ()):
        tails = climate.tails(peaks, years)
        drawn = [redrawn(tail, random, _DRAWS) for tail in tails]
        could, does = (worst.effect(climate.speed_from(t, years)) for t in (drawn, tails))
        scatter[i] = could / does
    return scatter
