"""Pieces of races with their balls: balancers mostly, and some hoops and bearings. Lengths are in ball radii."""

import math
from itertools import pairwise

import cv2
import numpy as np

from tools.training import drawing as draw
from tools.training.drawing import between
from tools.training.tracer import TEXELS, trace

SHAPE, PX = (88, 120), 10  # of a tile, and its pixels to a ball's radius
MOST_BALLS = 9
TEXTURE = (150, 190)
LABEL = np.dtype(
    [
        ("race", "f4"),
        ("from_plane", "f4", (2, 3)),  # from the plane of the balls to the tile's pixels
        ("angles", "f4", 2 * MOST_BALLS),  # radians; NaN where there is no ball
        ("shown", "f4", 2 * MOST_BALLS),  # share in sight
        ("doubled", "?"),
    ]
)


def examples(seed, count):
    """Tiles and labels: one race, photographed in several ways."""
    rng = np.random.default_rng([seed, 1])
    light, label = _traced(rng)
    return [_photographed(rng, light, label.copy()) for _ in range(count)]


def _traced(rng):
    kind = rng.choice(["balancer", "bearing", "hoop"], p=[0.69, 0.24, 0.07])
    race = between(rng, 2.4, 10) if kind == "bearing" else between(rng, 2.4, 19)
    angles = _ball_angles(rng, race, kind)
    is_metal = rng.random() < 0.7
    colour = draw.metal_colour(rng) * between(rng, 0.15, 0.9) if is_metal else draw.any_colour(rng)
    if not is_metal and rng.random() < 0.35:  # white or black plastic
        colour = np.full(3, rng.choice([0.03, 0.85])) * rng.uniform(0.9, 1.1, 3)
    metal = np.array([rng.uniform(0.4, 0.97), between(rng, 0.04, 0.35), between(rng, 0.2, 0.6), rng.random() < 0.45])
    metal[0] *= 1 if is_metal and rng.random() < 0.75 else 0.12
    profile, face, rim = _profile(rng, race, kind, colour)
    texture, plate_height = _texture(rng, race, kind, angles, face, rim)
    look = _ball_look(rng, kind)
    if not is_metal and rng.random() < 0.25:  # of the same stuff as the race
        look[:6] = *(colour * rng.uniform(0.5, 1)), 0.04, 0.04, 0.04
    spheres = [[race * math.sin(angle), race * math.cos(angle), 0, 1, *look] for angle in angles]
    if kind == "bearing" and len(angles) > 1 and rng.random() < 0.35:  # a cage's rivets
        pitch, head = angles[1] - angles[0], [*_ball_look(rng, kind)[:-1], 99]
        size = min(rng.uniform(0.2, 0.5), 0.45 * (pitch * race - 1.7))
        between_balls = np.array(angles) + pitch / 2 if size > 0.1 else ()
        spheres += [
            [race * math.sin(at), race * math.cos(at), max(plate_height, 0), size, *head] for at in between_balls
        ]
    for _ in range(rng.integers(3)):  # rivets and domed screws
        size, angle = between(rng, 0.25, 0.95), rng.uniform(-5, 5) / race
        radius = race + rng.choice([1, 1, -1]) * (1.35 + size + rng.uniform(0, 1.2))
        head = [*_ball_look(rng, kind)[:-1], 99]
        spheres.append([radius * math.sin(angle), radius * math.cos(angle), face - 0.5 * size, size, *head])

    sight = _leaning(rng, np.array([0.0, 0, 1]), rng.uniform(0, 14 if rng.random() < 0.5 else 38))
    right = _unit(np.cross([0, 1, 0], sight))
    axes = np.array([right / PX, np.cross(right, sight) / PX, -sight])
    middle = np.array([0, race * (1 + math.cos(min(4.5 / race, math.pi))) / 2 + 0.4, 0])
    origin = middle - axes[0] * SHAPE[1] / 2 - axes[1] * SHAPE[0] / 2 + 12 * sight
    rings = np.exp(between(rng, 0.01, 0.16) * (rng.normal(size=400) + draw.clouds(rng, (1, 400), (8, 1))[0]))
    rings[rng.integers(0, 400, rng.integers(14))] *= rng.uniform(0.2, 1)
    spheres = np.array(spheres).reshape(-1, 12)
    scene = profile, spheres, texture, rings, race, plate_height, metal
    light = trace(SHAPE, origin, axes, *scene, *_lights(rng, sight, kind), rng.normal(size=20011))
    if rng.random() < 0.7:  # so few rays leave a grain that real surfaces lack
        light = cv2.bilateralFilter(np.sqrt(light.clip(0)), 5, 0.45 * math.sqrt(max(light.mean(), 1e-6)), 1.3) ** 2

    label = np.zeros((), LABEL)
    label["race"], label["angles"] = race, np.nan
    label["from_plane"] = PX**2 * np.column_stack([axes[:2, :2], -axes[:2] @ origin])
    label["angles"][: len(angles)], label["shown"] = angles, 1
    return light, label


