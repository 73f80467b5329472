"""The extremes on a fine grid of many sums of band-limited histories, from their own samples.

The sums are worked out a piece at a time, and interpolated only round samples that come close
enough to an extreme for a crest beside them to pass it.
"""

import functools
import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._arrays import Array, ratio

_REACH = 32  # samples each way that an interpolation rests on: good to 0.46 cycles a sample
_PIECE = 2048  # samples
_GROUP, _GROUPS = 48, 11  # rows that fit the cache; such groups that are held at once
_EXCERPTS, _EXCERPT = 8, 512


class Sampled(NamedTuple):
    """Histories (channel, sample) side by side. One longer than `samples` goes round a loop."""

    parts: Sequence[Array]
    samples: int
    looped: Sequence[bool] = (True,)  # or else mirrored at its ends

    def spans(self, starts: Array, length: int, size: Array, precision: type) -> Array:
        """(span, channel, sample), over the channels' `size`."""
        spans: Array = np.empty((len(starts), len(size), length), precision)
        rows = np.cumsum([0, *map(len, self.parts)])
        for span, start in zip(spans, starts.tolist(), strict=True):
            for part, looped, row in zip(self.parts, self.looped, rows, strict=False):
                at: Array | slice = slice(start, start + length)
                if start < 0 or start + length > (count := part.shape[1]):
                    count, at = part.shape[1], np.arange(start, start + length)
                    at = (
                        at % count
                        if looped
                        else abs((at + count - 1) % (2 * count - 2) - count + 1)
                    )
                own = slice(row, row + len(part))
                unit = (1 / size[own, None]).astype(part.dtype)
                np.multiply(part[:, at], unit, span[own], casting="same_kind")
        return spans


class Extremes(NamedTuple):
    value: Array  # (row, extreme, window)
    step: Array  # of the fine grid, at which it is reached
    rate: Array  # by row: roughly how often it crosses zero upwards in a sample


@functools.lru_cache(8)
def _kernel(finer: int) -> Array:
    """(sample, fine step): Kaiser's windowed sinc, for a sample either way of the middle one."""
    apart = np.arange(-_REACH, _REACH + 1)[:, None] - np.arange(-finer, finer + 1) / finer
    kernel = np.sinc(apart) * np.i0(9 * np.sqrt(np.maximum(1 - (apart / (_REACH + 1)) ** 2, 0)))
    return kernel / kernel.sum(axis=0)


def interpolated(weights: Array, history: Array, steps: Array, finer: int) -> Array:
    """`weights` (row, channel) times a looped `history`, at fine `steps`, as (row, ...)."""
    sample, phase = np.divmod(steps, finer)
    near = (sample[..., None] + np.arange(-_REACH, _REACH + 1)) % history.shape[-1]
    kernel = _kernel(finer).T[phase + finer]
    return np.array([np.vecdot(row[near], kernel) for row in weights @ history])


