"""Pieces of an unwrapped face with paint on it, and all that is not paint: screws, stamps, stains, streaks, guards."""

import cv2
import numpy as np

from tools.training import drawing as draw
from tools.training.drawing import between
from vision.models import HUES

SHAPE = (48, 80)  # radius down, angle across
FINE = 2  # drawn this many times as large
MOST_MARKS = 2
HUE_RANGES_DEG = {
    "red": (-18, 10),
    "orange": (18, 36),
    "yellow": (45, 66),
    "green": (90, 160),
    "cyan": (175, 195),
    "blue": (203, 240),
    "magenta": (275, 325),
}
HUE_SHARES = (0.3, 0.24, 0.1, 0.03, 0.11, 0.09, 0.02, 0.09, 0.02)
LABEL = np.dtype([("px", "f4", (MOST_MARKS, 2)), ("hue", "i1", MOST_MARKS), ("shown", "f4", MOST_MARKS)])
_LARGE = (FINE * SHAPE[0], FINE * SHAPE[1])
_Y, _X = np.indices(_LARGE, np.float32)


def examples(seed, count):
    rng = np.random.default_rng([seed, 2])
    return [_example(rng) for _ in range(count)]


def _example(rng):
    mm = FINE / between(rng, 0.2, 0.8)  # pixels to a millimetre
    middle, half = rng.uniform(0.3, 0.7) * _LARGE[0], mm * between(rng, 1.2, 16)
    light, shine, on_disc = _surface(rng, mm, middle, half)
    lit = np.exp(0.12 * draw.clouds(rng, _LARGE, (90, 200)))[..., None]
    for _ in range(rng.integers(6)):
        _stain(rng, light, mm)
    if (pattern := rng.random()) < 0.14:
        _graduations(rng, light, mm, middle, half)
    elif pattern < 0.2:
        _blocks(rng, light, mm, middle, half)
    label, covers, taken = np.zeros((), LABEL), [], []
    label["px"] = np.nan
    for x in rng.permutation(3) * _LARGE[1] / 3 + rng.uniform(10, _LARGE[1] / 3 - 10, 3):
        centre, choice = np.array([x, middle + rng.normal(0, 0.15 * half)]), rng.random()
        if any(abs(x - other) < 7 * mm for other in taken):
            continue
        taken.append(x)
        if choice < 0.45 and len(covers) < MOST_MARKS:
            hue, cover = rng.choice(len(HUES), p=HUE_SHARES), _mark(rng, centre, mm, half)
            moments = cv2.moments(cover)
            if moments["m00"] > 4:
                label["px"][len(covers)] = (
                    np.array([moments["m10"], moments["m01"]]) / moments["m00"] + 0.5
                ) / FINE - 0.5
                label["hue"][len(covers)] = hue
                covers.append(cover)
                _paint(rng, light, cover, HUES[hue], lit)
        elif choice < 0.5:
            _putty(rng, light, centre, mm * between(rng, 2, 6))
        elif on_disc:
            continue  # no screw goes through an abrasive disc
        elif choice < 0.76:
            _screw(rng, light, centre, min(mm * between(rng, 1, 3.2), 0.75 * half), shine)
        elif choice < 0.79:  # a ring or a frame drawn round something is not a patch of paint
            size, corners = mm * between(rng, 2.5, 7), rng.choice([4, 24])
            outer, inner = (draw.oval(centre, one, one, x, corners) for one in (size, size * rng.uniform(0.7, 0.88)))
            draw.over(light, draw.filled(_LARGE, outer) - draw.filled(_LARGE, inner), draw.hue_rgb(360 * x, 1, 1))
        elif choice < 0.9:
            ink = draw.lettering(rng, _LARGE, centre, mm * rng.uniform(1.6, 4))
            light *= 1 - rng.uniform(0.3, 0.9) * ink[:: rng.choice([1, -1]), :, None]
    if rng.random() < 0.2:
        draw.dust(rng, light, FINE)
    hidden = _in_front(rng, light, mm)
    label["shown"][: len(covers)] = [1 - (cover * hidden).sum() / cover.sum() for cover in covers]

    # A pose that is a little off bends the rings.
    bend = np.float32(rng.normal(0, 0.025 if rng.random() < 0.8 else 0.08)) * (_X - _LARGE[1] / 2)
    light = cv2.remap(light, _X, _Y + bend, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    label["px"][:, 1] -= (bend[0, 1] - bend[0, 0]) * (label["px"][:, 0] - SHAPE[1] / 2)
    if rng.random() < 0.4:
        places, shares = draw.flash_shape(rng, between(rng, 2, 9 if rng.random() < 0.65 else 34))
        streak = np.maximum(1 - np.abs(np.arange(-28, 29) - places[:, None]), 0).T @ shares
        light = cv2.sepFilter2D(light, -1, np.float32(streak), np.ones(1, np.float32))
    tile = cv2.resize(draw.develop(rng, light, between(rng, 0.4, 2), 4), SHAPE[::-1], interpolation=cv2.INTER_AREA)
    if rng.random() < 0.04 and (label["hue"] < 2).all():
        tile[..., 1:] = 128
    for index, px in enumerate(label["px"][: len(covers)]):
        if not draw.shows(tile, px, 21):
            label["shown"][index] = min(label["shown"][index], 0.4)
    return tile, label


def _surface(rng, mm, middle, half):
    """A band of housing or of disc between others, in units of what white paint would give."""
    grain = draw.clouds(rng, _LARGE, (between(rng, 30, 300), between(rng, 1.2, 4)))
    grain = grain + rng.uniform(0, 0.6) * draw.clouds(rng, _LARGE, (between(rng, 1.5, 9), 1.5))
    shine = np.ones(_LARGE, np.float32)
    kind = rng.choice(["metal", "matt", "disc"], p=[0.6, 0.2, 0.2])
    if kind == "metal":
        colour = draw.metal_colour(rng) * between(rng, 0.12, 1.5)
        for _ in range(rng.integers(3)):
            width = between(rng, 9, 90)
            across = _X - rng.uniform(0, _LARGE[1]) + rng.normal(0, 0.15) * _Y
            shine += between(rng, 0.2, 4) / (1 + (across / width) ** 2) ** 1.5
    else:
        colour = draw.any_colour(rng) if kind == "matt" else np.full(3, between(rng, 0.015, 0.12))
    light = (shine * np.exp(between(rng, 0.015, 0.2) * grain))[..., None] * np.float32(colour)
    if kind == "disc":
        turn, pitch = rng.uniform(0, 3) + _X * rng.uniform(0.002, 0.008), mm * rng.uniform(2.5, 6)
        for along in (_X * np.cos(turn) + _Y * np.sin(turn), _Y * np.cos(turn) - _X * np.sin(turn)):
            light *= 1 + rng.uniform(0, 1) * np.float32(along / pitch % 1 < 0.17)[..., None]
    for side in (-1, 1):
        beyond = np.clip(side * (_Y - middle) - half, 0, 1)
        _neighbour(rng, light, beyond, middle + side * half, side, mm)
    for _ in range(rng.integers(3)):
        light *= (
            1
            - rng.uniform(0, 0.8) * np.exp(-(((_Y - rng.uniform(0, _LARGE[0])) / between(rng, 0.7, 3)) ** 2))[..., None]
        )
    return light, float(np.median(light[int(middle)])), kind == "disc"


def _neighbour(rng, light, beyond, edge, side, mm):
    """What lies past the band: a race with a ball, a printed label, the bench, or a nut."""
    other, choice = light.copy(), rng.random()
    place = np.array([rng.uniform(0, _LARGE[1]), edge + side * mm * rng.uniform(3, 6)])
    if choice < 0.4:
        other *= between(rng, 0.15, 1.1)
        if rng.random() < 0.3:  # a partition, which may well stand beside a mark
            bar = draw.box(place, mm * rng.uniform(0.5, 1.2), 8 * mm)
            other *= 1 + draw.filled(_LARGE, bar)[..., None] * rng.uniform(-0.8, 3)
        elif rng.random() < 0.7:
            _dome(rng, other, place, abs(place[1] - edge) * rng.uniform(0.9, 1.3), 0.3)
    elif choice < 0.65:
        other[:] = draw.any_colour(rng)
        ink = draw.lettering(rng, _LARGE, place, mm * rng.uniform(1.8, 4))
        draw.over(other, ink[:, :: rng.choice([1, -1])], np.full(3, 0.9))
    elif choice < 0.73:  # spokes
        other[:] = draw.any_colour(rng) * between(rng, 0.05, 1)
        across = (_X + rng.normal(0, 0.4) * _Y) / between(rng, 25, 120) + rng.random()
        draw.over(other, np.float32(across % 1 < rng.uniform(0.2, 0.6)), np.median(light[:, ::8], axis=(0, 1)))
    elif choice < 0.9:
        other[:] = draw.any_colour(rng) * between(rng, 0.05, 0.7)
        corner = draw.box(place, between(rng, 15, 90), between(rng, 15, 90), rng.uniform(0, 3))
        draw.over(other, draw.filled(_LARGE, corner), draw.any_colour(rng))
    else:
        nut = side * (_Y - edge) > mm * 3 * np.abs(np.cos(_X / between(rng, 12, 35) + rng.uniform(0, 3))) ** 0.7
        draw.over(other, np.float32(np.roll(nut, -side * rng.integers(1, 6), 0)), np.full(3, 0.04))
        draw.over(other, np.float32(nut), np.full(3, between(rng, 0.2, 2)))
    draw.over(light, beyond, other)


def _graduations(rng, light, mm, middle, half):
    """A scale of degrees, printed or engraved: short lines, longer ones among them, and figures."""
    pitch, every = between(rng, 5, 30), rng.choice([2, 3, 5, 9])
    side, length = rng.choice([-1, 1]), min(mm * between(rng, 1.5, 6), half)
    edge = middle + side * min(half, length * rng.uniform(0.5, 2.5))
    width, first = min(mm * between(rng, 0.12, 0.45), pitch / 6), rng.integers(99)
    ink = np.zeros(_LARGE, np.float32)
    for number, x in enumerate(np.arange(rng.uniform(-pitch, 0), _LARGE[1] + pitch, pitch), first):
        own = length * (rng.uniform(1.6, 2) if number % every == 0 else 1)
        ink += draw.filled(_LARGE, draw.box(np.array([x, edge - side * own / 2]), width, own / 2))
        if number % (3 * every) == 0:
            figures = draw.lettering(rng, _LARGE, (x, edge - side * (own + 2.5 * mm)), mm * rng.uniform(1.8, 3.5))
            ink += figures
    on_dark = np.median(light[int(middle)]) < 0.2
    draw.over(light, ink.clip(0, 1) * rng.uniform(0.6, 1), np.full(3, 0.85 if on_dark else 0.03))


def _blocks(rng, light, mm, middle, half):
    """A band of like blocks, such as a strobe's chequer or knurling, among which a mark may be one more."""
    across = _X / (mm * between(rng, 4, 16)) + rng.random()
    band = np.abs(_Y - middle) < half
    for start in (0, 0.5):
        colour = draw.any_colour(rng) * rng.choice([0.1, 1])
        draw.over(light, np.float32(band & ((across + start) % 1 < 0.45)), colour)


def _putty(rng, light, centre, size):
    """A trial mass: a matt lump that is shaded and casts a shadow, as paint does not."""
    aside = rng.normal(0, 0.2, 2)
    shadow = draw.filled(_LARGE, draw.oval(centre - aside * size, 1.05 * size, 1.05 * size))
    light *= 1 - rng.uniform(0.4, 0.9) * shadow[..., None]
    x, y = (_X - centre[0]) / size, (_Y - centre[1]) / size
    shading = np.clip(np.sqrt(np.maximum(1 - x * x - y * y, 0)) + 2 * (aside[0] * x + aside[1] * y), 0.05, None)
    colour = draw.hue_rgb(rng.uniform(0, 360), rng.uniform(0, 0.3), rng.uniform(0.35, 0.95))
    draw.over(light, np.clip((1 - np.hypot(x, y)) * size + 0.5, 0, 1), shading[..., None] * colour)


def _stain(rng, light, mm):
    centre = rng.uniform(0, 1, 2) * _LARGE[::-1]
    if rng.random() < 0.6:  # wiped along the tool's path
        shape = draw.oval(centre, mm * between(rng, 1, 6), mm * between(rng, 0.15, 0.7), rng.normal(0, 0.15))
        cover = draw.filled(_LARGE, shape) * rng.uniform(0.15, 0.8)
    elif rng.random() < 0.3:  # a scratch
        shape = draw.oval(centre, mm * between(rng, 1, 6), mm * between(rng, 0.06, 0.2), rng.uniform(0, 3))
        cover = draw.filled(_LARGE, shape) * rng.uniform(0.15, 0.7)
    else:
        shape = draw.oval(centre, mm * between(rng, 0.5, 4), mm * between(rng, 0.4, 3), rng.uniform(0, 3))
        cover = cv2.GaussianBlur(draw.filled(_LARGE, shape), (0, 0), mm * rng.uniform(0.3, 1)) * rng.uniform(0.1, 0.5)
        cover *= np.clip(1 + 0.7 * draw.clouds(rng, _LARGE, (between(rng, 4, 14), 2.5)), 0, 1.8)
    light *= 1 - cover[..., None]


def _mark(rng, centre, mm, half):
    choice, length = rng.random(), min(mm * between(rng, 1.5, 8), 0.42 * _LARGE[0], half * rng.uniform(0.65, 1.02))
    if choice < 0.42:  # a stroke
        steps = np.linspace(-1, 1, 7)
        spine = np.column_stack([rng.normal(0, 0.03) * length * steps**2, length * steps])
        width = mm * between(rng, 0.35, 2) * (1 + rng.normal(0, 0.07, 7))
        width[[0, -1]] *= rng.uniform(0.7, 1)
        side = np.column_stack([width, 0 * width])
        points = draw.turned(np.vstack([spine + side, (spine - side)[::-1]]), rng.normal(0, 0.1)) + centre
    elif choice < 0.62:  # tape
        points = draw.box(centre, mm * between(rng, 1, 4), length, rng.normal(0, rng.choice([0.1, 0.1, 0.5])))
    else:  # a blob or a sticker
        size = min(mm * between(rng, 1.1, 5.5), half * rng.choice([1, 1, 2.5]))  # some overhang their band
        points = draw.oval(0, size, size * rng.uniform(0.85, 1.15), rng.uniform(0, 3), 14)
        points = centre + points * (1 + rng.normal(0, rng.choice([0, 0.07, 0.1]), (14, 1)))
    return draw.filled(_LARGE, points)


def _paint(rng, light, cover, hue, lit):
    if hue == "white":
        colour = np.array([1, 0.99, min(rng.uniform(0.85, 1.1), 1)]) * rng.uniform(0.7, 1.1)
    elif hue == "black":
        colour = np.array([1, 0.9, rng.uniform(1, 1.4)]) ** rng.choice([0, 1]) * between(rng, 0.01, 0.08)
    else:
        value = rng.uniform(0.7 if hue in ("yellow", "orange") else 0.45, 1)
        colour = draw.hue_rgb(rng.uniform(*HUE_RANGES_DEG[hue]), rng.uniform(0.5, 0.95), value)
        colour *= 1 if rng.random() < 0.85 else between(rng, 1, 5)  # fluorescent
    opacity = 1 if rng.random() < 0.65 else rng.uniform(0.5, 1)
    if rng.random() < 0.06 and hue in HUE_RANGES_DEG:  # written on
        moments = cv2.moments(cover)
        cover = cover * (
            1 - draw.lettering(rng, _LARGE, np.array([moments["m10"], moments["m01"]]) / moments["m00"], 14)
        )
    draw.over(light, opacity * cover, lit * np.float32(colour))


def _dome(rng, light, centre, size, brightness):
    away = np.hypot(_X - centre[0], _Y - centre[1]) / size
    spot = centre + rng.normal(0, 0.15 * size, 2)
    glint = np.exp(-((np.hypot(_X - spot[0], _Y - spot[1]) / (size * between(rng, 0.12, 0.6))) ** 2))
    body = brightness * (between(rng, 0.1, 1) * (1 + rng.uniform(-0.7, 1) * away**2) + between(rng, 0.7, 8) * glint)
    draw.over(light, np.clip((1 - away) * size + 0.5, 0, 1), body[..., None] * np.float32(draw.metal_colour(rng)))


def _screw(rng, light, centre, size, surface):
    kind, turn = (
        rng.choice(["hex", "slot", "socket", "rivet", "hole"], p=[0.18, 0.3, 0.24, 0.24, 0.04]),
        rng.uniform(0, 3),
    )
    corners, steel = 6 if kind == "hex" else 24, np.full(3, surface * between(rng, 0.25, 3))
    if kind != "hole" and rng.random() < 0.75:
        shadow = draw.oval(centre + rng.normal(0, 0.14 * size, 2), size * 1.03, size * 1.03, turn, corners)
        light *= 1 - rng.uniform(0.2, 0.85) * draw.filled(_LARGE, shadow)[..., None]
    if kind == "rivet":
        _dome(rng, light, centre, size, surface)
        return
    if kind == "hole":
        size, steel = size * 0.7, np.full(3, surface * between(rng, 0.03, 0.4))
    draw.over(light, draw.filled(_LARGE, draw.oval(centre, size, size, turn, corners)), steel)
    recess = {"slot": draw.box(centre, size, size * rng.uniform(0.1, 0.2), turn)}
    recess["socket"] = draw.oval(centre, *[size * rng.uniform(0.4, 0.6)] * 2, turn, 6)
    if kind in recess:
        draw.over(light, draw.filled(_LARGE, recess[kind]), steel * between(rng, 0.05, 0.7))


def _in_front(rng, light, mm):
    """Shadows, a guard or a shaft, which run right across. Returns what they hide."""
    hidden = np.zeros(_LARGE, np.float32)
    for chance, opaque in ((0.1, False), (0.14, True)):
        if rng.random() < chance:
            centre = rng.uniform(0, 1, 2) * _LARGE[::-1]
            cover = draw.filled(_LARGE, draw.box(centre, mm * between(rng, 1.5, 25), 400, rng.normal(0, 0.3)))
            if opaque:
                shading = np.exp(rng.uniform(0, 0.6) * draw.clouds(rng, _LARGE, (14, 400)))[..., None]
                draw.over(light, cover, shading * rng.uniform(0.8, 1.2, 3) * between(rng, 0.02, 1.2))
                hidden = cover
            else:
                light *= 1 - rng.uniform(0.3, 0.9) * cv2.GaussianBlur(cover, (0, 0), between(rng, 0.6, 5))[..., None]
    return hidden
