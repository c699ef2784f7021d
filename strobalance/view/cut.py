"""The view of the cut test: what to cut next, or why not."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from basics.messages import Phrase, Term, joined
from calib.rig import Rig
from strobalance.answers.results import CutMade, CutResult
from strobalance.balance.cut.plan import Alternative, Cut
from strobalance.balance.cut.trial import fixing_words
from strobalance.balance.cut.wall import LEAST_WALL_MM, tenths
from strobalance.inputs.observation import accepted
from strobalance.view.model import Detail, Figure, Table, View
from strobalance.view.runs import base_view
from strobalance.view.wording import angle, degrees, measured, of_capacity, rating_details, shape_words, sizes_words

DEPTH = "Depth to take off"


def cut_view(result: CutResult) -> View:
    view = base_view(result, "Balancing the housing (algorithm 2.1)")
    if result.cuts_made:
        headers = ["After", "Angle", "Depth from the uncut rim", "Shape", "Wall left"]
        made = Table("cuts", "Cuts made", headers, [*map(_made_row, result.cuts_made)], (0, 3), brief_columns=0)
        view = replace(view, tables=[made, *view.tables])
    if result.error or (cut := result.cut) is None:
        return view
    to_do, obstacles = cut.needed and not cut.breached, [obstacle.warning for obstacle in cut.obstacles]
    return replace(
        view,
        headline=cut_headline(cut),
        figures=list(_figures(cut)),
        details=[*(_what_to_do(result, cut) if to_do else ()), *_state(result, cut), *view.details],
        remarks=["Run it again after the cut.", cut.assumption] * to_do,
        safety=cut.safety * to_do,
        warnings=[warning for warning in view.warnings if warning not in obstacles],
        hazards=obstacles,
        # A depth in a list of tests would be cut by without its sheet.
        verdict="A cut is needed" if cut.needed else "Balanced" + ", wall unknown" * (not cut.history_known),
    )


def cut_headline(cut: Cut) -> str:
    if cut.breached:
        return "No advice is given: the wall over the race may be too thin, or gone."
    if "inches" in cut.doubts:
        return "No cut can be sized while lengths look like inches."
    if "cannot_tell" in cut.doubts and not cut.needed:
        return "These runs cannot tell whether a cut is needed."
    if not (cut.needed or cut.doubts or cut.history_known):
        return f"No cut is needed: {cut.reason}. But its wall is unknown, so the housing is not yet fit to run."
    if not cut.needed:
        return f"{'Once that is checked, no' if cut.doubts else 'No'} cut is needed: {cut.reason}."
    size = f"{mass} {mass.remark}" if (mass := mass_of(cut)) else _unbalance(cut)
    if cut.angle_deg is None:
        return Phrase("The housing needs a cut of {size}, but its place is unknown: {why}.", size=size, why=cut.reason)
    lead = "Too deep for one cut:" if cut.too_deep else "Once that is checked, cut" if cut.doubts else "Cut"
    return f"{lead} {size}, {degrees(cut.angle_deg, cut.angle_sigma_deg)} clockwise from the mark."


def wall_words(wall_mm: float | None) -> str:
    return "unknown" if wall_mm is None else f"{tenths(wall_mm):.1f} mm" if wall_mm > 0 else "none"


def falls_on_earlier(cut: Cut) -> bool:
    return (cut.depth_mm or 0) - (cut.deeper_mm or 0) > 0.005


def mass_of(cut: Cut) -> Figure | None:
    if cut.mass_g is None:
        return None
    return measured(
        cut.mass_g, "g", 2, cut.mass_sigma_g, cut.at_least, "Mass to remove", f"at radius {cut.radius_mm:g} mm"
    )


def depth_of(cut: Cut) -> Figure | None:
    """From where the tool first touches. It has two decimals however small it is, as on the sheet's drawing."""
    if cut.deeper_mm is None or cut.wall_mm is None:
        return None
    label, remark = DEPTH, f"leaves {wall_words(cut.wall_mm)} of wall"
    if falls_on_earlier(cut):
        label, remark = "Still to take off", f"{cut.depth_mm:.2f} mm from the uncut rim; {remark}"
    return Figure(label, cut.deeper_mm, "mm", 2, cut.depth_sigma_mm, cut.at_least, remark)


def _unbalance(cut: Cut) -> Figure:
    return measured(cut.unbalance_gmm, "g·mm", 1, cut.unbalance_sigma_gmm, cut.at_least, "Unbalance")


def _along_rim(cut: Cut) -> Figure | None:
    """Always clockwise, as on the sheet and its template."""
    if cut.along_rim_mm is None:
        return None
    return Figure("Along the rim", cut.along_rim_mm, "mm", remark="clockwise from the mark")


def _figures(cut: Cut) -> Iterator[Figure]:
    if not cut.needed and not cut.doubts and cut.history_known:
        yield Figure("Cut", "None", remark="is needed")
        yield replace(_unbalance(cut), remark=f"the tolerance is {cut.tolerance_gmm:.1f}")
    elif cut.to_make and cut.angle_deg is not None:
        too_deep = Figure(DEPTH, "Too deep", remark="for one cut of this shape")
        yield too_deep if cut.too_deep else depth_of(cut) or Figure(DEPTH, "–", remark="not known yet")
        yield angle(cut.angle_deg, cut.angle_sigma_deg, "Angle from the mark", "clockwise")
        yield from filter(None, (mass_of(cut) or _unbalance(cut), _along_rim(cut)))


