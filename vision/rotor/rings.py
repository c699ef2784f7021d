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
MOST_SIGMA_PX = 1.6  # of a growing ring, where it may take in a point
ALONG_RING_COS = 0.97
ARC_NOISE_PX = 0.32  # of one point, raised to allow for neighbours that err together
SECTORS = 72
DETAIL = 0.14
LEAST_COVER = 0.3
LEAST_ROUNDNESS = 0.6
ROUNDNESS_PRIOR = np.diag([1 / 0.1**2, 1 / 0.1**2, 1e-3, 1e-3, 1e-3])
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
    free = np.ones(len(arc_of), bool)
    rings: list[Ring] = []
    for seed, centre, radius in _seeds(points, normals, arc_of, free):
        if _is_detail(centre * pixel + corner, radius * pixel, rings):
            continue
        grown = _grow(points, normals, free, seed, centre, radius)
        if grown is None:
            continue
        members, centre, shape = grown
        sectors = _sector_means(points.take(members, axis=1).T, centre, shape)
        if len(sectors) >= LEAST_COVER * SECTORS:
            free[members] = False
            rings.append(Ring(centre * pixel + corner, shape / pixel**2, sectors * pixel + corner, pixel))
            if len(rings) == MOST_RINGS:
                break
    return rings


def _is_detail(centre: np.ndarray, radius_px: float, rings: list[Ring]) -> bool:
    """Whether a small circle lies within three much larger rings, as a screw, a sticker or a ball does."""
    much_larger = (ring for ring in rings if radius_px < DETAIL * ring.radius_px)
    return sum(math.dist(centre, ring.centre) < 1.2 * ring.radius_px for ring in much_larger) >= 3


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
    x, y = ((1 + a) * c + b * d) / (2 - 2 * stretch**2), ((1 - a) * d + b * c) / (2 - 2 * stretch**2)
    level = (e + (c * x + d * y) / 2) * unit**2
    if level < LEAST_RADIUS_PX**2:
        return None
    return origin + np.array([x * unit, y * unit]), np.array([[1 - a, -b], [-b, 1 + a]]) / level


