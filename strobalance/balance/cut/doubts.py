"""The reasons not to make a cut yet, each with the check that settles it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import get_args

from basics.messages import Phrase, Term
from calib.rig import Rig
from calib.rig_file import inch_warning
from strobalance.balance.capacity import capacity_of
from strobalance.balance.cut.changes import Change
from strobalance.balance.cut.plan import Cut, Doubt
from strobalance.balance.cut.trial import bunched_check
from strobalance.balance.cut.wall import Breach
from strobalance.balance.reasons import NoCut
from strobalance.balance.unbalance import Unbalance
from strobalance.balance.vectors import phase_deg

# A share of the capacity. The study's worst restart was off by less, so starts that scatter more are not of one
# housing, or the balls stick.
EXCESS_SCATTER = 0.12
# Scatter of half that size is also too much if it exceeds this share of the unbalance that is to be cut.
EXCESS_SHARE_OF_CUT = 0.25
# A reading whose sigma is this many tolerances proves no balance, however small it comes out.
COARSE_TOLERANCES = 2.0
# A cut that is 30° aside leaves half of the unbalance, so the direction must be known to that at this many sigmas.
PLACING_SIGMAS, MOST_ASIDE_DEG = 3.0, 30.0

# What to do about each doubt, in a line.
CHECK_HEADINGS: dict[Doubt, str] = {
    "breached": "Measure the wall under the cut",
    "inches": "Give the lengths in millimetres",
    "repeated": "Check that no run is there twice",
    "order_unknown": "Which run was the last?",
    "history_unknown": "What was done between the runs?",
    "disc_on": "Was the disc off in these runs?",
    "mirrored": "Is the picture a mirror image?",
    "mark_moved": "Is the mark where it was?",
    "wrong_size": "Measure the ball, the race and the rim again",
    "trial_on": "Is the trial mass still on?",
    "bunched": "Check the side with a trial mass",
    "cut_differs": "Measure the cut again",
    "no_change": "Find out why the balls did not move",
    "no_fall": "Find out why the unbalance did not fall",
    "cannot_tell": "Check that the starts agree",
    "unsure_direction": "Find the heavy spot more exactly",
    "estimated_rig": "Measure the race and the rim",
    "two_sittings": "Are these runs of one test?",
    "two_groups": "Check that these runs are of one test",
    "drift": "Check that the disc does not creep",
}
DISC_ON = (
    "If a disc was on in these runs, they show its unbalance too, and a cut would spoil the housing. "
    "Then take it off, and begin again with new runs alone. If it was off, say so."
)


@dataclass(frozen=True)
class Circumstances:
    """What is known besides the runs' unbalances."""

    overloaded: bool = False  # a trial mass has shown that the machine is above its critical speed
    rpm: float | None = None
    checks: Mapping[Doubt, str] = field(default_factory=dict)  # the doubts that files and entries raise

    @property
    def history_known(self) -> bool:
        return not self.checks.keys() & {"history_unknown", "order_unknown", "repeated"}


def with_doubts(
    cut: Cut,
    rig: Rig,
    unbalance: Unbalance,
    bunched: bool,
    last: Change | None,
    told: Sequence[Change],
    known: Circumstances,
    breach: Breach | None,
) -> Cut:
    """The cut with its doubts, the gravest first.

    A breached wall removes the depths. The other checks are then only named, since most need the machine to run.
    """
    checks = {**known.checks, **dict(_doubts(cut, rig, unbalance, last, told))}
    if bunched and cut.needed and not known.overloaded:
        checks["bunched"] = bunched_check(cut, rig, known.rpm)
    if not cut.needed:  # a balanced housing needs no depth, so its history does not matter
        checks.pop("history_unknown", None)
    found = [(code, checks[code]) for code in get_args(Doubt) if code in checks]
    if breach:
        later = ((code, f"Only if the wall proves sound: {CHECK_HEADINGS[code].lower()}") for code, _ in found)
        found = [("breached", breach.check), *((code, words + "." * words[-1].isalpha()) for code, words in later)]
        cut = replace(cut, depth_mm=None, deeper_mm=None, depth_sigma_mm=None, removed_mass_g=None)
        cut = replace(cut, wall_mm=breach.wall_mm, alternatives=())
    return replace(cut, doubts=tuple(code for code, _ in found), checks=tuple(check for _, check in found))


