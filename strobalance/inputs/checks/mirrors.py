"""A phone may store what its front camera saw as a mirror image, which reverses every angle."""

from __future__ import annotations

from collections.abc import Sequence

from basics.angles import gap_deg
from basics.messages import Phrase, Term
from calib.rig import Mark, Rig
from strobalance.inputs.observation import Run

ALIKE_DEG = 10.0  # a mirrored mark this near to a true one's place would be taken for it


def may_be_mirrored(rig: Rig, runs: Sequence[Run]) -> tuple[str, ...]:
    """The measured runs from a front camera or one that was found to mirror, unless their marks show otherwise."""
    is_mirrored = rig.camera and rig.camera.mirrored
    front = [run for run in runs if run.balls and (run.front_camera or (is_mirrored and run.kind != "table"))]
    settled = any(_is_handed([rig.marks[seen.index] for seen in run.reading.marks], rig) for run in front)
    return () if settled else tuple(run.name for run in front)


def mirror_check(rig: Rig, names: Sequence[str]) -> str:
    if rig.camera and rig.camera.mirrored:
        words = (
            "The camera's check found its pictures mirrored. Every angle then counts the wrong way round, and a cut "
            "would lie in the wrong place. Switch its mirroring off, check it again, and take {names} again. "
            "If another camera took it, and lettering reads rightly, {say}."
        )
        return Phrase(words, names="; ".join(names), say=Term("say_so", "give --not-mirrored"))
    return Phrase(
        "A phone's front camera took {names}, and may have stored a mirror image. Every angle would then "
        "count the wrong way round, and a cut would lie in the wrong place. If lettering reads backwards in the "
        "picture, take it again with the back camera. If it reads rightly, {say}.",
        names="; ".join(names),
        say=Term("say_so", "give --not-mirrored"),
    )


def _is_handed(seen: Sequence[Mark], rig: Rig) -> bool:
    """Whether no mirror image of the rig's marks could pass for those that were seen."""

    def pass_for(axis_deg: float) -> bool:
        return all(
            any(
                one.colour == other.colour and abs(gap_deg(one.angle_deg + other.angle_deg, 2 * axis_deg)) < ALIKE_DEG
                for other in rig.marks
            )
            for one in seen
        )

    return bool(seen) and not any(pass_for((seen[0].angle_deg + other.angle_deg) / 2) for other in rig.marks)
