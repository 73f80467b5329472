"""Which wall each tap is on, and the part of it that the tap stands for."""

import numpy as np
import shapely
import xarray as xr

from .._arrays import Array, Values
from .._errors import InputError, Problems, listing
from ._cells import cell_areas, tributary_cells

_OFF_WALL = 0.01  # of the plan's diagonal
_ROOF = 0.99  # |nz| of a tap that carries no horizontal load


def plan_corners(plan: Values) -> Array:
    """A simple polygon's true corners, anticlockwise."""
    corners = np.asarray(plan, float)
    if corners.ndim != 2 or corners.shape[1] != 2 or len(corners) < 3:
        raise InputError("The plan needs three or more [x, y] corners.")
    polygon = shapely.Polygon(corners)
    if not polygon.is_valid:
        raise InputError(
            f"The plan is not a simple polygon ({shapely.is_valid_reason(polygon)}). List its "
            "corners in order round the building."
        )
    corners = corners[np.linalg.norm(np.roll(corners, -1, axis=0) - corners, axis=1) > 0]
    if not polygon.exterior.is_ccw:
        corners = np.roll(corners[::-1], 1, axis=0)
    along = _walls(corners)[0]
    return corners[np.linalg.norm(along - np.roll(along, 1, axis=0), axis=1) > 1e-6]


def _walls(corners: Array) -> tuple[Array, Array, Array]:
    """Each wall's direction, outward normal and length."""
    edge = np.roll(corners, -1, axis=0) - corners
    length = np.linalg.norm(edge, axis=1)
    along = edge / length[:, None]
    return along, np.column_stack([along[:, 1], -along[:, 0]]), length


def place_taps(taps: xr.Dataset, height: float, plan: Values = None) -> xr.Dataset:
    """The taps with nx, ny, nz, area, wall (−1 on the roof) and s, the distance round the walls.

    Taps that come with areas and normals keep them. Otherwise each gets the part of its own wall
    of the `plan`, from the ground to `height`, that is nearer to it than to any other tap there;
    the cell's corners are cell_s and cell_z. The plan may also be the taps' attribute "plan".
    """
    name = taps.attrs.get("source", "the tap table")
    plan = taps.attrs.get("plan") if plan is None else plan
    if "nx" in taps and "nz" not in taps:
        taps = taps.assign(nz=0 * taps["nx"])
    if "area" in taps and "nx" in taps:
        return _grouped_by_normal(taps)
    if plan is None:
        raise InputError(
            f"{name}: without area, nx and ny columns the walls are not known. Add them, or give "
            "building.plan."
        )
    corners = plan_corners(plan)
    _, outward, length = _walls(corners)
    wall, s = _nearest_walls(taps, corners, height, name)
    normal = np.column_stack([outward[wall], np.zeros(len(wall))])
    normal[wall < 0] = 0, 0, 1
    start = np.r_[0, np.cumsum(length)][wall]
    placed = dict(zip(("nx", "ny", "nz"), normal.T, strict=True))
    placed |= {"wall": wall, "s": np.where(wall < 0, 0, start + s)}
    taps = taps.assign({key: ("tap", value) for key, value in placed.items()})
    problems = Problems()
    for bare in np.setdiff1d(range(len(corners)), wall):
        ends = (f"({x:g}, {y:g})" for x, y in corners[[bare, (bare + 1) % len(corners)]])
        problems.append(
            f"{name}: the wall from {' to '.join(ends)} has no tap, so its load is unknown. Add "
            "a tap there, or simplify building.plan."
        )
    problems.raise_any()
    if "area" in taps:
        return taps
    cells = tributary_cells(s, taps["z"].values, wall, length, height, taps["tap"].values, name)
    return taps.assign(
        area=("tap", cell_areas(cells)),
        cell_s=(("tap", "vertex"), cells[..., 0] + np.where(wall < 0, 0, start)[:, None]),
        cell_z=(("tap", "vertex"), cells[..., 1]),
    )


