import numpy as np
import pytest
import xarray as xr
from scipy import stats

from windpeak import InputError, WindpeakWarning, peaks

N = 0.197 * 600


def test_the_default_probability_is_that_of_gumbels_mean():
    assert peaks.vanmarcke_factor(N, 0.315) == pytest.approx(
        peaks.vanmarcke_factor(N, 0.315, stats.gumbel_r.cdf(stats.gumbel_r.mean())), rel=1e-12
    )


def test_table_3_of_the_2012_paper():
    assert peaks.davenport_factor(N) == pytest.approx(3.276, abs=0.001)
    np.testing.assert_allclose(
        peaks.vanmarcke_factor(N, [0.315, 0.495]), [3.133, 3.213], atol=0.001
    )


def test_table_4_of_the_2012_paper():
    factors = peaks.vanmarcke_factor(N, 0.315, [0.35, 0.5704, 0.65, 0.75, 0.85, 0.95])
    np.testing.assert_allclose(factors, [2.913, 3.133, 3.220, 3.349, 3.522, 3.846], atol=0.001)
    np.testing.assert_allclose(5.1 * factors, [14.86, 15.98, 16.42, 17.08, 17.96, 19.61], atol=0.01)


def test_table_5_of_the_2012_paper():
    g = peaks.davenport_factor(N)
    peak = 5.07 * g
    found = [
        peaks.srss_resultant(peak, peak),
        peaks.cpf_resultant(5.07, 5.07, g, peaks.gamma_factor(0.296 * 600)),
        peaks.eja_resultant(peak, peak, 5.07, 5.07),
        peaks.cdc_resultant(peak, peak, 0.067),
    ]
    np.testing.assert_allclose(found, [23.5, 19.6, 16.5, 18.8], rtol=0.004)
    np.testing.assert_allclose(
        peaks.joint_action_factor(found, peak, peak), [1, 0.83, 0.7, 0.8], atol=0.01
    )


@pytest.mark.parametrize(
    ("form", "expected"),
    [("eq26", [3.751, 3.877]), ("eq28", [3.773, 3.898]), ("derived", [3.813, 3.940])],
)
def test_the_three_gamma_factors(form, expected):
    np.testing.assert_allclose(peaks.gamma_factor([118.2, 177.6], form), expected, atol=0.001)


def test_resultants_by_hand_whichever_component_is_larger():
    for x, y in ((3, 5), (5, 3)):
        assert peaks.cpf_resultant(x, y, 3, 4) == pytest.approx(np.sqrt(7 * 9 + 9 * 25))
        assert peaks.eja_resultant(x, y, x, y) == pytest.approx(0.94 * np.sqrt(34))
    assert peaks.cdc_resultant(3, 4, -1) == pytest.approx(5)
    assert peaks.corner_correlation(-20, 10, 0.1, 2, 4) == pytest.approx(0.25)
    assert peaks.cartwright_factor(1000, 0.8) == pytest.approx(peaks.davenport_factor(600))
    with pytest.warns(WindpeakWarning, match="0.60"):
        peaks.cpf_resultant(1, 1, 3, 4, -0.6)


def test_labelled_inputs_broadcast_by_name():
    n = xr.DataArray([100, 200], {"case": ["a", "b"]})
    q = xr.DataArray([0.1, 0.2, 0.3], dims="point")
    found = peaks.extreme_mean(peaks.vanmarcke_cdf, n, q)
    assert found.sel(case="b")[0] == pytest.approx(
        peaks.extreme_mean(peaks.vanmarcke_cdf, 200, 0.1)
    )
    assert peaks.vanmarcke_factor(n, bandwidth=q).sel(case="a")[2] == peaks.vanmarcke_factor(
        100, 0.3
    )


@pytest.mark.parametrize(
    "call",
    [
        lambda **k: peaks.davenport_factor(0.9, **k),
        lambda **k: peaks.davenport_factor(np.nan, **k),
        lambda **k: peaks.vanmarcke_factor(100, 1e-5, **k),
        lambda **k: peaks.vanmarcke_factor(100, 1.2, **k),
        lambda **k: peaks.poisson_quantile(3, 0.001, **k),
        lambda **k: peaks.gamma_factor(1, **k),
        lambda **k: peaks.cartwright_factor(100, 1, **k),
        lambda **k: peaks.hermite_factor(100, 2, 3.5, **k),
        lambda **k: peaks.extreme_mean(peaks.vanmarcke_cdf, 100, 0, **k),
    ],
)
def test_out_of_range_is_an_error_unless_nan_is_asked_for(call):
    with pytest.raises(InputError, match="must"):
        call()
    assert np.isnan(call(invalid="nan"))


def test_windows_start_at_the_first_sample_and_leave_out_the_rest():
    history = xr.DataArray([1, -5, 2, 3, 4, -1, 99.0], {"time": np.arange(7) * 0.1})
    assert peaks.window_peaks(history, 0.3).values.tolist() == [5, 4]
    assert peaks.window_peaks(history, 0.3, "min").values.tolist() == [-5, -1]
    found = peaks.mean_peak(xr.DataArray([5, 4, np.nan], dims="window"))
    assert (found["mean"], found.standard_error) == (4.5, 0.5)
    with pytest.raises(InputError, match="shorter than one peak window"):
        peaks.window_peaks(history, 1)
