"""The balancer as its user measured it. Heights are from the plane of the ball centres, towards the camera."""

from __future__ import annotations

import math
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

STEEL_G_MM3 = 7.85e-3


class _Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Row(_Section):
    radius_mm: float = Field(gt=0)
    balls: int = Field(ge=1, le=16)
    ball_diameter_mm: float = Field(gt=0)
    ball_mass_g: float | None = Field(default=None, gt=0)
    partitions: int = Field(default=0, ge=0)
    partition_kind: Literal["free", "fixed"] = "free"
    partition_angle_deg: float = 0.0
    partition_thickness_mm: float = Field(default=1.5, gt=0)

    @property
    def ball_radius_mm(self) -> float:
        return self.ball_diameter_mm / 2

    @property
    def mass_g(self) -> float:
        """One ball's mass: as given, or that of solid steel."""
        return self.ball_mass_g or STEEL_G_MM3 * math.pi / 6 * self.ball_diameter_mm**3

    @property
    def touching_deg(self) -> float:
        """The angle between the centres of two balls that touch."""
        return 2 * math.degrees(math.asin(self.ball_radius_mm / self.radius_mm))


class Housing(_Section):
    radius_mm: float | None = Field(default=None, gt=0)
    face_height_mm: float | None = None


class Mark(_Section):
    name: str | None = None
    on: Literal["housing", "disc"] = "housing"
    colour: str
    angle_deg: float = 0.0
    radius_mm: float | None = Field(default=None, gt=0)
    height_mm: float | None = None


class Disc(_Section):
    radius_mm: float | None = Field(default=None, gt=0)
    height_mm: float | None = None


class Cut(_Section):
    radius_mm: float | None = Field(default=None, gt=0)
    density_g_cm3: float | None = Field(default=None, gt=0)
    flat_width_mm: float | None = Field(default=None, gt=0)
    hole_diameter_mm: float | None = Field(default=None, gt=0)


class Rig(_Section):
    name: str | None = None
    lens: str | None = None
    rows: tuple[Row, ...] = Field(min_length=1, max_length=2)
    housing: Housing = Housing()
    marks: tuple[Mark, ...] = ()
    disc: Disc | None = None
    cut: Cut = Cut()