def _state(result: CutResult, cut: Cut) -> Iterator[Detail]:
    yield Detail("After", accepted(result.observations)[-1][0])
    tolerance = f"the tolerance is {cut.tolerance_gmm:.1f} g·mm"
    yield Detail("Unbalance", f"{_unbalance(cut)}{of_capacity(cut.capacity_pct)}; {tolerance}")
    yield from rating_details(result.rating)
    if cut.starts > 1:
        yield Detail("Starts", f"the mean of {cut.starts}; the machine scatters by {cut.scatter_gmm:.1f} g·mm")
    elif cut.needed and not {"breached", "inches"} & set(cut.doubts):
        yield Detail("Starts", "one, so ± is the reading's alone. Starts often differ by 10 %")
    if made := result.cuts_made:
        yield Detail("Cuts made", "; ".join(f"{one.depth_mm:.2f} mm at {degrees(one.angle_deg)}" for one in made))


def _what_to_do(result: CutResult, cut: Cut) -> Iterator[Detail]:
    sizes = Detail("Ball sizes", f"{sizes_words(result.rig)}. The ± leaves out any error in the sizes")
    if "inches" in cut.doubts:
        yield sizes
        return
    yield Detail("Depth", _depth_words(cut, result.rig))
    yield from (_alternative(offer, cut) for offer in cut.alternatives)
    yield sizes
    if (along := _along_rim(cut)) and cut.angle_deg is not None:
        back = ""
        if cut.along_rim_mm and cut.angle_deg > 180:
            back = f", or {cut.along_rim_mm * (360 / cut.angle_deg - 1):.1f} mm anticlockwise"
        yield Detail(along.label, f"{along} {along.remark}{back}")
    if cut.heavy_spot_deg is not None and cut.angle_deg != cut.heavy_spot_deg:
        yield Detail("Heavy spot", f"{degrees(cut.heavy_spot_deg)}; the cut's angle allows for the metal that is gone")
    if (mass := mass_of(cut)) is None:
        how = Term("give_cut_radius", "give the radius of the cut with --cut-radius-mm, or under [cut] in the rig file")
        yield Detail("Mass", how)
    elif cut.add_angle_deg is not None:
        place = f"{mass.remark}, {degrees(cut.add_angle_deg)} clockwise from the mark"
        yield Detail("Or add", f"{replace(mass, sigma=None)} {place}")
    if cut.screws:
        masses = (f"{screw.mass_g:.2f} g in hole {screw.hole} ({degrees(screw.angle_deg)})" for screw in cut.screws)
        yield Detail("Or screw in", "at least " * cut.at_least + " and ".join(masses))
    if mass and cut.add_angle_deg is not None:
        rpm = result.settings.get("rpm")
        yield Detail("An added mass", fixing_words(cut.unbalance_gmm, rpm if isinstance(rpm, int | float) else None))
    if cut.at_least:
        yield Detail("Note", "the balls can go no further, so expect to need another cut after this one")


def _alternative(offer: Alternative, cut: Cut) -> Detail:
    shape, places = "flat" if cut.flat_width_mm else "hole", ", ".join(degrees(step.angle_deg) for step in offer.cuts)
    depth = f"{offer.cuts[0].depth_mm:.2f} mm from the uncut rim"
    if offer.kind == "either_side":
        cuts = f"{len(offer.cuts)} {shape}{'s' * (len(offer.cuts) > 1)} at {places}"
        return Detail("Safe instead", f"{cuts}, each {depth}; leaves {wall_words(offer.wall_mm)} of wall", True)
    return Detail("Deepest safe", f"one {shape} at {places}, {depth}; {offer.left_gmm:.1f} g·mm will be left", True)


def _depth_words(cut: Cut, rig: Rig) -> str:
    if (depth := depth_of(cut)) is None or cut.wall_mm is None or cut.removed_mass_g is None:
        wanted = {
            Term("rim_radius", "radius_mm under [housing] in the rig file"): rig.housing.radius_mm,
            Term("material", "--density-g-cm3"): rig.cut.density_g_cm3,
            Term("shape", "--flat-width-mm or --hole-diameter-mm"): cut.flat_width_mm or cut.hole_diameter_mm,
        }
        if not cut.history_known:
            return "withheld until it is known what was done between the runs"
        if rig.estimated:
            return "withheld until the rig is measured"
        if missing := [name for name, value in wanted.items() if not value]:
            return Phrase("give {missing}", missing=joined(" and ", missing))
        return "no cut of this shape can remove so much" if cut.too_deep else "unknown without a mark"
    shape = (
        f"a flat {cut.flat_width_mm:g} mm wide"
        if cut.flat_width_mm
        else f"a {cut.hole_diameter_mm:g} mm flat-bottomed radial hole"
    )
    wall = f"leaves {'ONLY ' * (cut.wall_mm < LEAST_WALL_MM)}{wall_words(cut.wall_mm)} of wall"
    wall = wall if cut.wall_mm > 0 else "would BREAK INTO THE RACE"
    datum = f" deeper than the tool first touches ({cut.depth_mm:.2f} mm from the uncut rim)" * falls_on_earlier(cut)
    return f"{depth}{datum} for {shape}, which removes {cut.removed_mass_g:.2f} g and {wall}"


def _made_row(made: CutMade) -> list[str]:
    shape = shape_words(made.flat_width_mm, made.hole_diameter_mm) or "–"
    return [made.after or "–", degrees(made.angle_deg), f"{made.depth_mm:.2f} mm", shape, wall_words(made.wall_mm)]
