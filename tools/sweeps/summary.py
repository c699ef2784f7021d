"""A sweep's outcomes as text."""

import bisect
import math
import statistics
from collections import Counter, defaultdict

from tools.sweeps.outcome import WRONG_DEG, WRONG_SIGMAS
from vision.measurement import SHARP_DEG

VERDICTS = ("measured", "rejected", "warned", "undecidable", "wrong", "crashed")


def _balls_touch(scene):
    return any(
        0 < (a - b) % 360 < race.touching_deg + 0.01
        for race, angles in zip(scene.rotor.races, scene.balls_deg, strict=True)
        for a in angles
        for b in angles
    )


def _conditions(outcome):
    """Each condition's value, or its value and the edges of its bins."""
    scene, rotor, mark = outcome.scene, outcome.scene.rotor, outcome.scene.rotor.marks[0]
    return {
        "finish": rotor.finish,
        "ball radius, px": (outcome.truth.ball_radius_px, 8, 12, 20, 30),
        "balls in the fullest row": (max(map(len, scene.balls_deg)), 2, 3, 5, 9),
        "rows": len(rotor.races),
        "touching balls": _balls_touch(scene),
        "dull balls": rotor.ball_mirror < 0.6,
        "ball finish": rotor.ball_finish,
        "screw heads": rotor.heads if rotor.screws else "none",
        "lamp": scene.lamp_kind,
        "partitions": any(race.partitions for race in rotor.races),
        "lip over the race": rotor.lip > 0,
        "oil's darkening": (rotor.oil, 0.3, 0.5),
        "mark colour": mark.colour,
        "mark shape": mark.shape,
        "mark on": mark.on,
        "marks": (len(rotor.marks), 2, 3),
        "stickers": bool(rotor.stickers),
        "tilt, deg": (scene.tilt_deg, 8, 15, 22, 29),
        "housing over frame": (scene.fill, 0.45, 0.65, 0.85),
        "focal length, mm": (scene.focal_35mm, 35, 60, 86),
        "focal length in EXIF": scene.focal_in_exif,
        "barrel, %": (100 * scene.barrel, 0.5, 3),
        "blur, deg": (scene.blur_deg, 1.2, 4, 7),
        "defocus, px": (scene.defocus_px, 1, 2),
        "lamp off the lens, deg": (scene.lamp_deg, 16, 30),
        "glare": (scene.glare, 0.1, 0.5),
        "exposure": (scene.exposure, 0.3, 0.6, 1.5, 2.2),
        "noise, grey levels": (scene.noise, 3.5, 7),
        "JPEG quality": (scene.jpeg_quality, 55, 80),
        "hidden by": "shaft" if rotor.shaft_radius_mm else "guard" if scene.guard_deg else "nothing",
        "least ball in sight": (min(ball.share_in_sight for ball in outcome.truth.balls), 0.7, 0.9),
        "rig file": scene.rig_detail,
        "rig error, mm": scene.rig_error_mm,
    }


def _bin(value):
    """A key that sorts, and its label."""
    if not isinstance(value, tuple):
        return value, ("no", "yes")[value] if isinstance(value, bool) else str(value)
    value, *edges = value
    place = bisect.bisect_right(edges, value)
    if place == 0:
        return place, f"under {edges[0]}"
    return place, f"{edges[-1]} or more" if place == len(edges) else f"{edges[place - 1]} to under {edges[place]}"


def _share_and_rms(outcomes):
    measured = sum(outcome.verdict == "measured" for outcome in outcomes)
    errors = [error for outcome in outcomes for error in outcome.errors_deg]
    rms = f", RMS {math.hypot(*errors) / math.sqrt(len(errors)):.3f} deg" if errors else ""
    return f"{measured / len(outcomes):6.1%} of {len(outcomes):4}{rms}"


def _headline(outcomes, readable):
    counts = Counter(outcome.verdict for outcome in outcomes)
    yield f"Scenes: {len(outcomes)}, of which {len(readable)} have no fault and every ball and a mark in sight"
    if readable:
        yield f"Measured: {_share_and_rms(readable).strip()}"
    wrong = f"over {WRONG_DEG:g} deg and {WRONG_SIGMAS:g} sigma off, or unreadable"
    yield f"Wrong yet ok ({wrong}): {counts['wrong']}; crashed: {counts['crashed']}"
    if sigmas := [max(outcome.sigmas_deg) for outcome in outcomes if outcome.sigmas_deg]:
        yield f"Sharp: {sum(sigma <= SHARP_DEG for sigma in sigmas) / len(sigmas):.1%} of those measured"
    pairs = [pair for outcome in outcomes for pair in zip(outcome.errors_deg, outcome.sigmas_deg, strict=True)]
    if pairs:
        ratios = [abs(error) / sigma if sigma else math.inf for error, sigma in pairs]
        yield (
            f"Errors within 2 sigma: {sum(ratio <= 2 for ratio in ratios) / len(ratios):.1%} (at least 85%); "
            f"median error over sigma: {statistics.median(ratios):.2f} (at least 0.3); "
            f"worst error: {max(abs(error) for error, _ in pairs):.2f} deg"
        )


def _by_condition(readable):
    groups = defaultdict(lambda: defaultdict(list))
    for outcome in readable:
        for name, value in _conditions(outcome).items():
            groups[name][_bin(value)].append(outcome)
    for name, bins in groups.items():
        for place, key in enumerate(sorted(bins)):
            yield f"  {'' if place else name:26}{key[1]:20}{_share_and_rms(bins[key])}"


def _trouble(outcome):
    if outcome.scene.fault or outcome.truth.expect == "measure":
        return outcome.scene.fault
    return "ball or mark out of sight" if outcome.truth.expect == "reject" else "ball or mark half hidden"


def _by_trouble(outcomes):
    counts = Counter((_trouble(outcome), outcome.verdict) for outcome in outcomes if _trouble(outcome))
    for trouble in sorted({trouble for trouble, _ in counts}):
        yield f"  {trouble:28}" + ", ".join(f"{v} {counts[trouble, v]}" for v in VERDICTS if counts[trouble, v])


def _seeds(outcomes, verdict):
    for outcome in outcomes:
        if outcome.verdict == verdict:
            trouble = _trouble(outcome)
            yield f"  {outcome.scene.seed:5}  {f'({trouble}) ' if trouble else ''}{outcome.note}"


def summary(outcomes):
    readable = [outcome for outcome in outcomes if outcome.truth.expect == "measure"]
    sections = {
        "Measured, by condition": _by_condition(readable),
        "Faults and hidden parts": _by_trouble(outcomes),
        "Seeds rejected though readable": _seeds(readable, "rejected"),
        "Seeds off, with a warning": _seeds(outcomes, "warned"),
        "Seeds whose picture is that of another, sound scene": _seeds(outcomes, "undecidable"),
        "Seeds wrong yet ok": _seeds(outcomes, "wrong"),
        "Seeds that crashed the reader": _seeds(outcomes, "crashed"),
        "In all": _headline(outcomes, readable),
    }
    texts = {title: "\n".join(lines) for title, lines in sections.items()}
    return "\n\n".join(f"{title}\n{text}" for title, text in texts.items() if text)