def _derivative_covariances(series: Sampled, size: Array, precision: type) -> Array:
    """Of the channels over their `size`, and of their first two derivatives by the sample.

    They are estimated from a few excerpts.
    """
    from scipy.fft import rfft

    length = min(_EXCERPT, series.samples)
    count = min(_EXCERPTS, 2 * series.samples // length - 1)
    starts = np.linspace(0, series.samples - length, count).astype(int)
    window = np.sin(np.pi * (np.arange(length) + 0.5) / length) ** 2
    window *= np.sqrt(2 / (count * length * np.square(window).sum()))
    terms = rfft(series.spans(starts, length, size, precision) * window.astype(precision))
    terms[..., 0] *= 0.5**0.5
    terms, omega = np.hstack(list(terms)), np.tile(2 * np.pi * np.fft.rfftfreq(length), count)
    flat: Array = terms.view(precision)
    omega = np.repeat(omega, 2).astype(precision)
    return np.array([(part := flat * omega**order) @ part.T for order in range(3)], float)


def quadratic(weights: Array, covariance: Array) -> Array:
    """The variance of each sum that has these `weights` (..., channel)."""
    return np.vecdot(weights @ covariance, weights).clip(0)


def _sharpest(spans: Array, covariance: Array) -> float:
    """The most that a crest's curvature is taken to be in these `spans`, over its rms.

    Four will do for Gaussian channels, whose own reach five or so. A suction spike is far sharper.
    """
    bends = np.diff(spans, 2)
    largest = np.maximum(bends.max(axis=(0, 2)), -bends.min(axis=(0, 2)))
    return 4 + 4 * max(ratio(largest, np.sqrt(np.diag(covariance))).max() - 5, 0)


def _pieces(edges: Array, finer: int) -> tuple[Array, int]:
    """The fine edges of equal pieces of the windows, and how many a window has."""
    each = -(-int(np.diff(edges).max()) // (finer * _PIECE))
    places = np.arange((len(edges) - 1) * each + 1) / each
    return np.rint(np.interp(places, np.arange(len(edges)), edges)).astype(int), each


def _factors(weights: Array) -> tuple[Array | None, list[Array]]:
    """Each group of rows as sums of a few combinations of the channels, which come first.

    Neighbouring storeys carry nearly the same loads, so this halves the work on them.
    """
    groups = [weights[at : at + _GROUP] for at in range(0, len(weights), _GROUP)]
    if min(weights.shape) < _GROUP:
        return None, groups
    bases = []
    for group in groups:
        strength, axes = np.linalg.eigh(group.astype(float) @ group.T)
        bases.append(axes[:, strength >= 1e-11 * strength[-1]].astype(weights.dtype))
    if sum(basis.shape[1] for basis in bases) > 0.4 * len(weights):
        return None, groups
    return np.vstack([basis.T @ group for basis, group in zip(bases, groups, strict=True)]), bases


def _sums(spans: Array, combinations: Array | None, groups: list[Array]) -> Iterator[Array]:
    """What each of the `_factors`' groups multiplies."""
    if combinations is None:
        return itertools.repeat(spans, len(groups))
    ends = np.cumsum([group.shape[1] for group in groups[:-1]], dtype=int)
    return iter(np.split(combinations @ spans, ends, axis=1))


class _Scan(NamedTuple):
    """Some pieces of some rows. Its histories are in the order of row, then piece."""

    block: Array  # (history, component, sample)
    best: Array  # (extreme, history): the outward extreme of the samples
    near: list[Array]  # by extreme: the samples that may lie beside a higher crest


def _scan(
    sums: Iterable[Array], groups: list[Array], margins: Array, block: Array, inside: int
) -> _Scan:
    """Fills the `block` (row, piece, component, sample), and scans each group while it is cached.

    Every piece has `inside` samples or more. A crest may stand over its nearest sample by the
    first of the `margins` (row, 2), or by the second as a share of its height.
    """
    _, pieces, components, length = block.shape
    signs, row = (1, -1) if components == 1 else (1,), 0
    best = np.empty((len(signs), len(block), pieces), block.dtype)
    near: list[list[Array]] = [[] for _ in signs]
    for group, channels in zip(groups, sums, strict=True):
        rows = slice(row, row + len(group) // components)
        if components == 1:
            level = block[rows, :, 0]
            np.matmul(group, channels, out=level.swapaxes(0, 1))
        else:
            block[rows] = (group @ channels).reshape(pieces, -1, 2, length).swapaxes(0, 1)
            level = np.sqrt(np.einsum("rpcs,rpcs->rps", block[rows], block[rows]))
        sure = level[..., _REACH + 1 : _REACH + 1 + inside]
        for extreme, sign in enumerate(signs):
            best[extreme, rows] = top = sure.max(axis=-1) if sign > 0 else -sure.min(axis=-1)
            bound = (top - np.maximum(margins[rows, :1], margins[rows, 1:] * abs(top)))[..., None]
            passing = np.flatnonzero(level > bound if sign > 0 else level < -bound)
            near[extreme].append(passing + row * pieces * length)
        row = rows.stop
    found = [np.concatenate(places) for places in near]
    within = [at[(at - _REACH) % length < length - 2 * _REACH] for at in found]
    return _Scan(block.reshape(-1, components, length), best.reshape(len(signs), -1), within)


def _highest_nearby(block: Array, near: Array, sign: int, inside: int) -> Array:
    """Those that stand out from both their neighbours, or are at an end of the `inside` samples."""
    if block.shape[1] > 1:  # a length swings twice as fast, so its samples do not show its crests
        return near
    flat, sample = block.ravel(), near % block.shape[-1] - _REACH
    here = sign * flat[near]
    crest = (here >= sign * flat[near - 1]) & (here > sign * flat[near + 1])
    return near[crest | (sample <= 1) | (sample >= inside)]


def _refined(
    block: Array, near: Array, best: Array, sign: int, bounds: Array, finer: int
) -> tuple[Array, Array]:
    """Each history's outward extreme on the fine grid, between its piece's `bounds`; and where."""
    _, components, length = block.shape
    history, sample = np.divmod(near, length)
    firsts = (near + history * (components - 1) * length)[:, None] + np.arange(components) * length
    around = sliding_window_view(block.ravel(), 2 * _REACH + 1)[firsts.ravel() - _REACH]
    fine = (sign * _kernel(finer)).astype(block.dtype).T @ around.T  # (step, candidate)
    fine = fine if components == 1 else np.hypot(fine[:, ::2], fine[:, 1::2])

    piece = history % (len(bounds) - 1)
    start, stop = bounds[piece], bounds[piece + 1]
    first = (-(-start // finer) + sample - _REACH - 2) * finer  # the step of fine[0]
    cut = np.flatnonzero((first < start) | (first + 2 * finer >= stop))
    steps = first[cut] + np.arange(len(fine))[:, None]
    fine[:, cut] = np.where((steps < start[cut]) | (steps >= stop[cut]), -np.inf, fine[:, cut])

    crest, top = fine.max(axis=0), best.copy()
    np.maximum.at(top, history, crest)
    won = np.flatnonzero(crest >= (top - 1e-5 * abs(top))[history])
    step = np.resize(bounds[:-1], len(top))
    step[history[won]] = first[won] + fine[:, won].argmax(axis=0)
    return top, step


def window_extremes(
    weights: Array, series: Sampled, edges: Array, finer: int, precision: type = float
) -> Extremes:
    """Each window's maximum and minimum of `weights` (row, channel) times the zero-mean `series`.

    For weights (row, component, channel) there is only the maximum of the vector's length. `edges`
    are on the fine grid, which has `finer` steps a sample.
    """
    signs = np.array([1, -1] if weights.ndim == 2 else [1])
    # Channels and rows may have any scale, which single precision could not hold.
    size = np.sqrt(np.concatenate([np.vecdot(part, part) for part in series.parts])).clip(1e-20)
    weights = weights.reshape(len(weights), -1, len(size)) * size
    unit = np.maximum(abs(weights).max(axis=(1, 2)), 1e-300)
    weights = (weights / unit[:, None, None]).astype(precision)
    covariances = _derivative_covariances(series, size, precision)
    std, slope, curvature = (np.sqrt(quadratic(weights, c).sum(axis=1)) for c in covariances)
    # A crest stands over its nearest sample by up to an eighth of its curvature.
    bending = ratio(curvature, std, 2).clip(1e-4) / 8
    margins = np.column_stack([std * bending, bending])

    bounds, each = _pieces(edges, finer)
    firsts, components = -(-bounds // finer), weights.shape[1]
    inside, length = np.diff(firsts).min(), np.diff(firsts).max() + 2 + 2 * _REACH
    top: Array = np.empty((len(weights), len(signs), len(firsts) - 1))
    step: Array = np.empty(top.shape, int)
    together = max(1, _GROUP * _PIECE // (length * max(weights[..., 0].size, len(size) // 4)))
    for row in range(0, len(weights), _GROUP * _GROUPS):
        rows = slice(row, row + _GROUP * _GROUPS)
        combinations, groups = _factors(weights[rows].reshape(-1, len(size)))
        space = np.empty(len(weights[rows]) * together * components * length, precision)
        for piece in range(0, top.shape[-1], together):
            pieces, its_bounds = (
                slice(piece, piece + together),
                bounds[piece : piece + together + 1],
            )
            spans = series.spans(firsts[:-1][pieces] - 1 - _REACH, length, size, precision)
            block = space[: len(space) // together * len(spans)]
            block = block.reshape(-1, len(spans), components, length)
            room: Array = (margins[rows] * [_sharpest(spans, covariances[2]), 1]).astype(precision)
            scan = _scan(_sums(spans, combinations, groups), groups, room, block, inside)
            for extreme, sign in enumerate(signs.tolist()):
                near = _highest_nearby(scan.block, scan.near[extreme], sign, inside)
                found = _refined(scan.block, near, scan.best[extreme], sign, its_bounds, finer)
                for whole, part in zip((top, step), found, strict=True):
                    whole[rows, extreme, pieces] = part.reshape(-1, len(spans))
    top, step = (array.reshape(len(weights), len(signs), -1, each) for array in (top, step))
    worst = top.argmax(axis=-1)[..., None]
    top, step = (np.take_along_axis(array, worst, -1)[..., 0] for array in (top, step))
    scale = unit[:, None, None] * signs[:, None]
    return Extremes(top * scale, step, ratio(slope, std) / (2 * np.pi))
