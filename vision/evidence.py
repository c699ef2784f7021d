"""All that is known of one photo or field, before anything is concluded from it."""

from __future__ import annotations

from dataclasses import dataclass

from calib.camera import View
from vision.balls.choose import Choice
from vision.balls.place import Placed
from vision.layout import Layout
from vision.media.picture import Seams
from vision.reading import Sizes
from vision.rotor.error import PoseError
from vision.rotor.pose import Pose
from vision.sightings import MarkSighting


@dataclass(frozen=True, eq=False)
class ZeroEvidence:
    """Where angles count from."""

    marks: tuple[MarkSighting, ...] = ()
    rivals: tuple[MarkSighting, ...] = ()  # other things that could as well be the marks
    # With no mark: the angle at which this picture has the zero of its set, and the sigma of that.
    common_deg: tuple[float, float] | None = None
    mirrored: bool = False
    doubled: bool = False  # the marks show twice
    twinned: bool = False  # the set shows two things like the mark, and nothing tells which of them this is
    unmatched: bool = False  # a field whose face matches those about it at no one turn
    stranger: bool = False  # the face is another rotor's
    colourless: bool = False  # the picture is grey, and the marks are told by their colour alone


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
    may_hide_ball: bool = False  # and this one may well hide it

    @property
    def balls(self) -> tuple[Placed, ...]:
        return self.placed or self.choice.balls
