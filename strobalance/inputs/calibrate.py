"""Chessboard photos, or a video of a chessboard, to a lens."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from basics.errors import InputError
from basics.messages import Kind, Message
from calib.board.chessboard import Chessboard
from calib.board.lens_fit import MIN_VIEWS, LensFit, fit_lens
from strobalance.inputs.reasons import unreadable
from strobalance.json_output import INTERNAL
from vision.media.clips.clip import Video
from vision.media.files import InputFile, list_folder, one_per_exposure
from vision.media.picture import Picture
from vision.media.placement import Placement
from vision.media.stills.photo import open_photo

# Corners are found to a tenth of a pixel at this size, and more pixels only slow the search.
SEARCH_LONG_SIDE_PX = 1600
PICTURES_OF_A_VIDEO = 40
# The fit's time grows quickly with the views, and its accuracy hardly at all beyond a few dozen.
MAX_FILES = 200
# A board that has moved less than this, in picture diagonals, adds nothing and would flatter the uncertainty.
MIN_MOVE_DIAGONALS = 0.005
# Cameras round the focal length that they record, and focusing shifts it a little.
SAME_ZOOM_SHARE = 0.03
REASONS_SHOWN = 3


class LeftOut(Kind):
    NO_BOARD = "no whole board of {board} inner corners was found"
    POOR_FIT = "its corners fit far worse than the others': shaken, or the board was bent"
    OTHER_SIZE = "its size is {own[0]} x {own[1]}, while most are {usual[0]} x {usual[1]}"
    OTHER_ZOOM = "it was taken at another zoom"
    SAME_VIEW = "the board is where an earlier picture has it"


@dataclass
class BoardView:
    """One picture's part in a calibration: used, or left out for a reason."""

    file: str
    time_s: float | None = None
    reason: Message | None = None
    rms_px: float | None = None

    def document(self) -> dict[str, Any]:
        reason = self.reason
        return vars(self) | {
            "reason": reason and str(reason),
            "reason_code": reason and reason.kind.code,
            "status": "rejected" if reason else "ok",
        }


@dataclass(frozen=True)
class Calibration:
    fit: LensFit = field(metadata=INTERNAL)
    views: list[BoardView] = field(metadata=INTERNAL)
    warnings: list[str] = field(metadata=INTERNAL)

    @property
    def note(self) -> str:
        """For the head of its lens file."""
        return f"Fitted to {len(self.fit.view_rms_px)} pictures, with {self.fit.rms_px:.2f} px RMS error"

    def more_keys(self) -> dict[str, Any]:
        shape = self.fit.board
        return {
            **asdict(self.fit.lens),
            "rms_px": self.fit.rms_px,
            "focal_sigma_px": self.fit.focal_sigma_px,
            "coverage_pct": 100 * self.fit.coverage,
            "board_shape": shape
            and {"oblong_pct": 100 * shape.oblong, "skew_deg": shape.skew_deg, "bow_pct": 100 * shape.bow},
            "pictures": [view.document() for view in self.views],
            "warnings": self.warnings,
        }


@dataclass(frozen=True)
class _FoundBoard:
    view: BoardView
    corners: np.ndarray  # in displayed pixels
    placement: Placement
    focal_px: float | None


def calibrate(
    inputs: Sequence[Path],
    board: Chessboard,
    radial_terms: int = 2,
    tangential: bool = False,
    pixel_aspect: float | None = None,
    progress: Callable[[float, float | None], None] = lambda done, total: None,
) -> Calibration:
    files = one_per_exposure(file for given in inputs for file in _files_in(given))
    if len(files) > MAX_FILES:
        raise InputError(f"{len(files)} files are over the limit of {MAX_FILES}. Choose 10 to 30 that differ.")
    views: list[BoardView] = []
    boards: list[_FoundBoard] = []
    warnings: list[str] = []
    for done, file in enumerate(files):
        progress(done, len(files))
        try:
            for picture, placement in _pictures(file, pixel_aspect, warnings):
                views.append(view := BoardView(str(file.path), picture.time_s))
                corners = _find(board, picture)
                if corners is None:
                    view.reason = LeftOut.NO_BOARD(board=str(board))
                else:
                    boards.append(_FoundBoard(view, corners, placement, picture.focal_px))
        except InputError as error:
            views.append(BoardView(str(file.path), reason=unreadable(file.path, error)))

    size, usable = _comparable(boards) if boards else ((0, 0), [])
    if len(usable) < MIN_VIEWS:
        raise _too_few(len(usable), views)
    # A photo's pixels are square, while a camcorder's are often not quite what its file says.
    photos = all(view.time_s is None for view, _ in usable)
    fit = fit_lens(board.points, [corners for _, corners in usable], size, radial_terms, tangential, photos)
    for index, (view, _) in enumerate(usable):
        view.rms_px = fit.view_rms_px.get(index)
        if view.rms_px is None:
            view.reason = LeftOut.POOR_FIT()
    return Calibration(fit, views, warnings + fit.warnings)


