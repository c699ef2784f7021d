"""What both kinds of example share: colours, stains, and a camera's flaws."""

import colorsys
import math

import cv2
import numpy as np

METALS = ((1, 1, 1), (1, 1, 1.05), (1, 0.97, 0.92), (1, 0.97, 0.92), (1, 0.75, 0.35), (1, 0.6, 0.42))
WORDS = ("N14", "AB-2", "MAX 11000", "125", "METAL", "80 m/s", "A30 BF", "12200", "EN12413", "22.23", "INOX", "G6", "0")


def between(rng, low, high):
    """A random number whose logarithm is uniform between the two."""
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def hue_rgb(hue_deg, saturation, value):
    return np.array(colorsys.hsv_to_rgb(hue_deg / 360 % 1, saturation, value)) ** 2.2


def any_colour(rng):
    return hue_rgb(rng.uniform(0, 360), rng.uniform(0, 0.9), rng.uniform(0.2, 0.95))


def metal_colour(rng):
    return np.array(METALS[rng.integers(len(METALS))]) * rng.uniform(0.95, 1.05, 3)


def clouds(rng, shape, size):
    """Smooth noise of unit spread, with features `size` (across, down) pixels large."""
    coarse = rng.standard_normal((int(shape[0] / size[1]) + 3, int(shape[1] / size[0]) + 3), np.float32)
    return cv2.resize(coarse, shape[1::-1], interpolation=cv2.INTER_CUBIC)


def filled(shape, points):
    """The share of each pixel inside a polygon."""
    large = np.zeros((2 * shape[0], 2 * shape[1]), np.uint8)
    cv2.fillPoly(large, [np.int32(np.rint((2 * np.asarray(points) + 0.5) * 16))], 255, cv2.LINE_AA, 4)
    return cv2.resize(large, shape[1::-1], interpolation=cv2.INTER_AREA).astype(np.float32) / 255


def oval(centre, across, down, turn=0.0, corners=24):
    angles = np.arange(corners) * math.tau / corners
    return turned(np.column_stack([across * np.cos(angles), down * np.sin(angles)]), turn) + centre


def box(centre, across, down, turn=0.0):
    return turned(np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) * [across, down], turn) + centre


def turned(points, turn):
    return points @ np.array([[math.cos(turn), math.sin(turn)], [-math.sin(turn), math.cos(turn)]])


def lettering(rng, shape, centre, height):
    ink, word = np.zeros(shape[:2], np.uint8), WORDS[rng.integers(len(WORDS))]
    corner = round(centre[0] - 0.4 * height * len(word)), round(centre[1] + height / 2)
    cv2.putText(ink, word, corner, cv2.FONT_HERSHEY_SIMPLEX, height / 21, 255, int(rng.integers(1, 3)), cv2.LINE_AA)
    return ink.astype(np.float32) / 255


def over(image, cover, colour):
    image += cover[..., None] * (np.float32(colour) - image)


def shows(tile, px, reach):
    """Whether anything is left to see there. What is burnt out or black must not be learnt."""
    return cv2.getRectSubPix(tile, (reach, reach), [float(px[0]), float(px[1])]).std(axis=(0, 1)).max() > 2.5


def dust(rng, light, scale=1.0):
    """Specks and scratches, on the metal or the cover. A lit speck in a dark race must not pass for a ball's glint."""
    shape, level = light.shape[:2], float(np.median(light))
    for _ in range(rng.integers(1, 4)):
        ink = np.zeros(shape, np.uint8)
        length, width = (
            scale * (between(rng, 0.1, 2) if rng.random() < 0.6 else between(rng, 3, 40)),
            rng.integers(1, 3),
        )
        for start in rng.uniform(0, 1, (round(between(rng, 1, 14)), 2)) * shape[::-1]:
            ends = np.int32(16 * np.array([start, start + rng.normal(0, length, 2)])).tolist()
            cv2.line(ink, *ends, rng.uniform(60, 255), 1 if length > 3 * scale else int(width), cv2.LINE_AA, 4)
        over(light, np.float32(ink) / 255, level * (between(rng, 1.3, 9) if rng.random() < 0.8 else 0.3))


