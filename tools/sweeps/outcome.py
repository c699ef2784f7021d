"""Judge a reading against its scene's truth."""

from dataclasses import dataclass

from tools.scenes.faults import FAULTS, MISLEADING, with_fault
from tools.scenes.ground_truth import HIDDEN_SHARE, Truth, truth
from tools.scenes.scene import Scene
from tools.scenes.variety import random_set
from vision.measurement import ROUGH_DEG
from vision.reasons import ReadingWarning

WRONG_DEG, WRONG_SIGMAS = 2.0, 3.5  # a ball is wrong when it is off by more than both
SET_SIZE = 5
# Faults of one picture. The others are of the rig file or the rotor, and so of the whole set.
PASSING = ("no flash", "double flash", "hidden ball", "no rotor", "reflection")


@dataclass(frozen=True)
class Outcome:
    scene: Scene
    truth: Truth
    verdict: str  # "measured", "rejected", "warned", "undecidable", "wrong" or "crashed"
    note: str = ""
    errors_deg: tuple[float, ...] = ()
    sigmas_deg: tuple[float, ...] = ()


def swept_set(seed):
    """The seed's random set; every third has one of the faults, in turn."""
    turn, rest = divmod(seed, 3)
    scenes, fault = random_set(seed, SET_SIZE), FAULTS[turn % len(FAULTS)]
    if rest:
        return scenes
    if fault in PASSING:
        return [*scenes[:-1], with_fault(scenes[-1], fault)]
    return [with_fault(scene, fault) for scene in scenes]


def judge(scene, reading, in_set=False):
    """In a set, a photo whose mark is hidden may be read from the others' marks. Its angles must still be right."""
    known = truth(scene)
    if not reading.ok:
        return Outcome(scene, known, "rejected", str(reading.reason))
    if scene.fault == "second mark" and not any(mark.share_in_sight > HIDDEN_SHARE for mark in known.marks):
        return Outcome(scene, known, "undecidable", "the mark is out of sight, and only its twin shows")
    if known.expect == "reject" and not (in_set and known.lacks_only_its_mark):
        return Outcome(scene, known, "wrong", "should have been rejected")
    errors = known.errors_deg(reading.balls)
    if errors is None:
        return Outcome(scene, known, "wrong", "the count of balls is off")
    sigmas = [ball.sigma_deg for ball in reading.balls]
    if all(abs(e) <= max(WRONG_DEG, WRONG_SIGMAS * s) and s <= ROUGH_DEG for e, s in zip(errors, sigmas, strict=True)):
        return Outcome(scene, known, "measured", "", tuple(errors), tuple(sigmas))
    error, sigma = max(zip(errors, sigmas, strict=True), key=lambda pair: abs(pair[0]))
    note = f"{error:+.1f} deg off, with sigma {sigma:.2f}"
    warnings = [str(one) for one in reading.warnings if one.kind is not ReadingWarning.ROUGH]
    if warnings and scene.fault in MISLEADING:
        return Outcome(scene, known, "warned", f"{note}: {' '.join(warnings)}")
    return Outcome(scene, known, "wrong", note)
