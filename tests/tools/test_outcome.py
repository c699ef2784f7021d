from dataclasses import replace

import numpy as np
import pytest

from tools.scenes import FAULTS, Scene, with_fault
from tools.scenes.files import cached_photo
from tools.sweeps.calibrate import DOF, fitted_weights
from tools.sweeps.outcome import judge, swept_set
from tools.sweeps.summary import summary
from vision.measurement import Ball, Reading
from vision.reasons import ReadingWarning, Reason

SCENE = Scene(balls_deg=((40, 160),))


def reading(*angles_deg, warnings=(), sigma_deg=0.16):
    return Reading(balls=tuple(Ball(0, angle, sigma_deg) for angle in angles_deg), warnings=warnings)


@pytest.mark.parametrize(
    ("fault", "found", "verdict"),
    [
        (None, reading(161.9, 40), "measured"),
        (None, reading(162.1, 40), "wrong"),
        (None, reading(float("nan"), 40), "wrong"),
        (None, reading(40), "wrong"),
        (None, reading(170, 40, warnings=(ReadingWarning.LONE_MARK(),)), "wrong"),
        (None, Reading(Reason.UNLIT()), "rejected"),
        ("hidden ball", reading(40, 160), "wrong"),
        ("mirrored", reading(320, 200), "wrong"),
        ("mirrored", reading(320, 200, warnings=(ReadingWarning.LONE_MARK(),)), "warned"),
        ("mirrored", reading(320, 200, warnings=(ReadingWarning.ROUGH(),)), "wrong"),
        (None, reading(163.4, 40, sigma_deg=1), "measured"),
        (None, reading(163.6, 40, sigma_deg=1), "wrong"),
        (None, reading(160, 40, sigma_deg=2.1), "wrong"),
        ("mirrored", reading(40, 160), "measured"),
    ],
)
def test_verdicts(fault, found, verdict):
    assert judge(with_fault(SCENE, fault) if fault else SCENE, found).verdict == verdict


def test_thirty_seeds_hold_every_fault():
    assert {swept_set(seed)[-1].fault for seed in range(30)} == {None, *FAULTS}


def test_the_summary_counts_and_names_seeds():
    text = summary(
        [
            judge(SCENE, reading(40.3, 159.6)),
            judge(replace(SCENE, seed=5, blur_deg=8), Reading(Reason.UNLIT())),
            judge(with_fault(replace(SCENE, seed=9), "no mark"), reading(40, 160)),
        ]
    )
    words = " ".join(text.split())
    assert "Measured: 50.0% of 2, RMS 0.354 deg" in words
    assert "unreadable): 1; crashed: 0" in words
    assert "within 2 sigma: 50.0%" in words
    assert "blur, deg under 1.2 100.0% of 1, RMS 0.354 deg 7 or more 0.0% of 1" in words
    assert "readable 5 no flash fell" in words
    assert "wrong yet ok 9 (no mark)" in words


def test_calibration_finds_the_weights_that_errors_were_drawn_with():
    rng, weights = np.random.default_rng(0), np.array([0.5, 2.0])
    variances = rng.lognormal(0, 2, (4000, 2))
    errors = rng.standard_t(DOF, 4000) * np.sqrt(variances @ weights**2 * (DOF - 2) / DOF)
    assert fitted_weights(np.column_stack([np.ones(4000), errors, variances])) == pytest.approx(weights, rel=0.1)


def test_a_cached_photo_is_kept_until_its_scene_changes(tmp_path):
    scene = Scene(width=80, height=60)
    path = cached_photo(scene, tmp_path)
    path.write_bytes(b"kept")
    assert cached_photo(scene, tmp_path).read_bytes() == b"kept"
    assert cached_photo(replace(scene, tilt_deg=9), tmp_path).read_bytes().startswith(b"\xff\xd8")
