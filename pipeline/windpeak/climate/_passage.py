"""Storm passage: how often the storms on record pass each level of each effect.

An effect's own peaks follow no simple law: it has lobes, and may rise and fall with speed. So each
peak is first turned into its rarity, −ln of how often a smooth model of the storms passes it. The
rarities are close to exponential whatever the effect, and the fit to them corrects the model.

Every storm that passes a vortex resonance has the same peak, which says nothing of its rarity. So
the storms are ranked by an effect that goes on growing past it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._arrays import Array, degrees_apart, ratio
from ._extremes import Tail, fit_tail, rates
from ._site import Climate, highest
from ._storms import Storms
from ._surface import Surface

_A_YEAR, _MOST = 15, 3000  # storms that give the model its directions
_BIN, _WIDE, _BLUR = 10, 15, 20  # degrees: a node, the reach of a tail's scale, of a lone wind
_PRIOR = 10  # the weight of the scale of all directions, in storms
_LEVELS, _STEP = 320, 0.025  # of the logarithm of an effect, down from its largest
_RANKING, _NEARLY_LEVEL = 1.0, 0.01  # the least powers of speed: to rank storms, and in the model
_NEAR = 0.04  # how closely a wind's effect must match a level, to count as giving it


def headings_of(north: float, bearing: Array) -> Array:
    return (north - bearing + 180) % 360


class Winds(NamedTuple):
    """A smooth model of one kind of storm. A bearing of NaN stands for the worst one."""

    bearings: Array
    speeds: Array
    chance: Array  # (bearing, span between speeds)


def _nodes(bearing: Array, weight: Array) -> tuple[Array, Array]:
    """A few bearings and their weights. Each wind is spread as far as its nearest neighbour."""
    known = np.isfinite(bearing)
    each, which, times = np.unique(bearing[known].round(), return_inverse=True, return_counts=True)
    weights = np.bincount(which, weight[known])
    each = np.bincount(which, (weight * bearing)[known]) / weights
    gaps = np.sort(degrees_apart(each[:, None], np.repeat(each, times.clip(max=2))), axis=1)
    width = gaps[:, min(1, gaps.shape[1] - 1)].clip(max=_BLUR) if len(each) else each
    spread = (each[:, None] + width[:, None] * [-1.3, -0.5, 0, 0.5, 1.3]).ravel()
    spread, weights = (spread + _BIN / 2) % 360, np.repeat(weights / 5, 5)
    node = np.unique(spread // _BIN, return_inverse=True)[1]
    total = np.bincount(node, weights)
    nodes = np.bincount(node, weights * spread) / total - _BIN / 2
    if known.all():
        return nodes, total
    return np.r_[nodes, np.nan], np.r_[total, weight[~known].sum()]


def smooth_winds(climate: Climate, kind: Storms) -> Winds:
    """The speeds have the tail of all storms. Each direction's share changes with its own tail."""
    peaks = np.sort(kind.peaks(kind.speed))[::-1] ** climate.power
    least = peaks[min(round(_A_YEAR * kind.years), _MOST, len(peaks) - 1)]
    strong = np.flatnonzero(kind.speed**climate.power >= least)
    storm = np.searchsorted(kind.starts, strong, "right")
    weight, bearing = 1 / np.bincount(storm)[storm], kind.direction[strong]
    bearings, shares = _nodes(bearing, weight)

    excess = kind.speed[strong] ** climate.power - least
    excess = ratio(excess, np.average(excess, weights=weight), 1)
    near = weight * np.nan_to_num(
        np.exp(-0.5 * (degrees_apart(bearings[:, None], bearing) / _WIDE) ** 2)
    )
    own_scale = (near @ excess + _PRIOR) / (near.sum(axis=1) + _PRIOR)

    tail = fit_tail(peaks[:, None], len(peaks), kind.years, np.inf, kind.annual)
    ladder = climate.ladder()
    speeds = ladder[0] * np.exp(np.arange(-0.36, np.log(1.5 * ladder[-1] / ladder[0]), 0.03))
    reduced = (speeds**climate.power - least) / np.maximum(tail.scale, 0.02 * tail.threshold)
    above = np.maximum(reduced[1:] + reduced[:-1], 0) / 2
    shares = shares[:, None] * np.exp(-np.minimum(above / own_scale[:, None], 600))
    passing = np.exp(-np.minimum(reduced - reduced[0], 600))
    return Winds(bearings, speeds, -np.diff(passing) * shares / shares.sum(axis=0))


def _rarity(winds: Winds, places: Array) -> Array:
    """(level, effect), from the `places` (bearing, speed, effect) of the winds' effects.

    Each span's chance is spread evenly between its ends, so the chance over a level is a sum of
    ramps that start at the places.
    """
    count, rise = places.shape[-1], np.diff(places, axis=1)
    density = np.divide(winds.chance[..., None], rise, np.zeros_like(rise), where=abs(rise) > 1e-6)
    slope = -np.diff(density, axis=1, prepend=0, append=0)
    below = places.astype(np.intp)
    upper, at = slope * (places - below), (below * count + np.arange(count)).ravel()
    size = (_LEVELS + 1) * count
    ramps = np.bincount(at, (slope - upper).ravel(), size)
    ramps[count:] += np.bincount(at, upper.ravel(), size)[:-count]
    chance = ramps.reshape(-1, count)[:0:-1].cumsum(axis=0).cumsum(axis=0)
    return 1 - np.log(np.maximum.accumulate(chance.clip(1e-280), axis=0))[::-1]


