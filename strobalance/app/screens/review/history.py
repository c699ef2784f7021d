"""A housing's history: its list, the question where nothing says what was done, and the form to enter that in."""

from __future__ import annotations

from typing import Any

from basics.errors import UsageError
from strobalance.answers.cut.history import Loop, Turn
from strobalance.app.screens.controls import Part, Texts, action, choice, group, number, present, typed_number, words
from strobalance.app.workspace.commands.cut_depths import advised_cuts
from strobalance.balance.cut.plan import Cut
from strobalance.inputs.entered.job import Done
from strobalance.inputs.folder.order import WORDS
from strobalance.inputs.gather import dispute_over
from strobalance.options import MAX_CUTS
from strobalance.view import wording

DATUMS = {"rim": "Depth from the uncut rim", "touch": "How much further, from where the tool first touched"}
KINDS = {
    "cut": "I made a cut",
    "again": "No cut: I only start it again",
    "trial": "I fixed a trial mass",
    "added": "I added a balancing mass",
    "forget": "Forget this entry",
}
SIZES = {"flat_width_mm": "Width of the flat", "hole_diameter_mm": "Diameter of the hole"}
ANGLE, TRIAL_MASS = "Clockwise from the mark", "Its mass, at the cut's radius"


def _shown(turn: Turn) -> dict[str, Any]:
    """With `over`, an entry is refused if another tab has entered something else since."""
    return {"runs": [turn.line.id], "over": turn.line.done and turn.line.done.model_dump()}


def telling(label: str, turn: Turn, done: Done, **more: Any) -> Part:
    """A button that enters what was done after a run."""
    return action(label, "tell", _shown(turn) | {"told": {"done": done.model_dump(), "asked_again": False}}, **more)


def entering(label: str, turn: Turn, **more: Any) -> Part:
    """A button that opens the form for what was done after a run."""
    return action(label, "typed/entry", _shown(turn), form="entry", **more)


def history_list(loop: Loop) -> list[Part]:
    lines = [
        group(
            words(f"After {turn.name}: {_done_words(turn.done, turn) if turn.done else 'not known'}"),
            entering("Change", turn, spoken=f"Change after {turn.name}"),
        )
        for turn in loop.turns
        if turn.done or turn is not loop.turns[-1]
    ]
    return lines and [words("History", "heading"), *lines]


def question_of(loop: Loop) -> list[Part]:
    """No answer is the main button, since none is likelier."""
    if "order_unknown" in loop.result.doubts and (dispute := dispute_over(loop.starts)):
        orders = (
            action(f"{WORDS[order].capitalize()}: last is {names[-1]}", "typed", {"typed": {"order": order}})
            for order, names in dispute.choices
        )
        return [words("In which order were the runs made?", "heading"), *orders]
    if (turn := loop.untold) is None:
        return []
    advised = _as_advised(loop.untold_advice)
    return present(
        words(f"What did you do between {turn.name} and {loop.turns[loop.turns.index(turn) + 1].name}?", "heading"),
        telling("I cut as advised", turn, advised, note=_cut_words(advised)) if advised else None,
        telling("I only took the trial mass off" if turn.trial else "Nothing", turn, Done()),
        turn.trial and telling("Nothing: the mass is still on", turn, Done(trial=turn.trial)),
        entering("Something else…" if advised else "I made a cut, or added a mass…", turn),
    )


def entry_form(loop: Loop, turn: Turn, typed: Texts) -> dict[str, Any]:
    kinds = [(kind, label) for kind, label in KINDS.items() if kind != "forget" or turn.line.done]
    angle_deg, mass_g = (turn.line.done and turn.line.done.trial) or turn.trial or (None, None)
    trial = number("trial-angle", ANGLE, angle_deg, "°"), number("trial-mass", TRIAL_MASS, mass_g, "g")
    parts = {
        "cut": group(*_cut_fields(loop, turn, typed)),
        "again": words("The starts are averaged, which gives a surer cut.", "small"),
        "trial": group(*trial, kind="pair"),
        "added": words("For a mass that stays on, in place of a cut.", "small"),
    }
    return {
        "title": f"What did you do after {turn.name}?",
        "parts": [
            choice("kind", "", _likely_kind(loop, turn), kinds, "radio"),
            *(part | {"only_if": ("kind", kind)} for kind, part in parts.items()),
        ],
    }


