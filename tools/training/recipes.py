"""For each network: its layers, a batch cut from the examples, and its loss."""

import math

import cv2
import numpy as np
import torch
from torch import nn
from torch.nn import functional

from tools.training import faces, races, scene_pieces
from tools.training.drawing import between
from vision import models
from vision.models import CELL, FINDER_STEPS, HUES, PLACER_SIDE, PLACER_STEPS

PLAIN, HIDDEN = 0.55, 0.2  # shares in sight; between them either answer is fair
RIGHT_SIZE, WRONG_SIZE = 0.2, 0.45  # errors of the log size; between them either answer is fair
# Each source of examples, with its seeds and its share of a batch.
RACES, FACES = ((races, 20_000, 0.75), (scene_pieces, 2_500, 0.25)), ((faces, 17_000, 1.0),)


def _layers(*specs):
    """Each is (in, out, kernel, stride)."""
    layers = []
    for before, after, kernel, stride in specs:
        layers += [nn.Conv2d(before, after, kernel, stride, (kernel - stride + 1) // 2, bias=False)]
        layers += [nn.BatchNorm2d(after), nn.ReLU()]
    return layers


def _planes(tile, where):
    planes = cv2.remap(tile, np.float32(where), None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    return np.float32(planes).transpose(2, 0, 1) - np.float32([0, 128, 128])[:, None, None]


def _cells(shape, places, sure):
    """Targets for a finder: whether each cell is on an object, its weight, and the offset to that object."""
    down, across = np.indices((shape[0] // CELL, shape[1] // CELL), np.float32) * CELL + (CELL - 1) / 2
    target, nearest = np.zeros((5, *down.shape), np.float32), np.full(down.shape, np.inf)
    target[1] = 1
    for index, ((x, y), counts) in enumerate(zip(places, sure, strict=True)):
        away = np.maximum(np.abs(x - across), np.abs(y - down))
        own = (away < 1.3 * CELL) & (away < nearest)
        on = (away < 0.8 * CELL) & counts
        target[:, own] = np.array([on, on, (x - across) / CELL, (y - down) / CELL, index + 0 * away])[:, own]
        nearest = np.minimum(nearest, away)
    return target


def _found_loss(answer, target):
    """The loss of the first three answers: the logit, and the offset to the middle."""
    on, count = target[:, 0], target[:, 0].sum().clamp(min=1)
    wrong = functional.binary_cross_entropy_with_logits(answer[:, 0], on, target[:, 1], reduction="sum")
    return (wrong + 2 * ((answer[:, 1:3] - target[:, 2:4]).abs().sum(1) * on).sum()) / count


def _placing_loss(error, log_sigma):
    """The error itself trains the place, and its likelihood the sigma, so that hard examples are not given up."""
    spread = torch.log1p((error.detach() / log_sigma.exp()) ** 2 / 5) * 3 + log_sigma  # Student's, with 5 degrees
    return error.abs() / log_sigma.detach().exp().clamp(min=1e-3) ** 0.6, spread


class BallFinder:
    name, sources, batch, steps = "ball_finder", RACES, 48, 18_000

    def network(self):
        layers = _layers((3, 16, 4, 2), (16, 24, 3, 1), (24, 32, 4, 2), (32, 32, 3, 1), (32, 32, 3, 1), (32, 32, 3, 1))
        return nn.Sequential(*layers, nn.Conv2d(32, 3, 1))

    def cut(self, rng, tiles, labels):
        shape = int(rng.choice([24, 24, 32, 40])), 64
        pairs = [self._strip(rng, shape, *example) for example in zip(tiles, labels, strict=True)]
        return [np.array(part) for part in zip(*pairs, strict=True)]

    def _strip(self, rng, shape, tile, label):
        race, size = float(label["race"]), rng.normal(0, 0.08)
        if rng.random() < 0.1:
            size = rng.choice([-1, 1]) * rng.uniform(0.15, 0.9)
        step, way = math.exp(size) / race / FINDER_STEPS, rng.choice([-1, 1])
        aside = rng.normal(0, 2) if rng.random() < 0.6 else rng.uniform(-0.5, 0.5) * shape[0] + rng.normal(0, 5)
        first = np.array([rng.uniform(-4, 4) - shape[1] / 2, aside - (shape[0] - 1) / 2])
        turns = way * step * (first[0] + np.arange(shape[1]))
        radii = race * np.exp(step * (first[1] + np.arange(shape[0])))[:, None]
        shift = rng.normal(0, 0.25, 2)  # the axis is only roughly known
        plane = np.dstack([radii * np.sin(turns) + shift[0], radii * np.cos(turns) + shift[1]])
        where = cv2.transform(plane, label["from_plane"])
        strip = _planes(cv2.GaussianBlur(tile, (3, 3), rng.uniform(0.3, 0.9)), where)

        there = np.isfinite(label["angles"]) & (label["shown"] > HIDDEN) & (abs(size) < WRONG_SIZE)
        x, y = race * np.sin(label["angles"][there]) - shift[0], race * np.cos(label["angles"][there]) - shift[1]
        places = np.column_stack([way * np.arctan2(x, y), np.log(np.hypot(x, y) / race)]) / step - first
        sure = (
            (label["shown"][there] > PLAIN)
            & (abs(size) < RIGHT_SIZE)
            & (abs(places[:, 1] - shape[0] / 2) < shape[0] / 2 - 2)
        )
        target = _cells(shape, places, sure)
        middles = where[CELL // 2 :: CELL, CELL // 2 :: CELL]
        inside = (middles > 3).all(axis=2) & (middles < np.array(tile.shape[1::-1]) - 4).all(axis=2)
        target[:2] *= inside & (np.abs(turns[CELL // 2 :: CELL]) < math.pi - 1 / race)
        return models.strip_input(strip), target

    def loss(self, answer, target):
        return _found_loss(answer, target)


class BallPlacer:
    """Answers: the centre's offset and its log sigma (along, across), log size, and logits of a ball and a double."""

    name, sources, batch, steps = "ball_placer", RACES, 96, 36_000
    empty_weight = 5.0
    square = (np.dstack(np.meshgrid(*[np.arange(PLACER_SIDE)] * 2)) - (PLACER_SIDE - 1) / 2) / PLACER_STEPS

    def network(self):
        layers = _layers((3, 32, 4, 2), (32, 32, 3, 1), (32, 48, 4, 2), *[(48, 48, 3, 1)] * 2, (48, 64, 4, 2))
        return nn.Sequential(*layers, nn.Flatten(), nn.Linear(64 * 16, 96), nn.ReLU(), nn.Linear(96, 7))

    def cut(self, rng, tiles, labels):
        pairs = [self._patch(rng, *example) for example in zip(tiles, labels, strict=True)]
        patches, targets = (np.array(part, np.float32) for part in zip(*pairs, strict=True))
        return models.patch_input(patches), targets

    def _patch(self, rng, tile, label):
        race, angles = float(label["race"]), label["angles"]
        near = np.flatnonzero(np.abs(angles) < 4.3 / race)
        angle = float(angles[rng.choice(near)]) if len(near) and rng.random() < 0.78 else rng.uniform(-4, 4) / race
        size = rng.normal(0, 0.03) if rng.random() < 0.8 else rng.uniform(-0.4, 0.4)
        turn = angle + rng.normal(0, 0.04)
        cos, sin = math.cos(turn), math.sin(turn)
        axes = np.array([[cos, sin], [sin, -cos]]) * [rng.choice([-1, 1]), 1] * races.PX / math.exp(size)
        axes = axes * np.exp(rng.normal(0, 0.012, 2))
        pixels = races.pixels_of(label, np.append(angles, angle))
        middle = pixels[-1] + rng.normal(0, between(rng, 0.04, 0.3) * races.PX, 2)
        offsets = np.linalg.solve(axes, (pixels[:-1] - middle).T).T
        apart = np.nan_to_num(np.hypot(*offsets.T), nan=9) + 9 * (label["shown"] < HIDDEN)
        best = apart.argmin()
        ball = apart[best] < 0.6 and label["shown"][best] > PLAIN
        placed = apart[best] < 0.7 and not label["doubled"]
        target = [*np.nan_to_num(offsets[best]), size, placed, ball, ball or apart[best] > 0.85, label["doubled"]]
        return _planes(tile, self.square @ axes.T + middle), target

    def loss(self, answer, target):
        placed, ball = target[:, 3], target[:, 4]
        place, spread = _placing_loss(0.2 * answer[:, :2] - target[:, :2], answer[:, 2:4] - 3)
        sized = (0.2 * answer[:, 4] - target[:, 2]).abs()
        # Most patches hold a ball. Empty ones weigh more, or one in which nothing shows would pass for a ball.
        weights = torch.stack([target[:, 5] * (self.empty_weight + (1 - self.empty_weight) * ball), ball], 1)
        logits = functional.binary_cross_entropy_with_logits(answer[:, 5:], target[:, [4, 6]], weights)
        return ((place.sum(1) + 0.15 * spread.sum(1) + 2 * sized) * placed).mean() + logits


class BallSizer:
    """Answers: the log size of a ball that is placed already, and its log sigma.

    Every size is as common as any other, so that the answer does not lean to the rig file's as the placer's does.
    """

    name, batch, steps = "ball_sizer", 96, 12_000
    sources = ((races, 5_000, 0.8), (scene_pieces, 500, 0.2))

    def network(self):
        layers = _layers((3, 24, 4, 2), (24, 24, 3, 1), (24, 40, 4, 2), (40, 40, 3, 1), (40, 48, 4, 2))
        return nn.Sequential(*layers, nn.Flatten(), nn.Linear(48 * 16, 64), nn.ReLU(), nn.Linear(64, 2))

    def cut(self, rng, tiles, labels):
        pairs = [self._patch(rng, *example) for example in zip(tiles, labels, strict=True)]
        patches, targets = (np.array(part, np.float32) for part in zip(*pairs, strict=True))
        return models.patch_input(patches), targets

    def _patch(self, rng, tile, label):
        angles, size = label["angles"], rng.uniform(-0.25, 0.25)
        plain = np.flatnonzero((np.abs(angles) < 4.3 / label["race"]) & (label["shown"] > PLAIN) & ~label["doubled"])
        angle = float(angles[rng.choice(plain)]) if len(plain) else 0.0
        turn = angle + rng.normal(0, 0.04)
        cos, sin = math.cos(turn), math.sin(turn)
        axes = np.array([[cos, sin], [sin, -cos]]) * [rng.choice([-1, 1]), 1] * races.PX / math.exp(size)
        middle = races.pixels_of(label, np.array([angle]))[0] + rng.normal(0, 0.04 * races.PX, 2)
        return _planes(tile, BallPlacer.square @ axes.T + middle), [size, len(plain) > 0]

    def loss(self, answer, target):
        size, spread = _placing_loss(0.2 * answer[:, 0] - target[:, 0], answer[:, 1] - 3)
        return ((size + 0.15 * spread) * target[:, 1]).mean()


class PaintFinder:
    """Answers: a logit, the offset to the middle, the log sigma of its angle, and a logit for each hue."""

    name, sources, batch, steps = "paint_finder", FACES, 32, 38_000

    def network(self):
        layers = _layers((6, 32, 4, 2), (32, 32, 3, 1), (32, 48, 4, 2), *[(48, 48, 3, 1)] * 4)
        return nn.Sequential(*layers, nn.Conv2d(48, 4 + len(HUES), 1))

    def cut(self, rng, tiles, labels):
        strips, targets, rows = [], [], int(rng.choice([32, 32, 40]))
        for tile, label in zip(tiles, labels, strict=True):
            corner = np.array([rng.integers(faces.SHAPE[1] - 63), rng.integers(faces.SHAPE[0] - rows + 1)])
            strip = np.float32(tile[corner[1] :, corner[0] :][:rows, :64]).transpose(2, 0, 1)
            there = np.isfinite(label["px"][:, 0]) & (label["shown"] > HIDDEN)
            places = label["px"][there] - corner
            for axis, side in ((0, 64), (1, rows)):
                if rng.random() < 0.5:
                    strip, places[:, axis] = np.flip(strip, 2 - axis), side - 1 - places[:, axis]
            target = _cells((rows, 64), places, (label["shown"][there] > PLAIN) & (abs(places[:, 0] - 32) < 29))
            target[4] = np.append(label["hue"][there], 0)[target[4].astype(int)]
            strips.append(models.paint_input(strip - np.float32([0, 128, 128])[:, None, None]))
            targets.append(target)
        return np.array(strips), np.array(targets)

    def loss(self, answer, target):
        on = target[:, 0]
        place, spread = _placing_loss(answer[:, 1] - target[:, 2], answer[:, 3] - 2)
        hue = functional.cross_entropy(answer[:, 4:], target[:, 4].long(), reduction="none")
        return _found_loss(answer, target) + ((place + 0.2 * spread + 0.5 * hue) * on).sum() / on.sum().clamp(min=1)


RECIPES = {recipe.name: recipe() for recipe in (BallFinder, BallPlacer, BallSizer, PaintFinder)}
