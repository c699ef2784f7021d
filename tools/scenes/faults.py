"""Spoil a scene in one of the ways that could lead to a wrong reading."""

import random
from dataclasses import replace

# The picture supports no reading.
UNREADABLE = ("no flash", "double flash", "no mark", "wrong count", "hidden ball", "no rotor")
# The reading must be right, carry a warning or be rejected.
MISLEADING = ("mirrored", "second mark", "reflection", "wrong rig")
FAULTS = UNREADABLE + MISLEADING


def with_fault(scene, fault):
    rng, rotor = random.Random(f"{scene.seed} {fault}"), scene.rotor
    race, angles = rotor.races[0], scene.balls_deg[0]
    match fault:
        case "no flash":
            changes = {"flashes_deg": ()}
        case "double flash":
            changes = {"flashes_deg": (0.0, rng.uniform(25, 335))}
        case "no mark":
            changes = {"marks_painted": False, "rotor": replace(rotor, stickers=())}
        case "wrong count":
            fits = min(16, int(360 / race.touching_deg) - 1)
            counts = [count for count in (len(angles) - 1, len(angles) + 1) if 1 <= count <= fits]
            changes = {"stated_balls": rng.choice(counts)}
        case "hidden ball":
            # Wide enough to hide it from a tilted camera too.
            changes = {"guard_deg": (scene.phase_deg + angles[0], race.touching_deg * (1.3 + scene.tilt_deg / 15) + 10)}
        case "no rotor":
            changes = {"rotor_present": False, "glare": 0.0}
        case "mirrored":
            changes = {"mirrored": True, "rotor": _handed(rotor)}
        case "second mark":
            taken = [mark.angle_deg for mark in rotor.marks]
            twin = replace(rotor.marks[0], angle_deg=_in_widest_gap(taken, rng.uniform(0.25, 0.75)))
            changes = {"rotor": replace(rotor, stickers=(*rotor.stickers, twin))}
        case "reflection":
            changes = {"reflection_deg": _in_widest_gap(angles, rng.uniform(0.35, 0.65)) - angles[0]}
        case "wrong rig":
            # A smaller race must still hold its balls, and clear a second row.
            has_room = len(angles) * race.touching_deg < 240 and len(rotor.races) == 1
            changes = {"stated_race_scale": rng.uniform(0.75, 0.88) if has_room else 1.1}
        case _:
            raise ValueError(f"{fault!r} is none of {FAULTS}")
    return replace(scene, fault=fault, **changes)


def _handed(rotor):
    """The rotor with marks whose order tells a mirror image."""
    if len(rotor.marks) >= 3:
        return rotor
    first = rotor.marks[0]
    others = [colour for colour in ("green", "blue", "red") if colour != first.colour]
    added = (replace(first, colour=colour, angle_deg=angle) for colour, angle in zip(others, (70, 165), strict=False))
    return replace(rotor, marks=(first, *added))


def _in_widest_gap(angles_deg, share):
    ordered = sorted(angle % 360 for angle in angles_deg)
    gap, start = max((b - a, a) for a, b in zip(ordered, [*ordered[1:], ordered[0] + 360], strict=True))
    return start + share * gap
