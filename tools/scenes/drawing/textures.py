"""What is painted on the rotor and the backdrop: linear RGB, and in a fourth channel how much bare metal shows."""

import math
from functools import lru_cache

import cv2
import numpy as np

from tools.scenes.rotor import FINISHES, paint_rgb

LINE_WIDTH = 0.3  # of a painted line's length
LABEL_WORDS = ("STEEL", "80 m/s", "A46 T", "INOX", "125x1.6", "MAX RPM", "22.2")
BACKDROP_TEXELS = 384


def _look_up(texels, column, row, border):
    return cv2.remap(texels, column[None], row[None], cv2.INTER_LINEAR, borderMode=border)[0].T


class RotorTexture:
    """Rows are radii and columns angles from the mark, so the blur of turning is a blur along each row."""

    def __init__(self, rotor, marks_painted, blur_deg, texel_mm):
        rng = np.random.default_rng(rotor.seed)
        self.texel_mm = texel_mm
        self.radii_mm = np.arange(0, (rotor.disc_radius_mm or rotor.radius_mm) + 1, texel_mm, dtype=np.float32)
        columns = 8 * math.ceil(2 * math.pi * rotor.radius_mm / texel_mm / 8)
        self.angles = np.arange(columns, dtype=np.float32) * (2 * math.pi / columns)
        self.texels = np.empty((self.radii_mm.size, columns, 4), np.float32)
        rim = math.ceil(rotor.radius_mm / texel_mm)
        self._turn(rotor, self.texels[: rim if rotor.disc_radius_mm else None], rng)
        if rotor.disc_radius_mm:
            self._print_disc(rotor, rim, rng)
            if not rotor.housing_turn_deg:
                self.texels[rim:] = np.roll(self.texels[rim:], -round(rotor.disc_turn_deg / 360 * columns), axis=1)
        self._wear(rotor, rng)
        self.texels[:rim] = np.roll(self.texels[:rim], round(rotor.housing_turn_deg / 360 * columns), axis=1)
        self._machine(rotor, rng)
        for mark in rotor.stickers + (rotor.marks if marks_painted else ()):
            self._paint(mark, rotor.place_of(mark)[0])
        if blur_deg >= 360:
            self.texels[:] = self.texels.mean(axis=1, keepdims=True)
        elif half := round(blur_deg / 360 * columns / 2):
            wrapped = cv2.copyMakeBorder(self.texels, 0, 0, half, half, cv2.BORDER_WRAP)
            self.texels = np.ascontiguousarray(cv2.blur(wrapped, (2 * half + 1, 1))[:, half:-half])

    def at(self, x, y, phase_deg):
        turns = (np.arctan2(y, -x) - math.radians(phase_deg)) / (2 * math.pi)
        column = (turns - np.floor(turns)) * self.angles.size
        return _look_up(self.texels, column, np.sqrt(x * x + y * y) / self.texel_mm, cv2.BORDER_WRAP)

    def _turn(self, rotor, texels, rng):
        rows, columns = texels.shape[:2]
        radii_mm = self.radii_mm[:rows]
        rings = np.ones(rows)
        for pitch_mm, share in ((max(0.3, 1.5 * self.texel_mm), 0.8), (2.5, 0.5)):
            knots = np.arange(0, radii_mm[-1] + pitch_mm, pitch_mm)
            rings += share * rotor.turning * np.interp(radii_mm, knots, rng.normal(size=knots.size))
        for scribed_mm in rng.uniform(0.3, 1, 3) * rotor.radius_mm:
            rings *= 1 - min(3 * rotor.turning, 0.6) * np.exp(-np.square((radii_mm - scribed_mm) / 0.25))
        spots = 1 - 0.25 * (not rotor.spotless) * np.clip(rng.normal(size=(24, 72)) - 1.5, 0, 1).astype(np.float32)
        shade = cv2.resize(spots, (columns, rows)) * rings.clip(0.2).astype(np.float32)[:, None]
        texels[:] = cv2.merge([shade * value for value in (*FINISHES[rotor.finish][0], 1)])

    def _print_disc(self, rotor, rim, rng):
        label_end, columns = round(rotor.label_radius_mm / self.texel_mm), self.angles.size
        ink = np.zeros((label_end - rim, columns), np.uint8)
        letter_px = min(2.6 / self.texel_mm, 0.5 * len(ink))
        for i, word in enumerate(rng.choice(LABEL_WORDS, 8)):
            corner = (round((i + 0.1) * columns / 8), round((len(ink) + letter_px) / 2))
            cv2.putText(ink, str(word), corner, cv2.FONT_HERSHEY_SIMPLEX, letter_px / 22, 255, 2, cv2.LINE_AA)
        cover = ink[::-1].astype(np.float32) / 255
        paper = [0.75 * value + (0.6 - 0.75 * value) * cover for value in paint_rgb(rotor.label_colour)]
        self.texels[rim:label_end] = cv2.merge([*paper, 0 * cover])
        radii_mm = self.radii_mm[label_end:, None]
        weave = np.maximum(*(np.cos(1.6 * radii_mm * along(self.angles)) for along in (np.cos, np.sin)))
        grit = 0.028 + 0.1 * np.clip(weave - 0.75, 0, 1)
        self.texels[label_end:] = cv2.merge([grit, grit, grit, 0 * grit])

    def _draw(self, radius_mm, angle_deg, reach_mm, outside_mm, rgb, opacity=1.0):
        """`outside_mm` gives the distance outside a shape from the way along and across its radius."""
        rows = np.flatnonzero(np.abs(self.radii_mm - radius_mm) < reach_mm)
        turn = self.angles - math.radians(angle_deg)
        columns = np.flatnonzero(np.cos(turn) > math.cos(min(1.5 * reach_mm / radius_mm, math.pi)))
        radii_mm, turn = self.radii_mm[rows, None], turn[columns]
        outside = outside_mm(radii_mm * np.cos(turn) - radius_mm, radii_mm * np.sin(turn))
        cover = opacity * np.clip(0.5 - outside / (1.3 * self.texel_mm), 0, 1)[..., None]
        patch = np.ix_(rows, columns)
        self.texels[patch] += cover * (np.float32([*rgb, 0]) - self.texels[patch])

    def _paint(self, mark, radius_mm):
        half_mm = mark.size_mm / 2
        shape = {
            "dot": _disc(half_mm),
            "blob": _disc(half_mm, ragged=0.12),
            "line": _bar(half_mm, LINE_WIDTH * half_mm),
            "stroke": _bar(half_mm, max(0.14 * half_mm, 0.45), 0.15),
            "square": _bar(half_mm, half_mm),
        }[mark.shape]
        self._draw(radius_mm, mark.angle_deg, mark.size_mm, shape, paint_rgb(mark.colour), mark.opacity)

    def _wear(self, rotor, rng):
        for _ in range(rotor.stains):
            length_mm, place = rng.uniform(1, 4), (rng.uniform(0.35, 0.97) * rotor.radius_mm, rng.uniform(0, 360))
            smear = _bar(rng.uniform(0.15, 0.6), length_mm, rng.normal(0, 0.2))
            self._draw(*place, 2 * length_mm, smear, (0.03, 0.025, 0.02), rng.uniform(0.15, 0.6))
        if rotor.stamp:
            ink, letter_px = np.zeros(self.texels.shape[:2], np.uint8), 2.2 / self.texel_mm
            corner = (
                round(rng.uniform(0.1, 0.8) * self.angles.size),
                round(rotor.rim_middle_mm / self.texel_mm + letter_px / 2),
            )
            cv2.putText(ink, rotor.stamp, corner, cv2.FONT_HERSHEY_SIMPLEX, letter_px / 22, 255, 1, cv2.LINE_AA)
            self.texels *= 1 - 0.7 / 255 * ink[..., None].astype(np.float32)

    def _machine(self, rotor, rng):
        """Flat screw heads, drilled holes, and the cut on the rim."""
        size_mm, shade = rotor.head_mm, rng.uniform(0.08, 0.8)
        for angle in rotor.heads_deg if rotor.heads != "dome" else ():
            where, turn = (rotor.rim_middle_mm, angle, 2 * size_mm), rng.uniform(0, math.pi)
            if rotor.heads == "hole":
                self._draw(*where, _disc(0.7 * size_mm), (0.02,) * 3)
            elif rotor.heads == "hex":
                sides = [_bar(0.87 * size_mm, 9, turn + i * math.pi / 3) for i in range(3)]
                self._draw(*where, lambda *at, sides=sides: np.max([side(*at) for side in sides], axis=0), (shade,) * 3)
            else:
                self._draw(*where, _disc(size_mm), (shade,) * 3)
                self._draw(*where, _bar(size_mm, 0.15 * size_mm, turn), (0.02,) * 3)
        if rotor.flat:
            angle, depth_mm = rotor.flat
            self._draw(rotor.radius_mm - depth_mm, angle, 18, lambda along, _: -along, (0.02,) * 3)


