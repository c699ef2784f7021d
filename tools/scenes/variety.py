"""Scenes by seed. Most are pictures that a sensible user would take; each hardship comes in a small share of them."""

import math
import random
from dataclasses import replace

from tools.scenes.drawing.camera import Camera
from tools.scenes.rotor import BALL_FINISHES, FINISHES, Mark, Race, Rotor
from tools.scenes.scene import Scene

BALL_DIAMETERS_MM = (4.0, 4.762, 5.556, 6.35, 7.0, 7.938, 9.525, 11.113, 12.7)
COUNTS = (1, *[2] * 12, *[3] * 4, *[4] * 3, 5, 6, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16)
MOST_FILLED = 0.85  # of a race
BRIGHT_PAINTS = ("red", "green", "blue", "yellow", "#ff7a00", "#d020c0")
# Nobody would mark these finishes with these paints.
FAINT_PAINTS = {
    "aluminium": ("white",),
    "plastic": ("white",),
    "brass": ("yellow", "#ff7a00"),
    "dark steel": ("black",),
}


def random_scene(seed):
    rng = random.Random(seed)

    def mostly(usual, hard, share=0.1):
        return rng.uniform(*(hard if rng.random() < share else usual))

    rotor, counts = _rotor(rng, seed)
    width, height = rng.choice([(800, 600)] * 4 + [(600, 800), (880, 496), (768, 576)])
    fill = mostly((0.5, 0.85), (0.3, 1.1), 0.15)
    on_disc = rotor.marks[0].on == "disc"
    if on_disc:  # whoever marks the disc keeps it in the frame
        fill = min(fill, rng.uniform(0.85, 1.0) * rotor.radius_mm / rotor.disc_radius_mm)
    room = max(0.4 * (1 - fill * (rotor.disc_radius_mm / rotor.radius_mm if on_disc else 1)), 0.02)
    aside = mostly((0, room), (room, room + 0.12), 0.08)
    towards = rng.uniform(0, math.tau)
    shade = rng.choice([0.03, 0.06, 0.1, 0.2, 0.55])
    exposure = mostly((0.7, 1.3), rng.choice([(0.12, 0.5), (1.6, 2.8)]), 0.12)
    return Scene(
        rotor=rotor,
        balls_deg=tuple(ball_angles(rng, race, count) for race, count in zip(rotor.races, counts, strict=True)),
        phase_deg=rng.uniform(0, 360),
        width=width,
        height=height,
        fill=fill,
        focal_35mm=round(mostly((35, 85), (26, 140), 0.3)),
        focal_in_exif=rng.random() < 0.6,
        tilt_deg=rng.uniform(14, 28) if rotor.shaft_radius_mm else mostly((0, 15), (15, 35), 0.28),
        tilt_towards_deg=rng.uniform(0, 360),
        roll_deg=rng.uniform(-15, 15),
        off_centre=(aside * math.cos(towards), aside * math.sin(towards)),
        barrel=mostly((0, 0), (0.005, 0.06), 0.25),
        lamp_deg=mostly((3, 16), (16, 45), 0.18),
        lamp_towards_deg=rng.uniform(0, 360),
        room_light=mostly((0.05, 0.25), (0.25, 0.7)),
        glare=mostly((0, 0), (0.1, 1.2), 0.18),
        glare_at_deg=rng.uniform(0, 360),
        blur_deg=mostly((0, 1.2), (1.2, 10), 0.14),
        defocus_px=mostly((0.5, 1.0), (1.0, 3.0)),
        exposure=exposure,
        noise=mostly((0.8, 3.5), (3.5, 10)),
        jpeg_quality=round(mostly((80, 96), (35, 80), 0.15)),
        backdrop_rgb=tuple(shade * rng.uniform(0.8, 1.15) for _ in range(3)),
        clutter=rng.randrange(14),
        loose_balls=rng.randrange(4),
        guard_deg=(rng.uniform(0, 360), rng.uniform(15, 70)) if rng.random() < 0.08 else None,
        seed=seed,
        rig_detail=rng.choices(["full", "no heights", "minimal"], [70, 22, 8])[0],
        rig_error_mm=rng.choice([0.0, 0.0, 0.1, 0.3]),
    )


