"""Read a video: learn the rotor from a few fields, follow it while that holds, and learn again when it does not."""

from __future__ import annotations

import copy
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import cv2
import numpy as np

from calib.lens import Lens
from calib.rig import Rig
from vision.face.portrait import Portrait
from vision.layout import Layout
from vision.measurement import Guide, Reading
from vision.media.picture import LEAST_LIT_ROWS, Picture
from vision.media.shapes import Stretches
from vision.reading.survey import Survey, optics_for
from vision.reasons import Reason
from vision.unwrap import Sampler
from vision.video.field_reader import FieldReader, learn_reader
from vision.video.follow import SHARPER, UNLIT
from vision.video.neighbours import checked

AHEAD_FIELDS, AHEAD_SAMPLES = 64, 20_000_000  # how far a search looks ahead, and how much memory that may take
FLASH_FIELDS = 4  # a flash lights at least one of so many
# A full search costs about a hundred quick reads, so there is a budget: a few at once, then one every so many fields.
SEARCH_BUDGET = 5.0
FIELDS_A_SEARCH = 600
CHEAP_SEARCH = 0.25  # of the budget, for a search that finds the rotor or ends early with nothing
FAILURES_BEFORE_SEARCH = 3
SAME_SCENE_LEVELS = 6.0
FORGET_FAILURE_AFTER = FIELDS_A_SEARCH
KEYS_A_SEARCH = 3
KEPT_SURVEYS = 4


