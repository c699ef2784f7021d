"""All that is known of one photo or field, before anything is concluded from it."""

from __future__ import annotations

from dataclasses import dataclass

from calib.camera import View
from vision.balls.choose import Choice
from vision.balls.place import Placed
from vision.layout import Layout
from vision.measurement import Sizes
from vision.media.picture import Seams
from vision.rotor.error import PoseError
from vision.rotor.pose import Pose
from vision.sightings import ZeroEvidence


@dataclass(frozen=True, eq=False)
class Evidence:
    layout: Layout
    pose: Pose
    pose_error: PoseError
    view: View  # the pose's; in a video, moved as the camera has since the pose was fitted
    choice: Choice
    zero: ZeroEvidence
    sizes: Sizes
    placed: tuple[Placed, ...] = ()  # the balls that a user pointed at, which overrule the choice
    guided: bool = False  # a user placed points of any kind, and so has seen that this is the rotor
    banded: bool = False  # more than one flash lit the rotor, or one lit too little of it
    seams: Seams | None = None
    extra_ball: bool = False  # another picture plainly shows a ball too many
    may_hide_ball: bool = False  # the set shows a ball too many, and this picture may hide it

    @property
    def balls(self) -> tuple[Placed, ...]:
        return self.placed or self.choice.balls
