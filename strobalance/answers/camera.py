"""The user's own camera: how far the angles of a rigid rotor differ as it is turned by hand, and its lens."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING

from basics.angles import gap_deg
from basics.messages import Phrase, Term
from strobalance.answers.record import record_of
from strobalance.answers.results import CameraResult, StandResult
from strobalance.inputs.folder.files import Inputs
from strobalance.inputs.gather import Gathered, read_runs
from strobalance.inputs.observation import Run
from strobalance.inputs.setup import Setup
from strobalance.options import Options, Progress
from vision.reasons import Reason

if TYPE_CHECKING:
    from strobalance.inputs.calibrate import Calibration

LEAST_PICTURES = 4
WIDEST_GAP_DEG = 150.0  # between the turns. A wider one could hide an error that swings twice a turn
STEPS_DEG = 10.0, 170.0  # a turn that is smaller or larger does not tell its direction
MOST_SIGMAS = 1.5  # six pictures seldom scatter by more than this many of their true sigmas
HARMLESS_DEG = 0.2  # a smaller error matters to no cut
OFF_MIDDLE, TILTED_DEG = 0.1, 12.0  # the first is a share of the picture's diagonal
DEFAULT_CORNERS = "9x6"


def for_checking(setup: Setup) -> Setup:
    """An earlier check must not widen the sigmas that this one tests."""
    return replace(setup, rig=setup.rig.model_copy(update={"camera": None}), turned_by_hand=True)


def check_camera(inputs: Inputs, options: Options, progress: Progress | None = None) -> CameraResult:
    return camera_result(read_runs(inputs, options, progress, "camera", for_checking))


def camera_result(gathered: Gathered) -> CameraResult:
    result = CameraResult(**record_of("check-camera", gathered, []), observations=gathered.runs)
    runs = [run for run in gathered.runs if run.balls and run.reading.view and run.reading.marks]
    turns_deg = [(run.reading.zero_bearing_deg - runs[0].reading.zero_bearing_deg) % 360 for run in runs]
    if not result.rig.marks:
        return replace(result, error=Phrase("The check needs a mark on the rotor. Paint one, and {add_mark}."))
    if not runs and any(run.reading.reason == Reason.MIRRORED() for run in gathered.runs):
        return replace(result, mirrored=True, error="The marks run the wrong way round, so the pictures are mirrored.")
    if len(runs) < LEAST_PICTURES:
        words = f"The check needs {LEAST_PICTURES} pictures that can be measured, and has {len(runs)}."
        return replace(result, error=f"{words} Take six, and turn the rotor by a sixth between them.")
    if max(after - before for before, after in pairwise([*sorted(turns_deg), 360])) > WIDEST_GAP_DEG:
        return replace(result, error="The rotor was not turned all round. Turn it on by a sixth for each picture.")

    deviations_deg = _deviations_deg(runs)
    error_deg = math.sqrt(fmean(one**2 for own in deviations_deg for one in own))
    sigma_deg = math.sqrt(fmean(ball.sigma_deg**2 for run in runs for ball in run.balls))
    agrees = error_deg <= max(MOST_SIGMAS * sigma_deg, HARMLESS_DEG)
    result = replace(
        result, error_deg=error_deg, sigma_deg=sigma_deg, turns_deg=tuple(turns_deg), deviations_deg=deviations_deg
    )
    steps_deg = (float(gap_deg(after, before)) for before, after in pairwise(turns_deg))
    ways = {step < 0 for step in steps_deg if STEPS_DEG[0] < abs(step) < STEPS_DEG[1]}
    if len(ways) != 1:
        words = "The rotor seems to turn now one way and now the other, so a mirrored picture cannot be told."
        return replace(
            result, error=f"{words} Turn it clockwise, by about a sixth each time, and check the pictures' order."
        )
    needs_lens = not agrees and gathered.setup.lens is None
    advice = tuple(_advice(runs, result, mirrored := ways.pop(), agrees, needs_lens))
    return replace(result, mirrored=mirrored, holds=agrees and not mirrored, needs_lens=needs_lens, advice=advice)


def _deviations_deg(runs: Sequence[Run]) -> tuple[tuple[float, ...], ...]:
    """Each ball is followed by its nearness to its place in the first picture."""
    offsets_deg = [
        [
            min((float(gap_deg(one.angle_deg, ball.angle_deg)) for one in run.balls if one.row == ball.row), key=abs)
            for ball in runs[0].balls
        ]
        for run in runs
    ]
    means_deg = [fmean(own) for own in zip(*offsets_deg, strict=True)]
    return tuple(tuple(one - mean for one, mean in zip(own, means_deg, strict=True)) for own in offsets_deg)


def _advice(runs: Sequence[Run], result: CameraResult, mirrored: bool, agrees: bool, needs_lens: bool) -> Iterator[str]:
    if mirrored:
        yield (
            "Switch the camera's mirroring off, or use a phone's back camera, and make the check again. "
            "If you turned the rotor anticlockwise as the camera sees it, make it again clockwise."
        )
    if agrees:
        return
    views = [run.reading.view for run in runs if run.reading.view]
    lens = views[0].lens
    off_px = fmean(math.dist(view.image_from_rotor(0, 0), (lens.cx_px, lens.cy_px)) for view in views)
    if off_px > OFF_MIDDLE * math.hypot(lens.width, lens.height):
        yield "Put the rotor in the middle of the picture, where a lens bends it least."
    if (tilt_deg := fmean(view.tilt_deg for view in views)) > TILTED_DEG:
        yield f"Look more nearly along the axis: the camera is {tilt_deg:.0f}° off it."
    if result.rig.housing.face_height_mm is None:
        yield Phrase("Measure the race's depth, and put it in {rig_file}.")
    if needs_lens:
        how = Term("calibrate_lens", "calibrate it with: strobalance calibrate")
        yield Phrase("The lens may bend the picture. Step back and zoom in, or {how}.", how=how)
    yield "Check that no ball has slipped, and that the lamp is close to the lens."


def lens_result(pictures: Sequence[Path], corners: str | None) -> StandResult[Calibration]:
    """From photos or clips of a chessboard. Raises a StrobalanceError if they give no lens."""
    from calib.board.chessboard import Chessboard
    from strobalance.inputs.calibrate import calibrate

    board = Chessboard.parse(corners or DEFAULT_CORNERS)
    files = [("input", file) for file in pictures]
    found = calibrate(pictures, board)
    return StandResult(
        command="calibrate", found=found, arguments=pictures, settings={"corners": str(board)}, files=files
    )
