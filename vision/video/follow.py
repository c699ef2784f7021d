"""Follow the rotor from one picture to the next by its round edges, which look the same however it has turned."""

from __future__ import annotations

import math

import cv2
import numpy as np

from calib.camera import View, rotor_points
from vision.layout import Layout
from vision.rotor.pose import Pose
from vision.unwrap import Sampler, polar_grid

RAYS = 32
MOST_CIRCLES = 5
PROBE = 7  # samples across an edge
LONG_PROBE, FARTHEST_JUMP = 96, 30  # samples across the whole rim, for catching a jump
SAME_EDGE = 0.75  # correlation with the edge as first seen
UNLIT = 0.55  # of the brightness that the rotor had under the flash
LEAST_HELD = 0.5  # share of the edges
EDGE_NOISE = 0.25  # of a probe's step
DRIFT_SIGMA = (0.01, 0.01, 1e3, 1e3, 0.05)  # tilt (radians), shift (mm) and distance (share) since the first picture
DRIFT_GAIN = 0.2  # one noisy field does not make the pose stale
STALE_TILT = math.radians(1.5)
STALE_DISTANCE = 0.02
STILL_STEPS = 0.08  # of a probe's step: a smaller change of the pose moves no edge enough to fit it again
SHARPER = 1.2  # times as steep as the edges first were: the camera has found its focus since
_LEVELLING = (np.eye(PROBE) - 1 / PROBE).astype(np.float32)


