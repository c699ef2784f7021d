"""Rendered pictures of ball balancers, with their exact truth.

scene = Scene(tilt_deg=20, blur_deg=3)  # or random_scene(seed), or with_fault(scene, "no mark")
reading = read_picture(Picture.from_rgb(render(scene)), scene.rig())
errors = truth(scene).errors_deg(reading.balls)
"""

from tests.scenes.faults import FAULTS, MISLEADING, UNREADABLE, with_fault
from tests.scenes.files import save_clip, save_photo, save_rig
from tests.scenes.ground_truth import truth
from tests.scenes.renderer import render
from tests.scenes.rotor import Mark, Race, Rotor
from tests.scenes.scene import Scene
from tests.scenes.variety import random_scene, random_set

__all__ = [
    "FAULTS",
    "MISLEADING",
    "UNREADABLE",
    "Mark",
    "Race",
    "Rotor",
    "Scene",
    "random_scene",
    "random_set",
    "render",
    "save_clip",
    "save_photo",
    "save_rig",
    "truth",
    "with_fault",
]
