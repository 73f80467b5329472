"""Voronoi cells on a rectangular wall, and exact integrals over them."""

from itertools import pairwise

import numpy as np

from .._arrays import Array
from .._errors import InputError

_Point = tuple[float, float]


def _clip(polygon: list[_Point], ds: float, dz: float) -> list[_Point]:
    """The part of a convex polygon that is nearer to the origin than to (ds, dz)."""
    beyond = [s * ds + z * dz - (ds * ds + dz * dz) / 2 for s, z in polygon]
    kept = []
    for i, (s, z) in enumerate(polygon):
        if beyond[i - 1] * beyond[i] < 0:
            share = beyond[i] / (beyond[i] - beyond[i - 1])
            kept.append((s + share * (polygon[i - 1][0] - s), z + share * (polygon[i - 1][1] - z)))
        if beyond[i] <= 0:
            kept.append((s, z))
    return kept


def tributary_cells(
    s: Array, z: Array, wall: Array, length: Array, height: float, names: Array, table: str
) -> Array:
    """Anticlockwise corners (tap, vertex, [s, z]), padded by repeating the last; zero on a roof.

    Cells are cut by half-planes because taps lie on regular grids, the degenerate case for a
    triangulation, and a wall may have only one.
    """
    cells = []
    for tap, its_wall in enumerate(wall):
        if its_wall < 0:
            cells.append(np.zeros((1, 2)))
            continue
        others = np.flatnonzero((wall == its_wall) & (np.arange(len(wall)) != tap))
        ds, dz = s[others] - s[tap], z[others] - z[tap]
        distance = np.hypot(ds, dz)
        if (same := distance < 1e-9 * height).any():
            raise InputError(
                f"{table}: taps {names[tap]} and {names[others[same][0]]} are in the same place. "
                "Remove the duplicate or correct its position."
            )
        box = np.array([[0, 0], [length[its_wall], 0], [length[its_wall], height], [0, height]])
        polygon = [(a, b) for a, b in (box - [s[tap], z[tap]]).tolist()]
        for other in np.argsort(distance):
            if distance[other] ** 2 > 4 * max((a * a + b * b for a, b in polygon), default=0):
                break
            polygon = _clip(polygon, float(ds[other]), float(dz[other]))
        cells.append(np.array(polygon or [(0, 0)]) + np.array([s[tap], z[tap]]))
    most = max(map(len, cells))
    return np.array([cell[np.minimum(range(most), len(cell) - 1)] for cell in cells])


def cell_areas(cells: Array) -> Array:
    following = np.roll(cells, -1, axis=1)
    return ((cells[..., 0] + following[..., 0]) * (following[..., 1] - cells[..., 1])).sum(1) / 2


def level_integrals(s: Array, z: Array, levels: Array) -> tuple[Array, Array]:
    """∫N dA and ∫N·s dA as (tap, level), where N is a level's share by the lever rule.

    By Green's theorem these are ∮N·s dz and ∮N·s²/2 dz. Within a storey the integrands are at
    most cubic along an edge, so two Gauss points are exact.
    """
    z_next = np.roll(z, -1, axis=1)
    slope = (np.roll(s, -1, axis=1) - s) / np.where(z_next == z, 1, z_next - z)
    area, moment = np.zeros((2, len(s), len(levels)))
    for storey, (low, high) in enumerate(pairwise(levels)):
        start, end = np.clip(z, low, high), np.clip(z_next, low, high)
        for point in 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3):
            at = start + point * (end - start)
            across, upper = s + slope * (at - z), (at - low) / (high - low)
            for level, share in ((storey, 1 - upper), (storey + 1, upper)):
                weight = share * across * (end - start) / 2
                area[:, level] += weight.sum(axis=1)
                moment[:, level] += (weight * across).sum(axis=1) / 2
    return area, moment
