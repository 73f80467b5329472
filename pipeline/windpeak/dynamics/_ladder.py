"""One run's response at any number of speeds, from one set of smoothed load spectra."""

import functools
import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import xarray as xr

from .._arrays import Array, ratio
from ._dampers import coupled_response, resonances
from ._excitation import Excitation
from ._model import receptance
from ._spectra import fourier_terms, interpolate

_BAND = 0.015  # relative width of the bands of load, and of the cells of the modes' response
_LINES, _WIDTHS = 50, (0.05, 0.15)  # smoothing takes this many lines, within these relative widths
_ORDERS = np.array([0, 2])
_BLOCK_VALUES = 150_000


class BandedLoads(NamedTuple):
    """Loads per unit velocity pressure, by cycles per metre of wind.

    The channels are any patterns' amplitudes, the applied effects, then the modal loads.
    """

    edges: Array  # of the bands
    power: Array  # (band, mode, channel), smoothed
    moments: Array  # (order, channel, channel)
    spacing: float  # of the record's lines
    lines: float  # how many independent ones the loads' variance rests on
    steadiness: float  # the variance of a load's mean, over that of the load


class Moments(NamedTuple):
    """Spectral moments of order 0 and 2, in hertz, per unit velocity pressure squared."""

    cross: Array  # (order, mode, channel): modal acceleration with the channels
    acceleration: Array  # (order, mode, mode)
    displacement: Array
    lines: Array  # (mode): how many independent ones each resonance rests on
    damping: Array


def _smoothing_width(line: Array) -> Array:
    return np.clip(_LINES / line, *_WIDTHS)


def _unit_terms(excitation: Excitation, patterns: bool) -> tuple[Array, Array]:
    """The channels' Fourier terms from the first line up, in single precision, and their sizes."""
    own = np.roll(excitation.terms[:, 1:], -excitation.modes, axis=0)
    count = excitation.amplitude.shape[1] * patterns
    terms = np.empty((count + len(own), own.shape[1]), np.complex64)
    for at in range(0, count, 16):
        some = excitation.amplitude[:, at : at + 16].T.astype(np.float32, order="C")
        terms[at : at + len(some)] = fourier_terms(some, excitation.travel, excitation.taper)[:, 1:]
    size = np.maximum(abs(own.view(float)).max(axis=1), 1e-100)  # shapes may have any scale
    terms[count:] = own / size[:, None]
    return terms, np.r_[np.ones(count), size]


@functools.lru_cache(4)
def _bands(lines: int) -> tuple[Array, Array]:
    """The bands' first lines, and the shares (band, band) by which they are smoothed."""
    starts = np.unique(np.geomspace(1, lines + 1, int(np.log(lines + 1) / _BAND) + 2).round()) - 1
    sizes, line = np.diff(starts), (starts[1:] + starts[:-1] + 1) / 2
    # Each band's power is shared out along a bell whose statistical width is the one wanted.
    apart = np.log(line[:, None] / line) / (_smoothing_width(line) / np.sqrt(4 * np.pi))
    shares = np.exp(-0.5 * apart**2) * sizes[:, None] * (abs(apart) < 6)
    return starts.astype(int), (shares / shares.sum(axis=0)).astype(np.float32)


def banded_loads(excitation: Excitation, patterns: bool = False) -> BandedLoads:
    """The `patterns` are needed only for the forces inside the structure."""
    modes, spacing = excitation.modes, 1 / (excitation.series.shape[1] * excitation.travel)
    terms, size = _unit_terms(excitation, patterns)
    starts, shares = _bands(terms.shape[1])
    modal = terms[-modes:].conj()
    raw = np.array([modal[:, a:b] @ terms[:, a:b].T for a, b in itertools.pairwise(starts)]).conj()
    power = (shares @ raw.reshape(len(raw), -1).view(np.float32)).view(np.complex64)
    # How the variance is spread over the lines. A periodogram's squares are twice too large.
    spread = modal.real**2 + modal.imag**2
    spread /= np.maximum(spread.sum(axis=1, keepdims=True), 1e-30)
    flat, scale = terms.view(np.float32), np.outer(size, size) * spacing
    variance = flat @ flat.T * scale
    terms *= (spacing * np.arange(1, terms.shape[1] + 1)).astype(np.float32)
    return BandedLoads(
        (starts + 0.5) * spacing,
        power.reshape(raw.shape) * scale[-modes:],
        np.array([variance, flat @ flat.T * scale]),
        spacing,
        float(ratio(2, np.square(spread).sum(axis=1).max(), 1)),
        float(ratio(spread[:, :8].mean(), 2 * spread.sum(axis=1).mean())),
    )


