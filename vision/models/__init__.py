"""Four small networks, run by cv2.dnn. `tools/training/` draws their examples and trains them."""

from __future__ import annotations

import threading
from pathlib import Path
from typing import Literal

import cv2
import numpy as np

Name = Literal["ball_finder", "ball_placer", "ball_sizer", "paint_finder"]

CELL = 4  # samples to one answer of a finder, each way
FINDER_STEPS = 6  # samples to a ball's radius
PLACER_STEPS, PLACER_SIDE = 10, 32  # samples to a ball's radius, and across its patch
PAINT_STEP = 0.014  # of the race's outer radius: 0.45 mm on a race of 32 mm
HUES = ("white", "black", "red", "orange", "yellow", "green", "cyan", "blue", "magenta")
SURROUND = (41, 21)  # samples along and across a strip, over which contrast is levelled
LEAST_CONTRAST = 1.5  # grey levels: what is flatter is not amplified further
MOST_AT_ONCE = 8  # on Windows, OpenCV 5.1 ends the process when a network's batch grows past 12

_NEIGHBOURS = np.ones((3, 3), np.uint8)
_loaded = threading.local()  # a network serves one thread at a time


def run(name: Name, batch: np.ndarray) -> np.ndarray:
    """The network's answers for a batch of (channel, row, column) inputs."""
    if not hasattr(_loaded, name):
        # From memory, as OpenCV cannot open every path on Windows.
        weights = np.frombuffer(Path(__file__).with_name(f"{name}.onnx").read_bytes(), np.uint8)
        setattr(_loaded, name, cv2.dnn.readNetFromONNX(weights))
    network = getattr(_loaded, name)
    answers = []
    for first in range(0, len(batch), MOST_AT_ONCE):
        network.setInput(batch[first : first + MOST_AT_ONCE])
        answers.append(np.array(network.forward()))
    return np.concatenate(answers)


def peaks(answers: np.ndarray, margin: int, least: float, most: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A finder's best places outside the margins, best first: their columns, their rows, and its answers there."""
    logits, skip = answers[0], margin // CELL
    tops = (logits > least) & (logits >= cv2.dilate(logits, _NEIGHBOURS))
    # One cell into each margin too, as a thing on the seam may peak just outside at both ends.
    tops[:, : max(skip - 1, 0)] = tops[:, logits.shape[1] - skip + 1 :] = False
    rows, columns = np.nonzero(tops)
    found = answers[:, rows, columns]
    best = np.argsort(-found[0], kind="stable")[:most]
    found = found[:, best].astype(float)
    return CELL * (columns[best] + found[1]) + (CELL - 1) / 2, CELL * (rows[best] + found[2]) + (CELL - 1) / 2, found


def strip_input(strip: np.ndarray) -> np.ndarray:
    """Normalise (Y, Cb, Cr) by their local mean and contrast, so that glare and shadow change little."""
    levelled = np.array([plane - cv2.blur(plane, SURROUND) for plane in strip])
    return levelled / (cv2.blur(np.abs(levelled).sum(axis=0), SURROUND) + np.float32(LEAST_CONTRAST))


def patch_input(patches: np.ndarray) -> np.ndarray:
    """Normalise each patch of a batch by its own mean and contrast."""
    levelled = patches - patches.mean(axis=(2, 3), keepdims=True)
    return levelled / (3 * np.abs(levelled).mean(axis=(1, 2, 3), keepdims=True) + np.float32(LEAST_CONTRAST))


def paint_input(strip: np.ndarray) -> np.ndarray:
    """The normalised strip, and its plain brightness and colour too, which also tell paint."""
    luma = strip[0] + np.float32(12)
    return np.concatenate([strip_input(strip), np.log(luma / 110)[None], 4 * strip[1:] / luma])
