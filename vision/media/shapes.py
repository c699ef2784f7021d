"""The pixel shapes that a picture may truly have, whatever its file states. The rotor's roundness decides."""

from __future__ import annotations

# BT.601 spreads 4:3 or 16:9 over 704 of a line's 720 samples. FFmpeg, and most editors, spread it over all 720.
BT601 = 720 / 704
PICTURE_ASPECTS = {"4:3": 4 / 3, "16:9": 16 / 9}
# Costs are minus the logarithm of how likely a shape is, against the stated one.
OTHER_PICTURE_COST = 4.0
STILL_COST = 1.0
# The stored frame sizes that cameras and capture cards use for more than one shape of picture.
_TELEVISION = {(columns, rows) for columns in (352, 480, 544, 704, 720) for rows in (480, 486, 576)}
_EITHER = {*_TELEVISION, (352, 240), (352, 288), (960, 720), (1440, 1080), (1440, 1088), (1280, 1080)}
# Frames of 720 samples, as programs stretch them to square pixels.
_STRETCHED = {(768, 576), (1024, 576), (720, 540), (720, 405), (640, 480), (853, 480), (854, 480), (852, 480)}

Stretches = tuple[tuple[float, float], ...]
AS_STATED: Stretches = ((1.0, 0.0),)


def stretches_of_frame(columns: int, rows: int, pixel_aspect: float, settled: bool = False) -> Stretches:
    """How much too wide a circle may show at this pixel shape, each with its cost. `settled` keeps 4:3 or 16:9."""
    shapes = [(pixel_aspect, 0.0)]
    if (columns, rows) in _EITHER and not settled:
        others = (aspect * rows / columns for aspect in PICTURE_ASPECTS.values())
        shapes += [(other, OTHER_PICTURE_COST) for other in others if abs(other / pixel_aspect - 1) > 0.03]
    if columns == 720 and (columns, rows) in _TELEVISION:
        for aspect, cost in shapes[:]:
            for whole in (picture * rows / columns for picture in PICTURE_ASPECTS.values()):
                shapes += [(other, cost) for other in (whole, whole * BT601) if 0.01 < abs(other / aspect - 1) < 0.03]
    return tuple((pixel_aspect / aspect, cost) for aspect, cost in shapes)


def stretches_of_still(width: int, height: int) -> Stretches:
    """The same for a still with no camera data, which may be a frame saved from a video if it has such a size."""
    if (width, height) in _STRETCHED:
        return *AS_STATED, (1 / BT601, STILL_COST)
    if (width, height) == (1440, 1080):
        return stretches_of_frame(width, height, 1.0)
    if width in (704, 720) and (width, height) in _TELEVISION:  # no camera with square pixels has these sizes
        return tuple((stretch, 0.0) for stretch, _ in stretches_of_frame(width, height, 1.0))
    return AS_STATED
