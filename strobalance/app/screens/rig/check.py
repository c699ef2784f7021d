"""Try a rig on the whole set: is the mark that it finds by itself the one that was clicked, in every picture?"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np

from basics.angles import gap_deg
from basics.errors import InputError
from basics.messages import Message, Phrase
from strobalance.app.frames import Frame
from strobalance.inputs.checks.sizes import SizeMisfit, size_misfit
from strobalance.inputs.folder.files import sha256_of
from strobalance.inputs.pictures.video import track_video
from strobalance.inputs.pictures.video_runs import why_no_run
from strobalance.inputs.reasons import unreadable
from strobalance.inputs.setup import Setup
from vision.layout import Layout
from vision.measurement import Ball, Guide, Reading, SeenMark
from vision.media.picture import Picture
from vision.photos import Photo, PhotoSet
from vision.video.take import Playback

MOST_PHOTOS, MOST_CLIPS = 40, 8
CLIP_REACH_S = 0.6  # either side of the field that stands for a clip
# One mark, read in two ways, agrees within a fraction of this. A screw or a glint beside it lies further off.
SAME_DEG = 2.5


@dataclass(frozen=True)
class Verdict:
    level: Literal["good", "warning", "bad"]
    words: str
    reading: Reading  # of the picture in view
    keep_click: bool = False  # the set is only read rightly with it
    misfit: SizeMisfit | None = None


def check_rig(setup: Setup, shown: Frame, others: Sequence[Frame], click: Guide | None) -> Verdict:
    """`shown` is the picture in view, which `click` was made on."""
    photos, clips = ([one for one in others if one.listed.read_as == kind] for kind in ("photo", "video"))
    frames = [shown, *photos[:: len(photos) // MOST_PHOTOS + 1], *(clip.lit() for clip in clips[:MOST_CLIPS])]
    is_photo = [frame.listed.read_as == "photo" for frame in frames]
    alone = iter(_read(setup, [frame for frame, photo in zip(frames, is_photo, strict=True) if photo], None))
    own = [next(alone) if photo else _followed(setup, frame) for frame, photo in zip(frames, is_photo, strict=True)]
    told = _read(setup, frames, click) if click else own
    misfit = size_misfit(setup.rig, (one if one.ok else other for one, other in zip(own, told, strict=True)))
    return replace(_judged(setup, frames, own, told, bool(click), len(frames) <= len(others)), misfit=misfit)


def _judged(
    setup: Setup, frames: Sequence[Frame], own: Sequence[Reading], told: Sequence[Reading], click: bool, sampled: bool
) -> Verdict:
    """From each frame's reading unaided, and as `told` by the click."""
    is_photo = [frame.listed.read_as == "photo" for frame in frames]
    reading = own[0] if own[0].ok and not _clash(own[0], told[0]) else told[0]
    if not reading.ok:
        return Verdict(
            "bad", Phrase("This picture cannot be measured with these numbers: {why}.", why=reading.reason), reading
        )

    read = sum(one.ok or other.ok for one, other in zip(own, told, strict=True))
    pictures = (
        f"this {'picture' if is_photo[0] else 'clip'}"
        if len(frames) == 1
        else f"{read} of {len(frames)} {'pictures' if all(is_photo) else 'files'}"
    )
    pictures += " that were tried" * sampled
    if not click:
        look = " Check that the square is on your mark." * bool(setup.rig.marks)
        return Verdict("warning" if look or 2 * read < len(frames) else "good", f"It reads {pictures}.{look}", reading)

    # A click serves the photos of its set, or the fields of its own clip.
    served = [place == 0 or (is_photo[0] and photo) for place, photo in enumerate(is_photo)]
    wrong = [_clash(one, other) for one, other in zip(own, told, strict=True)]
    missed = [other.ok and not one.ok for one, other in zip(own, told, strict=True)]
    if stray := [frame.file.name for frame, bad, near in zip(frames, wrong, served, strict=True) if bad and not near]:
        words = f"In {stray[0]}, something else is taken for the mark. Check the mark's colour, or paint a clearer one."
        return Verdict("bad", words, reading, any(wrong) or any(missed))
    if any(wrong) or any(miss and near for miss, near in zip(missed, served, strict=True)) or not own[0].ok:
        cause = "something else would be taken for the mark" if any(wrong) else "the mark is not always found"
        words = f"Unaided, {cause}. Your click will be kept with these pictures, and with it the rig reads {pictures}."
        return Verdict("warning", words, reading, True)
    if any(missed) or 2 * read < len(frames):
        found = sum(one.ok for one in own)
        return Verdict(
            "warning", f"The mark is found in only {found} of {len(frames)} files. Mend the rest later.", reading
        )
    if not all(other.ok for one, other in zip(own, told, strict=True) if one.ok):
        return Verdict(
            "warning", f"It reads {pictures}, but not all could be held against your click. Check each square.", reading
        )
    return Verdict("good", f"The balls and the mark that you clicked are found unaided in {pictures}.", reading)


def _clash(one: Reading, other: Reading) -> bool:
    return one.ok and other.ok and abs(gap_deg(one.zero_bearing_deg, other.zero_bearing_deg)) > SAME_DEG


def _read(setup: Setup, frames: Sequence[Frame], click: Guide | None) -> list[Reading]:
    """As one set, with the click on the first."""
    photos = [Photo(_key(frame), partial(_picture, frame), None if at else click) for at, frame in enumerate(frames)]
    return PhotoSet(setup.rig, setup.lens_for).read(photos)


def _key(frame: Frame) -> str:
    """A photo's is that of a command, which then learns from the same ones."""
    return (frame.listed.read_as == "photo" and sha256_of(frame.file)) or str(frame.file)


def _picture(frame: Frame) -> Picture | Message:
    try:
        return frame.picture()
    except InputError as error:
        return unreadable(frame.file, error)


def _followed(setup: Setup, frame: Frame) -> Reading:
    """The field as the reader of videos has it: a kept reading near it, turned to this field's own mark."""
    at_s = frame.time_s or 0.0
    options = replace(setup.options, start_s=max(at_s - CLIP_REACH_S, 0), end_s=at_s + CLIP_REACH_S)
    try:
        video = track_video(frame.listed, frame.playback or Playback(), replace(setup, options=options), ())
    except InputError as error:
        return Reading(unreadable(frame.file, error))
    table = video.log.table
    field = table[np.abs(table["time_s"] - at_s).argmin()] if len(table) else None
    if field is None or not field["ok"]:
        return Reading(why_no_run(video) if field is None else video.log.notes[field["note"]][0])
    kept = video.log.kept(at_s, at_s)[1]
    assert kept.view is not None
    view = kept.view.turned(float(field["mark_deg"]) - kept.zero_bearing_deg)
    balls = tuple(Ball(row, *place) for row, place in zip(setup.rig.ball_rows, field["balls"].tolist(), strict=True))
    places = [Layout.of(setup.rig).mark_places[mark.index] for mark in kept.marks]
    marks = (
        SeenMark(mark.index, *view.image_from_rotor(place.radius_mm, place.angle_deg, place.height_mm).tolist())
        for mark, place in zip(kept.marks, places, strict=True)
    )
    return replace(kept, view=view, balls=balls, marks=tuple(marks))