def pixels_of(label, angles):
    places = label["race"] * np.column_stack([np.sin(angles), np.cos(angles)])
    return places @ label["from_plane"][:, :2].T + label["from_plane"][:, 2]


def _unit(vector):
    return vector / np.linalg.norm(vector)


def _leaning(rng, axis, angle_deg):
    aside = _unit(np.cross(axis, rng.normal(size=3)))
    return _unit(axis + math.tan(math.radians(angle_deg)) * aside)


def _ball_angles(rng, race, kind):
    touching, reach = 2 * math.asin(1 / race), min(7.5 / race, math.pi)
    pitch, crowded = touching * rng.uniform(1.0, 2.4), rng.random() < 0.4
    angle, angles = -reach + rng.uniform(0, 1 if kind == "bearing" else 3.5) * touching, []
    while angle < reach and len(angles) < MOST_BALLS and (not angles or angle - angles[0] < math.tau - touching):
        angles.append(angle)
        gap = 0 if rng.random() < (0.55 if crowded else 0.1) else rng.exponential(0.6 if crowded else 3)
        angle += pitch if kind == "bearing" else touching * (1 + gap)
    return angles


def _ball_look(rng, kind):
    """Matt colour, mirror colour, roughness, and how far either side of the race's middle it shows."""
    band = rng.uniform(0.5, 0.85) if kind == "bearing" and rng.random() < 0.3 else 99
    if rng.random() < {"hoop": 0.3, "bearing": 0.6, "balancer": 0.76}[kind]:
        roughness = between(rng, 0.02, 0.12) if rng.random() < 0.55 else between(rng, 0.12, 0.55)
        mirror = draw.metal_colour(rng) * rng.uniform(0.3, 0.8)
        return [*(mirror * between(rng, 0.01, 0.35)), *mirror, roughness, band]
    matt = [np.full(3, between(rng, 0.008, 0.06)), np.full(3, rng.uniform(0.35, 0.9)), draw.any_colour(rng)]
    matt.append(draw.hue_rgb(rng.uniform(-20, 70), rng.uniform(0.5, 1), rng.uniform(0.5, 1)))
    return [*matt[rng.integers(4)], *[between(rng, 0.02, 0.1)] * 3, between(rng, 0.03, 0.4), band]


