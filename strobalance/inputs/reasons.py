"""Why a run is rejected, and the warnings about one that is not, beyond what its picture shows."""

from __future__ import annotations

from pathlib import Path

from basics.errors import InputError
from basics.messages import Kind, Message, Phrase


class Rejection(Kind):
    UNREADABLE = "{cause}"
    TOO_MANY_PAGES = "it has more than {most} pages, too many to be runs. {remedy}"
    NO_ANGLES = "line {line} has no angles. Fill them in, or delete the row"
    MOVED_IN_BURST = (
        "the balls moved between the shots of this start, so they had not settled: wait longer before you shoot"
    )
    # After a review.
    EXCLUDED = "excluded in the review"
    OTHER_SIZE = (
        "it was corrected at {then} pixels, and is now read at {now}: use the same {option}, or review it again"
    )
    CORRECTION_UNUSABLE = "its correction cannot be used: {cause}"
    NOT_POINTED = "the balls that were found are not the ones you pointed at"
    # With no mark.
    UNMATCHED = (
        "the rig has no mark, and the {part} in this run matches the others at no one turn: look at it {on_picture}, "
        "or paint a mark and {add_mark}"
    )
    MATCHED_ON_CAMERA = (
        "the rig has no mark, and the pictures match only as they stand while the balls do not, so the match may be "
        "of a shaft, a guard or glare: paint a mark and {add_mark}"
    )
    NO_STATES = (
        "the rig has no mark and the rotor's face does not match between fields, so neither states nor runs can be "
        "told. Paint a mark and {add_mark}"
    )
    NO_STEADY_SPACING = "the rig has no mark, and {cause}. Paint a mark and {add_mark}"
    # In a video.
    EMPTY_RANGE = "no picture lies in that time range; the video lasts {duration_s:.1f} s"
    NO_FIELD = "no field could be measured. Most often: {cause}"
    TOO_FEW_FIELDS = "only {measured} of {fields} fields were measured, which is too few for a run"
    NO_START_LEFT = "every start that was found in it has been removed by hand"
    UNREAD_STRETCH = "no field could be measured where the balls are steady: place them {on_picture}"
    UNREAD_START = "the rotor shows but cannot be measured: {cause}"


class Unsteady(Kind):
    """Why a run cannot be read from one of its fields."""

    NEVER = "the balls never settled in this run, so no field of it shows the unbalance"
    JUST_THEN = "the field at {time_s:.2f} s is not in the steady stretch of this run"


class RunWarning(Kind):
    OVERLAPPING = "on line {line}, two balls are closer than their size allows. Check the angles and the rig"
    TYPED = "its angles were typed by hand"
    TYPED_OVERLAP = "two of its typed balls are closer than their size allows. Check the angles and the rig"
    SHOT_LEFT_OUT = "{shot} was left out of it: {cause}"
    BY_HAND = "it was read with points placed by hand. By itself it was rejected ({cause})"
    MOVING_STRETCH = "its steady stretch was marked by hand, and the balls move by ±{jitter_deg:.0f}° in it"
    ONE_FIELD = "it was read by hand from one field, so nothing checks that the balls had settled"
    SPACING_ALONE = (
        "with no mark, only the end of the video is used, and only the balls' spacing shows that they had settled"
    )


def unreadable(file: Path, error: InputError) -> Message:
    """A reason is listed beside its file's name, so the error's own is left off."""
    words = error.words
    if isinstance(words, Phrase) and words.template.startswith("{path}: "):
        return Rejection.UNREADABLE(cause=Phrase(words.template.removeprefix("{path}: "), **words.figures))
    return Rejection.UNREADABLE(cause=words.removeprefix(f"{file}: "))
