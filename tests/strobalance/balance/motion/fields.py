"""A series of fields from its angles alone."""

import numpy as np

from strobalance.balance.motion.series import Series


def series_of(time_s, angle_deg, mark_deg=0.0, dark_before=False):
    count = len(time_s)
    mark_deg, dark_before = np.broadcast_to(mark_deg, count), np.broadcast_to(dark_before, count)
    sigma_deg, repeated = np.full(angle_deg.shape, 0.25), np.zeros(count, bool)
    return Series(time_s, angle_deg, sigma_deg, mark_deg, dark_before, np.arange(count), repeated, 0.02)
