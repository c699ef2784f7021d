import math
import random

import pytest

from basics.errors import UsageError
from strobalance.stand.runout import Dial, judge_runout


def dial(span_mm, direction_deg=0.0, angles_deg=range(0, 360, 30), zero_mm=5.02, lobes=1):
    readings = [zero_mm + span_mm / 2 * math.cos(lobes * math.radians(a - direction_deg)) for a in angles_deg]
    return Dial(readings, list(angles_deg))


def test_published_verdicts():
    result = judge_runout(radial=dial(0.03), axial=dial(0.01))
    assert (result.radial.passes, result.axial.passes, result.passes) == (False, True, False)
    assert (result.radial.span_mm, result.axial.span_mm) == pytest.approx((0.03, 0.01))
    assert "own spindle" in result.advice
    assert result.warnings == ()


@pytest.mark.parametrize("zero_mm", [0, 0.03, 5.02, -7.77])
def test_the_limit_itself_passes_wherever_the_dial_was_zeroed(zero_mm):
    result = judge_runout(dial(0.01, zero_mm=zero_mm), dial(0.0101, zero_mm=zero_mm))
    assert (result.radial.passes, result.axial.passes) == (True, False)


@pytest.mark.parametrize("seed", range(10))
def test_eccentricity_is_recovered_from_unevenly_spaced_readings(seed):
    rng = random.Random(seed)
    span_mm, direction_deg = rng.uniform(0.002, 0.2), rng.uniform(0, 360)
    angles_deg = [angle + rng.uniform(-20, 20) for angle in range(0, 360, 60)]
    fit = judge_runout(dial(span_mm, direction_deg, angles_deg), None).radial
    assert (fit.eccentricity_mm, fit.direction_deg, fit.form_error_mm) == pytest.approx(
        (span_mm / 2, direction_deg, 0), abs=1e-6
    )


def test_an_oval_race_fails_without_an_eccentricity():
    fit = judge_runout(dial(0.02, lobes=2), None).radial
    assert (fit.passes, fit.direction_deg) == (False, None)
    assert (fit.eccentricity_mm, fit.form_error_mm) == pytest.approx((0, 0.02), abs=1e-9)


def test_readings_without_angles_are_evenly_spaced_and_few_are_warned_about():
    result = judge_runout(Dial([0, 0.004, 0, -0.004]), None)
    assert result.radial.direction_deg == pytest.approx(90)
    assert result.advice is None
    assert "90° apart" in result.warnings[0]
    assert "no axial readings" in result.warnings[1]


@pytest.mark.parametrize(
    "readings", [Dial([]), Dial([0.03], [90]), Dial([0, 0]), dial(0.03, angles_deg=[0, 10, 20, 30])]
)
def test_part_of_the_race_cannot_pass(readings):
    with pytest.raises(UsageError, match=r"--radial-mm .* whole race"):
        judge_runout(readings, None)
