"""Fit once what the pictures of a set share: heights, radii, the focal length and the pixels' shape."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from vision.rotor.bundle import Optics
from vision.rotor.fit import SharedLengths
from vision.rotor.pose import RULED_OUT, Pose

# Chamfers and shadows mislead every picture alike, so a whole set is worth no more than this many others.
MOST_PICTURES = 1.2
SHARED_DOF = 6.0
_FOCAL = 0  # its place among the shared unknowns


@dataclass(frozen=True, eq=False)
class Fits:
    """One picture's poses that are not ruled out, the best first."""

    optics: Optics
    poses: Sequence[Pose]

    def costs(self) -> list[float]:
        """Each pixel shape's cost above the best one's, without its prior."""
        costs = []
        for stretch, prior in self.optics.stretches:
            own = (pose.cost for pose in self.poses if abs(pose.view.lens.stretch - stretch) < 1e-3)
            costs.append(min(own, default=np.inf) - prior)
        return [min(cost - min(costs), RULED_OUT) for cost in costs]


def shared_with(own: Fits, others: Sequence[Fits]) -> tuple[Optics, SharedLengths | None]:
    """What the other pictures say: the optics, with each pixel shape's cost, and the lengths."""
    if not others:
        return own.optics, None
    weight = min(MOST_PICTURES / len(others), 1.0)
    same_camera = [other for other in others if other.optics.lens == own.optics.lens]
    costs = weight * np.sum([other.costs() for other in same_camera] or [[0.0] * len(own.optics.stretches)], axis=0)
    stretches = tuple(
        (stretch, before + cost) for (stretch, before), cost in zip(own.optics.stretches, costs.tolist(), strict=True)
    )
    parts = [
        other.poses[0].lengths if other in same_camera else _without_focal(other.poses[0].lengths) for other in others
    ]
    usual = np.median([part.values for part in parts], axis=0)
    # A picture whose pose went astray is at odds with the usual values, and counts for little.
    misfits = np.array([(part.values - usual) @ part.information @ (part.values - usual) for part in parts])
    weights = weight * SHARED_DOF / (SHARED_DOF + misfits.clip(0))
    information = np.tensordot(weights, [part.information for part in parts], 1)
    lengths = SharedLengths(information, weights @ [part.pull for part in parts], usual)
    return replace(own.optics, stretches=stretches), lengths


def _without_focal(lengths: SharedLengths) -> SharedLengths:
    """Marginalise the focal length, for a picture that was taken through another lens."""
    across = lengths.information[_FOCAL]
    follows = across / (across[_FOCAL] + 1e-6)
    return replace(
        lengths,
        information=lengths.information - np.outer(follows, across),
        pull=lengths.pull - follows * lengths.pull[_FOCAL],
    )
