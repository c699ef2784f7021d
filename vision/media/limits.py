"""The largest pictures that are decoded. Each is checked against a file's header, before any pixels are allocated."""

from __future__ import annotations

from pathlib import Path

from basics.errors import InputError

MAX_PHOTO_PIXELS = 160_000_000  # above the largest medium-format camera
MAX_VIDEO_PIXELS = 40_000_000  # above 8K
MAX_SIDE_PX = 32_000  # OpenCV's remapping addresses pixels with 16 bits
MIN_SIDE_PX = 16
MAX_ELONGATION = 100  # the long side over the short one
MAX_RAW_BYTES = 500_000_000
MAX_PAGES = 500  # of a TIFF whose pages are runs
MAX_FRAMES = 200_000  # of a stack or a numbered sequence


def check_size(path: Path, width: int, height: int, max_pixels: int) -> None:
    if width * height > max_pixels or max(width, height) > MAX_SIDE_PX:
        raise too_large(path, max_pixels)
    if min(width, height) < MIN_SIDE_PX:
        raise InputError(f"{path}: {width} x {height} pixels is too small to show a rotor. Use the camera's own file.")
    if max(width, height) > MAX_ELONGATION * min(width, height):
        raise InputError(f"{path}: {width} x {height} pixels is too narrow to show a rotor. Use the camera's own file.")


def too_large(path: Path, max_pixels: int) -> InputError:
    return InputError(
        f"{path}: the picture is over the limit of {max_pixels // 10**6} megapixels, or {MAX_SIDE_PX} pixels a side. "
        "Set the camera to a smaller size."
    )
