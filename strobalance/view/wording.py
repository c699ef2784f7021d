"""Results in plain words, the same on the console, on overlays and in reports."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import TYPE_CHECKING

from basics.messages import Phrase, Term, joined
from calib.rig import Rig
from strobalance.answers.results import (
    ComparedResult,
    CutMade,
    CutResult,
    ItemRun,
    Result,
    SpreadResult,
    TrackResult,
    has_directions,
)
from strobalance.balance.cut.doubts import CHECK_HEADINGS
from strobalance.balance.cut.plan import Alternative, Cut, Doubt
from strobalance.balance.cut.trial import fixing_words
from strobalance.balance.cut.wall import LEAST_WALL_MM, tenths
from strobalance.balance.scatter import Scatter
from strobalance.balance.unbalance import Unbalance
from strobalance.calc.grade import Rating, describe_grade
from strobalance.inputs.reasons import Rejection
from vision.reasons import ReadingWarning as ReadingDoubt

if TYPE_CHECKING:
    from strobalance.inputs.observation import Run, StateStretch, VideoRun


# From the study of balancing the discs of hand-held grinders with ball auto-balancers.
STUDY_SPREAD = "The study of hand-held grinders found a mean of 21 %, from 5 to 27 %"
STUDY_ACCURACY = "The study of hand-held grinders found a mean of 10 %, and 16 % at worst"
CONVENTION = "Angles are clockwise from the mark as the camera sees it; ± is one standard uncertainty."
CONVENTION_UNMARKED = "Angles are clockwise from straight up in the picture; ± is one standard uncertainty."
CONVENTION_MATCHED = "Angles are clockwise from one unnamed place on the rotor; ± is one standard uncertainty."


class Label(StrEnum):
    """Of those details of a cut that the page puts first."""

    DEPTH = "Depth"
    SAFE_INSTEAD = "Safe instead"
    DEEPEST_SAFE = "Deepest safe"
    BALL_SIZES = "Ball sizes"


def doubt_title(doubts: Sequence[Doubt], result: object = None) -> str:
    if "breached" in doubts:
        return "Do not run the machine"
    cutting = isinstance(result, CutResult) and result.cut and result.cut.needed
    return f"Do not {'cut' if cutting else 'rely on this'} yet"


def doubt_heading(doubts: Sequence[Doubt]) -> str:
    return CHECK_HEADINGS[doubts[0]]


def convention(result: Result) -> str:
    from_mark = result.rig.marks or all(run.kind == "table" for run in result.machine_runs)
    if from_mark and has_directions(result):
        return CONVENTION
    return CONVENTION_MATCHED if any(run.reading.matched for run in result.machine_runs) else CONVENTION_UNMARKED


def order_sentence(order: str) -> str:
    return f"The runs are in order {order}."


def standing(run: Run | ItemRun) -> str:
    """Ok, manual, excluded or rejected."""
    if run.reason_code is None:
        return "manual" if run.manual else "ok"
    return "excluded" if run.reason_code == Rejection.EXCLUDED.code else "rejected"


def tags(run: Run | ItemRun) -> list[str]:
    """The words that stand beside a run's name, if it is not a plain, sharp reading."""
    return [standing(run)] * (standing(run) != "ok") + ["rough"] * (ReadingDoubt.ROUGH.code in run.warning_codes)


def state_words(stretch: StateStretch) -> str:
    relative = f" ({stretch.relative})" if stretch.relative else ""
    if stretch.direction is None:
        return stretch.state + " on the partitions" * (stretch.state == "leaning") + relative
    return f"{stretch.state} {stretch.direction}{relative}, seen at {stretch.speed_deg_s:.0f}°/s against the rotor"


def seconds(time_s: float | None, at_least: bool | None = False) -> str:
    """Empty for a time that is unknown, or that is nil because the clip has no start."""
    return f"{'at least ' * bool(at_least)}{time_s:.2f} s" if time_s else ""


def rotor_words(run: VideoRun) -> str:
    return " ".join(filter(None, (f"{run.rpm:,.0f} rpm" if run.rpm else None, run.rotation)))


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:].rstrip(".") + "."


def degrees(angle_deg: float) -> str:
    return f"{round(angle_deg, 1) % 360:.1f}°"


def with_doubt(value: float, sigma: float | None, decimals: int) -> str:
    """The doubt is rounded up, so that it never reads as none. Small values get the decimals that they need."""
    if 0 < value < 10 ** (1 - decimals):
        decimals += 1
    if not sigma:
        return f"{value:.{decimals}f}"
    return f"{value:.{decimals}f} ± {math.ceil(sigma * 10**decimals - 1e-9) / 10**decimals:.{decimals}f}"


