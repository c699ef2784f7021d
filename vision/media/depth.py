"""Deep samples to 8 bits. Laboratory cameras store 10, 12 or 14 bits in the low end of 16, and do not say which."""

from __future__ import annotations

import numpy as np

SENSOR_BITS = (8, 10, 12, 14, 16)
# This share of the samples may lie above white whatever their values, as hot pixels do.
STRAY_SHARE = 0.001
# This larger share may, if almost none lie just above white: a burnt-in clock, or a row of the camera's own data.
APART_SHARE = 0.05
VOID_SHARE = 0.0001
SAMPLED = 100_000


def bits_of(samples: np.ndarray) -> int:
    """How many bits the picture fills."""
    flat = samples.ravel()
    flat = flat[:: flat.size // SAMPLED | 1]
    for bits in SENSOR_BITS:
        above, just_above = (flat >= 2**bits).mean(), ((flat >= 2**bits) & (flat < 2 ** (bits + 1))).mean()
        if above < STRAY_SHARE or (above < APART_SHARE and just_above < VOID_SHARE):
            return bits
    return int(flat.max()).bit_length()


def eight_bits(samples: np.ndarray, least_bits: int = 8) -> tuple[np.ndarray, int]:
    """The samples scaled to 8 bits, and the bits that they filled. `least_bits` keeps a video's dark frame dark."""
    values = np.nan_to_num(samples.astype(np.float32), posinf=0).clip(0)
    if samples.dtype.kind == "f" and np.quantile(values, 1 - STRAY_SHARE) < 2:
        bits, white = 8 * samples.itemsize, max(float(np.quantile(values, 1 - STRAY_SHARE)), 1.0)
    else:
        bits = max(bits_of(values), least_bits)
        white = 2**bits - 1
    return np.rint(values * (255 / white)).clip(0, 255).astype(np.uint8), bits
