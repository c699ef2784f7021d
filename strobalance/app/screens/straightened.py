"""The rotor's face as if seen along its axis, with the mark up, inside a scale of degrees."""

from __future__ import annotations

import io

import cv2
import numpy as np
from PIL import Image

from calib.camera import View
from calib.rig import Rig
from strobalance.report.page import data_uri, rendered
from vision.layout import Layout
from vision.measurement import Reading
from vision.media.picture import Picture

SIDE_PX = 1000
BEYOND = 1.08  # of the outermost radius that matters


def straightened(picture: Picture, reading: Reading, view: View, rig: Rig) -> str:
    """An SVG. The race, the face and a disc are each taken at their own height, so that none shows parallax."""
    layout = Layout.of(rig)
    reach_mm = BEYOND * max([layout.outer_radius_mm, *(place.radius_mm for place in layout.mark_places)])
    right, down = np.meshgrid(*[np.linspace(-reach_mm, reach_mm, SIDE_PX)] * 2)
    radii_mm, angles_deg = np.hypot(right, down), np.degrees(np.arctan2(right, -down))
    beyond_mm = layout.disc_height_mm if layout.zero_on_disc else layout.face_height_mm
    heights_mm = np.where(radii_mm > 1.02 * layout.outer_radius_mm, beyond_mm, layout.face_height_mm)
    for row in rig.rows:
        heights_mm[np.abs(radii_mm - row.radius_mm) < row.ball_radius_mm] = 0
    zoom = min(SIDE_PX / (2 * reach_mm * view.px_per_mm), 1)
    where = (view.image_from_rotor(radii_mm, angles_deg, heights_mm) + 0.5) * zoom - 0.5
    face, content = cv2.remap(picture.rgb(zoom), where.astype(np.float32), None, cv2.INTER_CUBIC), io.BytesIO()
    Image.fromarray(face).save(content, "JPEG", quality=90)
    circles_mm = [row.outer_radius_mm for row in rig.rows] + [rig.housing.radius_mm or 0]
    return rendered(
        "straightened.svg",
        face=data_uri(content.getvalue(), "image/jpeg"),
        circles=[radius_mm / reach_mm for radius_mm in circles_mm],
        balls=[(ball.angle_deg, rig.rows[ball.row].outer_radius_mm / reach_mm) for ball in reading.balls],
        tilt_deg=view.tilt_deg,
    )