def _disc(radius_mm, ragged=0.0):
    """A round outline. `ragged` adds three bulges, which do not move its centroid."""
    return lambda along, across: (
        np.hypot(along, across) - radius_mm * (1 + ragged * np.sin(3 * np.arctan2(across, along) + 1))
    )


def _bar(half_length_mm, half_width_mm, slant=0.0):
    cos, sin = math.cos(slant), math.sin(slant)
    return lambda along, across: np.maximum(
        np.abs(along * cos + across * sin) - half_length_mm, np.abs(across * cos - along * sin) - half_width_mm
    )


class BackdropTexture:
    """A mottled bench with the grinder's body and odds and ends, some of them round."""

    def __init__(self, rgb, clutter, seed, span_mm):
        rng, size = np.random.default_rng([seed, 2]), BACKDROP_TEXELS
        self.per_mm = size / span_mm
        mottle = cv2.resize(rng.uniform(0.75, 1.25, (24, 24)), (size, size), interpolation=cv2.INTER_CUBIC)
        texels = (mottle[..., None] * (*rgb, 0)).astype(np.float32)
        for i in range(clutter):
            colour = (*(rng.uniform(0.02, 0.45) * rng.uniform(0.5, 1, 3)).tolist(), 0)
            here, there = (tuple(point) for point in rng.integers(size // 5, size - size // 5, (2, 2)).tolist())
            if i == 0:
                end = size / 2 + size * np.array([np.cos(here[0]), np.sin(here[0])])
                cv2.line(texels, (size // 2,) * 2, tuple(end.astype(int).tolist()), (0.04, 0.045, 0.06, 0), size // 7)
            elif i % 3 == 1:
                cv2.circle(texels, here, int(rng.integers(6, 36)), colour, int(rng.choice([-1, 3, 7])))
            elif i % 3 == 2:
                cv2.line(texels, here, there, colour, int(rng.integers(1, 7)))
            else:
                cv2.rectangle(texels, here, tuple((here + rng.integers(10, 50, 2)).tolist()), colour, -1)
        self.texels = cv2.GaussianBlur(texels, (0, 0), 0.8)

    def at(self, x, y):
        column, row = (np.clip(v * self.per_mm + BACKDROP_TEXELS / 2, -4000, 4000) for v in (x, y))
        return _look_up(self.texels, column, row, cv2.BORDER_REFLECT)


# The fields of a clip share their textures.
rotor_texture = lru_cache(maxsize=2)(RotorTexture)
backdrop_texture = lru_cache(maxsize=2)(BackdropTexture)
