"""Other people's files, unedited, from campaign to archive."""

import numpy as np
import pandas as pd
import pytest

import windpeak
from support import Lab, as_taps, outside_data, ring_taps, structure_tables
from windpeak.report import write_report
from windpeak.synthetic import prism_pressures


def test_tpu_low_rise(lab):
    """The pressures are measured; the one-storey structure is made up."""
    lab.tables, lab.records = structure_tables(floors=1, height=4.0), {}
    lab.keys["records"] = {"files": outside_data("tpu-lowrise") / "*.mat"}
    lab.keys["model"] = {"length_scale": 1, "wind_speed": 22}
    lab.keys["case"][0]["wind_speed"] = 22
    lab.keys["building"]["plan"] = lab.keys["analysis"]["peak_duration"] = None
    archive = lab.run()
    own = archive.sel(case="design", angle=60, load=["Fx", "Fy", "Mz"])
    np.testing.assert_allclose(
        own.base_load_mean / own.velocity_pressure, [41.44, 51.50, 28.07], rtol=0.001
    )
    np.testing.assert_allclose(
        own.base_load_std / own.velocity_pressure, [16.21, 18.15, 51.31], rtol=0.001
    )
    np.testing.assert_allclose(archive.tap_area[64:], 4)
    assert archive.tap_z.sel(tap=["65", "73", "81", "89"]).values.tolist() == [3, 1, 3, 1]
    assert archive.sizes["repair"] == 0


def test_tpu_balance(tmp_path):
    """The file has no rate or sizes: these are assumed."""
    lab = Lab(tmp_path, angles=())
    lab.keys["records"]["files"] = outside_data("tpu-balance/case_1217.mat")
    lab.keys["model"]["taps"] = None
    lab.keys["balance"] = {name: f"C{name.upper()}" for name in ("Fx", "Fy", "Mx", "My", "Mz")} | {
        "width": 20,
        "height": 100,
    }
    archive = lab.run(output=tmp_path / "result.nc")
    own = archive.sel(case="design", angle=0)
    assert own.base_load_mean.sel(load="My") / (551.25 * 2e5) == pytest.approx(0.650, abs=0.0005)
    assert own.base_load_std.sel(load="Mx") / (551.25 * 2e5) == pytest.approx(0.130, abs=0.0005)
    assert "wind-direction" not in archive.warning_code
    assert "base balance" in write_report(tmp_path / "result.nc", tmp_path)[0].read_text(
        encoding="utf-8"
    )


def under_synthetic_pressures(lab, layout, height):
    lab.tables = {}
    lab.records = {
        a: prism_pressures(as_taps(layout), a, samples=8192, travel=8, height=height)
        for a in (0, 90)
    }


def test_ufrgs_tables(lab):
    folder = outside_data("caarc-ufrgs")
    master = [
        "tap",
        "module",
        "channel",
        "-",
        "-",
        "zone",
        "-",
        "area",
        "x",
        "y",
        "z",
        "nx",
        "ny",
        "nz",
    ]
    layout = pd.read_csv(folder / "E01_IS023_Master.txt", sep="\t", header=None).set_axis(
        master, axis=1
    )
    under_synthetic_pressures(lab, layout[layout.zone > 0][["tap", "x", "y", "z", "nx", "ny"]], 180)
    lab.keys["model"]["taps"] = {
        "file": folder / "E01_IS023_Master.txt",
        "columns": master,
        "skip": {"zone": [-1, -2]},
    }
    lab.keys["building"] = {
        "floors": {
            "file": folder / "E01_IS023_Masses.txt",
            "columns": ["floor", "z", "mass", "inertia"],
        },
        "modes": {"file": folder / "E01_IS023_Frequencies.txt", "columns": ["mode", "frequency"]},
        "mode_shapes": {
            "file": folder / "E01_IS023_Modes.txt",
            "columns": ["floor", "x", "y", "rz"],
        },
        "damping": 0.01,
    }
    archive = lab.run(output=lab.folder / "result.nc")
    assert (archive.sizes["tap"], archive.sizes["floor"]) == (280, 30)
    assert archive.tap_area.sum() == pytest.approx(27_000)
    assert archive.natural_frequency.values.tolist() == [0.2, 0.2, 0.314]
    assert archive.modal_mass[0] == pytest.approx(1_296_000 * 30 / 3, rel=0.002)
    np.testing.assert_allclose(abs(archive.plan), [[22.5, 15]] * 4)
    assert set(archive.warning_code.values) <= {"cpf-correlation", "few-modes"}


def test_tower_50(lab):
    folder, plan = outside_data("tower-50"), [[-23, -15], [23, -15], [23, 15], [-23, 15]]
    layout = ring_taps(plan, (20, 60, 100, 140, 170))
    under_synthetic_pressures(lab, layout, 182.88)
    lab.tables["taps"] = layout
    lab.keys["building"] = {"plan": plan} | {
        n: folder / f"{n}.csv" for n in ("floors", "modes", "mode_shapes")
    }
    archive = lab.run()
    assert archive.natural_frequency.values.tolist() == [0.279802, 0.291177, 0.562284]
    assert archive.floor_z[-1] == 182.88
    np.testing.assert_allclose(
        archive.acceleration_spectral_std, archive.acceleration_std, rtol=0.03
    )
    history = windpeak.histories(lab.folder / "campaign.toml", 0).modal_displacement
    assert archive.modal_correlation[0, 0, 0, 1] == pytest.approx(
        np.corrcoef(history.T)[0, 1], abs=0.02
    )