def _profile(rng, race, kind, colour):
    """The turned outline from the axis outwards, the height of the face, and the radius of the rim."""
    face = rng.uniform(0.4, 1.5) if kind == "bearing" else rng.uniform(1.05, 1.7)
    outer, inner = race + 1 + between(rng, 0.005, 0.08), race - 1 - between(rng, 0.02, 0.7)
    floor = colour * (between(rng, 0.02, 1) if kind == "bearing" or rng.random() < 0.25 else rng.uniform(0.8, 1))
    hub, depth = face - rng.choice([0, rng.uniform(-0.3, 1)]), -1.0
    points = [(0, hub, colour)]
    if kind == "hoop" or (kind == "balancer" and rng.random() < 0.2):
        inner = max(race - rng.uniform(2, 6), 0.3)
        if kind == "hoop":
            hub = depth = -rng.uniform(1, 3)
            points = [(0, hub, draw.any_colour(rng) if rng.random() < 0.6 else colour * 0.05)]
    elif inner > 4 and rng.random() < 0.25:
        wall = inner - rng.uniform(0.3, 1.3)
        points += [(wall - 2.2, hub, floor), (wall - 2.2, -1, floor), (wall, -1, floor), (wall, hub, colour)]
    if kind == "bearing":
        inner = race - rng.uniform(0.4, 1.2)
    points.append((inner, hub, floor))
    if kind == "balancer" and inner > race - 1.8 and rng.random() < 0.3:
        turns = np.linspace(0, math.pi, 7)
        points += [((outer + inner - (outer - inner) * math.cos(t)) / 2, -1.05 * math.sin(t), floor) for t in turns]
    else:
        points += [(inner, depth - 1e-3, floor), (outer, depth - 1e-3, floor)]
    lip = rng.uniform(0.1, 0.7) if rng.random() < (0.7 if kind == "bearing" else 0.27) else 0
    rim, chamfer = outer + between(rng, 0.7, 5), rng.choice([0, rng.uniform(0.05, 0.25)])
    points += [(outer, face - 0.1, floor), (outer - lip, face - 0.1, floor), (outer - lip, face - 0.07, colour)]
    points += [(outer - lip + chamfer / 2, face, colour), (rim - chamfer, face, colour), (rim, face - chamfer, colour)]
    points += [(rim, -3.2, draw.any_colour(rng) * rng.choice([1, 0.1])), (99, -3.2, colour)]
    rows = [[*a[:2], *b[:2], *a[2]] for a, b in pairwise(points) if a[:2] != b[:2]]
    return np.array(rows, float), face, rim


def _texture(rng, race, kind, angles, face, rim):
    """Paint (RGB), the share of bare surface and the plate's brightness; and the height of that plate."""
    x, y = np.meshgrid(np.arange(TEXTURE[1]) - TEXTURE[1] / 2, TEXTURE[0] / 2 - np.arange(TEXTURE[0]))
    x, y = np.float32(x / TEXELS), np.float32(y / TEXELS + race)
    radius, angle = np.hypot(x, y), np.arctan2(x, y)
    layers = np.zeros((*TEXTURE, 4), np.float32)
    layers[..., 3] = np.exp(between(rng, 0.005, 0.15) * draw.clouds(rng, TEXTURE, (between(rng, 2, 25),) * 2))

    def somewhere(at_radius):
        turn = rng.uniform(-6, 6) / race
        texel = np.array([at_radius * math.sin(turn), race - at_radius * math.cos(turn)]) * TEXELS
        return texel + np.array(TEXTURE[::-1]) / 2, turn

    def paint(points, colour, opacity=1.0):
        draw.over(layers, opacity * draw.filled(TEXTURE, points), [*colour, 0])

    for _ in range(rng.integers(7)):  # stains and scratches
        centre, turn = somewhere(race + rng.uniform(-3, 3))
        turn += rng.normal(0, 0.2) if rng.random() < 0.6 else rng.uniform(0, 3)
        shade = np.full(3, 0.01 if rng.random() < 0.75 else 0.9)
        paint(draw.oval(centre, between(rng, 2, 16), between(rng, 0.4, 4), turn), shade, rng.uniform(0.1, 0.8))
    for _ in range(rng.integers(4)):  # holes, screw heads and stickers, off the race
        size = between(rng, 0.25, 1.3)
        centre, turn = somewhere(race + rng.choice([1, 1, -1]) * (1.15 + size + rng.uniform(0, 1.5)))
        shade = draw.any_colour(rng) if rng.random() < 0.35 else np.full(3, between(rng, 0.01, 0.95))
        paint(draw.oval(centre, size * TEXELS, size * TEXELS, rng.uniform(0, 3), rng.choice([6, 24, 24])), shade)
        if rng.random() < 0.5:
            slot = draw.oval(centre, size * rng.uniform(4, 12), size * rng.uniform(1.5, 6), rng.uniform(0, 3))
            paint(slot, np.full(3, between(rng, 0.01, 0.9)))
    if rng.random() < 0.3:  # in the race too, where the disc's label shows through a clear housing
        centre, _ = somewhere(rng.choice([rim - 1, rim + 1.5, race - 2.5, race]))
        ink = draw.lettering(rng, TEXTURE, centre, between(rng, 6, 22))
        draw.over(layers, 0.8 * ink, [*[rng.choice([0.02, 0.9])] * 3, 0])
    if kind == "hoop" or rng.random() < 0.06:  # spokes, or frets
        pitch = between(rng, 1.3, 9)
        across = (angle * race if rng.random() < 0.6 else x + rng.normal() * y) / pitch + rng.random()
        bars = (across % 1 < rng.uniform(0.1, 0.5)) & (radius < race + rng.uniform(-1, 1))
        draw.over(layers, np.float32(bars * rng.uniform(0.4, 1)), [*draw.any_colour(rng), 0])

    plate, height = np.zeros(TEXTURE, np.float32), -9.0
    clear = np.min([np.abs(angle - ball) * race for ball in angles] or [99 + 0 * x], axis=0)
    if kind == "bearing" and rng.random() < 0.75:  # a cage, with round or square pockets
        if rng.random() < 0.5:
            clear = np.hypot(clear, radius - race)
        plate[(np.abs(radius - race) < rng.uniform(0.2, 1.1)) & (clear > rng.uniform(0.6, 1.4))] = between(rng, 0.02, 1)
        height = rng.uniform(-0.5, 0.8)
    elif rng.random() < 0.2:  # a partition
        bar = np.abs(angle * race - rng.uniform(-5, 5)) < between(rng, 0.1, 0.45)
        plate[bar & (np.abs(radius - race) < 1.3) & (clear > 0.98)] = between(rng, 0.03, 0.9)
        height = rng.uniform(0.3, face)
    return np.dstack([layers, plate]), height