def amount(unbalance: Unbalance) -> str:
    return f"{'at least ' * unbalance.at_least}{with_doubt(unbalance.gmm, unbalance.sigma_gmm, 1)} g·mm"


def direction(angle_deg: float, sigma_deg: float | None) -> str:
    return degrees(angle_deg) + (f" ± {math.ceil(sigma_deg * 10 - 1e-9) / 10:.1f}°" if sigma_deg else "")


def unbalance_words(unbalance: Unbalance) -> str:
    if unbalance.angle_deg is None:
        return f"{amount(unbalance)}, direction unknown"
    return f"{amount(unbalance)} at {direction(unbalance.angle_deg, unbalance.sigma_deg)}"


def rating_details(label: str, rating: Rating | None) -> list[tuple[str, str]]:
    if rating is None:
        return []
    return [
        (label, f"{'at least ' * rating.at_least}{with_doubt(rating.force_n, None, 1)} N; {describe_grade(rating)}")
    ]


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
    size = with_doubt(cut.unbalance_gmm, cut.unbalance_sigma_gmm, 1) + " g·mm"
    if cut.mass_g is not None:
        size = f"{with_doubt(cut.mass_g, cut.mass_sigma_g, 2)} g at radius {cut.radius_mm:g} mm"
    size = "at least " * cut.at_least + size
    if cut.angle_deg is None:
        return f"The housing needs a cut of {size}, but its place is unknown: {cut.reason}."
    lead = "Too deep for one cut:" if cut.too_deep else "Once that is checked, cut" if cut.doubts else "Cut"
    return f"{lead} {size}, {direction(cut.angle_deg, cut.angle_sigma_deg)} clockwise from the mark."


def shorter_way(cut: Cut) -> tuple[float, str] | None:
    """Along the rim from the mark: the millimetres, and the direction."""
    if cut.along_rim_mm is None or cut.angle_deg is None:
        return None
    if cut.angle_deg <= 180:
        return cut.along_rim_mm, "clockwise"
    return cut.along_rim_mm * (360 / cut.angle_deg - 1), "anticlockwise"


def sizes_words(rig: Rig) -> str:
    """Read back, with the mass that follows from them."""
    return " and ".join(
        f"{row.balls} of {row.ball_diameter_mm:g} mm and {row.mass_g:.3g} g, at radius {row.radius_mm:.4g} mm"
        for row in rig.rows
    )


def shape_words(flat_width_mm: float | None, hole_diameter_mm: float | None) -> str:
    return (
        f"{flat_width_mm:g} mm flat" if flat_width_mm else f"{hole_diameter_mm:g} mm hole" if hole_diameter_mm else ""
    )


def wall_words(wall_mm: float | None) -> str:
    return "unknown" if wall_mm is None else f"{tenths(wall_mm):.1f} mm" if wall_mm > 0 else "none"


def _made_words(made: CutMade) -> str:
    return f"{made.depth_mm:.2f} mm at {degrees(made.angle_deg)}"


def cut_details(result: CutResult) -> list[tuple[str, str]]:
    """What follows the headline, as (label, text). No two labels are alike."""
    cut, rig, rating = result.cut, result.rig, result.rating
    assert cut is not None
    least = "at least " * cut.at_least
    share = "" if cut.capacity_pct is None else f", {cut.capacity_pct:.0f} % of capacity"
    size = with_doubt(cut.unbalance_gmm, cut.unbalance_sigma_gmm, 1)
    lines = [("Unbalance", f"{least}{size} g·mm{share}; the tolerance is {cut.tolerance_gmm:.1f} g·mm")]
    lines += rating_details("Its force, grade", rating)
    if cut.starts > 1:
        lines.append(("Starts", f"the mean of {cut.starts}; the machine scatters by {cut.scatter_gmm:.1f} g·mm"))
    if result.cuts_made:
        lines.append(("Cuts made", "; ".join(map(_made_words, result.cuts_made))))
    if not cut.needed or cut.breached:
        return lines
    lines.append((Label.BALL_SIZES, f"{sizes_words(rig)}. The ± leaves out any error in the sizes"))
    if "inches" in cut.doubts:
        return lines
    if cut.starts == 1:
        lines.append(("Starts", "one, so ± is the reading's alone. Starts often differ by 10 %"))
    if way := shorter_way(cut):
        other_way = f", or {cut.along_rim_mm:.1f} mm clockwise" if way[1] != "clockwise" else ""
        lines.append(("Along the rim", f"{way[0]:.1f} mm {way[1]} from the mark{other_way}"))
    if cut.heavy_spot_deg is not None and cut.angle_deg != cut.heavy_spot_deg:
        lines.append(
            ("Heavy spot", f"{degrees(cut.heavy_spot_deg)}; the cut's angle allows for the metal that is gone")
        )
    if cut.mass_g is None:
        how = Term("give_cut_radius", "give the radius of the cut with --cut-radius-mm, or under [cut] in the rig file")
        lines.append(("Mass", how))
    lines.append((Label.DEPTH, _depth(cut, rig)))
    lines += [_alternative(offer, cut) for offer in cut.alternatives]
    if cut.add_angle_deg is not None and cut.mass_g is not None:
        place = f"radius {cut.radius_mm:g} mm, {degrees(cut.add_angle_deg)} clockwise from the mark"
        lines.append(("Or add", f"{least}{with_doubt(cut.mass_g, None, 2)} g at {place}"))
    if cut.screws:
        masses = (f"{screw.mass_g:.2f} g in hole {screw.hole} ({degrees(screw.angle_deg)})" for screw in cut.screws)
        lines.append(("Or screw in", least + " and ".join(masses)))
    if cut.add_angle_deg is not None and cut.mass_g is not None:
        rpm = result.settings.get("rpm")
        lines.append(("An added mass", fixing_words(cut.unbalance_gmm, rpm if isinstance(rpm, int | float) else None)))
    if cut.at_least:
        lines.append(("Note", "the balls can go no further, so expect to need another cut after this one"))
    return lines


