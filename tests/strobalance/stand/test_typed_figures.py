"""One total reading of the runout, and a sensor's factor."""

import pytest

from tests.strobalance.examples import SAMPLES, answer, run_line

RECORDINGS = SAMPLES / "vibration" / "without.csv", SAMPLES / "vibration" / "with.csv"


@pytest.mark.parametrize(("total_mm", "passes"), [(0, True), (0.01, True), (0.011, False)])
def test_one_total_reading_is_the_span(tmp_path, total_mm, passes):
    found = answer(f"stand runout --radial-mm {total_mm} --out", tmp_path)
    assert (found["passes"], found["radial"]["span_mm"], found["radial"]["eccentricity_mm"]) == (passes, total_mm, None)


def test_counts_become_accelerations_and_no_efficiency_changes(tmp_path):
    for file in RECORDINGS:
        heading, rest = file.read_text().split("\n", 1)
        (tmp_path / file.name).write_text(f"{heading.replace('accel_m_s2', 'accel_counts')}\n{rest}")
    plain = answer("stand vibration", *RECORDINGS)
    scaled = answer("stand vibration --m-s2-per-count 0.02", *(tmp_path / file.name for file in RECORDINGS))
    assert (scaled["unit"], scaled["efficiency_pct"]) == ("m/s²", pytest.approx(plain["efficiency_pct"]))
    assert scaled["with_balancer"]["rms"] == pytest.approx(0.02 * plain["with_balancer"]["rms"])
    assert "is in m/s²" in run_line("stand vibration --m-s2-per-count 0.02", *RECORDINGS).stderr