class _Scale:
    """How rarely each kind of storm passes each level of the effects, in the smooth `models`."""

    def __init__(self, models: Sequence[Winds], surface: Surface, north: float) -> None:
        modelled = [_modelled(winds, surface, north) for winds in models]
        self.top = np.max([effects.max(axis=(0, 1)) for effects in modelled], axis=0).clip(1e-20)
        pairs = zip(models, modelled, strict=True)
        self.rarities = [_rarity(winds, self.place(effects)) for winds, effects in pairs]

    def place(self, effects: Array) -> Array:
        logarithm = np.log(np.maximum(effects / self.top, 1e-9)).astype(float)
        return np.clip(_LEVELS - 2 + logarithm / _STEP, 0, _LEVELS - 2)


def _modelled(winds: Winds, surface: Surface, north: float) -> Array:
    """(bearing, speed, effect)."""
    speeds = np.tile(winds.speeds, len(winds.bearings))
    headings = np.repeat(headings_of(north, winds.bearings), len(winds.speeds))
    return surface.at(speeds, headings).reshape(len(winds.bearings), len(winds.speeds), -1)


class Passage:
    """The storms of a `climate`, each with the largest of each effect that it gives."""

    def __init__(
        self, climate: Climate, models: Sequence[Winds], surface: Surface, north: float
    ) -> None:
        self.climate, self.models, self.surface, self.north = climate, models, surface, north
        self.scale = _Scale(models, surface.rising(_NEARLY_LEVEL), north)
        growing = surface.rising(_RANKING)
        ranking, self.peaks = _Scale(models, growing, north), []
        for kind, rarity in zip(climate.storms, ranking.rarities, strict=True):
            effects = growing.at(kind.speed, headings_of(north, kind.direction))
            places = ranking.place(highest(kind, kind.peaks(effects)))
            self.peaks.append(_read(rarity, places) * (places > 0))

    def tails(self, years: float) -> list[Tail]:
        return [
            fit_tail(peaks, len(kind.starts), kind.years, years, kind.annual)
            for kind, peaks in zip(self.climate.storms, self.peaks, strict=True)
        ]

    def _rates(self, tails: Sequence[Tail], place: Array) -> Array:
        pairs = zip(tails, self.scale.rarities, strict=True)
        return np.array([rates([tail], _read(rarity, place))[0] for tail, rarity in pairs])

    def level(self, tails: Sequence[Tail], years: float) -> Array:
        """What storms of all kinds together pass once in `years`; zero if they are too few."""
        place = np.zeros(tails[0].scale.shape)
        for step in (_LEVELS - 2) / 2 ** np.arange(1, 19):
            place += step * (self._rates(tails, place + step).sum(axis=0) * years >= 1)
        return self.scale.top * np.exp(_STEP * (place - _LEVELS + 2)) * (place > 0)

    def contributions(self, years: float) -> tuple[Array, Array]:
        """Each heading's share (heading, effect) in the winds that give the level; their speed."""
        surface, tails = self.surface, self.tails(years)
        level = self.scale.place(self.level(tails, years))
        shares = np.zeros((len(surface.headings), len(level)))
        speeds = np.zeros(len(level))
        for winds, rate in zip(self.models, self._rates(tails, level), strict=True):
            places = self.scale.place(_modelled(winds, surface, self.north))
            off = ((places[:, 1:] + places[:, :-1]) / 2 - level) * _STEP / _NEAR
            weight = winds.chance[..., None] * np.exp(-0.5 * np.minimum(off**2, 600))
            weight *= ratio(rate, weight.sum(axis=(0, 1)))
            middle = np.sqrt(winds.speeds[1:] * winds.speeds[:-1])
            speeds += middle @ weight.sum(axis=0)
            known = np.isfinite(winds.bearings)
            around = surface.heading_weights(headings_of(self.north, winds.bearings[known]))
            shares += around.T @ weight[known].sum(axis=1)
            if not known.all():
                worst = surface.peaks.argmax(axis=0)[surface.rung_weights(middle).argmax(axis=1)]
                np.add.at(shares, (worst, np.arange(len(level))), weight[-1])
        return ratio(shares, shares.sum(axis=0)), ratio(speeds, shares.sum(axis=0))


def _read(table: Array, places: Array) -> Array:
    """Between the rows of `table` (level, effect), at `places` (..., effect)."""
    below, effect = places.astype(np.intp), np.arange(table.shape[1])
    low = table[below, effect]
    return low + (places - below) * (table[below + 1, effect] - low)