def _alternative(offer: Alternative, cut: Cut) -> tuple[str, str]:
    shape, places = "flat" if cut.flat_width_mm else "hole", ", ".join(degrees(step.angle_deg) for step in offer.cuts)
    depth = f"{offer.cuts[0].depth_mm:.2f} mm from the uncut rim"
    if offer.kind == "either_side":
        count = f"{len(offer.cuts)} {shape}{'s' * (len(offer.cuts) > 1)}"
        return Label.SAFE_INSTEAD, f"{count} at {places}, each {depth}; leaves {tenths(offer.wall_mm):.1f} mm of wall"
    return Label.DEEPEST_SAFE, f"one {shape} at {places}, {depth}; {offer.left_gmm:.1f} g·mm will be left"


def _depth(cut: Cut, rig: Rig) -> str:
    if cut.depth_mm is None or cut.deeper_mm is None or cut.wall_mm is None or cut.removed_mass_g is None:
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
    wall = f"leaves {'ONLY ' * (cut.wall_mm < LEAST_WALL_MM)}{tenths(cut.wall_mm):.1f} mm of wall"
    if cut.wall_mm <= 0:
        wall = "would BREAK INTO THE RACE"
    depth = f"{'at least ' * cut.at_least}{with_doubt(cut.deeper_mm, cut.depth_sigma_mm, 2)} mm"
    if falls_on_earlier(cut):
        depth += f" deeper than the tool first touches ({cut.depth_mm:.2f} mm from the uncut rim)"
    return f"{depth} for {shape}, which removes {cut.removed_mass_g:.2f} g and {wall}"


def falls_on_earlier(cut: Cut) -> bool:
    return (cut.depth_mm or 0) - (cut.deeper_mm or 0) > 0.005


def scatter_headline(result: Scatter) -> str:
    """For a result that has figures."""
    subject = "Spread" if isinstance(result, SpreadResult) else "Balancing accuracy"
    subject += f" over {len(result.runs)} {'remounts' if isinstance(result, SpreadResult) else 'restarts'}"
    if isinstance(result, Result) and "two_groups" in result.doubts:
        subject += ", if they are of one test"
    if result.mean_deviation_pct is None or result.mean_deviation_interval_pct is None:
        share = "" if result.deviation_capacity_pct is None else f", {result.deviation_capacity_pct:.1f} % of capacity"
        return f"{subject}: {result.mean_deviation_gmm:.1f} g·mm{share}. {sentence(result.reason or '')}"
    low, high = result.mean_deviation_interval_pct
    return f"{subject}: {result.mean_deviation_pct:.1f} % (95 % interval {low:.1f} to {high:.1f} %)."


def scatter_details(result: ComparedResult) -> list[tuple[str, str]]:
    share = "" if result.capacity_pct is None else f", {result.capacity_pct:.0f} % of capacity"
    lines = [
        ("To compare", f"lower is better. {STUDY_SPREAD if isinstance(result, SpreadResult) else STUDY_ACCURACY}"),
        ("Mean unbalance", f"{'at least ' * result.at_least}{result.mean_unbalance_gmm:.1f} g·mm{share}"),
        *rating_details("Its force, grade", result.rating),
        ("Mean deviation", f"{result.mean_deviation_gmm:.1f} g·mm"),
        *rating_details("Its force, grade", result.deviation_rating),
    ]
    if result.worst_deviation_pct is not None:
        lines.append(("Worst run", f"{result.worst_deviation_pct:.1f} %"))
    parts = f"{result.machine_scatter_gmm:.1f} g·mm from the machine, {result.picture_scatter_gmm:.1f} from the angles"
    lines.append(("Scatter (RMS)", parts))
    return lines + (_split_details(result) if isinstance(result, SpreadResult) else [])


