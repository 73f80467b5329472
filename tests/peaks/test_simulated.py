import numpy as np
import pytest
import xarray as xr
from scipy import signal

from support import as_structure, structure_tables
from windpeak import InputError, dynamics, peaks

DT = 0.5


def predicted(load, structure, shapes, **options):
    modal = xr.DataArray(load, {"mode": [1, 2], "time": np.arange(load.shape[1]) * DT})
    solution = dynamics.solve_spectra(
        dynamics.smooth_spectra(dynamics.load_spectra(modal)), structure
    )
    return peaks.simulate_peaks(
        dynamics.point_cross_spectra(solution, shapes), 600, **options
    ), modal


def building(frequencies, damping, mixing):
    structure = as_structure(structure_tables(modes=2, damping=damping))
    shapes = xr.DataArray(np.array(mixing, float), {"component": ["x", "y"], "mode": [1, 2]})
    return structure.assign(natural_frequency=("mode", frequencies)), shapes


def wind(count):
    noise = np.random.default_rng(5).normal(size=(2, count))
    return signal.lfilter([1], [1, -0.9], [noise[0], 0.6 * noise[0] + 0.8 * noise[1]])


@pytest.mark.parametrize(
    ("frequencies", "damping", "mixing"),
    [
        ([0.2, 0.25], 0.005, [[1, 0], [0, 1.1]]),
        ([0.2, 0.204], 0.015, [[1, 0.2], [-0.1, 0.3]]),
        ([0.2, 0.42], 0.03, [[1, 0.33], [1, -0.33]]),
    ],
)
def test_mean_peaks_within_two_percent_of_long_time_stepping(frequencies, damping, mixing):
    structure, shapes = building(frequencies, damping, mixing)
    found, modal = predicted(wind(1200 * 1000), structure, shapes, probabilities=[0.2, 0.9])
    history = dynamics.expand(shapes, dynamics.step_modes(modal, structure).acceleration)
    seen = np.vstack(
        [peaks.window_peaks(history, 600), peaks.window_peaks(peaks.resultant(history), 600)]
    )
    np.testing.assert_allclose(found["mean"], seen.mean(axis=1), rtol=0.02)
    np.testing.assert_allclose(
        found["quantile"], np.quantile(seen, [0.2, 0.9], axis=1).T, rtol=0.04
    )


def test_it_is_seeded_and_its_standard_error_is_true():
    given = (wind(7200), *building([0.2, 0.25], 0.01, [[1, 0], [0, 1]]))
    runs = xr.concat(
        [predicted(*given, windows=104, seed=seed, probabilities=[0.5])[0] for seed in range(60)],
        "seed",
    )
    xr.testing.assert_identical(
        runs.isel(seed=3), predicted(*given, windows=104, seed=3, probabilities=[0.5])[0]
    )
    for value, error in (("mean", "standard_error"), ("quantile", "quantile_error")):
        np.testing.assert_allclose(runs[error].mean("seed"), runs[value].std("seed"), rtol=0.3)


def test_a_still_component_and_too_few_windows():
    given = (wind(7200), *building([0.2, 0.25], 0.01, [[1, 0], [0, 0]]))
    x, y, resultant = predicted(*given, windows=100)[0]["mean"].values
    assert (y, resultant) == (0, pytest.approx(x))
    with pytest.raises(InputError, match="at least 5000"):
        predicted(*given, probabilities=[0.999])
