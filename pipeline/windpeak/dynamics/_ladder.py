"""One run's response at any number of speeds, from one set of smoothed load spectra."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import xarray as xr

from .._arrays import Array, ratio
from ._dampers import coupled_response, resonances
from ._excitation import Excitation
from ._model import modal_properties
from ._spectra import fourier_terms, interpolate

_BAND = 0.015  # relative width of the bands of load, and of the cells of the modes' response
_LINES, _WIDTHS = 50, (0.05, 0.15)  # smoothing takes this many lines, within these relative widths
_ORDERS = np.arange(3)


class BandedLoads(NamedTuple):
    """Loads per unit velocity pressure, by cycles per metre of wind.

    The channels are the patterns' amplitudes, the `applied` effects, then the modal loads.
    """

    series: Array  # (channel, sample), about their means
    edges: Array  # of the bands
    power: Array  # (band, mode, channel), smoothed
    moments: Array  # (order, channel, channel)
    spacing: float  # of the record's lines
    lines: float  # how many independent ones the loads' variance rests on
    steadiness: float  # the variance of a load's mean, over that of the load


class Moments(NamedTuple):
    """Spectral moments of order 0, 1 and 2, in hertz, per unit velocity pressure squared."""

    cross: Array  # (order, mode, channel): modal acceleration with the channels
    acceleration: Array  # (order, mode, mode)
    displacement: Array
    lines: Array  # (mode): how many independent ones each resonance rests on
    damping: Array


def _smoothing_width(line: Array) -> Array:
    return np.clip(_LINES / line, *_WIDTHS)


def banded_loads(excitation: Excitation) -> BandedLoads:
    modes, travel = excitation.modal.sizes["mode"], float(excitation.modal["time"][1])
    given = np.vstack([excitation.applied.values.T, excitation.modal.values.T])
    given -= given.mean(axis=1, keepdims=True)
    series = np.vstack([excitation.amplitude.T, given])[::-1]  # the modes first, to find any seam
    size = np.maximum(abs(series).max(axis=1, keepdims=True), 1e-100)
    spacing = 1 / (series.shape[1] * travel)
    terms = fourier_terms((series / size).astype(np.float32), travel, modes)[::-1, 1:]
    terms = terms * (size[::-1] * np.sqrt(spacing))
    count = terms.shape[1]
    starts = np.unique(np.geomspace(1, count + 1, int(np.log(count + 1) / _BAND) + 2).round()) - 1
    bands = [terms[:, int(a) : int(b)] for a, b in itertools.pairwise(starts)]
    raw = np.array([band[-modes:] @ band.conj().T for band in bands])
    sizes, line = np.diff(starts), (starts[1:] + starts[:-1] + 1) / 2
    # Each band's power is shared out along a bell whose statistical width is the one wanted.
    apart = np.log(line[:, None] / line) / (_smoothing_width(line) / np.sqrt(4 * np.pi))
    shares = np.exp(-0.5 * apart**2) * sizes[:, None]
    power = (shares / shares.sum(axis=0)) @ raw.reshape(len(raw), -1).view(float)
    flat, waves = terms.view(float), np.repeat(spacing * np.arange(1, count + 1), 2)
    # How the variance is spread over the lines. A periodogram's squares are twice too large.
    spread = abs(terms[-modes:]) ** 2
    spread = ratio(spread, spread.sum(axis=1, keepdims=True))
    return BandedLoads(
        series[::-1].astype(np.float32),
        (starts + 0.5) * spacing,
        power.view(complex).reshape(raw.shape),
        np.array([(flat * waves**order) @ flat.T for order in _ORDERS]),
        spacing,
        float(ratio(2, np.square(spread).sum(axis=1).max(), 1)),
        float(ratio(spread[:, :8].mean(), 2 * spread.sum(axis=1).mean())),
    )


def _cumulative_gains(structure: xr.Dataset, low: float, high: float) -> tuple[Array, list[Array]]:
    """Frequencies, and the integrals up to them that turn load spectra into `Moments`."""
    mass, omega, damping = modal_properties(structure)
    cells = np.exp(_BAND * np.arange(np.floor(np.log(low) / _BAND), np.log(high) / _BAND + 1))
    steps = int(np.clip(np.ceil(2 * _BAND / damping.min()), 2, 200))
    hertz = cells[:-1, None] + np.diff(cells)[:, None] * (np.arange(steps) + 0.5) / steps
    w = 2 * np.pi * hertz[..., None]
    receptance = 1 / (mass * (omega**2 - w**2 + 2j * damping * omega * w))
    weights = np.diff(cells)[:, None, None] / steps * hertz[:, None] ** _ORDERS[:, None]
    gains = [weights @ (-(w**2) * receptance)]
    for gain in (w**2 * receptance, receptance):
        gains.append((weights[..., None] * gain[:, None]).mT @ gain.conj()[:, None])
    return cells, [np.cumsum(np.concatenate([0 * gain[:1], gain]), axis=0) for gain in gains]


def band_shares(loads: BandedLoads, hertz: Array, speed: float) -> Array:
    """(frequency, band): how much of each band's power lies nearest to each of the frequencies."""
    cells, edges = np.r_[0, (hertz[1:] + hertz[:-1]) / 2, np.inf], loads.edges * speed
    return np.diff(((cells[:, None] - edges[:-1]) / np.diff(edges)).clip(0, 1), axis=0)