def _edge_points(grey: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Sub-pixel edge points and their unit normals, as a row of x and one of y, and the smooth arc that each is on."""
    smooth = cv2.GaussianBlur(grey.astype(np.float32), (5, 5), 0.9)
    gx, gy = cv2.Scharr(smooth, -1, 1, 0), cv2.Scharr(smooth, -1, 0, 1)  # 32 times the slope
    size = np.sqrt(gx * gx + gy * gy)  # cv2.magnitude rounds by where its arrays lie in memory, so readings would vary
    low = max(EDGE_NOISE_UNITS * float(np.median(size[::5, ::5])), 32 * LEAST_GRADIENT)
    edges = cv2.Canny(gx.astype(np.int16), gy.astype(np.int16), 0.7 * low, 1.4 * low, L2gradient=True)
    edges[:2], edges[-2:], edges[:, :2], edges[:, -2:] = 0, 0, 0, 0
    width = grey.shape[1]
    on_edge = edges.ravel() > 0
    at = np.flatnonzero(on_edge)
    nx, ny = gx.take(at) / size.take(at), gy.take(at) / size.take(at)

    # Cut the chains wherever a neighbour's direction differs, at corners and junctions.
    number = np.empty(edges.size, np.int32)
    number[at] = np.arange(len(at))
    for offset in (1, width - 1, width, width + 1):
        first = np.flatnonzero(on_edge.take(at + offset))
        other = number.take(at.take(first) + offset)
        turn = nx.take(first) * nx.take(other) + ny.take(first) * ny.take(other)
        edges.ravel()[at[first[turn < 0.965]]] = 0
    arc_of = cv2.connectedComponents(edges, connectivity=8)[1].take(at).astype(np.int32, copy=False)
    across, (rows, columns) = np.abs(nx) > np.abs(ny), np.divmod(at.astype(np.int32), width)
    keep = np.flatnonzero((arc_of > 0) & (np.bincount(arc_of)[arc_of] >= 5))
    # Neighbouring points add little, so every other one is kept. They are sorted by their arcs.
    keep = keep[np.where(across, rows, columns)[keep] % POINT_SPACING == 0]
    keep = keep[np.argsort(arc_of[keep], kind="stable")]

    at, across = at[keep], across[keep]
    step = np.where(across, 1, width)
    before, middle, after = size.take(at - step), size.take(at), size.take(at + step)
    shift = np.clip((after - before) / np.maximum(2 * (2 * middle - before - after), 1e-3), -0.7, 0.7)
    points = np.array([columns[keep] + shift * across, rows[keep] + shift * ~across])
    return points, np.array([nx[keep], ny[keep]], float), arc_of[keep]


def _seeds(
    points: np.ndarray, normals: np.ndarray, arc_of: np.ndarray, free: np.ndarray
) -> Iterator[tuple[np.ndarray, np.ndarray, float]]:
    """The longest curved arcs that are still mostly `free`, each with the centre and radius of a circle near it."""
    counts = np.bincount(arc_of)
    ends = np.cumsum(counts)
    nx, ny = normals
    straightness = np.hypot(np.bincount(arc_of, nx), np.bincount(arc_of, ny)) / np.maximum(counts, 1)
    worth = counts * (counts >= LEAST_ARC_POINTS) * np.sqrt(np.clip((0.997 - straightness) / 0.03, 0, 1))
    for arc in np.argsort(-worth, kind="stable")[:MOST_SEEDS]:
        if worth[arc] <= 0:
            break
        count, members = counts[arc], slice(ends[arc] - counts[arc], ends[arc])
        if 2 * np.count_nonzero(free[members]) < count:
            continue
        mean = points[:, members].sum(axis=1) / count
        local = points[:, members] - mean[:, None]
        squares = local[0] ** 2 + local[1] ** 2
        centre = cv2.solve(local @ local.T + 1e-6 * np.eye(2), local @ squares[:, None])[1].ravel() / 2
        radius = math.sqrt(centre @ centre + squares.sum() / count)
        if LEAST_RADIUS_PX <= radius <= WORK_SIDE_PX:
            yield members.start + np.flatnonzero(free[members]), centre + mean, radius


def _grow(
    points: np.ndarray, normals: np.ndarray, free: np.ndarray, seed: np.ndarray, centre: np.ndarray, radius: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray] | None:
    """Fit a conic to the seed, take in the points where it is already certain, and repeat."""
    x, y = (points[0] - centre[0]) * (1 / radius), (points[1] - centre[1]) * (1 / radius)
    squares = x * x + y * y
    outward = x * normals[0] + y * normals[1]
    near = free & (squares > 0.2) & (squares < 2.6) & (outward * outward > 0.75 * squares)
    near[seed] = True
    index = np.flatnonzero(near)
    terms, squares = _conic_terms(x.take(index), y.take(index)), squares.take(index)
    members = np.searchsorted(index, seed)
    unit = 2 / radius  # a pixel, in the conic's residual
    weight, count = (ARC_NOISE_PX * unit) ** -2, 0
    for _ in range(9):
        used = terms.take(members, axis=1)
        covariance = cv2.invert(weight * (used @ used.T) + ROUNDNESS_PRIOR)[1]
        conic = weight * (covariance @ (used @ squares.take(members)))
        if abs(len(members) - count) <= 0.015 * count:
            break
        count = len(members)
        a, b, c, d, _ = conic.tolist()
        miss = np.abs(squares - conic @ terms)
        close = np.flatnonzero(miss < (ON_RING_PX + MOST_SIGMA_PX) * unit)
        here, (nx, ny) = terms.take(close, axis=1), normals.take(index.take(close), axis=1)
        sigma = np.sqrt(np.einsum("ij,ij->j", covariance @ here, here))
        gx, gy = np.array([[1 - a, -b, -c / 2], [-b, 1 + a, -d / 2]]) @ here[2:]
        along = (gx * nx + gy * ny) ** 2 > ALONG_RING_COS**2 * (gx * gx + gy * gy)
        members = close[along & (sigma < MOST_SIGMA_PX * unit) & (miss.take(close) < ON_RING_PX * unit + sigma)]
        if len(members) < LEAST_ARC_POINTS:
            return None
    ellipse = _ellipse(conic, centre, radius)
    return (index[members], *ellipse) if ellipse else None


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
