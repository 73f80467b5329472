"""Peaks mean what they are called, whatever the windows that they came from."""

import numpy as np
import pytest
import xarray as xr

from judge import mean_extremes
from support import Lab, narrow_band
from towers import WINDOWS, Study
from windpeak.peaks import combine_histories, lengthened


def test_the_verdict_on_comfort_does_not_depend_on_the_peak_duration(lab):
    lab.keys["case"][0]["return_period"] = 1
    curve = {"name": "hourly", "return_period": 1, "points": [[0.01, 1], [9, 1]], "duration": 3600}
    lab.keys["comfort"], archives = {"curve": [curve]}, []
    for duration in (600, 120):
        lab.keys["analysis"]["peak_duration"] = duration
        archives.append(lab.run().sel(occupancy="office").isel(case=0))
    usual, short = archives
    assert short.resultant_peak[..., 0].max() < 0.92 * usual.resultant_peak[..., 0].max()
    for archive in archives:
        peak = archive.comfort_peak
        assert peak.sel(criterion="iso10137") == pytest.approx(
            usual.resultant_peak[..., 0].max().item()
        )
        assert 1.1 < peak.sel(criterion="hourly") / peak.sel(criterion="iso10137") < 1.3


def test_lengthened_peaks_against_long_simulation():
    series = narrow_band(np.random.default_rng(0), 1800)[0]
    short, hourly = (abs(series).reshape(count, -1).max(axis=1).mean() for count in (1800, 300))
    assert lengthened(short, 1, 6) == pytest.approx(hourly, rel=0.015)


def test_hourly_peaks_from_shorter_windows(tmp_path):
    lab = Lab(tmp_path, angles=[30], samples=13_600 * 8, floors=3)
    lab.keys["analysis"] = {"peak_duration": 3600}
    whole = lab.run()
    lab.keys["analysis"]["window_duration"] = 600
    pieces = lab.run()
    assert (whole.window_count.item(), pieces.window_count.item()) == (8, 48)
    for name in ("base_response", "storey_response"):
        swings = [a[f"{name}_peak"].diff("extreme").mean() for a in (pieces, whole)]
        assert swings[0] / swings[1] == pytest.approx(1, abs=0.05)
    ratio = (pieces.resultant_peak / whole.resultant_peak).sel(resultant_method="observed")
    assert ratio.mean() == pytest.approx(1, abs=0.05)


def test_an_effects_absolute_peak_has_its_mean(tmp_path):
    study = Study(tmp_path, "stepped", [0], floors=4)
    study.keys["effect"] = [{"name": "a", "unit": "N", "terms": [{"load": "My", "factor": -1.0}]}]
    peak = study.run().effect_peak.sel(rule="observed").squeeze()
    moment = study.judged(0)[2][:, 0, 3]
    for name, history in (("absolute", moment), ("fluctuation", moment - moment.mean())):
        expected = mean_extremes(abs(history), WINDOWS)[0]
        assert peak.sel(effect_extreme=name) == pytest.approx(expected, rel=0.01)


def test_turkstras_further_instants_are_other_bursts():
    time = np.arange(12_000) / 20

    def burst(at):
        return np.exp(-(((time - at) / 15) ** 2)) * np.cos(np.pi * time / 2.5)

    # Each term's highest burst stands alone; only their second ones coincide.
    terms = [burst(100) + 0.7 * burst(300), burst(500) + 0.7 * burst(300)]
    terms = xr.DataArray(terms, {"time": time}, ("term", "time"))
    peak = combine_histories(terms, 600, instants=2).sel(extreme="absolute")
    assert peak.sel(rule="turkstra") == pytest.approx(1, abs=1e-3)
    assert peak.sel(rule="turkstra_multiple") == pytest.approx(1.4, abs=1e-3)
