"""Find the rotor: which ring could be the housing's rim or the race's wall, and the views that would follow."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from calib.camera import View, facing, rays_from_image
from calib.lens import Lens
from vision.layout import Layout
from vision.media.picture import Picture
from vision.rotor.rings import WORK_SIDE_PX, Ring, find_rings, ring_through
from vision.sightings import without_repeats
from vision.unwrap import Sampler

USUAL_FOCAL_DIAGONALS = 1.5  # a 65 mm lens on 35 mm film
LEAST_BALL_PX = 2.5  # radius
FAMILY_OFFSET = 0.3  # of the larger ring's radius: the parallax between a nut and a disc at a steep tilt
FEW_RINGS = 1.5
SMALL_ROTOR = 0.17  # of the picture's long side: below this radius the rings are sought again, closer up
LEAST_SUPPORT = 1.2  # rings that match less of the rig, with nothing else to show, are not its rotor
SAME_SCALE = 0.025
POINTED_SLACK = 0.08  # of the radius: how far a ring may be from the points on it
POINTED_REACH = 1.9  # of the radius: how far about them rings are sought
MATCH_RIM = 0.02  # of a radius: chamfers and caliper errors
MATCH_LIP = 0.035  # a lip may overhang the race, or the balls may have play
MATCH_DISC = 0.05  # the disc lies further back, by a depth that is not yet known


@dataclass(frozen=True, eq=False)
class Guess:
    """One ring taken for a known circle of the housing's face."""

    ring: Ring
    radius_mm: float
    family: tuple[Ring, ...]
    support: float  # how well the other rings agree: about 1 for each circle of the rig that is matched

    @property
    def px_per_mm(self) -> float:
        return self.ring.radius_px / self.radius_mm


def assumed_lens(picture: Picture) -> Lens:
    """A starting point when no lens file is given."""
    focal = picture.focal_px or USUAL_FOCAL_DIAGONALS * math.hypot(picture.width, picture.height)
    return Lens(picture.width, picture.height, focal, focal, (picture.width - 1) / 2, (picture.height - 1) / 2)


def rings_in(
    picture: Picture, centre: np.ndarray | None = None, reach_px: float = math.inf, coarseness: float = 1.0
) -> list[Ring]:
    """The rings of the whole picture, or of a square about `centre`."""
    size = np.array([picture.width, picture.height], float)
    low, high = np.zeros(2), size
    if centre is not None:
        low, high = np.clip(np.floor(centre - reach_px), 0, size - 8), np.clip(centre + reach_px, 8, size)
    pixel = coarseness * _work_pixel(picture, float((high - low).max()))
    width, height = (max(int(side / pixel + 1e-6), 8) for side in high - low)
    grey = picture.luma.resampled(width, height, 1 / pixel, (low[0], low[1]))
    # A dim picture has the same edges as a bright one.
    brightest = float(np.percentile(grey[::4, ::4], 99))
    if brightest < 128:
        grey = cv2.convertScaleAbs(grey, alpha=128 / max(brightest, 24))
    return find_rings(grey, pixel, (low[0] + (pixel - 1) / 2, low[1] + (pixel - 1) / 2))


def _work_pixel(picture: Picture, side_px: float) -> float:
    return max(side_px / WORK_SIDE_PX, 0.75 / picture.luma.density)


def mean_rings(samplers: Sequence[Sampler], rings: Sequence[Ring]) -> tuple[Ring, ...]:
    """The same rotor's rings in the mean of several fields, which has less noise, all the rows, and no screws."""
    widest, picture = max(rings, key=lambda ring: ring.radius_px), samplers[0].picture
    low = np.maximum(widest.centre - 1.15 * widest.radius_px, 0)
    high = np.minimum(widest.centre + 1.15 * widest.radius_px, [picture.width - 1, picture.height - 1])
    pixel = max(float((high - low).max()) / WORK_SIDE_PX, 1.0)
    grid = np.dstack(np.meshgrid(*map(np.arange, low, high, (pixel, pixel)))).astype(np.float32)
    mean = np.mean([sampler.luma(grid, pixel) for sampler in samplers], axis=0)
    grey = cv2.convertScaleAbs(mean, alpha=max(128 / max(float(np.percentile(mean[::4, ::4], 99)), 24), 1))
    found = family_of(widest, find_rings(grey, pixel, (low[0], low[1])))
    return found if as_many(found, rings) else tuple(rings)


