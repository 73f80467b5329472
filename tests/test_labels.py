"""Public functions go by labels: another order gives the same answer, or an error."""

import numpy as np
import pytest
import xarray as xr

from support import as_structure, structure_tables
from windpeak import InputError, design, dynamics, loads, peaks

STRUCTURE = as_structure(structure_tables())


def backwards(array, dim):
    return array.isel({dim: slice(None, None, -1)})


def test_a_structure_in_another_order():
    np.testing.assert_allclose(dynamics.modal_mass(STRUCTURE.sortby("dof")), 1)
    for call in (lambda s: dynamics.point_shapes(s, {"A": (0, 0)}), loads.base_influence):
        with pytest.raises(InputError, match="must ascend"):
            call(backwards(STRUCTURE, "floor"))


def test_loads_by_floor_are_not_taken_for_loads_by_level(solved):
    with pytest.raises(InputError, match="ground"):
        loads.base_loads(solved[1].floor_load_mean, STRUCTURE)


def test_comfort_inputs_in_another_order(solved):
    archive = solved[1]
    peak, frequency = archive.resultant_peak[..., 0], archive.dominant_frequency
    found = design.assess_comfort(
        peak, backwards(frequency, "point"), backwards(archive.return_period, "case")
    )
    expected = design.assess_comfort(peak, frequency, archive.return_period)
    assert expected.margin.notnull().any()
    np.testing.assert_array_equal(found.margin, expected.margin)


def test_a_mode_shape_listed_from_the_top():
    shape, wind = STRUCTURE.z**1.5, {"exponent": 0.15, "decay": 0.05}
    found = design.mode_shape_correction(
        STRUCTURE.z, STRUCTURE.mass, backwards(shape, "floor"), **wind
    )
    assert found == design.mode_shape_correction(
        STRUCTURE.z.values, STRUCTURE.mass.values, shape.values, **wind
    )


def test_components_in_another_order():
    coords = {"frequency": [0.1, 0.3], "component": ["x", "y"], "other_component": ["x", "y"]}
    spectra = xr.DataArray(np.tile([[1, 0], [0, 9 + 0j]], (2, 1, 1)), coords)
    expected = peaks.simulate_peaks(spectra, 600, windows=32)
    xr.testing.assert_identical(
        peaks.simulate_peaks(backwards(spectra, "component"), 600, windows=32), expected
    )
