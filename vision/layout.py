"""The rig's lengths with their uncertainty, and likely values for those that the rig file leaves out."""

from __future__ import annotations

from dataclasses import dataclass

from calib.rig import Mark, Rig

CALIPER_SIGMA_MM = 0.12  # 0.3 mm is then about the worst error
FACE_CLEARANCE = 1.25  # a face stands a little over a ball's radius up
FACE_SIGMA_RADII = 0.2
DISC_DEPTH_RADII = 2.0  # the race's floor and the housing's back lie between the balls and the disc
DISC_SIGMA_RADII = 1.5
NUT = 0.33  # of the race's outer radius: what lies within is the nut or the shaft
RIM_REACH = 1.55  # of the race's outer radius: how far out the mark is sought when the housing's size is unknown
DISC_REACH = 3.2


@dataclass(frozen=True)
class MarkPlace:
    """Where a mark is. Its middle is sought within `reach_mm` of `radius_mm`."""

    on_disc: bool
    angle_deg: float
    radius_mm: float
    reach_mm: float
    radius_known: bool
    height_mm: float
    height_known: bool


@dataclass(frozen=True)
class Layout:
    rig: Rig
    lip_radius_mm: float  # the outer race's wall
    rim_radius_mm: float | None
    face_height_mm: float
    face_sigma_mm: float
    disc_height_mm: float
    disc_sigma_mm: float
    mark_places: tuple[MarkPlace, ...]
    zero_on_disc: bool  # angles count from the disc, which a remount turns against the housing

    @classmethod
    def of(cls, rig: Rig, remounts: bool = False) -> Layout:
        """Angles count from the part that has the first mark. With no mark, that is the disc only for `remounts`."""
        lip = max(rig.rows, key=lambda row: row.radius_mm).outer_radius_mm
        ball = max(row.ball_radius_mm for row in rig.rows)
        face, face_sigma = _height(rig.housing.face_height_mm, FACE_CLEARANCE * ball, FACE_SIGMA_RADII * ball)
        # A mark on the disc lies flat on it, so either height gives the other.
        heights = [rig.disc.height_mm if rig.disc else None, *(m.height_mm for m in rig.marks if m.on == "disc")]
        given = next((height for height in heights if height is not None), None)
        disc, disc_sigma = _height(given, -DISC_DEPTH_RADII * ball, DISC_SIGMA_RADII * ball)
        places = tuple(_place(mark, rig, lip, disc if mark.on == "disc" else face) for mark in rig.marks)
        zero_on_disc = places[0].on_disc if places else remounts
        return cls(rig, lip, rig.housing.radius_mm, face, face_sigma, disc, disc_sigma, places, zero_on_disc)

    @property
    def hub_radius_mm(self) -> float:
        """Where the inner race begins."""
        return self.rig.rows[-1].radius_mm - self.rig.rows[-1].ball_radius_mm

    @property
    def outer_radius_mm(self) -> float:
        """The housing's rim, or the race's wall when the rim is unknown."""
        return self.rim_radius_mm or self.lip_radius_mm


def has_sleeve(rig: Rig) -> bool:
    """A free sleeve carries the partitions over the hub, and stops anywhere."""
    return any(row.partitions and row.partition_kind == "free" for row in rig.rows)


def _height(given_mm: float | None, likely_mm: float, sigma_mm: float) -> tuple[float, float]:
    return (likely_mm, sigma_mm) if given_mm is None else (given_mm, CALIPER_SIGMA_MM)


def _place(mark: Mark, rig: Rig, lip: float, surface_mm: float) -> MarkPlace:
    low, high = (lip if has_sleeve(rig) else NUT * lip), rig.housing.radius_mm or RIM_REACH * lip
    if mark.on == "disc":
        low, high = rig.housing.radius_mm or lip, rig.disc_radius_mm or DISC_REACH * lip
    return MarkPlace(
        on_disc=mark.on == "disc",
        angle_deg=mark.angle_deg,
        radius_mm=mark.radius_mm or (low + high) / 2,
        reach_mm=0.0 if mark.radius_mm else abs(high - low) / 2,
        radius_known=mark.radius_mm is not None,
        height_mm=surface_mm if mark.height_mm is None else mark.height_mm,
        height_known=mark.height_mm is not None,
    )
