"""A rig by pointing: propose one from a picture, try the user's changes on that picture, and save the file."""

from __future__ import annotations

import itertools
import math
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from calib.atomic import write_bytes, write_text
from calib.camera import View
from calib.errors import RigError, UsageError
from calib.lens_file import load_lens
from calib.rig import Rig
from calib.rig_file import (
    MAX_RIG_BYTES,
    RIG_NAME,
    as_estimated,
    load_rig,
    read_rig_text,
    rig_from,
    rig_in,
    rig_warnings,
    without_old_estimates,
)
from calib.rig_text import rig_text
from calib.text import read_bytes
from strobalance.app.faults import Question
from strobalance.app.scene import Frame, ball_points, outline
from strobalance.report import wording
from vision.photos import read_picture
from vision.propose import propose_rig

Place = tuple[float, float]

HEADING = "# Heights are from the plane of the ball centres, positive towards the camera.\n"
ESTIMATE_NOTE = "from a picture: measure it, type it above, and delete this line"


@dataclass(frozen=True)
class Proposal:
    frame: Frame
    balls: Sequence[Place]
    rig: Rig
    view: View

    @classmethod
    def of(
        cls, frame: Frame, ball_diameter_mm: float, balls: Sequence[Place], mark: Place | None, rim: Sequence[Place]
    ) -> Proposal:
        return cls(frame, balls, *propose_rig(frame.picture(), ball_diameter_mm, balls, mark, rim))

    def tried(self, rig: Rig, lens_file: Path | None) -> dict[str, Any]:
        """The rig's circles on the picture, and whether it measures there with no help, as the rest of the set must."""
        picture = self.frame.picture()
        lens = load_lens(lens_file).for_size(picture.width, picture.height) if lens_file else None
        reading = read_picture(picture, rig, lens)
        scale = rig.rows[0].radius_mm / self.rig.rows[0].radius_mm
        view = View(self.view.lens, self.view.rotation, self.view.origin_mm * scale)
        reach_px = rig.rows[0].ball_diameter_mm * view.px_per_mm
        found = [(ball.x_px or 0.0, ball.y_px or 0.0) for ball in reading.balls]
        reason = reading.reason
        if reading.ok and any(min(math.dist(ball, one) for one in found) > reach_px for ball in self.balls):
            reason = "the balls that were found are not the ones you pointed at"
        if reason is None and reading.view:
            view = reading.view
        return {
            **outline(rig, view, reason is None),
            "ok": reason is None,
            "reason": reason and wording.sentence(reason),
            "balls": [] if reason else ball_points(reading),
            "warnings": rig_warnings(rig),
        }


def rig_of(values: Mapping[str, Any]) -> Rig:
    return rig_from(values, RIG_NAME)


def save_rig(rig: Rig, estimated: bool, given: Path, replace: bool) -> Path:
    """A folder stands for the rig file in it. An older one keeps its comments, and a copy stays beside it."""
    path = given / RIG_NAME if os.path.isdir(given) else given  # noqa: PTH112 (never raises)
    if path.suffix.lower() != ".toml":
        raise UsageError(f"{path}: name a folder that exists, or a file whose name ends in .toml.")
    # A rig file under another spelling would be hidden by the new one, which is as good as replaced.
    old = path if os.path.lexists(path) else rig_in(path.parent) if path.name.lower() == RIG_NAME else None
    if old and not replace:
        raise Question(f"{old} exists already.", "replace")
    text = HEADING
    if old == path:
        copies = (path.with_name(f"{path.name}.{number}.bak") for number in itertools.count(1))
        write_bytes(next(copy for copy in copies if not copy.exists()), read_bytes(path, MAX_RIG_BYTES, UsageError))
        with suppress(RigError):  # of a file that is no rig, there is nothing to keep
            load_rig(path)
            text = without_old_estimates(read_rig_text(path))
    notes = {(section, "radius_estimated"): ESTIMATE_NOTE for section in ("rows", "housing")}
    write_text(path, rig_text(as_estimated(rig) if estimated else rig, notes, text))
    return path
