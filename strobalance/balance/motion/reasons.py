"""Why a start of the machine gives no steady angles, and the warnings about those that it gives."""

from basics.messages import Kind


class Unsettled(Kind):
    HANGING = (
        "the balls never settled: they hang at the bottom of the race, so they need more drag (thicker oil, or "
        "partitions)"
    )
    CIRCLING = (
        "the balls never settled: they keep circling; film for longer, and check that the machine passes its critical "
        "speed"
    )
    MOVING = "the balls never settled: they keep moving; film until they have been still for a second or more"
    LEANING = (
        "the balls lean on their partitions, as they do while the machine speeds up or slows down, and nothing shows "
        "that it was at speed: film the whole start, and ten seconds at full speed"
    )
    TOO_SLOW = "the machine was not seen to reach its speed: film until it has run steadily for a few seconds"
    FROZEN = (
        "the picture froze at {time_s:.1f} s, before the balls had settled: check the camera's cable, and film again"
    )


class NoRun(Kind):
    """Why a clip that was measured has no start."""

    AT_REST = (
        "the machine seems to be at rest: the mark stands still, and the balls lie at the bottom. Film a start, from "
        "before switching on"
    )
    NOT_AT_SPEED = "the machine is only seen slowing down: film a start, from before switching on"


class NoSpacing(Kind):
    """With no mark, why the balls' spacing does not show that they settled."""

    PARTITIONS = "partitions keep balls at one spacing whether they have settled or not"
    BUNCHED = "the balls lie together, as they also do at rest and while they circle"
    MOVING = "the balls do not keep their spacing through the last second that was measured"
    UNREAD_END = "the rotor shows but cannot be measured at the end, which may be another start"


class HoldWarning(Kind):
    LEFT_PLACES = (
        "the balls left their places at {time_s:.1f} s without a run-down; the angles are those they held before"
    )
    AT_BOTTOM = (
        "the balls lie together at the bottom of the picture, as they do at rest; the result holds only if the "
        "machine was running"
    )
    SHIFTED = (
        "the balls held other places until {time_s:.1f} s, then shifted by {shift_deg:.0f}°; the later angles are used"
    )
