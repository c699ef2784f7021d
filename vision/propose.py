"""Propose a rig from one photo: the user gives the balls' diameter, and points at the balls and marks."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from basics.angles import gap_deg, wrap_deg
from basics.errors import InputError
from calib.camera import View
from calib.rig import MAX_BALLS, Disc, Housing, Mark, Rig, Row
from vision.balls.find import find_balls, race_strip
from vision.balls.place import place_near
from vision.face.marks.clicks import SNAP_PX
from vision.layout import FACE_CLEARANCE, Layout
from vision.measurement import Guide, Reading, SeenMark
from vision.media.picture import Picture
from vision.photos import read_picture
from vision.reading.survey import optics_for
from vision.rotor.guesses import family_of, rings_in, views_of
from vision.rotor.pose import Start, rough_fits
from vision.rotor.rings import Ring, ring_through
from vision.sightings import BallSighting, BallSightings
from vision.unwrap import Sampler

Point = tuple[float, float]

BALL_SHARES = np.geomspace(0.04, 0.4, 14)  # of the race's radius: the sizes that are tried for a ball
ROW_GAP = 0.8  # balls whose radii differ by a larger ratio are in different rows, whatever the parallax
WHOLE_RING = 0.5
HOUSING_REACH = 1.42  # of the race's wall: a mark further out is taken to be on the disc
DISC_FROM = 1.25  # of the rim: a round edge beyond is the disc's, and not the housing's shadow
PAINTS_DEG = {"red": 109, "yellow": 165, "green": 251, "blue": 322}  # usual paints, in the plane of Cb and Cr
NAMED_HUE_DEG = 25.0
LEAST_PAINT_CHROMA = 10.0  # grey levels
LUMA_WEIGHT = 0.4  # glare changes brightness far more than colour
PAINT_SAMPLES = 15  # of 225
SAME_MARK_DEG = 1.0


def propose_rig(
    picture: Picture, ball_diameter_mm: float, balls: Sequence[Point], marks: Sequence[Point], rim: Sequence[Point] = ()
) -> tuple[Rig, View]:
    """The rig and its view, from points in displayed pixels. Raises InputError if the points make no balancer.

    The scale comes from the balls' size, so it may be a few per cent off.
    """
    if not balls or len(balls) > 2 * MAX_BALLS:
        raise InputError(f"Point at every ball: there may be 1 to {MAX_BALLS} in each of two rows.")
    sampler, clicks = Sampler(picture), np.array(balls, float)
    pointed = ring_through(np.array(rim, float)) if rim else None
    rings = rings_in(picture, pointed.centre, 1.9 * pointed.radius_px) if pointed else rings_in(picture)
    wall = _wall_round(clicks, rings) or pointed
    if wall is None:
        raise InputError("No race was found round those balls: point at three or more places on the housing's rim.")
    rings = [wall, *(ring for ring in family_of(wall, rings) if ring is not wall)]
    optics = optics_for(picture, None)
    flat = views_of(wall, 1.0, 0.0, optics.lens)[0]
    reaches = flat.rotor_from_image(clicks)[0]
    rows = [int(reach < ROW_GAP * reaches.max()) for reach in reaches]
    if max(rows.count(0), rows.count(1)) > MAX_BALLS:
        raise InputError(f"A row holds {MAX_BALLS} balls at most: remove the points that are not balls.")

    # The scale follows from the balls' size, which is measured at that scale, so iterate.
    outer = clicks[np.equal(rows, 0)]
    ball_mm = ball_diameter_mm / 2
    wall_mm = ball_mm / _ball_radius(sampler, flat, outer)
    views: Sequence[View] = views_of(wall, wall_mm, FACE_CLEARANCE * ball_mm, optics.lens)
    for _ in range(3):
        rig = Rig(rows=_rows(views[0], clicks, rows, ball_diameter_mm))
        sigma_px = 0.5 * ball_mm * views[0].px_per_mm
        clicked = BallSightings(tuple(BallSighting(row, px, sigma_px) for row, px in zip(rows, clicks, strict=True)))
        starts = [Start(view, tuple(rings)) for view in views]
        view = rough_fits(starts, Layout.of(rig), optics, clicked)[0].view
        nearer = np.array([ball.px for ball in place_near(sampler, view, rig, rows, clicks)])
        placed = place_near(sampler, view, rig, rows, nearer)
        clicks = np.array([ball.px if ball.log_odds > 0 else px for ball, px in zip(placed, clicks, strict=True)])
        size = float(np.median([ball.size for ball in placed if ball.log_odds > 0 and ball.row == 0] or [1.0]))
        views = (View(view.lens, view.rotation, view.origin_mm / size),)
    view = views[0]
    bare = Rig(rows=_rows(view, clicks, rows, ball_diameter_mm))
    guide = Guide(tuple(rim), tuple((row, x, y) for row, (x, y) in zip(rows, clicks.tolist(), strict=True)))
    clicked_marks: Sequence[Point | None] = marks or (None,)
    # Each mark in a rig of its own, so that it is snapped to and named without the others.
    alone = [
        _as_found(picture, _surroundings(sampler, view, bare, rings, mark, pointed), guide, mark)
        for mark in clicked_marks
    ]
    rig, first = alone[0]
    others = [
        own.marks[0].model_copy(
            update={"angle_deg": round(wrap_deg(_turn_deg(first, reading, view, marks[0], mark)), 1)}
        )
        for (own, reading), mark in zip(alone[1:], marks[1:], strict=True)
    ]
    if others:
        disc = next((own.disc for own, _ in alone if own.disc), None)
        rig = rig.model_copy(update={"marks": (*rig.marks, *others), "disc": disc})
    return rig, first.view if first.ok and first.view else view


def _as_found(picture: Picture, rig: Rig, guide: Guide, mark: Point | None) -> tuple[Rig, Reading]:
    """The rig with a colour by which the clicked mark is found unaided, and the reading that the click gives.

    Brass and lamps tint a white or black mark, and white paint on bright metal looks dark.
    """
    clicked = read_picture(picture, rig, guide=replace(guide, marks=(SeenMark(0, *mark),) if mark else ()))
    for colour in dict.fromkeys([rig.marks[0].colour, "white", "black"]) if mark and clicked.ok else ():
        tried = rig.model_copy(update={"marks": (rig.marks[0].model_copy(update={"colour": colour}),)})
        found = read_picture(picture, tried, guide=guide)
        if found.ok and abs(gap_deg(found.zero_bearing_deg, clicked.zero_bearing_deg)) < SAME_MARK_DEG:
            return tried, clicked
    return rig, clicked


def _turn_deg(first: Reading, other: Reading, view: View, first_px: Point, other_px: Point) -> float:
    """The angle from one mark to another: between the snapped clicks if both were read, else between the raw ones."""
    if first.ok and other.ok:
        return gap_deg(other.zero_bearing_deg, first.zero_bearing_deg)
    return float(view.rotor_from_image(other_px)[1] - view.rotor_from_image(first_px)[1])


def _wall_round(clicks: np.ndarray, rings: list[Ring]) -> Ring | None:
    """A well seen ring close outside the outermost balls."""

    def worth(ring: Ring) -> float:
        reach = float(ring.reach(clicks).max())
        return ring.cover * reach * min(len(family_of(ring, rings)), 4) if 0.45 < reach < 0.98 else 0.0

    best = max(rings, key=worth, default=None)
    return best if best and worth(best) > 0 else None


def _ball_radius(sampler: Sampler, view: View, clicks: np.ndarray) -> float:
    """The size, in the view's unit, at which balls are most surely found at the points."""
    radius = float(view.rotor_from_image(clicks)[0].mean())
    # Balls cannot overlap, whatever their glints and dark middles look like.
    nearest = math.sin(
        min(np.diff(np.radians(np.sort(view.rotor_from_image(clicks)[1]))).min(initial=math.pi), math.pi) / 2
    )
    log_odds = {}
    for share in BALL_SHARES[(BALL_SHARES * radius * view.px_per_mm >= 3) & (1.2 * nearest >= BALL_SHARES)].tolist():
        row = Row.model_construct(radius_mm=radius, balls=MAX_BALLS, ball_diameter_mm=2 * share * radius)
        found = find_balls(sampler, race_strip(view, row, 32), row, 1.5)
        reach_px = 0.7 * share * radius * view.px_per_mm
        near = ([one.log_odds for one in found if math.dist(one.px, px) < reach_px] for px in clicks)
        log_odds[share] = np.mean([max(each, default=-4.0) for each in near])
    if max(log_odds.values(), default=0) <= 0:
        raise InputError("No ball shows at those points: point at the balls' middles, on a sharp, close photo.")
    return max(log_odds, key=log_odds.__getitem__) * radius


