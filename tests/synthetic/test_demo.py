import numpy as np
import pytest
import xarray as xr

import windpeak
from support import command
from windpeak.synthetic import write_demo


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    done = command("demo", folder)
    assert done.returncode == 0, done.stderr
    return folder, windpeak.open_archive(folder / "result.nc"), done.stdout


def test_the_demo(demo):
    """One test, so that the demo is made once however the tests are shared out."""
    folder, archive, said = demo
    assert [archive.sizes[dim] for dim in ("tap", "floor", "mode", "angle", "case")] == [
        216,
        45,
        6,
        24,
        3,
    ]
    assert "synthetic" in archive.title
    assert (folder / "report.html").exists()
    own = archive.sel(case="10-year")
    assert (own.window_count == 6).all()
    assert f"{own.resultant_peak[..., 0].max().item() / 0.00980665:.1f} ±" in said
    assert archive.warning_code.values.tolist() == ["few-modes"]  # the paper has one of torsion

    for name in ("acceleration", "displacement", "base_response"):
        spectral = archive[f"{name}_spectral_std"].sel(
            {"part": "total"} if name != "acceleration" else {}
        )
        np.testing.assert_allclose(spectral, archive[f"{name}_std"], rtol=0.03)
    simulated = (
        archive.resultant_peak.sel(resultant_method="simulated") / archive.resultant_peak[..., 0]
    )
    assert simulated.mean().item() == pytest.approx(1, abs=0.02)

    # It behaves like wind on a prism.
    roof = own.velocity_pressure * 2**0.3
    for angle, width in ((0, 30), (90, 45)):
        coefficient = (own.wind_moment_mean.sel(wind_axis="along") / roof).sel(angle=angle) / (
            width * 180**2
        )
        assert coefficient.item() == pytest.approx(0.6, abs=0.06)
    np.testing.assert_allclose(
        archive.strouhal_number.sel(angle=[0, 90, 180, 270]) / 2**0.15, 0.1, rtol=0.15
    )
    mean = archive.cp_mean.sel(angle=0)
    assert (mean[archive.tap_nx == -1] > 0).all()
    assert (mean[archive.tap_nx != -1] < 0).all()
    assert (np.diff(mean[archive.tap_nx == -1].values.reshape(6, -1), axis=0) > 0).all()
    assert (
        abs(own.base_load_mean.sel(load="My").diff("angle")).max() < 0.4 * own.base_load_mean.max()
    )


def test_records_are_seeded_and_other_files_are_spared(tmp_path):
    def record(seed):
        write_demo(tmp_path / "demo", hours=0.2, angles=1, seed=seed)
        return xr.load_dataarray(tmp_path / "demo" / "records" / "cp_000.nc")

    assert record(1).equals(record(1))
    assert not record(1).equals(record(2))
    (tmp_path / "taps.csv").write_text("mine")
    with pytest.raises(windpeak.InputError, match=r"taps\.csv: windpeak did not write"):
        write_demo(tmp_path)