def _split_details(result: SpreadResult) -> list[tuple[str, str]]:
    if not (result.disc_unbalance and result.spindle_unbalance and result.mounts):
        return [("Disc and spindle", Phrase("not parted: {why}", why=result.split_reason))]
    way = "anticlockwise" if result.settings["anticlockwise"] else "clockwise"
    when = "" if result.spindle_unbalance.angle_deg is None else " (as in the first mounting)"
    return [
        ("Disc's part", unbalance_words(result.disc_unbalance)),
        ("Spindle's part", unbalance_words(result.spindle_unbalance) + when),
        ("Seating (RMS)", f"{result.seating_scatter_gmm:.1f} g·mm"),
        ("Assumed", f"{result.mounts} mountings, the disc turned {360 / result.mounts:.4g}° {way} each time"),
    ]


@dataclass(frozen=True)
class Answer:
    headline: str
    details: list[tuple[str, str]] = field(default_factory=list)  # (label, text)
    given: bool = True


def answer_of(result: Result) -> Answer:
    if result.error:
        return Answer(result.error, _counts(result), given=False)
    if isinstance(result, CutResult) and result.cut:
        headline, details = cut_headline(result.cut), cut_details(result)
    elif isinstance(result, ComparedResult):
        headline, details = scatter_headline(result), scatter_details(result)
    elif isinstance(result, TrackResult):
        return _track_answer(result)
    else:
        headline, details = _unbalance_headline(result), []
    return Answer(headline, details + _counts(result))


def _unbalance_headline(result: Result) -> str:
    """For a result with at least one accepted run."""
    found = sorted((run.unbalance for run in result.machine_runs if run.unbalance), key=lambda one: one.gmm)
    if len(found) == 1:
        return f"The unbalance is {unbalance_words(found[0])}."
    return f"Over {len(found)} runs, the unbalance goes from {amount(found[0])} to {amount(found[-1])}."


def _track_answer(result: TrackResult) -> Answer:
    fields = f"{result.measured_fields:,} of {len(result.observations):,} measured{rough_fields_words(result)}"
    if result.commonest_reason:
        fields += f". The others, most often: {result.commonest_reason}"
    used = [run for run in result.runs if run.unbalance]
    details = [*start_details(used), *_counts(result), ("Fields", fields)]
    if not used:
        return Answer("No steady run can be used, so this video does not give the rotor's unbalance.", details, False)
    return Answer(f"{_unbalance_headline(result)} {settling_sentence(used)}".rstrip(), details)


def rough_fields_words(result: TrackResult) -> str:
    return f", {result.rough_fields:,} of them rough" if result.rough_fields else ""


def settling_sentence(runs: Sequence[VideoRun]) -> str:
    if span := _span([(run.settling_s, run.settling_at_least) for run in runs]):
        at_once = sum(run.settling_s == 0 for run in runs)
        return f"The balls settled after {span}." + f" In {at_once} of the runs no start was filmed." * bool(at_once)
    return "The balls were already steady: no start was filmed." * any(run.settling_s == 0 for run in runs)


def start_details(runs: Sequence[VideoRun]) -> list[tuple[str, str]]:
    """What the runs show of the machine, besides the settling time."""
    unseen = any(run.settling_s and run.settling_at_least for run in runs)
    lines = {
        "Caught up after": _span([(run.catch_up_s, run.settling_at_least) for run in runs]),
        "Switching on": "not seen, so the true times are longer" * unseen,
        "Run-down": _span([(run.run_down_s, False) for run in runs]),
        "Rotor": "; ".join(dict.fromkeys(filter(None, map(rotor_words, runs)))),
    }
    return [(label, words) for label, words in lines.items() if words]


def _span(times: list[tuple[float | None, bool | None]]) -> str:
    """From the shortest to the longest of these times, each with whether it is only a least one."""
    known = sorted((time_s, bool(at_least)) for time_s, at_least in times if time_s)
    return " to ".join(dict.fromkeys(seconds(*one) for one in known[:1] + known[-1:]))


def _counts(result: Result) -> list[tuple[str, str]]:
    standings = [standing(run) for run in result.machine_runs]
    if not standings:
        return []
    parts = [f"{standings.count('ok') + standings.count('manual')} of {len(standings)} used"]
    tagged = [tag for run in result.machine_runs for tag in tags(run)]
    parts += [f"{count} {tag}" for tag in ("rough", "manual", "excluded", "rejected") if (count := tagged.count(tag))]
    return [("Runs", ", ".join(parts) + (f"; in order {result.order}" if result.order else ""))]
