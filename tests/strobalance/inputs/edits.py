"""Sample photos to correct, and corrections as the page would save them."""

import shutil
from functools import cache
from pathlib import Path

from PIL import Image, ImageDraw

import strobalance
from strobalance.inputs.entered.corrections import CORRECTIONS_NAME, Correction, Points, update_corrections
from strobalance.inputs.folder.files import sha256_of

SAMPLES = Path(__file__).parents[3] / "samples"
RESTARTS = SAMPLES / "restarts"
RACE_MM = 27.0


def photo_set(folder, count=2, with_rig=True):
    folder.mkdir(parents=True, exist_ok=True)
    for name in [f"run{number}.jpg" for number in range(1, count + 1)] + ["rig.toml"] * with_rig:
        shutil.copyfile(RESTARTS / name, folder / name)
    return folder


@cache
def detected(name="run1.jpg"):
    return strobalance.measure(RESTARTS / name).observations[0].reading


def hide_first_ball(folder):
    """Paint it out of run1.jpg, in the grey of the race."""
    ball, reach_px = detected().balls[0], 6.5 * detected().view.px_per_mm
    with Image.open(RESTARTS / "run1.jpg") as image:
        grey = image.getpixel(tuple(detected().view.image_from_rotor(RACE_MM, ball.angle_deg - 40).astype(int)))
        ImageDraw.Draw(image).circle((ball.x_px, ball.y_px), reach_px, grey)
        image.save(folder / "run1.jpg", quality=95, exif=image.getexif())


def first_ball_turned(reading, turn_deg, time_s=None, race_mm=RACE_MM):
    places = [(ball.x_px, ball.y_px) for ball in reading.balls]
    places[0] = reading.view.image_from_rotor(race_mm, reading.balls[0].angle_deg + turn_deg).tolist()
    balls = [{"row": 0, "x_px": round(x, 3), "y_px": round(y, 3)} for x, y in places]
    return Points(width=reading.view.lens.width, height=reading.view.lens.height, time_s=time_s, balls=balls)


def correct(file, path=None, **what):
    known = {"file": file.name, "size_bytes": file.stat().st_size, "sha256": sha256_of(file)}
    update_corrections(path or file.with_name(CORRECTIONS_NAME), add=[Correction(**known | what)])
