"""Surfaces that rays can meet. Rays are float32 arrays of 3 x N; `Hits` keeps the nearest surface of each."""

import math
from dataclasses import dataclass

import numpy as np

from tools.scenes.drawing.camera import dot, unit

FAR_MM = 1e6
NEAR_MM = 0.01  # a ray does not meet the surface it leaves


@dataclass(frozen=True)
class Material:
    rgb: tuple[float, float, float] = (1.0, 1.0, 1.0)
    texture: str | None = None  # "rotor" or "backdrop"; it multiplies `rgb`
    streak: float = 0.0
    mirror: float = 0.0
    glint: float = 0.0
    tint: tuple[float, float, float] = (1.0, 1.0, 1.0)  # of the glint
    moves: bool = False  # its outline changes as the rotor turns


class Hits:
    def __init__(self, origin, direction, with_normals):
        count = direction.shape[1]
        self.origin, self.direction = np.broadcast_to(origin, direction.shape), direction
        self.distance = np.full(count, FAR_MM, np.float32)
        self.surface = np.zeros(count, np.uint8)
        self.normal = None
        if with_normals:
            self.normal = np.zeros((3, count), np.float32)
            self.normal[2] = 1
        # Where each ray passes nearest to the axis: all that a turned surface needs to know.
        x, y, z = direction
        self.flat = x * x + y * y + 1e-12
        self.nearest = -(origin[0] * x + origin[1] * y) / self.flat
        self.miss_squared = np.square(origin[0] * y - origin[1] * x) / self.flat
        self.per_height = 1 / (z + 1e-9)
        self._levels = {}

    def at_height(self, height_mm):
        """The distance to a level plane, and the squared radius there."""
        if height_mm not in self._levels:
            distance = (height_mm - self.origin[2]) * self.per_height
            self._levels[height_mm] = distance, self.miss_squared + self.flat * np.square(distance - self.nearest)
        return self._levels[height_mm]

    def rays(self, which):
        return np.stack([row[which] for row in self.origin]), self.direction.take(which, axis=1)

    def offer(self, surface, which, distance, normal_at):
        """Keep those of the rays `which` that meet this surface first. NaN is a miss."""
        nearer = (distance > NEAR_MM) & (distance < self.distance[which])
        which, distance = which[nearer], distance[nearer]
        self.distance[which], self.surface[which] = distance, surface
        if self.normal is not None and which.size:
            origin, direction = self.rays(which)
            self.normal[:, which] = normal_at(origin + distance * direction)


@dataclass
class Annulus:
    """A flat ring. It does not set the normals, which start as level, so it must be met before any other shape."""

    surface: int
    inner_mm: float
    outer_mm: float
    height_mm: float
    sector_deg: tuple[float, float] | None = None

    def meet(self, hits):
        distance, squared = hits.at_height(self.height_mm)
        met = (squared >= self.inner_mm**2) & (squared <= self.outer_mm**2)
        met &= (distance > NEAR_MM) & (distance < hits.distance)
        if self.sector_deg:
            middle, span = map(math.radians, self.sector_deg)
            x, y = hits.origin[:2] + distance * hits.direction[:2]
            met &= y * math.sin(middle) - x * math.cos(middle) > np.sqrt(squared) * math.cos(span / 2)
        np.copyto(hits.distance, distance, where=met)
        np.copyto(hits.surface, self.surface, where=met)


@dataclass
class Wall:
    surface: int
    radius_mm: float
    low_mm: float
    high_mm: float
    facing: int  # 1 away from the axis, -1 towards it

    def meet(self, hits):
        low, high = (hits.at_height(height)[1] for height in (self.low_mm, self.high_mm))
        squared = self.radius_mm**2
        which = np.flatnonzero((hits.miss_squared < squared) & (np.maximum(low, high) > squared))
        distance = hits.nearest[which] - self.facing * np.sqrt((squared - hits.miss_squared[which]) / hits.flat[which])
        height = hits.origin[2][which] + distance * hits.direction[2][which]
        within = (height >= self.low_mm) & (height <= self.high_mm)
        outwards = np.float32([[1], [1], [0]]) * (self.facing / self.radius_mm)
        hits.offer(self.surface, which[within], distance[within], lambda point: point * outwards)


@dataclass
class Chamfer:
    """A 45° bevel that takes `size_mm` off an outer edge."""

    surface: int
    radius_mm: float
    height_mm: float
    size_mm: float

    def meet(self, hits):
        start, squared = hits.at_height(self.height_mm)
        which = np.flatnonzero(np.abs(np.sqrt(squared) - self.radius_mm) < 3 * self.size_mm)
        origin, direction = hits.rays(which)
        x, y, _ = origin + start[which] * direction
        top_mm, rise = self.radius_mm - self.size_mm, direction[2]
        half = x * direction[0] + y * direction[1] + top_mm * rise
        outside = x * x + y * y - top_mm**2
        further = outside / (np.sqrt(half * half - (hits.flat[which] - rise * rise) * outside) - half)
        depth = -further * rise
        within = (depth >= 0) & (depth <= self.size_mm)

        def normal_at(point):
            return unit(np.stack([point[0], point[1], np.hypot(point[0], point[1])]))

        hits.offer(self.surface, which[within], (start[which] + further)[within], normal_at)


@dataclass
class Sphere:
    surface: int
    centre: np.ndarray
    reach_mm: float

    def meet(self, hits, which):
        origin, direction = hits.rays(which)
        centre = self.centre.astype(np.float32)[:, None]
        along = dot(centre - origin, direction)
        aside = centre - origin - along * direction
        distance = along - np.sqrt(self.reach_mm**2 - dot(aside, aside))
        hits.offer(self.surface, which, distance, lambda point: unit(point - centre))


@dataclass
class Prism:
    """The space between pairs of parallel planes, given by their normals and half their spacing."""

    surface: int
    centre: np.ndarray
    reach_mm: float
    normals: np.ndarray
    halves_mm: tuple[float, ...]

    def meet(self, hits, which):
        origin, direction = hits.rays(which)
        centre, normals = self.centre.astype(np.float32)[:, None], self.normals.astype(np.float32)
        halves = np.float32(self.halves_mm)[:, None]
        faces = normals.T[:, :, None]
        per_step = 1 / dot(faces, direction)
        middle, half = dot(faces, centre - origin) * per_step, halves * np.abs(per_step)
        enters, leaves = (middle - half).max(axis=0), (middle + half).min(axis=0)

        def normal_at(point):
            offsets = dot(faces, point - centre)
            face = (np.abs(offsets) - halves).argmax(axis=0)
            return normals[face].T * np.sign(offsets[face, np.arange(face.size)])

        hits.offer(self.surface, which[enters < leaves], enters[enters < leaves], normal_at)


@dataclass
class Ring:
    """Small solids at one height. Only the rays that pass close to each are tried on it."""

    solids: list

    def meet(self, hits):
        radii = [math.hypot(*solid.centre[:2]) for solid in self.solids]
        distance, squared = hits.at_height(float(self.solids[0].centre[2]))
        reach = max(solid.reach_mm for solid in self.solids) * np.abs(hits.per_height)
        radius = np.sqrt(squared)
        near = np.flatnonzero((radius + reach > min(radii)) & (radius - reach < max(radii)))
        origin, direction = hits.rays(near)
        (x, y), reach_squared = origin[:2] + distance[near] * direction[:2], np.square(reach[near])
        for solid in self.solids:
            close = np.square(x - float(solid.centre[0])) + np.square(y - float(solid.centre[1])) < reach_squared
            if close.any():
                solid.meet(hits, near[close])