def _doubts(
    cut: Cut, rig: Rig, unbalance: Unbalance, last: Change | None, told: Sequence[Change]
) -> Iterator[tuple[Doubt, str]]:
    if inches := inch_warning(rig):
        yield "inches", inches
    if last and cut.needed and last.is_none:
        check: str = Phrase(
            "A cut should have come before {name}, yet the balls are where they were. If none was made, say so "
            "{where}. If one was, the balls may be stuck: clean the race, use thinner oil, and run again.",
            name=last.name,
            where=Term("in_history", "with --made or --starts"),
        )
        yield "no_change", check
        told = [change for change in told if change != last]
    for change in told:
        if (shown := change.other_cut(cut.tolerance_gmm)) is not None:
            yield "cut_differs", _differs_check(change, shown)
    if last and cut.needed and last.is_no_fall:
        check = (
            f"The unbalance did not fall: it went from {last.before.gmm:.1f} to {cut.unbalance_gmm:.1f} g·mm. "
            "Check that the last cut lies where it was meant, counted clockwise from the right mark, that nothing is "
            "loose, and that the machine reaches full speed. Then make three starts with no cut: they must agree."
        )
        yield "no_fall", check
    if why := _why_too_uncertain(cut, rig):
        yield "cannot_tell", why
    elif why := _why_unplaced(cut, unbalance):
        yield "unsure_direction", why
    if rig.estimated:
        check = Phrase(
            "The radius of the {parts} came from a picture, and may be several per cent off. So may the mass; depths, "
            "lengths and the template are withheld. Measure with calipers, and {enter}.",
            parts=" and the ".join(rig.estimated),
            enter=Term(
                "enter_measured",
                "put the figures in the rig file in place of the estimates and of the notes that call them estimated",
            ),
        )
        yield "estimated_rig", check


def _differs_check(change: Change, shown: complex) -> str:
    meant = change.meant
    return Phrase(
        "Before {name}, the runs show {shown} taken off, but the cuts that were entered take off {meant}. So the wall "
        "may be thinner than is reckoned here. Measure the cut's depth in millimetres, its width and its angle, and "
        "check the material. Correct what differs {where}.",
        name=change.name,
        shown=f"{abs(shown):.0f} g·mm at {phase_deg(shown):.0f}°",
        meant=f"{abs(meant):.0f} g·mm at {phase_deg(meant):.0f}°" if meant else "nothing",
        where=Term("in_history", "in --made"),
    )


def _why_too_uncertain(cut: Cut, rig: Rig) -> str | None:
    limit_gmm = EXCESS_SCATTER * capacity_of(rig).greatest_gmm
    if cut.needed and cut.starts > 1:
        limit_gmm = min(max(EXCESS_SHARE_OF_CUT * cut.unbalance_gmm, limit_gmm / 2), limit_gmm)
    if (cut.scatter_gmm or 0) > limit_gmm:
        return (
            f"The starts of one housing differ by {cut.scatter_gmm:.1f} g·mm, far more than a sound balancer's do. "
            "Check that no cut was made between them, and that the balls run freely."
        )
    proven = cut.because(NoCut.UNDER_TOLERANCE) and cut.unbalance_sigma_gmm <= COARSE_TOLERANCES * cut.tolerance_gmm
    if cut.needed or proven or cut.because(NoCut.WITHIN_SCATTER):
        return None
    return (
        f"The unbalance reads {cut.unbalance_gmm:.1f} ± {cut.unbalance_sigma_gmm:.1f} g·mm, which is too uncertain to "
        f"hold against the tolerance of {cut.tolerance_gmm:.1f}. Take a sharper picture, or average more starts."
    )


def _why_unplaced(cut: Cut, unbalance: Unbalance) -> str | None:
    if not cut.needed or unbalance.sigma_deg is None:
        return None
    # Two balls nearly opposite fix the heavy spot's line well, but not the side on which it lies.
    if unbalance.gmm < PLACING_SIGMAS * unbalance.sigma_gmm:
        cause = (
            f"The unbalance reads only {unbalance.gmm:.1f} ± {unbalance.sigma_gmm:.1f} g·mm, so the heavy spot may "
            "lie elsewhere, even opposite"
        )
    elif PLACING_SIGMAS * unbalance.sigma_deg > MOST_ASIDE_DEG:
        cause = f"The heavy spot is known only to ±{unbalance.sigma_deg:.0f}°, so the cut may miss it"
    else:
        return None
    return f"{cause}. Take a sharper picture, or average more starts."
