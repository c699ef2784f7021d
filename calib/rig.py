"""The balancer as its user measured it. Heights are from the plane of the ball centres, towards the camera."""

from __future__ import annotations

import math
import re
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationInfo, field_validator, model_validator

from basics.messages import Phrase, Term, joined
from calib.rig_terms import entry, key, section, within

STEEL_G_MM3 = 7.85e-3
COLOURS = ("red", "yellow", "green", "blue", "white", "black")
MAX_BALLS = 16
MAX_MARKS = 36
SCREW_HOLES = (3, 360)  # two cannot make every direction
MIN_LENGTH_MM, MAX_LENGTH_MM = 0.01, 10_000
# From foam to osmium, so that a figure in kg/m³ or g/mm³ is refused.
DENSITIES_G_CM3 = (0.1, 25)
# Two lengths taken with calipers, each 0.3 mm off, may contradict each other by this much.
SLACK_MM = 0.6

Length = Annotated[float, Field(ge=MIN_LENGTH_MM, le=MAX_LENGTH_MM)]
Height = Annotated[float, Field(ge=-MAX_LENGTH_MM, le=MAX_LENGTH_MM)]
Angle = Annotated[float, Field(ge=-360, le=360)]
Density = Annotated[float, Field(ge=DENSITIES_G_CM3[0], le=DENSITIES_G_CM3[1])]


class _Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True)

    @field_validator("*", mode="before")
    @classmethod
    def _not_a_switch(cls, value: object, info: ValidationInfo) -> object:
        if isinstance(value, bool) and info.field_name not in (
            "radius_estimated",
            "mirrored",
        ):  # it would pass for 0 or 1
            raise ValueError("must not be true or false. Give its value")
        return value

    @field_validator("partition_kind", "on", "colour", mode="before", check_fields=False)
    @classmethod
    def _any_case(cls, value: object) -> object:
        return value.strip().lower() if isinstance(value, str) else value


class Row(_Section):
    radius_mm: Length
    radius_estimated: bool = False  # from a picture, and not measured
    balls: int = Field(ge=1, le=MAX_BALLS)
    ball_diameter_mm: Length
    ball_mass_g: float | None = Field(default=None, ge=1e-6, le=1e6)
    partitions: int = Field(default=0, ge=0, le=MAX_BALLS)
    partition_kind: Literal["free", "fixed"] = "free"
    partition_angle_deg: Angle = 0.0
    partition_thickness_mm: float = Field(default=1.5, ge=0, le=MAX_LENGTH_MM)
    # How the balls that set the rig up looked, as small pictures in base 64.
    ball_patches: str | None = Field(default=None, pattern="^[A-Za-z0-9+/]*=?=?$", max_length=4000, repr=False)

    @property
    def ball_radius_mm(self) -> float:
        return self.ball_diameter_mm / 2

    @property
    def mass_g(self) -> float:
        """One ball's mass: as given, or that of solid steel."""
        return self.ball_mass_g or STEEL_G_MM3 * math.pi / 6 * self.ball_diameter_mm**3

    @property
    def moment_gmm(self) -> float:
        """The unbalance of one ball."""
        return self.mass_g * self.radius_mm

    @property
    def outer_radius_mm(self) -> float:
        """The radius of the wall that the balls run on."""
        return self.radius_mm + self.ball_radius_mm

    @property
    def touching_deg(self) -> float:
        """The angle between the centres of two balls that touch."""
        return 2 * math.degrees(math.asin(self.ball_radius_mm / self.radius_mm))

    @property
    def leaning_deg(self) -> float:
        """The angle between the middle of a partition and the centre of a ball that leans on it."""
        reach_mm = self.ball_radius_mm + self.partition_thickness_mm / 2
        return math.degrees(math.asin(min(reach_mm / self.radius_mm, 1)))

    @property
    def has_fixed_partitions(self) -> bool:
        return self.partitions > 0 and self.partition_kind == "fixed"

    @model_validator(mode="after")
    def _balls_fit(self) -> Self:
        if self.ball_radius_mm >= self.radius_mm:
            raise ValueError(
                Phrase(
                    "a ball with {ball} cannot run at {race}. Check that the two are not swapped, and that neither is "
                    "in inches",
                    ball=entry("ball_diameter_mm", f"{self.ball_diameter_mm:g}"),
                    race=entry("radius_mm", f"{self.radius_mm:g}"),
                )
            )
        needed_deg = self.balls * self.touching_deg
        if self.partitions:
            fullest = math.ceil(self.balls / self.partitions)
            needed_deg = self.partitions * ((fullest - 1) * self.touching_deg + 2 * self.leaning_deg)
        if needed_deg > 360 * (1 + SLACK_MM / self.radius_mm):
            between = Phrase(" between {count}", count=entry("partitions", self.partitions))
            raise ValueError(
                Phrase(
                    "{balls} of {ball_mm:g} mm do not fit{between} in a race with {race}. Check the count, and that "
                    "both lengths are in millimetres, not inches",
                    balls=entry("balls", self.balls),
                    ball_mm=self.ball_diameter_mm,
                    between=between if self.partitions else "",
                    race=entry("radius_mm", f"{self.radius_mm:g}"),
                )
            )
        return self


class Housing(_Section):
    radius_mm: Length | None = None
    radius_estimated: bool = False
    face_height_mm: Height | None = None


