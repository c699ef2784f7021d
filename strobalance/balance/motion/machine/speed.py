"""The rotor's speed without a tachometer.

A free strobe shows the turn from flash to flash, less whole turns. That turn is nil at rest and changes smoothly, so
following it back through a run-down counts the whole turns too.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.polynomial import polynomial

from basics.angles import gap_deg
from strobalance.balance.motion.series import Series, moving_median

# The mark's next place is predicted by a cubic through so many flashes. Further off than this, it counts as lost, which
# a wrong count of turns or of flashes soon brings about.
PREDICTED_FROM, LOST_DEG = 7, 40.0
MOST_FLASHES_MISSED = 5
# The run-down times the strobe's period to within one field, so it must last this many fields.
LEAST_FIELDS = 35
# The turn at speed is the median of so many flashes before switching off, which must agree within this.
AT_SPEED_FLASHES, AT_SPEED_DEG = 7, 15.0


def rotor_rpm(series: Series, on: int, at_speed: int, off: int, rest: int) -> np.ndarray | None:
    """The rpm in each field, clockwise positive and NaN where unknown. None unless the count of whole turns is sure.

    The arguments are indices of fields: the first of the start, the first and last at speed, and the first at rest.
    """
    if off - at_speed < AT_SPEED_FLASHES or rest >= len(series):
        return None
    turns_deg = np.full(len(series), np.nan)
    back = np.arange(rest, off - 1, -1)
    phase_deg = _followed(series, back, 0.0)
    back = back[: len(phase_deg)]
    if len(back) < PREDICTED_FROM or series.span_s(back[-1], rest) < LEAST_FIELDS * series.field_s:
        return None
    flashes = series.flash[back]
    turns_deg[back[:-1]] = down_deg = np.diff(phase_deg) / np.diff(flashes)

    # Going back in time the turn only grows, and no faster than it last did. One count of whole turns must fit that.
    way = math.copysign(1, down_deg[-1])
    late_deg = series.turn_deg[off - AT_SPEED_FLASHES + 1 : off + 1]
    late_deg = late_deg[0] + gap_deg(late_deg, late_deg[0])
    seen_deg = float(np.median(late_deg))
    gains_deg = way * np.diff(down_deg) / ((flashes[:-2] - flashes[2:]) / 2)
    unseen = (flashes[-1] + flashes[-2]) / 2 - series.flash[off] + 1
    growth_deg = (way * (seen_deg - down_deg[-1]) + AT_SPEED_DEG) % 360
    most_deg = 1.2 * gains_deg[-3:].max() * unseen + 2 * AT_SPEED_DEG
    constant = np.median(np.abs(late_deg - seen_deg)) < AT_SPEED_DEG / 3
    if not (constant and gains_deg.min() > -AT_SPEED_DEG and growth_deg <= most_deg < growth_deg + 360):
        return None
    top_deg = down_deg[-1] + way * (growth_deg - AT_SPEED_DEG)

    held = slice(at_speed, off + 1)
    turns_deg[held] = moving_median(top_deg + gap_deg(series.turn_deg[held], top_deg), 2)
    begin = max(off - AT_SPEED_FLASHES, at_speed)
    begin = at_speed + int(np.argmax(np.abs(turns_deg[at_speed : begin + 1] - top_deg) < AT_SPEED_DEG))
    up = np.arange(begin, on - 1, -1)
    phase_deg = _followed(series, up, float(turns_deg[begin]))
    up = up[: len(phase_deg)]
    turns_deg[up[:-1]] = np.diff(phase_deg) / np.diff(series.flash[up])
    period_s = polynomial.polyfit(flashes - flashes[0], series.time_s[back], 1)[1]
    return turns_deg / period_s / 6


def _followed(series: Series, fields: np.ndarray, turn_deg: float) -> np.ndarray:
    """The mark's unwrapped angle in these fields, up to where it is lost. `turn_deg` is the turn a flash at first."""
    flashes, marks_deg = series.flash[fields].astype(float), series.mark_deg[fields].astype(float)
    phase_deg = [marks_deg[0]]
    for index in range(1, len(fields)):
        known = slice(max(index - PREDICTED_FROM, 0), index)
        ahead = flashes[known] - flashes[index]
        if not 1 <= ahead[-1] <= MOST_FLASHES_MISSED + 1:
            break
        # The first turn is subtracted before the fit, so that one field is enough to predict the next.
        level_deg = np.array(phase_deg[known]) - turn_deg * ahead
        predicted_deg = polynomial.polyfit(ahead, level_deg, min(index - 1, 2 + (index >= PREDICTED_FROM)))[0]
        if abs(miss_deg := gap_deg(marks_deg[index], predicted_deg)) > LOST_DEG:
            break
        phase_deg.append(predicted_deg + miss_deg)
    return np.array(phase_deg)
