"""A chessboard as a known lens sees it."""

import functools

import cv2
import numpy as np

from calib.board.chessboard import Chessboard
from calib.camera import View, rays_from_image
from calib.lens import Lens

BOARD = Chessboard(6, 4)
LENS = Lens(480, 360, 520.0, 520.0, 246.3, 174.6, -0.22, 0.08)


def board_views(count, lens=LENS, tilt_rad=0.5, spread=1.0):
    """The board round the frame's edge, tilted every way. Lengths are in squares."""
    distance = 10.8 * lens.fx_px / lens.width
    for angle in np.arange(count) * 2 * np.pi / count:
        rotation = cv2.Rodrigues(np.array([tilt_rad * np.cos(3 * angle), tilt_rad * np.sin(3 * angle), 0.1]))[0]
        middle = np.array([1.9 * spread * np.cos(angle), 1.5 * spread * np.sin(angle), distance])
        yield View(lens, rotation, middle - rotation @ BOARD.points.mean(axis=0))


@functools.cache
def _rays(lens):
    """Through four points of each pixel."""
    return rays_from_image(lens, (np.indices((2 * lens.width, 2 * lens.height)).T - 0.5) / 2)


def photograph(view, tall=0.0, bow=0.0):
    """The board may be printed too tall by a share, and bowed by a share of its length."""
    rays, eye = _rays(view.lens) @ view.rotation, view.eye_mm
    half, height = (BOARD.across - 1) / 2, 0.0
    for _ in range(4 if bow else 1):  # where each ray meets the bowed sheet
        x, y = (eye[axis] + (height - eye[2]) * rays[..., axis] / rays[..., 2] for axis in (0, 1))
        height = 2 * half * bow * (x / half - 1) ** 2
    x, y = np.floor(x).astype(int), np.floor(y / (1 + tall)).astype(int)
    black = ((x + y) % 2 == 0) & (x >= -1) & (x < BOARD.across) & (y >= -1) & (y < BOARD.down)
    sharp = cv2.GaussianBlur(np.where(black, np.uint8(30), np.uint8(220)), (0, 0), 1.5)
    return cv2.resize(sharp, (view.lens.width, view.lens.height), interpolation=cv2.INTER_AREA)
