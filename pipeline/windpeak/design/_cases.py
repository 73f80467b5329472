"""The 24 load cases: three leading base moments times eight sign patterns.

These functions build and judge them by the base moments alone. A run fits its own to every storey,
in `_fitted_cases`.
"""

import itertools
from collections.abc import Sequence

import numpy as np
import xarray as xr

from .._arrays import Array, aligned, ratio, values
from .._labels import DIRECTIONS, MOMENTS
from ..loads import base_influence

_SIGNS = np.array(list(itertools.product((1, -1), repeat=3)))
CASE_NAMES = tuple(
    f"{leader} {''.join('+' if sign > 0 else '-' for sign in signs)}"
    for leader in MOMENTS
    for signs in _SIGNS
)


def _envelope(high: Array, low: Array) -> tuple[Array, Array]:
    return (high.max(axis=0) + low.min(axis=0)) / 2, (high.max(axis=0) - low.min(axis=0)) / 2


def companion_factors(
    mean: xr.DataArray, high: xr.DataArray, low: xr.DataArray, correlation: xr.DataArray
) -> xr.Dataset:
    """Each case's `factor` and `moment`, as (load_case, load), from statistics by angle.

    `mean`, `high` and `low` are (angle, load) for Mx, My and Mz, and `correlation` is (angle, load,
    other_load). Factors run from −1 at the envelope's minimum to +1 at its maximum. A companion's
    is such that leader and companion, in those units, add up to the largest CQC peak of their sum
    at any angle. For two equal, centred effects that is √(2 + 2ρ) − 1.
    """
    mean, high, low, correlation = aligned(mean, high, low, correlation)
    average, top, bottom = (
        values(a.sel(load=list(MOMENTS)), "angle", "load") for a in (mean, high, low)
    )
    pairs = correlation.sel(load=list(MOMENTS), other_load=list(MOMENTS))
    rho = values(pairs, "angle", "load", "other_load")
    centre, half = _envelope(top, bottom)
    factors = []
    for leader, signs in itertools.product(range(3), _SIGNS):
        offset = signs * ratio(average - centre, half)
        swing = ratio(np.where(signs > 0, top - average, average - bottom), half)
        coupling = 2 * signs * signs[leader] * rho[:, leader] * swing * swing[:, [leader]]
        together = np.sqrt(np.maximum(swing**2 + swing[:, [leader]] ** 2 + coupling, 0))
        factor = np.clip((offset + offset[:, [leader]] + together).max(axis=0) - 1, -1, 1)
        if half[leader] == 0:  # a leader that never varies is at its peak all the time
            factor[:] = 1
        factor[leader] = 1
        factors.append(signs * factor)
    dims = ("load_case", "load")
    data = {"factor": (dims, np.array(factors)), "moment": (dims, centre + half * factors)}
    return xr.Dataset(data, {"load_case": list(CASE_NAMES), "load": list(MOMENTS)})


def design_cases(
    moments: xr.DataArray,
    shapes: xr.DataArray,
    structure: xr.Dataset,
    axis: Sequence[float] = (0, 0),
) -> xr.DataArray:
    """Loads (load_case, level, dof) that give each case's three `moments` at once.

    `shapes` (load, level, dof) says how each moment is distributed: y forces for Mx, x forces for
    My and torques for Mz. The torques make up what the forces do not already give about the
    vertical `axis` through (x, y), to which Mz refers.
    """
    order = {"load": list(MOMENTS)}
    influence, shapes = aligned(base_influence(structure, axis).sel(order), shapes.sel(order))
    shape = values(shapes, "load", "level", "dof")
    effects = np.einsum("rld,sld->rs", influence.values, shape)
    size = np.where(np.diag(effects) == 0, 1, np.diag(effects))
    # Triangular: only Mz feels the other two. Scaling first keeps it well conditioned.
    matrix = np.tril(effects / size, -1) + np.eye(3)
    weights = np.linalg.solve(matrix, values(moments.sel(order), "load", "load_case")).T / size
    coords = {"load_case": moments["load_case"], "level": shapes["level"], "dof": shapes["dof"]}
    return xr.DataArray(np.tensordot(weights, shape, 1), coords, list(coords))


def case_coverage(moments: xr.DataArray, simultaneous: xr.DataArray) -> xr.DataArray:
    """How far the cases reach, over how far the `simultaneous` moments do, in 26 directions.

    Both have the dimension `load`. Reach is measured from the centre of the cases' envelope, in
    its half-ranges; 1 or more means that the direction is covered.
    """
    cases, seen = (
        values(array.sel(load=list(MOMENTS)), ..., "load").reshape(-1, 3)
        for array in (moments, simultaneous)
    )
    centre, half = _envelope(cases, cases)
    directions = np.vstack([DIRECTIONS, -DIRECTIONS]).T
    reach, needed = ((ratio(points - centre, half) @ directions).max(0) for points in (cases, seen))
    # Where the moments do not even pass the centre, the cases cover them if they reach further.
    coverage = np.where(needed > 0.1, ratio(reach, needed), 1 + reach - needed)
    return xr.DataArray(coverage, dims="bearing")
