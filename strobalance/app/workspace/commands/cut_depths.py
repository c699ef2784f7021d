"""A cut as it is entered: refuse a depth that cannot be, query one that looks like the other kind, and convert it."""

from __future__ import annotations

from dataclasses import replace
from typing import Literal

from basics.angles import gap_deg
from basics.errors import UsageError
from calib.rig import Rig
from strobalance.answers.cut.history import Loop, Turn
from strobalance.app.faults import Question
from strobalance.balance.cut.metal import Made, Metal
from strobalance.balance.cut.plan import Cut
from strobalance.balance.cut.plan import Step as Advised
from strobalance.inputs.entered.job import Amount, Done

Datum = Literal["rim", "touch"]  # a depth counts from the uncut rim, or from where the tool first touched
SAME_PLACE_DEG = 15.0
SAME_DEPTH_MM = 0.1  # the two kinds of depth cannot be told apart within this


def advised_cuts(advice: Cut | None) -> list[Advised]:
    if advice is None or not advice.to_make:
        return []
    if advice.alternatives:
        return list(advice.alternatives[0].cuts)
    if advice.too_deep or advice.angle_deg is None or advice.depth_mm is None or advice.deeper_mm is None:
        return []
    return [Advised(advice.angle_deg, advice.depth_mm, advice.deeper_mm)]


def refuse_impossible(done: Done, rig: Rig) -> None:
    for _, depth_mm in done.cuts:
        if rig.housing.radius_mm and depth_mm >= rig.housing.radius_mm:
            raise UsageError(
                f"A cut {depth_mm:g} mm deep would go past the axis, which is {rig.housing.radius_mm:g} mm from the "
                "rim. Check the figure and its decimal point."
            )


def from_the_rim(done: Done, datum: Datum, sure: bool, loop: Loop, turn: Turn) -> Done:
    """The cuts with its depths from the uncut rim. Unless the user is `sure`, a suspect depth raises a Question."""
    rig, rim_mm = loop.result.rig, loop.result.rig.housing.radius_mm
    if rim_mm is None:
        if datum == "touch":
            raise UsageError("Give the depth from the uncut rim, or first give the rim's diameter under “Edit rig”.")
        return done
    size_mm = done.flat_width_mm or done.hole_diameter_mm
    # Depths need no density, and cuts of no stated shape are flats of one width.
    metal = Metal(rim_mm, rig.rows[0].outer_radius_mm, 1.0, size_mm or 1.0, not done.hole_diameter_mm)
    metal = replace(metal, cuts=tuple(cut for cut in loop.cuts_before(turn) if cut.depth_mm < rim_mm))
    advised, cuts = advised_cuts(loop.advice_after(turn)), list[Amount]()
    for angle_deg, typed_mm in done.cuts:
        made = Made(angle_deg, typed_mm) if datum == "rim" else metal.fed(angle_deg, typed_mm)
        if made is None:
            raise UsageError(f"A further {typed_mm:g} mm would go past the axis. Check the figure.")
        if not sure and (query := _query(datum, typed_mm, made, metal, advised)):
            raise Question(query, "depth")
        metal = metal.after(made)
        cuts.append((angle_deg, round(made.depth_mm, 3)))
    return done.model_copy(update={"cuts": tuple(cuts)})


def _query(datum: Datum, typed_mm: float, made: Made, metal: Metal, advised: list[Advised]) -> str | None:
    near = [one for one in advised if abs(gap_deg(one.angle_deg, made.angle_deg)) < SAME_PLACE_DEG]
    one = min(near, key=lambda one: abs(gap_deg(one.angle_deg, made.angle_deg)), default=None)
    like: Datum | None = None
    if one and one.depth_mm - one.deeper_mm > SAME_DEPTH_MM:
        like = "touch" if typed_mm < (one.depth_mm + one.deeper_mm) / 2 else "rim"
    elif datum == "rim" and metal.removal(made).deeper_mm < typed_mm / 2:
        like = "touch" if any(typed_mm < cut.depth_mm for cut in metal.cuts) else None
    if like in (None, datum):
        return None
    advice = f" The advice was {one.deeper_mm:.2f} mm further, to {one.depth_mm:.2f} mm from the rim." if one else ""
    looks = "how much further you went" if like == "touch" else "the whole depth from the uncut rim"
    return f"{typed_mm:g} mm looks like {looks}.{advice} Choose what you measured, or tick that the figure is right."
