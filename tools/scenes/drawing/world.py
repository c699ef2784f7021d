"""A scene's solids at one instant."""

import math

import numpy as np

from tools.scenes.drawing.camera import Camera, place
from tools.scenes.drawing.shapes import FAR_MM, Annulus, Chamfer, Hits, Material, Prism, Ring, Sphere, Wall
from tools.scenes.rotor import BALL_FINISHES, FINISHES

BACKDROP_HEIGHT_MM = -45.0
UP = (0, 0, 1)
NUT = Material((0.30, 0.30, 0.27), streak=0.6, moves=True)
SCREW = Material((0.16, 0.16, 0.15), mirror=0.35, glint=0.3, moves=True)
GUARD = Material((0.05, 0.06, 0.08))


class World:
    def __init__(self, scene, turned_deg=0.0):
        self.materials = [Material((0, 0, 0))]  # by surface; the first is the empty room
        self.shapes = []
        self.ball_surfaces = []
        rotor = scene.rotor
        self._add(Annulus, Material(texture="backdrop"), 0, FAR_MM, BACKDROP_HEIGHT_MM)
        steel = rotor.ball_mirror
        self._ball = Material((0.2 - 0.185 * steel,) * 3, mirror=0.55 * steel, glint=0.05 + steel, moves=True)
        if rotor.ball_finish in BALL_FINISHES:
            rgb, mirror, glint, tint = BALL_FINISHES[rotor.ball_finish]
            self._ball = Material(rgb, mirror=mirror, glint=glint, tint=tint, moves=True)
        if scene.guard_deg:
            inner_mm, outer_mm = 0.45 * rotor.races[-1].inner_mm, 1.1 * (rotor.disc_radius_mm or rotor.radius_mm)
            self._add(Annulus, GUARD, inner_mm, outer_mm, rotor.face_height_mm + 2, scene.guard_deg)
        if scene.rotor_present:
            self._turn_profile(scene)
            if scene.flashes_deg:
                self._fit_parts(scene, scene.phase_deg + turned_deg)
        self._scatter_balls(scene)
        self.shapes.sort(key=lambda shape: not isinstance(shape, Annulus))

    def cast(self, origin, direction, with_normals=True):
        with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
            hits = Hits(origin, direction, with_normals)
            for shape in self.shapes:
                shape.meet(hits)
        return hits

    def _surface(self, material):
        self.materials.append(material)
        return len(self.materials) - 1

    def _add(self, shape, material, *sizes):
        self.shapes.append(shape(self._surface(material), *sizes))

    def _ring(self, solids):
        if solids:
            self.shapes.append(Ring(solids))

    def _turn_profile(self, scene):
        rotor = scene.rotor
        rgb, streak = FINISHES[rotor.finish]
        wall, face = Material(rgb, streak=streak), Material(texture="rotor", streak=streak)
        floor = Material((1 - rotor.oil,) * 3, texture="rotor", streak=streak)
        top_mm, edge_mm = rotor.face_height_mm, rotor.radius_mm - rotor.chamfer_mm
        # With no disc this is the housing's back, which keeps its shadow whole.
        self._add(Annulus, face, 0, rotor.disc_radius_mm or rotor.radius_mm, rotor.disc_height_mm)
        self._add(Wall, wall, rotor.radius_mm, rotor.disc_height_mm, top_mm - rotor.chamfer_mm, 1)
        if rotor.chamfer_mm:
            self._add(Chamfer, wall, rotor.radius_mm, top_mm, rotor.chamfer_mm)
        for race in rotor.races:
            overhang_mm = rotor.lip * race.ball_diameter_mm if race is rotor.races[0] else 0
            self._add(Annulus, face, race.outer_mm - overhang_mm, edge_mm, top_mm)
            self._add(Wall, wall, race.outer_mm, -race.ball_radius_mm, top_mm, -1)
            self._add(Annulus, floor, race.inner_mm, race.outer_mm, -race.ball_radius_mm)
            top_mm -= rotor.hub_drop_mm if race is rotor.races[-1] else 0
            self._add(Wall, wall, race.inner_mm, -race.ball_radius_mm, top_mm, 1)
            edge_mm = race.inner_mm
        self._add(Annulus, face, 0, edge_mm, top_mm)
        # The spindle's end stands proud of the nut; a shaft runs on towards the camera.
        radius_mm = rotor.shaft_radius_mm or rotor.nut_radius_mm * (0.55 if scene.flashes_deg else 0.93)
        end_mm = 0.6 * Camera(scene).distance_mm if rotor.shaft_radius_mm else top_mm + 0.8 * rotor.nut_radius_mm
        spindle = Material((0.24, 0.24, 0.22), streak=0.6)
        self._add(Wall, spindle, radius_mm, top_mm, end_mm, 1)
        self._add(Annulus, spindle, 0, radius_mm, end_mm)

    def _fit_parts(self, scene, phase_deg):
        rotor = scene.rotor
        partition = Material(tuple(0.7 * value for value in FINISHES[rotor.finish][0]), moves=True)
        for race, angles in zip(rotor.races, scene.balls_deg, strict=True):
            centres = [place(race.radius_mm, phase_deg + angle, 0) for angle in angles]
            balls = [Sphere(self._surface(self._ball), centre, race.ball_radius_mm) for centre in centres]
            self.ball_surfaces.append([ball.surface for ball in balls])
            self._ring(balls)
            halves_mm = ((race.outer_mm - race.inner_mm) / 2, race.partition_thickness_mm / 2, race.ball_radius_mm)
            plates = []
            for angle in race.partitions_deg:
                centre = place(race.inner_mm + halves_mm[0], phase_deg + angle, 0)
                normals = np.array([place(1, phase_deg + angle, 0), place(1, phase_deg + angle + 90, 0), UP])
                plates.append(Prism(self._surface(partition), centre, math.hypot(*halves_mm), normals, halves_mm))
            self._ring(plates)
        head_mm, domes = rotor.head_mm, rotor.heads_deg if rotor.heads == "dome" else ()
        heads = [place(rotor.rim_middle_mm, phase_deg + angle, rotor.face_height_mm - 0.4 * head_mm) for angle in domes]
        self._ring([Sphere(self._surface(SCREW), centre, head_mm) for centre in heads])
        if not rotor.shaft_radius_mm:
            size_mm = rotor.nut_radius_mm
            centre = place(0, 0, rotor.face_height_mm - rotor.hub_drop_mm + 0.3 * size_mm)
            normals = np.array(
                [*(place(1, phase_deg + rotor.housing_turn_deg + angle, 0) for angle in (17, 77, 137)), UP]
            )
            halves_mm = (0.866 * size_mm,) * 3 + (0.3 * size_mm,)
            self._ring([Prism(self._surface(NUT), centre, 1.05 * size_mm, normals, halves_mm)])

    def _scatter_balls(self, scene):
        rng = np.random.default_rng([scene.seed, 1])
        size_mm = 1.2 * scene.rotor.races[0].ball_radius_mm
        clear_mm = scene.rotor.disc_radius_mm or scene.rotor.radius_mm
        still = Material(self._ball.rgb, mirror=self._ball.mirror, glint=self._ball.glint)
        for _ in range(scene.loose_balls):
            centre = place(clear_mm * rng.uniform(1.3, 1.7), rng.uniform(0, 360), BACKDROP_HEIGHT_MM + size_mm)
            self._ring([Sphere(self._surface(still), centre, size_mm)])