def _cumulative_gains(
    structure: xr.Dataset, low: float, high: float
) -> Iterator[tuple[Array, list[Array]]]:
    """Frequencies, and the integrals up to them that turn load spectra into `Moments`.

    They come a stretch at a time, each from its own first frequency.
    """
    damping = structure["damping"].values
    every = np.exp(_BAND * np.arange(np.floor(np.log(low) / _BAND), np.log(high) / _BAND + 1))
    steps = int(np.clip(np.ceil(2 * _BAND / damping.min()), 2, 200))
    count = max(8, _BLOCK_VALUES // (len(damping) * max(len(damping), steps)))
    for first in range(0, len(every) - 1, count):
        cells = every[first : first + count + 1]
        hertz = cells[:-1, None] + np.diff(cells)[:, None] * (np.arange(steps) + 0.5) / steps
        displacement = receptance(structure, hertz)
        acceleration = -np.square(2 * np.pi * hertz[..., None]) * displacement
        weights = np.diff(cells)[:, None, None] / steps * hertz[:, None] ** _ORDERS[:, None]
        gains = [weights @ acceleration]
        for gain in (acceleration, displacement):
            gains.append((weights[..., None] * gain[:, None]).mT @ gain.conj()[:, None])
        yield cells, [np.cumsum(np.concatenate([0 * gain[:1], gain]), axis=0) for gain in gains]


def band_shares(loads: BandedLoads, hertz: Array, speed: float) -> Array:
    """(frequency, band): how much of each band's power lies nearest to each of the frequencies."""
    cells, edges = np.r_[0, (hertz[1:] + hertz[:-1]) / 2, np.inf], loads.edges * speed
    return np.diff(((cells[:, None] - edges[:-1]) / np.diff(edges)).clip(0, 1), axis=0)


def _coupled_moments(loads: BandedLoads, structure: xr.Dataset, speeds: Array) -> list[Array]:
    """The first three of the `Moments`, by speed."""
    from scipy.sparse import csr_array

    natural, damping = resonances(structure)
    low, high = loads.edges[0] * speeds.min(), loads.edges[-1] * speeds.max()
    near = natural[:, None] * (1 + damping[:, None] * np.sinh(np.arange(-14, 15) * 0.2))
    wide = np.geomspace(natural.min() / 2, max(high, natural.max()), 100)
    every = np.unique(np.r_[np.geomspace(low, wide[0], 20), wide, near[near > 0]])
    shares = [csr_array(band_shares(loads, every, speed)) for speed in speeds]
    (_, modes, channels), powers = loads.power.shape, loads.power.reshape(len(loads.power), -1)
    cross, acceleration, displacement = sums = _no_moments(loads, speeds)
    count = max(8, 2 * _BLOCK_VALUES // (modes * channels))
    for block in (slice(at, at + count) for at in range(0, len(every), count)):
        hertz = every[block]
        square, orders = (2 * np.pi * hertz) ** 2, hertz ** _ORDERS[:, None]
        gain = coupled_response(structure, hertz, np.eye(modes))
        passed = ((orders * -square)[..., None, None] * gain).transpose(0, 2, 1, 3)
        passed = passed.reshape(len(_ORDERS) * modes, -1)
        passed = np.hstack([passed.real, -passed.imag])
        for i, share in enumerate(shares):
            power = (share[block] @ powers.view(float)).view(complex).reshape(-1, modes, channels)
            moved = (gain @ power[..., -modes:] @ gain.conj().mT).real
            parts = np.array([power.real, power.imag]).reshape(-1, channels)
            cross[i] += (passed @ parts).reshape(-1, modes, channels)
            acceleration[i] += np.tensordot(orders * square**2, moved, 1)
            displacement[i] += np.tensordot(orders, moved, 1)
    return sums


def _no_moments(loads: BandedLoads, speeds: Array) -> list[Array]:
    _, modes, channels = loads.power.shape
    return [np.zeros((len(speeds), len(_ORDERS), modes, n)) for n in (channels, modes, modes)]


def _bare_moments(loads: BandedLoads, structure: xr.Dataset, speeds: Array) -> list[Array]:
    """The same with no dampers, where each pair of modes can be integrated apart from the loads."""
    span, modes = (
        (loads.edges[0] * speeds.min(), loads.edges[-1] * speeds.max()),
        loads.power.shape[1],
    )
    sums = _no_moments(loads, speeds)
    for cells, gains in _cumulative_gains(structure, *span):
        for i, speed in enumerate(speeds):
            first, last = np.searchsorted(loads.edges * speed, cells[[0, -1]])
            first = max(first - 1, 0)
            edges, power = loads.edges[first : last + 1] * speed, loads.power[first:last]
            cross, *pairs = (np.diff(interpolate(edges, cells, gain), axis=0) for gain in gains)
            widths = np.diff(edges)[:, None, None]
            by_mode = (cross / widths).transpose(2, 1, 0).copy() @ power.transpose(1, 0, 2)
            sums[0][i] += by_mode.real.transpose(1, 0, 2)
            for total, pair in zip(sums[1:], pairs, strict=True):
                total[i] += np.einsum("bojk,bjk->ojk", pair, power[..., -modes:] / widths).real
    return sums


def moments_by_speed(loads: BandedLoads, structure: xr.Dataset, speeds: Array) -> Iterator[Moments]:
    own, damping = structure["natural_frequency"].values, structure["damping"].values
    if "damper" in structure.dims and structure["damper_mass"].values.any():
        natural, coupled = resonances(structure)
        # The tuned modes are damped as the resonance nearest to them is.
        damping = coupled[abs(natural[:, None] - own).argmin(axis=0)]
        sums = _coupled_moments(loads, structure, speeds)
    else:
        sums = _bare_moments(loads, structure, speeds)
    for speed, cross, acceleration, displacement in zip(speeds, *sums, strict=True):
        line = own / speed / loads.spacing
        lines = line * np.hypot(_smoothing_width(line), 2 * np.pi * damping)
        yield Moments(cross, acceleration, displacement, lines, damping)
