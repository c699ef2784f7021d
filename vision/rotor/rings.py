"""Find the round edges in a picture: arcs of edge points, each grown into the ellipse that it is part of."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

WORK_SIDE_PX = 640  # edges are found at this size: enough for a hundredth of a degree, once averaged round a ring
EDGE_NOISE_UNITS = 2.2  # an edge's gradient, in medians of the picture's gradient
LEAST_GRADIENT = 0.9  # grey levels a pixel: below this lies JPEG banding
POINT_SPACING = 2
LEAST_ARC_POINTS = 12
LEAST_RADIUS_PX = 12
MOST_SEEDS = 48
MOST_RINGS = 20
ON_RING_PX = 0.6
ALONG_RING_COS = 0.97
ARC_NOISE_PX = 0.32  # of one point, raised to allow for neighbours that err together
SECTORS = 72
DETAIL = 0.14
LEAST_COVER = 0.3
LEAST_ROUNDNESS = 0.6
CLICKED_PIXEL = 5.0  # a few clicks are worth a whole ring seen in pixels of this size


@dataclass(frozen=True, eq=False)
class Ring:
    """An ellipse, in displayed pixels: (p − centre)ᵀ · shape · (p − centre) = 1."""

    centre: np.ndarray
    shape: np.ndarray
    points: np.ndarray  # on the edge itself, one a sector
    pixel: float  # the size of the pixels in which it was found

    def reach(self, points: np.ndarray) -> np.ndarray:
        """How far out each point is: 0 at the centre and 1 on the ring."""
        local = points - self.centre
        return np.sqrt(((local @ self.shape) * local).sum(axis=1))

    @property
    def cover(self) -> float:
        """The share of the way round over which the edge was seen."""
        return len(self.points) / SECTORS

    @cached_property
    def radius_px(self) -> float:
        """The semi-major axis, which tilt leaves alone."""
        (a, b), (_, c) = self.shape.tolist()
        return ((a + c) / 2 - math.hypot((a - c) / 2, b)) ** -0.5


def find_rings(grey: np.ndarray, pixel: float, corner: tuple[float, float] = (0.0, 0.0)) -> list[Ring]:
    """Rings in an 8-bit image whose pixels span `pixel` displayed ones, and whose first is centred on `corner`."""
    points, normals, arc_of = _edge_points(grey)
    free = np.ones(len(points), bool)
    rings: list[Ring] = []
    for seed, centre, radius in _seeds(points, normals, arc_of, free):
        if _is_detail(centre * pixel + corner, radius * pixel, rings):
            continue
        grown = _grow(points, normals, free, seed, centre, radius)
        if grown is None:
            continue
        members, centre, shape = grown
        sectors = _sector_means(points[members], centre, shape)
        if len(sectors) >= LEAST_COVER * SECTORS:
            free[members] = False
            rings.append(Ring(centre * pixel + corner, shape / pixel**2, sectors * pixel + corner, pixel))
            if len(rings) == MOST_RINGS:
                break
    return rings


def _is_detail(centre: np.ndarray, radius_px: float, rings: list[Ring]) -> bool:
    """A screw, sticker or ball inside a nest of much larger rings."""
    return (
        sum(
            radius_px < DETAIL * ring.radius_px and math.dist(centre, ring.centre) < 1.2 * ring.radius_px
            for ring in rings
        )
        >= 3
    )


def ring_through(points: np.ndarray) -> Ring | None:
    """The ellipse nearest to a few points, and as round as they allow. None when they lie in a line."""
    mean = points.mean(axis=0)
    size = float(np.abs(points - mean).max())
    if len(points) < 3 or np.linalg.matrix_rank(points - mean, tol=0.02 * size + 1) < 2:
        return None
    x, y = ((points - mean) / size).T
    roundness = np.eye(5)[:2] * 0.05
    conic = np.linalg.lstsq(np.vstack([_conic_terms(x, y).T, roundness]), [*(x * x + y * y), 0, 0])[0]
    ellipse = _ellipse(conic, mean, size)
    return Ring(*ellipse, np.repeat(points, 2, axis=0), CLICKED_PIXEL) if ellipse else None


def _conic_terms(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """On a conic, their weighted sum is x² + y²."""
    return np.array([x * x - y * y, 2 * x * y, x, y, np.ones_like(x)])


def _ellipse(conic: np.ndarray, origin: np.ndarray, unit: float) -> tuple[np.ndarray, np.ndarray] | None:
    """The centre and shape of a conic in coordinates about `origin`, if it could be a rotor's edge."""
    a, b, c, d, e = conic.tolist()
    stretch = math.hypot(a, b)
    if (1 - stretch) / (1 + stretch) < LEAST_ROUNDNESS**2:
        return None
    quadratic = np.array([[1 - a, -b], [-b, 1 + a]])
    middle = np.linalg.solve(quadratic, [c / 2, d / 2])
    level = (e + middle @ quadratic @ middle) * unit**2
    return (origin + middle * unit, quadratic / level) if level >= LEAST_RADIUS_PX**2 else None


