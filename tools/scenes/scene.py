"""One picture's rotor, balls, camera and light, and the rig file that its user would write."""

import json
from dataclasses import dataclass, field

import numpy as np

from calib.lens import Lens
from calib.rig import Rig
from tools.scenes.drawing.camera import Camera
from tools.scenes.rotor import Rotor


@dataclass(frozen=True)
class Scene:
    rotor: Rotor = field(default_factory=Rotor)
    balls_deg: tuple[tuple[float, ...], ...] = ((47.3, 161.8),)  # for each race
    phase_deg: float = 71.4  # of the rotor's zero, clockwise from the left

    width: int = 800
    height: int = 600
    fill: float = 0.6  # the housing's diameter over the picture's shorter side
    focal_35mm: int = 50  # with `fill`, it sets the distance
    focal_in_exif: bool = True
    tilt_deg: float = 4.0
    tilt_towards_deg: float = 200.0
    roll_deg: float = 0.0
    off_centre: tuple[float, float] = (0.013, -0.021)  # in widths and heights
    barrel: float = 0.0  # the share by which the corners are drawn in

    lamp_deg: float = 8.0  # between lamp and lens, seen from the rotor
    lamp_towards_deg: float = 70.0
    lamp_kind: str = "one"  # or "two" (either side of the lens), "array", "ring" (round the lens)
    warmth: float = 0.0  # the logarithm of what the white balance leaves of red over green
    room_light: float = 0.15  # against the lamp's
    glare: float = 0.0  # the brightest veil on the cover; 1 is white
    glare_at_deg: float = 20.0
    blur_deg: float = 0.0  # turned during the flash
    defocus_px: float = 0.6
    exposure: float = 1.0
    noise: float = 2.0  # in grey levels, at mid grey
    jpeg_quality: int = 90

    backdrop_rgb: tuple[float, float, float] = (0.10, 0.13, 0.11)
    clutter: int = 3
    loose_balls: int = 2
    guard_deg: tuple[float, float] | None = None  # middle (from the left, like the phase) and span of a hidden sector
    seed: int = 0  # of the backdrop and the rig file's errors

    rig_detail: str = "full"  # or "no heights", or "minimal": rows and mark colours alone
    rig_error_mm: float = 0.0

    # Set by `with_fault`.
    fault: str | None = None
    flashes_deg: tuple[float, ...] = (0.0,)  # how far the rotor had turned at each flash
    marks_painted: bool = True
    rotor_present: bool = True
    mirrored: bool = False
    reflection_deg: float | None = None  # a faint twin of the first ball, this far along the race
    stated_balls: int | None = None  # in the rig file's first row
    stated_race_scale: float = 1.0

    def lens(self):
        camera = Camera(self)
        return Lens(self.width, self.height, camera.focal_px, camera.focal_px, *camera.centre_px, k1=camera.k1)

    def rig(self, detail=None, error_mm=None):
        """`detail` and `error_mm` take the place of the scene's `rig_detail` and `rig_error_mm`."""
        return Rig.model_validate(self._rig_keys(detail, error_mm))

    def rig_toml(self, detail=None, error_mm=None):
        lines = []
        for name, section in self._rig_keys(detail, error_mm).items():
            many = isinstance(section, list)
            for table in section if many else [section]:
                lines.append(f"[[{name}]]" if many else f"[{name}]")
                lines += [f"{key} = {json.dumps(value)}" for key, value in table.items()] + [""]
        return "\n".join(lines)

    def _rig_keys(self, detail, error_mm):
        rotor, rng = self.rotor, np.random.default_rng(self.seed)
        error_mm = self.rig_error_mm if error_mm is None else error_mm
        known = {"full": 2, "no heights": 1, "minimal": 0}[detail or self.rig_detail]

        def measured(**lengths_mm):
            return {key: round(value + rng.uniform(-error_mm, error_mm), 3) for key, value in lengths_mm.items()}

        def placed(radius_mm, height_mm, height_key="height_mm"):
            return dict(list(measured(radius_mm=radius_mm, **{height_key: height_mm}).items())[:known])

        rows = []
        for race, angles in zip(rotor.races, self.balls_deg, strict=True):
            row = measured(radius_mm=race.radius_mm * self.stated_race_scale)
            row |= {"balls": len(angles), "ball_diameter_mm": race.ball_diameter_mm}
            if race.partitions:
                row |= {"partitions": race.partitions, "partition_kind": race.partition_kind}
                row["partition_thickness_mm"] = race.partition_thickness_mm
                if race.partition_kind == "fixed":
                    row["partition_angle_deg"] = race.partition_angle_deg
            rows.append(row)
        rows[0]["balls"] = self.stated_balls or rows[0]["balls"]
        sections = {
            "rows": rows,
            "housing": placed(rotor.radius_mm, rotor.face_height_mm, "face_height_mm"),
            "marks": [
                {"on": mark.on, "colour": mark.colour, "angle_deg": mark.angle_deg} | placed(*rotor.place_of(mark))
                for mark in rotor.marks
            ],
            "disc": rotor.disc_radius_mm and placed(rotor.disc_radius_mm, rotor.disc_height_mm),
        }
        return {name: section for name, section in sections.items() if section}