def _lights(rng, sight, kind):
    main = _leaning(rng, sight, rng.uniform(1, 16) if rng.random() < 0.4 else rng.uniform(14, 48))
    soft = rng.random() < (0.12 if kind == "balancer" else 0.45)  # a window, or a diffuser
    directions, size = [main], between(rng, 0.12, 0.5) if soft else between(rng, 0.02, 0.12)
    match rng.choice(["one", "two", "array", "ring"], p=[0.58, 0.17, 0.14, 0.11]):
        case "two":
            directions.append(_leaning(rng, sight, rng.uniform(5, 45)))
        case "array":
            directions = [_leaning(rng, main, rng.uniform(2, 12)) for _ in range(5)]
        case "ring":
            right, reach = _unit(np.cross([0, 1, 0], sight)), between(rng, 0.08, 0.7)
            turns = np.arange(10) * math.tau / 10
            directions = [
                _unit(sight + reach * (right * math.cos(t) + np.cross(right, sight) * math.sin(t))) for t in turns
            ]
    lamps = np.array([[*direction, 1 / len(directions), size] for direction in directions])
    room = [[0, 0, 1, -2, between(rng, 0.005, 0.4)]]
    studio = rng.random() < (0.13 if kind == "balancer" else 0.65)
    for _ in range(rng.integers(1, 4)):
        brightness = between(rng, 0.5, 3) if studio else between(rng, 0.02, 0.5)
        room.append([*_leaning(rng, sight, rng.uniform(5, 80)), math.cos(rng.uniform(0.2, 1)), brightness])
    for _ in range(rng.integers(4) if studio else 0):  # ceiling lamps
        room.append([*_leaning(rng, sight, rng.uniform(5, 70)), math.cos(rng.uniform(0.1, 0.3)), between(rng, 2, 12)])
    lamps[:, 3] *= between(rng, 0.003, 0.5) if studio else 1
    return lamps, np.array(room, float)


def _oil_band(rng, light, label):
    """Spin throws the oil outwards, where it tints the outer part of the race and of each ball."""
    where = np.indices(SHAPE, np.float32)[::-1].transpose(1, 2, 0)
    plane = cv2.transform(where, cv2.invertAffineTransform(label["from_plane"]))
    off = np.hypot(plane[..., 0], plane[..., 1]) - label["race"] - rng.normal(0, 0.15)
    band = np.clip((off - rng.uniform(-0.9, 0.6)) * 8, 0, 1) * np.clip((1.05 - off) * 8, 0, 1)
    light *= np.exp(-band[..., None] * np.float32(between(rng, 0.15, 0.9) * np.array([0.6, 1, rng.uniform(1.2, 4)])))


