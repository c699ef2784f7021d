"""Compare two pictures of a housing's face, its marks aside: is the mark where it was, and is one a mirror image?"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from basics.angles import gap_deg
from vision.face.marks.screws import MOST_SCREWS
from vision.face.portrait import Portrait
from vision.face.surface import DARK_LEVELS, MARGIN, Surface
from vision.measurement import Change

MARK_REACH_DEG = 9.0  # left out either side of a mark, at every radius, so that it may be carried inwards
SAME_DEG, MOVED_DEG = 3.0, 6.0  # errors of the poses turn two faces by less than the first
# Glints and dust on a guard stay with the camera, so a match this near to the camera's own turn is ignored.
STILL_BLOBS_DEG, STILL_GRAIN_DEG = 10.0, 30.0
ONE_BLOB_DEG = 20.0  # any speck matches any other, so the best sector of this width never counts
GRAIN_NOISE, BLOB_NOISE = 0.003, 0.001  # of log brightness: the least that counts as usual
PROMINENT = 1.8  # times what is usual about it
# The least score that is a match: a correlation for blobs, and sigmas for grain. Chance gives about half as much.
LEAST_BLOBS, LEAST_GRAIN = 0.25, 7.0
# A turn is ruled out if it scores under this share of the best. The shares are low, as light may hide many screws.
FAILED_BLOBS, FAILED_GRAIN = 0.2, 0.3
CHANCE_GRAIN = 3.5  # the best of all turns reaches this by chance
SIGMAS_IN_BLOBS = 10.0  # a perfect match of blobs counts as this many sigmas of grain
CLOSE_SIGMAS = 1.5  # two explanations that differ by less are equally good


@dataclass(frozen=True, eq=False)
class FacePattern:
    """The face of one run. It is small, and what is costly is worked out only when it is compared."""

    surface: Surface
    luma: np.ndarray  # of the surface's strip, without its margins
    zero_deg: float | None  # where the picture shows the first mark

    @classmethod
    def of(cls, surface: Surface, planes: np.ndarray, zero_deg: float | None) -> FacePattern:
        return cls(surface, planes[0, :, MARGIN:-MARGIN].clip(0, 255).astype(np.uint8), zero_deg)

    @classmethod
    def of_portrait(cls, portrait: Portrait) -> FacePattern:
        return cls.of(portrait.surface, portrait.planes, portrait.marks.zero_deg(portrait.surface.layout))

    @cached_property
    def _features(self) -> tuple[np.ndarray, np.ndarray]:
        """The blobs (screws, stamps, specks) and the grain (fine texture), with the zero in the first column."""
        surface, lens, rows = self.surface, self.surface.view.lens, self.surface.matched_rows
        x, y = surface.strip().pixels[:, MARGIN:-MARGIN].transpose(2, 0, 1)
        shown = (x > 0) & (x < lens.width - 1) & (y > 0) & (y < lens.height - 1)
        shown &= (rows & (surface.radii_mm < 0.985 * surface.outer_mm))[:, None]
        if self.zero_deg is not None:
            angles_deg = np.linspace(0, 360, surface.columns, endpoint=False) - self.zero_deg
            for place in surface.layout.mark_places:
                shown &= np.abs(gap_deg(angles_deg, place.angle_deg)) > MARK_REACH_DEG
        levels = np.log(self.luma + np.float32(DARK_LEVELS))
        blobs = _blobs(levels, shown)
        grain = _grain(levels, shown & ~_repeating(blobs))
        blobs = (blobs - _blurred(blobs, 14, 0)) * shown
        shift = -round((self.zero_deg or 0) * surface.columns / 360)
        return np.roll(blobs[rows], shift, axis=1), np.roll(grain[rows], shift, axis=1)

    def change_to(self, other: FacePattern) -> Change | None:
        """How the mark has changed against the face, or None when the faces cannot tell. Both must be of one rig."""
        (blobs, grain), (its_blobs, its_grain) = self._features, other._features
        by_blobs = _scores(blobs, its_blobs) / (np.linalg.norm(blobs) * np.linalg.norm(its_blobs) + 1)
        by_grain = _scores(grain, its_grain)
        by_grain = (by_grain - np.median(by_grain)) / (1.48 * np.median(np.abs(by_grain - np.median(by_grain))) + 1e-9)
        turns_deg = np.linspace(0, 360, blobs.shape[1], endpoint=False)
        same, moved, about_mark, mirrored = np.zeros((4, *by_grain.shape), bool)
        mirrored[1], from_still_deg = True, np.full(by_grain.shape, 180.0)
        if self.zero_deg is None or other.zero_deg is None:
            same[0] = True
        else:
            off_deg = np.abs(gap_deg(turns_deg))
            same[0], about_mark[1] = off_deg < SAME_DEG, off_deg < SAME_DEG / 2
            from_still_deg[0] = np.abs(gap_deg(turns_deg, self.zero_deg - other.zero_deg))
            moved[0] = (off_deg > MOVED_DEG) & (from_still_deg[0] > STILL_BLOBS_DEG)
        same_blobs, same_grain = by_blobs[same].max(), by_grain[same].max()

        # Any two glints mirror two others as far apart, so blobs count only for a mirror line through the mark.
        better = (moved | about_mark) & (by_blobs > max(LEAST_BLOBS, same_blobs / FAILED_BLOBS))
        better &= same_grain < np.maximum(LEAST_GRAIN, by_grain)
        grained = (from_still_deg > STILL_GRAIN_DEG) & (by_grain > max(LEAST_GRAIN, same_grain / FAILED_GRAIN))
        better |= grained & (by_blobs > same_blobs - LEAST_BLOBS)
        if not better.any():
            return Change() if same_grain > LEAST_GRAIN else None
        # Evenly spaced screws look the same mirrored as turned, and then only the grain can choose.
        worth = (by_grain - CHANCE_GRAIN).clip(0) + SIGMAS_IN_BLOBS * by_blobs
        as_moved, as_mirrored = (worth[way].max(initial=-np.inf) for way in (moved, about_mark | better & mirrored))
        return Change(bool(as_moved > as_mirrored - CLOSE_SIGMAS), bool(as_mirrored > as_moved - CLOSE_SIGMAS))


def _blurred(strip: np.ndarray, along: float, across: float) -> np.ndarray:
    reach = round(4 * along)
    wide = np.pad(strip, ((0, 0), (reach, reach)), "wrap")
    return cv2.GaussianBlur(wide, (0, 0 if across else 1), along, sigmaY=across)[:, reach:-reach]


def _median_along(strip: np.ndarray, width: int) -> np.ndarray:
    """A moving median along the rings. It uses every third sample, which is as good and far quicker."""
    wide = np.pad(strip, ((0, 0), (width // 2, width // 2)), "wrap")
    ranked = np.sort(np.lib.stride_tricks.sliding_window_view(wide, width, axis=1)[..., ::3])
    return ranked[..., ranked.shape[2] // 2]


def _blobs(levels: np.ndarray, shown: np.ndarray) -> np.ndarray:
    """How far each place stands out: screws, stamps and specks, be they light or dark.

    They have edges in every direction, which rings, streaks and shadows have not (Shi and Tomasi's corner measure).
    """
    down, along = np.array(np.gradient(_blurred((levels - _median_along(levels, 31)) * shown, 0.8, 0.8))) * shown
    a, b, c = (_blurred(product, 2, 2) for product in (along * along, along * down, down * down))
    corners = np.sqrt(((a + c) / 2 - np.hypot((a - c) / 2, b)).clip(1e-12))
    on_face = corners[shown.any(axis=1)] if shown.any() else corners
    # Glare brings out the dust on a cover.
    usual = np.maximum(np.median(on_face), _median_along(np.median(on_face, axis=0)[None], 43)) + BLOB_NOISE
    return np.log(corners / (PROMINENT * usual)).clip(0, 1.5) * shown


def _repeating(blobs: np.ndarray) -> np.ndarray:
    """A mask of the screws. Their shading depends on their place in the picture, and would match at a false turn."""
    columns, found = blobs.shape[1], cv2.dilate((blobs > 0.2).astype(np.uint8), np.ones((5, 7), np.uint8))
    repeating = np.zeros(blobs.shape, bool)
    for count in range(3, MOST_SCREWS + 1):
        repeats = sum(np.roll(found, round(step * columns / count), axis=1) for step in range(count))
        repeating |= repeats >= max(3, 0.6 * count)
    return repeating


def _grain(levels: np.ndarray, shown: np.ndarray) -> np.ndarray:
    """The fine detail, levelled so that every part of the face has one vote."""
    detail = (_blurred(levels, 1, 0.7) - _blurred(levels, 3.5, 0.7)) * shown
    # What runs on along the radius is a streak of light, or the edge of a shaft.
    detail = (detail - _blurred(detail, 0.5, 5)) * shown
    return detail / np.sqrt(_blurred(detail * detail, 3, 3) + GRAIN_NOISE**2)


def _scores(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """The correlation at each turn, without its best sector: a row for the other as it is, and one for it mirrored."""
    columns, products = one.shape[1], one.T @ other
    places, width, scores = np.arange(columns), round(ONE_BLOB_DEG / 360 * columns), []
    turned = np.lib.stride_tricks.sliding_window_view(np.tile(products, 2), columns, axis=1)
    for sense in (1, -1):
        parts = turned[places, sense * places % columns]  # a row for each place, and a column for each turn
        sectors = cv2.boxFilter(np.vstack([parts, parts[:width]]), -1, (1, width), None, (0, 0), normalize=False)
        scores.append(parts.sum(axis=0) - sectors[:columns].max(axis=0))
    return np.array(scores)
