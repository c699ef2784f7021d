"""What a colour of the rig file may look like in a picture."""

from __future__ import annotations

import colorsys
from functools import cache

import cv2
import numpy as np

from basics.angles import gap_deg
from vision.models import HUES

GREY_SATURATION = 0.2
_HUES_DEG = np.array([356, 27, 55, 125, 185, 220, 300])  # of HUES after white and black
HUE_SIGMA_DEG, ANY_HUE = 22.0, 0.002
# How readily paint passes for another colour: white on bright metal looks darker than the metal, and lamps tint it.
_PASSES_FOR = {
    "white": {"black": 0.15, "yellow": 0.15, "orange": 0.03, "cyan": 0.05, "blue": 0.02},
    "black": {"white": 0.05, "blue": 0.04, "magenta": 0.02},
    "yellow": {"white": 0.03},
    "blue": {"black": 0.02},
}
HUE_STRICTNESS = 0.8  # a patch counts for nothing beyond 51° of hue, and red is 60° from yellow
NARROWEST, WIDEST = 7, 41  # samples of a broad patch
# A patch's chroma, as a share of its brightness: where its log-odds are zero, and the step that adds one.
EVEN_CHROMA, CHROMA_STEP = 0.1, 0.02
MOST_LOG_ODDS = 2.0  # colour alone never outweighs clear paint


@cache
def hue_weights(colour: str) -> np.ndarray:
    """How well each of HUES suits a colour of the rig file, from nearly 0 to 1."""
    if colour in HUES[2:]:
        hue_deg = float(_HUES_DEG[HUES.index(colour) - 2])
    elif colour.startswith("#"):
        hue, saturation, value = colorsys.rgb_to_hsv(*(part / 255 for part in bytes.fromhex(colour[1:])))
        hue_deg = 360 * hue
        if saturation * value < GREY_SATURATION / 2 or saturation < GREY_SATURATION:
            colour = "white" if value > 0.45 else "black"
    weights = np.array([_PASSES_FOR.get(colour, {}).get(name, ANY_HUE) for name in HUES])
    if colour in HUES[:2]:
        weights[HUES.index(colour)] = 1
    else:
        near = np.exp(-0.5 * (gap_deg(_HUES_DEG, hue_deg) / HUE_SIGMA_DEG) ** 2)
        weights[2:] += near / near.max()
    return weights


def is_grey(colour: str) -> bool:
    return bool(hue_weights(colour).argmax() < 2)


def chroma_of(planes: np.ndarray, colour: str) -> np.ndarray:
    """How much of this colour each sample has, as a share of its brightness. Other hues have none."""
    red, green, blue = colorsys.hsv_to_rgb(_HUES_DEG[hue_weights(colour)[2:].argmax()] / 360, 1, 1)
    luma = 0.299 * red + 0.587 * green + 0.114 * blue
    hue = complex(0.564 * (blue - luma), 0.713 * (red - luma))
    brightness, cb, cr = planes
    towards = (cb + 1j * cr) / (brightness + 20) * (abs(hue) / hue)
    return np.maximum(towards.real - HUE_STRICTNESS * np.abs(towards.imag), 0).astype(np.float32)


def colour_patches(planes: np.ndarray, colour: str) -> list[tuple[float, float, int, float]]:
    """The column, row, width and log-odds of each broad patch of this colour."""
    likeness = chroma_of(np.array([cv2.blur(plane, (NARROWEST, NARROWEST)) for plane in planes]), colour)
    likeness = cv2.morphologyEx(likeness, cv2.MORPH_OPEN, np.ones((5, 5), np.uint8))
    likeness = cv2.morphologyEx(likeness, cv2.MORPH_TOPHAT, np.ones((1, WIDEST), np.uint8))
    strong = likeness > max(float(likeness.max()), EVEN_CHROMA) / 2
    _, labels, boxes, middles = cv2.connectedComponentsWithStats(strong.view(np.uint8))
    return [
        (x, y, width, min((float(likeness[labels == label].max()) - EVEN_CHROMA) / CHROMA_STEP, MOST_LOG_ODDS))
        for label, ((x, y), (_, _, width, height, _)) in enumerate(zip(middles.tolist(), boxes.tolist(), strict=True))
        if label and height < len(likeness) - 4  # what runs right across is a guard or a shaft
    ]
