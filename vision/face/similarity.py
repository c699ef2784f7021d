"""Tell a photo of another balancer from those of the set."""

from __future__ import annotations

import statistics
from functools import lru_cache

import numpy as np

from basics.angles import gap_deg
from vision.face.match import spectrum_of, turned_back
from vision.face.portrait import Face, Portrait
from vision.face.surface import SLOW_DEG

LEAST_FACES = 3  # fewer do not tell how alike the faces of one rotor are
# A face that scores under the first is another rotor's, but only if the set's own faces score over the second.
LEAST_SIMILARITY, DISTINCTIVE_SIMILARITY = 3.0, 7.0


def is_other_rotor(face: Face, portrait: Portrait, turn_deg: float) -> bool:
    """Whether the face, without its marks, matches the set no better at `turn_deg` than at any other turn."""
    if len(portrait.members) < LEAST_FACES + any(face is other for other, _ in portrait.members):
        return False
    if _usual_similarity(portrait) <= DISTINCTIVE_SIMILARITY:
        return False
    return not any(_similarity(face, portrait, turn_deg, sizes) >= LEAST_SIMILARITY for sizes in (False, True))


def _similarity(face: Face, portrait: Portrait, turn_deg: float, sizes: bool = False) -> float:
    """The correlation at that turn, in units of its spread over all turns."""
    own = _prominence(face, portrait, turn_deg, sizes)
    is_member = any(face is other for other, _ in portrait.members)
    unmarked = np.fft.irfft(_stacked_prominence(portrait, sizes) - own * is_member)
    angles_deg = np.linspace(0, 360, unmarked.shape[1], endpoint=False)
    for spot in portrait.marks.spots.values():
        unmarked[:, np.abs(gap_deg(angles_deg, spot.angle_deg)) < SLOW_DEG / 1.5] = 0
    scores = np.fft.irfft((np.fft.rfft(unmarked).conj() * own).sum(axis=0))
    return float(scores[[-1, 0, 1]].max() / (1.5 * np.median(np.abs(scores)) + 1e-9))


@lru_cache(maxsize=1)
def _usual_similarity(portrait: Portrait) -> float:
    return statistics.median(_similarity(face, portrait, turn_deg) for face, turn_deg in portrait.members)


def _prominence(face: Face, portrait: Portrait, turn_deg: float, sizes: bool) -> np.ndarray:
    """The spectrum of the face's features. `sizes` adds their magnitudes, as a screw may look bright or dark."""
    still = portrait.alignment.still
    features = (face.features if still is None else face.features - still)[:3]
    spectrum = spectrum_of(np.concatenate([features, np.abs(features[:1]) * 2]) if sizes else features)
    spectrum[:, : round(180 / SLOW_DEG)] = 0
    return turned_back(spectrum, turn_deg)


@lru_cache(maxsize=2)
def _stacked_prominence(portrait: Portrait, sizes: bool) -> np.ndarray:
    return np.sum([_prominence(face, portrait, turn_deg, sizes) for face, turn_deg in portrait.members], axis=0)
