"""Tell which spots are the rig's marks, and so where the zero is."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from basics.angles import gap_deg
from vision.face.marks.paint import FAINT_LOG_ODDS, Spot, log_odds_as_mark
from vision.layout import Layout

AGREE_DEG = 4.0
LEAST_LOG_ODDS = -0.5
LEAST_LEAD = 3.0  # log-odds by which the best zero must beat any other
PLAIN_LOG_ODDS = 2.0  # of a mark that no picture should miss
MIRROR_LEAD = 1.0  # kept small, because every angle is wrong if a mirrored picture goes unnoticed


@dataclass(frozen=True, eq=False)
class Marks:
    """The spots that agree best with the rig's marks, by the mark's index."""

    spots: dict[int, Spot] = field(default_factory=dict)
    rivals: tuple[Spot, ...] = ()  # the spots of another zero that is nearly as likely
    mirrored: bool = False

    @property
    def clear(self) -> bool:
        return bool(self.spots) and not self.rivals and not self.mirrored

    def zero_deg(self, layout: Layout) -> float | None:
        """The first mark's angle, worked out from any mark that shows. None unless the marks are clear."""
        if not self.clear:
            return None
        index = min(self.spots)
        return self.spots[index].angle_deg - layout.mark_places[index].angle_deg


def marks_among(spots: Sequence[Spot], layout: Layout) -> Marks:
    votes = _votes(spots, layout, FAINT_LOG_ODDS)
    ranked = _zeros(votes, layout, 1)
    if not ranked or ranked[0][0] < LEAST_LOG_ODDS - FAINT_LOG_ODDS:
        return Marks()
    total, chosen = ranked[0]
    others = (its for worth, its in ranked if worth > total - LEAST_LEAD and chosen.items().isdisjoint(its.items()))
    rivals = tuple(next(others, {}).values())
    return Marks(chosen, rivals, _zeros(votes, layout, -1)[0][0] > total + MIRROR_LEAD)


def shows_marks(spots: Sequence[Spot], layout: Layout) -> bool:
    """Whether two of these spots are plainly marks, at the angle from each other that the rig gives."""
    return any(len(agreeing) > 1 for _, agreeing in _zeros(_votes(spots, layout, PLAIN_LOG_ODDS), layout, 1))


def _votes(spots: Sequence[Spot], layout: Layout, least_log_odds: float) -> list[tuple[int, Spot, float]]:
    votes = [
        (index, spot, log_odds - FAINT_LOG_ODDS)
        for index in range(len(layout.mark_places))
        for spot in spots
        if (log_odds := log_odds_as_mark(spot, layout, index)) > least_log_odds
    ]
    return sorted(votes, key=lambda vote: -vote[2])


def _zeros(votes: list[tuple[int, Spot, float]], layout: Layout, sense: int) -> list[tuple[float, dict[int, Spot]]]:
    """For the zero that each spot implies: the total vote for it, and the spots that agree. Best first."""
    zeros = [spot.angle_deg - sense * layout.mark_places[index].angle_deg for index, spot, _ in votes]
    proposals = []
    for zero in zeros:
        agreeing: dict[int, tuple[Spot, float]] = {}
        for (index, spot, vote), other in zip(votes, zeros, strict=True):
            if abs(gap_deg(other, zero)) <= AGREE_DEG:
                agreeing.setdefault(index, (spot, vote))
        total = sum(vote for _, vote in agreeing.values())
        proposals.append((total, {index: spot for index, (spot, _) in agreeing.items()}))
    return sorted(proposals, key=lambda proposal: -proposal[0])