def _rows(view: View, centres: np.ndarray, rows: list[int], ball_diameter_mm: float) -> tuple[Row, ...]:
    radii = view.rotor_from_image(centres)[0]
    try:
        return tuple(
            Row(
                radius_mm=round(float(radii[np.equal(rows, row)].mean()), 1),
                balls=rows.count(row),
                ball_diameter_mm=ball_diameter_mm,
            )
            for row in sorted(set(rows))
        )
    except ValueError as error:
        raise InputError("Those balls do not fit on one race: point once at the middle of each ball.") from error


def _surroundings(
    sampler: Sampler, view: View, rig: Rig, rings: list[Ring], mark: Point | None, pointed: Ring | None
) -> Rig:
    """Add the housing's rim, the mark and the disc."""
    layout = Layout.of(rig)
    lip = layout.lip_radius_mm

    def radius_at(points: np.ndarray | Point, height_mm: float) -> float:
        return round(float(view.rotor_from_image(points, height_mm)[0].mean()), 1)

    whole = [ring for ring in rings if ring.cover >= WHOLE_RING]
    edges = sorted(radius_at(ring.points, layout.face_height_mm) for ring in whole)
    mark_mm = radius_at(mark, layout.face_height_mm) if mark else math.inf
    rim: float | None
    if pointed:
        rim = radius_at(pointed.points, layout.face_height_mm)
    elif lip < mark_mm < HOUSING_REACH * lip:
        rim = next((edge for edge in edges if 1.05 * mark_mm < edge < 1.25 * mark_mm), None)
    else:
        rim = next((edge for edge in edges[::-1] if 1.05 * lip < edge < HOUSING_REACH * lip), None)
    marks: tuple[Mark, ...] = ()
    beyond = [
        edge for ring in whole if (edge := radius_at(ring.points, layout.disc_height_mm)) > DISC_FROM * (rim or lip)
    ]
    disc = Disc() if beyond and rim else None  # its edge is often out of the picture, so its radius is left open
    if mark:
        on_disc = mark_mm > (rim or HOUSING_REACH * lip)
        if on_disc:
            mark_mm = radius_at(mark, layout.disc_height_mm)
            disc = Disc(radius_mm=min((edge for edge in beyond if edge > mark_mm), default=None))
        colour = _colour_at(sampler, view, mark, lip)
        marks = (Mark(on="disc" if on_disc else "housing", colour=colour, radius_mm=mark_mm),)
    try:
        return Rig(rows=rig.rows, housing=Housing(radius_mm=rim), marks=marks, disc=disc)
    except ValueError as error:
        raise InputError(
            "Those points make no balancer: check the balls, and that the rim lies outside them."
        ) from error