class EdgeFollower:
    """Short probes across the best edges of a fitted pose. Their movement gives the pose's change, to first order."""

    def __init__(self, sampler: Sampler, pose: Pose, layout: Layout) -> None:
        self.first = view = pose.view
        outer_mm = layout.outer_radius_mm
        self.step_px = max(1 / sampler.picture.luma.density, outer_mm * view.px_per_mm / 160)
        radii, heights, weights = pose.circles.T
        best = np.argsort(-np.sqrt(weights * radii))[:MOST_CIRCLES]
        angles = np.arange(RAYS) * 360 / RAYS
        points = rotor_points(radii[best, None], angles, heights[best, None]).reshape(-1, 3)
        places = view.image_from_points(points)
        outward = view.image_from_points(points * [1.001, 1.001, 1]) - places
        outward /= np.hypot(*outward.T)[:, None]
        across = self.step_px * (np.arange(PROBE + 2) - (PROBE + 1) / 2)
        self.grid = (places[:, None] + outward[:, None] * across[:, None]).astype(np.float32)

        seen = sampler.luma(self.grid)
        self.grid = np.ascontiguousarray(self.grid[:, 1:-1])
        self.brightness = float(seen[:, 1:-1].mean())
        self.unlit, self._first_steepness, self._sharpening = False, _steepness(seen[:, 1:-1], self.brightness), 1.0
        self.edges, size = _normalised(seen[:, 1:-1])
        slope = (seen[:, 2:] - seen[:, :-2]) / (2 * size[:, None])
        slope -= slope.mean(axis=1, keepdims=True) + self.edges * (slope * self.edges).sum(axis=1, keepdims=True)
        sharpness = (slope * slope).sum(axis=1)
        self.to_shift = -slope * (self.step_px / (sharpness + 1e-3))[:, None]
        self.trust = size**2 / (size**2 + 12**2) * np.minimum(sharpness / 0.15, 1) * sampler.reaches(places)
        self.trust *= sampler.lit(places, PROBE * self.step_px)
        self._enough = LEAST_HELD * max(self.trust.sum(), 1.0)

        nudged = [self._moved(1e-4 * unit).image_from_points(points) for unit in np.eye(5)]
        self.design = np.array([((moved - places) * outward).sum(axis=1) / 1e-4 for moved in nudged]).T
        self.outward, self.change, self.drift = outward, np.zeros(5), np.zeros(5)
        self.prior = np.diag((EDGE_NOISE * self.step_px / np.array(DRIFT_SIGMA)) ** 2)
        self.shift_px, self._view = np.zeros(2), view
        # The last fit's weights, as a map from the edges' movement to each unknown's effect on them; and that effect.
        self._last_fit: tuple[np.ndarray, np.ndarray] | None = None
        self._effects = np.sqrt((self.design**2).mean(axis=0)) / self.step_px

        long_radii = outer_mm * np.linspace(0.45, 1.25, LONG_PROBE)
        self.long_grid = np.ascontiguousarray(
            polar_grid(view, long_radii, angles, pose.face_height_mm).transpose(1, 0, 2)
        )
        self.long_steps = self.long_grid[:, 1] - self.long_grid[:, 0]
        self.long_edges = self._spectrum(sampler).conj()

    @property
    def stale(self) -> bool:
        """Whether the pose has changed by more than the first-order model can follow."""
        return _staleness(self.drift) > 1

    @property
    def sharper(self) -> bool:
        """Whether the pictures have become so much sharper that the rotor is worth learning again."""
        return self._sharpening > SHARPER

    @property
    def unmoved(self) -> bool:
        """Whether the last picture is so like the first, but for a shift, that their edges can be averaged."""
        return _staleness(self.change) < 0.5

    def follow(self, sampler: Sampler) -> View | None:
        """The view in this picture, or None when the rotor is lost or `unlit`. Shifts the sampler with the rotor."""
        sampler.shift_px = self.shift_px
        probes = sampler.luma(self.grid)
        brightness = cv2.mean(probes)[0]
        self.unlit = brightness < UNLIT * self.brightness
        if self.unlit:
            return None
        if not self._is_still(seen := _normalised(probes)[0]):
            if not self._fit_edges(sampler, seen):
                sampler.shift_px = self.shift_px
                self._find_jump(sampler)
                if not self._fit_edges(sampler):
                    return None
            self.shift_px, self._view = sampler.shift_px, self._moved(self.change)
        self.drift = self.drift + DRIFT_GAIN * (self.change - self.drift)
        if not sampler.picture.seams:
            self._sharpening += DRIFT_GAIN * (_steepness(probes, brightness) / self._first_steepness - self._sharpening)
        return self._view

    def _is_still(self, seen: np.ndarray) -> bool:
        """Whether the last view still fits, as it does for most fields from a tripod."""
        if self._last_fit is None or self.trust @ (np.vecdot(seen, self.edges) > SAME_EDGE) < self._enough:
            return False
        gain, effect = self._last_fit
        return bool(np.abs(gain @ np.vecdot(seen, self.to_shift) - effect).max() < STILL_STEPS)

    def _moved(self, change: np.ndarray) -> View:
        view = self.first
        turn = cv2.Rodrigues(np.array([change[0], change[1], 0.0]))[0]
        origin = (view.origin_mm + np.array([change[2], change[3], 0.0])) * (1 + change[4])
        return View(view.lens, view.rotation @ turn, origin)

    def _fit_edges(self, sampler: Sampler, seen: np.ndarray | None = None) -> bool:
        for _ in range(4):
            seen = _normalised(sampler.luma(self.grid))[0] if seen is None else seen
            weights = self.trust * (np.vecdot(seen, self.edges) > SAME_EDGE)
            if (held := weights.sum()) < self._enough / 2:
                return False
            moved, seen = np.vecdot(seen, self.to_shift) + self.outward @ sampler.shift_px, None
            misses = moved - self.design @ (self._gain(weights) @ moved)
            gain = self._gain(weights / (1 + (misses / (EDGE_NOISE * self.step_px)) ** 2))
            change = gain @ moved
            shift = change[2:4] * self.first.px_per_mm
            rest, sampler.shift_px = math.dist(shift, sampler.shift_px), shift
            if rest < 0.4 * self.step_px:
                if held >= self._enough:
                    effect = self._effects * (change - gain @ (self.outward @ shift))
                    self.change, self._last_fit = change, (self._effects[:, None] * gain, effect)
                return bool(held >= self._enough)
        return False

    def _gain(self, weights: np.ndarray) -> np.ndarray:
        """The matrix that maps the edges' movement to the pose's change."""
        weighted = self.design.T * weights
        return cv2.invert(weighted @ self.design + self.prior)[1] @ weighted

    def _spectrum(self, sampler: Sampler) -> np.ndarray:
        slopes = np.diff(sampler.luma(self.long_grid), axis=1)
        return np.fft.rfft(slopes / np.sqrt(np.abs(slopes) + 4), LONG_PROBE + FARTHEST_JUMP + 2)

    def _find_jump(self, sampler: Sampler) -> None:
        """Shift the sampler to where the long probes, all together, match best."""
        matches = np.fft.irfft(self._spectrum(sampler) * self.long_edges)
        reach = np.arange(-FARTHEST_JUMP, FARTHEST_JUMP + 1) * float(np.hypot(*self.long_steps.T).mean()) / math.sqrt(2)
        jumps = np.dstack(np.meshgrid(reach, reach)).reshape(-1, 2)
        lags = np.rint(jumps @ (self.long_steps.T / (self.long_steps**2).sum(axis=1))).astype(int)
        sampler.shift_px = sampler.shift_px + jumps[matches[np.arange(RAYS), lags].sum(axis=1).argmax()]


def _staleness(change: np.ndarray) -> float:
    return max(math.hypot(*change[:2]) / STALE_TILT, abs(change[4]) / STALE_DISTANCE)


def _steepness(probes: np.ndarray, brightness: float) -> float:
    return (cv2.norm(probes[:, 1:], probes[:, :-1]) + 1) / (brightness + 1)


def _normalised(probes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each probe without its brightness and contrast, and that contrast."""
    probes = probes @ _LEVELLING
    size = np.sqrt(np.vecdot(probes, probes)) + 1e-3
    return probes / size[:, None], size
