"""Scaled structures, sensitivity, aerodynamic damping and the warning of lock-in."""

import numpy as np
import pytest
import xarray as xr

from support import PLAN, TRAVEL, Lab, as_taps, ring_taps
from towers import Study
from windpeak import report
from windpeak.synthetic import prism_pressures

FACTORS = ("frequency_factor", "mass_factor")


def test_a_cases_factors_are_the_scaled_tables(tmp_path):
    study = Study(tmp_path, "stepped", [30], floors=4)
    study.keys["case"][0] |= {"frequency_factor": 1.2, "mass_factor": 0.8, "return_period": 1}
    study.keys |= {"sensitivity": {}, "aerodynamic_damping": {"along": True}, "estimate": {}}
    study.keys["effect"] = [{"name": "a", "unit": "N", "terms": [{"load": "My", "factor": 2.0}]}]
    found = study.run()
    study.keys["case"][0] |= {"frequency_factor": 1, "mass_factor": 1}
    study.tables["modes"]["frequency"] *= 1.2
    study.tables["floors"][["mass", "inertia"]] *= 0.8
    expected = study.run()
    np.testing.assert_allclose(found.frequency, expected.frequency)
    for name, array in expected.items():
        if "case" in array.dims and array.dtype.kind == "f" and name not in FACTORS:
            round_off = 1e-6 * np.nanmax(abs(array.values), initial=0)
            np.testing.assert_allclose(found[name], array, 1e-4, round_off, err_msg=name)


def test_cases_of_other_frequencies_share_one_true_axis_and_are_reported_with_their_own(tmp_path):
    lab, factors = Lab(tmp_path, angles=[0], modes=1, damping=0.01), np.array([0.6, 1, 2.5])
    lab.keys["case"] = [
        {"name": f"by {factor}", "wind_speed": 40.0, "frequency_factor": factor}
        for factor in factors.tolist()
    ]
    archive, hertz = lab.run(), factors * lab.tables["modes"].frequency.item()
    spectra = archive.acceleration_spectrum.sum(["angle", "point", "component"])
    np.testing.assert_allclose(spectra.idxmax("frequency"), hertz, rtol=0.02)
    # Near each case's resonance a finer grid shares the lines' power a little differently among
    # neighbouring bands. So the wind's variance is compared, and its spectrum below them all.
    wind = archive.base_load_spectrum.values
    for same in (wind @ archive.frequency.values, wind[..., archive.frequency < hertz[0] / 2]):
        np.testing.assert_allclose(same, same[[1, 1, 1]], rtol=1e-6)
    np.testing.assert_allclose(report.tables(archive)["Modes"]["frequency (Hz)"], hertz)
    marked = report.plot_spectra(archive, "by 2.5").axes[1].lines[-1].get_xdata()
    np.testing.assert_allclose(marked, hertz[2])


def test_what_the_sensitivity_says_would_pass_does(tmp_path):
    lab = Lab(tmp_path, angles=[0], samples=30_000, floors=3, damping=0.01)
    lab.keys["case"][0] |= {"wind_speed": 17.0, "return_period": 20}
    level = {"name": "level", "return_period": 20, "points": [[0.01, 0.08], [9, 0.08]]}
    lab.keys |= {"sensitivity": {}, "comfort": {"curve": [level]}}
    archive = lab.run()
    assert archive.comfort_margin.sel(occupancy="office").min() < -0.15
    stiffer, damping = archive.sensitivity_needed[0].values.tolist()
    lab.keys.pop("sensitivity")
    changes = ({"name": "a", "frequency_factor": stiffer}, {"name": "b", "damping": 0.01 * damping})
    lab.keys["case"] = [lab.keys["case"][0] | change for change in changes]
    margin = lab.run().comfort_margin.sel(occupancy="office").min("criterion")
    np.testing.assert_allclose(margin, 0, atol=0.08)
    assert (
        f"{stiffer:.2f} times the frequency" in report.plot_sensitivity(archive).axes[0].get_title()
    )


def test_a_step_of_the_sensitivity_is_that_case_under_its_own_limit(tmp_path):
    study = Study(tmp_path, "stepped", [200], floors=4)  # mean moments of both signs
    falling = {"name": "falling", "return_period": 20, "points": [[0.01, 1], [100, 0.01]]}
    study.keys |= {"sensitivity": {}, "comfort": {"curve": [falling]}}
    case = study.keys["case"][0] | {"return_period": 20}
    study.keys["case"] = [case, case | {"name": "stiffer", "frequency_factor": 1.5}]
    archive = study.run()
    varied = archive.isel(case=0).sel(varied="frequency")
    steps = [varied.sensitivity_factor.values.tolist().index(factor) for factor in (1, 1.5)]
    moments = archive.base_response_steady_envelope.sel(load=archive.moment.values)
    np.testing.assert_allclose(
        varied.sensitivity_moment[steps], abs(moments).max("extreme"), rtol=0.01
    )
    own, stiffer = archive.resultant_steady_envelope.max("point").values
    usage = varied.sensitivity_usage.values[steps]
    assert usage[1] / usage[0] == pytest.approx(stiffer / own * np.sqrt(1.5), rel=0.01)