def _likely_kind(loop: Loop, turn: Turn) -> str:
    if done := turn.done:
        return "cut" if done.cuts else "trial" if done.trial else "added" if done.added_mass else "again"
    if turn is not loop.turns[-1]:
        return "cut"
    return "trial" if "bunched" in loop.result.doubts else "cut" if needs_cut(loop) else "again"


def needs_cut(loop: Loop) -> bool:
    return bool((cut := loop.result.cut) and cut.needed and not cut.breached)


def _cut_fields(loop: Loop, turn: Turn, typed: Texts) -> list[Part]:
    """They begin with what was entered, or else with the advice, as the kind of depth that is chosen."""
    entered, is_further = turn.line.done or Done(), typed.get("datum") == "touch"
    advice = loop.untold_advice if turn is loop.untold else loop.result.cut if turn is loop.turns[-1] else None
    offered: list[tuple[float | None, float | None]] = [(at, None if is_further else mm) for at, mm in entered.cuts]
    offered = offered or [
        (one.angle_deg, one.deeper_mm if is_further else one.depth_mm) for one in advised_cuts(advice)
    ]
    offered = offered or [(advice.angle_deg if advice else None, None)]
    two_depths = bool(loop.cuts_before(turn)) or len(offered) > 1
    offered += [(None, None) for at in range(len(offered), MAX_CUTS) if f"angle-{at}" in typed]
    shape = entered if entered.flat_width_mm or entered.hole_diameter_mm else loop.result.rig.cut
    size = "hole_diameter_mm" if shape.hole_diameter_mm else "flat_width_mm"
    pairs = (
        group(
            number(f"angle-{at}", ANGLE, None if angle_deg is None else f"{angle_deg:.1f}", "°"),
            number(f"depth-{at}", "Depth" if two_depths else DATUMS["rim"], depth_mm and f"{depth_mm:.2f}", "mm"),
            kind="pair",
        )
        for at, (angle_deg, depth_mm) in enumerate(offered)
    )
    return present(
        number(size, SIZES[size], getattr(shape, size), "mm", "as the next cut"),
        choice("datum", "What did you measure?", "rim", DATUMS.items(), "radio") if two_depths else None,
        *pairs,
        words("Measure what you made, and type that over the advice.", "small"),
        action("Add another cut", values={f"angle-{len(offered)}": ""}),
    )


def entered(typed: Texts) -> dict[str, Any] | None:
    """What the filled-in form says was done, as the keys of a `Done`. Raises UsageError."""

    def amounts(names: list[tuple[str, str]], label: str) -> list[tuple[float | None, float | None]]:
        given = [(typed_number(typed.get(at, ""), ANGLE), typed_number(typed.get(by, ""), label)) for at, by in names]
        given = [pair for pair in given if pair != (None, None)]
        if not given or not all(at is not None and abs(at) <= 360 and size and size > 0 for at, size in given):
            raise UsageError("Give an angle of up to 360 and a size above zero, in digits alone.")
        return given

    match typed.get("kind"):
        case "cut":
            sizes = {name: typed_number(typed[name], SIZES[name]) for name in typed.keys() & SIZES.keys()}
            return {"cuts": amounts([(f"angle-{at}", f"depth-{at}") for at in range(MAX_CUTS)], "Depth"), **sizes}
        case "trial":
            return {"trial": amounts([("trial-angle", "trial-mass")], TRIAL_MASS)[0]}
        case "again" | "added" as kind:
            return {"added_mass": kind == "added"}
        case "forget":
            return None
    raise UsageError("Choose what you did.")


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