def random_set(seed, count=5):
    """One balancer, of any finish, ball, mark and lamp, photographed after several starts or remounts."""
    rng, first = random.Random(f"set {seed}"), random_scene(seed)
    rotor = replace(_used(rng, first.rotor), texel_mm=Camera(first).texel_mm)
    first = replace(
        first, rotor=rotor, lamp_kind=rng.choice(["one"] * 4 + ["two", "array", "ring"]), warmth=rng.gauss(0, 0.15)
    )
    hand_held, locked = rng.random() < 0.65, rng.random() < 0.08
    remounted = rotor.disc_radius_mm and (rotor.marks[0].on == "disc" or rng.random() < 0.2)
    cut = not rotor.disc_radius_mm and rng.random() < 0.4
    scenes = []
    for number in range(count):
        changes = {"disc_turn_deg": 360 * number / count} if remounted else {}
        if cut and number:
            changes["flat"] = 150.0, 0.5 * number
        counts = map(len, first.balls_deg)
        scene = replace(
            first,
            rotor=replace(rotor, **changes),
            balls_deg=tuple(ball_angles(rng, *pair) for pair in zip(rotor.races, counts, strict=True)),
            phase_deg=first.phase_deg if locked else rng.uniform(0, 360),
        )
        if hand_held:
            scene = replace(
                scene,
                tilt_deg=abs(scene.tilt_deg + rng.uniform(-3, 3)),
                tilt_towards_deg=scene.tilt_towards_deg + rng.uniform(-25, 25),
                roll_deg=scene.roll_deg + rng.uniform(-6, 6),
                fill=scene.fill * rng.uniform(0.93, 1),
                off_centre=tuple(aside + rng.uniform(-0.02, 0.02) for aside in scene.off_centre),
            )
        scenes.append(scene)
    return scenes


def _used(rng, rotor):
    """As a workshop has it: other balls and screws, stains, and a mark made with whatever was at hand."""
    marks = rotor.marks
    if len(marks) == 1 and rng.random() < 0.75:
        colours = ["white"] + ["black"] * (marks[0].on == "housing" and rotor.finish != "dark steel")
        colour = rng.choice(colours * 2 + [marks[0].colour] * len(colours))
        mark = replace(marks[0], colour=colour, shape=rng.choice(["stroke", "stroke", "blob", "line", "square"]))
        room_mm = rotor.races[-1].inner_mm - rotor.nut_radius_mm
        if mark.on == "housing" and room_mm > 6 and not rotor.stickers and rng.random() < 0.25:
            mark = replace(mark, radius_mm=rotor.nut_radius_mm + 0.55 * room_mm, size_mm=min(0.6 * room_mm, 7))
        marks = (replace(mark, opacity=rng.choice([1, 1, rng.uniform(0.6, 1)])),)
    return replace(
        rotor,
        marks=marks,
        ball_finish=rng.choice(["polished"] * 5 + list(BALL_FINISHES)),
        heads=rng.choice(["dome", "hole", "slot", "hex"]),
        stains=rng.choice([0, 6, 16]),
        stamp=rng.choice(["", "N 14", "MAX 11000"]),
    )


def _rotor(rng, seed):
    diameter_mm = rng.choice(BALL_DIAMETERS_MM)
    radius_mm = min(max(diameter_mm * rng.uniform(2.4, 6.5), 20), 48) if rng.random() < 0.9 else 8.5 * diameter_mm
    races = [Race(round(min(radius_mm, 55), 1), diameter_mm, rng.uniform(0.3, 0.3 * diameter_mm))]
    if rng.random() < 0.22:
        inner_diameter_mm = rng.choice([size for size in BALL_DIAMETERS_MM if size <= diameter_mm][-3:])
        inner_mm = round(races[0].inner_mm - rng.uniform(1.2, 3) - inner_diameter_mm / 2, 1)
        if inner_mm > max(2.2 * inner_diameter_mm, 13):
            races.append(Race(inner_mm, inner_diameter_mm, rng.uniform(0.3, 1.2)))
    counts = [min(rng.choice(COUNTS), int(MOST_FILLED * 360 / race.touching_deg)) for race in races]
    for row, count in enumerate(counts):
        if rng.random() < 0.2 and count * races[row].touching_deg < 230:
            choices = [parts for parts in (2, 3, 4) if count % parts == 0] or [1]
            races[row] = replace(
                races[row],
                partitions=rng.choice(choices),
                partition_kind=rng.choice(["free", "fixed"]),
                partition_angle_deg=round(rng.uniform(0, 90), 1),
                partition_thickness_mm=rng.choice([1.0, 1.5, 2.0]),
            )
    housing_mm = round(races[0].outer_mm + rng.uniform(0.17, 0.36) * races[0].radius_mm + 1, 1)
    finish = rng.choice(list(FINISHES))
    hub_mm = races[-1].inner_mm
    rotor = Rotor(
        races=tuple(races),
        radius_mm=housing_mm,
        face_height_mm=round(diameter_mm / 2 + rng.uniform(0.4, 1.8), 2),
        hub_drop_mm=rng.choice([0, 0, rng.uniform(0, 0.3 * diameter_mm)]),
        chamfer_mm=rng.choice([0, rng.uniform(0.3, 0.8)]),
        lip=rng.uniform(0.08, 0.3) if rng.random() < 0.15 else 0.0,
        finish=finish,
        turning=rng.uniform(0.01, 0.05) if finish == "plastic" else rng.uniform(0.04, 0.18),
        oil=rng.uniform(0.3, 0.7) if rng.random() < 0.2 else rng.uniform(0, 0.25),
        ball_mirror=rng.uniform(0.1, 0.5) if rng.random() < 0.15 else rng.uniform(0.85, 1),
        screws=rng.choice([0, 3, 4, 6, 8]),
        nut_radius_mm=min(rng.uniform(7, 12), 0.75 * hub_mm),
        shaft_radius_mm=min(rng.uniform(3, 6), 0.4 * hub_mm) if rng.random() < 0.07 else 0.0,
        disc_radius_mm=round(housing_mm * rng.uniform(1.4, 1.8), 1) if rng.random() < 0.65 else None,
        disc_height_mm=round(-diameter_mm / 2 - rng.uniform(2, 6), 2),
        seed=seed,
    )
    return _marked(rng, rotor), counts


