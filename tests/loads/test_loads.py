import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from support import HEIGHT, PLAN, as_structure, as_taps, ring_taps, structure_tables
from windpeak import InputError, loads

STRUCTURE = as_structure(structure_tables())


@st.composite
def layouts(draw):
    """A star-shaped plan, often concave and in either sense, with taps scattered on its walls."""
    random = np.random.default_rng(draw(st.integers(0, 10_000)))
    count = draw(st.integers(4, 9))
    turn = (np.arange(count) + random.uniform(0, 0.5, count)) * 2 * np.pi / count
    plan = random.uniform(10, 30, (count, 1)) * np.column_stack([np.cos(turn), np.sin(turn)]) + [
        3,
        -2,
    ]
    wall = np.repeat(np.arange(count), random.integers(1, 7, count))
    place = (
        plan[wall]
        + random.uniform(0.1, 0.9, (len(wall), 1)) * (np.roll(plan, -1, axis=0) - plan)[wall]
    )
    table = pd.DataFrame(
        {
            "tap": np.arange(len(wall)),
            "x": place[:, 0],
            "y": place[:, 1],
            "z": random.uniform(0, HEIGHT, len(wall)),
        }
    )
    return (
        loads.place_taps(as_taps(table), HEIGHT, plan[:: draw(st.sampled_from([1, -1]))]),
        plan,
        random,
    )


@given(layouts())
def test_cells_tile_the_walls_and_uniform_pressure_gives_no_load(layout):
    taps, plan, _ = layout
    assert taps.area.sum() == pytest.approx(shapely.Polygon(plan).length * HEIGHT)
    np.testing.assert_allclose(loads.load_matrix(taps, STRUCTURE).sum("tap"), 0, atol=1e-7)


@given(layouts())
def test_floor_loads_keep_force_and_moment(layout):
    taps, _, random = layout
    cp = taps.area.copy(data=random.normal(size=taps.sizes["tap"]))
    base = loads.base_loads(
        loads.floor_loads(cp, loads.load_matrix(taps, STRUCTURE), 2.0), STRUCTURE
    )
    cells = shapely.polygons(np.stack([taps.cell_s, taps.cell_z], axis=-1))
    s, z = shapely.get_coordinates(shapely.centroid(cells)).T
    x, y = taps.x - (s - taps.s) * taps.ny, taps.y + (s - taps.s) * taps.nx
    fx, fy = (-2 * cp * shapely.area(cells) * taps[n] for n in ("nx", "ny"))
    expected = [load.sum() for load in (fx, fy, -z * fy, z * fx, x * fy - y * fx)]
    np.testing.assert_allclose(base, expected, rtol=1e-8, atol=1e-6)


@given(layouts())
def test_a_cell_is_the_part_of_the_wall_nearest_to_its_tap(layout):
    taps, _, random = layout
    own = taps.isel(tap=taps.wall == 0)
    s, z = random.uniform(0, own.cell_s.max(), 50), random.uniform(0, HEIGHT, 50)
    nearest = np.hypot(s - own.s.values[:, None], z - own.z.values[:, None]).argmin(axis=0)
    cells = shapely.polygons(np.stack([own.cell_s, own.cell_z], axis=-1))
    assert shapely.contains_xy(cells[nearest], s, z).all()


def test_one_tap_a_wall_by_hand():
    taps = loads.place_taps(
        as_taps(ring_taps(layers=[30], each=1)), HEIGHT, [*PLAN[:1], [0, -10], *PLAN[1:], PLAN[0]]
    )
    west = loads.load_matrix(taps, STRUCTURE).sel(tap="T004")
    np.testing.assert_allclose(west.sel(dof="x"), [100, *[200] * 9, 100])
    np.testing.assert_allclose(west.sel(dof="rz")[1:-1], 200 * STRUCTURE.y_cm[:-1])


def test_own_areas_act_over_their_bands_even_above_the_top_floor():
    table = pd.DataFrame(
        {
            "tap": ["A", "B"],
            "x": 4,
            "y": 2,
            "z": [48, 104],
            "nx": 0.6,
            "ny": 0,
            "nz": 0.8,
            "area": 10,
        }
    )
    matrix = loads.load_matrix(loads.place_taps(as_taps(table), HEIGHT), STRUCTURE)
    # A reaches from the ground to 76 m, and B, of the same area, as far again.
    np.testing.assert_allclose(matrix.sel(tap="A", dof="x")[:3], np.array([5, 10, 10]) * -6 / 76)
    np.testing.assert_allclose(matrix.sel(tap="B", dof="x").sum(), -6)
    assert (matrix.sel(tap="B", dof="x") <= 0).all()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: t.assign(y=t.y.mask(t.tap == "T002", -7)), "tap T002 is off the walls"),
        (lambda t: t.assign(z=t.z.mask(t.tap == "T002", 120)), "tap T002 is off the walls"),
        (lambda t: t[t.x != 15], r"wall from \(15, -10\) to \(15, 10\) has no tap"),
        (
            lambda t: t.assign(x=t.x.mask(t.tap == "T003", 15)).drop(columns=["nx", "ny"]),
            "on a corner",
        ),
        (lambda t: t.assign(x=t.x.mask(t.tap == "T003", 0)), "same place"),
        (lambda t: t.assign(nx=-t.nx), "inward"),
    ],
)
def test_misplaced_taps_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        loads.place_taps(as_taps(change(ring_taps())), HEIGHT, PLAN)


def test_a_plan_that_crosses_itself_is_refused():
    with pytest.raises(InputError, match="not a simple polygon"):
        loads.place_taps(as_taps(ring_taps()), HEIGHT, [PLAN[i] for i in (0, 2, 1, 3)])


def test_wind_axis_moments_by_hand():
    top = loads.wind_influence(STRUCTURE, 30).sel(level=10)
    np.testing.assert_allclose(top, [[86.60254, 50, 0], [-50, 86.60254, 0]])


def test_scaling_and_wind_conventions():
    assert loads.time_scale(400, 12.1, 34.7) / 400 == pytest.approx(1 / 2.868, rel=1e-3)
    assert loads.velocity_pressure(20, 1.25) == 250
    assert loads.wind_heading(30, zero=270, sense="clockwise") == 240


@pytest.mark.parametrize("names", [("Mx", "My", "Mz"), ("Fx", "Fy", "Mx", "My", "Mz")])
def test_balance_loads_give_the_readings_back(names):
    matrix = loads.balance_matrix(STRUCTURE, names).rename(load="reading")
    np.testing.assert_allclose(
        loads.base_loads(matrix, STRUCTURE).sel(load=list(names)), np.eye(len(names)), atol=1e-10
    )


@pytest.mark.parametrize("beta", [1.0, 1.5])
def test_mode_shape_correction_against_closed_forms(beta):
    building = as_structure(structure_tables(floors=200, modes=2))
    power = (building.z / HEIGHT) ** beta * xr.DataArray(
        [[1, 0, 0], [0, 0, 1]], dims=("mode", "dof")
    )
    building = building.assign(mode_shape=power, x_cm=0 * building.z, y_cm=0 * building.z)
    expected = {
        "correlated": (2.3 / (1.3 + beta), 1.3 / (1.3 + beta)),
        "uncorrelated": np.sqrt([3.6 / (1.6 + 2 * beta), 1.6 / (1.6 + 2 * beta)]),
    }
    for correction, factors in expected.items():
        found = loads.balance_modal_matrix(building, exponent=0.3, correction=correction)
        pair = [found.sel(load="My", mode=1) * HEIGHT, found.sel(load="Mz", mode=2)]
        np.testing.assert_allclose(pair, factors, rtol=1e-3)