def as_many(rings: Sequence[Ring], others: Sequence[Ring]) -> bool:
    """Whether these show about as much of the rotor's edges as the others do, or more."""
    return sum(ring.cover for ring in rings) > 0.8 * sum(ring.cover for ring in others)


def seen_coarsely(picture: Picture, rings: Sequence[Ring], rim_px: float) -> bool:
    """Whether a search of this rim alone would work in pixels less than half as large."""
    return min(ring.pixel for ring in rings) > 2 * _work_pixel(picture, 2 * POINTED_REACH * rim_px)


def find_rotor(picture: Picture, layout: Layout) -> list[Guess]:
    """The guesses at the rotor, best supported first. Empty if the picture has no ring."""
    rings = rings_in(picture)
    guesses = guesses_from(rings, layout)
    if sum(ring.cover for ring in rings) < FEW_RINGS:
        # Soft edges under heavy noise only show at a coarser scale.
        coarse = guesses_from(rings_in(picture, coarseness=2.5), layout)
        return max(guesses, coarse, key=lambda found: found[0].support if found else 0)
    if guesses and guesses[0].px_per_mm * layout.outer_radius_mm < SMALL_ROTOR * max(picture.width, picture.height):
        largest = max(guesses[0].family, key=lambda ring: ring.radius_px)
        reach = max(1.2 * largest.radius_px, 1.5 * guesses[0].px_per_mm * layout.outer_radius_mm)
        elsewhere = [ring for ring in rings if np.abs(ring.centre - largest.centre).max() + ring.radius_px > reach]
        guesses = guesses_from(rings_in(picture, largest.centre, reach) + elsewhere, layout)
    return guesses


def rim_in(view: View, layout: Layout) -> tuple[tuple[float, float], ...]:
    points = view.image_from_rotor(layout.outer_radius_mm, np.arange(0, 360, 30), layout.face_height_mm)
    return tuple(map(tuple, points.tolist()))


def pointed_guesses(picture: Picture, layout: Layout, rim: Sequence[tuple[float, float]]) -> list[Guess]:
    """The rings that fit points on the rim; failing those, the ring through the points themselves."""
    pointed = ring_through(np.array(rim))
    if pointed is None:
        return []
    rings = rings_in(picture, pointed.centre, POINTED_REACH * pointed.radius_px)
    scale = pointed.radius_px / layout.outer_radius_mm
    near = [
        guess
        for guess in guesses_from(rings, layout)
        if abs(guess.px_per_mm / scale - 1) < POINTED_SLACK
        and math.dist(guess.ring.centre, pointed.centre) < 2 * POINTED_SLACK * pointed.radius_px
    ]
    return near or [Guess(pointed, layout.outer_radius_mm, (pointed, *family_of(pointed, rings)), 2.0)]


def family_of(ring: Ring, rings: list[Ring]) -> tuple[Ring, ...]:
    """The rings that could share an axis with this one."""

    def related(other: Ring) -> bool:
        small, large = sorted((ring.radius_px, other.radius_px))
        return small > 0.1 * large and math.dist(ring.centre, other.centre) < FAMILY_OFFSET * large

    return tuple(filter(related, rings))