def _oil_film(rng, light, balls_px):
    """A film of oil draws bright arcs round the balls, and streaks beside them."""
    shine = np.zeros(SHAPE, np.uint8)
    for x, y in balls_px:
        for _ in range(rng.integers(1, 4)):
            start, reach = rng.uniform(0, 360), round(16 * PX * rng.uniform(0.55, 1.05))
            arc = start, start + rng.uniform(15, 140)
            cv2.ellipse(shine, (round(16 * x), round(16 * y)), (reach, reach), 0, *arc, 255, 1, cv2.LINE_AA, 4)
    for _ in range(rng.integers(5)):
        start = rng.uniform(0, 1, 2) * SHAPE[::-1]
        end = start + np.array([rng.normal(0, 2), rng.uniform(2, 22)])
        cv2.line(shine, np.int32(start), np.int32(end), rng.uniform(50, 255), 1, cv2.LINE_AA)
    if rng.random() < 0.6:
        light += between(rng, 0.3, 4) * np.median(light)
    patchy = np.exp(0.7 * draw.clouds(rng, SHAPE, (4, 4)))
    light += (shine * patchy * (between(rng, 0.5, 6) * np.median(light) / 255))[..., None]


def _turned(light, label, turn):
    plane = np.vstack([label["from_plane"], [0, 0, 1]])
    cos, sin = math.cos(turn), math.sin(turn)
    matrix = plane @ np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]]) @ np.linalg.inv(plane)
    return cv2.warpAffine(light, matrix[:2], SHAPE[::-1], borderMode=cv2.BORDER_REFLECT)


def _photographed(rng, light, label):
    race, light = float(label["race"]), light.copy()
    if rng.random() < 0.1:
        _oil_band(rng, light, label)
    if rng.random() < 0.08:
        _oil_film(rng, light, pixels_of(label, label["angles"][np.isfinite(label["angles"])]))
    if rng.random() < 0.15:  # a rough or printed surface
        light *= np.exp(between(rng, 0.04, 0.3) * draw.clouds(rng, SHAPE, rng.uniform(1, 4, 2)))[..., None]
    if rng.random() < 0.3:
        draw.dust(rng, light)
    if rng.random() < 0.05:  # two flashes
        turn, share = rng.choice([-1, 1]) * between(rng, 1.3, 3.5) / race, rng.uniform(0.38, 0.62)
        light = share * light + (1 - share) * _turned(light, label, turn)
        label["angles"][MOST_BALLS:], label["doubled"] = label["angles"][:MOST_BALLS] + turn, True
    elif rng.random() < 0.35:
        smear = between(rng, 0.1, 0.9) if rng.random() < 0.7 else between(rng, 0.9, 2.8)
        instants = zip(*draw.flash_shape(rng, smear * PX), strict=True)
        light = sum(share * _turned(light, label, place / PX / race) for place, share in instants)
    if rng.random() < 0.08:  # a guard or a shaft in front
        centre = rng.uniform(0, 1, 2) * SHAPE[::-1]
        cover = draw.filled(SHAPE, draw.box(centre, between(rng, 6, 40), 200, rng.normal(0, 0.4)))
        shading = np.exp(rng.uniform(0, 0.8) * draw.clouds(rng, SHAPE, (12, 200)))
        draw.over(light, cover, shading[..., None] * np.median(light) * between(rng, 0.05, 3))
        for index, px in enumerate(pixels_of(label, label["angles"])):
            if np.isfinite(px).all():
                label["shown"][index] = 1 - cv2.getRectSubPix(cover, (15, 15), px.tolist()).mean()
    tile = draw.develop(rng, light, between(rng, 0.4, 2.6), 9)
    if rng.random() < 0.05:
        tile[..., 1:] = 128
    for index, px in enumerate(pixels_of(label, label["angles"])):
        if np.isfinite(px).all() and not draw.shows(tile, px, 2 * PX):
            label["shown"][index] = min(label["shown"][index], 0.4)
    return tile, label
