"""The balancer that is drawn. Heights are from the plane of the ball centres; angles run clockwise from the mark."""

import math
from dataclasses import dataclass

# Linear RGB, and the strength of the streak that turning marks throw.
FINISHES = {
    "aluminium": ((0.52, 0.52, 0.54), 0.35),
    "brass": ((0.50, 0.35, 0.11), 0.6),
    "plastic": ((0.62, 0.60, 0.52), 0.0),
    "dark steel": ((0.085, 0.085, 0.10), 0.7),
    "bright steel": ((0.17, 0.165, 0.155), 4.0),
}
# Matt colour, the share that is mirrored, the glint's strength, and its tint. Polished balls follow `ball_mirror`.
BALL_FINISHES = {
    "worn": ((0.06, 0.06, 0.06), 0.25, 0.3, (1, 1, 1)),
    "dull": ((0.17, 0.17, 0.17), 0.02, 0.06, (1, 1, 1)),
    "brass": ((0.04, 0.03, 0.01), 0.55, 0.8, (1, 0.75, 0.32)),
    "white ceramic": ((0.75, 0.74, 0.70), 0.03, 0.9, (0.15, 0.15, 0.15)),
    "black ceramic": ((0.015, 0.015, 0.017), 0.05, 1.0, (0.15, 0.15, 0.15)),
}
PAINTS = {
    "red": (0.60, 0.035, 0.03),
    "yellow": (0.75, 0.60, 0.04),
    "green": (0.04, 0.36, 0.09),
    "blue": (0.035, 0.12, 0.58),
    "white": (0.85, 0.85, 0.83),
    "black": (0.015, 0.015, 0.017),
}


def paint_rgb(colour):
    """Linear RGB of a paint's name or of "#rrggbb"."""
    if colour in PAINTS:
        return PAINTS[colour]
    return tuple(0.8 * (value / 255) ** 2.2 + 0.01 for value in bytes.fromhex(colour[1:]))


@dataclass(frozen=True)
class Race:
    radius_mm: float = 27.0
    ball_diameter_mm: float = 9.525
    clearance_mm: float = 1.5  # between the balls and the inner wall
    partitions: int = 0
    partition_kind: str = "free"
    partition_angle_deg: float = 0.0
    partition_thickness_mm: float = 1.5

    @property
    def ball_radius_mm(self):
        return self.ball_diameter_mm / 2

    @property
    def outer_mm(self):
        return self.radius_mm + self.ball_radius_mm + 0.03

    @property
    def inner_mm(self):
        return self.radius_mm - self.ball_radius_mm - self.clearance_mm

    @property
    def touching_deg(self):
        return 2 * math.degrees(math.asin(self.ball_radius_mm / self.radius_mm))

    @property
    def partitions_deg(self):
        return tuple(self.partition_angle_deg + 360 * i / self.partitions for i in range(self.partitions))


@dataclass(frozen=True)
class Mark:
    colour: str = "red"
    angle_deg: float = 0.0
    on: str = "housing"  # or "disc"
    shape: str = "line"  # or "dot", "square", "stroke" (thin and slanted), "blob" (ragged)
    size_mm: float = 4.5  # a line's length, a dot's diameter, a square's side
    radius_mm: float | None = None  # by default, halfway across the rim or the disc's bare part
    opacity: float = 1.0


@dataclass(frozen=True)
class Rotor:
    races: tuple[Race, ...] = (Race(),)  # outer first
    radius_mm: float = 38.0
    face_height_mm: float = 5.8
    hub_drop_mm: float = 0.0  # how far the face inside the races lies below the rim's
    chamfer_mm: float = 0.0
    lip: float = 0.0  # share of the outer balls' diameter that the rim overhangs
    finish: str = "aluminium"
    turning: float = 0.1  # contrast of the tool's rings
    oil: float = 0.1  # how much darker the race's floor is
    ball_mirror: float = 1.0  # 0 for dull balls
    ball_finish: str = "polished"
    marks: tuple[Mark, ...] = (Mark(),)
    stickers: tuple[Mark, ...] = ()  # painted too, but not in the rig file
    screws: int = 4
    heads: str = "dome"  # or "hole", "slot", "hex"
    spotless: bool = False  # without even the faint mottling of new metal
    stains: int = 0
    stamp: str = ""
    flat: tuple[float, float] | None = None  # a cut on the rim: its angle and depth
    disc_turn_deg: float = 0.0  # of the housing against the disc; angles count from whichever has the first mark
    nut_radius_mm: float = 10.0
    shaft_radius_mm: float = 0.0  # a shaft towards the camera, in place of the nut
    disc_radius_mm: float | None = 62.5
    disc_height_mm: float = -8.8
    label_colour: str = "blue"
    seed: int = 0  # of rings, stains and print
    texel_mm: float | None = None  # by default a pixel. Stains fall elsewhere at another size, so a set needs one

    @property
    def label_radius_mm(self):
        return self.radius_mm + 0.45 * (self.disc_radius_mm - self.radius_mm)

    @property
    def rim_middle_mm(self):
        return (self.races[0].outer_mm + self.radius_mm - self.chamfer_mm) / 2

    @property
    def head_mm(self):
        return min(2.2, 0.27 * (self.radius_mm - self.races[0].outer_mm))

    @property
    def housing_turn_deg(self):
        return self.disc_turn_deg if self.marks and self.marks[0].on == "disc" else 0.0

    @property
    def heads_deg(self):
        """Evenly spaced, but for one that would lie under a mark."""
        clear_deg = math.degrees(7 / self.rim_middle_mm)
        angles = (360 * (i + 0.4) / self.screws for i in range(self.screws))
        return [
            angle + self.housing_turn_deg
            for angle in angles
            if all(abs((angle - mark.angle_deg + 180) % 360 - 180) > clear_deg for mark in self.marks)
        ]

    def place_of(self, mark):
        """Radius and height of a mark's middle."""
        if mark.on == "disc":
            return mark.radius_mm or (self.label_radius_mm + self.disc_radius_mm) / 2, self.disc_height_mm
        radius_mm = mark.radius_mm or self.rim_middle_mm
        return radius_mm, self.face_height_mm - (self.hub_drop_mm if radius_mm < self.races[-1].inner_mm else 0)