def flash_shape(rng, smear):
    """The places, about their mean, and the shares of the instants that make up one exposure."""
    count = math.ceil(smear / 1.3) + 1
    places, shares = (np.arange(count) + 0.5) / count, np.ones(count)
    match rng.choice(["even", "dying", "several"], p=[0.6, 0.2, 0.2]):
        case "dying":
            shares = np.exp(rng.choice([-3, 3]) * places)
        case "several":  # a strobe at nearly the rotor's rate
            places = np.sort(rng.random(rng.integers(2, 4))) * min(10 / smear, 1)
            shares = np.ones(len(places))
    shares /= shares.sum()
    return smear * (places - shares @ places), np.float32(shares)


def develop(rng, light, scale, densest_veil):
    """Linear RGB to 8-bit Y, Cb and Cr, through a camera with `scale` of its pixels to one of ours."""
    shape = light.shape[:2]
    light = light / (0.5 * light.mean() + 0.5 * np.median(light) + 1e-4)
    if rng.random() < 0.22:
        strength = between(rng, 0.15, densest_veil)
        veil = strength * np.exp(rng.uniform(0.2, 0.8) * clouds(rng, shape, (70, 70)))
        mottle = sum(clouds(rng, shape, (between(rng, 3, 20),) * 2) for _ in range(2))  # of a scuffed cover
        light = light + (veil * np.exp(between(rng, 0.015, 0.3) / math.sqrt(1 + strength) * mottle))[..., None]
        light *= rng.uniform(1, 1.8) / (np.median(light) + 1e-4)
    tint = rng.normal(0, 0.2)
    level = between(rng, 0.06, 0.55) if rng.random() < 0.8 else between(rng, 0.008, 1.1)
    light = light * np.float32(level * np.exp(np.array([tint, 0, -1.3 * tint]) + rng.normal(0, 0.03, 3)))
    blur = (between(rng, 0.3, 0.9) if rng.random() < 0.9 else between(rng, 0.9, 2.8)) / scale
    light = cv2.GaussianBlur(light, (0, 0), min(max(blur, 0.2), 2.6))
    grey = np.clip(light, 1e-6, 1) ** np.float32(1 / rng.uniform(1.8, 2.5)) * 255
    if rng.random() < 0.25:  # a phone's tone curve
        grey += rng.uniform(0.2, 1) * 255 / math.tau * -np.sin(grey * np.float32(math.tau / 255))
    size = np.array(shape[::-1]) * min(scale, 1.0)
    if rng.random() < 0.2:
        size[rng.integers(2)] *= rng.uniform(0.5, 0.7)  # one field
    small = cv2.resize(grey, tuple(np.maximum(size, 8).astype(int)), interpolation=cv2.INTER_AREA)
    grain = rng.standard_normal(small.shape, np.float32)
    small += between(rng, 0.4, 7) / max(scale, 1) * (0.6 * grain + 0.7 * grain[..., :1])
    if rng.random() < 0.12:  # noise reduction
        small = cv2.medianBlur(small, 3)
    if rng.random() < 0.3:  # sharpening
        small += between(rng, 0.3, 1.8) * (small - cv2.GaussianBlur(small, (0, 0), between(rng, 0.7, 2)))
    quality = int(rng.uniform(30, 97) if scale < 1.3 else rng.uniform(80, 98))
    coded = cv2.imencode(".jpg", small.clip(0, 255).astype(np.uint8)[..., ::-1], [cv2.IMWRITE_JPEG_QUALITY, quality])[1]
    planes = cv2.cvtColor(cv2.imdecode(coded, cv2.IMREAD_COLOR), cv2.COLOR_BGR2YCrCb)[..., [0, 2, 1]]
    return cv2.resize(planes, shape[::-1], interpolation=cv2.INTER_LINEAR if rng.random() < 0.7 else cv2.INTER_CUBIC)
