"""Why a picture gives no reading, and the warnings about one that it gives. Each says what the user can do."""

from __future__ import annotations

from basics.messages import Kind

_WRONG_RIG = "check that {rig_file} is this balancer's"


class Reason(Kind):
    NO_ROTOR = (
        "no rotor found, and the cause is unknown: get the whole race in the picture, sharp, and looking roughly along "
        "the axis, or point at its rim {on_picture}"
    )
    NO_VIEW = (
        f"the rotor's edges do not fit one view, and the cause is unknown: {_WRONG_RIG}, give its heights, or point at "
        "the rim {on_picture}"
    )
    PLACE_THE_REST = (
        "the picture cannot be read from its rim alone: place every ball and the mark too, and it is read by hand"
    )
    STEEP_VIEW = (
        "the rotor's edges are far from round, as in a steep view or a stretched picture: look more nearly along the "
        "axis, or point at the rim {on_picture}"
    )
    UNLIT = "no flash fell on the rotor in this picture"
    NO_FLASH = (
        "neither a mark nor a ball was found: perhaps the flash did not fire, or is too weak or too long to freeze "
        f"them; if they do show, {_WRONG_RIG}, or point at them {{on_picture}}"
    )
    BANDED = (
        "no one flash lit all the balls and the mark, as with a phone's rolling shutter: in a video, let the shutter "
        "last a whole frame and flash less often than the frames; for a photo, fire one flash in a longer shutter time"
    )
    DOUBLE_FLASH = (
        "double flash: the rotor shows twice; turn off the pre-flash, or use a shutter time with one flash in it"
    )
    TOO_FEW_BALLS = (
        "found {found} of {balls}: one may be hidden, in glare or blurred; check the count in {rig_file}, or place the "
        "balls {on_picture}"
    )
    TOO_MANY_BALLS = (
        "more than {balls} may show: check the count in {rig_file}, look for a reflection or a double flash, or place "
        "the balls {on_picture}"
    )
    MISCOUNTED = (
        "the other pictures show more balls than the rig has, so one may be hidden here: check the count in "
        "{rig_file}, or place the balls {on_picture}"
    )
    OFF_RACE = f"a ball lies off its race, or overlaps another: look at them {{on_picture}}, and {_WRONG_RIG}"
    NO_MARK = (
        "no {colour} mark found: it may be hidden or faint, or its colour or radius in {rig_file} wrong; point at it "
        "once {on_picture}"
    )
    GREY_PICTURE = "the picture is grey, so a {colour} mark cannot be told: point at it {on_picture}"
    TWO_MARKS = "more than one thing looks like the {colour} mark: point at the right one, once, {on_picture}"
    MIRRORED = (
        "the marks run the wrong way round: the picture is mirrored, or the marks' angles in {rig_file} are "
        "anticlockwise"
    )
    STRANGER = (
        "the rotor's face is unlike that in the other pictures: measure another balancer's photo on its own, or point "
        "at its mark {on_picture}"
    )
    NO_TURN = (
        "the face matches the other pictures at no one turn, and the cause is unknown: look at it {on_picture}, and "
        "keep glare off the rotor"
    )
    CONTRADICTED = "this field disagrees with the fields on both sides of it, and the cause is unknown"
    TOO_UNCERTAIN = "the angles are too uncertain (±{sigma_deg:.1f}°): {remedy}"
    PLACED_COUNT = "{placed} balls are placed, but the rig has {balls}: place each one, in its row"
    PLACED_MARK = (
        f"a placed mark is not in {{rig_file}}, or lies far from its radius: check it {{on_picture}}, and {_WRONG_RIG}"
    )


class ReadingWarning(Kind):
    ROUGH = "the reading is rough (±{sigma_deg:.1f}°): to sharpen it, {remedy}"
    BALL_SIZE = f"the balls look {{share:.0%}} {{way}} than {{rig_file}} says: {_WRONG_RIG}"
    RACE_RADIUS = f"the balls run {{off_mm:.1f}} mm from the radius in {{rig_file}}: {_WRONG_RIG}"
    MARK_RADIUS = f"the mark is {{off_mm:.1f}} mm from its radius in {{rig_file}}: {_WRONG_RIG}"
    FROM_POINTS = "it was read by hand, from the placed points alone, {tilt_deg:.0f}° off the axis"
    LONE_MARK = "only one of the marks shows: check in {overlay} that it is the right one, and not mirrored"
    FAINT_BALL = "one ball barely shows: check in {overlay} that it is not a reflection"
    EXTRA_BALL = "another picture plainly shows more balls than the rig has: check the count in {rig_file}"


class Remedy(Kind):
    """What a user can do about the largest part of a reading's error."""

    VIEW = "get closer and more nearly along the axis, and give the heights in {rig_file}"
    BALLS = "get closer, shorten the flash, bring the lamp nearer to the lens, and keep glare and guards off the race"
    CAMERA = "follow the advice of the camera's check, and make it again"
    POINTS = "place six or more points all round the rim, zoomed in, or look more nearly along the axis"
    MARK = "paint a thin, plain line for the mark, and keep guards and shadows off it"