class _Scene(NamedTuple):
    """A summary of a picture, to tell whether the scene has changed since a search failed."""

    thumbnail: np.ndarray
    light: float
    steepness: float  # of its edges, which the thumbnail is too small to show

    @classmethod
    def of(cls, picture: Picture) -> _Scene:
        data = picture.luma.data
        rows, step = data[:: max(len(data) // 36, 1)], max(data.shape[1] // 400, 1)
        thumbnail = cv2.resize(rows[:, :: max(data.shape[1] // 48, 1)], (16, 12), interpolation=cv2.INTER_AREA)
        steepest = cv2.absdiff(rows[:, step:], rows[:, :-step]).max(axis=1)
        return cls(thumbnail, cv2.mean(thumbnail)[0], cv2.mean(steepest)[0] + 1)

    def is_like(self, other: _Scene) -> bool:
        same_focus = 1 / SHARPER < self.steepness / other.steepness < SHARPER
        return same_focus and cv2.norm(self.thumbnail, other.thumbnail, cv2.NORM_INF) < SAME_SCENE_LEVELS


class _Fields:
    """The fields still to be read. Each is fetched only when needed, so that decoding goes on during a search."""

    def __init__(self, pictures: Iterable[Picture]) -> None:
        self._pictures, self._fetched = iter(pictures), deque[Picture]()

    def take(self) -> Picture | None:
        return self._fetched.popleft() if self._fetched else next(self._pictures, None)

    def window(self, present: Picture) -> Iterator[Picture]:
        """The present field, and those that a search may learn from."""
        yield present
        for place in range(min(AHEAD_FIELDS, max(AHEAD_SAMPLES // present.luma.data.size, FLASH_FIELDS))):
            if place == len(self._fetched):
                if (picture := next(self._pictures, None)) is None:
                    return
                self._fetched.append(picture)
            yield self._fetched[place]

    def best_lit(self, present: Picture) -> Iterator[Picture]:
        """The best lit field in each part of the window, as a candidate for a full search."""
        yield _best_lit(list(islice(self.window(present), FLASH_FIELDS)))
        window = list(self.window(present))
        for start in sorted({len(window) * share // KEYS_A_SEARCH for share in range(KEYS_A_SEARCH)} - {0}):
            yield _best_lit(window[start : start + FLASH_FIELDS])


class Tracker:
    """Reads the pictures of one video in order. A ball keeps its place in `balls` from one reading to the next.

    `taught` are fields with a user's points, which then serve the whole video.
    """

    def __init__(
        self,
        rig: Rig,
        lens: Lens | None = None,
        stretches: Stretches | None = None,
        taught: Sequence[tuple[Picture, Guide]] = (),
        remounts: bool = False,
    ) -> None:
        self._layout, self._lens, self._stretches = Layout.of(rig, remounts), lens, stretches
        self._taught = list(taught)
        self._reader: FieldReader | None = None
        self._known: list[Survey] = []
        self._fields = self._failures = self._pause_until = 0
        self._searches, self._pause = SEARCH_BUDGET, FLASH_FIELDS
        self._failed_scenes: list[tuple[int, _Scene, Reading]] = []

    @property
    def portrait(self) -> Portrait | None:
        """The portrait from which the fields' angles count. None while each field has its zero straight up."""
        return self._reader.portrait if self._reader and self._reader.matched else None

    @property
    def stretch(self) -> float | None:
        """The fitted pixel shape, as how much too wide the rotor shows. None until the rotor is found."""
        return self._reader.pose.view.lens.stretch if self._reader else None

    def read(self, pictures: Iterable[Picture]) -> Iterator[tuple[Picture, Reading]]:
        """Each picture with its reading, in order. A field that cannot be read has the reason in its reading."""
        return checked(self._readings(_Fields(pictures)))

    def _readings(self, fields: _Fields) -> Iterator[tuple[Picture, Reading]]:
        while picture := fields.take():
            self._fields += 1
            self._searches = min(self._searches + 1 / FIELDS_A_SEARCH, SEARCH_BUDGET)
            reading, suspect = self._followed(picture)
            if suspect:
                searched = self._searched(picture, fields)
                reading = searched if searched.ok or not reading else reading
            reading = reading or Reading(Reason.NO_ROTOR())
            # A mostly unlit picture shows that the strobe works, so "banded" is the more useful reason.
            banded = reading.reason == Reason.NO_ROTOR() and picture.seams and picture.seams.lit_share < LEAST_LIT_ROWS
            yield picture, Reading(Reason.BANDED()) if banded else reading

    def _followed(self, picture: Picture) -> tuple[Reading | None, bool]:
        """The quick reading, if there is one, and whether a full search might do better."""
        reader, sampler = self._reader, Sampler(picture)
        if reader is None:
            return None, True
        view = reader.follower.follow(sampler)
        if reader.follower.unlit:
            self._failures += 1
            return Reading(Reason.UNLIT()), self._failures > 3 * FLASH_FIELDS
        if view is None:
            return None, True
        reading = reader.read(sampler, view)
        self._failures = 0 if reading.ok else self._failures + 1
        astray = reading.reason != Reason.BANDED() and self._failures >= FAILURES_BEFORE_SEARCH
        return reading, reader.follower.stale or reader.follower.sharper or astray

    def _searched(self, picture: Picture, fields: _Fields) -> Reading:
        """The reading after a full search, if one is allowed. A scene in which one has failed is not searched again."""
        scene = _Scene.of(picture)
        self._failed_scenes = [end for end in self._failed_scenes if self._fields - end[0] < FORGET_FAILURE_AFTER]
        for _, other, same in self._failed_scenes:
            if scene.is_like(other):
                return same
        _, failed, last = self._failed_scenes[-1] if self._failed_scenes else (0, scene, Reading(Reason.NO_ROTOR()))
        lit_up = failed.light < UNLIT * scene.light
        # Once the picture is sharper, allow a search even if the blurred stretch has used up the budget.
        focused = all(scene.steepness > SHARPER * other.steepness for _, other, _ in self._failed_scenes)
        if self._failed_scenes and focused:
            self._searches, self._pause_until = max(self._searches, 1), 0
        if self._searches < 1 or (self._fields < self._pause_until and not lit_up):
            return Reading(Reason.UNLIT()) if scene.light < UNLIT * failed.light else last

        while self._taught:
            self._learn(*self._taught.pop(), fields.window(picture))
            if not self._taught and (followed := self._followed(picture)[0]) and followed.ok:
                return followed
        # A rotor that was found but not read gets a second and a third look, from fields further on.
        looks = 0
        for key in fields.best_lit(picture):
            looks += 1
            if self._serves(key):
                self._failures = 0
                return Reading(Reason.NO_ROTOR())
            failure = self._learn(key, Guide(), (one for one in fields.window(picture) if one is not key))
            reading = failure or self._followed(picture)[0] or Reading(Reason.NO_ROTOR())
            if not failure and not reading.ok and key is picture:
                failure = reading
            self._searches -= 1 if failure and failure.reason != Reason.NO_ROTOR() else CHEAP_SEARCH
            if not failure:
                self._pause = FLASH_FIELDS
                return reading
            self._failed_scenes.append((self._fields, _Scene.of(key), Reading(failure.reason)))
            if self._searches < 2 or failure.reason in (Reason.NO_ROTOR(), Reason.NO_FLASH()):
                break
        self._pause_until, self._pause = self._fields + self._pause, min(3 * self._pause, FIELDS_A_SEARCH)
        return Reading(reading.reason) if looks > 1 else reading

    def _serves(self, picture: Picture) -> bool:
        """Whether the current reader can read a later picture, so that only the present one is at fault."""
        if self._reader is None:
            return False
        follower, sampler = copy.copy(self._reader.follower), Sampler(picture)
        view = follower.follow(sampler)
        return bool(view and not (follower.stale or follower.sharper) and self._reader.read(sampler, view).ok)

    def _learn(self, key: Picture, guide: Guide, others: Iterable[Picture]) -> Reading | None:
        """Replace the reader with one learnt from `key`. If that fails, return the reading that says why."""
        optics = optics_for(key, self._lens, self._stretches)
        reader = learn_reader(key, others, self._layout, optics, guide, self._known)
        if isinstance(reader, Reading):
            return reader
        if self._reader and not self._layout.rig.marks:
            # Every field must have the same kind of zero.
            if self._reader.matched and not reader.matched:
                return Reading(Reason.NO_TURN())
            reader.matched = self._reader.matched
        self._reader, self._failures = reader, 0
        members = [face for face, _ in reader.portrait.members]
        first = next(survey for survey in reader.rotor.surveys if survey.face is members[0])
        rest = [survey for survey in reader.rotor.surveys[::-1] if survey.face in members[1:]]
        # Keep the first survey, which defines the zero, and prefer those with a user's points.
        self._known = [first, *sorted(rest, key=lambda survey: not survey.guided)[: KEPT_SURVEYS - 1]]
        return None


def _best_lit(pictures: Sequence[Picture]) -> Picture:
    """The first that is about as bright as any."""
    lights = [_Scene.of(picture).light * (picture.seams.lit_share if picture.seams else 1) for picture in pictures]
    return next(picture for picture, light in zip(pictures, lights, strict=True) if light >= 0.95 * max(lights))
