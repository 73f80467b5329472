"""Storey effects, load cases, drift and comfort against the judge, on three towers."""

import numpy as np
import pytest

from judge import mean_extremes
from towers import DT, PRESSURE, WINDOWS, Study

ANGLES = range(0, 360, 45)
MOST = {"prism": 1.10, "stepped": 1.20, "tapered": 1.30}


@pytest.fixture(scope="module", params=list(MOST))
def judged(request, tmp_path_factory):
    study = Study(tmp_path_factory.mktemp("tower"), request.param, ANGLES)
    study.name = request.param
    study.keys["case"][0]["return_period"] = 1
    terms = [{"load": "Mx", "factor": 1.0}, {"load": "Fx", "floor": 9, "factor": -900.0}]
    study.keys["effect"] = [{"name": "brace", "unit": "N", "terms": terms}]
    archive = study.run().isel(case=0)
    size = abs(archive.storey_response_envelope).max("extreme").values
    study.mixes = np.random.default_rng(11).normal(size=(12, 30, 5)) / size[:, None]
    study.envelopes = study.judged_envelopes(study.mixes)
    return study, archive


def case_effects(study, archive):
    return study.tower.storeys(archive.load_case_floor_load.values[:, 1:])


def reach(effects, envelope):
    return np.stack([effects.max(axis=0), effects.min(axis=0)], axis=-1) / envelope


def test_each_angle_has_the_judges_storey_loads(judged):
    study, archive = judged
    for angle in (45, 180):
        effects, found = study.judged(angle)[2][..., :5], archive.sel(angle=angle)
        peak = mean_extremes(effects, WINDOWS)
        size = abs(peak).max(axis=-1)
        assert abs((found.storey_response_mean - effects.mean(axis=0)) / size).max() < 1e-3
        np.testing.assert_allclose(found.storey_response_std, effects.std(axis=0), rtol=0.01)
        assert abs((found.storey_response_peak - peak) / size[..., None]).max() < 0.01


def test_the_envelopes_are_the_judges(judged):
    study, archive = judged
    np.testing.assert_allclose(archive.storey_effect_envelope, study.envelopes[:, :11], rtol=0.01)


def test_the_cases_reach_every_storeys_envelope_and_little_more(judged):
    study, archive = judged
    effects = case_effects(study, archive)
    coverage = reach(effects, study.envelopes[:, :11])
    assert coverage.min() >= 1
    assert coverage.max() <= MOST[study.name]
    np.testing.assert_allclose(archive.storey_coverage, coverage, rtol=0.01)
    np.testing.assert_allclose(archive.load_case_storey_load, effects[..., :5], atol=1e-3)


def test_mixes_that_are_not_in_the_fit_are_covered_too(judged):
    study, archive = judged
    mixed = np.einsum("cfl,fml->cfm", case_effects(study, archive)[..., :5], study.mixes)
    assert reach(mixed, study.envelopes[:, 11:]).min() > 0.9


def test_the_cases_reach_a_named_effect(judged):
    study, archive = judged

    def brace(forces, storeys):
        return storeys[:, 0, 2] - 900 * forces[:, 8, 0]

    peaks = [mean_extremes(brace(*study.judged(a, 4)[1:]), WINDOWS) for a in ANGLES]
    envelope = np.max(peaks, axis=0)[0], np.min(peaks, axis=0)[1]
    loads = archive.load_case_floor_load.values[:, 1:]
    coverage = reach(brace(loads, case_effects(study, archive)), envelope)
    assert 1 <= coverage.min() <= coverage.max() <= MOST[study.name]


def test_the_cases_keep_the_signs_in_their_names_and_are_no_saw_tooth(judged):
    study, archive = judged
    signs = [[1 if sign == "+" else -1 for sign in name[-3:]] for name in archive.load_case.values]
    np.testing.assert_array_equal(np.sign(archive.load_case_factor), signs)
    # Per metre of the wall that faces it. A saw-tooth over these floors would vary by 20.
    loads = archive.load_case_floor_load.values[:, 1:-1, :2] / study.tower.size[:-1, ::-1]
    assert (abs(np.diff(loads, axis=1)).sum(axis=1) / abs(loads).max(axis=(0, 1))).max() < 3


def test_drift_is_at_each_storeys_own_corners(judged):
    study, archive = judged
    drifts = abs(study.tower.drifts(study.judged(45)[0]))
    expected = mean_extremes(drifts.max(axis=2), WINDOWS)[..., 0]
    worse_side = mean_extremes(drifts, WINDOWS)[..., 0].max(axis=1)
    found = archive.drift_peak.sel(angle=45).values
    assert (found > 0.99 * worse_side).all()
    assert (found < 1.01 * expected).all()


def test_static_loads_share_the_peak_as_the_variance_is_shared(judged):
    study, archive = judged
    shares = []
    for angle in (0, 90):
        applied = PRESSURE * study.records[angle].values @ (study.loads[:, 1:, 0] @ study.tower.z)
        share = applied.var() / study.judged(angle)[2][:, 0, 3].var()
        load = archive.static_load.sel(angle=angle, direction="My", extreme="max", dof="x")
        moments = load.sel(static_part=["background", "resonant"]).values[..., 1:] @ study.tower.z
        # The parts' peak factors differ a little, and the resonance holds some background.
        np.testing.assert_allclose(moments[:, 0] / moments.sum(axis=1), share, atol=0.1)
        shares.append(share)
    assert abs(np.array(shares) - 0.5).max() > 0.15  # or swapping them would not show


def test_comfort_weights_each_mode_by_its_own_limit(judged):
    study, archive = judged
    tower, verdict = study.tower, archive.sel(criterion="iso10137", occupancy="residential")
    at = archive.sel(angle=verdict.comfort_angle.item(), point=verdict.comfort_point.item())
    motion = study.judged(at.angle.item())[0]
    modal = motion.reshape(len(motion), -1) * tower.masses @ tower.shapes[:, :9]
    variance = (np.diff(modal, 2, axis=0) / (DT / 8) ** 2).var(axis=0)
    (x, y, twist), (dx, dy) = tower.shapes[-3:, :9], [at.point_x, at.point_y] - tower.centre[-1]
    shares = variance * ((x - dy * twist) ** 2 + (y + dx * twist) ** 2)
    hertz = tower.omega[:9] / (2 * np.pi)
    limits = 0.04 * hertz.clip(max=1) ** -0.445
    expected = np.sqrt(shares.sum() / (shares / limits**2).sum())
    assert verdict.comfort_limit == pytest.approx(expected, rel=0.005)
    assert expected < 0.95 * limits[0]  # so judging at the first mode would show
    assert verdict.comfort_frequency == pytest.approx(hertz[shares.argmax()])


def test_more_cases_keep_the_first_24_names(tmp_path):
    study = Study(tmp_path, "prism", (0, 90), floors=4)
    study.keys["design"] = {"load_cases": 30, "peaks": "predicted"}
    archive = study.run()
    assert archive.load_case.values[[0, -1]].tolist() == ["Mx +++", "further 6"]
    assert archive.storey_coverage.min() >= 1


def test_a_shortfall_warns(tmp_path, monkeypatch):
    monkeypatch.setattr("windpeak.design._fitted_cases.fit_points", lambda start, *_: start / 2)
    archive = Study(tmp_path, "prism", (0,), floors=4).run()
    assert any("of a storey effect" in message for message in archive.warning_message.values)
