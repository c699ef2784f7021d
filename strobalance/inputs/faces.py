"""A housing's runs held against each other by its face."""

from __future__ import annotations

from collections.abc import Sequence

from calib.rig import Rig
from strobalance.inputs.observation import Run


def mark_moved(rig: Rig, runs: Sequence[Run]) -> str | None:
    return None


def mirror_between(rig: Rig, runs: Sequence[Run]) -> str | None:
    return None