def _files_in(given: Path) -> list[InputFile]:
    return [file for file in list_folder(given) if file.kind != "table"] if given.is_dir() else [InputFile.of(given)]


def _pictures(file: InputFile, pixel_aspect: float | None, warnings: list[str]) -> Iterator[tuple[Picture, Placement]]:
    path = file.path
    if file.kind != "video":
        photo = open_photo(path)
        yield photo.picture, photo.placement
        return
    with Video(path, pixel_aspect) as video:
        every = math.ceil(video.duration_s / video.step_s / PICTURES_OF_A_VIDEO)
        for picture in islice(video.pictures(), 0, None, every):
            if (picture.width, picture.height) == video.placement.size:
                yield picture, video.placement
        warnings += video.warnings


def _find(board: Chessboard, picture: Picture) -> np.ndarray | None:
    zoom = min(SEARCH_LONG_SIDE_PX / max(picture.width, picture.height), 1.0)
    width, height = math.ceil(picture.width * zoom), math.ceil(picture.height * zoom)
    corners = board.find(picture.luma.resampled(width, height, zoom))
    return None if corners is None else (corners + 0.5) / zoom - 0.5


def _comparable(boards: list[_FoundBoard]) -> tuple[tuple[int, int], list[tuple[BoardView, np.ndarray]]]:
    """The usual picture size, and the corners of the distinct views that share it. The rest get their reasons."""
    usual = Counter(found.placement for found in boards).most_common(1)[0][0]
    alike = []
    for found in boards:
        own = found.placement
        if (own.columns, own.rows, own.pixel_aspect) == (usual.columns, usual.rows, usual.pixel_aspect):
            alike.append(found)
        else:
            found.view.reason = LeftOut.OTHER_SIZE(own=own.size, usual=usual.size)
    focals_px = sorted(found.focal_px for found in alike if found.focal_px)
    usable: list[tuple[BoardView, np.ndarray]] = []
    for found in alike:
        # A camera that points down tags its photos as turned at random, so bring them all the same way up.
        corners = usual.display_from_stored(found.placement.stored_from_display(found.corners))
        if found.focal_px and abs(found.focal_px / focals_px[len(focals_px) // 2] - 1) > SAME_ZOOM_SHARE:
            found.view.reason = LeftOut.OTHER_ZOOM()
        elif any(_moved_px(corners, other) < MIN_MOVE_DIAGONALS * math.hypot(*usual.size) for _, other in usable):
            found.view.reason = LeftOut.SAME_VIEW()
        else:
            usable.append((found.view, corners))
    return usual.size, usable


def _moved_px(corners: np.ndarray, other: np.ndarray) -> float:
    """The detector may number a board from either end."""
    return min(float(np.abs(corners - order).max()) for order in (other, other[::-1]))


def _too_few(usable: int, views: list[BoardView]) -> InputError:
    first_with = {view.reason: view.file for view in reversed(views) if view.reason}
    causes = Counter(view.reason for view in views if view.reason).most_common(REASONS_SHOWN)
    lines = [
        f"\n  {first_with[reason]}{f' and {count - 1} more' if count > 1 else ''}: {reason}" for reason, count in causes
    ]
    return InputError(
        f"{usable} of {len(views)} pictures can be used, and a lens needs {MIN_VIEWS} or more. Show the whole board in "
        "each, and check the count of its inner corners, where four squares meet." + "".join(lines)
    )
