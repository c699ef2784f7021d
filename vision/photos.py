"""Read a set of photos: survey some, learn the rotor from them, and read each with what was learnt."""

from __future__ import annotations

from collections.abc import Callable, Generator, Hashable, Sequence
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np
from numpy.linalg import LinAlgError

from basics.messages import Message
from calib.camera import View
from calib.lens import Lens
from calib.rig import Rig, Row
from vision.balls.choose import RACE_ROWS
from vision.balls.find import race_strip
from vision.balls.likeness import Unwrapped, patches_as_text
from vision.by_hand import or_by_hand
from vision.face.portrait import Portrait
from vision.layout import Layout
from vision.measurement import Guide, Reading
from vision.media.ahead import ahead
from vision.media.picture import Picture
from vision.reading.conclude import conclude
from vision.reading.rotor_model import RotorModel
from vision.reading.survey import Survey, optics_for, survey_picture
from vision.reasons import Reason
from vision.rotor.guesses import rim_in
from vision.unwrap import Sampler

LEARNT_PHOTOS = 10  # more add little to the portrait, and memory must not grow with the set
MOST_TRIED = 40

Kept = dict[Hashable, Survey | Message]


@dataclass(frozen=True)
class Photo:
    key: str  # a digest of its content, so that neither its name nor its place in the set changes a result
    load: Callable[[], Picture | Message]  # or why it cannot be read
    guide: Guide | None = None
    counts: bool = True  # False for one that is only read to be shown


class PhotoSet:
    """Reads photos of one rotor together. `kept` caches their surveys, for a caller that reads the set again."""

    def __init__(
        self,
        rig: Rig,
        lens_for: Callable[[int, int], Lens | None],
        remounts: bool = False,
        kept: Kept | None = None,
    ) -> None:
        self._layout, self._lens_for, self._kept = Layout.of(rig, remounts), lens_for, kept
        self._rotor = RotorModel(self._layout, ())

    @property
    def portrait(self) -> Portrait | None:
        return self._rotor.portrait

    def read(self, photos: Sequence[Photo], surveyed: Callable[[], None] = lambda: None) -> list[Reading]:
        """A reading for each photo, in order. A bad photo's reading has the reason. `surveyed` is called after each."""
        ordered = sorted(
            range(len(photos)), key=lambda at: (not photos[at].counts, not photos[at].guide, photos[at].key)
        )
        with closing(self._surveys([photos[place] for place in ordered])) as surveys:
            first: dict[int, Survey | Message] = {}
            for place, survey in zip(ordered, surveys, strict=False):
                first[place] = survey
                surveyed()
                if sum(map(self._shows_balls, first.values())) == LEARNT_PHOTOS or len(first) == MOST_TRIED:
                    break
            self._learn(photos, first)
            readings = {place: self._reading(photos[place], survey) for place, survey in first.items()}
            for place, survey in zip(ordered[len(first) :], surveys, strict=True):
                readings[place] = self._reading(photos[place], survey)
                surveyed()
        return [readings[place] for place in range(len(photos))]

    def _shows_balls(self, survey: Survey | Message) -> bool:
        return isinstance(survey, Survey) and bool(RotorModel(self._layout, [survey]).usable)

    def _learn(self, photos: Sequence[Photo], surveys: dict[int, Survey | Message]) -> None:
        # Copies of one photo count once, or they would match each other and shut the rest out of the portrait.
        distinct: dict[tuple[str, Guide | None], Survey] = {}
        for place, survey in surveys.items():
            if isinstance(survey, Survey) and photos[place].counts:
                surveys[place] = distinct.setdefault((photos[place].key, photos[place].guide), survey)
        self._rotor = RotorModel(self._layout, list(distinct.values()))

    def unguided(self, photo: Photo) -> Reading:
        """What one photo gives by itself, without its points."""
        return _reading_of(self._survey(replace(photo, guide=None), None), self._layout)

    def _reading(self, photo: Photo, survey: Survey | Message) -> Reading:
        reading = _reading_of(survey, self._layout, photo.guide, self._rotor)
        if photo.guide and photo.guide.rim and not reading.ok and not isinstance(picture := photo.load(), Message):
            optics = optics_for(picture, self._lens_for(picture.width, picture.height))
            return or_by_hand(reading, photo.guide, self._layout, optics)
        usable = self._rotor.usable
        lost = survey == Reason.NO_ROTOR() or (isinstance(survey, Survey) and not self._shows_balls(survey))
        if reading.ok or not lost or not usable or photo.guide:
            return reading
        # The camera has seldom moved far, so look where the first usable picture has the rotor.
        again = self._survey(photo, None, rim_in(usable[0].pose.view, self._layout))
        second = _reading_of(again, self._layout, None, self._rotor)
        return second if second.ok else reading

    def _surveys(self, photos: Sequence[Photo]) -> Generator[Survey | Message, None, None]:
        """The next photo is decoded while this one is surveyed."""

        def decoded() -> Generator[Picture | Message | None, None, None]:
            for photo in photos:
                yield None if (photo.key, photo.guide, ()) in (self._kept or ()) else photo.load()

        with closing(ahead(decoded(), 1)) as pictures:
            for photo, picture in zip(photos, pictures, strict=True):
                yield self._survey(photo, picture)

    def _survey(
        self, photo: Photo, picture: Picture | Message | None, near_rim: tuple[tuple[float, float], ...] = ()
    ) -> Survey | Message:
        key, kept = (photo.key, photo.guide, near_rim), {} if self._kept is None else self._kept
        if key not in kept:
            picture = picture or photo.load()
            if isinstance(picture, Message):
                return picture
            optics = optics_for(picture, self._lens_for(picture.width, picture.height))
            kept[key] = survey_picture(picture, self._layout, optics, photo.guide, near_rim)
        return kept[key]


def read_picture(
    picture: Picture, rig: Rig, lens: Lens | None = None, guide: Guide | None = None, portrait: Portrait | None = None
) -> Reading:
    """The ball angles in one picture, or the reason why it gives none. `lens` must be for the picture's size.

    It is read alone, unless the `portrait` of its set or video is given.
    """
    layout = portrait.surface.layout if portrait else Layout.of(rig)
    survey = survey_picture(picture, layout, optics := optics_for(picture, lens), guide)
    return or_by_hand(_reading_of(survey, layout, guide, portrait=portrait), guide, layout, optics)


def ball_patches(picture: Picture, view: View, row: Row, balls_px: Sequence[tuple[float, float]]) -> str:
    """How these balls look, for a rig file to keep."""
    unwrapped = Unwrapped.of(Sampler(picture), view, row.radius_mm, race_strip(view, row, RACE_ROWS))
    return patches_as_text([unwrapped.patch_at(np.array(px)) for px in balls_px])


def _reading_of(
    survey: Survey | Message,
    layout: Layout,
    guide: Guide | None = None,
    rotor: RotorModel | None = None,
    portrait: Portrait | None = None,
) -> Reading:
    """With no `rotor`, the picture is read by what it shows alone."""
    if isinstance(survey, Message):
        return Reading(survey, manual=bool(guide))
    rotor = rotor or RotorModel(layout, [survey])
    try:
        return replace(conclude(rotor.evidence_of(survey, portrait)), pattern=rotor.pattern_of(survey, portrait))
    except LinAlgError:
        return Reading(Reason.NO_VIEW(), manual=survey.guided)
