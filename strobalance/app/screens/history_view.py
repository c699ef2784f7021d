"""A housing's history as the page lists it, and the questions that it still has to put."""

from __future__ import annotations

from typing import Any

from strobalance.answers.cut.history import Loop, Turn
from strobalance.app.workspace.depths import advised_cuts
from strobalance.balance.cut.plan import Cut
from strobalance.inputs.entered.job import Done
from strobalance.inputs.folder.order import WORDS
from strobalance.inputs.gather import dispute_over
from strobalance.view import wording


def history_of(loop: Loop) -> dict[str, Any]:
    cut, dispute = loop.result.cut, dispute_over(loop.starts)
    orders = dispute.choices if dispute and "order_unknown" in loop.result.doubts else ()
    return {
        "turns": [_turn(loop, turn) for turn in loop.turns],
        "orders": [
            {"order": order, "words": f"{WORDS[order].capitalize()}: last is {names[-1]}"} for order, names in orders
        ],
        "question": loop.untold and _question(loop, loop.untold),
        "needed": bool(cut and cut.needed and not cut.breached),
        "bunched": bool(cut and "bunched" in cut.doubts),
        "shape": loop.result.rig.cut.model_dump(include={"density_g_cm3", "flat_width_mm", "hole_diameter_mm"}),
    }


def _turn(loop: Loop, turn: Turn) -> dict[str, Any]:
    advice = loop.untold_advice if turn is loop.untold else loop.result.cut if turn is loop.turns[-1] else None
    offer = [(one.angle_deg, one.depth_mm, one.deeper_mm) for one in advised_cuts(advice)]
    return {
        "run": turn.line.id,
        "name": turn.name,
        "entered": turn.line.done and turn.line.done.model_dump(),
        "words": turn.done and _done_words(turn.done, turn),
        "trial": turn.trial,
        "offer": offer or [(advice and advice.angle_deg, None)],
        "on_cut_rim": bool(loop.cuts_before(turn)),
    }


def _question(loop: Loop, turn: Turn) -> dict[str, Any]:
    place, advised = loop.turns.index(turn), _as_advised(loop.untold_advice)
    return {
        "place": place,
        "words": f"What did you do between {turn.name} and {loop.turns[place + 1].name}?",
        "advised": advised and {"done": advised.model_dump(), "words": _cut_words(advised)},
    }


def _as_advised(advice: Cut | None) -> Done | None:
    """None where the advice was not to cut yet, or offered a choice."""
    if advice is None or advice.too_deep or set(advice.doubts) - {"disc_on"} or not (cuts := advised_cuts(advice)):
        return None
    amounts = tuple((round(one.angle_deg, 1), max(round(one.depth_mm, 2), 0.01)) for one in cuts)
    return Done(cuts=amounts, flat_width_mm=advice.flat_width_mm, hole_diameter_mm=advice.hole_diameter_mm)


def _cut_words(done: Done) -> str:
    cuts = ", ".join(f"{depth_mm:.2f} mm at {wording.degrees(angle_deg)}" for angle_deg, depth_mm in done.cuts)
    shape = wording.shape_words(done.flat_width_mm, done.hole_diameter_mm)
    return cuts + f" ({shape})" * bool(shape)


def _done_words(done: Done, turn: Turn) -> str:
    if done.trial:
        return f"trial mass of {done.trial[1]:g} g at {wording.degrees(done.trial[0])}"
    if done.cuts or done.added_mass:
        return f"cut {_cut_words(done)}" if done.cuts else "added a mass"
    again = "took the trial mass off" if turn.trial else "started again, with no cut"
    return again + ", as was asked" * (turn.line.done is None)
