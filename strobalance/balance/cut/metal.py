"""The metal of the housing's rim, and what a flat or a hole takes from it after the cuts before."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from basics.angles import gap_deg, wrap_deg
from strobalance.balance.vectors import phase_deg, polar

if TYPE_CHECKING:
    import numpy as np

# A cut is summed over this many columns along its line of feed, which gives its unbalance to 1 part in 10,000.
FLAT_COLUMNS, HOLE_COLUMNS = 161, (31, 6)
# Where the heavy spot is already cut away, the cut that removes it may lie this far to one side.
FARTHEST_ASIDE_DEG = 60.0
FINE_GMM = 1e-3


@dataclass(frozen=True)
class Made:
    """A flat or a radial hole. All have their middles in one plane square to the axis."""

    angle_deg: float
    depth_mm: float  # from the uncut rim
    # If neither size is given, the cut has the shape of the one that is being planned.
    flat_width_mm: float | None = None
    hole_diameter_mm: float | None = None


@dataclass(frozen=True)
class Removal:
    gmm: complex
    mass_g: float
    deeper_mm: float  # the feed from where the tool first touches


def flat_for(gmm: float, rim_mm: float, density_g_mm3: float, width_mm: float) -> float | None:
    """The depth h of a flat on an uncut rim, from S = density·w·(2/3)·(2ρh − h²)^1.5. None if past the axis."""
    half_chord_mm = (1.5 * gmm / (density_g_mm3 * width_mm)) ** (1 / 3)
    return rim_mm - math.sqrt(rim_mm**2 - half_chord_mm**2) if half_chord_mm <= rim_mm else None


@dataclass(frozen=True)
class Metal:
    rim_mm: float
    race_mm: float  # the radius of the race's outer wall
    density_g_mm3: float
    size_mm: float  # a flat's width along the axis, or a hole's diameter
    is_flat: bool
    cuts: tuple[Made, ...] = ()

    @property
    def wall_mm(self) -> float:
        """Over the race, where it is thinnest."""
        return self.rim_mm - self.race_mm - max((cut.depth_mm for cut in self.cuts), default=0.0)

    def after(self, *cuts: Made) -> Metal:
        return replace(self, cuts=(*self.cuts, *cuts))

    def removed_by(self, *cuts: Made) -> complex:
        """The unbalance that these cuts take off together."""
        return sum((self.after(*cuts[:done]).removal(cut).gmm for done, cut in enumerate(cuts)), 0j)

    def removal(self, cut: Made) -> Removal:
        floor_mm = self.rim_mm - cut.depth_mm
        earlier = self._met_by(cut)
        size_mm, is_flat = self._shape(cut)
        if is_flat and not earlier:
            half_chord_mm, g_per_mm2 = math.sqrt(self.rim_mm**2 - floor_mm**2), self.density_g_mm3 * size_mm
            area_mm2 = self.rim_mm**2 * math.acos(floor_mm / self.rim_mm) - floor_mm * half_chord_mm
            gmm = polar(g_per_mm2 * 2 / 3 * half_chord_mm**3, cut.angle_deg)
            return Removal(gmm, g_per_mm2 * area_mm2, cut.depth_mm)
        return self._summed(cut, earlier)

    def fitted(self, gmm: complex, offsets_deg: Sequence[float] = (0.0,)) -> tuple[Made, ...] | None:
        """Cuts of one depth, at these offsets from a middle, that take off `gmm`. None if past the axis."""
        heavy_deg = phase_deg(gmm)

        def aside_gmm(middle_deg: float) -> float:
            angles_deg = [middle_deg + offset for offset in offsets_deg]
            depth_mm = self.depth_for(gmm, angles_deg)
            cuts = (Made(angle, self.rim_mm if depth_mm is None else depth_mm) for angle in angles_deg)
            return (self.removed_by(*cuts) * polar(1, -heavy_deg)).imag

        middle_deg = heavy_deg
        if abs(first := aside_gmm(heavy_deg)) > FINE_GMM:
            far_deg = heavy_deg - math.copysign(FARTHEST_ASIDE_DEG, first)
            found_deg = _root(aside_gmm, heavy_deg, first, far_deg)
            middle_deg = heavy_deg if found_deg is None else found_deg
        angles_deg = [wrap_deg(middle_deg + offset) for offset in offsets_deg]
        depth_mm = self.depth_for(gmm, angles_deg)
        return None if depth_mm is None else tuple(Made(angle, depth_mm) for angle in angles_deg)

    def depth_for(self, gmm: complex, angles_deg: Sequence[float]) -> float | None:
        """The one depth at which cuts at these angles take off `gmm` along its direction. None if past the axis."""
        if self.is_flat and len(angles_deg) == 1:
            along = math.cos(math.radians(angles_deg[0] - phase_deg(gmm)))
            depth_mm = flat_for(abs(gmm) / max(along, 1e-9), self.rim_mm, self.density_g_mm3, self.size_mm)
            if depth_mm is None or not self._met_by(Made(angles_deg[0], depth_mm)):
                return depth_mm

        def excess_gmm(depth_mm: float) -> float:
            return (self.removed_by(*(Made(angle, depth_mm) for angle in angles_deg)) / gmm).real * abs(gmm) - abs(gmm)

        return _root(excess_gmm, 0.0, -abs(gmm), self.rim_mm)

    def fed(self, angle_deg: float, deeper_mm: float) -> Made | None:
        """The cut that a feed from where the tool first touches makes. None if past the axis."""

        def excess_mm(depth_mm: float) -> float:
            return self.removal(Made(angle_deg, depth_mm)).deeper_mm - deeper_mm

        depth_mm = _root(excess_mm, 0.0, -deeper_mm, self.rim_mm)
        return None if depth_mm is None else Made(angle_deg, depth_mm)

    def _shape(self, cut: Made) -> tuple[float, bool]:
        """Its size, and whether it is a flat."""
        own_mm = cut.flat_width_mm or cut.hole_diameter_mm
        return (own_mm, bool(cut.flat_width_mm)) if own_mm else (self.size_mm, self.is_flat)

    def _met_by(self, cut: Made) -> list[Made]:
        """The earlier cuts whose stretch of the rim overlaps this one's."""
        own_deg = self.half_span_deg(cut)
        return [
            one for one in self.cuts if abs(gap_deg(cut.angle_deg, one.angle_deg)) < own_deg + self.half_span_deg(one)
        ]

    def half_span_deg(self, cut: Made) -> float:
        floor_mm, (size_mm, is_flat) = self.rim_mm - cut.depth_mm, self._shape(cut)
        return math.degrees(math.acos(floor_mm / self.rim_mm) if is_flat else math.atan2(size_mm / 2, floor_mm))

    def _summed(self, cut: Made, earlier: Sequence[Made]) -> Removal:
        """Each column runs from the cut's floor out to the rim's curve, less what the earlier cuts took from it."""
        import numpy as np

        floor_mm = self.rim_mm - cut.depth_mm
        across, axial, areas = self._columns(cut, earlier)
        tops = np.sqrt(np.maximum(self.rim_mm**2 - across**2, floor_mm**2))
        lengths, moments, touched = tops - floor_mm, (tops**2 - floor_mm**2) / 2, tops
        if earlier:
            # Take the emptied stretches from the outermost in, so that what two cuts share is subtracted once.
            gone = self._emptied(earlier, cut.angle_deg, across, axial).clip(floor_mm, tops)
            low, high = np.take_along_axis(gone, np.argsort(-gone[1], axis=0)[None], axis=1)
            reached = np.minimum.accumulate(np.vstack([tops, low]))
            above, low = reached[:-1], reached[1:]
            touched = np.where(high < above, above, reached[-1])  # metal is left wherever two stretches do not join
            high = np.minimum(high, above)
            lengths, moments = lengths - (high - low).sum(axis=0), moments - (high**2 - low**2).sum(axis=0) / 2
        gmm = self.density_g_mm3 * complex(areas @ moments, areas @ (lengths * across)) * polar(1, cut.angle_deg)
        return Removal(gmm, self.density_g_mm3 * float(areas @ lengths), float(touched.max()) - floor_mm)

    def _columns(self, cut: Made, earlier: Sequence[Made]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each column's place across the cut (clockwise) and along the axis, in mm, and its area in mm²."""
        import numpy as np

        floor_mm, (size_mm, is_flat) = self.rim_mm - cut.depth_mm, self._shape(cut)
        count, layers = (FLAT_COLUMNS, 1) if is_flat else HOLE_COLUMNS
        # The layers part where an earlier cut ends along the axis, and are thin within a hole.
        edges = set(np.linspace(0, 1, layers + 1).tolist())
        for other_mm, other_flat in set(map(self._shape, earlier)):
            edges.update(np.linspace(0, min(other_mm / size_mm, 1), 2 if other_flat else HOLE_COLUMNS[1] + 1).tolist())
        shares = np.array(sorted(edges))
        half_mm = min(math.sqrt(self.rim_mm**2 - floor_mm**2), math.inf if is_flat else size_mm / 2)
        turns = np.repeat((np.arange(count) + 0.5) / count - 0.5, len(shares) - 1) * math.pi
        across, widths = half_mm * np.sin(turns), half_mm * np.cos(turns) * math.pi / count
        heights = size_mm / 2 if is_flat else np.sqrt(size_mm**2 / 4 - across**2)
        middles, thicknesses = np.tile((shares[1:] + shares[:-1]) / 2, count), np.tile(np.diff(shares), count)
        return across, heights * middles, 2 * widths * heights * thicknesses

    def _emptied(self, earlier: Sequence[Made], angle_deg: float, across: np.ndarray, axial: np.ndarray) -> np.ndarray:
        """What each earlier cut took from each column of a cut at this angle, indexed [low or high, cut, column]."""
        import numpy as np

        turns = np.exp(1j * np.radians([[cut.angle_deg - angle_deg] for cut in earlier]))
        cos, sin = (np.where(part, part, 1e-12) for part in (turns.real, turns.imag))
        depth_mm, size_mm, is_flat = np.array([(cut.depth_mm, *self._shape(cut)) for cut in earlier]).T[..., None]
        floor, far = (self.rim_mm - depth_mm - across * sin) / cos, (2 * self.rim_mm - across * sin) / cos
        reach = np.where(is_flat, np.inf, np.sqrt(np.maximum(size_mm**2 / 4 - axial**2, 0)))  # a flat has no sides
        left, right = (across * cos - reach) / sin, (across * cos + reach) / sin
        low = np.maximum(np.minimum(floor, far), np.minimum(left, right))
        high = np.minimum(np.maximum(floor, far), np.maximum(left, right))
        return np.where((low < high) & (axial < size_mm / 2), [low, high], -self.rim_mm)


def _root(miss_gmm: Callable[[float], float], one: float, at_one: float, other: float) -> float | None:
    """A root by the Illinois rule, or None without a change of sign. Importing SciPy would double a table's time."""
    at_other = miss_gmm(other)
    if at_one * at_other > 0:
        return None
    for _ in range(60):
        middle = (one * at_other - other * at_one) / (at_other - at_one)
        at_middle = miss_gmm(middle)
        if abs(at_middle) < FINE_GMM or abs(other - one) < 1e-6:
            break
        one, at_one = (other, at_other) if at_middle * at_other < 0 else (one, at_one / 2)
        other, at_other = middle, at_middle
    return middle