class Mark(_Section):
    name: str | None = None
    on: Literal["housing", "disc"] = "housing"
    colour: str
    angle_deg: Angle = 0.0
    radius_mm: Length | None = None
    height_mm: Height | None = None

    @field_validator("colour")
    @classmethod
    def _known_colour(cls, colour: str) -> str:
        if colour not in COLOURS and not re.fullmatch("#[0-9a-f]{6}", colour):
            raise ValueError(f'is not a known colour. Use {", ".join(COLOURS)} or a code such as "#ff8000"')
        return colour


class Disc(_Section):
    radius_mm: Length | None = None
    height_mm: Height | None = None


class Cut(_Section):
    radius_mm: Length | None = None
    density_g_cm3: Density | None = None
    flat_width_mm: Length | None = None
    hole_diameter_mm: Length | None = None
    # Evenly spaced holes that take a balancing screw.
    screw_holes: int | None = Field(default=None, ge=SCREW_HOLES[0], le=SCREW_HOLES[1])
    screw_radius_mm: Length | None = None
    screw_angle_deg: Angle | None = None  # of the first hole

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        if self.flat_width_mm and self.hole_diameter_mm:
            both = joined(" and ", map(key, ("flat_width_mm", "hole_diameter_mm")))
            raise ValueError(Phrase("{both} are both given. Keep the one that you will cut", both=both))
        if bool(self.screw_holes) != bool(self.screw_radius_mm):
            both = joined(" and ", map(key, ("screw_holes", "screw_radius_mm")))
            raise ValueError(Phrase("{both} go together. Give both", both=both))
        return self


class Camera(_Section):
    """What the camera's check found."""

    error_deg: float = Field(ge=0, le=180)  # by which the angles of a rigid rotor really differed
    sigma_deg: float = Field(ge=0, le=180)  # that was stated for them
    mirrored: bool = False
    checked: str | None = None  # the date


class Rig(_Section):
    name: str | None = None
    lens: str | None = None  # a lens file, relative to the rig file
    rows: tuple[Row, ...] = Field(min_length=1, max_length=2)
    housing: Housing = Housing()
    marks: tuple[Mark, ...] = Field(default=(), max_length=MAX_MARKS)
    disc: Disc | None = None
    cut: Cut = Cut()
    camera: Camera | None = None

    @property
    def ball_rows(self) -> tuple[int, ...]:
        """The row of each ball, outer row first."""
        return tuple(index for index, row in enumerate(self.rows) for _ in range(row.balls))

    @property
    def unstated_variance(self) -> float:
        """In deg²: what the camera's check found beyond the sigma that was stated."""
        return max(self.camera.error_deg**2 - self.camera.sigma_deg**2, 0) if self.camera else 0.0

    @property
    def disc_radius_mm(self) -> float | None:
        return self.disc.radius_mm if self.disc else None

    @property
    def estimated(self) -> tuple[str, ...]:
        """The parts whose radius came from a picture."""
        race, rim = any(row.radius_estimated for row in self.rows), self.housing.radius_estimated
        return ("race",) * race + ("rim",) * (rim and self.housing.radius_mm is not None)

    @model_validator(mode="after")
    def _parts_nest(self) -> Self:
        outer, inner, rim_mm = self.rows[0], self.rows[-1], self.housing.radius_mm
        if len(self.rows) == 2 and inner.outer_radius_mm > outer.radius_mm - outer.ball_radius_mm + SLACK_MM:
            raise ValueError(
                Phrase(
                    "{inner} with {inner_radius} does not fit inside {outer} with {outer_radius}. Put the outer row "
                    "first, and check both radii",
                    inner=section("rows", 2),
                    inner_radius=entry("radius_mm", f"{inner.radius_mm:g}"),
                    outer=section("rows", 1),
                    outer_radius=entry("radius_mm", f"{outer.radius_mm:g}"),
                )
            )
        if rim_mm and outer.outer_radius_mm > rim_mm + SLACK_MM:
            raise ValueError(
                Phrase(
                    "{rim} is inside the race, whose balls reach {reach_mm:g} mm. {check}, and that no length is in "
                    "inches",
                    rim=within(section("housing"), entry("radius_mm", f"{rim_mm:g}")),
                    reach_mm=outer.outer_radius_mm,
                    check=Term("check_race", "Check that radius_mm in [[rows]] is a radius, not a diameter"),
                )
            )
        _check_within(section("cut"), self.cut.radius_mm, "housing", rim_mm)
        return self

    @model_validator(mode="after")
    def _marks_agree(self) -> Self:
        if self.marks and self.marks[0].angle_deg % 360:
            raise ValueError(
                Phrase(
                    "{mark} has {angle}, but angles are counted from the first mark. Give it 0, and give the other "
                    "marks their angles from it",
                    mark=section("marks", 1),
                    angle=entry("angle_deg", f"{self.marks[0].angle_deg:g}"),
                )
            )
        for number, mark in enumerate(self.marks, 1):
            rim_mm = self.housing.radius_mm if mark.on == "housing" else self.disc_radius_mm
            _check_within(section("marks", number), mark.radius_mm, mark.on, rim_mm)
        return self


def _check_within(where: str, radius_mm: float | None, part: str, rim_mm: float | None) -> None:
    if radius_mm and rim_mm and radius_mm > rim_mm + SLACK_MM:
        raise ValueError(
            Phrase(
                "{radius} lies outside the {part}, whose {key} is {rim_mm:g}. Check that it is a radius, not a "
                "diameter, and that no length is in inches",
                radius=within(where, entry("radius_mm", f"{radius_mm:g}")),
                part=part,
                key=key("radius_mm"),
                rim_mm=rim_mm,
            )
        )
