"""Effects by return period: by storm passage, by normalised sectors, and from any direction."""

from collections.abc import Iterator, Sequence

import numpy as np

from .._arrays import Array, degrees_apart, ratio
from ._extremes import DRAWS, redrawn
from ._passage import Passage, headings_of, smooth_winds
from ._site import Climate
from ._surface import Surface

CLIMATE_METHODS = ("storm", "sector", "non_directional")
_CELLS = 500_000  # winds times effects, held at once


def sector_winds(climate: Climate, headings: Array, years: float, north: float) -> Array:
    """The speed at each of the `headings`: that of its sector, or of the faster of two."""
    bearings, speeds = climate.sector_speeds(years)
    apart = degrees_apart(headings[:, None], headings_of(north, bearings))
    return np.where(apart <= apart.min(axis=1, keepdims=True) + 1e-6, speeds, 0).max(axis=1)


def _by_sector(climate: Climate, surface: Surface, years: float, north: float) -> Array:
    """The worst of the tested headings and of the sectors' edges."""
    bearings = np.sort(climate.sector_speeds(years)[0])
    edges = bearings + np.diff(np.r_[bearings, bearings[0] + 360]) / 2
    headings = np.r_[surface.headings, headings_of(north, edges)]
    return surface.at(sector_winds(climate, headings, years, north), headings).max(axis=0)


def _passages(climate: Climate, surface: Surface, north: float) -> Iterator[Passage]:
    """A few effects at a time."""
    models = [smooth_winds(climate, kind) for kind in climate.storms]
    winds = max(max(len(kind.speed) // 8 for kind in climate.storms), models[0].chance.size)
    width = max(8, _CELLS // winds)
    for at in range(0, surface.peaks.shape[-1], width):
        yield Passage(climate, models, surface.take(slice(at, at + width)), north)


def by_return_period(
    climate: Climate, surface: Surface, periods: Sequence[float], rotation: float = 0
) -> Array:
    """(period, method, effect), at the worst of the climate turned by up to `rotation` each way."""
    rising = surface.rising()
    anywhere = rising.at(np.array([*map(climate.speed, periods)]), np.full(len(periods), np.nan))
    storm, sector = np.zeros((2, *anywhere.shape))
    turns = np.linspace(-rotation, rotation, 1 + 2 * int(np.ceil(rotation / 7.5)))
    for north in climate.settings.north + turns:
        sector = np.maximum(
            sector, [_by_sector(climate, rising, years, north) for years in periods]
        )
        if climate.storms:
            levels = [
                [passage.level(passage.tails(years), years) for years in periods]
                for passage in _passages(climate, surface, north)
            ]
            storm = np.maximum(storm, np.hstack(levels))
    return np.stack([storm if climate.storms else sector, sector, anywhere.clip(0)], axis=1)


def contributions(climate: Climate, surface: Surface, years: float) -> tuple[Array, Array]:
    """Each heading's share (heading, effect) in passing the level, and the speeds that do it."""
    north = climate.settings.north
    if not climate.storms:
        speeds = sector_winds(climate, surface.headings, years, north)
        governing = surface.rising().at(speeds, surface.headings).argmax(axis=0)
        return np.eye(len(speeds))[governing].T, speeds[governing]
    parts = [passage.contributions(years) for passage in _passages(climate, surface, north)]
    shares, speeds = map(np.hstack, zip(*parts, strict=True))
    return shares, speeds


def climate_scatter(climate: Climate, surface: Surface, periods: Sequence[float]) -> Array:
    """(period, draw, effect): what the storm result could be, over what it is, by chance."""
    if not climate.storms:
        return np.ones((len(periods), DRAWS, surface.peaks.shape[-1]))

    def scatter(passage: Passage, years: float) -> Array:
        tails = passage.tails(years)
        could = [redrawn(tail, seed) for seed, tail in enumerate(tails)]
        return ratio(passage.level(could, years), passage.level(tails, years), 1)

    passages = _passages(climate, surface, climate.settings.north)
    return np.concatenate([[scatter(p, years) for years in periods] for p in passages], axis=-1)