def _colour_at(sampler: Sampler, view: View, px: Point, lip_mm: float) -> str:
    """The name of what stands out most near a click, which may have missed it, or its code when no name is near."""
    steps = np.linspace(-1, 1, 15) * max(SNAP_PX, 0.02 * lip_mm * view.px_per_mm)
    patch = (np.dstack(np.meshgrid(steps, steps)) + px).astype(np.float32)
    near = np.array([plane.ravel() for plane in sampler.planes(patch)], float)
    # Compare each sample with its own ring nearby, so that neither an edge nor a highlight stands out.
    radii, angles = view.rotor_from_image(patch.reshape(-1, 2))
    around = view.image_from_rotor(radii[:, None], angles[:, None] + np.linspace(-25, 25, 21)).astype(np.float32)
    usual = np.array([np.median(plane, axis=1) for plane in sampler.planes(around)])
    paint = np.argsort(np.linalg.norm((near - usual) * [[LUMA_WEIGHT], [1], [1]], axis=0))[-PAINT_SAMPLES:]
    (luma, cb, cr), (surface, surface_cb, surface_cr) = (one[:, paint].mean(axis=1).tolist() for one in (near, usual))
    size = math.hypot(cb, cr)
    if min(size, math.hypot(cb - surface_cb, cr - surface_cr)) < LEAST_PAINT_CHROMA:
        return "white" if luma > surface else "black"
    gaps = {name: abs(gap_deg(math.degrees(math.atan2(cr, cb)), angle)) for name, angle in PAINTS_DEG.items()}
    name = min(gaps, key=gaps.__getitem__)
    if gaps[name] < NAMED_HUE_DEG:
        return name
    cb, cr = 50 * cb / size, 50 * cr / size
    return (
        "#" + bytes(round(value) for value in (128 + 1.403 * cr, 128 - 0.714 * cr - 0.344 * cb, 128 + 1.773 * cb)).hex()
    )