def _marked(rng, rotor):
    on = "disc" if rotor.disc_radius_mm and rng.random() < 0.25 else "housing"
    faint = FAINT_PAINTS.get(rotor.finish, ()) if on == "housing" else ("black",)
    paints = [paint for paint in (*BRIGHT_PAINTS[:4], "white", "black") if paint not in faint]
    rng.shuffle(paints)
    if rng.random() < 0.08:
        paints = [rng.choice([paint for paint in BRIGHT_PAINTS[4:] if paint not in faint])]
    count = min(rng.choice([1] * 7 + [2, 3, 6]), len(paints))
    shape = rng.choice(["line", "line", "dot", "dot", "square"])
    rim_mm = rotor.radius_mm - rotor.chamfer_mm - rotor.races[0].outer_mm
    size_mm = rng.uniform(4.5, 8) if on == "disc" else min(rim_mm * rng.uniform(0.6, 0.9), 8)
    step_deg = rng.choice([360 / count, 200 / count])
    marks = tuple(Mark(paints[i], round(i * step_deg, 1), on, shape, size_mm) for i in range(count))
    stickers = ()
    room_mm = rotor.races[-1].inner_mm - rotor.nut_radius_mm
    if room_mm > 6 and rng.random() < 0.25:
        # Beside several marks the stickers repeat their colours, as on the published rig; a lone mark keeps its own.
        colours = paints[:count] if count > 2 else [paint for paint in paints[count:] if paint in BRIGHT_PAINTS]
        radius_mm, size_mm = rotor.nut_radius_mm + 0.55 * room_mm, min(0.6 * room_mm, 7)
        stickers = tuple(Mark(c, 60 * i + 9, "housing", "dot", size_mm, radius_mm) for i, c in enumerate(colours))
    labels = [paint for paint in BRIGHT_PAINTS[:4] if paint != paints[0]]
    return replace(rotor, marks=marks, stickers=stickers, label_colour=rng.choice(labels))


def ball_angles(rng, race, count):
    """Balls that neither overlap nor pass a partition; often some touch, and now and then all."""
    sectors = max(race.partitions, 1)
    each = count // sectors
    span_deg, start_deg = 360 / sectors, rng.uniform(0, 360)
    if race.partitions:
        plate_deg = math.degrees(race.partition_thickness_mm / race.radius_mm) * 1.05
        span_deg, start_deg = span_deg - plate_deg, race.partition_angle_deg + plate_deg / 2
    touching_share = rng.choices([0.0, 0.4, 1.0], [60, 28, 12])[0]
    angles = []
    for sector in range(sectors):
        gaps = [0 if 0 < i < each and rng.random() < touching_share else rng.expovariate(1) for i in range(each + 1)]
        per_gap_deg = (span_deg - each * race.touching_deg) / sum(gaps)
        first_deg = start_deg + 360 * sector / sectors + race.touching_deg / 2
        angles += [(first_deg + i * race.touching_deg + per_gap_deg * sum(gaps[: i + 1])) % 360 for i in range(each)]
    return tuple(angles)