def _nearest_walls(
    taps: xr.Dataset, corners: Array, height: float, name: str
) -> tuple[Array, Array]:
    along, outward, length = _walls(corners)
    names, z = taps["tap"].values, taps["z"].values
    offset = np.column_stack([taps["x"], taps["y"]])[:, None] - corners
    s = np.einsum("twk,wk->tw", offset, along)
    distance = np.linalg.norm(offset - np.clip(s, 0, length)[..., None] * along, axis=2)
    size = float(np.linalg.norm(np.ptp(corners, axis=0)))
    roof = np.zeros(len(z), bool)
    problems = Problems()

    def refuse(bad: Array, message: str) -> None:
        if (bad := bad & ~roof).any():
            problems.append(f"{name}: tap {listing(names[bad])} {message}")

    off = distance.min(axis=1) > _OFF_WALL * size
    if "nx" in taps:
        roof = abs(taps["nz"].values) > _ROOF
        facing = np.column_stack([taps["nx"], taps["ny"]]) @ outward.T
        distance = np.where(facing > 0.7, distance, np.inf)
        refuse(
            ~off & (distance.min(axis=1) > _OFF_WALL * size),
            "has a normal that points inward or along its wall. Give outward normals.",
        )
    refuse(
        off,
        f"is off the walls of the plan by more than {_OFF_WALL * size:.2g} m. Give taps and plan "
        "in full-scale metres about one origin; a roof tap needs the normal (0, 0, 1).",
    )
    refuse(
        (z < 0) | (z > height * (1 + _OFF_WALL)) & ("area" not in taps),
        f"is off the walls, which run from z = 0 to the top floor at {height:g} m. Correct z, add "
        "the missing floors, or give the taps their own areas and normals.",
    )
    if not problems:
        first, second = np.sort(np.minimum(distance, 1e300), axis=1).T[:2]
        refuse(
            second - first < 1e-6 * size,
            "is on a corner, as near to one wall as to the next. Move it along its own wall, or "
            "give nx and ny.",
        )
    problems.raise_any()
    wall = distance.argmin(axis=1)
    return np.where(roof, -1, wall), np.clip(s[np.arange(len(z)), wall], 0, length[wall])


def _grouped_by_normal(taps: xr.Dataset) -> xr.Dataset:
    """Without a plan, a wall is the taps that face within 20° of one way."""
    roof = abs(taps["nz"].values) > _ROOF
    azimuth = np.round(np.degrees(np.arctan2(taps["ny"].values, taps["nx"].values)), 6) % 360
    # Start after the widest gap, so that no wall is split at 0°.
    facing = np.unique(azimuth[~roof])
    gaps = np.diff(facing, prepend=facing[-1:] - 360)
    azimuth = (azimuth - (facing[gaps.argmax()] if len(facing) else 0)) % 360
    wall, s, start = np.full(len(roof), -1), np.zeros(len(roof)), 0.0
    while (left := (wall < 0) & ~roof).any():
        members = left & (azimuth <= azimuth[left].min() + 20)
        nx, ny = taps["nx"].values[members].mean(), taps["ny"].values[members].mean()
        local = (nx * taps["y"].values[members] - ny * taps["x"].values[members]) / np.hypot(nx, ny)
        margin = 0.05 * np.ptp(local) + 1
        wall[members], s[members] = wall.max() + 1, start + margin + local - local.min()
        start += np.ptp(local) + 2 * margin
    return taps.assign(wall=("tap", wall), s=("tap", s))


def outline(taps: xr.Dataset) -> Array:
    """Corners of the smallest rectangle round the taps, for a building given without a plan."""
    points = shapely.MultiPoint(np.column_stack([taps["x"], taps["y"]]))
    box = shapely.get_coordinates(shapely.oriented_envelope(points))
    if len(box) < 5:
        return box
    corners = plan_corners(box.round(9))
    return np.roll(corners, -corners.sum(axis=1).argmin(), axis=0)


def roof_outline(taps: xr.Dataset) -> Array:
    """The `outline` of the highest taps, which a tapered building's base exceeds."""
    return outline(taps.isel(tap=taps["z"].values >= 0.8 * taps["z"].values.max()))