def _coupled_moments(loads: BandedLoads, structure: xr.Dataset, speeds: Array) -> Iterator[Moments]:
    from scipy.sparse import csr_array

    natural, damping = resonances(structure)
    low, high = loads.edges[0] * speeds.min(), loads.edges[-1] * speeds.max()
    near = natural[:, None] * (1 + damping[:, None] * np.sinh(np.arange(-14, 15) * 0.2))
    wide = np.geomspace(natural.min() / 2, max(high, natural.max()), 100)
    hertz = np.unique(np.r_[np.geomspace(low, wide[0], 20), wide, near[near > 0]])
    count, square = structure.sizes["mode"], (2 * np.pi * hertz) ** 2
    gain = coupled_response(structure, hertz, np.eye(count))
    orders = hertz ** _ORDERS[:, None]
    passed = (
        (orders[..., None, None] * -square[:, None, None] * gain)
        .transpose(0, 2, 1, 3)
        .reshape(3 * count, -1)
    )
    passed, powers = (
        np.hstack([passed.real, -passed.imag]),
        loads.power.reshape(len(loads.power), -1),
    )
    own = structure["natural_frequency"].values
    # The tuned modes are damped as the resonance nearest to them is.
    effective = damping[abs(natural[:, None] - own).argmin(axis=0)]
    for speed in speeds:
        shares = csr_array(band_shares(loads, hertz, speed))
        power = (shares @ powers.view(float)).view(complex).reshape(len(hertz), count, -1)
        moved = (gain @ power[..., -count:] @ gain.conj().mT).real
        line = own / speed / loads.spacing
        yield Moments(
            (passed @ np.array([power.real, power.imag]).reshape(passed.shape[1], -1)).reshape(
                3, count, -1
            ),
            np.tensordot(orders * square**2, moved, 1),
            np.tensordot(orders, moved, 1),
            line * np.hypot(_smoothing_width(line), 2 * np.pi * effective),
            effective,
        )


def moments_by_speed(loads: BandedLoads, structure: xr.Dataset, speeds: Array) -> Iterator[Moments]:
    if "damper" in structure.dims and structure["damper_mass"].any():
        yield from _coupled_moments(loads, structure, speeds)
        return
    _, omega, damping = modal_properties(structure)
    span = loads.edges[0] * speeds.min(), loads.edges[-1] * speeds.max()
    cells, gains = _cumulative_gains(structure, *span)
    density = loads.power / np.diff(loads.edges)[:, None, None]
    by_mode = np.ascontiguousarray(density.transpose(1, 0, 2))
    for speed in speeds:
        cross, *pairs = (
            np.diff(interpolate(loads.edges * speed, cells, gain), axis=0) / speed for gain in gains
        )
        line = omega / (2 * np.pi) / speed / loads.spacing
        acceleration, displacement = (
            np.einsum("bojk,bjk->ojk", pair, density[:, :, -len(omega) :]).real for pair in pairs
        )
        yield Moments(
            (cross.transpose(2, 1, 0) @ by_mode).real.transpose(1, 0, 2),
            acceleration,
            displacement,
            line * np.hypot(_smoothing_width(line), 2 * np.pi * damping),
            damping,
        )