def _edge_points(grey: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Sub-pixel edge points, their unit normals, and for each the number of the smooth arc that it is on (0: none)."""
    smooth = cv2.GaussianBlur(grey.astype(np.float32), (5, 5), 0.9)
    gx, gy = cv2.Scharr(smooth, -1, 1, 0), cv2.Scharr(smooth, -1, 0, 1)  # 32 times the slope
    size = cv2.magnitude(gx, gy)
    low = max(EDGE_NOISE_UNITS * float(np.median(size[::5, ::5])), 32 * LEAST_GRADIENT)
    edges = cv2.Canny(gx.astype(np.int16), gy.astype(np.int16), 0.7 * low, 1.4 * low, L2gradient=True)
    edges[:2], edges[-2:], edges[:, :2], edges[:, -2:] = 0, 0, 0, 0
    width = grey.shape[1]
    at = np.flatnonzero(edges)
    size, middle = size.ravel(), size.ravel()[at]
    normals = np.column_stack([gx.ravel()[at], gy.ravel()[at]]) / middle[:, None]
    across = np.abs(normals[:, 0]) > np.abs(normals[:, 1])
    step = np.where(across, 1, width)
    before, after = size[at - step], size[at + step]
    shift = np.clip((after - before) / np.maximum(2 * (2 * middle - before - after), 1e-3), -0.7, 0.7)
    points = np.column_stack([at % width + shift * across, at // width + shift * ~across])

    # Cut the chains wherever a neighbour's direction differs, at corners and junctions.
    number = np.full(edges.size, -1, np.int32)
    number[at] = np.arange(len(at))
    for offset in (1, width - 1, width, width + 1):
        other = number[at + offset]
        first = np.flatnonzero(other >= 0)
        turn = np.einsum("ij,ij->i", normals[first], normals[other[first]])
        edges.ravel()[at[first[turn < 0.965]]] = 0
    _, arcs = cv2.connectedComponents(edges, connectivity=8)
    arc_of = arcs.ravel()[at].astype(np.int32, copy=False)
    keep = np.flatnonzero((arc_of > 0) & (np.bincount(arc_of)[arc_of] >= 5))
    # Neighbours say the same, so every other point will do. They are left in the order of their arcs.
    keep = keep[np.where(across, at // width, at % width)[keep] % POINT_SPACING == 0]
    keep = keep[np.argsort(arc_of[keep], kind="stable")]
    return points[keep], normals[keep].astype(float), arc_of[keep]


def _seeds(
    points: np.ndarray, normals: np.ndarray, arc_of: np.ndarray, free: np.ndarray
) -> Iterator[tuple[np.ndarray, np.ndarray, float]]:
    """The longest curved arcs that are still mostly `free`, each with the centre and radius of a circle near it."""
    counts = np.bincount(arc_of)
    ends = np.cumsum(counts)
    nx, ny = normals.T
    straightness = np.hypot(np.bincount(arc_of, nx), np.bincount(arc_of, ny)) / np.maximum(counts, 1)
    worth = counts * (counts >= LEAST_ARC_POINTS) * np.sqrt(np.clip((0.997 - straightness) / 0.03, 0, 1))
    for arc in np.argsort(-worth, kind="stable")[:MOST_SEEDS]:
        if worth[arc] <= 0:
            break
        members = np.arange(ends[arc] - counts[arc], ends[arc])
        if 2 * np.count_nonzero(free[members]) < len(members):
            continue
        mean = points[members].mean(axis=0)
        local = points[members] - mean
        squares = (local * local).sum(axis=1)
        centre = np.linalg.solve(local.T @ local + 1e-6 * np.eye(2), local.T @ squares) / 2
        radius = math.sqrt(centre @ centre + squares.mean())
        if LEAST_RADIUS_PX <= radius <= WORK_SIDE_PX:
            yield members[free[members]], centre + mean, radius


def _grow(
    points: np.ndarray, normals: np.ndarray, free: np.ndarray, seed: np.ndarray, centre: np.ndarray, radius: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray] | None:
    """Fit a conic to the seed, take in the points where it is already certain, and repeat."""
    x, y = (points[:, 0] - centre[0]) / radius, (points[:, 1] - centre[1]) / radius
    squares = x * x + y * y
    outward = x * normals[:, 0] + y * normals[:, 1]
    near = free & (squares > 0.2) & (squares < 2.6) & (outward * outward > 0.75 * squares)
    near[seed] = True
    index = np.flatnonzero(near)
    x, y, squares, (nx, ny) = x[index], y[index], squares[index], normals[index].T
    terms = _conic_terms(x, y)
    member = np.zeros(len(index), bool)
    member[np.searchsorted(index, seed)] = True
    unit = 2 / radius  # a pixel, in the conic's residual
    roundness_prior = np.diag([1 / 0.1**2, 1 / 0.1**2, 1e-3, 1e-3, 1e-3])
    count = 0
    for _ in range(9):
        used = terms[:, member] / (ARC_NOISE_PX * unit)
        covariance = cv2.invert(used @ used.T + roundness_prior)[1]
        conic = covariance @ (used @ squares[member]) / (ARC_NOISE_PX * unit)
        if abs(used.shape[1] - count) <= 0.015 * count:
            break
        count = used.shape[1]
        a, b, c, d, _ = conic.tolist()
        miss = np.abs(squares - conic @ terms) / unit
        close = np.flatnonzero(miss < 3.0)
        px, py, here = x[close], y[close], terms[:, close]
        doubt = np.sqrt(((covariance @ here) * here).sum(axis=0)) / unit
        gx, gy = (1 - a) * px - b * py - c / 2, (1 + a) * py - b * px - d / 2
        along = (gx * nx[close] + gy * ny[close]) ** 2 > ALONG_RING_COS**2 * (gx * gx + gy * gy)
        member[:] = False
        member[close[along & (doubt < 1.6) & (miss[close] < ON_RING_PX + doubt)]] = True
        if np.count_nonzero(member) < LEAST_ARC_POINTS:
            return None
    ellipse = _ellipse(conic, centre, radius)
    return (index[member], *ellipse) if ellipse else None


def _sector_means(points: np.ndarray, centre: np.ndarray, shape: np.ndarray) -> np.ndarray:
    """One point for each sector in which the edge is mostly there, averaged along the ellipse and not its chord."""
    local = points - centre
    size = np.sqrt(((local @ shape) * local).sum(axis=1))
    sector = ((np.arctan2(local[:, 1], local[:, 0]) / math.tau + 0.5) * SECTORS).astype(int) % SECTORS
    counts = np.bincount(sector, minlength=SECTORS)
    seen = counts >= 0.35 * math.tau / SECTORS / POINT_SPACING / math.sqrt(np.trace(shape) / 2)
    x, y, mean_size = (np.bincount(sector, values, SECTORS)[seen] / counts[seen] for values in (*local.T, size))
    means = np.column_stack([x, y])
    return centre + means * (mean_size / np.sqrt(((means @ shape) * means).sum(axis=1)))[:, None]