def guesses_from(rings: list[Ring], layout: Layout) -> list[Guess]:
    circles = [(layout.lip_radius_mm, MATCH_LIP, 0.8)]
    if layout.rim_radius_mm:
        circles.append((layout.rim_radius_mm, MATCH_RIM, 1.0))
    anchors = [(radius_mm, weight) for radius_mm, _, weight in circles]
    if len(layout.mark_places) >= 3 and not layout.mark_places[0].on_disc:
        anchors.append((layout.mark_places[0].radius_mm, 0.3))  # any ring near the stickers leads to them
    ball_mm = min(row.ball_radius_mm for row in layout.rig.rows)
    if not rings:
        return []
    # Every ring against every other, for each circle that it could be.
    sizes, covers = np.array([(ring.radius_px, ring.cover) for ring in rings]).T
    centres = np.array([ring.centre for ring in rings])
    offsets = np.linalg.norm(centres[:, None] - centres, axis=2) / sizes[:, None]
    families = [family_of(ring, rings) for ring in rings]
    related = np.array([[other in family for other in rings] for family in families])
    np.fill_diagonal(related, False)
    guesses = []
    for radius_mm, weight in anchors:
        others = [circle for circle in circles if circle[0] != radius_mm]
        supports = weight * covers + _agreement(
            sizes / sizes[:, None] * radius_mm, covers * related, offsets, others, layout
        )
        guesses += [
            Guess(ring, radius_mm, family, support)
            for ring, family, support in zip(rings, families, supports.tolist(), strict=True)
            if ring.radius_px / radius_mm * ball_mm >= LEAST_BALL_PX
        ]
    return without_repeats(sorted(guesses, key=lambda guess: -guess.support), _same_guess)


def _same_guess(one: Guess, other: Guess) -> bool:
    concentric = math.dist(one.ring.centre, other.ring.centre) < SAME_SCALE * one.ring.radius_px
    return concentric and abs(one.px_per_mm / other.px_per_mm - 1) < SAME_SCALE


def _agreement(
    radii_mm: np.ndarray,
    covers: np.ndarray,
    offsets: np.ndarray,
    circles: list[tuple[float, float, float]],
    layout: Layout,
) -> np.ndarray:
    """The support for each guess (a row) from the other rings (the columns), at the radii that it gives them."""

    def match(expected_mm: float, slack: float, offset_slack: float) -> np.ndarray:
        return (
            covers * np.exp(-0.5 * ((radii_mm / expected_mm - 1) / slack) ** 2 - (offsets / offset_slack) ** 2)
        ).max(axis=1)

    # A rotor is a nest of rings, and nothing of it lies beyond its known outline.
    support = 0.15 * np.minimum((covers * (radii_mm < 1.05 * layout.outer_radius_mm)).sum(axis=1), 4)
    disc_mm = layout.rig.disc_radius_mm
    if layout.rim_radius_mm and (disc_mm or layout.rig.disc is None):
        support -= 0.3 * (covers * (radii_mm > 1.1 * (disc_mm or layout.rim_radius_mm))).max(axis=1)
    if disc_mm:
        support += 0.7 * match(0.96 * disc_mm, MATCH_DISC, 0.4)
    for other_mm, slack, weight in circles:
        support += weight * match(other_mm, slack, 0.06)
    return support


def views_of(ring: Ring, radius_mm: float, height_mm: float, lens: Lens) -> tuple[View, View]:
    """The two poses in which a circle looks like this ring: tilted one way, or the other."""
    if lens.distorts:
        straight = rays_from_image(lens, ring.points)[:, :2] * [lens.fx_px, lens.fy_px] + [lens.cx_px, lens.cy_px]
        ring = ring_through(straight) or ring
    shape = ring.shape * np.outer([lens.fx_px, lens.fy_px], [lens.fx_px, lens.fy_px])
    centre = (ring.centre - [lens.cx_px, lens.cy_px]) / [lens.fx_px, lens.fy_px]
    from_centre = np.array([[1, 0, -centre[0]], [0, 1, -centre[1]]])
    cone = from_centre.T @ shape @ from_centre
    cone[2, 2] -= 1
    (axial, wide, narrow), axes = np.linalg.eigh(cone)
    forward = axes[:, 0] * np.sign(axes[2, 0])
    sin, cos = math.sqrt((narrow - wide) / (narrow - axial)), math.sqrt((wide - axial) / (narrow - axial))

    def view(side: float) -> View:
        normal = side * sin * axes[:, 2] - cos * forward
        middle = radius_mm / math.sqrt(-narrow * axial) * (-side * axial * sin * axes[:, 2] + narrow * cos * forward)
        return View(lens, facing(normal), middle - height_mm * normal)

    return view(1.0), view(-1.0)
