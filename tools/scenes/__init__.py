"""Rendered pictures of ball balancers, with their exact truth.

scene = Scene(tilt_deg=20, blur_deg=3)  # or random_scene(seed), or with_fault(scene, "no mark")
reading = read_picture(Picture.from_rgb(render(scene)), scene.rig())
errors = truth(scene).errors_deg(reading.balls)
"""

from tools.scenes.drawing.renderer import render
from tools.scenes.faults import FAULTS, MISLEADING, UNREADABLE, with_fault
from tools.scenes.files import save_clip, save_photo, save_rig
from tools.scenes.ground_truth import truth
from tools.scenes.rotor import Mark, Race, Rotor
from tools.scenes.scene import Scene
from tools.scenes.variety import random_scene, random_set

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