def test_quasi_steady_damping_of_a_uniform_building(tmp_path):
    lab = Lab(tmp_path, angles=[], floors=50, modes=1)
    z = lab.tables["floors"].z.to_numpy()
    lab.tables["floors"]["mass"] = np.where(z < 100, 2, 1) * 216e3 * 20 / 45  # on a 20 m face
    lab.tables["modes"]["frequency"] = 0.2
    lab.tables["mode_shapes"][["x", "y", "rz"]] = np.outer(z, [1, 0, 0])
    lab.layout = ring_taps(layers=np.arange(2.5, 100, 5), each=1)
    lab.tables["taps"] = lab.layout
    drag = 1.3 * (lab.layout.z / 100) ** 0.5 * (lab.layout.nx == -1)
    lab.records = {0: 1e-4 * lab.record(0) + drag.to_numpy()}
    lab.keys["case"][0] |= {"wind_speed": 40.0, "air_density": 1.2}
    lab.keys["health"] = {"enabled": False}
    bare = lab.run()
    lab.keys["aerodynamic_damping"] = {"along": True, "exponent": 0.25}
    found = lab.run()
    assert found.aerodynamic_damping.item() == pytest.approx(0.004775, rel=0.01)
    lab.keys["case"][0]["damping"] = 0.02 + found.aerodynamic_damping.item()
    lab.keys.pop("aerodynamic_damping")
    for name in ("acceleration_std", "resultant_steady_envelope"):
        xr.testing.assert_allclose(found[name], lab.run()[name], rtol=1e-6)
        assert found[name].max() < 0.95 * bare[name].max()


def test_a_table_across_the_wind_and_total_damping_of_zero(lab):
    lab.tables["mode_shapes"][["x", "y", "rz"]] = np.kron(np.eye(3), np.arange(1, 11)[:, None])
    lab.tables["modes"]["frequency"], lab.records = [0.3, 0.15, 0.4], {0: lab.records[0]}
    lab.keys["aerodynamic_damping"] = {"across": [[5, 0], [15, -0.01]]}  # U/nB is 10 for mode 2
    np.testing.assert_allclose(lab.run().aerodynamic_damping[0, 0], [0, -0.005, 0], atol=1e-12)
    lab.keys["aerodynamic_damping"] = {"across": [[5, 0], [15, -0.05]]}
    assert "total damping of mode 2 is zero or less" in lab.refusal()
    lab.keys["aerodynamic_damping"] = {"across": [[5, 0], [8, 0]]}
    assert "Extend the table" in lab.refusal()


def test_a_skew_mode_takes_its_share_of_the_table(lab):
    skew = [[0.8, 0.6, 0], [-0.6, 0.8, 0], [0, 0, 1]]
    lab.tables["mode_shapes"][["x", "y", "rz"]] = np.kron(skew, np.arange(1, 11)[:, None])
    lab.records = {0: lab.records[0]}
    lab.keys["aerodynamic_damping"] = {"across": [[0.1, -0.01], [50, -0.01]]}
    found = lab.run().aerodynamic_damping[0, 0]
    np.testing.assert_allclose(found, [-0.0036, -0.0064, 0], atol=1e-12)


@pytest.mark.parametrize(("reduced", "warns"), [(10.3, True), (6, False)])
def test_a_slender_tower_near_lock_in(tmp_path, reduced, warns):
    lab, plan = Lab(tmp_path, angles=[], height=280, damping=0.015), 12 * np.sign(PLAN)
    lab.tables["floors"][["mass", "inertia"]] *= 2.7  # 200 kg/m³
    lab.tables["modes"]["frequency"] = [0.15, 0.15, 0.5]
    lab.keys["building"]["plan"] = plan.tolist()
    lab.tables["taps"] = taps = ring_taps(plan, (40, 120, 190, 255))
    lab.records = {0: prism_pressures(as_taps(taps), 0, samples=9000, travel=TRAVEL, height=280)}
    lab.keys["case"][0]["wind_speed"] = reduced * 0.15 * 24
    warning = lab.findings().get("lock-in")
    assert bool(warning) == warns
    lab.tables["floors"][["mass", "inertia"]] /= 2
    lab.tables["modes"]["frequency"] /= 1.5
    lab.keys["case"][0] |= {"mass_factor": 2, "frequency_factor": 1.5}
    assert lab.findings().get("lock-in") == warning
